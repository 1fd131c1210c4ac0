"""What periods are worth: to a policy that sees them in order, and at best."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from certify.graphs import TypeGraph
from certify.support.jit import compiled
from simulate.market.learning.window import Window
from simulate.market.reading.logs import Period
from simulate.matching import maximum_matching
from simulate.matching.weighted import heaviest_matching

TAILS_SHARES = (0.0, 0.5, 1.0)  # of a pair's weight, in the bounds on OPT


def all_free(vertices: int) -> NDArray[np.int64]:
    """For each vertex, the instant from which it is free."""
    return np.full(vertices, np.iinfo(np.int64).min)


def accepted(
    records: Period | Window, wanted: NDArray[np.bool_], free_at: NDArray[np.int64]
) -> NDArray[np.intp]:
    """The wanted arrivals that find both ends free. They move `free_at` on."""
    ends = records.tails, records.heads
    return _take_if_free(*ends, records.times, records.untils, wanted, free_at)


def earnings(window: Window, wanted: Iterable[NDArray[np.bool_]]) -> NDArray[np.float64]:
    """What each row of flags earns (a column) in each period (a row), from all vertices free."""
    periods = len(window.periods)
    period_of = np.repeat(np.arange(periods), [len(period) for period in window.periods])
    takings = (accepted(window, row, all_free(len(window.vertices))) for row in wanted)
    return np.column_stack([np.bincount(period_of[t], window.weights[t], periods) for t in takings])


def optimum(period: Period) -> float:
    """If each vertex is used once."""
    tails, heads = period.own_ends
    vertices = int(period.own_ends.max()) + 1
    if (period.weights == 1).all():
        return float((maximum_matching(vertices, tails, heads) >= 0).sum() // 2)
    graph = TypeGraph.build([""] * vertices, tails, heads, weights=period.weights)
    assert graph.weights is not None
    return math.fsum(graph.weights[heaviest_matching(graph, np.arange(graph.types))])


def optimum_bound(period: Period) -> float:
    """No policy earns more, whoever is free at the start.

    Split each weight between its ends. What a vertex gets from any matching is then at most its
    own best choice of offers that do not overlap, whatever the other ends do.
    """
    by_until = np.argsort(period.untils, kind="stable")
    timing = period.own_ends, period.times, period.untils, by_until
    return min(
        _best_alone(*timing, np.outer(period.weights, (share, 1 - share))) for share in TAILS_SHARES
    )


@compiled
def _take_if_free(
    tails: NDArray[np.int32],
    heads: NDArray[np.int32],
    times: NDArray[np.int64],
    untils: NDArray[np.int64],
    wanted: NDArray[np.bool_],
    free_at: NDArray[np.int64],
) -> NDArray[np.intp]:
    taken, count = np.empty(len(times), np.intp), 0
    for arrival in range(len(times)):
        u, v = np.uint32(tails[arrival]), np.uint32(heads[arrival])
        if wanted[arrival] & (max(free_at[u], free_at[v]) <= times[arrival]):
            free_at[u] = free_at[v] = untils[arrival]
            taken[count] = arrival
            count += 1
    return taken[:count]


@compiled
def _best_alone(
    ends: NDArray[np.intp],
    times: NDArray[np.int64],
    untils: NDArray[np.int64],
    by_until: NDArray[np.intp],
    earned: NDArray[np.float64],
) -> float:
    """Weighted interval scheduling for all vertices at once. `earned` becomes running totals."""
    best, over = np.zeros(ends.max() + 1), 0  # from the offers that are over
    for arrival in range(len(times) + 1):
        while over < len(times):
            offer = by_until[over]
            if offer >= arrival or (arrival < len(times) and untils[offer] > times[arrival]):
                break
            for end in range(2):
                best[ends[end, offer]] = max(best[ends[end, offer]], earned[offer, end])
            over += 1
        for end in range(2 if arrival < len(times) else 0):
            earned[arrival, end] += best[ends[end, arrival]]
    return float(best.sum())
