import csv
import io
import re
from collections import Counter
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st
from readers.rates import pair, rates

from certify.graphs.readers.naming import Naming, clean_name
from certify.support.errors import InputError

PATH = {"a-b": 1, "b-c": 1}
NUMBERED = {"1-2": 1, "2-3": 1}
RATED = {"a-b": Fraction(3, 2), "b-c": 1200}


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("a b\nb c", PATH),
        ("a\tb\nb   c\n", PATH),
        ("a|b\nb|c\n", PATH),
        ('"a", "b"\n  \n b , c\n,\n', PATH),
        ("a,b,\nb,c,\n", PATH),
        ("a::b\nb::c\n", PATH),
        ("x::a x::b\n", {"x::a-x::b": 1}),
        ("a b # first\n// more\nb c\n", PATH),
        ('# Smith, "Paths" (2020)\na,b\nb,c\n', PATH),
        ("```\na,b\nb,c\n```\n", PATH),
        ("sep=;\nSource;Target\na;b\nb;c\n", PATH),
        ("Report\nExported,today\n\nid,TO,From,kind\n1,a,b,x\n2,b,c,y\n", PATH),
        ("Report,\n,\nhome,away\na,b\nb,c\n", PATH),
        ("u,v\na,b\nb,c\n", PATH),
        ("node1 node2\na b\nb c\n", PATH),
        ("source,target\na,b\nsource,target\nb,c\n", PATH),
        (",0,1\n0,a,b\n1,b,c\n", PATH),
        ("0,1\na,b\nb,c\n", PATH),
        ("#\tsource\ttarget\n1\ta\tb\n2\tb\tc\n", PATH),
        ("a b {}\nb c {'weight': 7}\n", PATH),
        ("u,v,rate\n1,2,1\n2,3,1\nTotal,5,2\n", NUMBERED),
        ("giver taker\n1 2\n2 3\n", NUMBERED),
        ("The edges of a path\n1 2\n2 3\n", NUMBERED),
        ("# FromNodeId\tToNodeId\n1\t2\n#4\t5\n2\t3\n", NUMBERED),
        ("% sym positive\n% 2 3 3\n1 2\t1 1247658439\n2 3\t1 1247658440\n", NUMBERED),
        ("a b 1.5\nb c 1.2e3\n", RATED),
        ("a b 1,5\nb c 1200\n", RATED),
        ("a b 3/2\nb c 1000\nc b 200\n", RATED),
        ("a;b;1,5\nb;c;1.200\n", RATED),
        ("a;b;1,5\nb;c;1\u00a0200\n", RATED),
        ('a,b,1.5\nb,c,"1,200"\n', RATED),
        ("count,mentor,mentee\n1.5,a,b\n1200,b,c\n", RATED),
        ("from,to,Rate\n,,per day\na,b,1.5\nb,c,1200\nTotal,,1201.5\n", RATED),
        ("# rate source target\n1.5 a b\n1200 b c\n", RATED),
        ("a b {'rate': 1.5, 'kind': 'x'}\nb c {'rate': np.int64(1200)}\n", RATED),
        ("u v\nv w\n", {"u-v": 1, "v-w": 1}),
        ("a b\nu v\n", {"a-b": 1, "u-v": 1}),
        ("n5,n6\nn7,n8\n", {"n5-n6": 1, "n7-n8": 1}),
        ("hub 1\nhub 2\n", {"1-hub": 1, "2-hub": 1}),
        ('"New York" Reno\nReno Nan\n', {"New York-Reno": 1, "Nan-Reno": 1}),
        ("2024-01-31,a,b\n2024-02-01,b,c\n", PATH),
        ("1 -> 2\n2 -> 3\n", NUMBERED),
        ("3\n1 2\n2 3\n", NUMBERED),
        ("New York,Reno\nReno,San Jose\n", {"New York-Reno": 1, "Reno-San Jose": 1}),
        ("a #x\n#x #y\n", {"#x-a": 1, "#x-#y": 1}),
        ("source,target\n#x,a\n%y,b\n", {"#x-a": 1, "%y-b": 1}),
        ("é b\u00a0\ne\u0301 b\n", {"b-é": 2}),
        ("1 999999999999999999999 1000000000\n", {"1-999999999999999999999": 10**9}),
        ("a b 1e-40\nb c 1\n", {"a-b": Fraction(1, 10**40), "b-c": 1}),
    ],
)
def test_tables_as_people_save_them(read, content, expected):
    assert rates(read(content)) == expected


@pytest.mark.parametrize(
    ("content", "message", "options", "expected"),
    [
        ("cat,dog\na,b\nb,c\n", "line 1.*--header", {"header": True}, PATH),
        ("a,b\nc,d\n", "line 1.*--no-header", {"header": False}, {"a-b": 1, "c-d": 1}),
        ("u,v\nu,a\n", "line 1.*--header", {"header": True}, {"a-u": 1}),
        ("id1,id2\nid7,id8\n", "line 1.*--header", {"header": True}, {"id7-id8": 1}),
        ("1 2 1247658439\n2 3 1247658440\n", "a time.*--rate none", {"rate": "none"}, NUMBERED),
        ("a b 20240131\n", "a time.*--rate 3", {"rate": "3"}, {"a-b": 20240131}),
        ("a b 2019\nb c 2021\n", "a time", {"rate": "none"}, PATH),
        ("a b 2\nb c\n", "line 2.*--rate none", {"rate": "none"}, PATH),
        ("a b 2\nb c -1\n", "line 2.*negative", {"rate": "none"}, PATH),
        ("a;b;1,200\n", "line 1.*--decimal", {"decimal": ","}, {"a-b": Fraction(6, 5)}),
        ("a;b;1.200\n", "line 1.*--decimal", {"decimal": "comma"}, {"a-b": 1200}),
        ("1247658439 1 2\n1247658440 2 3\n", "times", {"columns": ("2", "3")}, NUMBERED),
        ("4 3\n1 2\n2 3\n1 2\n", "line 1.*--skip 1", {"skip": 1}, {"1-2": 2, "2-3": 1}),
        (
            "k,x,y,z,n\np,a,b,r,5\np,b,c,s,5\n",
            "5 columns.*--columns",
            {"columns": ("X", "y")},
            PATH,
        ),
        ("a:b\nb:c\n", "--separator", {"separator": ":"}, PATH),
        ("#a #b\n", "--comments none", {"comments": "none"}, {"#a-#b": 1}),
    ],
)
def test_an_ambiguity_is_refused_and_an_option_settles_it(
    read, content, message, options, expected
):
    with pytest.raises(InputError, match=message):
        read(content)
    assert rates(read(content, **options)) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("source,target\n", "empty"),
        ("a a\n", "empty.*self-loops"),
        ("a b 0\n", "empty"),
        ("a b 1\nb c nan\n", "line 2.*not a number"),
        ("a b 1\nb c 1/0\n", "line 2.*not a number"),
        ("a,b,1\nb,c,\n", "line 2.*not a number"),
        ("a b 1e999999999\n", "line 1.*exponent"),
        ("a b " + "7" * 5000, "line 1.*longer"),
        ("a b 1e16\n", "limit"),
        ("a b 1.5\nb c 2,5\n", "line 2.*decimal mark"),
        ("source,target,rate\na,b,1,5\n", "line 2 has 4 fields"),
        ("1 2\n2 3\n3", "line 3 has 1 field"),
        ('a,b\nb,"c\nc,d\n', "line 2.*quotation"),
        ("(1, 2)\n(2, 3)\n", "punctuation"),
        ('{"nodes": [], "links": []}', "empty"),
    ],
)
def test_bad_tables_are_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("a b\nb a\n", "mirror image"),
        ("a b\nb a\nb c\n", "added up (see --mirrored): 1"),
        ("a b\na a\nb b\n", "self-loops dropped (see --bipartite): 2"),
        ("a,b\nb,\n", "blank end dropped: 1"),
        ("u,v,weight\na,b,3\n", "'weight' not used"),
        ("u,v,games\na,b,3\n", "'games' not used"),
        ("a b 0.5\n", "not whole numbers"),
        ("# Nodes: 9 Edges: 12\n1 2\n", "cut short"),
        ("cat dog\na b\nb c\n", "--header"),
        ("a b\n#b c\n", "--comments"),
        (b"Zo\xeb b\n", "--encoding"),
    ],
)
def test_notes_say_what_was_dropped_or_assumed(read, content, note):
    assert any(note in line for line in read(content).notes)


@pytest.mark.parametrize(
    ("content", "auto", "once", "total"),
    [("a b 2\nb a 2\n", 2, 2, 4), ("a b 2\nb a 3\n", 5, 3, 5), ("a b\nb a\nb c\n", 3, 2, 3)],
)
def test_mirror_images(read, content, auto, once, total):
    rounds = [read(content, mirrored=choice).rounds for choice in ("auto", "once", "sum")]
    assert rounds == [auto, once, total]


def test_different_weights_on_a_pair_are_different_types(read):
    graph = read("u,v,price,count\na,b,5,1\na,b,2.5,2\nb,a,5,3\n", weight="price")
    assert (graph.pairs, graph.weights.tolist(), graph.units.tolist()) == (1, [2.5, 5], [2, 4])


def test_a_third_column_of_weights_is_not_also_the_rate(read):
    graph = read("a b 7\n", weight="3")
    assert (graph.rounds, graph.weights.tolist()) == (1, [7])


def test_a_misspelt_column_gets_a_hint(read):
    with pytest.raises(InputError, match="did you mean 'price'"):
        read("u,v,price\na,b,5\n", weight="prize")


@pytest.mark.parametrize(("top", "bipartite"), [("% bip unweighted\n", False), ("", True)])
def test_separate_vertex_sets(read, top, bipartite):
    graph = read(top + "10 1\n1 1\n2 10\n", bipartite=bipartite)
    assert (graph.names, graph.left) == (["1", "2", "10", "1", "10"], 3)
    assert graph.edge_list() == [(0, 3, 1), (1, 4, 1), (2, 3, 1)]


def test_totals_stay_exact_across_batches(read, monkeypatch):
    monkeypatch.setattr("certify.graphs.readers.collector._BATCH", 3)
    monkeypatch.setattr("certify.graphs.readers.tally._SMALLEST_MERGE", 4)
    graph = read("a b 2\n" * 20 + "b c 0.1\n" * 20 + "a b 1e-30\n" + "b c 1/3\n" * 9)
    assert rates(graph) == {"a-b": 40 + Fraction(1, 10**30), "b-c": 5}


def test_comments_may_be_longer_than_the_sample(read):
    assert rates(read("# licence\n" * 6000 + "a b\nb c\n")) == PATH


def test_line_numbers_hold_past_the_sample(read):
    with pytest.raises(InputError, match="line 6003: the rate 'x'"):
        read('u,v,rate\n"a\nb",c,1\n' + "a,b,1\n" * 5999 + "a,b,x\n")


NAMES = st.text(st.characters(exclude_categories=["C"]), min_size=1, max_size=6).map(clean_name)
NAMES = NAMES.filter(lambda name: not re.match(r"[#%/].?[\s\d]|[#%][-+−.,]", name))  # comments
NAMES = NAMES.filter(lambda name: Naming(numbers=True).name(name) == name)
RECORDS = st.tuples(NAMES, NAMES, st.decimals("0.01", 999, places=2)).filter(
    lambda record: record[0] != record[1] and all(record)
)


@given(
    st.lists(RECORDS, min_size=1, max_size=8),
    st.sampled_from(",;\t|"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_csv_round_trip(read, records, separator, encoding, quoting):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, quoting=quoting)
    writer.writerows([("source", "target", "rate"), *records])
    expected = Counter()
    for tail, head, rate in records:
        expected[pair(tail, head)] += Fraction(rate)
    assert rates(read(text.getvalue().encode(encoding), mirrored="sum")) == expected
