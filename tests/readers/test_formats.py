import io

import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st
from readers.rates import pair, rates

from certify.support.errors import InputError

GML = """Creator "x" graph [ directed 1
  node [ id 1 label "Zo&#235; &amp; [co]" graphics [ id 9 ] ] node [ id 2 label "two
lines" ] # comment
  edge [ source 1 target 2 value 3 ] edge [ source 1 target 2 value 4 ] ]"""
GRAPHML = """<?xml version="1.0"?><graphml>
<key id="k" for="edge" attr.name="rate"><default>2</default></key><key id="n" attr.name="name"/>
<graph><node id="a"><data key="n">Ann</data></node><node id="b"/><node id="c"/>
<edge source="a" target="b"/><edge source="b" target="c"><data key="k">5</data></edge>
</graph></graphml>"""
PAJEK = '% note\n*Vertices 3\n1 "New York" 0.1 0.2\n2 b\n*Arcs\n1 2 4 c Red\n*Edgeslist\n3 1 2\n'
DIMACS = "c note\np edge 4 4\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n"
MTX = "%%MatrixMarket matrix coordinate real symmetric\n% note\n3 3 3\n1 1 9\n2 1 4\n3 2 2\n"

GRAPHS = st.builds(
    nx.gnm_random_graph, st.sampled_from([2, 4, 8, 9, 16, 70]), st.integers(1, 20), st.integers()
)


@pytest.mark.parametrize(
    "write",
    [
        nx.write_edgelist,
        nx.write_gml,
        nx.write_graphml,
        nx.write_pajek,
        nx.write_graph6,
        nx.write_sparse6,
        lambda graph, file: nx.write_edgelist(graph, file, data=False),
        lambda graph, file: nx.write_graph6(graph, file, header=False),
        lambda graph, file: nx.write_sparse6(graph, file, header=False),
    ],
)
@settings(max_examples=25)
@given(graph=GRAPHS)
def test_files_written_by_networkx(read, write, graph):
    write(graph, file := io.BytesIO())
    assert rates(read(file.getvalue())) == {pair(*edge): 1 for edge in graph.edges}


@pytest.mark.parametrize("layout", [np.array, scipy.sparse.coo_array])
@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
def test_files_written_by_scipy(read, layout, symmetry):
    matrix = layout(np.array([[1, 2, 0], [2, 0, 5], [0, 5, 0]]))
    scipy.io.mmwrite(file := io.BytesIO(), matrix, symmetry=symmetry)
    content = file.getvalue()
    assert rates(read(content)) == {"1-2": 1, "2-3": 1}
    assert rates(read(content, rate="value")) == {"1-2": 2, "2-3": 5}
    assert rates(read(content, mirrored="sum")) == {"1-2": 2, "2-3": 2}
    assert read(content, bipartite=True).pairs == 5


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        (GML, {}, {"Zoë & [co]-two\nlines": 2}),
        (GML, {"rate": "Value"}, {"Zoë & [co]-two\nlines": 7}),
        (
            'graph [ node [ id 1 label "x" ] node [ id 2 label "x" ] edge [ source 1 target 2 ] ]',
            {},
            {"1-2": 1},
        ),
        (GRAPHML, {}, {"Ann-b": 2, "b-c": 5}),
        ("\n" + GRAPHML, {"rate": "none"}, {"Ann-b": 1, "b-c": 1}),
        (PAJEK, {}, {"New York-b": 1, "3-New York": 1, "3-b": 1}),
        (PAJEK, {"rate": "weight"}, {"New York-b": 4, "3-New York": 1, "3-b": 1}),
        ("*Vertices 3 1\n*Matrix\n1 1\n", {}, {"1-2": 1, "1-3": 1}),
        ("*Vertices 2\n*Edges\n1 2\n*Partition p\n*Vertices 2\n1\n1\n", {}, {"1-2": 1}),
        (DIMACS, {}, {"1-2": 1, "2-3": 1}),
        ("p sp 99999999999999 1\na 1 2 7\n", {"rate": "weight"}, {"1-2": 7}),
        ("%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n", {}, {"1-2": 1}),
        ("3 3 1\n1 2\n", {"name": "bare.MTX"}, {"1-2": 1}),
    ],
)
def test_dialects(read, content, options, expected):
    assert rates(read(content, **options)) == expected


def test_a_rectangular_matrix_has_two_vertex_sets(read):
    graph = read("%%MatrixMarket matrix coordinate real general\n2 3 2\n1 1 -4\n2 1 1\n")
    assert (graph.names, graph.left, graph.rounds) == (["1", "2", "1"], 2, 2)
    assert "'value' not used" in graph.notes[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (GML[:-2], "cut short"),
        (GML + GML, "second graph"),
        (GML.replace("target 2", "target 7"), "no node"),
        (GML.replace("source 1", ""), "line 4.*source"),
        ('graph [ node [ label "x ] ]', "never closed"),
        (GRAPHML[:-12], "cut short"),
        ('<!DOCTYPE g [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><graphml>&b;</graphml>', "entity"),
        ("<html></html>", "HTML or XML table.*xls"),
        ('<?xml version="1.0"?>\n<svg/>', "not GraphML"),
        *(
            (f"%%MatrixMarket matrix coordinate {kind}\n{entries}", "no size line.*--format edges")
            for kind in ("real symmetric", "real general")
            for entries in ("2 1\n3 2\n", "2 1 4\n3 2 2\n", "2 1 0.5\n", "1 1 4\n2 1 2\n")
        ),
        (PAJEK + "3 4\n", "line 9.*outside"),
        ("*Vertices 2\n*Matrix\n0 1\n1\n", "cut short"),
        (DIMACS[:-6], "cut short"),
        (DIMACS + "e 1\n", "line 7"),
        (MTX[:-6], "cut short"),
        (MTX[:-3], "line 6.*incomplete"),
        (MTX + "3 1 1\n", "line 7.*more entries"),
        ("%%MatrixMarket matrix array real general\n9999999999 9999999999\n1\n", "cut short"),
        (">>graph6<<IheA@GU", "cut short"),
        ("C~\nC~\n", "second graph"),
        (":~~~~~~~~", "empty"),
    ],
)
def test_damaged_files_are_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_missing_attribute_is_refused(read):
    with pytest.raises(InputError, match=r"unknown edge attribute 'price'.*value"):
        read(GML, weight="price")


@settings(max_examples=5 * settings().max_examples)
@given(
    st.sampled_from(
        [
            GML,
            GRAPHML,
            PAJEK,
            DIMACS,
            MTX,
            ":Fa@x^\n",
            "u,v,rate\na,b,2\nb,c,1\n",
            "# x\n1 2\n2 3",
            ",a,b,c\na,0,1,\nb,1,0,2\nc,,2,0\n",
            "3 2\n2\n1 3\n2\n",
            'a,"b, c"\nb,a\nc,a\n',
            "3 2\n0 1 1\n1 2 1\n-1 -1 -1",
        ]
    ),
    st.lists(
        st.tuples(
            st.integers(0, 300), st.integers(0, 9), st.text('01a-,;.#%*"<[] \t\n', max_size=3)
        ),
        max_size=4,
    ),
    st.sampled_from(
        [{}, {"rate": "3"}, {"header": True}, {"weight": "value"}, {"bipartite": True}]
    ),
)
def test_any_damage_gives_a_graph_or_a_one_line_error(read, content, edits, options):
    for place, length, insert in edits:
        place %= len(content) + 1
        content = content[:place] + insert + content[place + length :]
    try:
        assert read(content, **options).pairs > 0
    except InputError as error:
        assert "\n" not in str(error)


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("*Vertices 3\n*Arcs\n1: 1 2 4\n2:2 3 5\n", {"rate": "value"}, {"1-2": 4, "2-3": 5}),
        ('*Vertices 3\n*Arcs :1 "likes"\n1 2\n*Edgeslist :2\n2: 2 3\n', {}, {"1-2": 1, "2-3": 1}),
        (MTX.replace("2 1 4", "2 1 -0.0e0"), {}, {"2-3": 1}),
        (MTX.replace("2 1 4", "2 1 0.000D+00"), {}, {"2-3": 1}),
        (MTX.replace("2 1 4", "2 1 0.25D+02"), {"rate": "value"}, {"1-2": 25, "2-3": 2}),
        (
            "%%MatrixMarket matrix coordinate complex general\n3 3 2\n1 2 0 1\n2 3 0 0\n",
            {},
            {"1-2": 1},
        ),
        (
            "% note\n4 2 011 2\n7 7 2 5\n7 7 1 5 4 6\n7 7\n7 7 2 6\n",
            {"rate": "value"},
            {"1-2": 5, "2-4": 6},
        ),
        ("4 2\n2\n1 4\n\n2\n", {}, {"1-2": 1, "2-4": 1}),
        ("1 New York\n2\n#\n1 2 by road\n", {}, {"2-New York": 1}),
        ("1 2\n2 3\n#\n3 4\n", {}, {"1-2": 1, "2-3": 1, "3-4": 1}),
        ("a pp b c\nd\na pp b\na pd b\n", {}, {"a-b": 2, "a-c": 1}),
        ("New York\troad\tOslo\n", {"name": "g.sif"}, {"New York-Oslo": 1}),
    ],
)
def test_formats_follow_their_specifications(read, content, options, expected):
    assert rates(read(content, **options)) == expected


def test_a_stored_zero_gets_a_note(read):
    matrix = scipy.sparse.coo_array(([1.0, 0.0], ([0, 1], [1, 2])), shape=(3, 3))
    scipy.io.mmwrite(file := io.BytesIO(), matrix)
    graph = read(file.getvalue())
    assert rates(graph) == {"1-2": 1} and "stored zeros dropped: 1" in graph.notes


BOTH_WAYS = '<edge source="1" target="2"{0}/><edge source="2" target="1"{0}/></graph></graphml>'


@pytest.mark.parametrize(
    ("content", "rate"),
    [
        ("graph [ edge [ source 1 target 2 ] edge [ source 2 target 1 ] directed 0 ]", 2),
        ("graph [ edge [ source 1 target 2 ] edge [ source 2 target 1 ] ]", 2),
        ("graph [ directed 1 edge [ source 1 target 2 ] edge [ source 2 target 1 ] ]", 1),
        ('<graphml><graph edgedefault="undirected">' + BOTH_WAYS.format(""), 2),
        ('<graphml><graph edgedefault="directed">' + BOTH_WAYS.format(""), 1),
        ('<graphml><graph edgedefault="directed">' + BOTH_WAYS.format(' directed="false"'), 2),
        ("*Vertices 2\n*Edges\n1 2\n2 1\n", 2),
        ("*Vertices 2\n*Arcs\n1 2\n2 1\n*Edges\n", 1),
        ("% sym positive\n1 2\n2 1\n", 2),
        ("Source,Target,Type\n1,2,Undirected\n2,1,Undirected\n", 2),
    ],
)
def test_a_graph_declared_undirected_is_never_mirrored(read, content, rate):
    assert rates(read(content)) == {"1-2": rate}
    assert rates(read(content, mirrored="once")) == {"1-2": 1}


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        (GRAPHML.replace('target="c"', 'target="d"'), "g", "'d', which is the id of no node"),
        (GRAPHML.replace('id="c"', 'id="b"'), "g", "second node"),
        ("1 a\n2 b\n#\n1 3\n", "g.tgf", "no node"),
        ("4 4\n2\n1 3 4\n2 4\n", "g.graph", "METIS.*cut short"),
        ("a 2\nb {}\n", "g", "adjacency list is cut short"),
        ("a pp\n", "g.sif", "SIF"),
        ("/* made by hand */\nstrict Graph G\n{\na -- b\n}", "g", "DOT"),
        ("a -- b\n", "g.gv", "DOT"),
        ("DL n=2\ndata:\n0 1\n1 0\n", "g", "UCINET"),
        ("nodedef>name\na\nb\nedgedef>node1,node2\na,b\n", "g", "GDF"),
        ("# a\nb\nc\n# b\nc\n", "g", "LGL"),
    ],
)
def test_other_files_are_refused_by_name(read, content, name, message):
    with pytest.raises(InputError, match=message):
        read(content, name)
