"""Jets: the first Taylor coefficients of a function of one variable, at every point of a ball.

An operation succeeds only if its result is analytic at all those points.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from flint import arb, arb_poly, arb_series, ctx, fmpq, fmpq_poly

from certify.checker.guards import Undefined, check_time
from certify.checker.interval import Interval


@contextmanager
def jet_length(length: int) -> Iterator[None]:
    """python-flint cuts every series off at one global length."""
    previous, ctx.cap = ctx.cap, length
    try:
        yield
    finally:
        ctx.cap = previous


def taylor_coefficients(function: str, at: arb, count: int) -> list[arb]:
    """f^(k)(x) / k! for k < count and every x in the ball."""
    with jet_length(count):
        jet: Jet = getattr(Jet.of(at, arb(1)), function)()
        return jet.coefficients()


def quantile_polynomials(count: int) -> Iterator[fmpq_poly]:
    """For k from 1, P with q^(k) / k! = P(q) q'^k, where q is the normal quantile: q'' = q q'^2."""
    polynomial = fmpq_poly([1])
    for k in range(1, count + 1):
        yield polynomial
        polynomial = (polynomial.derivative() + fmpq_poly([0, k]) * polynomial) / (k + 1)


def composed(coefficients: list[arb], inner: Jet) -> Jet:
    """f(inner), from the Taylor coefficients of f at the values of `inner`."""
    offset, value = Jet.of(arb(0), *inner.coefficients()[1:]), Jet.of(arb(0))
    for c in reversed(coefficients):
        value = value * offset + Jet.of(c)
    return value


class Jet:
    __slots__ = ("series",)

    def __init__(self, series: arb_series) -> None:
        check_time()
        self.series = series

    @staticmethod
    def of(*coefficients: arb) -> Jet:
        return Jet(arb_series(list(coefficients), prec=ctx.cap))

    @staticmethod
    def lift(value: Interval) -> Jet:
        return Jet.of(value.ball())

    def coefficients(self) -> list[arb]:
        found = [self.series[k] for k in range(ctx.cap)]
        if self.series.prec < ctx.cap or not all(c.is_finite() for c in found):
            raise Undefined("a derivative cannot be bounded")
        return found

    @property
    def bounds(self) -> Interval:
        """Whatever works from bounds alone would lose the derivatives, so it must not run."""
        raise Undefined("an integral, a root or an infinite sum has no jet")

    def __add__(self, other: Jet) -> Jet:
        return Jet(self.series + other.series)

    def __sub__(self, other: Jet) -> Jet:
        return Jet(self.series - other.series)

    def __mul__(self, other: Jet) -> Jet:
        return Jet(self.series * other.series)

    def __truediv__(self, other: Jet) -> Jet:
        other._side("a divisor may be zero")
        return Jet(self.series * other.series.inv())

    def power(self, exponent: fmpq) -> Jet:
        if exponent.q != 1 or abs(exponent) > 2**20:
            return self.raised_to(Jet.of(arb(exponent)))
        result = Jet.of(arb(1))
        for bit in bin(abs(int(exponent.p)))[2:]:
            result = result * result * self if bit == "1" else result * result
        return result if exponent >= 0 else Jet.of(arb(1)) / result

    def raised_to(self, exponent: Jet) -> Jet:
        return (exponent * self.log()).exp()

    def exp(self) -> Jet:
        return Jet(self.series.exp())

    def log(self) -> Jet:
        if not self.series[0] > 0:
            raise Undefined("a logarithm or a root may be of a number that is not positive")
        return Jet(self.series.log())

    def sin(self) -> Jet:
        return Jet(self.series.sin())

    def cos(self) -> Jet:
        return Jet(self.series.cos())

    def atan(self) -> Jet:
        return Jet(self.series.atan())

    def normal_cdf(self) -> Jet:
        return Jet((self.series * (-1 / arb(2).sqrt())).erfc() / 2)

    def normal_quantile(self) -> Jet:
        value = Interval.from_ball(self.series[0]).normal_quantile()
        square = value.power(fmpq(2))
        slope = (square * Interval.exactly(fmpq(1, 2))).exp().ball() * (2 * arb.pi()).sqrt()
        coefficients, power = [at := value.ball()], arb(1)
        for polynomial in quantile_polynomials(ctx.cap - 1):
            power *= slope
            coefficients.append(arb_poly(polynomial)(at) * power)
        return composed(coefficients, self)

    def factorial(self) -> Jet:
        raise Undefined("the argument of a factorial may not be a whole number")

    def binomial(self, below: Jet) -> Jet:
        raise Undefined("an argument of binomial may not be a whole number")

    def floor(self) -> Interval:
        values = Interval.from_ball(self.series[0])
        if not (floor := values.floor()).is_exact or values.lower == floor.lower:
            raise Undefined("there may be a jump")
        return floor

    def sign(self) -> Jet:
        return Jet.of(arb(self._side("there may be a kink")))

    def abs(self) -> Jet:
        return self * self.sign()

    def min(self, other: Jet) -> Jet:
        return self if (self - other)._side("there may be a kink") < 0 else other

    def max(self, other: Jet) -> Jet:
        return self if (self - other)._side("there may be a kink") > 0 else other

    def _side(self, complaint: str) -> int:
        value = self.series[0]
        if not (value > 0 or value < 0):
            raise Undefined(complaint)
        return 1 if value > 0 else -1
