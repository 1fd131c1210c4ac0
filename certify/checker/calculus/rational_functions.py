"""Exact rational functions of atoms. An atom is any real function, such as x, exp(x) or log(2).

Two things hold at every point of the domain, and every operation keeps them: no denominator is
zero, and an atom has a fractional exponent only if it is never negative.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cached_property
from math import lcm, prod
from typing import Any

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from certify.checker.expression import Expr
from certify.checker.guards import MAX_BITS, TooLarge, Undefined, check_time, phase, require
from certify.checker.interval import ZERO

MAX_PRODUCTS = 400_000  # of terms, in one multiplication
# Larger polynomials are left unfactored, as FLINT would use up the time on them.
MAX_FACTORED_TERMS, MAX_FACTORED_DEGREE, MAX_FACTORED_BITS = 3000, 120, 2000


class Atom(int):
    """Its number within one `Algebra`, which makes monomials quick to sort and to compare."""

    kind: str
    argument: Any
    expr: Expr
    period: tuple[int, Form] | None = None  # (k, v) if atom^k = v


Exponent = int | Fraction
Monomial = tuple[tuple[Atom, Exponent], ...]
Polynomial = dict[Monomial, fmpq]
_UNIT: Polynomial = {(): fmpq(1)}


class Form:
    """top / bottom. Equal functions often, but not always, have equal forms."""

    def __init__(self, top: Polynomial, bottom: Polynomial = _UNIT) -> None:
        self.top, self.bottom = top, bottom
        is_rational = bottom is _UNIT and (not top or (len(top) == 1 and () in top))
        self.rational: fmpq | None = top.get((), ZERO) if is_rational else None
        self._hash: int | None = None

    @staticmethod
    def of(value: fmpq | int) -> Form:
        return Form({(): fmpq(value)} if value else {})

    @staticmethod
    def power_of(atom: Atom, exponent: Exponent = 1) -> Form:
        return quotient({_merged((), ((atom, exponent),)): fmpq(1)}, _UNIT)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Form) and (self.top, self.bottom) == (other.top, other.bottom)

    def __hash__(self) -> int:
        if self._hash is None:
            self._hash = hash(frozenset([(m, c.p, c.q) for m, c in self.top.items()]))
        return self._hash

    def __bool__(self) -> bool:
        return bool(self.top)

    @property
    def atoms(self) -> set[Atom]:
        return {atom for monomial in (*self.top, *self.bottom) for atom, _ in monomial}

    @property
    def as_atom(self) -> Atom | None:
        match list(self.top.items()) if self.bottom is _UNIT else None:
            case [(((atom, 1),), c)] if c == 1:
                return atom
        return None

    @property
    def is_polynomial(self) -> bool:
        """With whole coefficients and exponents."""
        exponents = (e for monomial in self.top for _, e in monomial)
        is_whole = all(e > 0 and e.denominator == 1 for e in exponents)
        return self.bottom is _UNIT and is_whole and all(c.q == 1 for c in self.top.values())

    def terms(self) -> Iterator[tuple[fmpq, Form]]:
        """Pairs (c, f) whose products add up to it."""
        return ((c, quotient({m: fmpq(1)}, self.bottom)) for m, c in sorted(self.top.items()))

    def __neg__(self) -> Form:
        return self.scaled(fmpq(-1))

    def scaled(self, factor: fmpq) -> Form:
        if not factor:
            return NIL
        return Form(_limited({m: c * factor for m, c in self.top.items()}), self.bottom)

    def __add__(self, other: Form) -> Form:
        if not self.top or not other.top:
            return self if self.top else other
        if self.bottom is _UNIT is other.bottom:
            return Form(_sum(self.top, other.top))
        if self.bottom == other.bottom:
            return quotient(_sum(self.top, other.top), self.bottom)
        top = _sum(_product(self.top, other.bottom), _product(other.top, self.bottom))
        return quotient(top, _product(self.bottom, other.bottom))

    def __sub__(self, other: Form) -> Form:
        return self + -other

    def __mul__(self, other: Form) -> Form:
        if other.rational is not None:
            return self.scaled(other.rational)
        if self.rational is not None:
            return other.scaled(self.rational)
        return quotient(_product(self.top, other.top), _product(self.bottom, other.bottom))

    def __truediv__(self, other: Form) -> Form:
        """The caller has shown that `other` is never zero."""
        if other.rational:
            return self.scaled(1 / other.rational)
        return quotient(_product(self.top, other.bottom), _product(self.bottom, other.top))

    def __pow__(self, exponent: int) -> Form:
        result = UNITY
        for bit in bin(abs(exponent))[2:]:
            result = result * result * self if bit == "1" else result * result
        return result if exponent >= 0 else UNITY / result

    @cached_property
    def factors(self) -> tuple[fmpq, list[tuple[Form, Exponent]]]:
        """A rational, and powers of atoms and of monic polynomials, whose product is this form."""
        (above, top), (below, bottom) = _factors(self.top), _factors(self.bottom)
        return above / below, top + [(factor, -exponent) for factor, exponent in bottom]


NIL, UNITY = Form({}), Form.of(1)


def quotient(top: Polynomial, bottom: Polynomial) -> Form:
    if not bottom:
        raise Undefined("a divisor is zero")
    if not top:
        return NIL
    if len(top) > 1 and len(bottom) > 1 and (converted := _in_flint(top, bottom)):
        (first, second), back = converted
        common = first.gcd(second)
        top = _product(back(first / common), {_content(top): fmpq(1)})
        bottom = _product(back(second / common), {_content(bottom): fmpq(1)})
    if bottom is not _UNIT:
        divisor = _monic_factor(bottom)
        top, bottom = (
            _product(top, divisor),
            _product(bottom, divisor) if len(bottom) > 1 else _UNIT,
        )
    powers = (power for monomial in (*top, *bottom) for power in monomial)
    if any(atom.period and not 0 <= e < atom.period[0] for atom, e in powers):
        return _reduced(top) if bottom is _UNIT else _reduced(top) / _reduced(bottom)
    return Form(top, bottom)


def _reduced(polynomial: Polynomial) -> Form:
    """With each exponent below its atom's period, so that sqrt(2)^2 is 2."""
    total = NIL
    for monomial, c in polynomial.items():
        rest = tuple((a, e % a.period[0] if a.period else e) for a, e in monomial)
        term = Form({_merged((), rest): c})
        for atom, exponent in monomial:
            term = term * atom.period[1] ** (exponent // atom.period[0]) if atom.period else term
        total += term
    return total


def _sum(left: Polynomial, right: Polynomial) -> Polynomial:
    total = left | {monomial: c + left.get(monomial, 0) for monomial, c in right.items()}
    return {monomial: c for monomial, c in total.items() if c}


def _merged(first: Monomial, second: Monomial) -> Monomial:
    exponents = dict(first)
    for atom, exponent in second:
        exponents[atom] = exponents.get(atom, 0) + exponent
    return tuple(
        sorted((a, int(e) if e.denominator == 1 else e) for a, e in exponents.items() if e)
    )


def _product(left: Polynomial, right: Polynomial) -> Polynomial:
    if left is _UNIT or right is _UNIT:
        return right if left is _UNIT else left
    if len(left) * len(right) > MAX_PRODUCTS:
        raise TooLarge("a polynomial has too many terms")
    terms: Polynomial = {}
    for first, a in left.items():
        check_time()
        for second, b in right.items():
            monomial = _merged(first, second) if first and second else first or second
            terms[monomial] = terms.get(monomial, 0) + a * b
    return _limited({monomial: c for monomial, c in terms.items() if c})


def _limited(polynomial: Polynomial) -> Polynomial:
    for c in polynomial.values():
        if c.height_bits() > MAX_BITS:
            raise TooLarge(f"a coefficient has more than {MAX_BITS} bits")
    return polynomial


def _content(polynomial: Polynomial) -> Monomial:
    """The least power of each atom."""
    terms = [dict(monomial) for monomial in polynomial]
    atoms = {atom for term in terms for atom in term}
    return _merged((), tuple((atom, min(term.get(atom, 0) for term in terms)) for atom in atoms))


def _inverse(monomial: Monomial) -> Monomial:
    return tuple((atom, -exponent) for atom, exponent in monomial)


def _monic_factor(polynomial: Polynomial) -> Polynomial:
    """The term that makes it monic and free of content."""
    shift = _inverse(_content(polynomial))
    return {shift: 1 / polynomial[max(polynomial, key=lambda m: _merged(m, shift))]}


def _factors(polynomial: Polynomial) -> tuple[fmpq, list[tuple[Form, Exponent]]]:
    content = _content(polynomial)
    found: list[tuple[Form, Exponent]] = [(Form({((a, 1),): fmpq(1)}), e) for a, e in content]
    rest = _product(polynomial, {_inverse(content): fmpq(1)})
    scale, pieces = fmpq(1), [(rest, 1)]
    if len(polynomial) > 1 and (converted := _in_flint(polynomial)):
        (whole,), back = converted
        proposed = _proposed_factors(whole)
        # So nothing rests on FLINT's search, nor on the factors' being irreducible.
        product = prod((piece**count for piece, count in proposed), start=whole**0)
        scale = whole.leading_coefficient() / product.leading_coefficient()
        require(product * scale == whole, "the factors do not multiply out to the polynomial")
        pieces = [(back(piece), count) for piece, count in proposed]
    for piece, count in pieces:
        leading = piece[max(piece)]
        scale *= leading**count
        found += [(Form(piece).scaled(1 / leading), count)] if len(piece) > 1 else []
    return scale, found


def _proposed_factors(polynomial: fmpq_mpoly) -> list[tuple[fmpq_mpoly, int]]:
    """With their multiplicities. No size tells how long this takes, so only a limit stops it."""
    with phase(f"factoring a polynomial of {len(polynomial):,} terms"):
        _, factors = polynomial.factor()
        check_time()
    return [(piece, int(count)) for piece, count in factors]


def _in_flint(
    *polynomials: Polynomial,
) -> tuple[list[fmpq_mpoly], Callable[[fmpq_mpoly], Polynomial]] | None:
    """Each without its content, in whole powers of roots of the atoms; and the way back."""
    shifted = [_product(p, {_inverse(_content(p)): fmpq(1)}) for p in polynomials]
    powers = [power for p in shifted for monomial in p for power in monomial]
    roots: dict[Atom, int] = {}
    for atom, exponent in sorted(powers):
        roots[atom] = lcm(roots.get(atom, 1), exponent.denominator)
    is_steep = any(exponent * roots[atom] > MAX_FACTORED_DEGREE for atom, exponent in powers)
    is_long = any(c.height_bits() > MAX_FACTORED_BITS for p in shifted for c in p.values())
    if is_steep or is_long or sum(map(len, shifted)) > MAX_FACTORED_TERMS:
        return None
    context = fmpq_mpoly_ctx.get(("a", len(roots)), "lex")

    def degrees(monomial: Monomial) -> tuple[int, ...]:
        exponents = dict(monomial)
        return tuple(int(exponents.get(atom, 0) * root) for atom, root in roots.items())

    def back(polynomial: fmpq_mpoly) -> Polynomial:
        return {
            _merged(
                (), tuple((a, Fraction(int(d), roots[a])) for a, d in zip(roots, ds, strict=True))
            ): c
            for ds, c in polynomial.terms()
        }

    return [context.from_dict({degrees(m): c for m, c in p.items()}) for p in shifted], back
