"""Terms as quotients of polynomials in their atoms."""

from collections.abc import Iterator, Mapping
from math import gcd, lcm
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mpoly_ctx

from certify.checker.expression import ONE, Expr, node, walk, whole
from certify.checker.guards import check_time
from certify.formal.replay.scope import UnprovedError
from certify.formal.replay.terms import ARITHMETIC, atoms_of, product, text, total

Polynomial = Any  # an fmpq_mpoly
MAX_TERMS = 1500  # past this, Coq's `field` is too slow
MAX_DEGREE = 300


class Fraction(NamedTuple):
    """In lowest terms, with a leading coefficient of 1 below."""

    above: Polynomial
    below: Polynomial


class Ring:
    """Polynomials in the atoms of some terms. Two rings write the same polynomial alike."""

    def __init__(self, *terms: Expr) -> None:
        self.atoms = sorted(atoms_of(*terms), key=text)
        self.context = fmpq_mpoly_ctx.get(("x", max(1, len(self.atoms))), "lex")
        self.generators = dict(zip(self.atoms, self.context.gens(), strict=False))
        self.one = self.context.constant(1)

    def fraction(self, term: Expr) -> Fraction:
        found: dict[Expr, Fraction] = {}
        for part in walk(term, lambda p: p.args if p.op in ARITHMETIC else ()):
            check_time()
            if part.op == "constant":
                found[part] = Fraction(self.one * part.leaf.lower, self.one)
            elif part.op in ARITHMETIC:
                found[part] = _combined(part, found[part.args[0]], found[part.args[-1]])
            else:
                found[part] = Fraction(self.generators[part], self.one)
        return found[term]

    def monomials(self, polynomial: Polynomial) -> Iterator[tuple[dict[Expr, int], fmpq]]:
        for powers, coefficient in polynomial.terms():
            pairs = zip(self.atoms, powers, strict=False)
            yield {atom: int(power) for atom, power in pairs if power}, fmpq(coefficient)

    def term(self, polynomial: Polynomial) -> Expr:
        return total(whole(c) * product(m.items()) for m, c in self.monomials(polynomial))

    def quotient(self, fraction: Fraction) -> Expr:
        constant, factors = self.factored(fraction._replace(above=self.one))
        return self.term(fraction.above * constant) * product(factors)

    def factored(self, fraction: Fraction) -> tuple[fmpq, list[tuple[Expr, int]]]:
        """A constant, and irreducible polynomials with whole coefficients and their exponents."""
        if fraction.above.is_zero():
            return fmpq(0), []
        constant, factors = fmpq(1), []
        for polynomial, direction in zip(fraction, (1, -1), strict=True):
            unit, pairs = polynomial.factor()
            constant *= fmpq(unit) ** direction
            for factor, exponent in pairs:
                size = content(factor)
                constant *= size ** (direction * int(exponent))
                factors.append((self.term(factor / size), direction * int(exponent)))
        return constant, factors

    def coefficients(self, polynomial: Polynomial, atom: Expr) -> list[Expr]:
        """Of each power of the atom, from 0 up."""
        rows: dict[int, list[Expr]] = {}
        for powers, coefficient in self.monomials(polynomial):
            degree = powers.pop(atom, 0)
            rows.setdefault(degree, []).append(whole(coefficient) * product(powers.items()))
        return [total(rows.get(degree, [])) for degree in range(max(rows, default=0) + 1)]

    def grouped(self, polynomial: Polynomial, names: Mapping[Expr, Expr]) -> Expr:
        """With the constant atoms gathered in the coefficients, and the others renamed."""
        groups: dict[Expr, list[Expr]] = {}
        for powers, coefficient in self.monomials(polynomial):
            varying = product((names.get(a, a), n) for a, n in powers.items() if a.variables)
            fixed = product((a, n) for a, n in powers.items() if not a.variables)
            groups.setdefault(varying, []).append(whole(coefficient) * fixed)
        return total(total(parts) * varying for varying, parts in groups.items())


def content(polynomial: Polynomial) -> fmpq:
    """Divided by this, its coefficients are whole and coprime, and the first is positive."""
    coefficients = [fmpq(c) for c in polynomial.coeffs()]
    return common_unit(coefficients) * (1 if coefficients[0] > 0 else -1)


def common_unit(values: list[fmpq]) -> fmpq:
    return fmpq(gcd(*(int(v.p) for v in values)), lcm(*(int(v.q) for v in values)))


def _combined(part: Expr, left: Fraction, right: Fraction) -> Fraction:
    (a, b), (c, d) = left, right
    if part.op == "pow":
        degree = part.leaf * max(a.total_degree(), b.total_degree())
        if degree > MAX_DEGREE or (len(a) + len(b) > 8 and part.leaf > 14):
            raise UnprovedError("a polynomial is too large for algebra")
        above, below = a**part.leaf, b**part.leaf
    elif part.op in "+-":
        above, below = a * d + c * b * (1 if part.op == "+" else -1), b * d
    else:
        above, below = (a * c, b * d) if part.op == "*" else (a * d, b * c)
    if below.is_zero() or len(above) + len(below) > MAX_TERMS:
        raise UnprovedError("a polynomial is too large for algebra")
    common = above.gcd(below)
    above, below = above / common, below / common
    return Fraction(above / below.leading_coefficient(), below / below.leading_coefficient())


def is_same(left: Expr, right: Expr) -> bool:
    """By arithmetic alone."""
    return bool(Ring(left, right).fraction(node("-", left, right)).above.is_zero())


def rational(term: Expr) -> fmpq | None:
    """Its value, if arithmetic cancels all its atoms."""
    above, below = Ring(term, ONE).fraction(term)
    if above.is_zero():
        return fmpq(0)
    return (
        fmpq(above.leading_coefficient()) if above.is_constant() and below.is_constant() else None
    )
