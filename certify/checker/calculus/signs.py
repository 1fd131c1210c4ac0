"""The step `algebra`: that an expression is defined, and its sign, by exact reasoning.

A set of signs always holds every sign that the value takes where the ranges and the facts hold.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce
from math import lcm

from flint import fmpq

from certify.checker.calculus.algebra import Algebra, Signs
from certify.checker.calculus.rational_functions import NIL, UNITY, Atom, Exponent, Form, Polynomial
from certify.checker.continuity import has_a_compact_path
from certify.checker.derivatives import diff
from certify.checker.expression import ONE, Expr, substitute, variable, walk
from certify.checker.goals import Fact, Goal, Range, Ranges, enclose_over
from certify.checker.guards import Undefined, attempt, require
from certify.checker.interval import Interval

POSITIVE, NEGATIVE, ZERO = frozenset({1}), frozenset({-1}), frozenset({0})
NOT_NEGATIVE, NOT_ZERO, ANY = POSITIVE | ZERO, POSITIVE | NEGATIVE, frozenset({-1, 0, 1})
MAX_DEPTH = 8  # of one question about a sign leading to another


class Unsigned(Undefined):
    """The sign of `form` is needed. A `lemma` step may supply it."""

    def __init__(self, reason: str, domain: Domain, form: Form | None) -> None:
        super().__init__(reason)
        self.domain, self.form = domain, form

    def __reduce__(self) -> tuple[object, ...]:
        return Undefined, self.args  # a form means nothing to another process


def algebra_step(goal: Goal, words: list[str]) -> list[Goal]:
    require(not words, "there is no such step")
    domain = Domain(goal.ranges, goal.facts)
    domain.share_angles(goal.gap)
    wanted = POSITIVE if goal.strict else NOT_NEGATIVE
    domain.require(domain.examined(goal.gap), wanted, "algebra does not show the inequality")
    return []


def plus(left: Signs, right: Signs) -> Signs:
    pairs = [(a, b) for a in left for b in right]
    return ANY if any(a * b < 0 for a, b in pairs) else frozenset(a or b for a, b in pairs)


def times(left: Signs, right: Signs) -> Signs:
    return frozenset(a * b for a in left for b in right)


def raised(signs: Signs, exponent: Exponent | fmpq) -> Signs:
    """Of a power that is defined."""
    if exponent == 0:
        return POSITIVE
    is_odd = exponent.denominator == 1 and exponent.numerator % 2 == 1
    return frozenset(s if is_odd else abs(s) for s in signs if s or exponent > 0)


def signs_in(bounds: Interval | None) -> Signs:
    if bounds is None:
        return ANY
    possible = {-1: bounds.lower < 0, 0: bounds.lower <= 0 <= bounds.upper, 1: bounds.upper > 0}
    return frozenset(sign for sign in possible if possible[sign])


class Domain(Algebra):
    def __init__(self, ranges: Ranges, facts: Iterable[Fact] = ()) -> None:
        super().__init__(ranges)
        self.facts = tuple(facts)
        self._shapes: dict[Expr, Signs] = {}
        self._known: dict[Form, Signs] = {}
        self._found: dict[Form, Signs] = {}
        self._depth = 0
        ends: list[Fact] = []
        for name, side in ranges.items():
            low, high, _ = (None, None, None) if side.point else side
            ends += [Fact(variable(name) - low.value, low.is_open)] if low else []
            ends += [Fact(high.value - variable(name), high.is_open)] if high else []
        for fact in (*ends, *self.facts):
            attempt(self._assume, fact)

    def _assume(self, fact: Fact) -> None:
        if fact.strict and fact.gap.op == "abs":  # from !=
            self.learn(self.form(fact.gap.args[0]), NOT_ZERO)
        self.learn(self.form(fact.gap), POSITIVE if fact.strict else NOT_NEGATIVE)

    def learn(self, form: Form, signs: Signs) -> None:
        if form.rational is not None:
            return
        self._found.clear()
        self._known[form] = self._known.get(form, ANY) & signs
        self._known[-form] = times(self._known[form], NEGATIVE)
        scale, factors = form.factors
        for index, (factor, exponent) in enumerate(factors):
            rest = self._of_factors(scale, factors[:index] + factors[index + 1 :])
            possible = {s for s in ANY if times(raised(frozenset({s}), exponent), rest) & signs}
            self._known[factor] = self._known.get(factor, ANY) & possible
        self._found.clear()

    # The signs of expressions, from how they are written.

    def examined(self, expr: Expr) -> Expr:
        for part in walk(expr, lambda part: () if part in self._shapes else self._operands(part)):
            if part not in self._shapes:
                self._shapes[part] = self._shape(part)
        return expr

    def _operands(self, expr: Expr) -> tuple[Expr, ...]:
        return () if expr.op == "constant" else self.children(expr)

    def require(self, expr: Expr, wanted: Signs, complaint: str) -> Signs:
        """The signs of an examined expression, with more effort only while they are not wanted."""
        if not self._shapes[expr] <= wanted:
            self._sharpen(expr)
        for part in () if self._shapes[expr] <= wanted else walk(expr, self._operands):
            self._sharpen(part)
        if self._shapes[expr] <= wanted:
            return self._shapes[expr]
        raise Unsigned(complaint, self, attempt(self.form, expr))

    def _sharpen(self, expr: Expr) -> None:
        signs = self._shapes[expr]
        if len(signs) > 1:
            signs &= self._shape(expr) & signs_in(attempt(self._bounds, expr))
        if len(self._shapes[expr]) > 1 and (form := attempt(self.form, expr)) is not None:
            if not self.signs(form) <= signs:
                self.learn(form, signs)
            signs &= self.signs(form)
        self._shapes[expr] = signs

    def _bounds(self, expr: Expr) -> Interval:
        return enclose_over(expr, self.ranges)

    def _shape(self, expr: Expr) -> Signs:
        """The signs that follow from those of the operands, if the operation is defined."""
        operands = self._operands(expr)
        if expr.op == "variable" and not operands:
            return self.signs(self.form(expr))
        if expr.op == "around" and attempt(self._holds_around, expr):
            return ZERO
        if not operands:
            return signs_in(self._bounds(expr))
        u, v = operands[0], operands[-1]
        first, last = self._shapes[u], self._shapes[v]
        if self.meaning(expr) or expr.op == "provided":
            return last
        match expr.op:
            case "+" | "-":
                return plus(first, last if expr.op == "+" else times(last, NEGATIVE))
            case "*":
                return times(first, last)
            case "/":
                return times(first, self.require(v, NOT_ZERO, "a divisor may be zero"))
            case "^":
                return self._shape_of_power(u, self.form(v).rational)
            case "log":
                self.require(u, POSITIVE, "a logarithm may be of a number that is not positive")
                return attempt(lambda: self.signs(self.form(u) - UNITY)) or ANY
            case "factorial":
                self.require(u, NOT_NEGATIVE, "a factorial may be of a negative number")
                require(self.is_whole(self.form(u)), "a factorial may not be of a whole number")
                return POSITIVE
            case "binomial":
                require(self.is_whole(self.form(v)), "binomial's second argument may not be whole")
                return ANY
            case "floor":
                return first | ZERO if 1 in first else first
            case "exp" | "sin" | "cos" | "sign":
                return POSITIVE if expr.op == "exp" else ANY
            case "normal_cdf":
                return POSITIVE
            case "normal_quantile" | "bivariate_normal_cdf":
                is_open = expr.op == "normal_quantile"
                for room in (v, ONE - v) if is_open else (ONE + v, ONE - v):
                    wanted = POSITIVE if is_open else NOT_NEGATIVE
                    self.require(self.examined(room), wanted, f"{expr.op} may be undefined")
                return ANY if is_open else NOT_NEGATIVE
            case "abs" | "atan":
                return raised(first, 2 if expr.op == "abs" else 1)
            case "min" | "max":
                return frozenset(
                    (min if expr.op == "min" else max)(a, b) for a in first for b in last
                )
        return signs_in(self._bounds(expr))  # nothing else is known to be defined

    def _holds_around(self, expr: Expr) -> bool:
        """These two ways need no bounded box, unlike those of `neighbourhoods`."""
        return self._has_room(expr) if expr.leaf.is_one_sided else self._is_proper(expr)

    def _has_room(self, around: Expr) -> bool:
        """Whether a function is defined all along an interval that its point runs through."""
        function, point = around.args
        for name in sorted(point.variables - function.variables):
            low, high, is_whole = self.ranges[name]
            if is_whole or (low and high and low.bounds.upper >= high.bounds.lower):
                continue
            along = Domain(self.ranges, (f for f in self.facts if name not in f.gap.variables))
            along.require(along.examined(diff(point, name)), NOT_ZERO, "the point may not move")
            along.examined(substitute(function, {around.bound[0]: point}))
            return True
        return False

    def _is_proper(self, around: Expr) -> bool:
        """Whether a quantity's body is defined on all of a compact path."""
        quantity, *point = around.args
        if not has_a_compact_path(quantity):
            return False
        body, low, high = substitute(quantity, dict(zip(around.bound, point, strict=True))).args
        (name,), order = quantity.bound, self.signs(self.form(self.examined(high - low)))
        low, high = (high, low) if 1 not in order else (low, high)
        between = Fact(variable(name) - low, False), Fact(high - variable(name), False)
        facts = self.facts if order >= NOT_ZERO else (*self.facts, *between)
        if name in self.ranges:
            return False
        Domain({**self.ranges, name: Range(None, None)}, facts).examined(body)
        return True

    def _shape_of_power(self, base: Expr, exponent: fmpq | None) -> Signs:
        if exponent is None:
            self.require(base, POSITIVE, "the base of such a power may not be positive")
            attempt(self._assume, Fact(base, True))  # its normal form needs to know
            return POSITIVE
        wanted = (ANY if exponent.q == 1 else NOT_NEGATIVE) - (
            ZERO if exponent < 0 else frozenset()
        )
        return raised(self.require(base, wanted, "a root or a power may be undefined"), exponent)

    # The signs of normal forms.

    def signs(self, form: Form) -> Signs:
        if form.rational is not None:
            return signs_in(Interval.exactly(form.rational))
        if form not in self._found:
            self._found[form] = signs = self._known.get(form, ANY)  # for a question that recurs
            rules = [self._by_enclosure, self._by_terms, self._by_open_ends]
            if self._depth < MAX_DEPTH:
                rules += [self._by_factors, self._by_monotonicity, self._by_squaring]
            self._depth += 1
            for rule in rules:
                if len(signs) > 1:
                    signs &= attempt(rule, form) or ANY
            self._depth -= 1
            self._found[form] = signs
        return self._found[form]

    def _by_enclosure(self, form: Form) -> Signs:
        return signs_in(self.enclose(form))

    def _by_open_ends(self, form: Form) -> Signs:
        """A linear function is least and greatest only at ends, so not at all if one is open."""
        if len(form.bottom) > 1:
            return ANY
        totals, are_open = [form.top.get((), fmpq(0))] * 2, [False, False]
        for c, term in form.terms():
            if term.rational is not None:
                continue
            if (atom := term.as_atom) is None or atom.kind != "variable":
                return ANY
            low, high, _ = self.ranges[atom.expr.leaf]
            for place, end in enumerate((low, high) if c > 0 else (high, low)):
                if end is None or not end.bounds.is_exact:
                    return ANY
                totals[place] += c * end.bounds.lower
                are_open[place] |= end.is_open
        is_unattained = any(o and total == 0 for total, o in zip(totals, are_open, strict=True))
        return NOT_ZERO if is_unattained else ANY

    def _by_terms(self, form: Form) -> Signs:
        if (atom := form.as_atom) is not None:
            return self._of_atom(atom)
        top, bottom = (
            reduce(plus, map(self._of_term, _like_terms(polynomial)))
            for polynomial in (form.top, form.bottom)
        )
        return times(top, bottom - ZERO)

    def _of_term(self, term: Form) -> Signs:
        shared = [(a, e) for a, e in next(iter(term.top)) if a.expr.variables]
        rest = {tuple(p for p in m if not p[0].expr.variables): c for m, c in term.top.items()}
        powers = (raised(self.signs(Form({((a, 1),): fmpq(1)})), e) for a, e in shared)
        return reduce(times, powers, signs_in(self.enclose(Form(rest))))

    def _of_atom(self, atom: Atom) -> Signs:
        if atom.kind == "variable":
            low, high, _ = self.ranges[atom.expr.leaf]
            return (
                POSITIVE
                if low and low.bounds.lower > 0
                else NEGATIVE
                if high and high.bounds.upper < 0
                else ANY
            )
        if atom.kind == "log":
            return self.signs(self.magnitude(atom.argument, 1) - UNITY) & self.signs(
                atom.argument**2 - UNITY
            )
        if atom.kind == "normal_quantile":
            return self.signs(atom.argument - Form.of(fmpq(1, 2)))
        if atom.kind in ("abs", "atan"):
            return raised(self.signs(atom.argument), 2 if atom.kind == "abs" else 1)
        if atom.kind == "floor":
            return NOT_NEGATIVE if -1 not in self.signs(atom.argument) else ANY
        return POSITIVE if atom.kind in ("exp", "factorial", "normal_cdf") else ANY

    def _by_factors(self, form: Form) -> Signs:
        return self._of_factors(*form.factors)

    def _of_factors(self, scale: fmpq, factors: list[tuple[Form, Exponent]]) -> Signs:
        powers = (raised(self.signs(factor), exponent) for factor, exponent in factors)
        return reduce(times, powers, POSITIVE if scale > 0 else NEGATIVE)

    def _by_monotonicity(self, form: Form) -> Signs:
        """exp and log keep the order, so either may be applied to both sides."""
        terms, pairs = _like_terms(form.top), list(form.terms())
        if len(form.bottom) > 1:
            return ANY
        logarithms = [c for c, f in pairs if (atom := f.as_atom) is not None and atom.kind == "log"]
        scale = lcm(*(int(c.q) for c in logarithms))
        if logarithms and max(map(abs, logarithms)) * scale <= 32:
            signs = self.signs(self.exp(form.scaled(fmpq(scale))) - UNITY)
            if signs != ANY:
                return signs
        above = sum((term for term in terms if self._of_term(term) == POSITIVE), NIL)
        below = sum((-term for term in terms if self._of_term(term) == NEGATIVE), NIL)
        if len(terms) == 2 and above and below and any(a.kind != "log" for a in form.atoms):
            return self.signs(self.log(above) - self.log(below))
        return ANY

    def _by_squaring(self, form: Form) -> Signs:
        """If a >= 0 >= b, then a + b has the sign of a^2 - b^2."""
        roots = [a for m in form.top for a, e in m if e.denominator == 2 and a.kind != "exp"]
        if not roots or len(form.bottom) > 1:
            return ANY
        a = Form({m: c for m, c in form.top.items() if dict(m).get(max(roots), 0).denominator == 2})
        first, second = self.signs(a), self.signs(form - a)
        if {-1, 1} <= first or {-1, 1} <= second or (first & second) - ZERO or a == form:
            return plus(first, second)
        side = POSITIVE if 1 in first or -1 in second else NEGATIVE
        return times(side, self.signs(a**2 - (form - a) ** 2))


def _like_terms(polynomial: Polynomial) -> list[Form]:
    """Its terms, those that differ by a constant factor taken together."""
    groups: dict[object, Polynomial] = {}
    for monomial, c in polynomial.items():
        groups.setdefault(tuple(p for p in monomial if p[0].expr.variables), {})[monomial] = c
    return [Form(group) for group in groups.values()]
