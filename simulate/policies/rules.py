"""The three forms that a policy takes once it is fitted to a graph."""

from __future__ import annotations

import math
from collections.abc import Callable, Set
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from certify.graphs import TypeGraph
from certify.support.errors import InputError
from simulate.engines.arrivals import MARKS

MAX_ROUNDS = 10**9  # of a graph held edge by edge
OPENS, EARLY, LATE = range(3)
Thresholds = NDArray[np.uint32]  # by type: the opening round (from 0), and two bounds on the mark


@dataclass(frozen=True)
class Schedule:
    """From round `opens[e]` on, accept type `e` with probability `accept[e]` if both ends are free.

    Before that round the probability is `early[e]`. Rounds count from 1. Each field is one number
    for all types, or one for each type in the order of `graph.tails`. `Schedule()` is Greedy.
    """

    opens: ArrayLike = 1
    accept: ArrayLike = 1.0
    early: ArrayLike = 0.0

    def thresholds(self, graph: TypeGraph) -> Thresholds:
        require_playable(graph)
        table = np.empty((graph.types, 3), np.uint32)
        for column, name in ((OPENS, "opens"), (EARLY, "early"), (LATE, "accept")):
            try:
                values = np.broadcast_to(np.asarray(getattr(self, name), np.float64), graph.types)
            except (TypeError, ValueError):
                message = f"a schedule's `{name}` must be one number, or {graph.types} numbers"
                raise InputError(message) from None
            if column == OPENS and not np.isnan(values).any():
                table[:, column] = np.clip(np.ceil(values) - 1, 0, graph.rounds)
            elif column != OPENS and ((values >= 0) & (values <= 1)).all():
                table[:, column] = np.rint(values * MARKS)
            else:
                wanted = "a round" if column == OPENS else "between 0 and 1"
                raise InputError(f"each of a schedule's `{name}` must be {wanted}")
        return table


@dataclass(frozen=True)
class ValueTable:
    """`values[k, s]`: what the free vertices (a bit mask `s`) are worth with k rounds left."""

    values: NDArray[np.float64]


class Arrival(NamedTuple):
    """What a callback is told. Both ends of the edge are free."""

    u: str
    v: str
    type: int  # the index into `graph.tails`, `graph.heads` and `graph.rates`
    weight: float
    round: int  # from 1
    rounds: int
    mark: float  # uniform on [0, 1): use it for random choices, and runs stay reproducible
    matched: Set[int]  # the vertices taken so far, as indices into `graph.names`


@dataclass(frozen=True)
class Callback:
    """A policy as a function that says whether to accept. Trials run one after another."""

    decide: Callable[[Arrival], bool]


Rule = Thresholds | ValueTable | Callback


def weights_of(graph: TypeGraph) -> NDArray[np.float64]:
    return np.broadcast_to(1.0, graph.types) if graph.weights is None else graph.weights


def scaled_weights(graph: TypeGraph) -> NDArray[np.float64]:
    """The weights times a power of two that brings the largest near 1, so that no sum overflows."""
    weights = weights_of(graph)
    return np.asarray(np.ldexp(weights, -np.frexp(weights.max())[1]), np.float64)


def first_phase(rho: Fraction, rounds: int) -> int:
    return math.floor(rho * rounds)


def share_of_copies(graph: TypeGraph, copies: NDArray[np.generic]) -> NDArray[np.float64]:
    """The chance that accepts `copies[e]` of the `rates[e]` parallel copies of each type."""
    return np.minimum(1, copies.astype(np.float64) / graph.rates)


def require_playable(graph: TypeGraph) -> None:
    if graph.rounds > MAX_ROUNDS:
        raise InputError(
            f"a trial has at most {MAX_ROUNDS:,} rounds, not {graph.rounds:,}; see --rounds"
        )
