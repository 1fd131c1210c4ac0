"""Each step of proofs/scaled.md, exactly on small graphs with rates that are not whole."""

import math
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from small_graphs import Small, edge_lists

import certify
import simulate
from simulate.policies.built_in import Tuning, scaled_fractional

L = 7 / 4
K = ((1 - math.exp(-4 * L)) / 2 - 2 * L * math.exp(-2 * L)) / (2 * L) ** 3


def most_x(loads):
    return np.minimum(np.minimum(1, loads), (loads + L - 1 - math.log(L)) / L)


@pytest.mark.parametrize("m", [7, 30, 10_000])
def test_k_is_the_least_that_the_recursions_give(m):
    earned = free = blocked = 0
    for k in range(m):
        earned += free / m
        free = (1 - 2 * L / m) * free + blocked / m
        blocked = (1 - 2 * L / m) * blocked + (1 - 4 * L / m) ** k / m
    assert K <= earned <= K * (1 + 2 / m)


def test_the_bound_for_one_pair_holds_before_y_is_taken_out():
    grid = np.linspace(1e-6, L, 57)
    one, other, share = np.meshgrid(grid, grid, np.linspace(0, 1, 21))
    y = share * np.minimum(one, other)
    a, b = one - y, other - y
    earned = -np.expm1(-(a + b + y)) / (a + b + y) + K * (2 * a * b - y * (a + b))
    assert 0.547 < (2 * earned / (most_x(one) / one + most_x(other) / other)).min() < 0.549


@settings(max_examples=settings.default.max_examples // 2)
@given(edge_lists(), st.sampled_from([1, 2, 7]))
def test_each_inequality_holds(edges, denominator):
    graph = Small(edges, denominator=denominator)
    schedule = scaled_fractional(graph.structure, Tuning())
    x, y = graph.structure.lp_solution[graph.mine], schedule.accept[graph.mine] * graph.rates
    assert y == pytest.approx(np.minimum(graph.rates, L * x))
    loads = graph.at_vertices(y)
    assert (graph.at_vertices(x) <= most_x(loads) + 1e-9).all()

    table = np.zeros((graph.vertices,) * 2)
    table[graph.u, graph.v] = table[graph.v, graph.u] = y
    walks = permutations(range(graph.vertices), 4)
    paths = sum(table[v, u] * table[u, w] * table[w, z] for v, u, w, z in walks)
    a, b = loads[graph.u] - y, loads[graph.v] - y
    assert paths >= y @ (2 * a * b - y * (a + b)) - 1e-9

    rivals = np.maximum(a + b + y, 1e-12)
    value, promised = graph.play(schedule)[0], y @ (-np.expm1(-rivals) / rivals) + K * paths
    assert value >= promised >= 0.547 * x.sum()
    assert x.sum() >= graph.optimum() / (1 + 1 / graph.m) - 1e-7


def test_its_guarantee_needs_no_whole_rates():
    graph = certify.load_graph("karate", rounds=50)
    result = simulate.run(graph, ["scaled-fractional"], trials=2).policies["scaled-fractional"]
    assert result.guarantee == (0.547, "scaled.ratio", True)
