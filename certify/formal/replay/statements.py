"""A claim as a Coq proposition, in the terms of proofs/replay/Meaning.v.

This module only spells trees. That a comparison needs both sides defined is said there.
"""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from flint import fmpq

from certify.checker.claim import Statement
from certify.checker.expression import HALF, ZERO, Expr, node, variable, walk, whole
from certify.checker.ranges import Comparison, WrittenRange

# Coq's levels: the lower binds the tighter.
ATOM, CALL, POWER, PRODUCT, SUM = 0, 10, 30, 40, 50
FUNCTIONS = {"exp": "Exp", "log": "Ln", "abs": "Abs", "sin": "Sin", "cos": "Cos", "atan": "Atan"}
FUNCTIONS |= {"min": "Min", "max": "Max", "factorial": "Factorial", "floor": "Floor"}
FUNCTIONS |= {"provided": "Provided", "binomial": "Binomial"}
FUNCTIONS |= {"normal_cdf": "Normal_cdf", "normal_quantile": "Normal_quantile"}
BINDERS = {"sum": "Sum", "product": "Product", "integral": "Integral", "root": "Root"}
BINDERS |= {"derivative": "Derivative", "limit": "Limit", "minimum": "Minimum"}
LIMITS = {(-1, 1): "Limit_at", (1,): "Left_limit", (-1,): "Right_limit"}
# Meaning.v leaves these undefined in some cases where the checker does not. That makes a
# comparison say more, but a condition that holds less often would make a claim say less.
NARROWER = ("recurrence", "limit_at", "root", "derivative", "solution", "ode", "program")
OPPOSITES = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}
MAX_PLACES = 100  # of a decimal
# A variable keeps its name unless Coq or a statement has a use for it.
PLAIN_NAME = re.compile(r"(?![RSOIZNQ]$)[A-Za-z]\d*|[a-z][a-z0-9_]*")
RESERVED = """as at by cofix else end exists exists2 fix for forall fun if in let match return then
using where with mod do is of each whole defined exactly claim nil cons tt true false pair
left right eq_refl conj map nth nat list number functions""".split()  # noqa: SIM905


class NotCoveredError(Exception):
    """Coq is not given this claim, or no proof of it is found. The message says why."""


class Text(NamedTuple):
    text: str
    level: int = ATOM

    def within(self, level: int) -> str:
        return self.text if self.level <= level else f"({self.text})"


def places_of(value: fmpq) -> int | None:
    return next((n for n in range(MAX_PLACES) if 10**n % value.q == 0), None)


def numerator_and_denominator(value: fmpq) -> tuple[int, int]:
    """Those that Coq reads from the number's decimal, if it has one."""
    places = places_of(value)
    denominator = int(value.q) if places is None else 10**places
    return int((value * denominator).p), denominator


def number(value: fmpq) -> str:
    """
    >>> number(fmpq(-1, 8)), number(fmpq(1, 3)), number(fmpq(7))
    ('(-0.125)', '(1 / 3)%R', '7')
    """
    if (places := places_of(value)) is None:
        return f"({value.p} / {value.q})%R"
    digits = str((abs(value) * 10**places).p).zfill(places + 1)
    text = f"{digits[:-places]}.{digits[-places:]}" if places else digits
    return f"(-{text})" if value < 0 else text


def coq_names(names: Iterable[str]) -> dict[str, str]:
    """No two are the same, and none ends as the names of bound variables do."""
    return {
        name: name
        if PLAIN_NAME.fullmatch(name) and name not in RESERVED
        else f"{re.sub('[^A-Za-z0-9]', '', name).lstrip('0123456789') or 'x'}'{position}"
        for position, name in enumerate(names)
    }


def unknowns_of(program: Expr) -> list[str]:
    """Their names; the position of each is its number in Coq."""
    parts = walk(node("all", *program.args), lambda p: () if p.op == "program" else p.args)
    return sorted({part.leaf for part in parts if part.op == "unknown"})


class Speller(NamedTuple):
    names: Mapping[str, str]  # of variables. Any other is spelled as it is
    depth: int = 0  # how many binders stand around
    unknowns: Mapping[str, str] = {}

    def binding(self, label: str, stem: str) -> tuple[str, "Speller"]:
        name = stem + "'" * (self.depth + 1)
        return name, self._replace(names={**self.names, label: name}, depth=self.depth + 1)

    def function(self, label: str, body: Expr, stem: str = "t") -> str:
        name, inner = self.binding(label, stem)
        return f"(fun {name} : R => {inner.term(body).text})"

    def term(self, expr: Expr) -> Text:
        texts: dict[Expr, Text] = {}
        for part in expr.parts:
            if part.bound:
                texts[part] = self._binder(part)
            elif part.op == "entries":
                texts[part] = Text("")  # the table spells them
            else:
                texts[part] = self._plain(part, [texts[arg] for arg in part.args])
        return texts[expr]

    def _plain(self, part: Expr, args: list[Text]) -> Text:
        match part.op, args:
            case "constant", [] if part.leaf.is_exact:
                return Text(number(part.leaf.lower))
            case "variable", []:
                return Text(self.names.get(part.leaf, part.leaf))
            case "pi", []:
                return Text("PI")
            case "inf", []:
                return Text("Infinity" if part.leaf > 0 else "Minus_infinity")
            case "-", [_, b] if part.args[0] is ZERO and part.args[1].op != "constant":
                # Coq would take a sign before a digit for a part of the number.
                operand = f"({b.text})" if b.text[0].isdigit() else b.within(POWER)
                return Text(f"(- {operand})")
            case "+" | "-" | "*" | "/", [a, b]:
                level = SUM if part.op in "+-" else PRODUCT
                return Text(f"{a.within(level)} {part.op} {b.within(level - 1)}", level)
            case "^", [a, _] if part.args[1] is HALF:
                return Text(f"Sqrt {a.within(ATOM)}", CALL)
            case "^", [a, b]:
                return Text(f"{a.within(CALL)} ^ {b.within(CALL)}", POWER)
            case "unknown", _:
                return Text(f"{self.unknowns[part.leaf]} {_listed(args)}", CALL)
            case "table", [_, index, *_]:
                rows = rows_of(part)
                entries = [self.term(row) for row in rows]
                plain = f"(map exactly [{'; '.join(entry.text for entry in entries)}])"
                table = plain if all(row.op == "constant" for row in rows) else _listed(entries)
                return Text(f"Entry {table} {index.within(ATOM)}", CALL)
            case "recall", [functions, *arguments]:
                return Text(f"Call {functions.text} {part.leaf} {_listed(arguments)}", CALL)
            case "online" | "offline", _:
                rounds = self.term(rounds_of(part)).within(ATOM)
                return Text(f"{part.op.title()} {edges_of(part)} {rounds}", CALL)
            case op, _ if op in FUNCTIONS:
                return Text(" ".join([FUNCTIONS[op], *(arg.within(ATOM) for arg in args)]), CALL)
        raise _lacking(part.op)

    def _binder(self, part: Expr) -> Text:
        if part.op == "program":
            return Text(self._program(part), CALL)
        if part.op == "recurrence":
            return Text(self._recurrence(part), CALL)
        if part.op == "solution":
            time, *starts = map(self.term, part.args[: len(part.bound)])
            return Text(
                f"System {self.slopes(part)} {_listed(starts)} {part.leaf} {time.within(ATOM)}",
                CALL,
            )
        if part.op == "limit_at" and part.args[1].op == "inf":
            head, stem, rest = (
                "Limit" if part.args[1].leaf > 0 else "Limit_at_minus_infinity",
                "t",
                part.args[:0],
            )
        elif part.op == "limit_at":
            head, stem, rest = LIMITS[part.leaf], "t", part.args[1:]
        elif part.op == "ode":
            head, stem, rest = "Solution", "y", part.args[1:]
        elif part.op == "sum" and part.args[2].op == "inf":
            head, stem, rest = "Sum_from", "k", part.args[1:2]
        elif part.op in BINDERS and part.leaf is None:
            stem = "k" if part.op in ("sum", "product") else "t"
            head, rest = BINDERS[part.op], part.args[1:]
        else:
            raise _lacking(part.op)
        (label,) = part.bound
        words = [head, self.function(label, part.args[0], stem)]
        return Text(" ".join([*words, *(self.term(arg).within(ATOM) for arg in rest)]), CALL)

    def slopes(self, system: Expr) -> str:
        clock, *states = system.bound
        time, inner = self.binding(clock, "t")
        vector = f"y{time[1:]}"
        names = {state: f"({vector} {i}%nat)" for i, state in enumerate(states)}
        inner = inner._replace(names={**inner.names, **names})
        slopes = _listed([inner.term(slope) for slope in system.args[len(system.bound) :]])
        return f"(fun ({time} : R) ({vector} : nat -> R) => {slopes})"

    def _recurrence(self, recurrence: Expr) -> str:
        (mark, *parameters), (call, rules) = recurrence.bound, call_and_rules(recurrence)
        functions, inner = self.binding(mark, "f")
        key = f"n{functions[1:]}"
        names = {label: f"(nth {i} {key} 0)" for i, label in enumerate(parameters)}
        inner = inner._replace(names={**inner.names, **names})
        cases = (
            (
                f"({pattern}, fun ({functions} : functions) ({key} "
                f": list R) => {inner.term(rule).text} : number)"
            )
            for pattern, rule in zip(patterns_of(recurrence), rules, strict=True)
        )
        system = "Recurrence [\n    " + ";\n    ".join(cases) + "]"
        return f"Call ({system}) 0 {_listed([self.term(argument) for argument in call])}"

    def _program(self, program: Expr) -> str:
        point, inner = self.binding("?", "point")
        own = coq_names(unknowns_of(program))
        unknowns = {name: f"{text}_{point.removeprefix('point')}" for name, text in own.items()}
        lets = (
            f"let {text} := Unknown {point} {i} in " for i, text in enumerate(unknowns.values())
        )
        head, inner = f"fun {point} => {''.join(lets)}", inner._replace(unknowns=unknowns)
        rows = [text for entry in program.args[1:] if (text := inner._constraint(entry))]
        objective = inner.term(program.args[0]).text
        constraints = "\n      /\\ ".join(rows or ["True"])
        parts = (f"\n    ({head}\n      {text})" for text in (objective, constraints))
        return "".join([program.leaf.title(), *parts])

    def _constraint(self, entry: Expr) -> str:
        """Empty for a declaration: no unknown is negative, whether it is declared or not."""
        if entry.op == "for":
            name, inner = self.binding(entry.bound[0], "i")
            body = inner._constraint(entry.args[0])
            return body and self.each(name, entry.args[1], entry.args[2], body)
        if entry.op == "constrain":
            return f"({self.conjunction(links_of(entry))})"
        if entry.op != "declare":
            raise _lacking(entry.op)
        return ""

    def each(self, name: str, first: Expr, last: Expr, body: str) -> str:
        ends = " ".join(self.term(end).within(ATOM) for end in (first, last))
        return f"each {ends} (fun {name} : R => {body})"

    def comparison(self, comparison: Comparison) -> str:
        left, relation, right = comparison
        return f"{self.term(left).text} {relation} {self.term(right).text}"

    def conjunction(self, comparisons: Iterable[Comparison]) -> str:
        return " /\\ ".join(map(self.comparison, comparisons))


def _listed(entries: list[Text]) -> str:
    return "[" + "; ".join(f"{entry.text} : number" for entry in entries) + "]%list"


def _lacking(op: str) -> NotCoveredError:
    what = "a program from a file" if op == "listing" else op
    return NotCoveredError(f"Coq's library has no definition of {what}")


def rows_of(table: Expr) -> list[Expr]:
    """What its first index chooses from."""
    entries, _, *indices = table.args
    return [table.with_args((row, *indices)) if indices else row for row in entries.args]


def call_and_rules(recurrence: Expr) -> tuple[tuple[Expr, ...], tuple[Expr, ...]]:
    count = len(recurrence.leaf.patterns)
    return recurrence.args[:-count], recurrence.args[-count:]


def patterns_of(recurrence: Expr) -> list[str]:
    """For each case: its function's number, and the numbers among its arguments."""
    return [
        (
            f"{function}%Z, "
            f"[{'; '.join('None' if n is None else f'Some ({n})%Z' for n in numbers)}]%list"
        )
        for function, numbers in recurrence.leaf.patterns
    ]


def edges_of(value: Expr) -> str:
    """With the vertices numbered from 0."""
    graph, places = value.leaf, dict[int, int]()
    weights = graph.weights or [fmpq(1)] * len(graph.edges)
    edges = (
        (
            f"Edge {places.setdefault(u, len(places))} "
            f"{places.setdefault(v, len(places))} {rate} {w.p} {w.q}"
        )
        for (u, v, rate), w in zip(graph.edges, weights, strict=True)
    )
    return f"[{'; '.join(edges)}]"


def rounds_of(value: Expr) -> Expr:
    return value.args[0] if value.args else whole(value.leaf.rounds)


def links_of(constraint: Expr) -> list[Comparison]:
    return list(zip(constraint.args, constraint.leaf, constraint.args[1:], strict=False))


def comparisons_of(statement: Statement) -> list[Comparison]:
    def side(expr: Expr) -> Expr:
        return node("limit", expr, bound=statement.growing) if statement.growing else expr

    return [(side(a), relation, side(b)) for a, relation, b in statement.comparisons()]


def bounds_of(name: str, side: WrittenRange) -> list[Comparison]:
    first, second = ("<" if bracket in "()" else "<=" for bracket in side.brackets)
    both = (side.lower, first, variable(name)), (variable(name), second, side.upper)
    return [(a, relation, b) for a, relation, b in both if "inf" not in (a.op, b.op)]


def is_listed(side: WrittenRange) -> bool:
    """Whether the range is finitely many whole numbers."""
    return side.brackets == ".." and "inf" not in (side.lower.op, side.upper.op)


def needed_constants(statement: Statement) -> list[Expr]:
    """If one were undefined, a range or a condition would hold nowhere, and the claim trivially."""
    sides = (side for side in statement.ranges.values() if not is_listed(side))
    ends = (end for side in sides for end in (side.lower, side.upper))
    needed = [end for end in ends if end.op not in ("constant", "inf")]
    for part in walk(node("all", *(side for a, _, b in statement.given for side in (a, b)))):
        if part.op in NARROWER and part.variables:
            raise NotCoveredError(f"a condition has a {part.op} that varies")
        needed += [part] * (part.op in NARROWER)
    return list(dict.fromkeys(needed))


def _membership(speller: Speller, name: str, side: WrittenRange) -> list[str]:
    is_whole = [f"whole {speller.names[name]}"] * (side.brackets == "..")
    return [*is_whole, *map(speller.comparison, bounds_of(name, side))]


def assertion(statement: Statement) -> str:
    """That the claim, as written, holds."""
    speller = Speller(coq_names(statement.ranges))
    text = "".join(f"{speller.comparison(condition)} ->\n  " for condition in statement.given)
    text += " /\\\n  ".join(map(speller.comparison, comparisons_of(statement)))
    for name, side in reversed(statement.ranges.items()):
        if is_listed(side):
            text = speller.each(speller.names[name], side.lower, side.upper, f"\n  {text}")
        else:
            premises = "".join(f" {premise} ->" for premise in _membership(speller, name, side))
            text = f"forall {speller.names[name]} : R,{premises}\n  {text}"
    ends = (
        f"defined {speller.term(end).within(ATOM)} /\\\n  " for end in needed_constants(statement)
    )
    return f"({''.join(ends)}{text})%claim"


def denial(statement: Statement) -> str:
    """That somewhere the conditions hold and a comparison fails, with both sides defined."""
    speller = Speller(coq_names(statement.ranges))
    parts = [p for name, side in statement.ranges.items() for p in _membership(speller, name, side)]
    parts += map(speller.comparison, statement.given)
    failures = ((a, OPPOSITES[relation], b) for a, relation, b in comparisons_of(statement))
    parts.append("(" + " \\/\n  ".join(map(speller.comparison, failures)) + ")")
    points = "".join(f"exists {name} : R, " for name in speller.names.values())
    return f"({points}" + " /\\\n  ".join(parts) + ")%claim"
