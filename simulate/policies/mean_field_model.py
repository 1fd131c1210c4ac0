"""The mean-field model behind `priced` and `learned`: what keeping each vertex free is worth.

Vertices are taken to be free independently. Forward in time, each one's chance of being free falls
by the open offers whose other end is free. Backward in time, its value rises by their surplus: the
weight, less the value that both ends give up while they are busy. An offer is open if that is not
negative. Chances and values depend on each other, so they are computed in turn.

Time passes in steps. On a graph, a step is a short while in which any pair may come. On a log, it
is one record, as a small chance of an arrival.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from certify.support.jit import compiled

TIE = 1e-6  # on a graph, a pair whose values only just reach its weight stays open
FLOOR = 1e-30  # of a chance, which avoids denormals
NEVER = -1
ONE = np.uint64(1)  # unsigned indices spare numba's test for negative ones
# The columns of the vertices' state. They are side by side since pairs reach them at random.
CHANCE, HAZARD = range(2)
VALUE, FREE, GAIN, RATE = range(4)


class Offers(NamedTuple):
    ends: NDArray[np.uint32]  # two columns
    rates: NDArray[np.float64]
    weights: NDArray[np.float64]


class Returns(NamedTuple):
    """The steps whose ends are free again before the period ends, or stay busy beyond it.

    Each sweep then goes on from the one before, as the next period would.
    """

    slots: NDArray[np.int32]  # by moment and place: the row in what follows, or NEVER
    firsts: NDArray[np.intp]  # rows firsts[m] to firsts[m + 1] come back just before moment m
    ends: NDArray[np.uint32]
    shares: NDArray[np.float32]  # that come back each time; below 1 if busy for whole periods
    held: NDArray[np.float32]  # by end: the chance that it is busy through this step
    later: NDArray[np.float32]  # by end: its value when it is back

    @classmethod
    def of(
        cls,
        ends: NDArray[np.uint32],
        offers: NDArray[np.uint32],
        back: NDArray[np.intp] | None = None,
    ) -> Returns:
        """`back` is the later moment at which a step's ends are free, counted on past the last.

        By default it is the end of the period.
        """
        moments, places = offers.shape
        back = np.array([moments]) if back is None else back.ravel()
        steps = np.flatnonzero(back != moments)
        steps = steps[np.argsort(back[steps] % moments, kind="stable")]
        slots = np.full(offers.size, NEVER, np.int32)
        slots[steps] = np.arange(len(steps))
        firsts = np.append(0, np.bincount(back[steps] % moments, minlength=moments).cumsum())
        shares = 1 / (1 + (back[steps] - steps // places - 1) // moments).astype(np.float32)
        returning = ends.take(offers.ravel()[steps], axis=0)
        held, later = np.zeros((2, len(steps), 2), np.float32)
        return cls(slots.reshape(offers.shape), firsts, returning, shares, held, later)


class Timeline(NamedTuple):
    """A log's records in order of time. Each moment has a few places, and each place a record."""

    offers: NDArray[np.uint32]
    paces: NDArray[np.float64]  # by vertex: what its records' rates are multiplied by
    returns: Returns


class MeanField:
    """`durations` has the length of each step, by moment and place. A graph has one place."""

    def __init__(
        self,
        vertices: int,
        offers: Offers,
        durations: NDArray[np.float64],
        log: Timeline | None = None,
    ) -> None:
        self.offers, self._model = offers, (vertices, offers, durations, log)
        # The chance that each vertex, or each end of the record, is free in each step.
        self.free = np.ones((*durations.shape, vertices if log is None else 2), np.float32)
        # The first moment at which each pair, or each step's record, is open.
        self.opens = np.zeros(len(offers.ends) if log is None else durations.size, np.int32)

    def forward(self, damping: float) -> None:
        """Move `free` so far toward what `opens` gives. A fixed damping would oscillate."""
        _forward(*self._model, self.opens, damping, self.free)

    def backward(self, moments: ArrayLike = ()) -> NDArray[np.float32]:
        """Set `opens` from `free`, and give the vertices' values just before rising `moments`."""
        marks = np.array(moments, np.intp)
        values = np.zeros((len(marks), self._model[0]), np.float32)
        _backward(*self._model, self.free, self.opens, marks, values)
        return values


@compiled
def _forward(
    vertices: int,
    offers: Offers,
    durations: NDArray[np.float64],
    log: Timeline | None,
    opens: NDArray[np.int32],
    damping: float,
    free: NDArray[np.float32],
) -> None:
    ends, rates, _ = offers
    moments, places = durations.shape
    state, first, stop = np.zeros((vertices, 2)), np.uint64(0), np.uint64(len(ends))
    for vertex in range(vertices):
        state[vertex, CHANCE] = 1
    if log is not None:
        order, paces, (slots, firsts, returning, shares, held, _) = log
        for row in range(len(held)):
            for end in range(2):
                state[returning[row, end], CHANCE] -= held[row, end]
    for moment in range(moments):
        if log is not None:
            for row in range(firsts[moment], firsts[moment + 1]):
                for end in range(2):
                    state[returning[row, end], CHANCE] += held[row, end] * shares[row]
                    held[row, end] *= 1 - shares[row]
        for place in range(places):
            step, duration = moment * places + place, durations[moment, place]
            if log is not None:
                first = np.uint64(order[moment, place])
                stop = first + ONE
            for edge in range(first, stop):
                u, v = ends[edge, 0], ends[edge, 1]
                rate = rates[edge] * (opens[edge if log is None else np.uint64(step)] <= moment)
                state[u, HAZARD] += rate * state[v, CHANCE]
                state[v, HAZARD] += rate * state[u, CHANCE]
            for end in range(vertices if log is None else 2):
                vertex = np.uint32(end) if log is None else ends[first, end]
                chance, hazard = state[vertex, CHANCE], duration * state[vertex, HAZARD]
                if log is None:  # an implicit step, which stays positive at any rate
                    chance = left = max(chance / (1 + hazard), FLOOR)
                else:
                    left = max(chance - chance * hazard * paces[vertex], FLOOR)
                    if slots[moment, place] != NEVER:
                        held[slots[moment, place], end] += chance - left
                free[moment, place, end] += damping * (chance - free[moment, place, end])
                state[vertex, CHANCE], state[vertex, HAZARD] = left, 0


@compiled
def _backward(
    vertices: int,
    offers: Offers,
    durations: NDArray[np.float64],
    log: Timeline | None,
    free: NDArray[np.float32],
    opens: NDArray[np.int32],
    marks: NDArray[np.intp],
    values: NDArray[np.float32],
) -> None:
    ends, rates, weights = offers
    moments, places = durations.shape
    state, first, stop = np.zeros((vertices, 4)), np.uint64(0), np.uint64(len(ends))
    mark = len(marks) - 1
    tie = TIE if log is None else 0.0
    if log is not None:
        order, paces, (slots, firsts, returning, shares, _, later) = log
    while mark >= 0 and marks[mark] == moments:
        mark -= 1
    for moment in range(moments - 1, -1, -1):
        for place in range(places):
            step, duration, regained = moment * places + place, durations[moment, place], 0.0
            if log is not None:
                first, row = np.uint64(order[moment, place]), slots[moment, place]
                stop, opens[step] = first + ONE, moments
                if row != NEVER:
                    regained = later[row, 0] + later[row, 1]
            for end in range(vertices if log is None else 2):
                vertex = np.uint32(end) if log is None else ends[first, end]
                state[vertex, FREE] = free[moment, place, end]
            for edge in range(first, stop):
                u, v, flag = ends[edge, 0], ends[edge, 1], edge if log is None else np.uint64(step)
                surplus = weights[edge] * (1 + tie) - state[u, VALUE] - state[v, VALUE] + regained
                is_open = surplus >= 0
                opens[flag] = moment if is_open else opens[flag]
                rate, surplus = rates[edge] * is_open, max(0.0, surplus - weights[edge] * tie)
                to_u, to_v = rate * state[v, FREE], rate * state[u, FREE]
                state[u, GAIN] += to_u * surplus
                state[u, RATE] += to_u
                state[v, GAIN] += to_v * surplus
                state[v, RATE] += to_v
            for end in range(vertices if log is None else 2):
                vertex = np.uint32(end) if log is None else ends[first, end]
                gain = duration * state[vertex, GAIN]
                if log is None:  # the divisor lets each end take at most half of a surplus
                    state[vertex, VALUE] += gain / (1 + 2 * duration * state[vertex, RATE])
                else:
                    state[vertex, VALUE] += gain * paces[vertex]
                state[vertex, GAIN] = state[vertex, RATE] = 0
        if log is not None:
            for row in range(firsts[moment], firsts[moment + 1]):
                for end in range(2):
                    value = state[returning[row, end], VALUE]
                    later[row, end] += (value - later[row, end]) * shares[row]
        while mark >= 0 and marks[mark] == moment:
            for vertex in range(vertices):
                values[mark, vertex] = state[vertex, VALUE]
            mark -= 1
    if log is not None:  # the next sweep's values count from this one's start
        for row in range(len(later)):
            for end in range(2):
                later[row, end] -= state[returning[row, end], VALUE]
