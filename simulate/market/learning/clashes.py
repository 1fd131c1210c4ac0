"""Noticing a log that lacks its rejected offers: in it, no offer finds an end busy."""

from collections.abc import Iterable
from itertools import accumulate

import numpy as np

from simulate.market.learning.replay import accepted, all_free
from simulate.market.reading.logs import Period

FEWEST_EXPECTED = 8  # a whole log then shows none of them less than once in 200 times
STRAYS = 0.05  # of the expected clashes: a log of accepted pairs may have so many, by its errors
FEWEST_RECORDS = 200  # that tell by having no clash at all, though none is expected


class Clashes:
    """Counts the offers that Greedy must reject: in each period, and in a mix of it with the last.

    Chance makes the two alike. If each period is a matching, only the mix has clashes.
    """

    def __init__(self, periods: Iterable[Period] = ()) -> None:
        self._found: list[int] = []
        self._expected: list[int] = []
        self._records = 0
        self._last: Period | None = None
        for period in periods:
            self.add(period)

    def add(self, period: Period) -> None:
        self._records += len(period)
        self._found.append(_clashes([(period, len(period))]))
        half = len(period) // 2
        mix = [(period, half), (self._last, min(half, len(self._last)))] if self._last else []
        self._expected.append(_clashes(mix) if mix and half else 0)
        self._last = period

    def warning(self) -> str | None:
        found, expected = (list(accumulate(it[::-1])) for it in (self._found, self._expected))
        runs = [
            count
            for count, (some, due) in enumerate(zip(found, expected, strict=True), 1)
            if due >= FEWEST_EXPECTED and some <= STRAYS * due
        ]
        cure = "A policy can only be fitted and judged on all offers, which `match --log` keeps"
        if runs:
            last = "its last period" if runs[-1] == 1 else f"its last {runs[-1]:,} periods"
            where = "it" if runs[-1] == len(found) else last
            return (
                f"the log seems to hold only accepted pairs, and no rejected offers: in {where}, "
                f"almost no offer finds an end busy. {cure}"
            )
        if self._records >= FEWEST_RECORDS and not found[-1]:
            return (
                "no offer finds an end busy, so either there is nothing to gain, or the log holds "
                f"only accepted pairs and no rejected offers. {cure}"
            )
        return None


def _clashes(parts: list[tuple[Period, int]]) -> int:
    """Among so many evenly spread records of each period, as if all had come in one."""
    columns = []
    for period, count in parts:
        rows = np.arange(count) * len(period) // count
        clock = (instants[rows] - period.span.start for instants in (period.times, period.untils))
        columns.append((period.phases[rows], period.tails[rows], period.heads[rows], *clock))
    phases, tails, heads, times, untils = map(np.concatenate, zip(*columns, strict=True))
    order = np.argsort(times, kind="stable")
    names, ends = np.unique((tails[order], heads[order]), return_inverse=True)
    tails, heads = ends.reshape(2, -1).astype(np.int32)
    mix = Period(parts[0][0].span, phases, tails, heads, phases, times[order], untils[order])
    return len(mix) - len(accepted(mix, np.ones(len(mix), np.bool_), all_free(len(names))))
