"""Each step of proofs/weighted-scaled.md, exactly on small graphs with weights at any rates."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from small_graphs import Small, edge_lists

import simulate
from simulate.checks.instances import light_or_rare, with_edge_weights
from simulate.policies import prices
from simulate.policies.prices import price_schedule, reviews

START = math.exp(1 - math.e**2)


def margins_round_by_round(graph):
    """The proof's T, and in how many rounds each type is open. It checks the prices' lag."""
    due, total, open_for = np.zeros(graph.vertices), 0, 0
    reviewed = set(reviews(graph.m))
    for to_come in range(graph.m):
        if to_come in reviewed:
            price = due.copy()
        assert (price <= due).all() and (due <= 1.005 * price).all()
        margins = graph.weights - price[graph.u] - price[graph.v]
        expected = graph.rates / graph.m * np.maximum(0, margins)
        due += graph.at_vertices(expected)
        total, open_for = total + expected.sum(), open_for + (margins >= 0)
    return total, open_for


@settings(max_examples=settings.default.max_examples // 8)
@given(edge_lists(weights=True), st.sampled_from([1, 2, 7]), st.sampled_from([1, 520]))
def test_each_inequality_holds(edges, denominator, rounds):
    graph = Small(edges, rounds, denominator)
    schedule = price_schedule(graph.structure.graph)
    total, open_for = margins_round_by_round(graph)
    assert graph.m + 1 - schedule.opens[graph.mine] == pytest.approx(open_for, abs=1)
    assert 1.005 * graph.play(schedule)[0] >= total
    assert 2 * (1 + START * math.e**2) * total >= (1 - START) * graph.optimum() / (1 + 1 / graph.m)


def test_the_curve_leaves_little_unserved():
    time, rate = np.meshgrid(np.linspace(0, 1, 201), np.linspace(0, 20, 2001))
    growth = np.exp(2 - 2 * time)
    zeta = np.exp(1 - growth)
    unserved = -np.expm1(-rate) - (zeta - START) * rate
    assert (unserved <= 1 + START * math.e**2 - zeta * growth + 1e-12).all()


def test_the_plan_depends_neither_on_the_unit_of_weight_nor_on_its_pieces(monkeypatch):
    graph = with_edge_weights("karate")
    opens = price_schedule(graph).opens
    assert len(set(opens)) > 10
    monkeypatch.setattr(prices, "UPDATES_BETWEEN_CHECKS", 1000)
    for unit in (2.0**-1060, 2.0**1016):
        assert (price_schedule(replace(graph, weights=graph.weights * unit)).opens == opens).all()


def test_its_guarantee_holds_with_weights_at_any_rate():
    for graph in (light_or_rare(6), [("a", "b", 200_000.5), ("b", "c", 0.5)]):
        result = simulate.run(graph, ["weighted-scaled"], trials=2).policies["weighted-scaled"]
        assert result.guarantee == (0.49, "weighted-scaled.ratio", True)
