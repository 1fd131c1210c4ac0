"""Taylor models: bounds whose excess shrinks with a power of the width of the box.

Each variable is centre + radius * u with u in [-1, 1]. A model of g is a polynomial in u with ball
coefficients such that, at each point, some choice from the balls gives the value of g. Whatever is
cut off goes into the constant term. A plain interval is carried along, and decides the domains.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

from flint import arb, fmpq

from .evaluation import Box, evaluate
from .expression import Expr
from .guards import check_time
from .interval import Interval

MAX_ORDER = 12
Terms = dict[tuple[int, ...], arb]  # a monomial is the sorted tuple of its variables' numbers


def enclose_by_taylor(expr: Expr, box: Box, order: int) -> Interval:
    """Show that a folded expression is defined on all of `box`, and bound it there."""
    point = {}
    for index, (name, side) in enumerate(box.items()):
        centre, radius = (side.lower + side.upper) / 2, (side.upper - side.lower) / 2
        point[name] = Model({(): arb(centre), (index,): arb(radius)}, side, order)
    return evaluate(expr, point, lambda value: Model({(): value.ball()}, value, order)).bounds


class Model:
    def __init__(self, terms: Terms, bounds: Interval, order: int) -> None:
        self.terms, self.bounds, self.order = terms, bounds, order

    def __add__(self, other: Model) -> Model:
        return self._with(_sum(self.terms, other.terms, 1), self.bounds + other.bounds)

    def __sub__(self, other: Model) -> Model:
        return self._with(_sum(self.terms, other.terms, -1), self.bounds - other.bounds)

    def __mul__(self, other: Model) -> Model:
        terms = _product(self.terms, other.terms, self.order)
        return self._with(terms, self.bounds * other.bounds)

    def __truediv__(self, other: Model) -> Model:
        return self * other.power(fmpq(-1))

    def power(self, exponent: fmpq) -> Model:
        def coefficient(x: arb, k: int) -> arb:
            binomial = arb(1)
            for j in range(k):
                binomial *= arb((exponent - j) / (j + 1))
            if binomial.is_zero():
                return binomial
            return binomial * Interval.from_ball(x).power(exponent - k).ball()

        bounds = self.bounds.power(exponent)
        is_polynomial = exponent.q == 1 and exponent >= 0
        is_smooth = is_polynomial or not self._span().contains(0)
        return self._composed(coefficient, bounds) if is_smooth else self._flat(bounds)

    def exp(self) -> Model:
        return self._composed(lambda x, k: x.exp() / arb.fac_ui(k), self.bounds.exp())

    def log(self) -> Model:
        def coefficient(x: arb, k: int) -> arb:
            return x.log() if k == 0 else -((-1 / x) ** k) / k

        return self._composed(coefficient, self.bounds.log())

    def abs(self) -> Model:
        if self.bounds.upper <= 0:
            return self._with(_sum({}, self.terms, -1), self.bounds.abs())
        return self if self.bounds.lower >= 0 else self._flat(self.bounds.abs())

    def min(self, other: Model) -> Model:
        gap = (other - self).bounds
        if gap.lower >= 0 or gap.upper <= 0:
            return self if gap.lower >= 0 else other
        return self._flat(self.bounds.min(other.bounds))

    def max(self, other: Model) -> Model:
        gap = (self - other).bounds
        if gap.lower >= 0 or gap.upper <= 0:
            return self if gap.lower >= 0 else other
        return self._flat(self.bounds.max(other.bounds))

    def _span(self) -> arb:
        """A ball that holds the centre of expansion and every value."""
        return self.bounds.ball().union(self.terms[()].mid())

    def _composed(self, coefficient: Callable[[arb, int], arb], bounds: Interval) -> Model:
        """Taylor's formula with Lagrange's remainder. `coefficient(x, k)` is f^(k)(x) / k!."""
        centre = self.terms[()].mid()
        offset = _sum(self.terms, {(): centre}, -1)
        terms: Terms = {(): coefficient(self._span(), self.order + 1)}
        for k in range(self.order, -1, -1):
            terms = _product(terms, offset, self.order)
            terms[()] += coefficient(centre, k)
        return self._with(terms, bounds)

    def _flat(self, bounds: Interval) -> Model:
        return Model({(): bounds.ball()}, bounds, self.order)

    def _with(self, terms: Terms, bounds: Interval) -> Model:
        """The model with these terms, its bounds narrowed to the range of the polynomial."""
        values = sum((c * _range(monomial) for monomial, c in terms.items()), arb(0))
        if not (values.is_finite() and values.rad() < _USELESS_RADIUS):
            return self._flat(bounds)
        narrow = Interval.from_ball(values)
        bounds = Interval(max(bounds.lower, narrow.lower), min(bounds.upper, narrow.upper))
        return Model(terms, bounds, self.order)


_USELESS_RADIUS = arb(2) ** 4096


@cache
def _range(monomial: tuple[int, ...]) -> arb:
    if not monomial:
        return arb(1)
    is_square = monomial[::2] == monomial[1::2]
    return arb(0).union(arb(1)) if is_square else arb(0, arb(1))


def _sum(left: Terms, right: Terms, sign: int) -> Terms:
    return left | {monomial: sign * c + left.get(monomial, 0) for monomial, c in right.items()}


def _product(left: Terms, right: Terms, order: int) -> Terms:
    terms: Terms = {}
    for first, a in left.items():
        check_time()
        for second, b in right.items():
            monomial, c = tuple(sorted(first + second)), a * b
            if len(monomial) > order:
                monomial, c = (), c * _range(monomial)
            terms[monomial] = terms[monomial] + c if monomial in terms else c
    return terms
