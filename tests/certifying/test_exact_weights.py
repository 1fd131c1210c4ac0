"""Exact values with weights: in Python, on the command line, in claims and in the census."""

import subprocess
import sys
from fractions import Fraction
from itertools import combinations, product

import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import offline_by_enumeration, online_by_game_tree
from support import ROOT, command, command_json, decided

import certify
from certify.checker.guards import Rejected
from certify.checker.matching.instance import Instance
from certify.graphs.loading import as_instance
from certify.results.offline_bound import offline_bound

K4 = [(1, 2, 1, 20), (0, 1, 1, 10), (2, 3, 1, 10), (0, 2, 2, 8), (1, 3, 2, 8), (0, 3, 2, 5)]
K4_RATIO = "3542087234/4267990361"

# A pair may come with several weights, and a weight may be 0 or have no finite decimal.
WEIGHTED_GRAPHS = st.lists(
    st.builds(
        lambda pair, rate, weight: (*pair, rate, weight),
        st.sampled_from(list(combinations(range(6), 2))),
        st.integers(1, 3),
        st.fractions(0, 9, max_denominator=7),
    ),
    min_size=1,
    max_size=7,
).filter(lambda edges: any(weight for *_, weight in edges))


@given(WEIGHTED_GRAPHS, st.integers(1, 4))
def test_the_values_match_brute_force(edges, rounds):
    values = certify.exact(edges, rounds)
    assert values.offline == offline_by_enumeration(edges, rounds)
    assert values.online == online_by_game_tree(edges, rounds)
    instance = as_instance(certify.load_graph(edges, rounds=rounds), weighted=True)
    assert values.offline <= offline_bound(instance)


def test_equal_weights_scale_the_counts():
    counted = certify.exact("complete:6")
    weighed = certify.exact([(*pair, 1, "7/3") for pair in combinations(range(6), 2)])
    assert (weighed.offline, weighed.ratio) == (counted.offline * 7 / 3, counted.ratio)


def write_table(folder, edges):
    path = folder / "graph.csv"
    path.write_text("u,v,rate,fare\n" + "".join(f"{u},{v},{r},{w}\n" for u, v, r, w in edges))
    return path


def test_the_command_uses_the_named_column(tmp_path):
    path = write_table(tmp_path, K4)
    assert command_json("certify", "exact", path, "--weight", "fare")["ratio"] == K4_RATIO
    assert command_json("certify", "exact", path)["ratio"] != K4_RATIO


@pytest.mark.parametrize("weight", ["0.1", "1/3", "0.12345678901234567890123", "9007199254740993"])
def test_a_weight_is_taken_as_typed(tmp_path, weight):
    path = write_table(tmp_path, [("a", "b", 1, weight)])
    values = command_json("certify", "exact", path, "--weight", "fare", "--copies", 2)
    assert Fraction(values["offline"]) == Fraction(weight) * 3 / 2
    graphs = {"G": [["a", "b", 1, weight]]}
    assert decided(f"offline(G) == {weight}", graphs=graphs).verdict == "proved"


@pytest.mark.parametrize(
    ("edges", "cause"),
    [
        ([("a", "b", 1, 0)], "every weight is 0"),
        ([("a", "b", 1, 1), ("b", "c", 1, "1.00000000000000000001")], "differ only after"),
        ([("a", "b", 1, weight) for weight in range(29)], "each weight on a pair counts"),
        ([("a", "b", 1, "1e-90"), ("b", "c", 1, "1e90")], "512 bits"),
        ([("a", "b", int(k == 1), f"{k}/7") for k in range(2000)], "too many different weights"),
    ],
)
def test_weights_that_cannot_be_used_are_refused(tmp_path, edges, cause):
    status, _, err = command("certify", "exact", write_table(tmp_path, edges), "--weight", "fare")
    assert status == 2 and cause in " ".join(err.split())


def test_a_claim_takes_weights_from_a_list_or_a_file(tmp_path):
    table = {"file": str(write_table(tmp_path, K4)), "weight": "fare"}
    for graph in ([list(edge) for edge in K4], table):
        result = decided(f"online(G)/offline(G) == {K4_RATIO}", graphs={"G": graph})
        assert result.verdict == "proved"
        assert "1-2 w=20" in result.claim.context()[0]


def test_graphs_that_differ_only_in_weight_have_different_values():
    graphs = {"G": [[0, 1, 1, 2]], "H": [[0, 1, 1, 3]], "Plain": [[0, 1]]}
    assert decided("online(Plain) < online(G) < online(H)", graphs=graphs).verdict == "proved"


def test_the_lp_never_drops_weights_in_silence(tmp_path):
    for function in ("lp", "finite_lp"):
        result = decided(f"{function}(G) < 9", graphs={"G": [list(edge) for edge in K4]})
        assert result.verdict == "undecided" and "no weights" in result.reason
    assert command("certify", "lp", write_table(tmp_path, K4), "--weight", "fare")[0] == 2
    with pytest.warns(UserWarning, match="weights ignored"):
        certify.lp(K4)


@pytest.mark.parametrize(
    "edges",
    [[[0, 1, 1, "-1"]], [[0, 1, 1, 0.5]], [[0, 1, 1, "1"], [1, 2, 1]], [[0, 1, 1, "1", "1"]]],
)
def test_the_checker_rejects_a_bad_weight(edges):
    with pytest.raises(Rejected):
        Instance.read({"edges": edges, "rounds": 1})


def test_the_census_finds_the_hardest_of_all_labellings():
    pairs, kinds = list(combinations(range(3), 2)), [None, *product((1, 2), (1, 2, 4))]
    graphs = (
        [(*pair, *kind) for pair, kind in zip(pairs, choice, strict=True) if kind]
        for choice in product(kinds, repeat=3)
    )
    ratios = sorted({certify.exact(edges).ratio for edges in graphs if edges})
    words = ["census", "--vertices", 3, "--max-rate", 2, "--weights", "4,1,2", "--workers", 1]
    hardest = command_json("certify", *words, "--top", 4)["hardest"]
    assert [Fraction(graph["ratio"]) for graph in hardest] == ratios[:4]
    first = [(*edge, w) for edge, w in zip(hardest[0]["edges"], hardest[0]["weights"], strict=True)]
    assert certify.exact(first).ratio == ratios[0]
    assert ":4" in command("certify", *words)[1]


@pytest.mark.parametrize("weights", ["", "1,x", "0,1", ",".join(map(str, range(1, 99)))])
def test_bad_census_weights_are_refused(weights):
    assert command("certify", "census", "--vertices", 4, "--weights", weights)[0] == 2


def test_python_exits_quietly_while_a_claim_with_weights_is_alive():
    script = "from certify.checker.claim import read_statement as read; kept = read({})"
    graph = {"edges": [[0, 1, 1, "1/2"]], "rounds": 1}
    claim = {"id": "a", "statement": "online(G) > 0", "graphs": {"G": graph}}
    run = subprocess.run(
        [sys.executable, "-c", script.format(claim)], capture_output=True, cwd=ROOT
    )
    assert (run.returncode, run.stderr) == (0, b"")
