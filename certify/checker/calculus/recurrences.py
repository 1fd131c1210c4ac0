"""The value of a recurrence: from its tree written out, or quickly if all in it are numbers.

For the quick way each part of a rule becomes a function of the whole arguments and indices. A
number there is an int, an fmpq or an arb, and is exact until it grows long.
"""

from __future__ import annotations

import gc
import sys
from collections.abc import Callable
from functools import lru_cache
from operator import itemgetter
from typing import Any

from flint import arb, ctx, fmpq

from certify.checker.calculus.collecting import collected
from certify.checker.evaluation import METHODS, Point, apply, enclose, evaluate
from certify.checker.expression import TWO, Expr, walk, whole
from certify.checker.guards import (
    MAX_TERMS,
    Endless,
    Rejected,
    TooLarge,
    Undefined,
    check_time,
    phase,
)
from certify.checker.interval import Interval
from certify.checker.recurrence import NEEDS_ITSELF, Cases, call_and_rules, require_few, unrolled

MAX_STATES = 5_000_000
MAX_CALLS = 12_000_000  # inside one another
Number = Any  # int, fmpq or arb
State = tuple[int, ...]  # the function's number, then its arguments
Function = Callable[[State], Number]  # of a state, followed by the indices of the sums around it
Inputs = tuple[tuple[str, Interval], ...]


class _NotPlain(Rejected):
    """The quick way does not apply."""


def value_of(expr: Expr, point: Point) -> Any:
    call, rules = call_and_rules(expr)
    values = [evaluate(argument, point) for argument in call]
    names = sorted(frozenset[str]().union(*(r.variables for r in rules)).difference(expr.bound))
    inputs = tuple((name, point[name]) for name in names)
    if all(map(_is_exact, [*values, *(value for _, value in inputs)])):
        try:
            state = (0, *(_whole(_number(value)) for value in values))
            return _interval(_program(rules, expr.leaf, expr.bound, inputs, ctx.prec).value(state))
        except _NotPlain:
            pass
    pinned = (whole(v.lower) if _is_exact(v) else a for a, v in zip(call, values, strict=True))
    return evaluate(unrolled(expr.with_args((*pinned, *rules))), point)


def _is_exact(value: object) -> bool:
    return isinstance(value, Interval) and value.is_exact


def _number(value: Interval) -> Number:
    if not value.is_exact:
        return value.ball()
    return int(value.lower.p) if value.lower.q == 1 else value.lower


def _interval(number: Number) -> Interval:
    return Interval.from_ball(number) if type(number) is arb else Interval.exactly(number)


def _whole(number: Number) -> int:
    if type(number) is int:
        return number
    value = _interval(number)
    if not value.is_exact or value.lower.q != 1:
        raise _NotPlain("an argument may not be a whole number")
    return int(value.lower.p)


def _indices(first: int, last: int) -> range:
    if last - first >= MAX_TERMS:
        raise TooLarge(f"a sum has more than {MAX_TERMS:,} terms")
    check_time()
    return range(first, last + 1)


def _shortened(bits: int, number: Number) -> Number:
    if type(number) is arb:
        if not number.is_finite():
            raise Undefined("a value of a recurrence cannot be bounded")
        return number
    length = number.bit_length() if type(number) is int else number.height_bits()
    return number if length <= bits else arb(number)


def _divided(a: Number, b: Number) -> Number:
    if not (b > 0 or b < 0):  # a ball that may be zero is neither
        raise Undefined("a divisor may be zero")
    return fmpq(a, b) if type(a) is int and type(b) is int else a / b


def _larger(a: Number, b: Number) -> Number:
    return a.max(b) if type(a) is arb else b.max(a) if type(b) is arb else max(a, b)


def _smaller(a: Number, b: Number) -> Number:
    return a.min(b) if type(a) is arb else b.min(a) if type(b) is arb else min(a, b)


def _by_intervals(op: str, *numbers: Number) -> Number:
    if op in ("exp", "log", "^") and type(ball := numbers[0]) is arb and ball.is_finite():
        if op == "exp":
            return ball.exp()
        if ball > 0:
            return ball.log() if op == "log" else ball ** arb(numbers[1])
    return _number(apply(op, *map(_interval, numbers)))


class _Program:
    def __init__(
        self, rules: tuple[Expr, ...], cases: Cases, bound: tuple[str, ...], inputs: Inputs
    ) -> None:
        self.cases, (self.mark, *parameters) = cases, bound
        self.inputs, self.bits = dict(inputs), 4 * ctx.prec
        self.known: dict[State, Number] = {}  # None while it is under way
        self.rules = [
            self._function(collected(rule, self.mark), ("", *parameters[: len(pattern.numbers)]))
            for rule, pattern in zip(rules, cases.patterns, strict=True)
        ]
        pairs = zip(cases.patterns, self.rules, strict=True)
        general = {pattern.function: rule for pattern, rule in pairs if pattern.is_general}
        self.dispatch = [
            (general.get(f, self._by_cases), [*cases.numbered(f).items()])
            for f in range(len(cases.names))
        ]

    def value(self, state: State) -> Number:
        if (found := self.known.get(state)) is not None:
            return found
        # Calls between Python functions use the heap and not the C stack, so they may go deep.
        limit, is_collecting = sys.getrecursionlimit(), gc.isenabled()
        sys.setrecursionlimit(MAX_CALLS)
        gc.disable()
        try:
            with phase("working out a recurrence", lambda: f"{len(self.known):,} values"):
                return self._work_out(state)
        except RecursionError:
            raise Endless(f"a recurrence does not end within {len(self.known):,} values") from None
        finally:
            sys.setrecursionlimit(limit)
            if is_collecting:
                gc.enable()
            if self.known.get(state) is None:
                self.known.clear()

    def _work_out(self, state: State) -> Number:
        """A value is stored only once all that it needs are, so the recursion ends there."""
        known = self.known
        if state in known:
            raise Endless(NEEDS_ITSELF)
        known[state] = None
        if not len(known) & 255:
            require_few(len(known), MAX_STATES)
        rule, numbered = self.dispatch[state[0]]
        for place, numbers in numbered:
            if state[place + 1] in numbers:
                rule = self._by_cases
        try:
            value = rule(state)
        except BaseException as error:
            error.__traceback__ = None  # it would keep millions of frames
            raise
        if type(value) is not arb or not value.is_finite():
            value = _shortened(self.bits, value)
        known[state] = value
        return value

    def _by_cases(self, state: State) -> Number:
        values = [self.rules[rule](state) for rule in self.cases.fitting(state[0], state[1:])]
        return self.cases.agreed(values, state[0], state[1:])

    def _function(self, expr: Expr, names: tuple[str, ...]) -> Function:
        """Its value as a function of the whole numbers that `names` stand for."""
        if expr.op == "constant" or (expr.op == "variable" and expr.leaf not in names):
            value = _number(expr.leaf if expr.op == "constant" else self.inputs[expr.leaf])
            return lambda _: value
        if expr.op == "variable":
            return itemgetter(_place(expr.leaf, names))
        if line := _line(expr, names):
            place, rate, offset = line
            return lambda at: at[place] * rate + offset
        if expr.op == "recall":
            return self._recall(expr, names)
        if expr.op in ("sum", "product") and expr.args[2].op != "inf":
            return self._repeated(expr, names)
        if expr.op in METHODS or expr.op == "provided":
            return _operation(expr, [self._function(arg, names) for arg in expr.args])
        if self.mark in expr.variables:
            raise _NotPlain(f"a recurrence is used inside {expr.title}")
        places = {name: _place(name, names) for name in expr.variables.intersection(names)}

        @lru_cache(maxsize=4096)
        def enclosed(*numbers: int) -> Number:  # a table, an integral or the like
            box = dict(zip(places, map(Interval.exactly, numbers), strict=True))
            return _number(enclose(expr, self.inputs | box))

        return lambda at: enclosed(*[at[place] for place in places.values()])

    def _as_int(self, expr: Expr, names: tuple[str, ...]) -> Function:
        def is_int(part: Expr) -> bool:
            if part.op == "constant":
                return type(_number(part.leaf)) is int
            return part.leaf in names if part.op == "variable" else part.op in ("+", "-", "*")

        function = self._function(expr, names)
        return function if all(map(is_int, walk(expr))) else lambda at: _whole(function(at))

    def _recall(self, expr: Expr, names: tuple[str, ...]) -> Function:
        get, work_out, number = self.known.get, self._work_out, expr.leaf
        match [_line(argument, names) for argument in expr.args[1:]]:  # the usual calls, kept quick
            case [(i, a, b)]:
                return lambda at: (
                    work_out(state) if (v := get(state := (number, at[i] * a + b))) is None else v
                )
            case [(i, a, b), (j, c, d)]:

                def recall(at: State) -> Number:
                    value = get(state := (number, at[i] * a + b, at[j] * c + d))
                    return work_out(state) if value is None else value

                return recall
        arguments = [self._as_int(argument, names) for argument in expr.args[1:]]

        def any_recall(at: State) -> Number:
            value = get(state := (number, *[argument(at) for argument in arguments]))
            return work_out(state) if value is None else value

        return any_recall

    def _repeated(self, expr: Expr, names: tuple[str, ...]) -> Function:
        term, is_sum = self._function(expr.args[0], (*names, *expr.bound)), expr.op == "sum"
        first, last = (self._as_int(end, names) for end in expr.args[1:])

        def total(at: State) -> Number:
            value = 0 if is_sum else 1
            for k in _indices(first(at), last(at)):
                value = value + term((*at, k)) if is_sum else value * term((*at, k))
                value = _shortened(self.bits, value)
            return value

        return total


def _place(name: str, names: tuple[str, ...]) -> int:
    """That of its innermost binding."""
    return len(names) - 1 - names[::-1].index(name)


def _line(expr: Expr, names: tuple[str, ...]) -> tuple[int, int, int] | None:
    """The place of x, and the whole numbers a and b, if it is plainly a x + b."""
    if expr.op == "constant":
        return (0, 0, value) if type(value := _number(expr.leaf)) is int else None
    if expr.op == "variable":
        return (_place(expr.leaf, names), 1, 0) if expr.leaf in names else None
    if expr.op not in ("+", "-", "*") or expr.size > 16 or len(expr.variables) > 1:
        return None
    match [_line(arg, names) for arg in expr.args]:
        case [(i, a, b), (j, c, d)] if expr.op != "*":
            sign = 1 if expr.op == "+" else -1
            return max(i, j), a + sign * c, b + sign * d
        case [(i, a, b), (j, c, d)] if not (a and c):
            return max(i, j), a * d + b * c, b * d
    return None


def _operation(expr: Expr, operands: list[Function]) -> Function:
    (u, v), last = (operands[0], operands[-1]), expr.args[-1]
    if expr.op in ("+", "*") and expr.args[0].op == "constant":
        u, v, last = v, u, expr.args[0]
    fixed = _number(last.leaf) if last.op == "constant" else None
    match expr.op:
        case "+":
            return (lambda at: u(at) + v(at)) if fixed is None else lambda at: u(at) + fixed
        case "-":
            return (lambda at: u(at) - v(at)) if fixed is None else lambda at: u(at) - fixed
        case "*":
            return (lambda at: u(at) * v(at)) if fixed is None else lambda at: u(at) * fixed
        case "^" if expr.args[1] is TWO:
            return lambda at: (base := u(at)) * base
        case "provided":
            return lambda at: (u(at), v(at))[1]
        case "/" if type(fixed) is int and fixed:
            return lambda at: top / fixed if type(top := u(at)) is not int else fmpq(top, fixed)
        case "/" | "max" | "min":
            function = {"/": _divided, "max": _larger, "min": _smaller}[expr.op]
            return lambda at: function(u(at), v(at))
    return lambda at: _by_intervals(expr.op, *[operand(at) for operand in operands])


@lru_cache(maxsize=4)
def _program(
    rules: tuple[Expr, ...], cases: Cases, bound: tuple[str, ...], inputs: Inputs, precision: int
) -> _Program:
    """A value does not depend on the order of the calls, so those already found can be kept."""
    return _Program(rules, cases, bound, inputs)
