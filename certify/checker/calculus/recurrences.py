"""The value of a recurrence: from its tree written out, or quickly if all in it are numbers.

For the quick way each rule becomes a Python generator, with one line for each operation. Its source
holds only the templates below and numbered names: nothing that a user wrote is in it. A number
there is an int, an fmpq or an arb, and is exact until it grows long.
"""

from __future__ import annotations

import gc
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import Any

from flint import arb, ctx, fmpq

from certify.checker.evaluation import METHODS, Point, apply, enclose, evaluate
from certify.checker.expression import ONE, TWO, ZERO, Expr, walk, whole
from certify.checker.guards import MAX_TERMS, Rejected, TooLarge, Undefined, check_time
from certify.checker.interval import Interval
from certify.checker.recurrence import Cases, Pattern, call_and_rules, solve, unrolled

MAX_STATES = 5_000_000
Number = Any  # int, fmpq or arb
State = tuple[int, ...]  # the function's number, then its arguments
Rule = Callable[..., Iterator[State]]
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


def _indices(first: Number, last: Number) -> range:
    indices = range(_whole(first), _whole(last) + 1)
    if indices.stop - indices.start > MAX_TERMS:
        raise TooLarge(f"a sum has more than {MAX_TERMS:,} terms")
    check_time()
    return indices


def _shortened(bits: int, number: Number) -> Number:
    if type(number) is arb:
        if not number.is_finite():
            raise Undefined("a value of a recurrence cannot be bounded")
        return number
    length = number.bit_length() if type(number) is int else number.height_bits()
    return number if length <= bits else arb(number)


def _divided(a: Number, b: Number) -> Number:
    if not (b > 0 or b < 0):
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


def _enclosed(expr: Expr, names: list[str], *numbers: Number) -> Number:
    return _number(enclose(expr, dict(zip(names, map(_interval, numbers), strict=True))))


_TEMPLATES = {"+": "{} + {}", "-": "{} - {}", "*": "{} * {}", "/": "divided({}, {})"}
_TEMPLATES |= {"max": "larger({}, {})", "min": "smaller({}, {})", "provided": "{1}"}
_BY_AN_INT = "{0} / {1} if {1} and type({0}) is arb else divided({0}, {1})"
_SHORTENED = "{0} if type({0}) is arb and {0}.is_finite() else shortened(bits, {0})"
_KEEPS_INTS = ("+", "-", "*", "max", "min")


class _Program:
    def __init__(
        self, rules: tuple[Expr, ...], cases: Cases, bound: tuple[str, ...], inputs: Inputs
    ) -> None:
        self.cases, (self.mark, *self.parameters) = cases, bound
        self.known: dict[State, Number] = {}
        self.space: dict[str, Any] = {"known": self.known, "get": self.known.get, "whole": _whole}
        self.space |= {"divided": _divided, "larger": _larger, "smaller": _smaller}
        self.space |= {"indices": _indices, "shortened": _shortened, "bits": 4 * ctx.prec}
        self.space |= {"arb": arb, "by_cases": self._by_cases}
        self.ints: set[str] = set()  # the names in the source that are sure to hold an int
        self.lines: list[str] = []
        self.inputs = {name: self._stored(_number(value)) for name, value in inputs}
        self.rules = [self._compiled(*pair) for pair in zip(rules, cases.patterns, strict=True)]
        pairs = zip(cases.patterns, self.rules, strict=True)
        general = {pattern.function: rule for pattern, rule in pairs if pattern.is_general}
        self.starts = [general.get(f, self._by_cases) for f in range(len(cases.names))]

    def value(self, state: State) -> Number:
        is_collecting = gc.isenabled()
        gc.disable()  # it would scan the long stack of generators again and again
        try:
            return solve(state, self.known, self.starts, MAX_STATES)
        finally:
            if is_collecting:
                gc.enable()

    def _by_cases(self, state: State) -> Iterator[State]:
        values = []
        for rule in self.cases.fitting(state[0], state[1:]):
            yield from self.rules[rule](state, True)
            values.append(self.known[state])
            self.known[state] = None
        self.known[state] = self.cases.agreed(values, state[0], state[1:])

    def _compiled(self, rule: Expr, pattern: Pattern) -> Rule:
        arguments = [f"a{place}" for place in range(len(pattern.numbers))]
        self.ints.update(arguments)
        self.lines = ["def rule(state, is_chosen=False):", f" _, {', '.join(arguments)} = state"]
        numbered = self.cases.numbered(pattern.function)
        tests = " or ".join(f"a{place} in {self._stored(numbered[place])}" for place in numbered)
        self.lines += [f" if ({tests}) and not is_chosen:", "  return (yield from by_cases(state))"]
        variables = self.inputs | dict(zip(self.parameters, arguments, strict=False))
        value = self._write(_collected(rule, self.mark), variables)
        self.lines += [f" known[state] = {_SHORTENED.format(value)}"]
        exec("\n".join(self.lines), self.space)
        generator: Rule = self.space["rule"]
        return generator

    def _stored(self, value: object) -> str:
        name = f"c{len(self.space)}"
        self.space[name] = value
        self.ints.update([name] if type(value) is int else [])
        return name

    def _write(self, expr: Expr, variables: dict[str, str], indent: str = " ") -> str:
        """Add the lines that work out an expression. Return the name that then holds it."""

        def operands(part: Expr) -> tuple[Expr, ...]:
            if part.op == "recall":
                return part.args[1:]
            if _is_finite_sum(part):
                return part.args[1:]
            return part.args if part.op in METHODS or part.op == "provided" else ()

        names: dict[Expr, str] = {}
        for part in walk(expr, operands):
            args = [names[operand] for operand in operands(part)]
            if part.op == "constant":
                names[part] = self._stored(_number(part.leaf))
            elif part.op == "variable":
                names[part] = variables[part.leaf]
            else:
                names[part] = name = self._stored(None).replace("c", "t")
                self._write_step(part, name, args, variables, indent)
        return names[expr]

    def _write_step(
        self, part: Expr, name: str, args: list[str], variables: dict[str, str], indent: str
    ) -> None:
        def write(*lines: str) -> None:
            self.lines += [indent + line for line in lines]

        if part.op == "recall":
            wholes = ", ".join(arg if arg in self.ints else f"whole({arg})" for arg in args)
            write(f"key = {int(part.leaf)}, {wholes}", f"{name} = get(key)", f"if {name} is None:")
            write(" yield key", f" {name} = known[key]")
        elif _is_finite_sum(part) and len(indent) < 16:  # Python nests no more than 20 loops
            index, is_sum = name.replace("t", "i"), part.op == "sum"
            self.ints.add(index)
            write(f"{name} = {0 if is_sum else 1}", f"for {index} in indices({', '.join(args)}):")
            term = self._write(part.args[0], variables | {part.bound[0]: index}, indent + " ")
            write(f" {name} = shortened(bits, {name} {'+' if is_sum else '*'} {term})")
        elif part.op == "/" and args[1] in self.ints:
            write(f"{name} = {_BY_AN_INT.format(*args)}")
        elif part.op in _TEMPLATES or (part.op == "^" and part.args[1] is TWO):
            write(f"{name} = {_TEMPLATES.get(part.op, '{0} * {0}').format(*args)}")
            if part.op in _KEEPS_INTS and self.ints.issuperset(args):
                self.ints.add(name)
        elif part.op in METHODS:
            write(f"{name} = {self._stored(partial(_by_intervals, part.op))}({', '.join(args)})")
        elif self.mark not in part.variables:  # a table, an integral or the like
            names = sorted(part.variables)
            function = lru_cache(maxsize=4096)(partial(_enclosed, part, names))
            values = ", ".join(variables[name] for name in names)
            write(f"{name} = {self._stored(function)}({values})")
        else:
            raise _NotPlain(f"a recurrence is used inside {part.op}")


def _collected(rule: Expr, mark: str) -> Expr:
    """With v + p (w - v) as (1 - p) v + p w, in which the radius of v does not count twice."""
    sums: dict[Expr, dict[Expr, Expr]] = {}  # each part as coefficients of its nonlinear terms
    merged: set[Expr] = set()  # the parts in which two coefficients were added

    def written(part: Expr) -> Expr:
        if part in merged:
            return sum((c * term for term, c in sums[part].items()), ZERO)
        return plain[part]

    plain: dict[Expr, Expr] = {}
    for part in walk(rule, lambda p: p.args if mark in p.variables and not p.bound else ()):
        if mark not in part.variables or part.bound:
            plain[part] = part
            sums[part] = {part: ONE} if mark in part.variables else {ONE: part}
            continue
        plain[part] = part.with_args(map(written, part.args))
        u, v = (part.args[0], part.args[-1]) if part.args else (part, part)
        if part.op == "*" and mark not in u.variables:
            u, v = v, u
        if part.op in ("+", "-"):
            sums[part] = dict(sums[u])
            for term, c in sums[v].items():
                merged.update([part] if term in sums[u] and term is not ONE else [])
                old = sums[u].get(term, ZERO)
                sums[part][term] = old + c if part.op == "+" else old - c
        elif part.op in ("*", "/") and mark not in v.variables:
            sums[part] = {term: c * v if part.op == "*" else c / v for term, c in sums[u].items()}
        else:
            sums[part] = {plain[part]: ONE}
    return written(rule)


def _is_finite_sum(expr: Expr) -> bool:
    return expr.op in ("sum", "product") and expr.args[2].op != "inf"


@lru_cache(maxsize=4)
def _program(
    rules: tuple[Expr, ...], cases: Cases, bound: tuple[str, ...], inputs: Inputs, precision: int
) -> _Program:
    """A value does not depend on the order of the calls, so those already found can be kept."""
    return _Program(rules, cases, bound, inputs)
