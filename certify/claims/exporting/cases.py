"""A claim as plain comparisons, with its short sums, products and factorials written out."""

import math
from collections.abc import Iterator, Mapping
from functools import reduce
from itertools import product
from typing import NamedTuple

from flint import fmpq

from certify.checker.claim import WITH_WITNESS, Statement
from certify.checker.evaluation import MODULES, fold
from certify.checker.expression import (
    ONE,
    ZERO,
    Expr,
    constant,
    negated,
    node,
    substitute,
    walk,
    whole,
)
from certify.checker.goals import Goal
from certify.checker.guards import attempt
from certify.checker.ranges import Comparison, Values, WrittenRange
from certify.claims.exporting.terms import MAX_NODES

MAX_CASES = 200
MAX_TERMS = 1000
MAX_FACTORIAL = (
    20  # worked out, which lets Coq's arithmetic see it; Coq is slow to read long numbers
)
MAX_CONSTANT_NODES = 800  # a longer constant sum is a quantity, and is bounded piece by piece
GROUP = 12  # terms in a row, since Interval is very slow on a deep term
PIECES = 10
OPERATORS = {"sum": "+", "product": "*"}
ARITHMETIC = ("constant", "+", "-", "*", "/", "^", "abs", "min", "max")
# For each relation, what the failure of each of its goals amounts to.
FAILURES = {"<": [">="], "<=": [">"], ">": ["<="], ">=": ["<"], "==": [">", "<"]}


class Case(NamedTuple):
    given: tuple[Comparison, ...]
    comparison: Comparison

    def sides(self) -> list[Expr]:
        return [side for left, _, right in (*self.given, self.comparison) for side in (left, right)]


class Cases(NamedTuple):
    """At each point of the ranges, each case holds."""

    ranges: dict[str, WrittenRange]
    cases: list[Case]
    remark: str = ""  # how this differs from the claim as it is written

    def expressions(self) -> list[Expr]:
        ends = [end for low, high, _ in self.ranges.values() for end in (low, high)]
        finite = [end for end in ends if end.op != "inf"]
        return finite + [side for case in self.cases for side in case.sides()]

    def goals(self, values: Values) -> list[Goal]:
        """With these quantities known only by their brackets, as Coq will know them."""
        new: dict[Expr, Expr] = {}
        for part in walk(node("all", *self.expressions()), lambda p: () if p in values else p.args):
            known = values.get(part)
            new[part] = (
                constant(known) if known else part.with_args(map(new.__getitem__, part.args))
            )
        ranges = {
            name: WrittenRange(new.get(low, low), new.get(high, high), brackets).enclosed({})
            for name, (low, high, brackets) in self.ranges.items()
        }
        goals = []
        for given, (left, relation, right) in self.cases:
            facts = tuple((new[a], condition, new[b]) for a, condition, b in given)
            goals += Statement([new[left], new[right]], [relation], {}, set(), facts).goals(
                {}, ranges
            )
        return goals


def readings(statement: Statement) -> Iterator[Cases]:
    """The statement as it stands, and then with one case for each of a few whole numbers."""
    yield Cases(_ranges(statement.ranges), _cases_at(statement, {}))
    choices = {
        name: span
        for name, (low, high, brackets) in statement.ranges.items()
        if brackets == ".." and (span := _span(written_out(low), written_out(high))) is not None
    }
    if choices and math.prod(span.stop - span.start for span in choices.values()) <= MAX_CASES:
        rest = {name: side for name, side in statement.ranges.items() if name not in choices}
        points = (
            dict(zip(choices, map(whole, p), strict=True)) for p in product(*choices.values())
        )
        cases = [case for point in points for case in _cases_at(statement, point)]
        yield Cases(_ranges(rest), cases, f"Each value of {', '.join(choices)} is written out.")


def refutation(statement: Statement, counterexample: Mapping[str, str], goal: int) -> Cases:
    """The point is in the ranges, the conditions hold there, and goal number `goal` does not."""
    point = {name: whole(fmpq(value)) for name, value in counterexample.items()}
    failures = [
        (left, failure, right)
        for left, relation, right in statement.comparisons()
        for failure in FAILURES[relation]
    ]
    inside = [c for name, side in statement.ranges.items() for c in bounds(point[name], side)]
    comparisons = [*inside, *statement.given, failures[goal - 1]]
    place = ", ".join(f"{name} = {value}" for name, value in counterexample.items())
    remark = f"The lemma shows that it fails{f' at {place}' if place else ''}."
    return Cases({}, [Case((), _at(c, point)) for c in comparisons], remark)


def bounds(member: Expr, side: WrittenRange) -> list[Comparison]:
    first, second = ("<" if bracket in "()" else "<=" for bracket in side.brackets)
    both = (side.lower, first, member), (member, second, side.upper)
    return [
        (left, relation, right)
        for left, relation, right in both
        if "inf" not in (left.op, right.op)
    ]


def _ranges(ranges: Mapping[str, WrittenRange]) -> dict[str, WrittenRange]:
    return {
        name: WrittenRange(written_out(low), written_out(high), brackets)
        for name, (low, high, brackets) in ranges.items()
    }


def _cases_at(statement: Statement, point: Mapping[str, Expr]) -> list[Case]:
    given = tuple(_at(condition, point) for condition in statement.given)
    return [Case(given, _at(comparison, point)) for comparison in statement.comparisons()]


def _at(comparison: Comparison, point: Mapping[str, Expr]) -> Comparison:
    left, relation, right = comparison
    return written_out(substitute(left, point)), relation, written_out(substitute(right, point))


def is_quantity(part: Expr) -> bool:
    """Whether it is a constant that takes more than arithmetic."""
    return part.op in (*WITH_WITNESS, *MODULES) and not part.variables


def written_out(expr: Expr) -> Expr:
    """Rational exponents are worked out too. Other quantities stay the checker's own nodes."""

    def inner(part: Expr) -> tuple[Expr, ...]:
        if part.op in ("sum", "product") or is_quantity(part):
            return ()
        if part.op in ("+", "-"):
            return tuple(operand for _, operand in _chain(part))
        return part.args[1:] if part.op == "provided" else part.args

    new: dict[Expr, Expr] = {}
    for part in walk(expr, inner):
        args = [new[arg] for arg in inner(part)]
        if part.op in ("sum", "product"):
            new[part] = _term_by_term(part)
        elif part.op in ("+", "-"):
            new[part] = _grouped([(op, new[operand]) for op, operand in _chain(part)])
        elif part.op == "provided":
            new[part] = args[0]
        elif part.op == "^" and (power := _rational(args[1])) is not None:
            new[part] = node("^", args[0], whole(power))
        elif part.op == "factorial" and (span := _span(ZERO, args[0])):
            last = span.stop - 1
            is_small = last <= MAX_FACTORIAL
            new[part] = whole(math.factorial(last)) if is_small else node("factorial", whole(last))
        else:
            new[part] = part.with_args(args) if args else part
    return new[expr]


def _chain(expr: Expr) -> list[tuple[str, Expr]]:
    """The terms of a - b + c ..., each with its sign."""
    terms = []
    while expr.op in ("+", "-"):
        terms.append((expr.op, expr.args[1]))
        expr = expr.args[0]
    return [("+", expr), *reversed(terms)]


def _grouped(terms: list[tuple[str, Expr]]) -> Expr:
    """The terms joined by their operators, in brackets of a few at a time."""
    if len(terms) > GROUP:
        op = "*" if terms[0][0] == "*" else "+"
        return _grouped([(op, _grouped(terms[i : i + GROUP])) for i in range(0, len(terms), GROUP)])
    (sign, first), *rest = terms
    start = negated(first) if sign == "-" else first
    return reduce(lambda so_far, pair: node(pair[0], so_far, pair[1]), rest, start)


def in_pieces(series: Expr) -> tuple[Expr, list[Expr]] | None:
    """A finite sum or product written out if it is short, else by way of some shorter ones."""
    if (short := _term_by_term(series)) is not series:
        return short, []
    span = _span(*map(written_out, series.args[1:]))
    if span is None or not 1 < span.stop - span.start <= MAX_TERMS:
        return None
    step = math.ceil(len(span) / PIECES)
    parts = [span[i : i + step] for i in range(0, len(span), step)]
    pieces = [series.with_args((series.args[0], whole(p[0]), whole(p[-1]))) for p in parts]
    return _grouped([(OPERATORS[series.op], piece) for piece in pieces]), pieces


def _term_by_term(series: Expr) -> Expr:
    body, (index,) = series.args[0], series.bound
    span = _span(*map(written_out, series.args[1:]))
    if span is None:
        return series
    terms, size, limit = [], 0, MAX_NODES if series.variables else MAX_CONSTANT_NODES
    for number in span:
        terms.append(written_out(substitute(body, {index: whole(number)})))
        if (size := size + terms[-1].size + 1) > limit:
            return series
    if not terms:
        return ZERO if series.op == "sum" else ONE
    return _grouped([(OPERATORS[series.op], term) for term in terms])


def _rational(expr: Expr) -> fmpq | None:
    if any(part.op not in ARITHMETIC for part in walk(expr)):
        return None
    folded = attempt(fold, expr, {})
    return fmpq(folded.leaf.lower) if folded and folded.leaf.is_exact else None


def _span(low: Expr, high: Expr) -> range | None:
    first, last = _rational(low), _rational(high)
    if first is None or last is None or first.q != 1 or last.q != 1:
        return None
    return range(int(first.p), int(last.p) + 1)
