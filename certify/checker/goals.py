"""What is left to prove: an inequality, the ranges of its variables, and what may be assumed."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from flint import fmpq

from certify.checker.evaluation import enclose
from certify.checker.expression import Expr, constant
from certify.checker.guards import Undefined
from certify.checker.interval import Interval


class End(NamedTuple):
    bounds: Interval
    is_open: bool = False
    origin: Expr | None = None  # what an inexact end is exactly

    @staticmethod
    def at(value: fmpq) -> End:
        return End(Interval.exactly(value))

    @staticmethod
    def of(value: Expr, is_open: bool = False) -> End:
        """From a folded constant."""
        return End(value.leaf, is_open, value.origin)

    @property
    def value(self) -> Expr:
        return constant(self.bounds, self.origin)

    def closed(self) -> End:
        return self._replace(is_open=False)


class Range(NamedTuple):
    lower: End | None  # None if it is unbounded
    upper: End | None
    is_whole: bool = False

    @staticmethod
    def over(side: Interval) -> Range:
        return Range(End.at(side.lower), End.at(side.upper))

    @staticmethod
    def only(end: End) -> Range:
        return Range(end.closed(), end.closed())

    @property
    def hull(self) -> Interval:
        if self.lower is None or self.upper is None:
            raise Undefined("a range is unbounded")
        return self.lower.bounds.hull(self.upper.bounds)

    @property
    def reach(self) -> tuple[fmpq | None, fmpq | None]:
        """Like `hull`, but an end may be missing."""
        low, high = self.lower, self.upper
        return low.bounds.lower if low else None, high.bounds.upper if high else None

    @property
    def point(self) -> End | None:
        """Its one member, if it has no other."""
        end = self.lower
        is_known = end is not None and (end.origin is not None or end.bounds.is_exact)
        return end if is_known and end == self.upper else None


Ranges = Mapping[str, Range]


class Fact(NamedTuple):
    """`gap` is defined and > 0 (>= 0 if not strict)."""

    gap: Expr
    strict: bool


def hulls(ranges: Ranges, variables: Iterable[str]) -> dict[str, Interval]:
    """A rational box around the ranges of `variables`."""
    return {name: side.hull for name, side in ranges.items() if name in variables}


def enclose_over(expr: Expr, ranges: Ranges) -> Interval:
    """`enclose`, on the box around the ranges of the variables that it uses."""
    return enclose(expr, hulls(ranges, expr.variables))


class Goal(NamedTuple):
    """At each point of `ranges` where the `facts` hold, `gap` is defined and > 0 (or >= 0)."""

    gap: Expr
    strict: bool
    ranges: Ranges
    facts: tuple[Fact, ...] = ()
    is_auxiliary: bool = False  # its gap is no part of the claim's margin

    @property
    def box(self) -> dict[str, Interval]:
        return hulls(self.ranges, self.gap.variables)

    def is_met_by(self, bounds: Interval) -> bool:
        return bounds.lower > 0 if self.strict else bounds.lower >= 0

    def is_violated_by(self, bounds: Interval) -> bool:
        return bounds.upper <= 0 if self.strict else bounds.upper < 0

    def on(self, variable: str, side: Range) -> Goal:
        return self._replace(ranges={**self.ranges, variable: side})

    def needing(self, gap: Expr, strict: bool) -> Goal:
        return self._replace(gap=gap, strict=strict, is_auxiliary=True)

    def without_facts_on(self, *variables: str) -> Goal:
        """For a step that moves these variables, and so may leave the set where the facts hold."""
        kept = tuple(fact for fact in self.facts if fact.gap.variables.isdisjoint(variables))
        return self._replace(facts=kept)
