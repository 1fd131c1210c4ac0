"""What a "recurrence" node means, and the same value written out without recursion.

Its arguments are those of one call, and then a rule for each case. Its first bound variable marks
the "recall" nodes, which are the calls within the rules, and the others are the parameters.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from functools import lru_cache, reduce
from itertools import count
from typing import Any, NamedTuple

from flint import ctx

from certify.checker.evaluation import fold
from certify.checker.expression import (
    ONE,
    ZERO,
    Expr,
    binding,
    node,
    substitute,
    variable,
    walk,
    whole,
)
from certify.checker.guards import Endless, Undefined, check_time

MAX_WRITTEN_OUT = 20_000  # values, and terms of a sum
NEEDS_ITSELF = "a recurrence does not end: one of its values needs itself"
Call = tuple[int, tuple[Expr, ...]]


class Pattern(NamedTuple):
    function: int  # its place among the `names`
    numbers: tuple[int | None, ...]  # None stands for a parameter

    @property
    def is_general(self) -> bool:
        return set(self.numbers) == {None}


class Cases(NamedTuple):
    """The `leaf` of a recurrence. The call is to the first function, which may use the others."""

    names: tuple[str, ...]
    patterns: tuple[Pattern, ...]  # one for each rule

    def numbered(self, function: int) -> dict[int, set[int]]:
        """For each argument that is a number in some case, those numbers."""
        found: dict[int, set[int]] = {}
        for pattern in self.patterns:
            for place, number in enumerate(pattern.numbers if pattern.function == function else ()):
                if number is not None:
                    found.setdefault(place, set()).add(number)
        return found

    def fitting(self, function: int, arguments: Sequence[int | None]) -> list[int]:
        """The rules that fit, less any that another beats by having its numbers and more."""
        fixed = {
            rule: {place for place, number in enumerate(numbers) if number is not None}
            for rule, (owner, numbers) in enumerate(self.patterns)
            if owner == function
            and all(n in (None, a) for n, a in zip(numbers, arguments, strict=True))
        }
        if not fixed:
            raise Undefined(f"no definition fits {self.text(function, arguments)}")
        return [rule for rule in fixed if not any(fixed[rule] < other for other in fixed.values())]

    def agreed(self, values: list[Any], function: int, arguments: Sequence[int | None]) -> Any:
        """The one value of the rules that fit. Balls are equal only if both are exact."""
        if not all(value == values[0] for value in values[1:]):
            raise Undefined(f"the definitions that fit {self.text(function, arguments)} may differ")
        return values[0]

    def text(self, function: int, arguments: Sequence[int | None]) -> str:
        words = ("..." if a is None or a.bit_length() > 64 else str(a) for a in arguments)
        return f"{self.names[function]}({', '.join(words)})"


def call_and_rules(expr: Expr) -> tuple[tuple[Expr, ...], tuple[Expr, ...]]:
    first_rule = len(expr.args) - len(expr.leaf.patterns)
    return expr.args[:first_rule], expr.args[first_rule:]


def require_few(values: int, most: int) -> None:
    check_time()
    if values > most:
        raise Endless(f"a recurrence does not end within {most:,} values")


def unrolled(expr: Expr, most: int = MAX_WRITTEN_OUT) -> Expr:
    """A tree with the same value and no recursion. An argument that picks a case must be whole."""
    return _unrolled(expr, most, ctx.prec)


@lru_cache(maxsize=64)
def _unrolled(expr: Expr, most: int, precision: int) -> Expr:
    unrolling = _Unrolling(expr)
    call = tuple(fold(argument, {}) for argument in call_and_rules(expr)[0])
    pending, begun = [unrolling.work_out((0, call))], {(0, call)}
    while pending:  # a value is stored only once all that it needs are, so the recursion ends there
        if (needed := next(pending[-1], None)) is None:
            pending.pop()
            continue
        if needed in begun:
            raise Endless(NEEDS_ITSELF)
        begun.add(needed)
        require_few(len(begun), most)
        pending.append(unrolling.work_out(needed))
    return unrolling.known[0, call]


class _Unrolling:
    def __init__(self, expr: Expr) -> None:
        self.cases: Cases = expr.leaf
        (self.mark, *self.parameters), self.rules = expr.bound, call_and_rules(expr)[1]
        self.known: dict[Call, Expr] = {}
        self.labels = (f"{self.mark}'{number}" for number in count())

    def work_out(self, call: Call) -> Iterator[Call]:
        """Yield each call that it needs and that is not known, and then store its value."""
        function, arguments = call
        numbers = [_as_whole(argument) for argument in arguments]
        if any(numbers[place] is None for place in self.cases.numbered(function)):
            raise Undefined(
                f"an argument of {self.cases.names[function]} may not be a whole number"
            )
        values = []
        for rule in self.cases.fitting(function, numbers):
            text = substitute(self.rules[rule], dict(zip(self.parameters, arguments, strict=False)))
            values.append((yield from self._without_recalls(text)))
        values = [fold(value, {}) for value in values] if values[1:] else values
        value = self.cases.agreed(values, function, numbers)
        for argument in arguments:  # a function of an undefined argument is undefined
            value = node("provided", argument, value) if argument.args else value
        self.known[call] = value

    def _without_recalls(self, expr: Expr) -> Generator[Call, None, Expr]:
        def operands(part: Expr) -> tuple[Expr, ...]:
            return part.args if self.mark in part.variables and not part.bound else ()

        new: dict[Expr, Expr] = {}
        for part in walk(expr, operands):
            if self.mark not in part.variables:
                new[part] = part
            elif part.bound:
                new[part] = yield from self._inside(part)
            elif part.op == "recall":
                call = part.leaf, tuple(fold(new[argument], {}) for argument in part.args[1:])
                if call not in self.known:
                    yield call
                new[part] = self.known[call]
            else:
                new[part] = part.with_args(new[arg] for arg in part.args)
        return new[expr]

    def _inside(self, expr: Expr) -> Generator[Call, None, Expr]:
        """A short sum is written out. Anything else binds new labels, which no rule can capture."""
        args = []
        if expr.op in ("sum", "product"):
            ends = []
            for end in expr.args[1:]:
                ends.append(_as_whole(fold((yield from self._without_recalls(end)), {})))
            first, last = ends
            if first is not None and last is not None and last - first < MAX_WRITTEN_OUT:
                for k in range(first, last + 1):
                    term = substitute(expr.args[0], {expr.bound[0]: whole(k)})
                    args.append((yield from self._without_recalls(term)))
                op, empty = ("+", ZERO) if expr.op == "sum" else ("*", ONE)
                return reduce(lambda left, right: node(op, left, right), args, empty)
        fresh = {name: variable(next(self.labels)) for name in expr.bound}
        for arg in expr.args:
            args.append((yield from self._without_recalls(substitute(arg, fresh))))
        return binding(expr.op, [label.leaf for label in fresh.values()], *args, leaf=expr.leaf)


def _as_whole(expr: Expr) -> int | None:
    is_whole = expr.op == "constant" and expr.leaf.is_exact and expr.leaf.lower.q == 1
    return int(expr.leaf.lower.p) if is_whole else None
