"""Statements that need only one bound on a program's optimum.

Let no comparison's gap fall as P rises, and let P stand nowhere else. If the statement holds
with a number B in P's place, it then holds with every P >= B; and likewise the other way round. One
feasible point gives such a B for the supremum or infimum, but does not show that to be finite.
"""

from certify.checker.claim import Statement
from certify.checker.evaluation import METHODS, fold
from certify.checker.expression import Expr, node, walk
from certify.checker.guards import attempt

Signs = frozenset[int]  # with which P moves an expression; both, if that is not known
BOTH = frozenset((-1, 1))


def needed_end(statement: Statement, program: Expr) -> int:
    """-1 if a lower bound on the program is enough to prove it, 1 if an upper one is, else 0."""
    signs = set[int]()
    for left, relation, right in statement.comparisons():
        directions = {">": {1}, ">=": {1}, "<": {-1}, "<=": {-1}}.get(relation, BOTH)
        signs |= {d * s for d in directions for s in _signs(node("-", left, right), program)}
    is_elsewhere = program in statement._replace(sides=[]).parts()  # in a range or a condition
    return -min(signs) if len(signs) == 1 and not (is_elsewhere or statement.growing) else 0


def _signs(expr: Expr, program: Expr) -> Signs:
    """Each operation followed here is also defined for all values of P, if for one."""
    found: dict[Expr, Signs] = {}
    for part in walk(expr):
        inner = [found[arg] for arg in part.args]
        factors = _factors(part) if any(inner) else []
        found[part] = frozenset(
            {1}
            if part is program
            else {
                f * s for fs, signs in zip(factors, inner, strict=False) for f in fs for s in signs
            }
        )
    return found[expr]


def _factors(part: Expr) -> list[Signs]:
    """With which signs each argument moves it."""
    rising, falling = frozenset({1}), frozenset({-1})
    if part.op in ("+", "min", "max", "-"):
        return [rising, falling if part.op == "-" else rising]
    if part.op in ("*", "/"):
        return [_sign_of(part.args[1]), _sign_of(part.args[0]) if part.op == "*" else BOTH]
    return [BOTH] * len(part.args)


def _sign_of(factor: Expr) -> Signs:
    """Known only for a constant of plain arithmetic, in which no program can stand."""
    is_plain = all(part.op in (*METHODS, "constant", "pi") for part in walk(factor))
    value = attempt(fold, factor, {}) if is_plain else None
    return frozenset({value.leaf.strict_sign}) if value and value.leaf.strict_sign else BOTH
