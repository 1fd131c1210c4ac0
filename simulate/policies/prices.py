"""The plan of weighted-scaled: vertex prices, from the end back. See proofs/weighted-scaled.md."""

import numpy as np
from numpy.typing import NDArray

from certify.graphs import TypeGraph
from certify.results.paper import setting_values
from certify.support.interrupts import interruptible
from certify.support.jit import compiled
from certify.support.progress import tracked
from simulate.policies.rules import Schedule, require_playable, scaled_weights

UPDATES_BETWEEN_CHECKS = 2**26


def price_schedule(graph: TypeGraph) -> Schedule:
    require_playable(graph)
    ends = np.column_stack((graph.tails, graph.heads)).astype(np.uint32)
    weights, chances = scaled_weights(graph), graph.rates / graph.rounds
    prices, open_for = np.zeros(graph.vertices), np.zeros(graph.types, np.int64)
    lengths = np.diff(reviews(graph.rounds))
    pieces = np.array_split(lengths, 1 + len(lengths) * graph.types // UPDATES_BETWEEN_CHECKS)
    for piece in tracked(pieces, "planning weighted-scaled"):
        interruptible(_raise_prices, ends, weights, chances, piece, prices, open_for)
    return Schedule(opens=graph.rounds - open_for + 1)


def reviews(rounds: int) -> list[int]:
    """The numbers of rounds to come at which prices are set anew, and last of all `rounds`.

    >>> reviews(3), len(reviews(10**9))
    ([0, 1, 2, 3], 3953)
    """
    step, to_come = setting_values("weighted-scaled")["step"], [0]
    while to_come[-1] < rounds:
        to_come.append(min(rounds, to_come[-1] + 1 + int(step * to_come[-1])))
    return to_come


@compiled
def _raise_prices(
    ends: NDArray[np.uint32],
    weights: NDArray[np.float64],
    chances: NDArray[np.float64],
    lengths: NDArray[np.int64],
    prices: NDArray[np.float64],
    open_for: NDArray[np.int64],
) -> None:
    """Go back through stretches of rounds, in each of which the prices stand still."""
    listed, count = np.arange(len(ends)).astype(np.uint32), len(ends)
    rise = np.zeros(len(prices))
    for length in lengths:
        kept = 0
        for edge in listed[:count]:
            u, v = ends[edge, 0], ends[edge, 1]
            margin = weights[edge] - prices[u] - prices[v]
            if margin >= 0:  # prices only rise, so the others stay shut
                listed[kept] = edge
                kept += 1
                open_for[edge] += length
                rise[u] += chances[edge] * margin
                rise[v] += chances[edge] * margin
        count = kept
        for vertex in range(len(prices)):
            prices[vertex] += length * rise[vertex]
            rise[vertex] = 0
