"""Each step of proofs/paired.md, exactly on small graphs."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings
from small_graphs import Small, edge_lists

import certify
import simulate
from simulate.checks.instances import with_edge_weights
from simulate.policies.graph_facts import Structure
from simulate.policies.pairing import good_pair, paired_schedule

CHAINS = [[(v, v + 1) for v in range(length)] for length in range(1, 8)]
CHAINS += [[(v, (v + 1) % length) for v in range(length)] for length in (4, 6, 8)]


def matchings(graph):
    subsets = np.array(list(product((0, 1), repeat=len(graph.rates))))
    return subsets[[graph.at_vertices(subset).max() <= 1 for subset in subsets]]


def score(graph, one, other):
    return graph.weights @ (0.353 * (one + other) - 0.074 * one * other * (graph.rates == 1))


@pytest.mark.parametrize("pairs", CHAINS)
def test_each_edge_of_a_chain_is_matched_often_enough(pairs, monkeypatch):
    graph = Small([(*pair, 1, 1) for pair in pairs])
    both = np.tile([[True], [False]], graph.mine.shape)  # only their union counts
    monkeypatch.setattr("simulate.policies.pairing.good_pair", lambda _: both)
    schedule = paired_schedule(graph.structure)
    for graph.weights in np.eye(len(pairs)):
        assert graph.play(schedule)[0] > (0.632 if len(pairs) == 1 else 0.353)


@settings(max_examples=settings.default.max_examples // 2)
@given(edge_lists(weights=True))
def test_each_inequality_holds(edges):
    graph = Small(edges, rounds=1)
    (one, other), every = good_pair(graph.structure) * 1, matchings(graph)
    assert all((every == matching).all(axis=1).any() for matching in (one, other))
    value = score(graph, one, other)

    copies = one + other - one * other * (graph.rates == 1)
    meets = graph.ends & graph.ends[:, None] != 0
    offers = copies * np.where(meets @ copies == 2, 0.8, 1)
    schedule = paired_schedule(graph.structure)
    assert schedule.accept * graph.rates == pytest.approx(offers)
    assert graph.play(schedule)[0] >= value

    x, heaviest = graph.benchmark(), (every @ graph.weights).max()
    weight, squares = (graph.weights * graph.rates @ x**power for power in (1, 2))
    for first, second in combinations([*every[np.argsort(every @ graph.weights)[-4:]], x], 2):
        mean = (first + second) / 2
        assert 1.001 * value >= score(graph, mean, mean)
    assert 1.001 * value >= max(0.706 * weight - 0.074 * squares, 0.632 * heaviest)
    assert squares <= 0.275 * weight + 0.226 * heaviest
    assert value >= 0.667 * weight


def test_the_bound_on_a_square_holds_between_its_checked_points():
    x = np.linspace(0, 1 - 1 / np.e, 10_001)
    low, high = (np.where(x > t, 1, x * (x > 1 - np.exp(-2) - t)) for t in (0.5, 0.59))
    assert (x**2 <= 0.275 * x + 0.136 * low + 0.09 * high).all()


def test_a_graph_without_any_weight_has_a_plan():
    graph = with_edge_weights("karate")
    assert not good_pair(Structure(replace(graph, weights=0 * graph.weights))).any()


def test_its_guarantee_needs_whole_rates():
    def guarantee(graph):
        result = simulate.run(graph, ["weighted-paired"], trials=2)
        return result.policies["weighted-paired"].guarantee

    assert guarantee(with_edge_weights("karate")) == (0.667, "paired.ratio", True)
    assert guarantee(certify.load_graph("karate", rounds=50)) is None
