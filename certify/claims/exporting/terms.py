"""Expressions as Coq terms over the reals, in the shapes that Interval recognises."""

from collections.abc import Mapping
from typing import NamedTuple

from flint import fmpq

from certify.checker.evaluation import rational_exponent
from certify.checker.expression import ZERO, Expr, walk
from certify.checker.functions import call

MAX_NODES = 2000  # Interval reads a term in time that grows faster than its size
MAX_UNARY_EXPONENT = 1000  # `^` takes a unary number
# Coq's levels: the lower binds the tighter.
ATOM, CALL, POWER, PRODUCT, SUM = 0, 10, 30, 40, 50
FUNCTIONS = {"exp": "exp", "log": "ln", "abs": "Rabs", "sin": "sin", "cos": "cos", "atan": "atan"}
FUNCTIONS |= {"min": "smaller", "max": "larger"}
LACKING = {op: f"a {op} that is long or infinite, or whose ends vary" for op in ("sum", "product")}
LACKING |= {"root": "a root that depends on a variable"}
LACKING |= {"solution": "an ODE's value that depends on a variable"}
LACKING |= {"inf": "an improper integral that depends on a variable"}


class UnsuitableError(Exception):
    """Coq cannot be given this. The message says why."""


class _Term(NamedTuple):
    text: str
    level: int = ATOM

    def within(self, level: int) -> str:
        return self.text if self.level <= level else f"({self.text})"


def number(value: fmpq) -> str:
    """A decimal keeps its digits, as in (63 / 100)."""
    if value.q == 1:
        return str(value) if value >= 0 else f"({value})"
    places = next((n for n in range(1, 100) if 10**n % value.q == 0), None)
    denominator = value.q if places is None else 10**places
    return f"({value * denominator} / {denominator})"


def term(expr: Expr, names: Mapping[Expr, str], level: int = SUM) -> str:
    """`names` has the free variables, and any other parts that go by a name."""

    def inner(part: Expr) -> tuple[Expr, ...]:
        return () if part in names else part.args[1:] if part.op == "provided" else part.args

    parts, sizes, terms = walk(expr, inner), dict[Expr, int](), dict[Expr, _Term]()
    for part in reversed(parts):  # the outermost form is the one to name
        if part not in names and part.op in LACKING:
            raise UnsuitableError(f"Interval cannot take {LACKING[part.op]}")
    for part in parts:
        sizes[part] = 1 + sum(sizes[arg] for arg in inner(part))
    if sizes[expr] > MAX_NODES:
        raise UnsuitableError(f"written out, it has over {MAX_NODES:,} parts")
    for part in parts:
        args = [terms[arg] for arg in inner(part)]
        terms[part] = _Term(names[part]) if part in names else _applied(part, args, terms)
    return terms[expr].within(level)


def _applied(part: Expr, args: list[_Term], known: Mapping[Expr, _Term]) -> _Term:
    match part.op, args:
        case "constant", []:
            return _Term(number(part.leaf.lower))
        case "variable", []:
            return _Term(bound_name(part.leaf))
        case "integral", [body, low, high]:
            function = f"fun {bound_name(part.bound[0])} => {body.text}"
            return _Term(f"RInt ({function}) {low.within(ATOM)} {high.within(ATOM)}", CALL)
        case "factorial", [count] if part.args[0].op == "constant":
            return _Term(f"IZR (factorial {count.text})", CALL)
        case "pi", []:
            return _Term("PI")
        case "provided", [derivative]:
            return derivative
        case "-", [_, b] if part.args[0] is ZERO:
            return _Term(f"(- {b.within(POWER)})")
        case "/", _ if _is_tangent(part):
            return _Term(f"tan {known[part.args[0].args[0]].within(ATOM)}", CALL)
        case "+" | "-" | "*" | "/", [a, b]:
            level = SUM if part.op in "+-" else PRODUCT
            return _Term(f"{a.within(level)} {part.op} {b.within(level - 1)}", level)
        case "^", [a, b]:
            return _power(a, b, rational_exponent(part))
        case op, _ if op in FUNCTIONS:
            return _Term(" ".join([FUNCTIONS[op], *(arg.within(ATOM) for arg in args)]), CALL)
    raise UnsuitableError(f"Interval has no {part.op} of a variable")


def bound_name(label: str) -> str:
    """The checker's names for bound variables differ at each depth, and so do these."""
    return "z" + "'" * (int(label[1:].partition(".")[0]) + 1)


def _is_tangent(quotient: Expr) -> bool:
    sine = quotient.args[0]
    return sine.op == "sin" and quotient is call("tan", [*sine.args])


def _power(base: _Term, exponent: _Term, power: fmpq | None) -> _Term:
    if power is None or power.q > 2:
        return _Term(f"Rpower {base.within(ATOM)} {exponent.within(ATOM)}", CALL)
    root = base if power.q == 1 else _Term(f"sqrt {base.within(ATOM)}", CALL)
    if 0 <= power.p <= MAX_UNARY_EXPONENT:
        return root if power.p == 1 else _Term(f"{root.within(CALL)} ^ {power.p}", POWER)
    if -MAX_UNARY_EXPONENT <= power.p < 0:
        return _Term(f"(/ {_power(base, exponent, -power).within(CALL)})")
    return _Term(f"powerRZ {root.within(ATOM)} ({power.p})", CALL)
