"""Records and graphs as pandas, networkx, D3, Cytoscape and Gephi save them."""

import io
import json
from fractions import Fraction

import networkx as nx
import pytest
from readers.rates import rates
from readers.writers import Case

from certify.graphs.readers import ReadOptions, read_records
from certify.support.errors import InputError

PATH = {"a-b": 1, "b-c": 1}
AB, BC = '{"source": "a", "target": "b"}', '{"source": "b", "target": "c"}'
GEXF = """<?xml version="1.0"?><!-- Gephi --><gexf xmlns="http://gexf.net/1.3" version="1.3">
<graph defaultedgetype="directed">
<attributes class="edge">
<attribute id="0" title="count"><default>2</default></attribute></attributes>
<nodes><node id="1" label="Ann"/><node id="2" label="NA"/><node id="3"/></nodes>
<edges><edge id="0" source="1" target="2" weight="2.5" start="5"/>
<edge id="1" source="2" target="3"><attvalues><attvalue for="0" value="7"/></attvalues>
<spells><spell start="3"/><spell start="9"/></spells></edge></edges></graph></gexf>"""


def gexf(graph):
    nx.write_gexf(graph, file := io.BytesIO())
    return file.getvalue()


def node_link(graph):
    return json.dumps(nx.node_link_data(graph), indent=1)


@pytest.mark.parametrize("orient", ["records", "lines", "split", "table", "columns"])
def test_a_frame_in_each_of_pandas_forms(read, orient):
    options = {"orient": "records", "lines": True} if orient == "lines" else {"orient": orient}
    case = Case(3)
    frame = case.frame.set_axis(["rider", "driver"], axis=1).assign(count=2, fare=1.5)
    graph = read(frame.to_json(**options), weight="fare")
    assert (rates(graph), set(graph.weights)) == (case.rates + case.rates, {1.5})


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("write", [gexf, node_link, lambda g: json.dumps(nx.cytoscape_data(g))])
def test_graphs_that_networkx_writes(read, write):
    for seed in range(5):
        assert rates(read(write((case := Case(seed)).graph))) == case.rates
    graph = nx.MultiGraph([("NA", "2.0", {"rate": 0.1}), ("2.0", "NA"), ("2", "NA")])
    assert rates(read(write(graph))) == {"2.0-NA": Fraction(11, 10), "2-NA": 1}
    assert rates(read(write(nx.path_graph("abc").to_directed()))) == PATH


@pytest.mark.parametrize(
    "content",
    [
        f"{AB}\n\n{BC}",
        f"{AB}{BC}".replace(", ", ",\n  "),
        f'{{"meta": {{"page": 1}}, "result": {{"rides": [{AB}, {BC}]}}}}',
        f'{{"edges": [{AB}, {BC}]}}',
        '[["a", "b"], ["b", "c"]]',
        '{"nodes": ["a", "b", "c"], "edges": [["a", "b"], ["b", "c"]]}',
        '["from", "to"]\n["a", "b"]\n["b", "c"]\n',
        '{"source": ["a", "b"], "target": ["b", "c"]}',
        '[{"rider": {"id": "a"}, "driver": {"id": "b"}},'
        '{"driver": {"id": "b"}, "rider": {"id": "c"}},'
        '{"rider": {"id": "d"}, "driver": null}]',
        '{"nodes": [{"name": "a"}, {"name": "b"}, {"name": "c"}],'
        '"links": [{"source": 0, "target": 1}, {"source": 1, "target": 2}]}',
        '{"nodes": [{"id": 7, "label": "a"}, {"id": 8, "label": "b"}, {"id": 9, "label": "c"}],'
        '"edges": [{"from": 7, "to": 8}, {"from": 8, "to": 9}]}',
    ],
)
def test_json_as_other_programs_save_it(read, content):
    assert rates(read(content)) == PATH


def test_json_numbers_keep_their_digits(read):
    graph = read('[{"u": 9007199254740993, "v": "\\ud800", "rate": 0.10000000000000000001}]')
    assert rates(graph) == {"9007199254740993-\\ud800": Fraction(10**19 + 1, 10**20)}


def test_json_that_is_longer_than_a_block(read, monkeypatch):
    monkeypatch.setattr("certify.support.text.BLOCK_BYTES", 4096)
    assert read("[" + ",\n".join([AB] * 1500) + "]").rounds == 1500
    graph = read(f"{AB}\n" * 1500 + BC.replace("}", ', "new": 1}'))
    assert graph.rounds == 1501 and "keys that the first ones lack" in graph.notes[0]
    with pytest.raises(InputError, match="line 1501: the JSON is damaged"):
        read(f"{AB}\n" * 1500 + BC[:-1])


def test_one_of_several_lists_is_picked_as_a_sheet_is(read):
    content = f'{{"may": [{AB}, {BC}], "june": [{AB}]}}'
    with pytest.raises(InputError, match=r"--sheet NAME \('may', 'june'\)"):
        read(content)
    assert rates(read(content, sheet="may")) == PATH


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('{"ann": ["x", "y"], "bob": ["y", "z"]}', "no list of records"),
        (f"[{AB}, 5]", "record 2 is not an object"),
        (f"[{AB}, {BC}", "cut short"),
        ("[" * 10**5, "nested too deeply"),
        (f'{{"nodes": [{{"id": "a"}}, {{"id": "b"}}], "links": [{AB}, {BC}]}}', "'c'.*no node"),
        (f'{{"nodes": [], "links": [{AB}, {{"source": "a"}}]}}', "edge 2 needs"),
        (json.dumps(nx.adjacency_data(nx.path_graph(3))), "no list of links"),
        (GEXF[:-20], "cut short"),
        (GEXF.replace('target="3"', 'target="4"'), "'4'.*no node"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_files_are_refused(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_gexf_has_labels_defaults_and_spells(read):
    graph = read(GEXF, weight="weight")
    assert (rates(graph), graph.weights.tolist()) == ({"Ann-NA": 2, "3-NA": 14}, [1, 2.5])


@pytest.mark.parametrize(
    "content",
    [GEXF, "".join(f'{{"start": {t}, "u": 1, "v": {t}0, "weight": 1}}\n' for t in (5, 3, 9))],
    ids=["GEXF", "JSON Lines"],
)
def test_they_are_logs_too(tmp_path, content):
    (path := tmp_path / "log").write_text(content)
    log = read_records(path, "start", ReadOptions(weight="weight"))
    assert (log.times.tolist(), log.weights[1]) == (["5", "3", "9"], 1)
