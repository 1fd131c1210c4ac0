"""The built-in names, and the trees that they stand for."""

from functools import reduce
from math import factorial

from certify.checker.expression import HALF, ONE, TWO, Expr, negated, node, whole
from certify.checker.guards import Rejected

GRAPH_VALUES = ("online", "offline", "lp", "finite_lp")
SHARP_RATIOS = ("sharp_general", "sharp_perfect")
BUILT_IN = ("e", "pi", "exp", "log", "ln", "sqrt", "abs", "min", "max", "diff")
BUILT_IN_NAMES = frozenset(BUILT_IN + GRAPH_VALUES + SHARP_RATIOS)
# A user's own name hides one of these, since files written before them may use it.
BINDINGS = ("integral", "sum", "product", "root", "minimum", "maximum")
# Each with the sides from which it comes: -1 is from above, as toward a lower end.
LIMITS = {"limit": (-1, 1), "left_limit": (1,), "right_limit": (-1,)}
MAX_WRITTEN_OUT = 64  # factors of a binomial coefficient
NORMAL = ("normal_cdf", "normal_quantile", "bivariate_normal_cdf")
TRIGONOMETRIC = ("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh")
LATER_FUNCTIONS = (*TRIGONOMETRIC, "factorial", "binomial", "floor", "ceil", "erf", *NORMAL)
FUNCTIONS = (*BUILT_IN[2:], *LATER_FUNCTIONS, *BINDINGS, *LIMITS, *GRAPH_VALUES, *SHARP_RATIOS)


def falling_product(n: Expr, k: int) -> Expr:
    """binomial(n, k) as a polynomial in n."""
    return reduce(Expr.__mul__, (n - whole(j) for j in range(k)), ONE) / whole(factorial(k))


def call(name: str, args: list[Expr]) -> Expr:
    match name, args:
        case "exp" | "log" | "abs" | "sin" | "cos" | "atan" | "factorial" | "floor", [u]:
            return node(name, u)
        case "sqrt", [u]:
            return u**HALF
        case "ceil", [u]:
            return negated(node("floor", negated(u)))
        case "binomial", [n, k]:
            count = k.leaf.lower if k.op == "constant" and k.leaf.is_exact else None
            is_short = count is not None and count.q == 1 and 1 <= count <= MAX_WRITTEN_OUT
            return falling_product(n, int(count)) if count and is_short else node(name, n, k)
        case "tan", [u]:
            return node("sin", u) / node("cos", u)
        case "asin", [u]:  # by the half angle, which holds at both ends too
            return TWO * node("atan", u / (ONE + (ONE - u**TWO) ** HALF))
        case "acos", [u]:
            return node("pi") / TWO - call("asin", [u])
        case "sinh" | "cosh", [u]:
            rising, falling = node("exp", u), node("exp", negated(u))
            return (rising - falling if name == "sinh" else rising + falling) / TWO
        case "tanh", [u]:  # with u only once, so that intervals lose nothing
            return ONE - TWO / (node("exp", TWO * u) + ONE)
        case "erf", [u]:
            return TWO * node("normal_cdf", TWO**HALF * u) - ONE
        case ("normal_cdf" | "normal_quantile", [_]) | ("bivariate_normal_cdf", [_, _, _]):
            return node(name, *args)
        case "min" | "max", [_, _, *_]:
            return reduce(lambda left, right: node(name, left, right), args)
        case "sharp_general" | "sharp_perfect", [_, _]:
            return node(name, *args)
    raise Rejected(f"wrong arguments for {name}")


def partial_derivatives(expr: Expr) -> list[Expr]:
    """Of a function in NORMAL, by each argument. Where one is defined, the function is smooth."""

    def density(u: Expr) -> Expr:
        return node("exp", negated(u**TWO) / TWO) / (TWO * node("pi")) ** HALF

    if expr.op != "bivariate_normal_cdf":
        return [density(expr.args[0]) if expr.op == "normal_cdf" else ONE / density(expr)]
    x, y, r = expr.args
    deviation = (ONE - r**TWO) ** HALF  # of one variable, given the other
    y_given_x, x_given_y = (y - r * x) / deviation, (x - r * y) / deviation
    return [
        density(x) * node("normal_cdf", y_given_x),
        density(y) * node("normal_cdf", x_given_y),
        density(x) * density(y_given_x) / deviation,
    ]
