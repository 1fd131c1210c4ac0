"""Expansions as n tends to infinity: exact terms, and a remainder with a bound.

An expansion of f says that f is defined on the tail, and that there f = the sum of its terms plus
r times its `error` scale, where r is bounded. If the tail has a start, r lies in `bound`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import accumulate
from math import factorial
from operator import mul

from flint import arb, fmpq

from certify.checker.calculus.rational_functions import NIL, UNITY, Form
from certify.checker.calculus.scales import (
    FLAT,
    Scale,
    Tail,
    Terms,
    exponents,
    generator_of,
    power,
    scale_of,
)
from certify.checker.calculus.signs import Domain
from certify.checker.derivatives import slope
from certify.checker.evaluation import enclose, entries, fold, replaced
from certify.checker.expression import Expr, substitute, variable, walk, whole
from certify.checker.goals import enclose_over, hulls
from certify.checker.guards import Rejected, Undefined, attempt, check_time, require
from certify.checker.interval import CHANCES, NOTHING, ONE, UNIT, ZERO, Interval
from certify.checker.jets import quantile_polynomials, taylor_coefficients
from certify.checker.recurrence import unrolled

Remainder = tuple[Scale, Interval]
UNEXPANDED = "the inner {} cannot be bounded toward that end: bound it by hand, or give its value"
MAX_MULTIPLIED_POWER, MAX_DERIVATIVE = 64, 3


def expand(expr: Expr, name: str, tail: Tail) -> Expansion:
    """The expansion of an expression in which the variable `name` is n."""
    domain, values = tail.domain, dict[Expr, Expansion]()

    def operands(part: Expr) -> tuple[Expr, ...]:
        return part.args if name in part.variables and part.op in _RULES else ()

    for part in walk(expr, operands):
        if name not in part.variables:
            values[part] = Expansion(tail, {FLAT: domain.form(domain.examined(part))})
        elif part.op == "variable":
            values[part] = Expansion(tail, {scale_of(0): UNITY})
        elif part.op in _RULES:
            values[part] = _RULES[part.op](*(values[arg] for arg in part.args))
        elif same := _written_out(part, name, tail):
            values[part] = expand(same, name, tail)
        elif part.bound and tail.start is not None:
            smooth = attempt(_by_taylor, part, name, tail, tail.start)
            values[part] = smooth or _by_slope(part, name, tail, tail.start)
        else:
            raise Rejected(UNEXPANDED.format(part.title))
    return values[expr]


def _written_out(expr: Expr, name: str, tail: Tail) -> Expr | None:
    """A plainer tree with the same value all along the tail, if there is one."""
    if expr.op == "recurrence":
        return unrolled(expr)
    if expr.op in ("sum", "product") and all(name not in end.variables for end in expr.args[1:]):
        return tail.domain.meaning(expr)
    if expr.op != "table":
        return None
    row = expr.args[0]
    for index in expr.args[1:]:
        fixed = expand(index, name, tail).constant
        if fixed is None or fixed.rational is None:
            raise Undefined(f"an index of {expr.leaf} is not shown to stay the same")
        (row,) = entries(expr, row, fixed.rational, fixed.rational)
    return row


def _by_taylor(expr: Expr, name: str, tail: Tail, start: fmpq) -> Expansion:
    """An integral or its like that is a function f of u = 1/n, smooth up to u = 0.

    This is Taylor's formula with the integral remainder. Once the slope of derivative k - 1 is
    enclosed on the closed range of u, that derivative is absolutely continuous there, and f(u) is
    its polynomial of degree k - 1 at 0 plus u^k / k! times a mean of that slope.
    """
    domain, u = tail.domain, f"1/{name}"
    derivative = replaced(expr, whole(1) / variable(name), variable(u))
    require(name not in derivative.variables, "it is not a function of 1/n")
    box = hulls(domain.ranges, derivative.variables) | {u: Interval(ZERO, 1 / start)}
    remainder, terms = enclose(derivative, box), Terms()
    for k in range(1, min(tail.length, MAX_DERIVATIVE) + 1):
        rate = attempt(lambda f: fold(slope(f, u, (ZERO, 1 / start)), {}), derivative)
        if not rate or not (rates := attempt(enclose, rate, box)):
            break
        at_zero = domain.form(domain.examined(fold(substitute(derivative, {u: whole(0)}), {})))
        terms[scale_of(0, 1 - k) if k > 1 else FLAT] = at_zero.scaled(fmpq(1, factorial(k - 1)))
        derivative, remainder = rate, rates / Interval.exactly(factorial(k))
    return Expansion(tail, terms, [(scale_of(0, -len(terms)) if terms else FLAT, remainder)])


def _by_slope(expr: Expr, name: str, tail: Tail, start: fmpq) -> Expansion:
    """An integral whose ends move, or a sum up to n: its value at the start, plus what is added.

    What is added is the integral of its slope from the start to n, or the sum of the new terms. The
    powers of n in that rate that have no finite total are integrated exactly, and the rest bounded.
    """
    rate = _rate_of_growth(expr, name, tail, start)
    at_start = fold(substitute(expr, {name: whole(start)}), {})
    result = rate.within(enclose_over(at_start, tail.domain.ranges))
    for scale, c in list(rate.terms.items()):
        degree, logarithms = exponents(scale) or (-ONE, ONE)
        if degree >= -1 and not logarithms:
            # c n^p has the antiderivative c n^(p + 1) / (p + 1), or c log(n) if p = -1.
            antiderivative = tail.times(scale, scale_of(0)) or scale_of(1)
            factor = c.scaled(1 / (degree + 1 or ONE))
            shortfall = tail.size(factor) * tail.at_start(antiderivative)
            if tail.is_whole:
                # Terms that do not grow, which `span` checks, add up to their integral less at
                # most the first.
                shortfall += tail.size(c) * tail.span(scale).hull(NOTHING)
            result += rate.of(factor, antiderivative) - rate.within(shortfall)
            rate -= rate.of(c, scale)
    return result + rate.within(rate.partial_total())


def _rate_of_growth(expr: Expr, name: str, tail: Tail, start: fmpq) -> Expansion:
    """The n-th term of a sum, or the slope of an integral."""
    kind, complaint = "sum" if tail.is_whole else "integral", UNEXPANDED.format(expr.title)
    require(expr.op == kind, complaint)
    body, low, high = expr.args
    only_ends_move = name not in body.variables
    require(only_ends_move, complaint)
    if not tail.is_whole:
        # An expansion shows the slope defined on the tail, so the integral is its antiderivative.
        _, rate = slope(expr, name).args
        return expand(rate, name, tail)
    has_begun = low.op == "constant" and low.leaf.upper <= start  # so each n adds one term
    require(high is variable(name) and has_begun, complaint)
    return expand(substitute(body, {expr.bound[0]: high}), name, tail)


class Expansion:
    def __init__(self, tail: Tail, terms: Terms, remainders: Iterable[Remainder] = ()) -> None:
        self.tail, self.terms = tail, {s: c for s, c in terms.items() if c}
        self.error: Scale | None = None
        self.bound = NOTHING
        remainders = list(remainders)
        scales = [scale for scale, _ in remainders]
        if len(self.terms) > tail.length:
            scales.append(tail.falling(self.terms)[tail.length])
        if scales:
            self.error = error = tail.falling(scales)[0]
            dropped = {s: c for s, c in self.terms.items() if tail.compare(s, error) <= 0}
            self.terms = {s: c for s, c in self.terms.items() if s not in dropped}
            rest = (bound * tail.span(tail.over(scale, error)) for scale, bound in remainders)
            self.bound = sum(rest, tail.relative(dropped, error))

    @property
    def remainders(self) -> list[Remainder]:
        return [] if self.error is None else [(self.error, self.bound)]

    @property
    def is_zero(self) -> bool:
        return not self.terms and self.error is None

    @property
    def constant(self) -> Form | None:
        """Its value, if that does not depend on n."""
        return (
            self.terms.get(FLAT, NIL) if self.error is None and set(self.terms) <= {FLAT} else None
        )

    def magnitude(self) -> Remainder:
        """Its leading scale, and its values divided by that."""
        tail = self.tail
        top = tail.falling(self.terms)[0] if self.terms else self.error or FLAT
        rest = (bound * tail.span(tail.over(scale, top)) for scale, bound in self.remainders)
        return top, sum(rest, tail.relative(self.terms, top))

    def values(self) -> Interval:
        top, bounds = self.magnitude()
        require(self.tail.compare(top) <= 0, "a term is unbounded")
        return bounds * self.tail.span(top)

    def total(self) -> Interval:
        """Its integral over the tail, or its sum if the tail is of whole numbers."""
        sizes = [*((s, self.tail.size(c)) for s, c in self.terms.items()), *self.remainders]
        return sum((size * self.tail.total(scale) for scale, size in sizes), NOTHING)

    def partial_total(self) -> Interval:
        """The same, up to any point of the tail."""
        scale, size = self.magnitude()
        return NOTHING if self.is_zero else (size * self.tail.total(scale)).hull(NOTHING)

    def of(self, value: Form | fmpq | int, scale: Scale = FLAT) -> Expansion:
        return Expansion(self.tail, {scale: value if isinstance(value, Form) else Form.of(value)})

    def within(self, bound: Interval, scale: Scale = FLAT) -> Expansion:
        return Expansion(self.tail, {}, [(scale, bound)])

    def __add__(self, other: Expansion) -> Expansion:
        terms = self.terms | {s: self.terms.get(s, NIL) + c for s, c in other.terms.items()}
        return Expansion(self.tail, terms, self.remainders + other.remainders)

    def __sub__(self, other: Expansion) -> Expansion:
        return self + other * self.of(-1)

    def __mul__(self, other: Expansion) -> Expansion:
        tail, terms, remainders = self.tail, Terms(), []
        for first, a in self.terms.items():
            check_time()
            for second, b in other.terms.items():
                scale = tail.times(first, second)
                terms[scale] = terms.get(scale, NIL) + a * b
        # (p + r)(q + s) = pq + r(q + s) + ps
        for inexact, factor in ((self, other), (other, Expansion(tail, self.terms))):
            if inexact.error is not None and not factor.is_zero:
                top, bounds = factor.magnitude()
                remainders.append((tail.times(inexact.error, top), inexact.bound * bounds))
        return Expansion(tail, terms, remainders)

    def __truediv__(self, other: Expansion) -> Expansion:
        return self * other.power(fmpq(-1))

    def _factored(self) -> tuple[Form, Scale, Expansion]:
        """c, m and a vanishing u with f = c m (1 + u), where c is not zero and 1 + u > 0."""
        if not self.terms:
            raise Undefined("a value is zero, or more terms are needed to see that it is not")
        scale = self.tail.falling(self.terms)[0]
        self.tail.sign(c := self.terms[scale])
        rest = Expansion(self.tail, self.terms | {scale: NIL}, self.remainders)
        small = rest * self.of(UNITY / c, power(scale, -UNITY))
        require(small.values().lower > -1, "the leading term does not dominate yet")
        return c, scale, small

    def sign(self) -> int:
        """Its sign all along the tail, which is not 0."""
        if self.tail.start is not None and (sign := self.magnitude()[1].strict_sign):
            return sign
        return self.tail.sign(self._factored()[0])

    def _series(self, exact: Callable[[int], fmpq], last: Callable[[arb, int], arb]) -> Expansion:
        """A Maclaurin series in this vanishing value. `last(x, k)` encloses f^(k)(x) / k!."""
        count = self.tail.length
        if self.is_zero:
            return self.of(exact(0))
        total = self.within(Interval.from_ball(last(self.values().hull(NOTHING).ball(), count)))
        for k in range(count - 1, -1, -1):
            total = total * self + self.of(exact(k)) if exact(k) else total * self
        return total

    def _maclaurin(self, function: str, exact: Callable[[int], fmpq], at: int = 0) -> Expansion:
        return self._series(exact, lambda x, k: taylor_coefficients(function, at + x, k + 1)[k])

    def _parts(self) -> tuple[Terms, Form, Expansion] | None:
        """The growing terms, the constant and the vanishing rest, if the remainder vanishes."""
        tail = self.tail
        if self.error is not None and tail.compare(self.error) >= 0:
            return None
        small = {s: c for s, c in self.terms.items() if tail.compare(s) < 0}
        large = {s: c for s, c in self.terms.items() if s not in small and s != FLAT}
        return large, self.terms.get(FLAT, NIL), Expansion(tail, small, self.remainders)

    def exp(self) -> Expansion:
        if parts := self._parts():
            large, c, small = parts
            scale = frozenset((generator_of(s), d) for s, d in large.items())
            series = small._maclaurin("exp", lambda k: fmpq(1, factorial(k)))
            return self.of(self.tail.domain.exp(c), scale) * series
        if self.error == FLAT:
            return Expansion(self.tail, self.terms).exp() * self.within(self.bound.exp())
        c, scale, small = self._factored()
        is_falling = self.tail.sign(c) < 0 and 2 * small.values().lower >= -1
        require(is_falling, "more terms of an exponent are needed")
        return self.of(c / Form.of(2), scale).exp() * self.within(Interval(ZERO, ONE))

    def log(self) -> Expansion:
        if self.sign() < 0:
            raise Undefined("a logarithm is of a negative number")
        if self.terms:
            c, scale, small = self._factored()
            require(self.tail.sign(c) > 0, "a logarithm is of a negative number")
            series = small._maclaurin("log", lambda k: fmpq(-((-1) ** k), k) if k else ZERO, 1)
            rest = self.of(self.tail.domain.log(c)) + series
        else:
            scale, rest = self.error or FLAT, self.within(self.bound.log())
        terms = {scale_of(generator): c for generator, c in scale}
        for logarithm in terms if self.tail.start is not None else ():
            self.tail.at_start(logarithm)  # a scale must be positive
        return Expansion(self.tail, terms) + rest

    def power(self, exponent: fmpq) -> Expansion:
        if exponent.q == 1 and 0 <= exponent <= MAX_MULTIPLIED_POWER:
            result = self.of(1)
            for bit in bin(int(exponent.p))[2:]:
                result = result * result * self if bit == "1" else result * result
            return result
        if self.is_zero and exponent > 0:
            return self
        if self.tail.start is not None and not self.terms and self.error is not None:
            scale = power(self.error, Form.of(exponent))
            return self.within(self.bound.power(exponent), scale)
        c, scale, small = self._factored()
        if exponent.q != 1 and self.tail.sign(c) < 0:
            raise Undefined("a root or fractional power is of a negative number")

        def binomial(k: int) -> fmpq:
            return binomial(k - 1) * (exponent - k + 1) / k if k else ONE

        series = small._series(binomial, lambda x, k: binomial(k) * (1 + x) ** arb(exponent - k))
        factor = self.tail.domain.power(c, Form.of(exponent))
        return self.of(factor, power(scale, Form.of(exponent))) * series

    def raised_to(self, exponent: Expansion) -> Expansion:
        if (fixed := exponent.constant) is not None and fixed.rational is not None:
            return self.power(fixed.rational)
        base, polynomial = self.constant, exponent._polynomial()
        signs = {1} if base is None else self.tail.domain.signs(base)
        if base is None or signs == {1}:
            return (exponent * self.log()).exp()
        if signs == {-1} and polynomial and all(c % 2 == 0 for k, c in polynomial.items() if k):
            return self.of((-1) ** (polynomial.get(0, 0) % 2)) * self.of(-base).raised_to(exponent)
        # All that is left is a bound: the largest base, raised to the same power.
        is_defined = (polynomial is not None or -1 not in signs) and exponent.sign() > 0
        require(is_defined, "the base of a power with such an exponent may not be positive")
        largest = self.tail.domain.enclose(base).abs().upper
        bound = self.within(UNIT if -1 in signs else Interval(ZERO, ONE))
        return bound * self.of(largest).raised_to(exponent) if largest else self.of(0)

    def _polynomial(self) -> dict[int, int] | None:
        """Its coefficients by degree, if they and n are whole numbers."""
        found = {}
        for scale, c in self.terms.items():
            degree, logarithms = exponents(scale) or (-ONE, ZERO)
            if logarithms or degree < 0 or degree.q != 1 or c.rational is None or c.rational.q != 1:
                return None
            found[int(degree.p)] = int(c.rational.p)
        return found if self.tail.is_whole and self.error is None else None

    def sin_cos(self) -> tuple[Expansion, Expansion]:
        if not (parts := self._parts()) or parts[0]:
            return self.within(UNIT), self.within(UNIT)
        sin, cos = map(self.of, self.tail.domain.sin_cos(parts[1]))
        odd = parts[2]._maclaurin("sin", lambda k: fmpq((0, 1, 0, -1)[k % 4], factorial(k)))
        even = parts[2]._maclaurin("cos", lambda k: fmpq((1, 0, -1, 0)[k % 4], factorial(k)))
        return sin * even + cos * odd, cos * even - sin * odd

    def atan(self) -> Expansion:
        domain, parts = self.tail.domain, self._parts()
        if self.terms and self.tail.compare(self.tail.falling(self.terms)[0]) > 0:
            quarter = self.of(domain.pi.scaled(fmpq(self.sign(), 2)))
            return quarter - self.power(-ONE).atan()
        if parts is None:
            return self.within(Interval(fmpq(-2), fmpq(2)))
        divisor = self.of(1) + self.of(parts[1]) * self
        require(divisor.sign() > 0, "the leading term does not dominate yet")
        small = parts[2] / divisor  # by the difference of two angles
        series = small._maclaurin("atan", lambda k: fmpq((0, 1, 0, -1)[k % 4], k or 1))
        return self.of(domain.atan(parts[1])) + series

    def normal_cdf(self) -> Expansion:
        domain, parts = self.tail.domain, self._parts()
        if self.terms and self.tail.compare(self.tail.falling(self.terms)[0]) > 0:
            if self.sign() > 0:
                return self.of(1) - (self * self.of(-1)).normal_cdf()
            # Mills's series, whose remainder lies between 0 and the first term left out.
            inverse, count = self.of(-1) / self, self.tail.length // 2 + 1
            terms = [*accumulate(range(-1, -2 * count, -2), mul, initial=1)]
            series = self.within(Interval.exactly(terms.pop()).hull(NOTHING))
            for term in reversed(terms):
                series = series * inverse * inverse + self.of(term)
            at_zero = self.of(_normal_density(domain, NIL))
            return at_zero * (self * self * self.of(fmpq(-1, 2))).exp() * inverse * series
        if parts is None:
            return self.within(CHANCES)
        _, c, small = parts
        rates = [NIL, _normal_density(domain, c)]  # the density's coefficients: it has slope -x f
        for k in range(1, self.tail.length - 1):
            rates.append((c * rates[-1] + rates[-2]).scaled(fmpq(-1, k)))
        rest = (rate.scaled(fmpq(1, k)) for k, rate in enumerate(rates[1:], 1))
        return small._taylor("normal_cdf", c, [domain.normal_cdf(c), *rest])

    def normal_quantile(self) -> Expansion:
        domain, parts = self.tail.domain, self._parts()
        if not parts or parts[0] or self.tail.start is None:
            raise Rejected(UNEXPANDED.format("normal_quantile"))
        _, c, small = parts
        domain.enclose(c).normal_quantile()  # so c is in its domain
        value = domain.normal_quantile(c)
        terms, slope = [value], UNITY / _normal_density(domain, value)
        for k, polynomial in enumerate(quantile_polynomials(self.tail.length - 1), 1):
            powers = ((value**j).scaled(a) for j, a in enumerate(polynomial.coeffs()))
            terms.append(sum(powers, NIL) * slope**k)
        return small._taylor("normal_quantile", c, terms)

    def _taylor(self, function: str, c: Form, terms: list[Form]) -> Expansion:
        """f(c + this vanishing value), from the first Taylor coefficients of f at c."""
        values = self.tail.size(c) + self.values().hull(NOTHING)
        last = taylor_coefficients(function, values.ball(), len(terms) + 1)[-1]
        total = self.within(Interval.from_ball(last))
        for term in reversed(terms):
            total = total * self + self.of(term)
        return total

    def abs(self) -> Expansion:
        if self.terms:
            return self * self.of(self.sign())
        return self if self.error is None else self.within(self.bound.abs(), self.error)

    def factorial(self) -> Expansion:
        """Stirling's series, whose remainder lies between 0 and the first term left out."""
        require(self._polynomial() is not None, "a factorial may not be of a whole number")
        half, inverse, domain = self.of(fmpq(1, 2)), self.power(-ONE), self.tail.domain
        count = self.tail.length // 2 + 1
        terms = [fmpq.bernoulli(2 * k) / (2 * k * (2 * k - 1)) for k in range(1, count + 1)]
        series = self.within(Interval.exactly(terms.pop()).hull(NOTHING))
        for c in reversed(terms):
            series = series * inverse * inverse + self.of(c)
        offset = half * self.of(domain.log(domain.pi.scaled(fmpq(2))))
        return ((self + half) * self.log() - self + offset + series * inverse).exp()

    def binomial(self, below: Expansion) -> Expansion:
        def factorial(u: Expansion) -> Expansion:
            fixed = u.constant
            if fixed is None or fixed.rational is None:
                return u.factorial()
            return u.of(self.tail.domain.factorial(fixed))

        return factorial(self) / (factorial(below) * factorial(self - below))

    def floor(self) -> Expansion:
        if self._polynomial() is not None:
            return self
        if (parts := self._parts()) and not parts[0] and self.tail.domain.is_whole(parts[1]):
            _, whole_part, small = parts
            is_below_one = small.is_zero or small.values().abs().upper < 1
            require(is_below_one, "the leading term does not dominate yet")
            return self.of(whole_part) - self.of(0 if small.is_zero or small.sign() > 0 else 1)
        if parts and not parts[0] and (value := attempt(self.tail.domain.enclose, parts[1])):
            # Where no start is set, the rest is in the end smaller than the room around `value`.
            values = value + parts[2].values()
            if (floor := values.floor()).is_exact and floor.lower < values.lower:
                return self.of(floor.lower)
        return self - self.within(Interval(ZERO, ONE))

    def min(self, other: Expansion) -> Expansion:
        return self if (other - self).is_zero or (other - self).sign() > 0 else other

    def max(self, other: Expansion) -> Expansion:
        return self if (other - self).is_zero or (other - self).sign() < 0 else other


def _normal_density(domain: Domain, at: Form) -> Form:
    root = domain.power(domain.pi.scaled(fmpq(2)), Form.of(fmpq(1, 2)))
    return domain.exp((at**2).scaled(fmpq(-1, 2))) / root


_RULES: dict[str, Callable[..., Expansion]] = {
    "+": Expansion.__add__,
    "-": Expansion.__sub__,
    "*": Expansion.__mul__,
    "/": Expansion.__truediv__,
    "^": Expansion.raised_to,
    "provided": lambda condition, value: value,
    "sin": lambda u: u.sin_cos()[0],
    "cos": lambda u: u.sin_cos()[1],
    "sign": lambda u: u.of(u.sign()),
    "normal_cdf": Expansion.normal_cdf,
    "normal_quantile": Expansion.normal_quantile,
    **{name: getattr(Expansion, name) for name in ("exp", "log", "atan", "factorial")},
    **{name: getattr(Expansion, name) for name in ("abs", "min", "max", "floor", "binomial")},
}
