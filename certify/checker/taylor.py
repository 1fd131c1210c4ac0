"""Taylor models: bounds whose excess shrinks with a power of the width of the box.

Each variable is centre + radius * u with u in [-1, 1]. A model of g is a polynomial in u with ball
coefficients such that, at each point, some choice from the balls gives the value of g. Whatever is
cut off goes into the constant term. A plain interval is carried along, and decides the domains.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from operator import mul
from typing import NamedTuple

from flint import arb, fmpq, fmpz

from certify.checker.evaluation import Box, Point, evaluate
from certify.checker.expression import Expr
from certify.checker.guards import Undefined, check_time, require
from certify.checker.interval import ZERO, Interval
from certify.checker.jets import Jet, jet_length, taylor_coefficients

MAX_ORDER = 12
_USELESS = arb(2) ** 4096
# A monomial is a number with a byte for its degree and one for each exponent: products are sums.
Terms = dict[int, arb]


class Method(NamedTuple):
    order: int
    lean: int  # -1, 0 or 1: at a kink, |g| is taken as lean * g plus something not negative


def enclose_by_taylor(expr: Expr, box: Box, method: Method) -> Interval:
    """Show that a folded expression is defined on all of `box`, and bound it there."""
    point = {
        name: side if side.is_exact else Model.variable(index, side, method)
        for index, (name, side) in enumerate(box.items())
    }
    value: Model | Interval = evaluate(expr, point)
    return value.without_squares(len(box)) if isinstance(value, Model) else value


def enclose_by_series(expr: Expr, box: Box, order: int) -> Interval:
    """The same for one variable, by Taylor's formula for the whole expression, which is quicker."""
    wide = [name for name, side in box.items() if not side.is_exact]
    require(len(wide) == 1, "a series needs just one variable")
    side, found = box[wide[0]], []
    with jet_length(order + 2):
        for at in (side.ball(), arb(side.middle)):
            jet = Jet.of(at, arb(side.width / 2))
            found.append(evaluate(expr, {**box, wide[0]: jet}, Jet.lift).coefficients())
    anywhere, central = found
    terms = {k * _unit(0): c for k, c in enumerate([*central[:-1], anywhere[-1]])}
    bounds = Interval.from_ball(anywhere[0])
    return Model(terms, bounds.meet(_range_of(terms) or bounds), Method(order, 0)).without_squares(
        1
    )


def least_by_squares(polynomial: dict[tuple[int, ...], int]) -> fmpq:
    """A lower bound on [-1, 1]^n. The keys are the exponents, and one is the constant's."""
    units = [*map(_unit, range(len(next(iter(polynomial)))))]
    terms = {sum(map(mul, powers, units)): arb(c) for powers, c in polynomial.items()}
    size = fmpq(sum(map(abs, polynomial.values())))
    model = Model(terms, Interval(-size, size), Method(MAX_ORDER, 0))
    return model.without_squares(len(units)).lower


def first_model(point: Point) -> Model | None:
    return next((value for value in point.values() if isinstance(value, Model)), None)


class Model:
    def __init__(self, terms: Terms, bounds: Interval, method: Method) -> None:
        self.terms, self.bounds, self.method = terms, bounds, method

    @staticmethod
    def variable(index: int, side: Interval, method: Method) -> Model:
        return Model({0: arb(side.middle), _unit(index): arb(side.width / 2)}, side, method)

    @property
    def centre(self) -> arb:
        return self.terms[0].mid()

    @property
    def dimension(self) -> int:
        """A number past those of its variables."""
        return max(self.terms).bit_length() // 8

    def lift(self, bounds: Interval) -> Model:
        return Model({0: bounds.ball()}, bounds, self.method)

    def __add__(self, other: Model) -> Model:
        return self._with(_sum(self.terms, other.terms, 1), self.bounds + other.bounds)

    def __sub__(self, other: Model) -> Model:
        return self._with(_sum(self.terms, other.terms, -1), self.bounds - other.bounds)

    def __mul__(self, other: Model) -> Model:
        terms = _product(self.terms, other.terms, self.method.order)
        return self._with(terms, self.bounds * other.bounds)

    def __truediv__(self, other: Model) -> Model:
        return self * other.power(fmpq(-1))

    def power(self, exponent: fmpq) -> Model:
        bounds = self.bounds.power(exponent)
        is_polynomial = exponent.q == 1 and exponent >= 0
        if not is_polynomial and self._span().contains(0):
            return self.lift(bounds)

        def coefficient(x: arb, k: int) -> arb:
            binomial = _binomial(exponent.p, exponent.q, k)
            if binomial == 0:
                return arb(0)
            if x.is_exact() and exponent.q == 1:
                return binomial * x ** (exponent.p - k)
            return binomial * Interval.from_ball(x).power(exponent - k).ball()

        return self.composed(coefficient, bounds)

    def raised_to(self, exponent: Model) -> Model:
        if self.bounds.lower > 0:
            return (exponent * self.log()).exp()
        return self.lift(self.bounds.raised_to(exponent.bounds))

    def exp(self) -> Model:
        return self.composed(lambda x, k: x.exp() / arb.fac_ui(k), self.bounds.exp())

    def log(self) -> Model:
        def coefficient(x: arb, k: int) -> arb:
            return x.log() if k == 0 else -((-1 / x) ** k) / k

        return self.composed(coefficient, self.bounds.log())

    def sin(self) -> Model:
        return self._analytic("sin")

    def cos(self) -> Model:
        return self._analytic("cos")

    def atan(self) -> Model:
        return self._analytic("atan")

    def normal_cdf(self) -> Model:
        return self._analytic("normal_cdf")

    def normal_quantile(self) -> Model:
        return self._analytic("normal_quantile")

    def factorial(self) -> Model:
        return self.lift(self.bounds.factorial())

    def binomial(self, below: Model) -> Model:
        return self.lift(self.bounds.binomial(below.bounds))

    def floor(self) -> Model | Interval:
        bounds = self.bounds.floor()
        if bounds.width <= 1:
            return bounds
        return self._with(_sum({0: arb(-1).union(arb(0))}, self.terms, 1), bounds)

    def sign(self) -> Model:
        return self.lift(self.bounds.sign())

    def abs(self) -> Model:
        low, high = self.bounds.lower, self.bounds.upper
        lean = 1 if low >= 0 else -1 if high <= 0 else self.method.lean
        rest = Interval(ZERO, max(abs(low) - lean * low, abs(high) - lean * high))
        return self._with(_sum({0: rest.ball()}, self.terms, lean), self.bounds.abs())

    def min(self, other: Model) -> Model:
        twice = self + other - (self - other).abs()
        return self._with(_sum({}, twice.terms, arb(1) / 2), self.bounds.min(other.bounds))

    def max(self, other: Model) -> Model:
        twice = self + other + (self - other).abs()
        return self._with(_sum({}, twice.terms, arb(1) / 2), self.bounds.max(other.bounds))

    @property
    def error(self) -> fmpq:
        """How far the model may be from the polynomial of its midpoints."""
        return Interval.from_ball(sum((c.rad() for c in self.terms.values()), arb(0))).upper

    def midpoints(self) -> Model:
        """That polynomial, as a function in its own right."""
        terms = {monomial: c.mid() for monomial, c in self.terms.items()}
        if (values := _range_of(terms)) is None:
            raise Undefined("a Taylor model cannot be bounded")
        return Model(terms, values, self.method)

    def averaged(self, index: int) -> Model:
        """The mean over one variable."""
        terms: Terms = {}
        for monomial, c in self.terms.items():
            power = _exponent(monomial, index)
            rest = monomial - power * _unit(index)
            # An odd power has mean 0, but the choice from the ball may change along it.
            mean = (arb(0, c.rad()) if power % 2 else c) / (power + 1)
            terms[rest] = terms.get(rest, 0) + mean
        return self._with(terms, self.bounds)

    def without_squares(self, variables: int) -> Interval:
        """The bounds, with the lower one raised by completing squares and dropping them.

        Any weight >= 0 and any form would be sound. These remove one variable from the quadratic
        part, which is what bounds a valley that runs across the axes.
        """
        lower = self.bounds.lower
        for drop_square in (_without_square, _along_floor):
            terms = self.terms
            for i in range(variables):
                if (weight := terms.get(2 * _unit(i), arb(0)).mid()) > 0:
                    form = {
                        u: terms.get(u + _unit(i), arb(0))
                        for u in (0, *map(_unit, range(i + 1, variables)))
                    }
                    form = {u: (c / (2 * weight)).mid() for u, c in form.items()}
                    terms = drop_square(terms, i, form, weight)
                    if values := _range_of(terms):
                        lower = max(lower, values.lower)
            if lower > 0 or not self.terms[0] > 0:
                break
        return Interval(lower, self.bounds.upper)

    def _analytic(self, function: str) -> Model:
        bounds: Interval = getattr(self.bounds, function)()
        return self.composed_with(lambda x, count: taylor_coefficients(function, x, count), bounds)

    def composed_with(self, series: Callable[[arb, int], list[arb]], bounds: Interval) -> Model:
        """`composed`, for a function whose first coefficients `series(x, count)` lists."""
        count = self.method.order + 1
        try:
            low, high = series(self.centre, count), series(self._span(), count + 1)
        except Undefined:
            return self.lift(bounds)
        return self.composed(lambda _, k: (low if k < count else high)[k], bounds)

    def _span(self) -> arb:
        """A ball that holds the centre of expansion and every value."""
        return self.bounds.ball().union(self.centre)

    def composed(self, coefficient: Callable[[arb, int], arb], bounds: Interval) -> Model:
        """Taylor's formula with Lagrange's remainder. `coefficient(x, k)` is f^(k)(x) / k!."""
        centre = self.centre
        offset = _sum(self.terms, {0: centre}, -1)
        terms: Terms = {0: coefficient(self._span(), self.method.order + 1)}
        for k in range(self.method.order, -1, -1):
            is_zero = len(terms) == 1 and terms[0].is_zero()  # a polynomial's high coefficients
            terms = terms if is_zero else _product(terms, offset, self.method.order)
            terms[0] += coefficient(centre, k)
        return self._with(terms, bounds)

    def _with(self, terms: Terms, bounds: Interval) -> Model:
        """The model with these terms, its bounds narrowed to the range of the polynomial."""
        values = _range_of(terms)
        if values is None:
            return self.lift(bounds)
        return Model(terms, bounds.meet(values), self.method)


def _range_of(terms: Terms) -> Interval | None:
    values = sum([c * _range(monomial) for monomial, c in terms.items() if monomial], terms[0])
    return Interval.from_ball(values) if values.is_finite() and values.rad() < _USELESS else None


@cache
def _binomial(top: fmpz, bottom: fmpz, k: int) -> fmpq:
    return _binomial(top, bottom, k - 1) * (fmpq(top, bottom) - k + 1) / k if k else fmpq(1)


def _without_square(terms: Terms, index: int, shift: Terms, weight: arb) -> Terms:
    form = shift | {_unit(index): arb(1)}
    return _sum(terms, _product(form, form, 2), -weight)


def _along_floor(terms: Terms, index: int, shift: Terms, weight: arb) -> Terms:
    """With d = u + shift, write p = a d^2 + b d + c. If a >= w > 0, then p >= c - b^2 / 4w."""
    quotient, c = _divided(terms, index, shift)
    a, b = _divided(quotient, index, shift)
    if (values := _range_of(a)) is None or values.lower <= 0:
        return _without_square(terms, index, shift, weight)
    return _sum(c, _product(b, b, MAX_ORDER), -1 / arb(4 * values.lower))


def _divided(terms: Terms, index: int, shift: Terms) -> tuple[Terms, Terms]:
    """The quotient and the remainder by u + shift, where u is the variable numbered `index`."""
    unit, quotient, rest = _unit(index), {0: arb(0)}, dict(terms)
    for power in range(max(_exponent(monomial, index) for monomial in terms), 0, -1):
        top = {m - unit: rest.pop(m) for m in list(rest) if _exponent(m, index) == power}
        quotient, rest = _sum(quotient, top, 1), _sum(rest, _product(top, shift, 255), -1)
    return quotient, rest


def _unit(index: int) -> int:
    return 1 + (256 << 8 * index)


def _exponent(monomial: int, index: int) -> int:
    return monomial >> 8 * (index + 1) & 255


@cache
def _range(monomial: int) -> arb:
    is_square = all(byte % 2 == 0 for byte in monomial.to_bytes(monomial.bit_length() // 8 + 1))
    return arb(0).union(arb(1)) if is_square else arb(0, arb(1))


def _sum(left: Terms, right: Terms, factor: arb | int) -> Terms:
    terms = dict(left)
    for monomial, c in right.items():
        terms[monomial] = terms[monomial] + factor * c if monomial in terms else factor * c
    return terms


def _product(left: Terms, right: Terms, order: int) -> Terms:
    terms: Terms = {}
    pairs = list(right.items())
    for first, a in left.items():
        check_time()
        for second, b in pairs:
            old = terms.get(monomial := first + second)
            terms[monomial] = a * b if old is None else old + a * b
    for monomial in [monomial for monomial in terms if monomial & 255 > order]:
        terms[0] += terms.pop(monomial) * _range(monomial)
    return terms
