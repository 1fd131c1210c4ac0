"""The compiled engine: trials one after another, without branching on random data.

A rule takes two passes over the arrivals. The first lists those that the schedule wants; its memory
reads are independent, so they overlap. The second takes the listed edges whose ends are free.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from certify.graphs import TypeGraph
from certify.support.jit import compiled
from simulate.engines.arrivals import MARKS, Arrivals
from simulate.engines.pieces import pieces
from simulate.policies.rules import EARLY, LATE, OPENS, Thresholds

CHUNK = 2**15  # arrivals drawn at a time: they stay in the cache while each rule reads them
LONG_TRIAL = 2**25
DENSE = 8  # from this many rounds a vertex, acceptances are so rare that a branch pays
_NO_ROWS = np.empty((0, 3), np.uint32)


class PackedRule(NamedTuple):
    """A type costs one 8-byte read: its two ends, `width` bits each, then its row's number."""

    words: NDArray[np.uint64]
    width: int
    rows: Thresholds  # the distinct rows of thresholds; none if every arrival is wanted
    is_row_in_word: bool  # if there is no room for its number, each type has its own row

    @classmethod
    def of(cls, graph: TypeGraph, rule: Thresholds) -> "PackedRule":
        width = graph.vertices.bit_length()
        words = graph.tails.astype(np.uint64) | graph.heads.astype(np.uint64) << np.uint64(width)
        if (rule[:, OPENS] == 0).all() and (rule[:, LATE] == MARKS).all():
            return cls(words, width, _NO_ROWS, True)
        row = np.zeros(graph.types, np.int64)
        for column in rule.T:
            if (column != column[0]).any():
                row = np.unique(row << 32 | column, return_inverse=True)[1]
        if int(row.max()).bit_length() + 2 * width > 64:
            return cls(words, width, rule, False)
        rows = np.empty((row.max() + 1, 3), np.uint32)
        rows[row] = rule
        return cls(words | row.astype(np.uint64) << np.uint64(2 * width), width, rows, True)


class NativeEngine:
    def __init__(self, graph: TypeGraph, rules: Sequence[Thresholds]) -> None:
        self.vertices, self.rounds = graph.vertices, graph.rounds
        self.weights = np.empty(0) if graph.weights is None else graph.weights
        self.rules = [PackedRule.of(graph, rule) for rule in rules]
        self.needs_marks = any((rule.rows[:, EARLY:] % MARKS).any() for rule in self.rules)

    def play(
        self, arrivals: Arrivals, trials: range, arrived: NDArray[np.uint8] | None
    ) -> NDArray[np.float64]:
        """Each rule's value in each trial. Flags the arrivals in `arrived[trial, type]`."""
        values = np.zeros((len(self.rules), len(trials)))
        free = np.empty((len(self.rules), self.vertices), np.uint8)
        types, marks = np.zeros((2, CHUNK), np.uint32)  # mark 0 suits every rule without chance
        first, total = trials.start * self.rounds, len(trials) * self.rounds
        for piece in pieces(total, CHUNK, LONG_TRIAL * len(trials)):
            done, chunk = piece.start, types[: len(piece)]
            arrivals.fill(first + done, chunk, marks[: CHUNK * self.needs_marks])
            if arrived is not None:
                _flag(chunk, done, self.rounds, arrived)
            for rule, its_free, its_values in zip(self.rules, free, values, strict=True):
                _play(*rule, chunk, marks, done, self.rounds, self.weights, its_free, its_values)
        return values


@compiled
def _play(
    words: NDArray[np.uint64],
    width: int,
    rows: Thresholds,
    is_row_in_word: bool,
    types: NDArray[np.uint32],
    marks: NDArray[np.uint32],
    done: int,
    rounds: int,
    weights: NDArray[np.float64],
    free: NDArray[np.uint8],
    values: NDArray[np.float64],
) -> None:
    """Play consecutive arrivals, which follow `done` earlier ones and may span many trials."""
    # Unsigned indices spare numba's test for negative ones.
    shift, one = np.uint64(width), np.uint64(1)
    mask, is_sparse = (one << shift) - one, rounds < DENSE * len(free)
    listed, edges = np.empty(len(types), np.uint64), np.empty_like(types) if len(rows) else types
    for i in range(len(types)):
        listed[i] = words[types[i]]

    trial, start = done // rounds, -(done % rounds)  # `start`: where the trial begins in `types`
    while start < len(types):
        if start >= 0:
            for vertex in range(len(free)):
                free[vertex] = 1
        begin, end = np.uint64(max(start, 0)), np.uint64(min(start + rounds, len(types)))
        if len(rows):
            kept = begin
            for j in range(begin, end):
                word = listed[j]
                row = word >> shift >> shift if is_row_in_word else np.uint64(types[j])
                is_open = np.int64(j) - start >= rows[row, OPENS]
                listed[kept], edges[kept] = word, types[j]
                kept += np.uint64(marks[j] < rows[row, np.uint64(EARLY + is_open)])
            end = kept
        if is_sparse and not len(weights):  # the usual case, which is a tenth faster by itself
            size = 0
            for j in range(begin, end):
                u, v = listed[j] & mask, listed[j] >> shift & mask
                is_u_free, is_v_free = free[u], free[v]
                take = is_u_free & is_v_free
                free[u], free[v] = is_u_free ^ take, is_v_free ^ take
                size += take
            values[trial] += size
        else:
            for j in range(begin, end):
                u, v = listed[j] & mask, listed[j] >> shift & mask
                is_u_free, is_v_free = free[u], free[v]
                take = is_u_free & is_v_free
                if is_sparse or take:
                    free[u], free[v] = is_u_free ^ take, is_v_free ^ take
                    values[trial] += take * (weights[edges[j]] if len(weights) else 1.0)
        trial, start = trial + 1, start + rounds


@compiled
def _flag(types: NDArray[np.uint32], done: int, rounds: int, arrived: NDArray[np.uint8]) -> None:
    trial, start = done // rounds, -(done % rounds)
    while start < len(types):
        for i in range(np.uint64(max(start, 0)), np.uint64(min(start + rounds, len(types)))):
            arrived[trial, types[i]] = 1
        trial, start = trial + 1, start + rounds
