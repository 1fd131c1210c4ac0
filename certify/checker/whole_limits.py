"""Whether a limit at infinity runs over the whole numbers or over the reals.

That is settled once, on the claim's own tree, so that no step can change which is meant.
"""

from flint import fmpq_poly

from certify.checker.expression import Expr, walk

ALONG_WHOLE_NUMBERS = (0,)  # the `leaf` of such a limit, in place of its directions
WITH_A_COUNT = ("factorial", "binomial", "sum", "product")  # their last argument must be whole
MAX_DEGREE = 16


def runs_over_whole_numbers(function: Expr, name: str) -> bool:
    """Whether it has no value unless some polynomial in its variable is a whole number.

    It then has no limit along the reals, so one along the whole numbers is what is meant.
    """

    def needed(part: Expr) -> tuple[Expr, ...]:
        if name not in part.variables or part.op == "entries":
            return ()
        if part.op in ("sum", "product"):
            first, last = (end.leaf if end.op == "constant" else None for end in part.args[1:])
            return part.args if first and last and first.upper <= last.lower else ()
        return () if part.bound else part.args

    parts = (part for part in walk(function, needed) if name in part.variables)
    counts = (_moving_part(part.args[-1], name) for part in parts if part.op in WITH_A_COUNT)
    return any(count is not None and count.degree() > 0 for count in counts)


def _moving_part(expr: Expr, name: str, is_term: bool = True) -> fmpq_poly | None:
    """It as a polynomial with rational coefficients, less any terms that are free of `name`."""
    if name not in expr.variables and is_term:
        return fmpq_poly()
    if expr.op == "constant" and expr.leaf.is_exact:
        return fmpq_poly([expr.leaf.lower])
    if expr.op == "variable" and expr.leaf == name:
        return fmpq_poly([0, 1])
    if expr.op not in ("+", "-", "*", "/", "^"):
        return None
    u, v = (_moving_part(arg, name, is_term and expr.op in "+-") for arg in expr.args)
    if u is None or v is None or max(u.degree(), v.degree()) > MAX_DEGREE:
        return None
    match expr.op:
        case "+" | "-":
            return u + v if expr.op == "+" else u - v
        case "*":
            return u * v
        case "/" if v.degree() == 0:
            return u / v[0]
        case "^" if v.degree() == 0 and v[0].q == 1 and 0 < v[0] <= MAX_DEGREE and u.degree() > 0:
            return u ** int(v[0].p)
    return None
