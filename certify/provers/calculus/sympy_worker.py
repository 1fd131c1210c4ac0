"""Prints an antiderivative or an antidifference of the expression on standard input."""

import json
import operator
import signal
import sys
from typing import Any

import sympy

from certify.checker.calculus.closed_forms import INDEX

OPERATIONS: dict[str, Any] = {"+": operator.add, "-": operator.sub, "*": operator.mul}
OPERATIONS |= {"/": operator.truediv, "^": operator.pow, "same": lambda value: value}
OPERATIONS |= {"pi": lambda: sympy.pi, "abs": sympy.Abs, "min": sympy.Min, "max": sympy.Max}
OPERATIONS |= {name: getattr(sympy, name) for name in ("exp", "log", "sin", "cos", "atan")}
OPERATIONS |= {"factorial": sympy.factorial}
OPERATIONS |= {"normal_cdf": lambda x: (1 + sympy.erf(x / sympy.sqrt(2))) / 2}


class _Printer(sympy.StrPrinter):  # type: ignore[misc]
    def _print_Exp1(self, _: object) -> str:
        return "e"

    def _print_Abs(self, value: Any) -> str:
        return f"abs({self._print(value.args[0])})"


def closed_form(op: str, program: list[list[Any]]) -> str:
    values: list[Any] = []
    for kind, *operands in program:
        if kind == "constant":
            values.append(sympy.Rational(*map(int, operands)))
        elif kind == "variable":
            values.append(sympy.Symbol(operands[0], positive=True))
        else:
            values.append(OPERATIONS[kind](*(values[number] for number in operands)))
    body, index = values[-1], sympy.Symbol(INDEX, positive=True)
    if op == "integral":
        result = sympy.integrate(body, index, conds="none")
    else:
        result = sympy.concrete.gosper.gosper_sum(body, index)
    return str(_Printer().doprint(result))


if __name__ == "__main__":
    sys.set_int_max_str_digits(0)
    if hasattr(signal, "setitimer"):  # the signal ends this process after that much CPU time
        signal.setitimer(signal.ITIMER_PROF, int(sys.argv[2]))
    print(closed_form(sys.argv[1], json.load(sys.stdin)))
