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
    chances, hazards = np.ones(vertices), np.zeros(vertices)
    first = np.uint64(0)  # unsigned indices are quicker
    if log is not None:
        order, paces, (slots, firsts, returning, shares, held, _) = log
        for row in range(len(held)):
            for end in range(2):
                chances[returning[row, end]] -= held[row, end]
    for moment in range(moments):
        if log is not None:
            for row in range(firsts[moment], firsts[moment + 1]):
                for end in range(2):
                    chances[returning[row, end]] += held[row, end] * shares[row]
                    held[row, end] *= 1 - shares[row]
        for place in range(places):
            step, duration = np.uint64(moment * places + place), durations[moment, place]
            if log is not None:
                first, row = np.uint64(order[moment, place]), slots[moment, place]
            for offer in range(len(ends) if log is None else 1):
                edge = first + np.uint64(offer)
                u, v = ends[edge, 0], ends[edge, 1]
                rate = rates[edge] * (opens[edge if log is None else step] <= moment)
                of_u, of_v = chances[u], chances[v]
                for end, vertex, chance, other in ((0, u, of_u, of_v), (1, v, of_v, of_u)):
                    if log is None:
                        hazards[vertex] += rate * other
                    else:
                        taken = chance * other * rate * duration * paces[vertex]
                        chances[vertex] = left = max(chance - taken, FLOOR)
                        free[moment, place, end] += damping * (chance - free[moment, place, end])
                        if row != NEVER:
                            held[row, end] += chance - left
        if log is None:  # all pairs act at once, in an implicit step that suits any rate
            for vertex in range(vertices):
                chance = max(chances[vertex] / (1 + duration * hazards[vertex]), FLOOR)
                free[moment, 0, vertex] += damping * (chance - free[moment, 0, vertex])
                chances[vertex], hazards[vertex] = chance, 0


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
    worth, gains, offered = np.zeros(vertices), np.zeros(vertices), np.zeros(vertices)
    first, mark = np.uint64(0), len(marks) - 1
    if log is not None:
        order, paces, (slots, firsts, returning, shares, _, later) = log
    while mark >= 0 and marks[mark] == moments:
        mark -= 1
    for moment in range(moments - 1, -1, -1):
        for place in range(places):
            step, duration = np.uint64(moment * places + place), durations[moment, place]
            tie, regained = TIE, 0.0
            if log is not None:
                first, row = np.uint64(order[moment, place]), slots[moment, place]
                tie, opens[step] = 0.0, moments
                if row != NEVER:
                    regained = later[row, 0] + later[row, 1]
            for offer in range(len(ends) if log is None else 1):
                edge = first + np.uint64(offer)
                u, v, flag = ends[edge, 0], ends[edge, 1], edge if log is None else step
                surplus = weights[edge] * (1 + tie) - worth[u] - worth[v] + regained
                if surplus < 0:
                    continue
                opens[flag], surplus = moment, max(0.0, surplus - weights[edge] * tie)
                for end, vertex, other in ((0, u, v), (1, v, u)):
                    rate = rates[edge] * free[moment, place, other if log is None else 1 - end]
                    if log is None:
                        gains[vertex] += rate * surplus
                        offered[vertex] += rate
                    else:
                        worth[vertex] += rate * surplus * duration * paces[vertex]
        if log is None:  # the divisor lets each end take at most half of a surplus, at any rate
            for vertex in range(vertices):
                gain, rate = duration * gains[vertex], offered[vertex]
                worth[vertex] += gain / (1 + 2 * duration * rate)
                gains[vertex] = offered[vertex] = 0
        else:
            for row in range(firsts[moment], firsts[moment + 1]):
                for end in range(2):
                    value = worth[returning[row, end]]
                    later[row, end] += (value - later[row, end]) * shares[row]
        while mark >= 0 and marks[mark] == moment:
            for vertex in range(vertices):
                values[mark, vertex] = worth[vertex]
            mark -= 1
    if log is not None:  # the next sweep's values count from this one's start
        for row in range(len(later)):
            for end in range(2):
                later[row, end] -= worth[returning[row, end]]
