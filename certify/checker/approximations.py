"""Polynomials in fixed point, each with a bound on its error: a quick kind of Taylor model.

Each variable is centre + radius * u, with u in the cube [-1, 1]^n. An approximation holds a value
at u if that is within `error` of its polynomial there. Both count in units of 2^-bits. If the
operands hold some values, the result holds the operation's value. An operation succeeds only if it
is defined and continuous at all that its operands hold.

A quotient, root or exponential is a power series cut off at the order. What it leaves over in its
own equation bounds its error, so it is good wherever the series converges.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate, combinations_with_replacement
from math import comb, isqrt
from operator import add, floordiv, mul, neg, sub

from flint import arb, arb_poly, fmpq

from certify.checker.bernstein import lower_bound
from certify.checker.guards import TooLarge, Undefined, require
from certify.checker.interval import Interval
from certify.checker.jets import taylor_coefficients

MAX_MONOMIALS = 2000
MAX_MAGNITUDE = 2048  # bits before the point
_LARGEST = arb(2) ** MAX_MAGNITUDE


class Space:
    """The monomials up to an order, by rising degree: 1, then each variable, and so on."""

    def __init__(self, variables: int, order: int, bits: int) -> None:
        require(comb(variables + order, order) <= MAX_MONOMIALS, "the order is too high")
        self.order, self.bits, self.unit = order, bits, arb(1 << bits)
        factors = [
            chosen
            for degree in range(order + 1)
            for chosen in combinations_with_replacement(range(variables), degree)
        ]
        self.monomials = [tuple(map(chosen.count, range(variables))) for chosen in factors]
        self.degrees = list(map(len, factors))
        self.numbers = {monomial: number for number, monomial in enumerate(self.monomials)}
        # How many monomials each may be multiplied by within the order, and the products' numbers.
        self.reach = [comb(variables + order - degree, variables) for degree in self.degrees]
        self.products = [
            [self.numbers[tuple(map(add, first, second))] for second in self.monomials[:count]]
            for first, count in zip(self.monomials, self.reach, strict=True)
        ]

    def constant(self, value: Interval) -> Approximation:
        low = self.fraction(value.lower)
        if value.lower is value.upper:
            return low
        high = self.fraction(value.upper)
        middle = (low.terms[0] + high.terms[0]) >> 1
        return Approximation(self, [middle], high.terms[0] - middle + 1)

    def fraction(self, value: fmpq) -> Approximation:
        units, rest = divmod(int(value.p) << self.bits, int(value.q))
        return Approximation(self, [units], 1 if rest else 0)

    def ball(self, value: arb) -> Approximation:
        if not abs(value) < _LARGEST:
            raise TooLarge("a value is too large for a polynomial")
        units = value * self.unit
        return Approximation(self, [_ceiling(units.mid())], _ceiling(units.rad()) + 1)

    def whole(self, value: int) -> Approximation:
        return Approximation(self, [value << self.bits], 0)

    def variable(self, index: int, low: Approximation, high: Approximation) -> Approximation:
        """It runs from one constant to the other."""
        (first,), (last,) = low.terms, high.terms
        terms = [(first + last) >> 1, *[0] * index, (last - first) >> 1]
        return Approximation(self, terms, max(low.error, high.error) + 1)

    def product(self, left: list[int], right: list[int]) -> list[int]:
        """Its terms within the order, in squared units."""
        if len(left) == 1 or len(right) == 1:
            return [a * b for a in left for b in right]
        if len(left) - left.count(0) > len(right) - right.count(0):
            left, right = right, left
        row = self.products[len(left) - 1]  # the product of the last two monomials comes last
        terms = [0] * (row[len(right) - 1] + 1 if len(right) <= len(row) else len(self.degrees))
        for a, row in zip(left, self.products, strict=False):
            if a:
                for number, b in zip(row, right, strict=False):
                    terms[number] += a * b
        return terms

    def beyond(self, left: list[int], right: list[int]) -> int:
        """A bound on the rest of that product."""
        if self.degrees[len(left) - 1] + self.degrees[len(right) - 1] <= self.order:
            return 0
        tails = [*accumulate(map(abs, reversed(right)))][::-1] + [0] * len(self.degrees)
        return sum(map(mul, map(abs, left), map(tails.__getitem__, self.reach)))


def _ceiling(exact: arb) -> int:
    mantissa, exponent = map(int, exact.man_exp())
    return mantissa << exponent if exponent >= 0 else -(-mantissa >> -exponent)


space_of = lru_cache(maxsize=64)(Space)


class Approximation:
    __slots__ = ("error", "space", "terms")

    def __init__(self, space: Space, terms: list[int], error: int) -> None:
        self.space, self.terms, self.error = space, terms, error

    @property
    def size(self) -> int:
        """A bound on the absolute value."""
        return sum(map(abs, self.terms)) + self.error

    @property
    def centre(self) -> arb:
        """The polynomial at u = 0."""
        return self.terms[0] / self.space.unit

    def polynomial(self) -> Approximation:
        """As a function in its own right."""
        return Approximation(self.space, self.terms, 0)

    def least(self, wanted: int, cuts: int = 0) -> int:
        """A lower bound, with more effort while it is not above `wanted`."""
        rough = self.terms[0] + abs(self.terms[0]) - self.size
        is_linear = self.space.degrees[len(self.terms) - 1] < 2
        if is_linear or not rough <= wanted < self.terms[0] - self.error:
            return rough
        found = lower_bound(self.space.monomials, self.terms, wanted + self.error, cuts)
        return max(rough, found - self.error)

    def _clearance(self, complaint: str) -> int:
        """A lower bound that is positive."""
        if self.terms[0] <= self.error or (least := self.least(self.terms[0] >> 2)) <= 0:
            raise Undefined(complaint)
        return least

    def __neg__(self) -> Approximation:
        return Approximation(self.space, [*map(neg, self.terms)], self.error)

    def __add__(self, other: Approximation) -> Approximation:
        a, b = self.terms, other.terms
        terms = [*map(add, a, b), *a[len(b) :], *b[len(a) :]]
        return Approximation(self.space, terms, self.error + other.error)

    def __sub__(self, other: Approximation) -> Approximation:
        a, b = self.terms, other.terms
        terms = [*map(sub, a, b), *a[len(b) :], *map(neg, b[len(a) :])]
        return Approximation(self.space, terms, self.error + other.error)

    def __mul__(self, other: Approximation) -> Approximation:
        space, a, b, bits = self.space, self.terms, other.terms, self.space.bits
        first, second = self.size, other.size
        if first.bit_length() + second.bit_length() > 2 * bits + MAX_MAGNITUDE:
            raise TooLarge("a value is too large for a polynomial")
        terms = [c >> bits for c in space.product(a, b)]
        error = space.beyond(a, b) + first * other.error + second * self.error
        return Approximation(space, terms, (error >> bits) + 1 + len(terms))

    def scaled(self, top: int, bottom: int) -> Approximation:
        """Times a fraction whose `bottom` is positive."""
        terms = [c * top // bottom for c in self.terms]
        return Approximation(self.space, terms, self.error * abs(top) // bottom + 1 + len(terms))

    def __truediv__(self, other: Approximation) -> Approximation:
        """|a/b - q| = |a - bq| / b."""
        if other.terms[0] < 0:
            return -self / -other
        least = other._clearance("a divisor may be zero")
        terms, residue = self._divided(other)
        return Approximation(
            self.space, terms, (residue + self.space.beyond(terms, other.terms)) // least + 1
        )

    def _divided(self, other: Approximation) -> tuple[list[int], int]:
        """q by long division, and a bound on |a - bq| but for the terms beyond the order."""
        divisor, terms = other.terms, []
        rest = self._in_squared_units(len(divisor) > 1)
        for c, row in zip(rest, self.space.products, strict=False):
            terms.append(q := c // divisor[0])
            if q:
                for number, b in zip(row, divisor, strict=False):
                    rest[number] -= q * b
        errors = (self.error << self.space.bits) + other.error * sum(map(abs, terms))
        return terms, sum(map(abs, rest)) + errors

    def _in_squared_units(self, is_padded: bool) -> list[int]:
        padding = [0] * (len(self.space.degrees) - len(self.terms)) if is_padded else []
        return [c << self.space.bits for c in self.terms] + padding

    def sqrt(self) -> Approximation:
        """|sqrt(a) - q| = |a - q^2| / (sqrt(a) + q), where q starts positive and is never 0."""
        space, rest = self.space, self._in_squared_units(len(self.terms) > 1)
        least = self._clearance("a root may be of a number that is not positive") << space.bits
        terms, doubled = [], list[int]()
        for c, row in zip(rest, space.products, strict=False):
            terms.append(q := c // doubled[0] if doubled else isqrt(c))
            doubled.append(q)  # it meets itself once, and each earlier term twice
            if q:
                for number, b in zip(row, doubled, strict=False):
                    rest[number] -= q * b
            doubled[-1] += q
        residue = sum(map(abs, rest)) + space.beyond(terms, terms) + (self.error << space.bits)
        require(residue < least, "the series of a root is not close enough")
        return Approximation(space, terms, residue // (isqrt(least) + isqrt(least - residue)) + 1)

    def power(self, exponent: fmpq) -> Approximation:
        top, bottom = int(exponent.p), int(exponent.q)
        if bottom > 2 or abs(top) > 2**20:
            return self.log().scaled(top, bottom).exp()
        base = self if bottom == 1 else self.sqrt()
        base = self.space.whole(1) / base if top < 0 else base
        result = base if top else self.space.whole(1)
        for bit in bin(abs(top))[3:]:
            result = result * result * base if bit == "1" else result * result
        return result

    # What follows works along the ray from 0 to u. For a polynomial p, t d/dt p(tu) has the terms
    # of p times their degrees, and the integral of p(tu) dt/t has them divided by their degrees.

    def _rates(self) -> list[int]:
        return [*map(mul, self.terms, self.space.degrees)]

    def _solved(self, starts: Sequence[arb], signs: Sequence[int]) -> tuple[list[list[int]], int]:
        """Series y with y[i]' = signs[i] y[i - 1] p', and a bound on their misfits' integral."""
        space, rates = self.space, self._rates()
        first = [*map(space.ball, starts)]
        series = [start.terms for start in first]
        sums = [[0] * len(space.degrees) for _ in starts]
        equations = [(series[i], signs[i], sums[i - 1], sums[i]) for i in range(len(starts))]
        for k, row in enumerate(space.products if len(rates) > 1 else ()):
            for terms, sign, source, target in equations:
                if k:
                    terms.append((sign * source[k] >> space.bits) // space.degrees[k])
                if q := terms[k]:
                    for number, b in zip(row, rates, strict=False):
                        target[number] += q * b
        cut_off = sum(space.beyond(terms, rates) for terms in series) >> space.bits
        rounding = sum(start.error + len(start.terms) for start in first)
        return series, cut_off // (space.order + 1) + 1 + rounding

    def exp(self) -> Approximation:
        """Along a ray p moves by at most the sum of its terms, so a misfit grows by exp of that."""
        space, movement = self.space, self.size - abs(self.terms[0])
        if max(self.terms[0], 0) + movement > MAX_MAGNITUDE << space.bits >> 1:
            raise TooLarge("a value is too large for a polynomial")
        (terms,), misfit = self._solved([self.centre.exp()], [1])
        error = misfit * (movement / space.unit).exp()  # the movement includes the operand's error
        error += sum(map(abs, terms)) * (self.error / space.unit).expm1()
        return Approximation(space, terms, _ceiling(error.upper()))

    def sin_cos(self) -> list[Approximation]:
        """A rotation keeps the length of a misfit, and neither function has a slope above 1."""
        series, misfit = self._solved(self.centre.sin_cos(), [1, -1])
        return [Approximation(self.space, terms, misfit + self.error) for terms in series]

    def log(self) -> Approximation:
        least = self._clearance("a logarithm may be of a number that is not positive")
        return self._with_slope_over(self, least, self.centre.log())

    def atan(self) -> Approximation:
        divisor = self.space.whole(1) + self * self
        least = max(divisor.least(divisor.terms[0] >> 2), 1 << self.space.bits)
        return self._with_slope_over(divisor, least, self.centre.atan())

    def _with_slope_over(self, divisor: Approximation, least: int, start: arb) -> Approximation:
        """f of this, where 1/f' is held by `divisor` and is at least `least`. `start` is f(p(0)).

        Nothing in the long division has a constant term, so dt/t makes no part of its bound grow.
        """
        space = self.space
        terms, residue = Approximation(space, self._rates(), 0)._divided(divisor)
        residue += space.beyond(terms, divisor.terms) // (space.order + 1) + 1
        error = (residue + (self.error << space.bits)) // least + 1
        return space.ball(start) + _integrated(space, terms, error)

    def normal_quantile(self) -> Approximation:
        """Each odd derivative is positive. So what an even Taylor polynomial leaves is monotone."""
        space, complaint = self.space, "a quantile may be of a number outside (0, 1)"
        unit, centre = 1 << space.bits, self.terms[0]
        ends = self._clearance(complaint), unit - (space.whole(1) - self)._clearance(complaint)
        series = taylor_coefficients("normal_quantile", self.centre, (space.order + 1) // 2 * 2 + 1)
        rests = [
            Interval.exactly(fmpq(end, unit)).normal_quantile().ball()
            - arb_poly(series)((end - centre) / space.unit)
            for end in ends
        ]
        total, offset = space.whole(0), Approximation(space, [0, *self.terms[1:]], self.error)
        for coefficient in reversed(series):
            total = total * offset + space.ball(coefficient)
        return total + space.ball(rests[0].union(rests[1]))

    def averaged(self, index: int) -> Approximation:
        """The mean over one variable, of a function that it holds everywhere."""
        terms, numbers = [0] * len(self.terms), self.space.numbers
        for monomial, c in zip(self.space.monomials, self.terms, strict=False):
            if c and monomial[index] % 2 == 0:
                rest = (*monomial[:index], 0, *monomial[index + 1 :])
                terms[numbers[rest]] += c // (monomial[index] + 1)
        return Approximation(self.space, terms, self.error + len(terms))


def from_slopes(
    start: Interval, args: Sequence[Approximation], slopes: Sequence[Approximation]
) -> Approximation:
    """f(args), where `start` is f at their centres and `slopes` are its partial derivatives there.

    The path runs along the polynomials from u = 0, and then straight to the values. The arguments
    hold each point of it, so the slopes hold the derivatives at each.
    """
    space = args[0].space
    result = space.constant(start)
    for arg, slope in zip(args, slopes, strict=True):
        rates = arg._rates()
        terms = [c >> space.bits for c in space.product(slope.terms, rates)]
        error = space.beyond(slope.terms, rates) // (space.order + 1) + 1
        error += slope.error * sum(map(abs, arg.terms[1:])) + slope.size * arg.error
        result += _integrated(space, terms, (error >> space.bits) + 1)
    return result


def _integrated(space: Space, rates: list[int], error: int) -> Approximation:
    terms = [0, *map(floordiv, rates[1:], space.degrees[1:])]
    return Approximation(space, terms, error + len(terms))
