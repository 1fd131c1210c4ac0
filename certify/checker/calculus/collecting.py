"""Collecting like terms in a recurrence's rule, so that a value's radius does not count twice.

v + (a/b)(w - v) becomes ((b - a) v + a w) / b. Every part is kept, and so is every divisor, so the
rule is defined just where it was.
"""

from __future__ import annotations

from typing import NamedTuple

from certify.checker.expression import ONE, ZERO, Expr, negated, walk


class _Linear(NamedTuple):
    """(the sum of `added` less that of `taken`) / `divisor`. Each maps terms to coefficients."""

    added: dict[Expr, Expr]
    taken: dict[Expr, Expr]
    divisor: Expr = ONE

    @property
    def terms(self) -> set[Expr]:
        return {*self.added, *self.taken} - {ONE}

    def scaled(self, top: Expr, bottom: Expr) -> _Linear:
        added, taken = ({term: c * top for term, c in side.items()} for side in self[:2])
        return _Linear(added, taken, self.divisor * bottom)

    def plus(self, other: _Linear) -> _Linear:
        left, right = self, other
        if self.divisor is not other.divisor:
            left = self.scaled(other.divisor, other.divisor)
            right = other.scaled(self.divisor, self.divisor)
        return _Linear(_sum(left.added, right.added), _sum(left.taken, right.taken), left.divisor)

    def written(self) -> Expr:
        total = ZERO
        for term in _sum(self.added, self.taken):
            more, less = self.added.get(term), self.taken.get(term, ZERO)
            total += term * (negated(less) if more is None else more - less)
        return total / self.divisor


def collected(rule: Expr, mark: str) -> Expr:
    """The parts that use `mark` hold values of the recurrence. All others are coefficients."""
    linear: dict[Expr, _Linear] = {}
    new: dict[Expr, Expr] = {}
    for part in walk(rule, lambda p: p.args if mark in p.variables and not p.bound else ()):
        if mark not in part.variables:
            top, bottom = _as_fraction(part)
            new[part], linear[part] = part, _Linear({ONE: top}, {}, bottom)
            continue
        new[part] = part if part.bound else part.with_args(new[arg] for arg in part.args)
        u, v = part.args if part.op in ("+", "-", "*", "/") else (part, part)
        if part.op in ("+", "-"):
            added, taken, divisor = other = linear[v]
            linear[part] = linear[u].plus(
                other if part.op == "+" else _Linear(taken, added, divisor)
            )
            if linear[u].terms & other.terms:
                new[part] = linear[part].written()
        elif part.op == "*" and not (mark in u.variables and mark in v.variables):
            value, factor = (u, v) if mark in u.variables else (v, u)
            linear[part] = linear[value].scaled(*_as_fraction(factor))
        elif part.op == "/" and mark not in v.variables:
            linear[part] = linear[u].scaled(ONE, v)
        else:
            linear[part] = _Linear({new[part]: ONE}, {})
    return new[rule]


def _sum(left: dict[Expr, Expr], right: dict[Expr, Expr]) -> dict[Expr, Expr]:
    return left | {term: left.get(term, ZERO) + c for term, c in right.items()}


def _as_fraction(expr: Expr) -> tuple[Expr, Expr]:
    """Whole numbers are far quicker than fractions."""
    return (expr.args[0], expr.args[1]) if expr.op == "/" else (expr, ONE)
