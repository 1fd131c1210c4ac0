"""Closed intervals with rational ends. Every comparison behind a verdict is one of rationals.

Arithmetic is exact until the ends grow long; then they are rounded outward. arb supplies pi and the
functions at the working precision. An operation that may be undefined raises `Undefined`.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from flint import arb, ctx, fmpq, fmpz

from certify.checker.guards import MAX_BITS, TooLarge, Undefined

ZERO, HALF, ONE = fmpq(0), fmpq(1, 2), fmpq(1)
_HUGE, _TINY = arb(2) ** MAX_BITS, arb(2) ** -MAX_BITS


@dataclass(slots=True)  # never changed, but a frozen one is twice as slow to make
class Interval:
    lower: fmpq
    upper: fmpq

    def __hash__(self) -> int:
        return hash((self.lower.p, self.lower.q, self.upper.p))

    @staticmethod
    def exactly(value: fmpq | fmpz | int) -> Interval:
        point = fmpq(value)
        return Interval(point, point)

    @staticmethod
    def from_ball(ball: arb) -> Interval:
        if not (ball.is_finite() and (size := abs(ball)) < _HUGE):
            raise TooLarge(f"a value cannot be bounded by 2^{MAX_BITS}")
        if size < _TINY and not ball.is_zero():
            ball = arb(0, _TINY)  # its ends would be very long fractions
        return Interval(ball.lower().fmpq(), ball.upper().fmpq())

    def ball(self) -> arb:
        return arb(self.lower).union(arb(self.upper))

    @property
    def is_exact(self) -> bool:
        return self.lower == self.upper

    @property
    def width(self) -> fmpq:
        return self.upper - self.lower

    @property
    def middle(self) -> fmpq:
        return (self.lower + self.upper) / 2

    @property
    def strict_sign(self) -> int:
        """1 or -1 if every member has that sign, else 0."""
        return 1 if self.lower.p > 0 else -1 if self.upper.p < 0 else 0

    def as_whole(self, what: str) -> int:
        if not self.is_exact or self.lower.q != 1:
            raise Undefined(f"{what} may not be a whole number")
        return int(self.lower.p)

    def hull(self, other: Interval) -> Interval:
        return Interval(min(self.lower, other.lower), max(self.upper, other.upper))

    def meet(self, other: Interval) -> Interval:
        """The common part of two enclosures of one value."""
        return Interval(max(self.lower, other.lower), min(self.upper, other.upper))

    def __neg__(self) -> Interval:
        lower = -self.upper
        return Interval(lower, lower if self.lower is self.upper else -self.lower)

    def __add__(self, other: Interval) -> Interval:
        if self.lower is self.upper and other.lower is other.upper:
            return _point(self.lower + other.lower)
        return _shortened(self.lower + other.lower, self.upper + other.upper)

    def __sub__(self, other: Interval) -> Interval:
        if self.lower is self.upper and other.lower is other.upper:
            return _point(self.lower - other.lower)
        return _shortened(self.lower - other.upper, self.upper - other.lower)

    def __mul__(self, other: Interval) -> Interval:
        if self.lower is self.upper and other.lower is other.upper:
            return _point(self.lower * other.lower)
        # Comparing fractions is slow, so the signs of the numerators pick the ends.
        a, b, c, d = self.lower, self.upper, other.lower, other.upper
        if a.p >= 0:
            return _shortened((a if c.p >= 0 else b) * c, (b if d.p >= 0 else a) * d)
        if b.p <= 0:
            return _shortened((a if d.p >= 0 else b) * d, (b if c.p >= 0 else a) * c)
        if c.p < 0 < d.p:
            return _shortened(min(a * d, b * c), max(a * c, b * d))
        return other * self

    def __truediv__(self, other: Interval) -> Interval:
        if other.lower.p <= 0 <= other.upper.p:
            raise Undefined("a divisor may be zero")
        least = ONE / other.upper
        return self * Interval(least, least if other.lower is other.upper else ONE / other.lower)

    def power(self, exponent: fmpq) -> Interval:
        """0^0 is 1. A fractional power needs a base that is not negative."""
        if exponent.q != 1 and self.lower.p < 0:
            raise Undefined("a root or fractional power may be of a negative number")
        if exponent.p < 0:
            return (Interval(ONE, ONE) / self).power(-exponent)
        base = self.abs() if exponent.p % 2 == 0 else self
        if base.is_exact:
            return _power(base.lower, exponent)
        # What is left rises with the base.
        return Interval(_power(base.lower, exponent).lower, _power(base.upper, exponent).upper)

    def raised_to(self, exponent: Interval) -> Interval:
        """An inexact exponent needs a positive base, or to be positive with a base of 0."""
        if exponent.is_exact:
            return self.power(exponent.lower)
        if self.lower > 0:
            return (exponent * self.log()).exp()
        if self.lower < 0 or exponent.lower <= 0:
            raise Undefined("the base of a power with such an exponent may not be positive")
        if self.upper == 0:
            return self
        return Interval(ZERO, Interval.exactly(self.upper).raised_to(exponent).upper)

    def exp(self) -> Interval:
        values = self._rising(arb.exp)
        return values if values.lower.p >= 0 else Interval(ZERO, values.upper)

    def log(self) -> Interval:
        if self.lower.p <= 0:
            raise Undefined("a logarithm may be of a number that is not positive")
        return self._rising(arb.log)

    def sin(self) -> Interval:
        return self._wave(arb.sin, HALF)

    def cos(self) -> Interval:
        return self._wave(arb.cos, ZERO)

    def atan(self) -> Interval:
        return self._rising(arb.atan)

    def normal_cdf(self) -> Interval:
        return Interval(_normal_cdf(self.lower).lower, _normal_cdf(self.upper).upper)

    def normal_quantile(self) -> Interval:
        if self.lower <= 0 or self.upper >= 1:
            raise Undefined("a quantile may be of a number that is not strictly between 0 and 1")
        return Interval(_quantile(self.lower).lower, _quantile(self.upper).upper)

    def factorial(self) -> Interval:
        count = self.as_whole("the argument of a factorial")
        if count < 0:
            raise Undefined("a factorial is of a negative number")
        if count > MAX_BITS:
            raise TooLarge(f"a value cannot be bounded by 2^{MAX_BITS}")
        return _point(fmpq(math.factorial(count)))

    def binomial(self, below: Interval) -> Interval:
        """n (n - 1) ... (n - k + 1) / k! for a whole k >= 0, and 0 for a whole k < 0."""
        k = below.as_whole("the second argument of binomial")
        n = int(self.lower.p) if self.is_exact and self.lower.q == 1 and self.lower >= 0 else None
        k = k if n is None else min(k, n - k)
        if k < 0:
            return NOTHING
        if k > MAX_BITS:
            raise TooLarge(f"a value cannot be bounded by 2^{MAX_BITS}")
        if n is not None and k * n.bit_length() <= 32 * MAX_BITS:
            return _point(fmpq(math.comb(n, k)))
        value = Interval.exactly(1)
        for j in range(k):
            value = value * (self - Interval.exactly(j)) / Interval.exactly(j + 1)
        return value

    def floor(self) -> Interval:
        return Interval(fmpq(self.lower.floor()), fmpq(self.upper.floor()))

    def sign(self) -> Interval:
        """The slope of |u|, which at the kink stands for anything from -1 to 1."""
        return Interval.exactly(self.strict_sign) if self.strict_sign else UNIT

    def abs(self) -> Interval:
        if self.lower.p >= 0:
            return self
        return -self if self.upper.p <= 0 else Interval(ZERO, max(-self.lower, self.upper))

    def min(self, other: Interval) -> Interval:
        return Interval(min(self.lower, other.lower), min(self.upper, other.upper))

    def max(self, other: Interval) -> Interval:
        return Interval(max(self.lower, other.lower), max(self.upper, other.upper))

    def _rising(self, function: Callable[[arb], arb]) -> Interval:
        at_lower = Interval.from_ball(function(arb(self.lower)))
        at_upper = at_lower if self.is_exact else Interval.from_ball(function(arb(self.upper)))
        return Interval(at_lower.lower, at_upper.upper)

    def _wave(self, function: Callable[[arb], arb], peak: fmpq) -> Interval:
        """sin or cos, which is 1 at `peak` * pi and turns at each further multiple of pi."""
        first, last = (Interval.from_ball(function(arb(end))) for end in (self.lower, self.upper))
        values = first.hull(last)
        if not self.is_exact:
            turns = self / Interval.from_ball(arb.pi()) - Interval.exactly(peak)
            start = int(turns.lower.ceil())
            for turn in range(start, min(start + 2, int(turns.upper.floor()) + 1)):
                values = values.hull(Interval.exactly(-1 if turn % 2 else 1))
        return values.meet(UNIT)


NOTHING, UNIT, CHANCES = Interval(ZERO, ZERO), Interval(-ONE, ONE), Interval(ZERO, ONE)


def _normal_cdf(x: fmpq) -> Interval:
    tail = Interval.from_ball((arb(abs(x)) / arb(2).sqrt()).erfc() / 2).meet(CHANCES)
    return tail if x < 0 else Interval(1 - tail.upper, 1 - tail.lower)  # rounding would lose it


def _quantile(chance: fmpq) -> Interval:
    if chance > HALF:  # a ball would lose its distance from 1
        return -_quantile(1 - chance)
    return Interval.from_ball(-arb(2).sqrt() * arb(2 * chance).erfcinv())


def _point(value: fmpq) -> Interval:
    return Interval(value, value) if value.height_bits() <= MAX_BITS else _shortened(value, value)


def _shortened(lower: fmpq, upper: fmpq) -> Interval:
    """[lower, upper], rounded outward if the ends are long. Exact values get far more room."""
    bits = max(lower.height_bits(), upper.height_bits())
    if bits <= 4 * ctx.prec or (lower == upper and bits <= MAX_BITS):
        return Interval(lower, upper)
    return Interval(Interval.from_ball(arb(lower)).lower, Interval.from_ball(arb(upper)).upper)


def _power(base: fmpq, exponent: fmpq) -> Interval:
    """base^exponent for exponent >= 0, exactly when that is a rational of modest length."""
    if base.p < 0:  # only with an odd whole exponent
        return -_power(-base, exponent)
    if base in (0, 1):
        return Interval.exactly(ONE if exponent == 0 else base)
    if base.height_bits() * max(exponent.p, exponent.q) <= MAX_BITS:
        degree = int(exponent.q)
        root = base if degree == 1 else fmpq(base.p.root(degree), base.q.root(degree))
        if degree == 1 or root**degree == base:
            return Interval.exactly(root ** int(exponent.p))
    if exponent == HALF:
        return Interval.from_ball(arb(base).sqrt())
    return (Interval.exactly(exponent) * Interval.exactly(base).log()).exp()
