"""Terms as a step h falls to 0, for the steps `near` and `limit`.

Taylor's formula makes a term a quotient of polynomials in its scales, which are h, ln h and
exp(-c/h^p), and in remainders that tend to 0. Each polynomial is its leading monomial times a
factor that tends to a constant. That this factor has the constant's sign is assumed here, and
shown afterwards: by a limit, or by intervals for h up to some size.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from math import factorial
from typing import NamedTuple, TypeVar

from flint import fmpq

from certify.checker.expression import ONE, TWO, ZERO, Expr, negated, node, whole
from certify.formal.replay import algebra, calculus
from certify.formal.replay.algebra import NO_EXPONENT, Exponential, by_field, congruence, rewritten
from certify.formal.replay.calculus import Assuming, all_of
from certify.formal.replay.polynomials import Fraction, Polynomial, Ring, rational
from certify.formal.replay.scope import (
    NEG,
    NIL,
    POS,
    Equal,
    Found,
    Scope,
    Signed,
    UnprovedError,
)
from certify.formal.replay.signs import shown, sign, through
from certify.formal.replay.terms import (
    KINKS,
    PI,
    atoms_of,
    function,
    minus,
    power,
    product,
    text,
    total,
)

LENGTHS = (2, 3, 4, 6, 8, 11)  # of Taylor's formula, tried in turn
MAX_ROOT = 12
MAX_PEELED = 6  # unbounded terms of an exponent
SMALL = ("remainder", "decay", "inverse")
COEFFICIENTS: dict[str, Callable[[int], fmpq]] = {
    "exp": lambda n: fmpq(1, factorial(n)),
    "sin": lambda n: fmpq((-1) ** (n // 2) * (n % 2), factorial(n)),
    "cos": lambda n: fmpq((-1) ** (n // 2) * (1 - n % 2), factorial(n)),
    "log": lambda n: fmpq((-1) ** (n + 1), n) if n else fmpq(0),
    "atan": lambda n: fmpq((-1) ** (n // 2) * (n % 2), n) if n else fmpq(0),
}
Scale = dict[Expr, int]
T = TypeVar("T")


class _MoreTermsError(Exception):
    pass


class _RootError(Exception):
    """A power of h is not whole, so the distance to the end has to be a power of h."""


class Series(NamedTuple):
    """The leaf of a remainder."""

    function: str
    length: int

    def __str__(self) -> str:
        return f"{self.function} ({self.function}_terms {self.length}) {self.length - 1}"

    @property
    def words(self) -> str:
        count = self.length - (self.function in ("log", "atan"))
        return f"({self.function}_expansion {count}) {self.length - 1} eq_refl"


class Split(NamedTuple):
    """The term is the scale times the unit, and the unit tends to `value`, which is not 0."""

    equal: Equal
    scale: Scale
    unit: Expr
    value: Expr


def approaching(scope: Scope, build: Callable[[Approach], T]) -> T:
    """The result with the fewest terms, and the least power of h, that will do."""
    degree, lengths = 1, list(LENGTHS)
    while lengths and degree <= MAX_ROOT:
        inner = Approach(**scope.inheritance(), length=lengths[0], degree=degree)
        inner.name = inner.introduce_variable()
        inner.learn(inner.name, POS, inner.introduce())
        try:
            return build(inner)
        except _MoreTermsError:
            lengths.pop(0)
        except _RootError as error:
            degree *= error.args[0]
    raise UnprovedError("an expansion needs too many terms")


@dataclass
class Approach(Assuming):
    length: int = 0
    degree: int = 1
    decays: dict[Expr, tuple[Expr, int]] = field(default_factory=dict)  # exp(-c/h^p) -> (c, p)
    frozen: set[Expr] = field(default_factory=set)

    @property
    def outer(self) -> Scope:
        assert self.parent is not None
        return self.parent

    @property
    def logarithm(self) -> Expr:
        return node("log", self.name)

    def towards(self, end: Expr | None, direction: int) -> Expr:
        """The point that approaches an end (None: infinity). An upper end has direction 1."""
        step = node("pow", self.name, leaf=self.degree)
        if end is None:
            return node("/", ONE, step) if direction > 0 else negated(node("/", ONE, step))
        return node("-" if direction > 0 else "+", end, step)

    def is_frozen(self, atom: Expr) -> bool:
        return self._moves(atom)

    def _moves(self, term: Expr) -> bool:
        return self.name.leaf in term.variables

    def special_sign(self, term: Expr) -> Signed | None:
        if not self._moves(term):
            return self.outer.special_sign(term)
        if term is self.logarithm:
            return self.assumed(term, NEG)
        if term.op in ("*", "/", "pow", "exp"):
            return None
        split = self._split(term)
        if not split.scale and split.unit is ZERO:
            return Signed(NIL, split.equal.words)
        if (signs := sign(self.outer, split.value).signs) not in (POS, NEG):
            raise UnprovedError("a leading term may vanish")
        scale, unit = sign(self, split.equal.term.args[0]), self.assumed(split.unit, signs)
        both = frozenset(a * b for a in scale.signs for b in unit.signs)
        words = f"{scale.words} {unit.words} {scale.proof} {unit.proof}"
        return through(split.equal, Signed(both, f"(signed_mul {words})"))

    def _expanded(self, term: Expr) -> Equal:
        equal = rewritten(self, term, self._of_atom)
        return equal.then(algebra.simplified(self, equal.term))

    def _scale_of(self, powers: Scale) -> Scale:
        is_scale = (self.name, self.logarithm, *self.decays)
        return {atom: n for atom, n in powers.items() if atom in is_scale and n}

    def _order(self, scale: Scale) -> tuple[int, ...]:
        """The larger, the faster it tends to 0."""
        fastest_first = sorted(self.decays, key=lambda atom: -self.decays[atom][1])
        decays = (scale.get(atom, 0) for atom in fastest_first)
        return *decays, scale.get(self.name, 0), -scale.get(self.logarithm, 0)

    def _terms(self, ring: Ring, polynomial: Polynomial) -> list[tuple[Scale, Expr, Expr]]:
        """For each scale, the largest first: its coefficient, and what that tends to."""
        groups: dict[tuple[int, ...], tuple[Scale, list[Expr], list[Expr]]] = {}
        for powers, coefficient in ring.monomials(polynomial):
            scale = self._scale_of(powers)
            rest = whole(coefficient) * product(p for p in powers.items() if p[0] not in scale)
            _, parts, steady = groups.setdefault(self._order(scale), (scale, [], []))
            parts.append(rest)
            steady += [] if self._moves(rest) else [rest]
        return [
            (s, total(parts), total(steady)) for _, (s, parts, steady) in sorted(groups.items())
        ]

    def _over(self, terms: list[tuple[Scale, Expr, Expr]], divisor: Scale) -> Expr:
        return total(self._small(_divided(scale, divisor)) * factor for scale, factor, _ in terms)

    def _small(self, scale: Scale) -> Expr:
        """A scale that does not grow, as a product of atoms that tend to 0."""
        steps, logs, result = scale.get(self.name, 0), scale.get(self.logarithm, 0), ONE
        for atom, (rate, degree) in self.decays.items():
            if (count := scale.get(atom, 0)) < 0:
                raise UnprovedError("two exponential scales would have to be compared")
            if count:
                n, pole = max(0, -((steps - 1) // degree)), atom.args[0].args[1]
                first = node("decay", pole, leaf=n) / power(rate, n)
                result *= first * power(node("decay", pole, leaf=0), count - 1)
                steps += n * degree
        large = negated(self.logarithm)
        if logs > 0:
            result, steps = result * node("decay", large, leaf=logs), steps - 1
        result *= power(node("inverse", large), max(0, -logs))
        return whole((-1) ** abs(logs)) * result * power(self.name, steps)

    def _unfolded(self, atom: Expr) -> Equal:
        if atom.op == "inverse":
            return Equal(node("/", ONE, atom.args[0]), Equal(atom).words)
        if atom.op != "decay":
            return Equal(atom)
        raised = node("pow", atom.args[0], leaf=atom.leaf)
        if atom.args[0] is negated(self.logarithm):
            proof = f"(decay_of_log {atom.leaf} {shown(self, self.name, POS)})"
            return Equal(node("*", raised, self.name), proof)
        return Equal(node("*", raised, node("exp", negated(atom.args[0]))), Equal(atom).words)

    def _rearranged(self, equal: Equal, target: Expr) -> Equal:
        plain = rewritten(self, target, self._unfolded)
        back = Equal(target, plain.proof and f"(eq_sym {plain.proof})")
        return equal.then(by_field(self, equal.term, plain.term)).then(back)

    def _fraction(self, term: Expr) -> tuple[Equal, Ring, Fraction]:
        equal = self._expanded(term)
        if any(atom.op in ("decay", "inverse") for atom in atoms_of(equal.term)):
            equal = equal.then(rewritten(self, equal.term, self._unfolded))
        ring = Ring(equal.term)
        return equal, ring, ring.fraction(equal.term)

    def _leading(self, ring: Ring, polynomial: Polynomial) -> tuple[Scale, Expr, Expr]:
        """A scale, a unit and its limit. The unit is in factors, whose signs are easier to get."""
        constant, factors = ring.factored(Fraction(polynomial, ring.one))
        scale, unit, value = Scale(), whole(constant), whole(constant)
        for factor, exponent in factors:
            terms = self._terms(ring, ring.fraction(factor).above)
            first, _, steady = terms[0]
            if steady is ZERO:
                raise _MoreTermsError
            scale = _divided(scale, {atom: -n * exponent for atom, n in first.items()})
            unit, value = (
                unit * power(self._over(terms, first), exponent),
                value * power(steady, exponent),
            )
        return scale, unit, value

    def _split(self, term: Expr) -> Split:
        equal, ring, (above, below) = self._fraction(term)
        if above.is_zero():
            return Split(equal.then(by_field(self, equal.term, ZERO)), {}, ZERO, ZERO)
        (top, unit, value), (bottom, divisor, size) = (
            self._leading(ring, p) for p in (above, below)
        )
        scale, unit = _divided(top, bottom), unit / divisor
        equal = self._rearranged(equal, node("*", product(scale.items()), unit))
        return Split(algebra.stated(self, term, equal), scale, unit, value / size)

    def _settled(self, term: Expr) -> tuple[Equal, Expr] | tuple[None, Expr]:
        """The term in atoms that tend to 0, and its limit. Or None, and its largest part."""
        equal, ring, (above, below) = self._fraction(term)
        bottom, divisor, size = self._leading(ring, below)
        terms, level = self._terms(ring, above), self._order(bottom)
        scale, _, steady = terms[0] if terms else (bottom, ZERO, ZERO)
        if self._order(scale) < level:
            if steady is ZERO:
                raise _MoreTermsError
            return None, self._tidy(steady / size).term * product(_divided(scale, bottom).items())
        value = self._tidy(steady / size).term if self._order(scale) == level else ZERO
        return self._rearranged(equal, self._over(terms, bottom) / divisor), value

    def _tidy(self, constant: Expr) -> Equal:
        return algebra.normal(self.outer, constant).equal

    def convergent(self, term: Expr) -> tuple[Equal, Expr]:
        equal, value = self._settled(term)
        if equal is None:
            raise UnprovedError("an expansion finds no finite limit")
        return equal, value

    def _about_limit(self, term: Expr, value: Expr) -> tuple[Equal, Expr]:
        """The term as its limit plus something small, and that."""
        equal, _ = self.convergent(minus(term, value))
        split = by_field(self, term, node("+", value, minus(term, value)))
        return split.then(congruence(split.term, [Equal(value), equal])), equal.term

    def _taylor(self, name: str, small: Expr) -> Equal:
        call = node("log", node("+", ONE, small)) if name == "log" else node(name, small)
        if small is ZERO:
            return Equal(call)
        series = Series(name, self.length)
        terms = (whole(COEFFICIENTS[name](n)) * power(small, n) for n in range(self.length))
        rest = power(small, self.length - 1) * node("remainder", small, leaf=series)
        value = total([*(term for term in terms if term is not ZERO), rest])
        tactic = f"by_taylor_formula (taylor {series.words} {text(small)}) {text(small)}"
        return Equal(value, self.have(f"{text(call)} = {text(value)}", tactic))

    def _of_atom(self, atom: Expr) -> Equal:
        is_ready = atom.op in SMALL or atom is self.logarithm or atom in self.decays
        if is_ready or not self._moves(atom):
            return Equal(atom)
        if ("expanded", atom) not in self.memo:
            self.memo["expanded", atom] = algebra.stated(self, atom, self._of_function(atom))
        found: Equal = self.memo["expanded", atom]
        return found

    def _further(self, equal: Equal) -> Equal:
        return equal.then(rewritten(self, equal.term, self._of_atom))

    def _of_function(self, atom: Expr) -> Equal:
        inner = atom.args[0]
        if atom.op in KINKS and (branch := algebra.without_kink(self, atom, sign)).proof:
            return self._further(branch)
        if atom.op == "sqrt":
            proof = f"(sqrt_as_exp {text(inner)} {shown(self, inner, POS)})"
            return self._further(Equal(node("exp", node("log", inner) / TWO), proof))
        if atom.op in ("exp", "log", "atan"):
            return getattr(self, f"_of_{atom.op}")(inner)  # type: ignore[no-any-return]
        if atom.op not in ("sin", "cos"):
            raise UnprovedError(f"Coq's library has no expansion of {atom.op}")
        value = self.convergent(inner)[1]
        same, small = self._about_limit(inner, value)
        halves, expanded = [], []
        for fixed, moving in ((atom.op, "cos"), ("cos" if atom.op == "sin" else "sin", "sin")):
            halves.append(half := node("*", node(fixed, value), node(moving, small)))
            expanded.append(congruence(half, [Equal(half.args[0]), self._taylor(moving, small)]))
        added = node("+" if atom.op == "sin" else "-", *halves)
        formula = Equal(added, f"({atom.op}_plus {text(value)} {text(small)})")
        return congruence(atom, [same]).then(formula).then(congruence(added, expanded))

    def _of_atan(self, inner: Expr) -> Equal:
        atom, (equal, value) = node("atan", inner), self._settled(inner)
        if equal is not None and value is ZERO:
            return congruence(atom, [equal]).then(self._taylor("atan", equal.term))
        if equal is not None:
            other = node("/", minus(inner, value), node("+", ONE, node("*", inner, value)))
            proof = f"(atan_shifted {shown(self, other.args[1], POS)})"
            return self._further(Equal(node("+", node("atan", value), node("atan", other)), proof))
        if sign(self, inner).signs == NEG:
            other = negated(inner)
            turned = Equal(negated(node("atan", other)), f"(atan_negative {text(other)})")
            return self._further(
                congruence(atom, [by_field(self, inner, negated(other))]).then(turned)
            )
        other = node("/", ONE, inner)
        turned = Equal(
            minus(PI / TWO, node("atan", other)),
            f"(atan_inverse {text(other)} {shown(self, other, POS)})",
        )
        return self._further(
            congruence(atom, [by_field(self, inner, node("/", ONE, other))]).then(turned)
        )

    def _of_exp(self, inner: Expr) -> Equal:
        rest, result = inner, NO_EXPONENT
        for _ in range(MAX_PEELED):
            equal, value = self._settled(rest)
            if equal is not None:
                break
            base, count = self._exponential(value)
            rest, result = minus(rest, whole(count) * base.exponent), result.times(base, count)
        else:
            raise UnprovedError("an exponent has too many unbounded terms")
        moving = minus(rest, value)
        small = self.convergent(moving)[0]
        series = congruence(node("exp", moving), [small]).then(self._taylor("exp", small.term))
        result = result.times(Exponential.of(value), 1)
        return result.times(Exponential(moving, series.term, series.words), 1).for_exp(self, inner)

    def _exponential(self, large: Expr) -> tuple[Exponential, int]:
        """A scale, and the power of it that exp(large) is."""
        ring = Ring(large)
        constant, factors = ring.factored(ring.fraction(large))
        scale = self._scale_of(dict(factors))
        rate = whole(constant) * product(pair for pair in factors if pair[0] not in scale)
        if scale == {self.logarithm: 1} and (exponent := rational(rate)) is not None:
            if exponent.q != 1:
                raise _RootError(int(exponent.q))
            return Exponential.of_log(self, self.name), int(exponent)
        signs = sign(self.outer, rate).signs
        if list(scale) != [self.name] or signs not in (POS, NEG):
            raise UnprovedError("an expansion needs a scale that Coq's library lacks")
        for atom, (known, degree) in self.decays.items():
            multiple = rational(negated(rate) / known) if degree == -scale[self.name] else None
            if multiple is not None and multiple.q == 1:
                return Exponential.of(atom.args[0]), int(multiple)
        rate = rate if signs == POS else self._tidy(negated(rate)).term
        exponent_term = negated(node("/", rate, node("pow", self.name, leaf=-scale[self.name])))
        self.decays[node("exp", exponent_term)] = rate, -scale[self.name]
        return Exponential.of(exponent_term), -1 if signs == POS else 1

    def _of_log(self, inner: Expr) -> Equal:
        split, result = self._split(inner), NO_EXPONENT
        for atom, count in split.scale.items():
            if atom is self.logarithm:
                raise UnprovedError("an expansion needs a scale that Coq's library lacks")
            base = (
                Exponential.of_log(self, atom)
                if atom is self.name
                else Exponential.of(atom.args[0])
            )
            result = result.times(base, count)
        value = self._tidy(split.value).term
        result = result.times(Exponential.of_log(self, value), 1)
        moving = minus(node("/", inner, result.value), ONE)
        small = self.convergent(moving)[0]
        near_one = congruence(node("+", ONE, moving), [Equal(ONE), small])
        series = self._taylor("log", small.term)
        last = f"(exp_ln {text(near_one.term)} {self.assumed(near_one.term, POS).proof})"
        last = (
            f"(eq_trans (f_equal exp (eq_sym {series.words})) "
            f"(eq_trans {last} (eq_sym {near_one.words})))"
        )
        return result.times(Exponential(series.term, node("+", ONE, moving), last), 1).for_log(
            self, inner
        )

    def limit(self, term: Expr) -> Found:
        """Of a term in atoms that tend to 0, as a fact of the outer scope."""
        if ("limit", term) not in self.memo:
            found = calculus.limit(self.outer, term, self.name, "falls", self._vanishing, shown)
            value = self._tidy(found.term)
            statement = f"tends (at_right 0) {function(self.name, term)} {text(value.term)}"
            proof = self.outer.named(statement, f"(tends_as {found.proof} {value.words})")
            self.memo["limit", term] = Found(value.term, proof)
        result: Found = self.memo["limit", term]
        return result

    def _vanishing(self, atom: Expr) -> Found:
        if atom is self.name:
            return Found(ZERO, "tends_step")
        if atom.op == "remainder":
            return Found(
                ZERO, f"(tends_remainder {atom.leaf.words} {self.limit(atom.args[0]).proof})"
            )
        growth = "log_grows"
        if (large := atom.args[0]) is not negated(self.logarithm):
            growth = (
                f"(pole_grows {large.args[1].leaf - 1} {shown(self.outer, large.args[0], POS)})"
            )
        rule = f"tends_decay {atom.leaf}" if atom.op == "decay" else "tends_inverse"
        return Found(ZERO, f"({rule} {growth})")

    def in_the_end(self, conditions: list[Expr]) -> str:
        """That the conditions hold for all small h."""
        proofs = []
        for term in conditions:
            if term is negated(self.logarithm):
                proofs.append("(log_grows 0)")
            else:
                value, proof = self.limit(term)
                proofs.append(f"(stays_positive {proof} {shown(self.outer, value, POS)})")
        return all_of("falls", proofs)


def _divided(scale: Scale, divisor: Scale) -> Scale:
    powers = {atom: scale.get(atom, 0) - divisor.get(atom, 0) for atom in scale | divisor}
    return {atom: n for atom, n in powers.items() if n}
