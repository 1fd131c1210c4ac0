"""Deciding symbolic claims: JSON on standard input, and a line of answer for each claim.

Expressions are built from the checker's parse tree. sympy never sees a user's text.
"""

import json
import operator
import sys
from contextlib import suppress
from typing import Any

import sympy
from flint import ctx

from certify.checker.claim import read_statement
from certify.checker.expression import Expr
from certify.checker.guards import Rejected, require
from certify.provers.symbolic import PROVED
from certify.provers.symbolic.limits import eventual_signs, limit
from certify.provers.symbolic.signs import (
    POSITIVE,
    PRECISION,
    Constant,
    Signs,
    enclose,
    is_constant,
    is_zero,
    signs,
)

OPERATIONS: dict[str, Any] = {"+": operator.add, "-": operator.sub, "*": operator.mul}
OPERATIONS |= {"/": operator.truediv, "^": operator.pow, "exp": sympy.exp, "log": sympy.log}


class Problem:
    def __init__(self, domains: dict[str, str]) -> None:
        self.symbols = {
            name: sympy.Dummy(**{"positive" if domain == "infinity" else domain: True})
            for name, domain in domains.items()
        }
        self.growing = next((self.symbols[v] for v in domains if domains[v] == "infinity"), None)
        self.logarithms: dict[Any, Constant] = {}

    def prove(self, body: dict[str, Any]) -> None:
        statement = read_statement(body)
        sides = [self.build(side) for side in statement.sides]
        if self.growing is not None:
            sides = [limit(side, self.growing) for side in sides]
        for left, relation, right in zip(sides, statement.relations, sides[1:], strict=False):
            gap = right - left if "<" in relation else left - right
            allowed = {"<": {1}, ">": {1}, "==": set()}.get(relation, {0, 1})
            is_signed = bool(allowed) and signs(gap) <= allowed
            require(is_signed or ("=" in relation and is_zero(gap)), "sympy cannot show it")

    def build(self, expr: Expr) -> Any:
        """Domains are checked before each operation, since sympy would cancel x/x."""
        if expr.op == "constant":
            return sympy.Rational(int(expr.leaf.lower.p), int(expr.leaf.lower.q))
        if expr.op in ("variable", "pi"):
            return sympy.pi if expr.op == "pi" else self.symbols[expr.leaf]
        require(expr.op in ("diff", *OPERATIONS), f"a symbolic claim cannot use {expr.op}")
        args = [self.build(arg) for arg in expr.args]
        if expr.op == "diff":
            return args[1]
        require(self.is_defined(expr.op, args), f"sympy cannot show that {expr.op} is defined")
        value = OPERATIONS[expr.op](*args)
        return self.hidden(value) if value.has(sympy.log) and is_constant(value) else value

    def hidden(self, value: Any) -> Constant:
        """A stand-in for a constant logarithm, which sympy may evaluate wrongly."""
        if value not in self.logarithms:
            self.logarithms[value] = Constant(real=True)
            self.logarithms[value].enclosure = enclose(value)
        return self.logarithms[value]

    def is_defined(self, op: str, args: list[Any]) -> bool:
        if op == "/":
            return 0 not in self.signs(args[1])
        if op == "^" and args[1].is_Integer:
            return bool(args[1] >= 0) or 0 not in self.signs(args[0])
        if op == "^" and args[1].is_Rational and args[1] > 0:
            return -1 not in self.signs(args[0])
        return op not in ("log", "^") or self.signs(args[0]) == POSITIVE

    def signs(self, value: Any) -> Signs:
        """Everywhere, or from some point on if a variable tends to infinity."""
        everywhere = signs(value)
        if len(everywhere) > 1 and self.growing is not None:
            with suppress(Rejected):
                if 0 not in (eventual := eventual_signs(value, self.growing)):
                    return eventual
        return everywhere


def answer(body: dict[str, Any], domains: dict[str, str]) -> str:
    try:
        with ctx.workprec(PRECISION):
            Problem(domains).prove(body)
    except Rejected as error:
        return str(error)
    except Exception as error:  # sympy raises all kinds, and each means undecided
        return f"sympy failed with {type(error).__name__}"
    return PROVED


if __name__ == "__main__":
    for claim in json.load(sys.stdin):
        print(answer(*claim), flush=True)
