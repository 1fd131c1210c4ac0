"""Maximum matchings against networkx and rustworkx, and by Tutte-Berge witness on large graphs."""

import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
import rustworkx as rx
from graph_families import FAMILIES, as_edges, band, random_regular, shuffled
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from benchmarks.instances import triangular_mesh
from simulate.matching import RealizedMatcher, edmonds, maximum_matching, tutte_berge_set


def checked_size(vertices, edges, mate):
    """The size of `mate`, once it is seen to be a matching made of these edges."""
    assert mate.dtype == np.int32
    assert mate.shape == (vertices,)
    matched = np.flatnonzero(mate != -1)
    assert (mate[mate[matched]] == matched).all()
    covered = edges[mate[edges[:, 0]] == edges[:, 1]]
    assert np.array_equal(np.unique(covered), matched)
    return len(matched) // 2


def matching_size(vertices, edges):
    return checked_size(vertices, edges, maximum_matching(vertices, *edges.T))


def size_in_a_trial(vertices, edges):
    return RealizedMatcher(vertices, *edges.T).sizes(np.ones((1, len(edges)), np.uint8))[0]


def size_by_search_alone(vertices, edges):
    """Search from the empty matching, since the greedy start would leave little to test."""
    tails, heads = np.ascontiguousarray(edges.T, np.uint32)
    graph, forest = edmonds.allocate(vertices, len(edges))
    edmonds.load_edges(tails, heads, np.ones(len(edges), np.uint8), graph)
    edmonds.grow_forest(graph, edmonds.build_adjacency(graph, len(edges)), forest, 2)
    return checked_size(vertices, edges, graph.mate.view(np.int32))


def rustworkx_size(edges):
    graph = rx.PyGraph(multigraph=False)
    graph.extend_from_edge_list([tuple(edge) for edge in edges.tolist()])
    return len(rx.max_weight_matching(graph, max_cardinality=True))


def tutte_berge_bound(vertices, edges):
    """An upper bound on every matching, which holds whatever set the product returns."""
    kept = np.ones(vertices, np.bool_)
    kept[tutte_berge_set(vertices, *edges.T)] = False
    inside = edges[kept[edges].all(axis=1)]
    adjacency = coo_array((np.ones(len(inside)), tuple(inside.T)), shape=(vertices, vertices))
    _, component = connected_components(adjacency, directed=False)
    odd_components = (np.bincount(component[kept]) % 2).sum()
    return (vertices + (~kept).sum() - odd_components) / 2


@st.composite
def multigraphs(draw):
    vertices = draw(st.integers(1, 24))
    vertex = st.integers(0, vertices - 1)
    count = draw(st.integers(0, 3 * vertices))
    pairs = draw(st.lists(st.tuples(vertex, vertex), min_size=count, max_size=count))
    return vertices, as_edges(pairs)


@given(multigraphs())
def test_agrees_with_networkx_and_rustworkx(graph):
    vertices, edges = graph
    expected = len(nx.max_weight_matching(nx.Graph(edges.tolist()), maxcardinality=True))
    assert matching_size(vertices, edges) == expected == rustworkx_size(edges)
    assert size_by_search_alone(vertices, edges) == expected
    assert tutte_berge_bound(vertices, edges) == expected == size_in_a_trial(vertices, edges)


@pytest.mark.parametrize("family", FAMILIES)
def test_small_structured_graphs_agree_with_rustworkx(family):
    rng = np.random.default_rng(1)
    for n in range(10, 150):
        edges = shuffled(FAMILIES[family](n, rng), rng)
        vertices, expected = edges.max() + 1, rustworkx_size(edges)
        assert matching_size(vertices, edges) == expected == size_in_a_trial(vertices, edges)
        assert size_by_search_alone(vertices, edges) == expected


@pytest.mark.parametrize("family", FAMILIES)
def test_large_graphs_meet_their_tutte_berge_bound(family):
    rng = np.random.default_rng(2)
    in_order = FAMILIES[family](60_000, rng)
    vertices = in_order.max() + 1
    bound = tutte_berge_bound(vertices, in_order)
    for edges in (in_order, shuffled(in_order, rng)):
        assert matching_size(vertices, edges) == bound == size_in_a_trial(vertices, edges)
        assert size_by_search_alone(vertices, edges) == bound


@pytest.mark.parametrize("vertices", [0, 3])
def test_a_graph_without_edges_has_the_empty_matching(vertices):
    assert maximum_matching(vertices, [], []).tolist() == [-1] * vertices
    assert tutte_berge_set(vertices, [], []).tolist() == []


def test_the_result_is_repeatable_and_the_input_untouched():
    tails, heads = random_regular(1000, 3, np.random.default_rng(3)).T.astype(np.uint32, order="C")
    before = tails.copy(), heads.copy()
    first = maximum_matching(1000, tails, heads)
    assert np.array_equal((tails, heads), before)
    assert np.array_equal(maximum_matching(1000, tails, heads), first)


@pytest.mark.parametrize("function", [maximum_matching, tutte_berge_set, RealizedMatcher])
@pytest.mark.parametrize(
    ("vertices", "tails", "heads", "message"),
    [
        (3, [0], [3], "integers in range"),
        (3, [-1], [2], "integers in range"),
        (3, [0.5], [2], "integers in range"),
        (3, [1], [1], "self-loops"),
        (3, [0, 1], [2], "same length"),
        (-1, [], [], "between 0 and"),
        (2**31, [], [], "between 0 and"),
    ],
)
def test_bad_graphs_are_refused(function, vertices, tails, heads, message):
    with pytest.raises(ValueError, match=message):
        function(vertices, tails, heads)


def test_every_subgraph_of_k5():
    edges = as_edges(list(nx.complete_graph(5).edges))
    arrived = (np.arange(2**10)[:, None] >> np.arange(10) & 1).astype(np.uint8)
    sizes = RealizedMatcher(5, *edges.T).sizes(arrived)
    assert sizes.dtype == np.int64
    assert sizes.tolist() == [rustworkx_size(edges[row == 1]) for row in arrived]


@pytest.mark.parametrize("family", FAMILIES)
def test_reused_buffers_carry_nothing_between_trials(family):
    rng = np.random.default_rng(4)
    edges = shuffled(FAMILIES[family](80, rng), rng)
    density = rng.choice([0, 0.3, 0.6, 0.8, 0.9, 1], size=(100, 1))
    arrived = (rng.random((100, len(edges))) < density).astype(np.uint8)
    expected = [rustworkx_size(edges[row == 1]) for row in arrived]
    matcher = RealizedMatcher(edges.max() + 1, *edges.T)
    assert matcher.sizes(arrived).tolist() == expected
    assert matcher.sizes(arrived[::-1]).tolist() == expected[::-1]


@pytest.mark.parametrize("share", [0.45, 0.63, 0.8])
def test_trials_on_meshes_meet_their_tutte_berge_bound(share):
    mesh = triangular_mesh(25)
    edges = np.c_[mesh.tails, mesh.heads]
    arrived = np.random.default_rng(6).random((60, mesh.types)) < share
    sizes = RealizedMatcher(mesh.vertices, *edges.T).sizes(arrived.astype(np.uint8))
    assert sizes.tolist() == [tutte_berge_bound(mesh.vertices, edges[row]) for row in arrived]


def test_matchers_in_different_threads_are_independent():
    mesh = triangular_mesh(40)
    arrived = (np.random.default_rng(5).random((200, mesh.types)) < 0.6).astype(np.uint8)

    def run(flags):
        return RealizedMatcher(mesh.vertices, mesh.tails, mesh.heads).sizes(flags)

    with ThreadPoolExecutor(4) as pool:
        parts = list(pool.map(run, np.split(arrived, 4)))
    assert np.array_equal(np.concatenate(parts), run(arrived))


def test_a_matcher_takes_under_100_bytes_a_type():
    tails, heads = band(100_000, 1).T
    tracemalloc.start()
    try:
        RealizedMatcher(100_000, tails, heads)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 100 * len(tails)


@pytest.mark.parametrize("shape", [(2,), (1, 3), (1, 1, 2)])
def test_flags_of_the_wrong_shape_are_refused(shape):
    with pytest.raises(ValueError, match="expected shape"):
        RealizedMatcher(3, [0, 1], [1, 2]).sizes(np.ones(shape, np.uint8))
