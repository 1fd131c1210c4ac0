"""The built-in names, and the trees that they stand for."""

from functools import reduce

from certify.checker.expression import HALF, ONE, TWO, Expr, node
from certify.checker.guards import Rejected

GRAPH_VALUES = ("online", "offline", "lp", "finite_lp")
SHARP_RATIOS = ("sharp_general", "sharp_perfect")
BUILT_IN = ("e", "pi", "exp", "log", "ln", "sqrt", "abs", "min", "max", "diff")
BUILT_IN_NAMES = frozenset(BUILT_IN + GRAPH_VALUES + SHARP_RATIOS)
# A user's own name hides one of these, since files written before them may use it.
BINDINGS = ("integral", "sum", "product", "root")
LATER_FUNCTIONS = ("sin", "cos", "tan", "asin", "acos", "atan", "factorial")
FUNCTIONS = (*BUILT_IN[2:], *LATER_FUNCTIONS, *BINDINGS, *GRAPH_VALUES, *SHARP_RATIOS)


def call(name: str, args: list[Expr]) -> Expr:
    match name, args:
        case "exp" | "log" | "abs" | "sin" | "cos" | "atan" | "factorial", [u]:
            return node(name, u)
        case "sqrt", [u]:
            return u**HALF
        case "tan", [u]:
            return node("sin", u) / node("cos", u)
        case "asin", [u]:  # by the half angle, which holds at both ends too
            return TWO * node("atan", u / (ONE + (ONE - u**TWO) ** HALF))
        case "acos", [u]:
            return node("pi") / TWO - call("asin", [u])
        case "min" | "max", [_, _, *_]:
            return reduce(lambda left, right: node(name, left, right), args)
        case "sharp_general" | "sharp_perfect", [_, _]:
            return node(name, *args)
    raise Rejected(f"wrong arguments for {name}")
