"""The periods that a policy is fitted on, as one list of records."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from certify.graphs import TypeGraph
from certify.support.jit import compiled
from simulate.market.reading.logs import Period
from simulate.policies.graph_facts import Structure

LONGEST_WINDOW = 30  # periods; one this far back would count for 4% of the latest
UNSEEN = -1


class Window:
    """Vertices are numbered as they first arrive here, so no other period can sway a tie."""

    def __init__(self, periods: Sequence[Period]) -> None:
        self.periods = periods
        tails = np.concatenate([period.tails for period in periods])
        heads = np.concatenate([period.heads for period in periods])
        self.weights = np.concatenate([period.weights for period in periods])
        self._numbers = np.zeros(int(max(tails.max(), heads.max())) + 2, np.int32)
        self.vertices = _renumber(tails, heads, self._numbers)  # the log's number of each
        self.tails, self.heads = tails, heads

    @cached_property
    def times(self) -> NDArray[np.int64]:
        return np.concatenate([period.times for period in self.periods])

    @cached_property
    def untils(self) -> NDArray[np.int64]:
        return np.concatenate([period.untils for period in self.periods])

    @cached_property
    def comes_back(self) -> bool:
        """Whether any pair frees its ends at another time than the end of its period."""
        return any((period.untils != period.span.end).any() for period in self.periods)

    def types(self, period: Period) -> NDArray[np.intp]:
        """Each arrival's type in the graph of `structure`, or UNSEEN."""
        graph = self.structure.graph
        known = self.pair_keys(graph.tails, graph.heads)
        keys = self.pair_keys(self.numbers(period.tails), self.numbers(period.heads))
        types = np.minimum(known.searchsorted(keys), len(known) - 1)
        return np.where(known[types] == keys, types, UNSEEN)

    def numbers(self, vertices: NDArray[np.int32]) -> NDArray[np.int32]:
        """The window's numbers for the log's, or UNSEEN."""
        return self._numbers.take(vertices, mode="clip") - 1

    def pair_keys(self, tails: NDArray[np.int32], heads: NDArray[np.int32]) -> NDArray[np.int64]:
        """One number for each pair, in the order of a graph's types; UNSEEN if an end is."""
        low, high = np.minimum(tails, heads), np.maximum(tails, heads)
        return np.where(low == UNSEEN, UNSEEN, low.astype(np.int64) * len(self.vertices) + high)

    @cached_property
    def structure(self) -> Structure:
        """The graph of an average period. A pair has one type, with the mean of its weights."""
        keys, weights = self.pair_keys(self.tails, self.heads), None
        if (self.weights == 1).all():
            pairs, counts = np.unique(keys, return_counts=True)
        else:
            pairs, places, counts = np.unique(keys, return_inverse=True, return_counts=True)
            weights = np.bincount(places, self.weights) / counts
        tails, heads = (ends.astype(np.int32) for ends in np.divmod(pairs, len(self.vertices)))
        periods = len(self.periods)
        rounds = (2 * len(keys) + periods) // (2 * periods)
        names = [""] * len(self.vertices)
        return Structure(TypeGraph(names, tails, heads, counts, periods, rounds, weights))


def usual(amounts: NDArray[np.float64]) -> float:
    """The median of those above 0, which a few huge ones cannot move; 0 if there is none."""
    positive = amounts[amounts > 0]
    middle = (len(positive) - 1) // 2
    return float(np.partition(positive, middle)[middle]) if len(positive) else 0.0


@compiled
def _renumber(
    tails: NDArray[np.int32], heads: NDArray[np.int32], numbers: NDArray[np.int32]
) -> NDArray[np.int32]:
    """Renumber the ends in place. `numbers` gets 1 more than each new number, and keeps its 0s."""
    vertices, count = np.empty(2 * len(tails), np.int32), 0
    for record in range(len(tails)):
        for ends in (tails, heads):
            if numbers[ends[record]] == 0:
                vertices[count] = ends[record]
                count += 1
                numbers[ends[record]] = count
            ends[record] = numbers[ends[record]] - 1
    return vertices[:count].copy()
