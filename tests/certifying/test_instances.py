"""Exact values, the Natural LP, named graphs and the census."""

import math
from fractions import Fraction

import mpmath
import networkx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import (
    matching_number,
    multigraphs,
    natural_lp_in_full,
    offline_by_enumeration,
    online_by_game_tree,
)
from support import command, command_json, real

import certify
from certify.graphs import explicit
from certify.graphs.enumeration import all_multigraphs
from certify.graphs.loading import as_instance
from certify.provers.matching.max_flow import maximum_flow
from certify.results.offline_bound import offline_bound


@given(multigraphs(vertices=7, edges=6), st.integers(1, 4))
def test_exact_values_match_brute_force(edges, rounds):
    values = certify.exact(edges, rounds)
    assert values.offline == offline_by_enumeration(edges, rounds)
    assert values.online == online_by_game_tree(edges, rounds)


def test_known_exact_values():
    k4 = command_json("certify", "exact", "complete:4")
    assert (k4["online"], k4["offline"], k4["ratio"]) == ("12427/7776", "14707/7776", "12427/14707")
    assert certify.exact("cycle:4").offline == Fraction(113, 64)
    c5 = certify.exact("cycle:5")
    assert (c5.online, c5.offline) == (Fraction(1169, 625), Fraction(1219, 625))
    assert float(certify.exact("complete:6").ratio) == pytest.approx(0.853860055, abs=1e-8)
    assert float(certify.exact("bipartite:3,3").ratio) == pytest.approx(0.875457675, abs=1e-8)


@given(multigraphs(edges=10, rate=5), st.booleans(), st.sampled_from([1, 7]))
def test_the_lp_matches_the_one_with_every_constraint(edges, finite, denominator):
    graph = certify.load_graph([(u, v, Fraction(rate, denominator)) for u, v, rate in edges])
    total, m = sum(rate for *_, rate in edges), graph.rounds
    optimum = natural_lp_in_full(
        edges, lambda s: 1 - (1 - s / total) ** m if finite else -math.expm1(-s * m / total)
    )
    value = certify.lp(graph, finite)
    assert value.lower - 1e-8 <= optimum <= value.upper + 1e-8
    assert value.upper - value.lower <= value.lower / 10**8


@given(multigraphs())
def test_the_finite_lp_bounds_the_offline_optimum(edges):
    assert certify.lp(edges, finite=True).upper >= certify.exact(edges).offline


@pytest.mark.parametrize(
    ("name", "value"),
    [("complete:4", 1.900425863), ("petersen", 4.751064658), ("karate", 12.22549044)],
)
def test_known_lp_values(name, value):
    assert float(command_json("certify", "lp", name)["lower"]) == pytest.approx(value, rel=1e-9)


def test_the_lp_to_a_thousand_digits():
    value = certify.lp("sunflower:5", digits=1000)
    assert value.upper - value.lower < Fraction(1, 10**1000)
    with mpmath.workdps(1050):
        optimum = 5 * (1 - mpmath.exp(-1)) + 5 * (mpmath.exp(-1) - mpmath.exp(-5)) / 2
        assert real(value.lower) <= optimum <= real(value.upper)


def test_the_compiled_lp_closes_its_gap():
    value = certify.lp(networkx.barabasi_albert_graph(3000, 2, seed=0))
    assert 0 <= value.upper - value.lower <= value.lower / 10**8


@given(
    st.dictionaries(st.tuples(st.integers(0, 7), st.integers(1, 7)), st.integers(0, 9), min_size=1)
)
def test_the_maximum_flow_is_networkxs(arcs):
    arcs = {(u, v): capacity for (u, v), capacity in arcs.items() if u not in (1, v)} | {(0, 1): 0}
    tails, heads = np.array(list(arcs), np.int32).T
    capacities = np.array(list(arcs.values()))
    flows, source_side = maximum_flow(8, tails, heads, capacities)
    network = networkx.DiGraph([(u, v, {"capacity": c}) for (u, v), c in arcs.items()])
    value = networkx.maximum_flow_value(network, 0, 1)
    balance = np.bincount(heads, flows, 8) - np.bincount(tails, flows, 8)
    assert balance.tolist() == [-value, value, 0, 0, 0, 0, 0, 0]
    assert capacities[source_side[tails] & ~source_side[heads]].sum() == value


@pytest.mark.parametrize(
    ("name", "twin"),
    [
        ("complete:5", networkx.complete_graph(5)),
        ("bipartite:2,3", networkx.complete_bipartite_graph(2, 3)),
        (
            "sunflower:4",
            networkx.corona_product(networkx.complete_graph(4), networkx.empty_graph(1)),
        ),
        ("sunflower:1", networkx.path_graph(2)),
        ("cycle:5", networkx.cycle_graph(5)),
        ("path:4", networkx.path_graph(4)),
    ],
)
def test_a_named_graph_and_its_copies(name, twin):
    graph = certify.load_graph(name, copies=2)
    pairs = [edge[:2] for edge in explicit(graph).edge_list()]
    assert networkx.is_isomorphic(networkx.Graph(pairs), networkx.disjoint_union(twin, twin))
    assert graph.rounds == graph.pairs == len(pairs)
    assert getattr(graph, "matching_size", matching_number(pairs)) == matching_number(pairs)


def test_the_hard_instance_is_the_papers():
    graph = explicit(certify.load_graph("greedy-hard:16"))
    network = networkx.Graph([edge[:2] for edge in graph.edge_list()])
    assert graph.rounds == 8**2 + 4**3
    assert networkx.is_bipartite(network)
    assert sorted(degree for _, degree in network.degree) == [4] * 16 + [12] * 16


def test_regular_graphs_are_simple_and_regular():
    for vertices in (*range(2, 14), 60):
        for degree in (d for d in range(1, vertices) if d * vertices % 2 == 0):
            graph = certify.load_graph(f"regular:{degree},{vertices}")
            assert graph.pairs == graph.rounds == degree * vertices // 2
            assert set(np.bincount(np.concatenate((graph.tails, graph.heads)))) == {degree}


@pytest.mark.parametrize(
    "name",
    [
        "complete:1",
        "complete",
        "complete:x",
        "cycle:2",
        "greedy-hard:9",
        "regular:3,5",
        "path:-4",
        "bipartite:3",
        f"complete:{10**15}",
        f"path:{10**12}",
        "karate:2",
    ],
)
def test_a_bad_graph_name_is_refused(name):
    with pytest.raises(certify.InputError, match=name.partition(":")[0]):
        certify.load_graph(name)


def test_the_enumeration_finds_each_graph_once():
    atlas = [len(graph) for graph in networkx.graph_atlas_g()]
    assert [len(all_multigraphs(n, 1)) for n in range(1, 8)] == [
        atlas.count(n) for n in range(1, 8)
    ]
    # Burnside's lemma, with the cycle index of S4 acting on pairs.
    assert len(all_multigraphs(4, 3)) == (4**6 + 9 * 4**4 + 14 * 4**2) // 24


def test_k4_is_the_hardest_graph_on_seven_vertices():
    result = command_json("certify", "census", "--vertices", 7, "--top", 2, "--workers", 1)
    first, second = result["hardest"]
    assert (result["graphs"], first["graph6"], first["ratio"]) == (1044, "C~", "12427/14707")
    assert float(Fraction(second["ratio"])) == pytest.approx(0.852079, abs=1e-6)


@given(multigraphs(vertices=7, edges=12))
def test_the_census_bound_is_above_the_offline_optimum(edges):
    instance = as_instance(certify.load_graph(edges))
    assert certify.exact(edges).offline <= offline_bound(instance)


def test_skipping_graphs_changes_nothing(tmp_path):
    graphs = [graph for graph in networkx.graph_atlas_g() if len(graph) == 6 and graph.edges]
    (tmp_path / "six.g6").write_bytes(b"".join(map(networkx.to_graph6_bytes, graphs)))
    result = certify.census(tmp_path / "six.g6", top=5, workers=2)
    assert result.evaluated < result.graphs == len(graphs)
    assert [g.ratio for g in result.hardest] == sorted(certify.exact(g).ratio for g in graphs)[:5]


def test_a_bad_census_line_is_named(tmp_path):
    (tmp_path / "bad.g6").write_text("C~\nC~~\n")
    status, _, err = command("certify", "census", tmp_path / "bad.g6")
    assert (status, "line 2" in err) == (2, True)


def test_weights_do_not_split_a_pair_for_exact_values():
    priced = [(u, v, price) for u, v in ((0, 1), (1, 2), (2, 3)) for price in range(10)]
    graph = certify.load_graph(priced, certify.ReadOptions(weight="3"))
    counted = certify.exact([edge[:2] for edge in priced])
    assert certify.exact(graph, weighted=False) == counted
    with pytest.warns(UserWarning, match="weights ignored"):
        assert certify.exact(graph) == counted
