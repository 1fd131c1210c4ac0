"""A user's own policy on a log. Its graph is that of the history's average period."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Set
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from certify.support.errors import InputError
from simulate.market.learning.fitting import ScheduleFit
from simulate.market.learning.replay import accepted
from simulate.market.learning.window import UNSEEN, Window
from simulate.market.plans import COIN_SIDES, coin
from simulate.market.reading.logs import Log, Period
from simulate.market.reading.periods import SECOND
from simulate.policies.built_in import OwnPolicy
from simulate.policies.rules import Arrival, Callback, Schedule


class LogArrival(Arrival):
    """`weight` is the one offered, and `type` is -1 for a pair that is not in the history."""

    time: float  # in seconds from 1970
    busy: float  # the seconds for which it would keep its ends busy


def accepted_by_own(
    policy: OwnPolicy, log: Log, window: Window, period: Period, free_at: NDArray[np.int64]
) -> NDArray[np.intp]:
    """As `replay.accepted`."""
    graph = window.structure.graph
    if callable(policy):
        names = [log.vertex(number)[1] for number in window.vertices.tolist()]
        policy = policy(replace(graph, names=names))
    if isinstance(policy, Schedule):
        wanted = ScheduleFit(window, policy.thresholds(graph)).wanted(period)
        return accepted(period, wanted, free_at)
    if not isinstance(policy, Callback):
        raise InputError("a policy must be a Schedule, a Callback, or a function that returns one")
    taken, busy = [], _Busy(window, free_at)
    columns = period.tails, period.heads, period.times, period.untils, period.weights
    rows = zip(*(column.tolist() for column in (*columns, window.types(period))), strict=True)
    for index, (u, v, time, until, weight, edge) in enumerate(rows):
        if free_at.item(u) <= time and free_at.item(v) <= time:
            mark, busy.now = coin(period.span.start, index + 1) / COIN_SIDES, time
            ends = log.vertex(u)[1], log.vertex(v)[1]
            arrival = LogArrival(*ends, edge, weight, index + 1, graph.rounds, mark, busy)
            arrival.time, arrival.busy = time / SECOND, (until - time) / SECOND
            if policy.decide(arrival):
                free_at[u] = free_at[v] = until
                taken.append(index)
    return np.array(taken, np.intp)


class _Busy(Set[int]):
    """The graph's vertices that are busy now."""

    def __init__(self, window: Window, free_at: NDArray[np.int64]) -> None:
        self._vertices, self._free_at, self.now = window.vertices, free_at, 0

    def __contains__(self, vertex: object) -> bool:
        is_known = isinstance(vertex, int | np.integer) and UNSEEN < vertex < len(self._vertices)
        return bool(is_known and self._free_at[self._vertices[vertex]] > self.now)  # type: ignore[call-overload]

    def __iter__(self) -> Iterator[int]:
        return iter(np.flatnonzero(self._free_at[self._vertices] > self.now).tolist())

    def __len__(self) -> int:
        return sum(1 for _ in self)

    @classmethod
    def _from_iterable(cls, vertices: Iterable[Any]) -> frozenset[Any]:
        return frozenset(vertices)  # what `&` and `|` give
