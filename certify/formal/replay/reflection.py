"""A claim's trees as data, on which the checkers of Evaluation.v and Programs.v run."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from flint import ctx

from certify.checker.expression import (
    HALF,
    INFINITY,
    MINUS_INFINITY,
    ONE,
    TWO,
    ZERO,
    Expr,
    binding,
    negated,
    node,
    variable,
    walk,
)
from certify.checker.ranges import Comparison
from certify.formal.replay.recurrences import states_of
from certify.formal.replay.scope import UnprovedError
from certify.formal.replay.statements import (
    call_and_rules,
    links_of,
    numerator_and_denominator,
    patterns_of,
    rows_of,
)

FUNCTIONS = {op: f"CALL {op.upper()}" for op in ("abs", "exp", "sin", "cos", "atan", "floor")}
FUNCTIONS |= {"log": "CALL LN", "factorial": "CALL FACTORIAL", "pi": "CIRCLE"}
FUNCTIONS |= {"+": "OP ADD", "-": "OP SUB", "*": "OP MUL", "/": "OP DIV", "^": "OP POW"}
FUNCTIONS |= {"min": "OP MIN", "max": "OP MAX", "provided": "OP PROVIDED"}
FOLDS = {"sum": "FOLD ADD (INT 0)", "product": "FOLD MUL (INT 1)"}
RELATIONS = {"<": "LT", "<=": "LE", ">": "GT", ">=": "GE", "==": "EQ", "!=": "NE"}
COMPUTABLE = (*FUNCTIONS, *FOLDS, "constant", "variable", "binomial", "table", "entries")
COMPUTABLE += ("recurrence", "recall")
EXACT_BITS = 2**18  # of a denominator, where a fraction has to stay one
CHUNK = 200  # entries of a list, since Coq's parser has little stack


def definition_of(expr: Expr) -> Expr | None:
    """For a function that Meaning.v defines by others: that very definition."""
    t = variable("t'")
    match expr.op, expr.args:
        case "binomial", (a, b):
            factor = node("/", node("-", node("+", a, ONE), t), t)
            is_counted = node("min", ONE, node("max", ZERO, node("+", b, ONE)))
            product = binding("product", [t.leaf], factor, ONE, b)
            return node("provided", a, node("*", is_counted, product))
        case "normal_cdf", (a,):
            area = binding("integral", [t.leaf], node("exp", negated(t**TWO) / TWO), ZERO, a)
            return HALF + area / (TWO * node("pi")) ** HALF
        case "normal_quantile", (a,):
            gap = node("-", node("normal_cdf", t), a)
            return binding("root", [t.leaf], gap, MINUS_INFINITY, INFINITY)
    return None


def _systems(*exprs: Expr) -> dict[str, Expr]:
    """The recurrences in them, by the text of their rules."""
    found = {}
    for part in walk(node("+", *exprs)):
        if part.op == "recurrence":
            quoter, rules = Quoter(part.bound[1:]), call_and_rules(part)[1]
            if not all(rule.variables <= set(part.bound) for rule in rules):
                raise UnprovedError("the rules of a recurrence vary")
            cases = zip(patterns_of(part), map(quoter.term, rules), strict=True)
            found["[" + "; ".join(f"({pattern}, {rule})" for pattern, rule in cases) + "]"] = part
    return found


def is_computable(*exprs: Expr) -> bool:
    try:
        is_plain = all(part.op in COMPUTABLE for part in walk(node("+", *exprs)))
        return is_plain and len(_systems(*exprs)) <= 1
    except UnprovedError:
        return False


def settings(is_exact: bool, bits: int | None = None) -> str:
    bits = bits or ctx.prec + 20
    return f"{bits}%positive {EXACT_BITS if is_exact else 4 * bits}%Z"


def computing(comparisons: Sequence[Comparison], options: str) -> str:
    """A tactic for a conjunction of comparisons of constants."""
    formula = Quoter().conjunction(comparisons)
    sides = [side for left, _, right in comparisons for side in (left, right)]
    for rules, system in _systems(*sides).items():
        states = chunked([listed(state) for state in states_of(system, *sides)])
        return f"by_recurring (computed_with {options} {rules} {states} {formula})"
    return f"by_computing {options} {formula}"


def listed(wholes: Iterable[int]) -> str:
    return f"[{'; '.join(map(str, wholes))}]%Z%list"


def chunked(items: list[str]) -> str:
    chunks = ("; ".join(items[i : i + CHUNK]) for i in range(0, len(items), CHUNK))
    return "[" + ";\n".join(f"[{chunk}]" for chunk in chunks) + "]%list"


class Quoter(NamedTuple):
    bound: tuple[str, ...] = ()  # the innermost first
    unknowns: Sequence[str] = ()

    def under(self, label: str) -> Quoter:
        return self._replace(bound=(label, *self.bound))

    def term(self, expr: Expr) -> str:
        def operands(part: Expr) -> tuple[Expr, ...]:
            if part.op == "recurrence":
                return call_and_rules(part)[0]
            if part.op == "table":
                return (part.args[1], *rows_of(part))
            if definition := definition_of(part):
                return (definition,)
            return part.args[1:] if part.bound or part.op == "recall" else part.args

        texts: dict[Expr, str] = {}
        for part in walk(expr, operands):
            texts[part] = f"({self._applied(part, [texts[arg] for arg in operands(part)])})"
        return texts[expr]

    def _applied(self, part: Expr, args: list[str]) -> str:
        match part.op:
            case "constant":
                n, d = numerator_and_denominator(part.leaf.lower)
                return f"INT ({n})" if d == 1 else f"RATIO ({n}) {d}"
            case "variable":
                return f"VAR {self.bound.index(part.leaf)}"
            case "sum" | "product":
                return " ".join(
                    [FOLDS[part.op], self.under(part.bound[0]).term(part.args[0]), *args]
                )
            case "unknown":
                return f"UNKNOWN {self.unknowns.index(part.leaf)} {_chained('CONS', args, 'NIL')}"
            case "recurrence" | "recall" if not self.unknowns:
                name = part.leaf if part.op == "recall" else 0
                return f"UNKNOWN {name} {_chained('CONS', args, 'NIL')}"
            case "table":
                return f"ENTRY {_chained('CONS', args[1:], 'NIL')} {args[0]}"
            case "binomial":
                return args[0]
            case op if op in FUNCTIONS:
                return " ".join([FUNCTIONS[op], *args])
        raise UnprovedError(f"Coq's library cannot compute {part.op} inside a program")

    def sides(self, comparison: Comparison) -> str:
        left, relation, right = comparison
        return f"{RELATIONS[relation]} {self.term(left)} {self.term(right)}"

    def conjunction(self, comparisons: Iterable[Comparison]) -> str:
        return all_of_formulas(
            [f"(COMPARE {self.sides(comparison)})" for comparison in comparisons]
        )

    def constraint(self, entry: Expr) -> str:
        if entry.op == "for":
            body = self.under(entry.bound[0]).constraint(entry.args[0])
            return body and f"(EACH {self.term(entry.args[1])} {self.term(entry.args[2])} {body})"
        return self.conjunction(links_of(entry)) if entry.op == "constrain" else ""


def _chained(head: str, items: list[str], last: str) -> str:
    return "".join(f"({head} {item} " for item in items) + last + ")" * len(items)


def all_of_formulas(formulas: list[str]) -> str:
    return _chained("AND", formulas[:-1], formulas[-1]) if formulas else "TRUE"
