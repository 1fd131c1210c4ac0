"""Limits at infinity that hold for every value of the other variables.

sympy's `limit` takes those values to be generic: to it a*n/(a*n + 1) tends to 1, even if a may
be 0. So it is asked only when there is no other variable.
"""

from typing import Any

import sympy

from certify.checker.guards import Rejected, require
from certify.provers.symbolic.signs import POSITIVE, Signs, signs


def limit(value: Any, n: Any) -> Any:
    """The limit of `value` as `n` grows, if it is shown to be finite."""
    if not value.has(n):
        return value
    if value.is_rational_function(n):
        excess, top, bottom = _leading(value, n)
        require(excess <= 0, "a limit may not be finite")
        return top / bottom if excess == 0 else sympy.S.Zero
    try:
        return _limit_by_parts(value, n)
    except Rejected:
        if value.free_symbols != {n}:
            raise
    result = sympy.limit(value, n, sympy.oo)
    signs(result)  # rejects anything but a finite real number
    return result


def eventual_signs(value: Any, n: Any) -> Signs:
    """The signs that `value` may have for large `n`. 0 among them means that nothing is known."""
    if not value.is_rational_function(n):
        return signs(limit(value, n))
    _, top, bottom = _leading(value, n)
    return signs(top / bottom)


def _leading(value: Any, n: Any) -> tuple[int, Any, Any]:
    """The degree of a rational function, and the leading coefficients above and below."""
    top, bottom = (sympy.Poly(part, n) for part in sympy.together(value).as_numer_denom())
    require(0 not in signs(bottom.LC()), "the leading term of a divisor may vanish")
    return max(top.degree(), 0) - bottom.degree(), top.LC(), bottom.LC()


def _limit_by_parts(value: Any, n: Any) -> Any:
    if value.is_Add or value.is_Mul or isinstance(value, sympy.exp):
        return value.func(*(limit(arg, n) for arg in value.args))
    require(value.is_Pow or isinstance(value, sympy.log), "a limit cannot be found")
    base = limit(value.args[0], n)
    if value.is_Pow and value.exp.is_Integer:
        require(value.exp > 0 or 0 not in signs(base), "a divisor may tend to zero")
        return base**value.exp
    require(signs(base) == POSITIVE, "a base or a logarithm's argument may not stay positive")
    if not value.is_Pow:
        return sympy.log(base)
    if base == 1:  # log(b) / (b - 1) tends to 1
        return sympy.exp(limit(value.exp * (value.base - 1), n))
    return base ** limit(value.exp, n)
