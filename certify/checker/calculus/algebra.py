"""Normal forms of expressions. Each rule takes it as shown that its expression is defined.

`signs.Domain` shows that, and supplies the signs with which a rule may simplify further.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from math import lcm
from typing import cast

from flint import fmpq, fmpz

from certify.checker.calculus.rational_functions import (
    NIL,
    UNITY,
    Atom,
    Exponent,
    Form,
    Polynomial,
)
from certify.checker.evaluation import entries, fold
from certify.checker.expression import ONE, ZERO, Expr, node, substitute, walk, whole, with_origin
from certify.checker.functions import NORMAL, falling_product
from certify.checker.goals import Ranges, enclose_over
from certify.checker.guards import Rejected, attempt, check_time, require
from certify.checker.interval import Interval
from certify.checker.recurrence import unrolled

Signs = frozenset[int]  # the signs that a value may have
MAX_WRITTEN_OUT = 2000  # terms of a sum
MAX_MULTIPLE = 24  # of an angle that is expanded
_HALF = Form.of(fmpq(1, 2))


def _leans_down(form: Form) -> bool:
    """True for just one of f and -f, unless they are 0. Either answer would be sound."""
    return bool(form.top[max(form.top)] < 0)


def _exponent(value: fmpq) -> Fraction:
    return Fraction(int(value.p), int(value.q))


def _rational(value: Exponent) -> fmpq:
    return fmpq(value.numerator, value.denominator)


class Algebra(ABC):
    def __init__(self, ranges: Ranges) -> None:
        self.ranges = ranges
        self.points = {name: side.point.value for name, side in ranges.items() if side.point}
        self._atoms: dict[tuple[str, object], Atom] = {}
        self._forms: dict[Expr, Form] = {}
        self._meanings: dict[Expr, Expr | None] = {}
        self._enclosures: dict[Form, Interval] = {}
        self._parts_of_angle: dict[Form, int] = {}

    @abstractmethod
    def signs(self, form: Form) -> Signs: ...

    @abstractmethod
    def learn(self, form: Form, signs: Signs) -> None:
        """Keep it as known that the form has one of these signs."""

    def form(self, expr: Expr) -> Form:
        for part in walk(expr, lambda part: () if part in self._forms else self.children(part)):
            check_time()
            if part not in self._forms:
                self._forms[part] = self._rule(part, [self._forms[c] for c in self.children(part)])
        return self._forms[expr]

    def children(self, expr: Expr) -> tuple[Expr, ...]:
        if meaning := self.meaning(expr):
            return (meaning,)
        return () if expr.bound or expr.op == "table" or self.is_opaque(expr) else expr.args

    @staticmethod
    def is_opaque(expr: Expr) -> bool:
        """Whether it is a constant known only by its enclosure."""
        return expr.op == "constant" and not expr.leaf.is_exact

    def meaning(self, expr: Expr) -> Expr | None:
        """A plainer expression with the same value, if there is one."""
        if expr not in self._meanings:
            self._meanings[expr] = self._meaning(expr)
        return self._meanings[expr]

    def _meaning(self, expr: Expr) -> Expr | None:
        if expr.op == "variable":
            return self.points.get(expr.leaf)
        if expr.origin:
            is_plain = not expr.origin.bound and expr.origin.op in _RULES
            return expr.origin if is_plain else self.meaning(expr.origin)
        if expr.op == "table":
            row = expr.args[0]
            for index in expr.args[1:]:
                if (number := self._value(index)) is None:
                    return None
                (row,) = entries(expr, row, number, number)
            return row
        if expr.op == "recurrence":
            return attempt(unrolled, substitute(expr, self.points), MAX_WRITTEN_OUT)
        if expr.op in ("solution", "ode"):
            time, start = (
                expr.args[i] for i in ((2, 1) if expr.op == "ode" else (0, 1 + expr.leaf))
            )
            if self._value(time) != 0:
                return None
            for other in expr.args[1 : len(expr.bound)]:  # a system needs all of its starts
                self.examined(other)
            return start
        if expr.op not in ("integral", "sum", "product") or "inf" in (a.op for a in expr.args):
            return None
        body, low, high = expr.args
        if expr.op == "integral" and self._value(high - low) == 0:
            return ZERO
        first, last = self._value(low), self._value(high)
        if expr.op != "integral" and first is not None and last is not None:
            require(first.q == last.q == 1, f"an end of a {expr.op} is not a whole number")
            if last - first < MAX_WRITTEN_OUT:
                indices = range(int(first.p), int(last.p) + 1)
                terms = (substitute(body, {expr.bound[0]: whole(k)}) for k in indices)
                op, empty = ("+", ZERO) if expr.op == "sum" else ("*", ONE)
                return reduce(lambda left, right: node(op, left, right), terms, empty)
        return None

    def _value(self, expr: Expr) -> fmpq | None:
        return self.form(self.examined(expr)).rational

    @abstractmethod
    def examined(self, expr: Expr) -> Expr:
        """`expr`, once it is shown to be defined."""

    def _rule(self, expr: Expr, args: list[Form]) -> Form:
        if self.meaning(expr):
            return args[0]
        if expr.op == "constant" and expr.leaf.is_exact:
            return Form.of(expr.leaf.lower)
        if args and expr.op in _RULES:
            return _RULES[expr.op](self, *args)
        if expr.bound:  # equal trees are equal values, wherever they came from
            expr = attempt(fold, substitute(expr, self.points), {}) or expr
            if expr.op == "constant" and expr.leaf.is_exact:
                return Form.of(expr.leaf.lower)
        return self._atom(
            "variable" if expr.op == "variable" else "opaque", expr.origin or expr, expr
        )

    def _atom(
        self, kind: str, argument: object, expr: Expr, period: tuple[int, Form] | None = None
    ) -> Form:
        return Form({((self._numbered(kind, argument, expr, period), 1),): fmpq(1)})

    def _numbered(
        self, kind: str, argument: object, expr: Expr, period: tuple[int, Form] | None = None
    ) -> Atom:
        if (kind, argument) not in self._atoms:
            atom = self._atoms[kind, argument] = Atom(len(self._atoms))
            atom.kind, atom.argument, atom.expr, atom.period = kind, argument, expr, period
        return self._atoms[kind, argument]

    def expression(self, form: Form) -> Expr:
        """An expression, not yet folded, with the same value."""

        def power(atom: Atom, exponent: Exponent) -> Expr:
            if atom.kind == "exp":
                return node("exp", whole(_rational(exponent)) * atom.expr.args[0])
            return atom.expr ** whole(_rational(exponent))

        def total(polynomial: Polynomial) -> Expr:
            terms = (
                reduce(Expr.__mul__, (power(*factor) for factor in monomial), whole(c))
                for monomial, c in sorted(polynomial.items())
            )
            return sum(terms, ZERO)

        # An enclosure of a divisor that is multiplied out may hold zero for no reason.
        scale, factors = Form(form.bottom).factors if len(form.bottom) > 1 else (fmpq(1), [])
        divisors = (total(factor.top) ** whole(_rational(count)) for factor, count in factors)
        return total(form.top) / reduce(Expr.__mul__, divisors, whole(scale))

    def enclose(self, form: Form) -> Interval:
        if form.rational is not None:
            return Interval.exactly(form.rational)
        if form not in self._enclosures:
            expr = self.expression(form)
            self._enclosures[form] = enclose_over(expr, self.ranges)
        return self._enclosures[form]

    @property
    def pi(self) -> Form:
        return self.form(fold(node("pi"), {}))

    def exp(self, form: Form) -> Form:
        """exp(a + b) = exp(a) exp(b), and exp(c log|f|) = |f|^c."""
        result = UNITY
        for c, base in form.terms():
            if (atom := base.as_atom) is not None and atom.kind == "log":
                result *= self.magnitude(atom.argument, _exponent(c))
            else:
                atom = self._numbered("exp", base, node("exp", self.expression(base)))
                result *= Form.power_of(atom, _exponent(c))
        return result

    def log(self, form: Form) -> Form:
        """log|fg| = log|f| + log|g|. No factor is zero, since the product is not."""
        total = NIL
        for factor, exponent in self._with_primes(form):
            atom = factor.as_atom
            if atom is not None and atom.kind in ("exp", "abs"):
                term = atom.argument if atom.kind == "exp" else self.log(atom.argument)
            else:
                term = self._atom("log", factor, node("log", self._absolute(factor)))
            total += term.scaled(_rational(exponent))
        return total

    def power(self, base: Form, exponent: Form) -> Form:
        if exponent.rational is None:
            require(self.signs(base) == {1}, "the base of such a power may not be positive")
            return self.exp(exponent * self.log(base))
        if exponent.rational.q == 1:
            return base ** int(exponent.rational.p)
        return self.modulus(base, _exponent(exponent.rational))

    def modulus(self, form: Form, exponent: Exponent = 1) -> Form:
        """|fg|^c = |f|^c |g|^c."""
        powers = (self.magnitude(f, count * exponent) for f, count in self._with_primes(form))
        return reduce(Form.__mul__, powers, UNITY) if form else NIL

    def magnitude(self, factor: Form, exponent: Exponent) -> Form:
        """|f|^c, in an atom whose square is f^2, or which is f or -f where the sign is known."""
        signs, atom = self.signs(factor), factor.as_atom
        if atom is not None and -1 not in signs:
            return Form.power_of(atom, exponent)
        period = (2, factor**2) if signs >= {-1, 1} else (1, -factor if -1 in signs else factor)
        return Form.power_of(
            self._numbered("abs", factor, self._absolute(factor), period), exponent
        )

    def _absolute(self, form: Form) -> Expr:
        signs = self.signs(form)
        if signs >= {-1, 1}:
            return node("abs", self.expression(form))
        return self.expression(-form if -1 in signs else form)

    def _with_primes(self, form: Form) -> list[tuple[Form, Exponent]]:
        """The factors of |form|, with its rational part split into primes as far as is quick."""
        scale, factors = form.factors if form else (fmpq(1), [])
        return factors + [
            (Form.of(fmpq(prime)), sign * int(count))
            for number, sign in ((abs(scale.p), 1), (scale.q, -1))
            for prime, count in _primes(number)
        ]

    def share_angles(self, expr: Expr) -> None:
        """Have sin(x) written in sin(x/2) and cos(x/2), if `expr` has those too."""
        for part in walk(expr, with_origin):
            if part.op in ("sin", "cos") and part.args[0].variables <= self.ranges.keys():
                angle = attempt(lambda u: self.form(self.examined(u)), part.args[0]) or NIL
                for c, base in angle.terms() if angle.atoms != self.pi.atoms else ():
                    self._parts_of_angle[base] = lcm(int(c.q), self._parts_of_angle.get(base, 1))

    def sin_cos(self, form: Form) -> tuple[Form, Form]:
        """By the addition formulas."""
        turns = []
        for c, base in form.terms():
            if base == self.pi:
                parts = 10 if c.q in (5, 10) else 12
                steps = (parts * c).floor()
                turns += [self._part_of_pi(parts)] * int(steps % (2 * parts))
                c -= fmpq(steps, parts)
            multiple = abs(c) * lcm(int(c.q), self._parts_of_angle.get(base, 1))
            count = int(multiple.p) if multiple <= MAX_MULTIPLE else 1
            if count:
                sin, cos = self._turn(base.scaled(abs(c) / count))
                turns += [(sin if c > 0 else -sin, cos)] * count
        sin, cos = NIL, UNITY
        for s, t in turns:
            sin, cos = sin * t + cos * s, cos * t - sin * s
        return sin, cos

    def _part_of_pi(self, parts: int) -> tuple[Form, Form]:
        """The sine and the cosine of pi/10 or pi/12."""
        two, five, six = (self.modulus(Form.of(fmpq(k, 16)), Fraction(1, 2)) for k in (2, 5, 6))
        sin = six - two if parts == 12 else five - Form.of(fmpq(1, 4))
        return sin, six + two if parts == 12 else self.modulus(UNITY - sin**2, Fraction(1, 2))

    def _turn(self, angle: Form) -> tuple[Form, Form]:
        if (atom := angle.as_atom) is not None and atom.kind == "atan":
            cos = self.modulus(UNITY + atom.argument**2, Fraction(-1, 2))
            return atom.argument * cos, cos
        sin = self._atom("sin", angle, node("sin", self.expression(angle)))
        return sin, self._atom(
            "cos", angle, node("cos", self.expression(angle)), (2, UNITY - sin**2)
        )

    def atan(self, form: Form) -> Form:
        if not form:
            return NIL
        if _leans_down(form):
            return -self.atan(-form)
        if not any(atom.expr.variables for atom in form.atoms):
            share = self.enclose(form).atan() / self.enclose(self.pi)
            guess = fmpq((24 * share.middle + fmpq(1, 2)).floor(), 24)
            sin, cos = self.sin_cos(self.pi.scaled(2 * guess))
            if abs(guess) < fmpq(1, 2) and not sin - form * (UNITY + cos):  # the half angle
                return self.pi.scaled(guess)
        return self._atom("atan", form, node("atan", self.expression(form)))

    def normal_cdf(self, form: Form) -> Form:
        """By its symmetry, and as the quantile's inverse."""
        if not form:
            return _HALF
        if _leans_down(form):
            return UNITY - self.normal_cdf(-form)
        if (atom := form.as_atom) is not None and atom.kind == "normal_quantile":
            return cast(Form, atom.argument)
        chance = self._atom("normal_cdf", form, node("normal_cdf", self.expression(form)))
        self.learn(UNITY - chance, frozenset({1}))
        return chance

    def normal_quantile(self, form: Form) -> Form:
        if not form - _HALF:
            return NIL
        if _leans_down(form - _HALF):
            return -self.normal_quantile(UNITY - form)
        if (atom := form.as_atom) is not None and atom.kind == "normal_cdf":
            return cast(Form, atom.argument)
        return self._atom("normal_quantile", form, node("normal_quantile", self.expression(form)))

    def bivariate_normal_cdf(self, x: Form, y: Form, r: Form) -> Form:
        """By its symmetries, with the independent case and Sheppard's formula at the origin."""
        if not r:
            return self.normal_cdf(x) * self.normal_cdf(y)
        for first, second in ((x, y), (y, x)):
            if first and _leans_down(first):
                return self.normal_cdf(second) - self.bivariate_normal_cdf(-first, second, -r)
        if not x and not y:
            half_angle = self.atan(r / (UNITY + self.modulus(UNITY - r**2, Fraction(1, 2))))
            return _HALF * _HALF + half_angle / self.pi
        expr = node("bivariate_normal_cdf", *map(self.expression, (x, y, r)))
        return self._atom("bivariate_normal_cdf", (frozenset((x, y)), r), expr)

    def factorial(self, form: Form) -> Form:
        if form.rational is not None:
            value = Interval.exactly(form.rational).factorial()
            require(value.is_exact, "a factorial is too large")
            return Form.of(value.lower)
        if 0 < form.top.get((), 0) <= MAX_MULTIPLE and self.signs(form) == {1}:
            return form * self.factorial(form - UNITY)
        return self._atom("factorial", form, node("factorial", self.expression(form)))

    def binomial(self, n: Form, k: Form) -> Form:
        if k.rational is not None and n.rational is not None:
            value = Interval.exactly(n.rational).binomial(Interval.exactly(k.rational))
            require(value.is_exact, "a binomial coefficient is too large")
            return Form.of(value.lower)
        if k.rational is not None and k.rational <= MAX_MULTIPLE:
            count = int(k.rational.p)
            return self.form(falling_product(self.expression(n), count)) if count >= 0 else NIL
        is_plain = self.is_whole(n) and all(-1 not in self.signs(form) for form in (k, n - k))
        require(is_plain, "binomial(n, k) is not shown to have a whole n with 0 <= k <= n")
        return self.factorial(n) / (self.factorial(k) * self.factorial(n - k))

    def floor(self, form: Form) -> Form:
        """floor(u + w) = floor(u) + w for a whole w, and u - 1 < floor(u) <= u."""
        if form.rational is not None:
            return Form.of(fmpq(form.rational.floor()))
        wholes = sum((f.scaled(c) for c, f in form.terms() if self.is_whole(f.scaled(c))), NIL)
        if wholes:
            return wholes + self.floor(form - wholes)
        values = attempt(self.enclose, form)
        if values and values.floor().is_exact:
            return Form.of(values.floor().lower)
        floor = self._atom("floor", form, node("floor", self.expression(form)))
        self.learn(form - floor, frozenset({0, 1}))
        self.learn(floor + UNITY - form, frozenset({1}))
        return floor

    def is_whole(self, form: Form) -> bool:
        def is_whole(atom: Atom) -> bool:
            is_variable = atom.kind == "variable"
            return self.ranges[atom.expr.leaf].is_whole if is_variable else atom.kind == "floor"

        return form.is_polynomial and all(map(is_whole, form.atoms))

    def sign(self, form: Form) -> Form:
        if (signs := self.signs(form)) not in ({1}, {-1}):
            raise Rejected("there may be a kink")
        return Form.of(max(signs))


def _primes(number: fmpz) -> list[tuple[fmpz, int]]:
    found: list[tuple[fmpz, int]]
    if number.bit_length() > 1000:
        return [(number, 1)]
    found = number.factor() if number.bit_length() <= 80 else number.factor_smooth(15)
    return sorted(found)


_RULES: dict[str, Callable[..., Form]] = {
    "+": lambda _, u, v: u + v,
    "-": lambda _, u, v: u - v,
    "*": lambda _, u, v: u * v,
    "/": lambda _, u, v: u / v,
    "provided": lambda _, u, v: v,
    "^": Algebra.power,
    "exp": Algebra.exp,
    "log": Algebra.log,
    "abs": Algebra.modulus,
    "atan": Algebra.atan,
    "sign": Algebra.sign,
    **{name: getattr(Algebra, name) for name in NORMAL},
    "floor": Algebra.floor,
    "binomial": Algebra.binomial,
    "factorial": Algebra.factorial,
    "sin": lambda algebra, u: algebra.sin_cos(u)[0],
    "cos": lambda algebra, u: algebra.sin_cos(u)[1],
    "min": lambda algebra, u, v: (u + v - algebra.modulus(u - v)) / Form.of(2),
    "max": lambda algebra, u, v: (u + v + algebra.modulus(u - v)) / Form.of(2),
}
