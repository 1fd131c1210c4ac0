"""The compiled engine: trials one after another, with no branch on the random data."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from certify.graphs import TypeGraph
from certify.jit import compiled
from simulate.arrivals import MARKS, Arrivals
from simulate.rules import EARLY, LATE, OPENS, Thresholds

CHUNK = 2**16  # arrivals drawn at a time: they stay in the cache while each rule reads them
_NO_RULE = np.empty((0, 3), np.uint32)


class NativeEngine:
    """Holds what `play` needs in the layout that is fastest for it."""

    def __init__(self, graph: TypeGraph, rules: Sequence[Thresholds]) -> None:
        self.vertices, self.rounds = graph.vertices, graph.rounds
        self.ends = np.column_stack((graph.tails, graph.heads)).astype(np.uint32)
        self.weights = np.empty(0) if graph.weights is None else graph.weights
        self.rules = [_NO_RULE if _accepts_all(rule) else rule for rule in rules]
        self.needs_marks = any((rule[:, EARLY:] % MARKS).any() for rule in rules)

    def play(
        self, arrivals: Arrivals, trials: range, arrived: NDArray[np.uint8] | None
    ) -> NDArray[np.float64]:
        """Each rule's value in each trial. Flags the arrivals in `arrived[trial, type]`."""
        values = np.zeros((len(self.rules), len(trials)))
        free = np.empty((len(self.rules), self.vertices), np.uint8)
        types, marks = np.zeros((2, CHUNK), np.uint32)  # mark 0 suits every rule without chance
        total = len(trials) * self.rounds
        for done in range(0, total, CHUNK):
            chunk = types[: total - done]
            arrivals.fill(
                trials.start * self.rounds + done, chunk, marks[: CHUNK * self.needs_marks]
            )
            if arrived is not None:
                _flag(chunk, done, self.rounds, arrived)
            for index, rule in enumerate(self.rules):
                taken = self.decide(rule, chunk, marks, done, free[index], values[index])
                if len(self.weights):
                    _add_weights(chunk, taken, done, self.rounds, self.weights, values[index])
        return values

    def decide(
        self,
        rule: Thresholds,
        types: NDArray[np.uint32],
        marks: NDArray[np.uint32],
        done: int,
        free: NDArray[np.uint8],
        values: NDArray[np.float64],
    ) -> NDArray[np.uint8]:
        """Which of these consecutive arrivals are accepted, after `done` earlier ones."""
        taken = np.empty(len(types), np.uint8)
        is_counted = len(self.weights) == 0
        _decide(self.ends, rule, types, marks, done, self.rounds, free, taken, values, is_counted)
        return taken


def _accepts_all(rule: Thresholds) -> bool:
    return bool((rule[:, OPENS] == 0).all() and (rule[:, LATE] == MARKS).all())


@compiled
def _decide(
    ends: NDArray[np.uint32],
    rule: Thresholds,
    types: NDArray[np.uint32],
    marks: NDArray[np.uint32],
    done: int,
    rounds: int,
    free: NDArray[np.uint8],
    taken: NDArray[np.uint8],
    values: NDArray[np.float64],
    is_counted: bool,
) -> None:
    trial, start = done // rounds, -(done % rounds)  # `start`: where the trial begins in `types`
    while start < len(types):
        if start >= 0:
            for vertex in range(len(free)):
                free[vertex] = 1
        size = 0
        # Unsigned indices spare numba's test for negative ones.
        for i in range(np.uint64(max(start, 0)), np.uint64(min(start + rounds, len(types)))):
            edge = types[i]
            u, v = ends[edge, 0], ends[edge, 1]
            is_u_free, is_v_free = free[u], free[v]
            take = is_u_free & is_v_free
            if len(rule):
                is_open = np.int64(i) - start >= rule[edge, OPENS]
                take &= np.uint8(marks[i] < rule[edge, np.uint64(EARLY + is_open)])
            free[u], free[v], taken[i] = is_u_free ^ take, is_v_free ^ take, take
            size += take
        values[trial] += size * is_counted
        trial, start = trial + 1, start + rounds


@compiled
def _add_weights(
    types: NDArray[np.uint32],
    taken: NDArray[np.uint8],
    done: int,
    rounds: int,
    weights: NDArray[np.float64],
    values: NDArray[np.float64],
) -> None:
    for i in range(len(types)):
        if taken[i]:
            values[(done + i) // rounds] += weights[types[i]]


@compiled
def _flag(types: NDArray[np.uint32], done: int, rounds: int, arrived: NDArray[np.uint8]) -> None:
    trial, start = done // rounds, -(done % rounds)
    while start < len(types):
        for i in range(np.uint64(max(start, 0)), np.uint64(min(start + rounds, len(types)))):
            arrived[trial, types[i]] = 1
        trial, start = trial + 1, start + rounds
