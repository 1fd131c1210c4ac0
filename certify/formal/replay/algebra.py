"""The step `algebra`: a normal form for terms, with a proof that a term equals its own."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

from flint import fmpq, fmpz

from certify.checker.expression import ONE, TWO, ZERO, Expr, negated, node, walk, whole
from certify.formal.replay.polynomials import Fraction, Ring, common_unit, content, is_same
from certify.formal.replay.scope import (
    NEG,
    NONNEG,
    NONPOS,
    NONZERO,
    POS,
    Equal,
    Finder,
    Scope,
    UnprovedError,
    using,
)
from certify.formal.replay.terms import (
    ARITHMETIC,
    KINKS,
    PI,
    atoms_of,
    function,
    minus,
    power,
    product,
    text,
    value_of,
)

OPERATORS = {"+": "Rplus", "-": "Rminus", "*": "Rmult", "/": "Rdiv"}
MAX_MULTIPLE = 60  # of a common unit, inside exp
MAX_TURNS = 8  # the same inside sin and cos
MAX_PEELED = 40  # factors off a factorial
_ROOT_2, _ROOT_3 = node("sqrt", TWO), node("sqrt", whole(3))
_ANGLES = {1: (whole(-1), ZERO), 2: (ZERO, ONE), 3: (ONE / TWO, _ROOT_3 / TWO)}
_ANGLES |= {4: (ONE / _ROOT_2, ONE / _ROOT_2), 6: (_ROOT_3 / TWO, ONE / TWO)}


class Normal(NamedTuple):
    equal: Equal  # to the product of the rest
    constant: fmpq
    factors: list[tuple[Expr, int]]


class Exponential(NamedTuple):
    """exp(exponent) = value."""

    exponent: Expr
    value: Expr
    proof: str

    @staticmethod
    def of(exponent: Expr) -> Exponential:
        return Exponential(exponent, value := node("exp", exponent), Equal(value).words)

    @staticmethod
    def of_log(scope: Scope, value: Expr) -> Exponential:
        proof = f"(exp_ln {text(value)} {scope.shown(value, POS)})"
        return Exponential(node("log", value), value, proof)

    def times(self, other: Exponential, count: int) -> Exponential:
        exponent, value, proof = other
        if (size := abs(count)) != 1:
            exponent, value = node("*", whole(size), exponent), node("pow", value, leaf=size)
            proof = f"(exp_of_multiple {size} {proof})"
        first, second, rule = ("+", "*", "sum") if count > 0 else ("-", "/", "difference")
        exponent, value = node(first, self.exponent, exponent), node(second, self.value, value)
        return Exponential(exponent, value, f"(exp_of_{rule} {self.proof} {proof})")

    def for_exp(self, scope: Scope, argument: Expr) -> Equal:
        same = congruence(node("exp", argument), [by_field(scope, argument, self.exponent)])
        return same.then(Equal(self.value, self.proof))

    def for_log(self, scope: Scope, argument: Expr) -> Equal:
        same = by_field(scope, argument, self.value)
        return Equal(self.exponent, f"(ln_of {self.proof} {same.words})")


NO_EXPONENT = Exponential(ZERO, ONE, "exp_0")


def congruence(term: Expr, args: list[Equal]) -> Equal:
    new = term.with_args(arg.term for arg in args)
    if new is term:
        return Equal(term)
    if term.op == "pow":
        head = f"(fun x : R => x ^ {term.leaf})"
    else:  # what stands before the arguments
        spelled = text(term).removesuffix("".join(f" {text(arg)}" for arg in term.args) + ")")
        head = OPERATORS.get(term.op) or f"{spelled})"
    rule = "f_equal" if len(args) == 1 else "f_equal2"
    return Equal(new, f"({rule} {head} {' '.join(arg.words for arg in args)})")


def stated(scope: Scope, term: Expr, equal: Equal) -> Equal:
    """With the proof as a hypothesis, so that it is checked once."""
    if equal.term is term:
        return Equal(term)
    return Equal(equal.term, scope.named(f"{text(term)} = {text(equal.term)}", equal.proof))


def rewritten(scope: Scope, term: Expr, of_atom: Callable[[Expr], Equal]) -> Equal:
    found: dict[Expr, Equal] = {}
    for part in walk(term, lambda p: p.args if p.op in ARITHMETIC else ()):
        if part.op in ARITHMETIC:
            found[part] = congruence(part, [found[arg] for arg in part.args])
        else:
            found[part] = of_atom(part) if part.args else Equal(part)
    return stated(scope, term, found[term])


def by_field(scope: Scope, left: Expr, right: Expr) -> Equal:
    """For two terms that arithmetic makes the same."""
    if left is right:
        return Equal(left)
    first, second = _flattened(scope, left), _flattened(scope, right)
    middle = _by_flat_field(scope, first.term, second.term)
    back = Equal(right, second.proof and f"(eq_sym {second.proof})")
    return first.then(middle).then(back)


def _by_flat_field(scope: Scope, left: Expr, right: Expr) -> Equal:
    if left is right:
        return Equal(left)
    divisors = (p for term in (left, right) for q in _quotients(term) for p in _pieces(q.args[1]))
    needs = [
        scope.named(f"{text(piece)} <> 0", scope.shown(piece, NONZERO))
        for piece in dict.fromkeys(divisors)
    ]
    return Equal(right, scope.have(f"{text(left)} = {text(right)}", using("by_field", *needs)))


def _quotients(term: Expr) -> list[Expr]:
    parts = walk(term, lambda p: p.args if p.op in ARITHMETIC else ())
    return [part for part in parts if part.op == "/" and atoms_of(part.args[1])]


def _pieces(divisor: Expr) -> Iterator[Expr]:
    if divisor.op in ("*", "/", "pow"):
        yield from (piece for arg in divisor.args for piece in _pieces(arg))
    elif atoms_of(divisor):
        yield divisor


def _flattened(scope: Scope, term: Expr) -> Equal:
    """With no quotient inside a sum that divides, so that what `field` asks for can be foreseen."""
    found: dict[Expr, Equal] = {}
    for part in walk(term, lambda p: p.args if p.op in ARITHMETIC else ()):
        args = [found[arg] for arg in part.args] if part.op in ARITHMETIC else []
        if part.op == "/" and any(map(_quotients, _pieces(divisor := args[1].term))):
            ring = Ring(divisor)
            constant, factors = ring.factored(ring.fraction(divisor))
            args[1] = args[1].then(
                _by_flat_field(scope, divisor, whole(constant) * product(factors))
            )
        found[part] = congruence(part, args) if args else Equal(part)
    return stated(scope, term, found[term])


def simplified(scope: Scope, term: Expr) -> Equal:
    normaliser = Normaliser(scope)
    while True:  # an atom met later may need a finer unit than earlier ones were written in
        units, normaliser.atoms = dict(normaliser.units), {}
        result = normaliser.simplified(term)
        if not normaliser.is_refined(units):
            return result


def normal(scope: Scope, term: Expr) -> Normal:
    if ("normal", term) not in scope.memo:
        equal = simplified(scope, term)
        ring = Ring(equal.term)
        constant, factors = ring.factored(ring.fraction(equal.term))
        equal = equal.then(by_field(scope, equal.term, whole(constant) * product(factors)))
        scope.memo["normal", term] = Normal(stated(scope, term, equal), constant, factors)
    found: Normal = scope.memo["normal", term]
    return found


def equated(scope: Scope, left: Expr, right: Expr) -> Equal:
    if is_same(left, right):
        return by_field(scope, left, right)
    difference = normal(scope, minus(left, right))
    if difference.constant:
        raise UnprovedError("algebra does not show an identity")
    return Equal(right, f"(Rminus_diag_uniq {text(left)} {text(right)} {difference.equal.words})")


def without_kink(scope: Scope, kink: Expr, sign_of: Finder) -> Equal:
    """The branch that an abs, a min or a max takes, if that is known."""
    first, last = kink.args[0], kink.args[-1]
    if kink.op == "abs":
        options = [
            (first, NONNEG, "Rabs_pos_eq", first),
            (first, NONPOS, "abs_negative", negated(first)),
        ]
    else:
        low, high = ("left", first), ("right", last)
        cases = zip(
            (minus(last, first), minus(first, last)),
            (low, high)[:: 1 if kink.op == "min" else -1],
            strict=True,
        )
        options = [(gap, NONNEG, f"{kink.op}_{side}", branch) for gap, (side, branch) in cases]
    for gap, wanted, rule, branch in options:
        if sign_of(scope, gap).signs <= wanted:
            args = " ".join(map(text, kink.args))
            return Equal(branch, f"({rule} {args} {scope.shown(gap, wanted)})")
    return Equal(kink)


class Normaliser:
    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.units: dict[tuple[str, Expr], fmpq] = {}  # each multiple of a term is one of this
        self.first_units: dict[tuple[str, Expr], fmpq] = {}
        self.atoms: dict[Expr, Equal] = {}

    def is_refined(self, before: dict[tuple[str, Expr], fmpq]) -> bool:
        return (self.first_units | before) != self.units

    def simplified(self, term: Expr) -> Equal:
        """With each atom in its normal form, and no power of one that a relation could lower."""
        equal = rewritten(self.scope, term, self._atom)
        while step := self._lowered(equal.term):
            equal = equal.then(step)
        return equal

    def _lowered(self, term: Expr) -> Equal | None:
        for atom in atoms_of(term):
            if self.scope.is_frozen(atom) or not (relation := self._relation(atom)):
                continue
            degree, value, proof = relation
            ring, raised = Ring(term, value), node("pow", atom, leaf=degree)
            (above, below), (image, divisor) = ring.fraction(term), ring.fraction(value)
            generator, rest = ring.generators[atom], above * 0
            if not divisor.is_one() or above.degrees()[ring.atoms.index(atom)] < degree:
                continue
            for n, coefficient in enumerate(ring.coefficients(above, atom)):
                factor = generator ** (n % degree) * image ** (n // degree)
                rest += ring.fraction(coefficient).above * factor
            lowered = ring.quotient(Fraction(rest, below))
            multiple = ring.quotient(Fraction((above - rest) / (generator**degree - image), below))
            split = node("+", lowered, node("*", multiple, minus(raised, value)))
            return Equal(lowered, f"(reduced {by_field(self.scope, term, split).words} {proof()})")
        return None

    def _relation(self, atom: Expr) -> tuple[int, Expr, Callable[[], str]] | None:
        if atom.op not in ("sqrt", "abs", "cos", "exp"):
            return None
        scope, (inner,) = self.scope, atom.args
        if atom.op == "sqrt":
            return 2, inner, lambda: f"(pow2_sqrt {text(inner)} {scope.shown(inner, NONNEG)})"
        if atom.op == "abs":
            return 2, power(inner, 2), lambda: f"(pow2_abs {text(inner)})"
        if atom.op == "cos":
            return 2, ONE - power(node("sin", inner), 2), lambda: f"(cos_square {text(inner)})"
        if inner.op == "/" and inner.args[0].op == "log" and (degree := value_of(inner.args[1])):
            base = inner.args[0].args[0]
            words = f"radical_power {degree - 1} {text(base)}"
            return int(degree), base, lambda: f"({words} {scope.shown(base, POS)})"
        return None

    def _atom(self, atom: Expr) -> Equal:
        if self.scope.is_frozen(atom):
            return Equal(atom)
        if atom not in self.atoms:
            equal = congruence(atom, [self._collected(arg) for arg in atom.args])
            rule = "kink" if atom.op in KINKS else "wave" if atom.op in ("sin", "cos") else atom.op
            if method := getattr(self, f"_of_{rule}", None):
                equal = equal.then(method(equal.term))
            self.atoms[atom] = stated(self.scope, atom, equal)
        return self.atoms[atom]

    def _collected(self, term: Expr) -> Equal:
        equal = self.simplified(term)
        ring = Ring(equal.term)
        return equal.then(
            by_field(self.scope, equal.term, ring.quotient(ring.fraction(equal.term)))
        )

    def _further(self, equal: Equal) -> Equal:
        return equal.then(rewritten(self.scope, equal.term, self._atom))

    def _multiples(self, kind: str, term: Expr, most: int) -> Iterator[tuple[Expr, fmpq, int]]:
        """The term as a sum: each part is a whole multiple of a unit times a monomial."""
        ring = Ring(term)
        above, below = ring.fraction(term)
        size = content(below)
        polynomial, remainder = divmod(above, below)
        divisor = product(ring.factored(Fraction(below, ring.one))[1])
        parts = [(product(m.items()), c) for m, c in ring.monomials(polynomial)]
        parts += [(product(m.items()) / divisor, c / size) for m, c in ring.monomials(remainder)]
        for monomial, coefficient in parts:
            is_exact = monomial.op == "log" if kind == "exp" else monomial is PI
            known = self.units.get((kind, monomial), fmpq(1) if is_exact else coefficient)
            unit = common_unit([known, coefficient])
            if max(abs(coefficient), abs(known)) > most * unit and not (is_exact and unit == 1):
                yield monomial, abs(coefficient), 1 if coefficient > 0 else -1
                continue
            self.units[kind, monomial] = unit
            self.first_units.setdefault((kind, monomial), unit)
            yield monomial, unit, int(coefficient / unit)

    def _of_exp(self, atom: Expr) -> Equal:
        result = NO_EXPONENT
        for monomial, unit, count in self._multiples("exp", atom.args[0], MAX_MULTIPLE):
            base = Exponential.of(whole(unit) * monomial)
            if monomial.op == "log" and unit.p == 1:
                (inner,), exponent = monomial.args, monomial / whole(int(unit.q))
                base = (
                    Exponential.of_log(self.scope, inner) if unit == 1 else Exponential.of(exponent)
                )
                if unit.q == 2:
                    proof = f"(exp_half {text(inner)} {self.scope.shown(inner, POS)})"
                    base = Exponential(exponent, node("sqrt", inner), proof)
            result = result.times(base, count)
        return result.for_exp(self.scope, atom.args[0])

    def _positive_factors(self, term: Expr) -> list[tuple[Expr, int]] | None:
        ring = Ring(term)
        constant, factors = ring.factored(ring.fraction(term))
        found = []
        for factor, exponent in factors:
            sign = self.scope.sign(factor).signs
            if sign not in (POS, NEG):
                return None
            flipped = ring.term(-ring.fraction(factor).above)
            found.append((factor if sign == POS else flipped, exponent))
            constant *= -1 if sign == NEG and exponent % 2 else 1
        return [*_primes(constant), *found] if constant > 0 else None

    def _of_log(self, atom: Expr) -> Equal:
        if (factors := self._positive_factors(atom.args[0])) is None:
            return Equal(atom)
        result, is_nested = NO_EXPONENT, False
        for factor, exponent in factors:
            if factor.op == "sqrt":
                (inner,), is_nested = factor.args, True
                proof = f"(exp_half {text(inner)} {self.scope.shown(inner, POS)})"
                base = Exponential(node("log", inner) / TWO, factor, proof)
            elif factor.op == "exp":
                base = Exponential.of(factor.args[0])
            else:
                base = Exponential.of_log(self.scope, factor)
            result = result.times(base, exponent)
        equal = result.for_log(self.scope, atom.args[0])
        return self._further(equal) if is_nested else equal

    def _of_sqrt(self, atom: Expr) -> Equal:
        scope, (inner,) = self.scope, atom.args
        if self._positive_factors(inner) is not None:
            proof = f"(sqrt_as_exp {text(inner)} {scope.shown(inner, POS)})"
            return self._further(Equal(node("exp", node("log", inner) / TWO), proof))
        ring = Ring(inner)
        constant, factors = ring.factored(ring.fraction(inner))
        factors = [*_primes(abs(constant)), *factors]
        odd = [factor for factor, exponent in factors if exponent % 2]
        if constant < 0 or not all(scope.sign(f).signs <= NONNEG for f in odd):
            odd = [
                ring.term(
                    ring.fraction(product((f, 1) for f in odd)).above * (constant / abs(constant))
                )
            ]
        squares = [
            (without_kink(scope, node("abs", f), Scope.sign).term, n // 2) for f, n in factors
        ]
        root = product([*squares, *((node("sqrt", f), 1) for f in odd)]) if constant else ZERO
        if root is atom:
            return Equal(atom)
        square = Equal(node("pow", root, leaf=2))
        while step := self._lowered(square.term):
            square = square.then(step)
        if not is_same(inner, square.term):
            return Equal(atom)
        back = Equal(ZERO, square.proof and f"(eq_sym {square.proof})")
        same = by_field(scope, inner, square.term).then(back)
        return Equal(root, f"(sqrt_of {scope.shown(root, NONNEG)} {same.words})")

    def _of_area(self, atom: Expr) -> Equal:
        is_empty = atom.args[0] is atom.args[1]
        return (
            Equal(ZERO, f"(no_area {function(*atom.leaf)} {text(atom.args[0])})")
            if is_empty
            else Equal(atom)
        )

    def _of_kink(self, atom: Expr) -> Equal:
        return without_kink(self.scope, atom, Scope.sign)

    def _of_wave(self, atom: Expr) -> Equal:
        angle, cos, sin, proof = ZERO, ONE, ZERO, "angle_0"
        for monomial, unit, count in self._multiples("wave", atom.args[0], MAX_TURNS):
            step = whole(unit) * monomial
            c, s, rule = node("cos", step), node("sin", step), f"(angle_itself {text(step)})"
            if monomial is PI and unit.p == 1 and int(unit.q) in _ANGLES:
                step, (c, s), rule = (
                    PI / whole(int(unit.q)),
                    _ANGLES[int(unit.q)],
                    f"angle_{unit.q}",
                )
            if abs(count) > MAX_TURNS:
                return Equal(atom)
            plus, other, name = ("+", "-", "sum") if count > 0 else ("-", "+", "difference")
            for _ in range(abs(count)):
                angle, proof = node(plus, angle, step), f"(angle_of_{name} {proof} {rule})"
                cos, sin = (
                    node(other, node("*", cos, c), node("*", sin, s)),
                    node(plus, node("*", sin, c), node("*", cos, s)),
                )
        value, half = (cos, "proj1") if atom.op == "cos" else (sin, "proj2")
        same = congruence(atom, [by_field(self.scope, atom.args[0], angle)])
        return same.then(Equal(value, f"({half} {proof})"))

    def _of_atan(self, atom: Expr) -> Equal:
        scope, (inner,) = self.scope, atom.args
        if inner in (ZERO, ONE):
            return Equal(ZERO, "atan_0") if inner is ZERO else Equal(PI / whole(4), "atan_1")
        above, below = Ring(inner).fraction(inner)
        if above.leading_coefficient() < 0:
            other, rule = negated(inner), "atan_negative {}"
            shape, value = negated(other), negated(node("atan", other))
        elif below.total_degree() > above.total_degree() and scope.sign(inner).signs == POS:
            other = node("/", ONE, inner)
            rule = f"atan_inverse {{}} {scope.shown(other, POS)}"
            shape, value = node("/", ONE, other), minus(PI / TWO, node("atan", other))
        else:
            return Equal(atom)
        same = congruence(atom, [by_field(scope, inner, shape)])
        return self._further(same.then(Equal(value, f"({rule.format(text(other))})")))

    def _peeled(self, atom: Expr) -> tuple[Expr, Equal] | None:
        """If its last argument has a positive whole constant part: that argument less 1."""
        ring, index = Ring(atom.args[-1]), atom.args[-1]
        above, below = ring.fraction(index)
        constant = sum((c for m, c in ring.monomials(above) if not m), fmpq(0))
        if not below.is_one() or not 1 <= constant <= MAX_PEELED:
            return None
        before = ring.term(above - 1)
        last = by_field(self.scope, index, node("+", before, ONE))
        return before, congruence(atom, [*map(Equal, atom.args[:-1]), last])

    def _of_factorial(self, atom: Expr) -> Equal:
        if atom.args[0] is ZERO:
            return Equal(ONE, "factorial_zero")
        if not (found := self._peeled(atom)) or -1 in self.scope.sign(found[0]).signs:
            return Equal(atom)
        before, same = found
        needs = f"{wholeness(self.scope, before)} {self.scope.shown(before, NONNEG)}"
        value = node("*", same.term.args[0], node("factorial", before))
        return self._further(same.then(Equal(value, f"(factorial_next {text(before)} {needs})")))

    def _of_power(self, atom: Expr) -> Equal:
        base = atom.args[0]
        if atom.args[1] is ZERO:
            return Equal(ONE, f"(power_nothing {text(base)})")
        if not (found := self._peeled(atom)):
            return Equal(atom)
        before, same = found
        needs = f"{self.scope.shown(base, NONZERO)} {wholeness(self.scope, before)}"
        value = node("*", base, node("power", base, before))
        proof = f"(power_next {text(base)} {text(before)} {needs})"
        return self._further(same.then(Equal(value, proof)))


def _primes(value: fmpq) -> list[tuple[Expr, int]]:
    """A long number is left whole, once its small primes are out."""
    pairs = ((value.p, 1), (value.q, -1)) if value else ()
    return [
        (whole(int(p)), int(n) * way)
        for part, way in pairs
        for p, n in fmpz(part).factor_smooth(16)
    ]


def wholeness(scope: Scope, term: Expr) -> str:
    if (value := value_of(term)) is not None and value.q == 1:
        return f"(whole_integer ({value}))"
    if term in scope.spans and scope.spans[term].whole:
        return scope.spans[term].whole
    rules = {"+": "add", "-": "sub", "*": "mul", "pow": f"pow {term.leaf}"}
    if term.op not in rules:
        raise UnprovedError("a number is not shown to be whole")
    return f"(whole_{rules[term.op]} {' '.join(wholeness(scope, arg) for arg in term.args)})"
