"""The ranges of a claim's variables, as they are written."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from certify.checker.evaluation import fold
from certify.checker.expression import (
    INFINITY,
    MINUS_INFINITY,
    ZERO,
    Expr,
    variable,
)
from certify.checker.goals import End, Range
from certify.checker.guards import require, typed
from certify.checker.interval import Interval
from certify.checker.names import Scope
from certify.checker.surroundings import Surroundings
from certify.checker.syntax import Parser, Syntax, parse

Values = Mapping[Expr, Interval]
Comparison = tuple[Expr, str, Expr]


class WrittenRange(NamedTuple):
    lower: Expr
    upper: Expr
    brackets: str = "[]"  # ".." for whole numbers

    def enclosed(self, values: Values) -> Range:
        low, high = (
            None if end.op == "inf" else End.of(fold(end, values), bracket in "()")
            for end, bracket in zip(self[:2], self.brackets, strict=True)
        )
        if self.brackets == "..":
            for end in filter(None, (low, high)):
                end.bounds.as_whole("an end")
        if low and high:
            room = high.bounds.lower - low.bounds.upper
            require(room > 0 if low.is_open or high.is_open else room >= 0, "it may be empty")
        return Range(low, high, self.brackets == "..")


DOMAINS = {
    "real": WrittenRange(MINUS_INFINITY, INFINITY, "()"),
    "positive": WrittenRange(ZERO, INFINITY, "()"),
    "nonnegative": WrittenRange(ZERO, INFINITY, "[)"),
}


def read_range(written: object, scope: Scope, around: Surroundings) -> WrittenRange:
    """From ["a", "b"], from "(a, b]" with any brackets, or from "a..b"."""
    if isinstance(written, list):
        require(len(written) == 2, "it must have two ends")
        tree = Syntax("range", "[]", tuple(parse(typed(text, str, "an end")) for text in written))
    else:
        tree = parse(typed(written, str, "it"), Parser.range)
    low, high = (scope.end(end, around) for end in tree.args)
    require(low is not INFINITY and high is not MINUS_INFINITY, "it is empty")
    return WrittenRange(low, high, tree.word)


def with_constant_ends(name: str, side: WrittenRange) -> tuple[WrittenRange, list[Comparison]]:
    """An end that uses another variable becomes a condition."""
    conditions, opening, closing = [], side.brackets[0], side.brackets[1]
    if side.lower.variables:
        conditions.append((side.lower, "<" if opening == "(" else "<=", variable(name)))
        side = side._replace(lower=MINUS_INFINITY)
    if side.upper.variables:
        conditions.append((variable(name), "<" if closing == ")" else "<=", side.upper))
        side = side._replace(upper=INFINITY)
    return side, conditions
