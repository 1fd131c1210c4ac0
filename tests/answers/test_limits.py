"""The steps of proofs/limits.md."""

import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from small_graphs import Small

import certify
from certify.results.paper import evaluate, setting_values
from simulate.policies.built_in import Tuning, boosted


@pytest.mark.parametrize("rho", ["0", "0.6", "0.95", "1"])
def test_boosted_on_the_trap_tends_to_the_ceiling(rho):
    k = 40
    graph = Small([(0, 1, 1, 1), (2, 3, 1, 1), (0, 2, k, 1), (1, 3, k, 1), (0, 3, k * k, 1)])
    graph.structure.in_matching = graph.rates == 1
    ratio = graph.play(boosted(graph.structure, Tuning(rho)))[0] / graph.optimum()
    limit = evaluate("boosted_ceiling", {"rho": rho}).lower
    assert ratio <= limit + math.exp(-2 * float(rho)) / k + 3 / graph.m
    assert ratio >= limit or rho == "1"


def greedy_leaves(size, rounds):
    """The distribution of the number of free vertices after Greedy on a complete graph."""
    free = np.arange(size + 1)
    chance, hit = 1.0 * (free == size), free * (free - 1) / (size * (size - 1))
    for _ in range(rounds):
        chance += np.roll(chance * hit, -2) - chance * hit
    return chance


@pytest.mark.parametrize(("size", "rounds"), [(4, 3), (5, 8), (6, 11)])
def test_the_bound_on_a_complete_graph_is_above_the_best_value(size, rounds):
    best = certify.exact(certify.load_graph(f"complete:{size}", rounds=rounds)).online
    assert float(best) == pytest.approx(greedy_leaves(size, rounds) @ np.arange(size, -1, -1) / 2)
    assert 2 * best <= size + 3 - 1 / (1 / (size + 3) + 2 * rounds / (size * (size - 1)))


@pytest.mark.parametrize("size", [5, 50, 2000])
def test_greedy_leaves_a_share_of_one_over_one_plus_c(size):
    c = Fraction(16, 5)
    left = greedy_leaves(size, math.floor(c * size / 2)) @ np.arange(size + 1)
    assert (size - 1) / (1 + c) - 1 <= left <= size / (1 + c) + 1


def test_the_sparse_limit_takes_the_least_root():
    c, a = mpmath.mpf("3.2"), 0
    for _ in range(500):  # the map rises, so from 0 it climbs to its least fixed point
        a = c * mpmath.exp(-c * mpmath.exp(-a))
    b = c * mpmath.exp(-a)
    offline = float(setting_values("sparse")["matched_offline"])
    assert offline == pytest.approx(float(2 - (a + b + a * b) / c), abs=1e-12)
    assert 3.2 / 4.2 / offline == pytest.approx(0.807520, abs=1e-6)
