"""What a period is worth: to a policy that sees it in order, and at best."""

import math

import numpy as np
from numpy.typing import NDArray

from certify.graphs import TypeGraph
from certify.support.jit import compiled
from simulate.market.reading.logs import Period
from simulate.matching import maximum_matching
from simulate.matching.weighted import heaviest_matching


def earnings(period: Period, wanted: NDArray[np.bool_]) -> NDArray[np.float64]:
    """For each row of flags, the weight of the wanted arrivals that find both ends free."""
    return _take_if_free(period.own_ends, period.weights, np.ascontiguousarray(wanted))


def optimum(period: Period) -> float:
    tails, heads = period.own_ends
    vertices = int(period.own_ends.max()) + 1
    if (period.weights == 1).all():
        return float((maximum_matching(vertices, tails, heads) >= 0).sum() // 2)
    graph = TypeGraph.build([""] * vertices, tails, heads, weights=period.weights)
    assert graph.weights is not None
    return math.fsum(graph.weights[heaviest_matching(graph, np.arange(graph.types))])


@compiled
def _take_if_free(
    ends: NDArray[np.intp], weights: NDArray[np.float64], wanted: NDArray[np.bool_]
) -> NDArray[np.float64]:
    totals, taken = np.zeros(len(wanted)), np.empty(ends.max() + 1, np.bool_)
    for row in range(len(wanted)):
        taken[:] = False
        for arrival in range(len(weights)):
            u, v = ends[0, arrival], ends[1, arrival]
            if wanted[row, arrival] and not taken[u] and not taken[v]:
                taken[u] = taken[v] = True
                totals[row] += weights[arrival]
    return totals
