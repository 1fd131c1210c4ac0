"""Deciding symbolic claims with sympy: JSON on standard input, a line of answer for each claim.

Expressions are built from the checker's parse tree. sympy never sees a user's text.
"""

import json
import operator
import sys
from typing import Any

import sympy

from certify.checker.claim import read_statement
from certify.checker.expression import Expr
from certify.checker.guards import Rejected, require

FUNCTIONS: dict[str, Any] = {}
FUNCTIONS |= {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
FUNCTIONS |= {"^": operator.pow, "exp": sympy.exp, "log": sympy.log, "abs": sympy.Abs}
FUNCTIONS |= {"min": sympy.Min, "max": sympy.Max, "pi": lambda: sympy.pi}


class Problem:
    def __init__(self, domains: dict[str, str]) -> None:
        self.symbols = {
            name: sympy.Dummy(**{"positive" if domain == "infinity" else domain: True})
            for name, domain in domains.items()
        }
        self.unbounded = [self.symbols[name] for name in domains if domains[name] == "infinity"]

    def prove(self, body: dict[str, Any]) -> None:
        statement = read_statement(body)
        sides = [self.limit(self.build(side)) for side in statement.sides]
        require(all(side.is_finite is not False for side in sides), "a limit is not finite")
        for left, relation, right in zip(sides, statement.relations, sides[1:], strict=False):
            gap = right - left if "<" in relation else left - right
            holds = is_zero(gap) if relation == "==" else has_sign(gap, "=" not in relation)
            require(holds, "sympy cannot show it")

    def build(self, expr: Expr) -> Any:
        """Domains are checked before each operation, since sympy would cancel x/x."""
        if expr.op == "constant":
            return sympy.Rational(int(expr.leaf.lower.p), int(expr.leaf.lower.q))
        if expr.op == "variable":
            return self.symbols[expr.leaf]
        args = [self.build(arg) for arg in expr.args]
        if expr.op == "diff":
            return args[1]
        require(expr.op in FUNCTIONS, f"a symbolic claim cannot use {expr.op}")
        require(self.is_defined(expr.op, args), f"sympy cannot show that {expr.op} is defined")
        return FUNCTIONS[expr.op](*args)

    def is_defined(self, op: str, args: list[Any]) -> bool:
        if op == "/" or (op == "^" and args[1].is_Integer and args[1] < 0):
            divisor = args[1] if op == "/" else args[0]
            return self.is_positive(divisor) or self.is_positive(-divisor)
        if op == "^" and args[1].is_Rational and args[1] >= 0:
            return bool(args[1].is_Integer) or has_sign(args[0], strict=False)
        return op not in ("log", "^") or self.is_positive(args[0])

    def is_positive(self, value: Any) -> bool:
        """Everywhere, or from some point on if a variable tends to infinity."""
        return has_sign(value, True) or (bool(self.unbounded) and has_sign(self.limit(value), True))

    def limit(self, value: Any) -> Any:
        for symbol in self.unbounded:
            value = sympy.limit(value, symbol, sympy.oo)
        require(not value.has(sympy.Limit, sympy.nan, sympy.zoo), "sympy cannot find the limit")
        return value


def is_zero(value: Any) -> bool:
    numerator = sympy.expand(sympy.together(value).as_numer_denom()[0])
    return bool(numerator == 0 or sympy.simplify(value) == 0)


def has_sign(value: Any, strict: bool) -> bool:
    """Whether `value` is shown to be > 0 (>= 0 if not strict) wherever it is defined."""

    def is_evident(form: Any) -> bool:
        return (form.is_extended_positive if strict else form.is_extended_nonnegative) is True

    if is_evident(value) or is_evident(factored := sympy.factor(value)):
        return True
    # Collecting powers puts each irrational coefficient in one piece, where its sign shows.
    symbols = sorted(value.free_symbols, key=sympy.default_sort_key)
    top, bottom = (sympy.collect(part.expand(), symbols) for part in factored.as_numer_denom())
    return is_evident(top / bottom) or (not strict and is_zero(value))


def main() -> None:
    for body, domains in json.load(sys.stdin):
        try:
            Problem(domains).prove(body)
            answer = "proved"
        except Rejected as error:
            answer = str(error)
        except Exception as error:  # sympy raises all kinds, and each means undecided
            answer = f"sympy failed with {type(error).__name__}"
        print(answer, flush=True)


if __name__ == "__main__":
    main()
