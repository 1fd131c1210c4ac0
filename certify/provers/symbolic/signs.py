"""Signs of sympy expressions. sympy does the algebra, and the checker's intervals sign constants.

sympy's own sign queries use floats, and are wrong on numbers such as log(1 + 1e-40) - 1e-41.
"""

from collections import defaultdict
from functools import reduce
from itertools import product
from typing import Any

import sympy
from flint import arb, ctx, fmpq

from certify.checker.guards import Rejected
from certify.checker.interval import Interval

Signs = frozenset[int]  # the signs that a value may have
POSITIVE, NEGATIVE, ZERO = frozenset({1}), frozenset({-1}), frozenset({0})
ANY = POSITIVE | NEGATIVE | ZERO
PRECISION = 1024


class Constant(sympy.Dummy):  # type: ignore[misc]
    """A number that sympy must not evaluate, known by an enclosure."""

    enclosure: Interval


def is_zero(value: Any) -> bool:
    numerator = sympy.expand(sympy.together(value).as_numer_denom()[0])
    return bool(numerator == 0 or sympy.simplify(value) == 0)


def signs(value: Any) -> Signs:
    """For a value that is known to be defined."""
    found = _signs_by_form(value)
    return found if len(found) == 1 else found & _signs_by_form(sympy.factor(value))


def is_constant(value: Any) -> bool:
    return all(isinstance(symbol, Constant) for symbol in value.free_symbols)


def enclose(value: Any) -> Interval:
    if isinstance(value, Constant):
        return value.enclosure
    if value.is_Rational:
        return Interval.exactly(fmpq(int(value.p), int(value.q)))
    with ctx.workprec(PRECISION):
        if value in (sympy.E, sympy.pi):
            return Interval.from_ball(arb.const_e() if value == sympy.E else arb.pi())
        parts = [enclose(arg) for arg in value.args]
        if value.is_Add or value.is_Mul:
            return reduce(Interval.__add__ if value.is_Add else Interval.__mul__, parts)
        if value.is_Pow:
            base, exponent = parts
            return base.power(exponent.lower) if exponent.is_exact else base.raised_to(exponent)
        if isinstance(value, sympy.exp | sympy.log):
            return parts[0].exp() if isinstance(value, sympy.exp) else parts[0].log()
    raise Rejected("sympy gave a value that is not a finite real number")


def _signs_by_form(value: Any) -> Signs:
    if is_constant(value):
        bounds = enclose(value)
        possible = {-1: bounds.lower < 0, 0: bounds.lower <= 0 <= bounds.upper, 1: bounds.upper > 0}
        return frozenset(sign for sign in possible if possible[sign])
    if value.is_Symbol:
        return POSITIVE if value.is_positive else POSITIVE | ZERO if value.is_nonnegative else ANY
    if isinstance(value, sympy.exp):
        return POSITIVE
    if isinstance(value, sympy.log):
        return signs(value.args[0] - 1)
    if value.is_Mul:
        return reduce(_times, map(_signs_by_form, value.args))
    if value.is_Pow:
        base = _signs_by_form(value.base)
        if value.exp.is_Integer:
            return frozenset(sign ** abs(int(value.exp)) for sign in base)
        return base if base == POSITIVE else ANY - NEGATIVE if -1 not in base else ANY
    if value.is_Add:
        return reduce(_plus, map(_term_signs, _collected(value).items()))
    return ANY


def _collected(total: Any) -> dict[Any, Any]:
    """The sum's terms by their variable part, so that each coefficient is signed as a whole."""
    coefficients: dict[Any, Any] = defaultdict(lambda: sympy.S.Zero)
    variables = [symbol for symbol in total.free_symbols if not isinstance(symbol, Constant)]
    for term in total.args:
        coefficient, rest = term.as_independent(*variables, as_Add=False)
        coefficients[rest] += coefficient
    return coefficients


def _term_signs(term: tuple[Any, Any]) -> Signs:
    return _times(*map(_signs_by_form, term))


def _times(left: Signs, right: Signs) -> Signs:
    return frozenset(a * b for a, b in product(left, right))


def _plus(left: Signs, right: Signs) -> Signs:
    pairs = list(product(left, right))
    return ANY if any(a * b < 0 for a, b in pairs) else frozenset(a or b for a, b in pairs)
