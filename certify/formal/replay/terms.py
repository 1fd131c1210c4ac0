"""Terms over Coq's plain reals. They are the checker's trees, with total operations.

A whole power is a "pow" with its exponent as the leaf, and a square root a "sqrt". Each variable
goes by its name in Coq.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache, reduce

from flint import arb, fmpq

from certify.checker.evaluation import METHODS, apply
from certify.checker.expression import HALF, ONE, ZERO, Expr, node, walk, whole
from certify.checker.guards import Rejected, attempt
from certify.checker.interval import UNIT, Interval
from certify.formal.replay.statements import numerator_and_denominator

ARITHMETIC = ("+", "-", "*", "/", "pow")
KINKS = ("abs", "min", "max")
SPELLINGS = {"log": "ln", "abs": "Rabs", "min": "smaller", "max": "larger", "pi": "PI"}
GROUP = 16  # terms in a row, since Coq's tactics are slow on a deep term
PI = node("pi")


def value_of(term: Expr) -> fmpq | None:
    return fmpq(term.leaf.lower) if term.op == "constant" else None


def power(base: Expr, exponent: int) -> Expr:
    return base if exponent == 1 else node("pow", base, leaf=exponent) if exponent else ONE


def minus(left: Expr, right: Expr) -> Expr:
    """Unlike the operator, it keeps a 0 on the right, as lemmas about differences do."""
    return node("-", left, right)


def total(terms: Iterable[Expr]) -> Expr:
    items = list(terms)
    if len(items) > GROUP:
        return total(total(items[i : i + GROUP]) for i in range(0, len(items), GROUP))
    return reduce(Expr.__add__, items, ZERO)


def product(factors: Iterable[tuple[Expr, int]]) -> Expr:
    above, below = ONE, ONE
    for base, exponent in factors:
        above, below = above * power(base, max(exponent, 0)), below * power(base, max(-exponent, 0))
    return above / below


def number(value: fmpq | int) -> str:
    numerator, denominator = numerator_and_denominator(fmpq(value))
    if denominator != 1:
        return f"({numerator} / {denominator})"
    return str(numerator) if numerator >= 0 else f"({numerator})"


@lru_cache(maxsize=2**14)
def text(term: Expr) -> str:
    """In brackets, unless it is one word."""
    texts: dict[Expr, str] = {}
    for part in walk(term):
        args = [texts[arg] for arg in part.args]
        if part.op in ("constant", "variable"):
            texts[part] = part.leaf if part.op == "variable" else number(part.leaf.lower)
        elif part.op == "pow":
            texts[part] = f"({args[0]} ^ {part.leaf})"
        elif part.op in ARITHMETIC:
            texts[part] = f"({args[0]} {part.op} {args[1]})"
        elif part.op == "area":
            texts[part] = f"(RInt {function(*part.leaf)} {args[0]} {args[1]})"
        else:
            leaf = [] if part.leaf is None else [str(part.leaf)]
            words = [SPELLINGS.get(part.op, part.op), *leaf, *args]
            texts[part] = f"({' '.join(words)})" if args else words[0]
    return texts[term]


def function(variable: Expr, body: Expr) -> str:
    return f"(fun {variable.leaf} : R => {text(body)})"


def replaced(term: Expr, values: Mapping[Expr, Expr]) -> Expr:
    new: dict[Expr, Expr] = {}
    for part in walk(term, lambda p: () if p in values else p.args):
        new[part] = values.get(part) or part.with_args(new[arg] for arg in part.args)
    return new[term]


def atoms_of(*terms: Expr) -> list[Expr]:
    """The parts that arithmetic cannot look into."""
    parts = walk(node("+", *terms), lambda part: part.args if part.op in ARITHMETIC else ())
    return [part for part in parts if part.op not in (*ARITHMETIC, "constant")]


def as_claimed(term: Expr) -> Expr:
    """In the checker's own operations."""
    new: dict[Expr, Expr] = {}
    for part in walk(term):
        args = [new[arg] for arg in part.args]
        if part.op in ("pow", "sqrt", "power"):
            exponent = HALF if part.op == "sqrt" else args[1] if args[1:] else whole(part.leaf)
            new[part] = node("^", args[0], exponent)
        elif part.op == "exp" and args[0].op == "*" and args[0].args[1].op == "log":
            new[part] = node("^", args[0].args[1].args[0], args[0].args[0])
        elif part.op == "area":
            variable, body = part.leaf
            new[part] = node("integral", as_claimed(body), *args, bound=(variable.leaf,))
        else:
            new[part] = part.with_args(args)
    return new[term]


def enclosure(term: Expr, known: Callable[[Expr], Interval | None]) -> Interval | None:
    """What Interval's tactic will find, given bounds on some parts."""
    values: dict[Expr, Interval | None] = {}
    for part in walk(term, lambda p: () if known(p) else p.args):
        values[part] = known(part) or attempt(_enclosed, part, [values[a] for a in part.args])
    return values[term]


def _enclosed(part: Expr, inputs: list[Interval | None]) -> Interval:
    args = [arg for arg in inputs if arg is not None]
    if len(args) < len(inputs):
        if part.op in ("sin", "cos", "atan") and _is_polynomial(part.args[0]):
            return UNIT * Interval.exactly(fmpq(8, 5) if part.op == "atan" else 1)
        raise Rejected("a part has no bounds")
    match part.op:
        case "constant":
            return Interval(part.leaf.lower, part.leaf.upper)
        case "pi":
            return Interval.from_ball(arb.pi())
        case "pow" | "sqrt":
            return args[0].power(fmpq(part.leaf or HALF.leaf.lower))
        case "min" | "max":
            spread = (args[0] - args[1]).abs()
            return (
                args[0] + args[1] + (spread if part.op == "max" else -spread)
            ) / Interval.exactly(2)
        case op if op in METHODS and op != "factorial":
            value: Interval = apply(op, *args)
            return value
    raise Rejected("Interval does not know it")


def _is_polynomial(term: Expr) -> bool:
    return all(p.op in ("+", "-", "*", "pow", "constant", "variable", "pi") for p in walk(term))


def rounded(value: Interval, step: fmpq) -> Interval:
    """Outward to multiples of a power of ten that is at most `step`, and one more."""
    unit = fmpq(1)
    while unit > step:
        unit /= 10
    low, high = (value.lower / unit).floor() - 1, (value.upper / unit).ceil() + 1
    return Interval(low * unit, high * unit)


def above(value: fmpq) -> fmpq:
    """A short decimal that is a little more than a positive number."""
    return rounded(Interval.exactly(value), value / 20).upper
