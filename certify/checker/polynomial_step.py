"""The step `polynomial`: approximate the gap on the box, then bound the polynomial from below."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

from flint import ctx, fmpq

from certify.checker.approximations import Approximation, Space, from_slopes, space_of
from certify.checker.evaluation import Box, enclose, fold
from certify.checker.expression import Expr, node, variable
from certify.checker.functions import partial_derivatives
from certify.checker.goals import Goal
from certify.checker.guards import MAX_TERMS, Rejected, attempt, check_time, require
from certify.checker.interval import Interval

MAX_POLYNOMIAL_ORDER = 40
MAX_CUTS = 64  # of the cube, for the last polynomial
MAX_CASES = 3  # kinks that are taken one side at a time
MAX_HALVINGS = 12  # of an integral's path

RULES: dict[str, Callable[..., Approximation]] = {
    "+": Approximation.__add__,
    "-": Approximation.__sub__,
    "*": Approximation.__mul__,
    "/": Approximation.__truediv__,
    "sin": lambda u: u.sin_cos()[0],
    "cos": lambda u: u.sin_cos()[1],
    **{name: getattr(Approximation, name) for name in ("exp", "log", "atan")},
    "normal_quantile": Approximation.normal_quantile,
}
KINKS = ("abs", "min", "max")
BY_SLOPES = ("normal_cdf", "bivariate_normal_cdf")
Values = dict[Expr, Approximation]


class Bound(NamedTuple):
    least: int  # in the units of the approximation
    approximation: Approximation


def enclose_by_polynomial(goal: Goal, order: int, accuracy: int = 0) -> Interval:
    """Show that the gap is defined on all of the goal's box, and bound it there."""
    box = goal.box
    wide = [name for name in box if not goal.ranges[name].point]
    least, found = bound_by_polynomial(goal.gap, box, wide, order, accuracy)
    unit = 1 << found.space.bits
    return Interval(fmpq(least, unit), fmpq(found.size, unit))


def bound_by_polynomial(expr: Expr, box: Box, wide: list[str], order: int, accuracy: int) -> Bound:
    """A polynomial in the `wide` variables. Pieces of integrals aim at errors of 2^-accuracy."""
    fixed = {name: side for name, side in box.items() if name not in wide}
    space = space_of(len(wide) + integrals_depth(expr), order, ctx.prec // 2 + 16)
    inputs = {
        name: space.variable(index, *map(space.fraction, (box[name].lower, box[name].upper)))
        for index, name in enumerate(wide)
    }
    context = _Context(space, inputs, fixed, len(wide), 1 << space.bits >> accuracy)
    return context.bound(expr, {}, MAX_CASES)


def integrals_depth(expr: Expr) -> int:
    """How many integrals stand inside one another. Each needs a variable of its own."""
    bindings = (part for part in expr.parts if part.bound) if expr.height else ()
    return max(
        ((p.op == "integral") + max(map(integrals_depth, p.args)) for p in bindings), default=0
    )


class _Context(NamedTuple):
    space: Space
    inputs: dict[str, Approximation]  # the variables that range; the others are `fixed`
    fixed: dict[str, Interval]
    taken: int  # how many of the space's variables are in use
    tolerance: int

    def bound(self, expr: Expr, known: Values, cases: int) -> Bound:
        """At each point a kink has the value of one of its sides, so they may be bounded apart."""
        values = dict(known)
        kinks = list(self.filled(expr, values))
        least = values[expr].least(0, MAX_CUTS)
        if least <= 0 and kinks and cases:
            kink, sides = max(kinks, key=lambda found: values[found[0]].error)
            earlier = {part: values[part] for part in expr.parts[: expr.parts.index(kink)]}
            first, second = ({**known, **earlier, kink: side} for side in sides)
            if (one := attempt(self.bound, expr, first, cases - 1)) and one.least > 0:
                other = attempt(self.bound, expr, second, cases - 1)
                least = min(one.least, other.least) if other else least
        return Bound(least, values[expr])

    def value(self, expr: Expr, values: Values) -> Approximation:
        list(self.filled(expr, values))
        return values[expr]

    def filled(self, expr: Expr, values: Values) -> Iterator[tuple[Expr, list[Approximation]]]:
        """Complete `values`. Yield each kink that may be in the box, and its sides."""
        check_time()
        for part in expr.parts:
            op, args = part.op, part.args
            if part in values or op == "entries":  # its table looks them up
                continue
            if op in RULES:
                check_time()
                value = RULES[op](*[values[arg] for arg in args])
            elif op == "constant":
                value = self.space.constant(part.leaf)
            elif part.variables.isdisjoint(self.inputs):
                value = self.space.constant(enclose(part, self.fixed))
            elif op == "variable":
                value = self.inputs[part.leaf]
            elif op == "^":
                check_time()
                value = self._power(values[args[0]], args[1], values[args[1]])
            elif op in KINKS:
                sides = [values[args[0]], -values[args[0]] if op == "abs" else values[args[1]]]
                value = _larger(*sides) if op != "min" else -_larger(-sides[0], -sides[1])
                if all(value.terms != side.terms for side in sides):
                    yield part, sides
            elif op in BY_SLOPES:
                value = self._by_slopes(op, [values[arg] for arg in args])
            elif op == "provided":
                value = values[args[1]]  # the first was computed to show that it is defined
            elif op == "integral":
                value = self._integral(part)
            elif op in ("sum", "product"):
                value = self._repeated(part)
            else:
                raise Rejected(f"{op} has no polynomial")
            values[part] = value

    def _power(self, base: Approximation, exponent: Expr, value: Approximation) -> Approximation:
        if exponent.variables.isdisjoint(self.inputs):
            known = exponent.leaf if exponent.op == "constant" else enclose(exponent, self.fixed)
            if known.is_exact:
                return base.power(known.lower)
        return (value * base.log()).exp()

    def _by_slopes(self, op: str, args: list[Approximation]) -> Approximation:
        function, slopes = _with_slopes(op, len(args), ctx.prec)
        inputs = {name.leaf: arg for name, arg in zip(function.args, args, strict=True)}
        context, shared = self._replace(inputs=inputs, fixed={}), Values()
        rates = [context.value(slope, shared) for slope in slopes]
        unit = 1 << self.space.bits
        centre = {name: Interval.exactly(fmpq(arg.terms[0], unit)) for name, arg in inputs.items()}
        return from_slopes(enclose(function, centre), args, rates)

    def _repeated(self, expr: Expr) -> Approximation:
        (body, *ends), (name,), is_sum = expr.args, expr.bound, expr.op == "sum"
        require(all(end.variables.isdisjoint(self.inputs) for end in ends), "an end may vary")
        first, last = (enclose(end, self.fixed).as_whole("an end") for end in ends)
        require(last - first < MAX_TERMS and name not in self.inputs, "it has no polynomial")
        total, shared = self.space.whole(0 if is_sum else 1), Values()
        for k in range(first, last + 1):
            context = self._replace(fixed={**self.fixed, name: Interval.exactly(k)})
            term = context._sharing(body, name, shared)
            total = total + term if is_sum else total * term
        return total

    def _sharing(self, body: Expr, name: str, shared: Values) -> Approximation:
        """The value of `body`, with the parts that do not use `name` kept in `shared`."""
        value = self.value(body, values := dict(shared))
        shared.update((part, v) for part, v in values.items() if name not in part.variables)
        return value

    def _integral(self, expr: Expr) -> Approximation:
        """From the lower end to its centre, on to the upper end's centre, and to the upper end.

        Each piece's integrand is continuous on all of it, since its operations succeeded.
        """
        (body, *ends), (name,), space, shared = expr.args, expr.bound, self.space, Values()
        low, high = (self.value(end, {}) for end in ends)
        share = space.variable(self.taken, space.whole(0), space.whole(1))

        def piece(start: Approximation, end: Approximation) -> Approximation:
            inputs = {**self.inputs, name: start + (end - start) * share}
            inner = self._replace(inputs=inputs, taken=self.taken + 1)
            return inner._sharing(body, name, shared).averaged(self.taken) * (end - start)

        def between(start: int, end: int) -> Approximation:
            return piece(Approximation(space, [start], 0), Approximation(space, [end], 0))

        def refined(start: int, end: int, whole: Approximation | None, left: int) -> Approximation:
            """Halve it while that helps. Any set of pieces would be sound."""
            if not left or (whole and whole.error <= self.tolerance):
                return whole or between(start, end)
            middle = (start + end) >> 1
            first, second = attempt(between, start, middle), attempt(between, middle, end)
            if whole and first and second and 4 * (first.error + second.error) > 3 * whole.error:
                return first + second
            return refined(start, middle, first, left - 1) + refined(middle, end, second, left - 1)

        start, end = low.terms[0], high.terms[0]
        total = space.whole(0)
        if low.error or any(low.terms[1:]):
            total += piece(low, Approximation(space, [start], 0))
        if high.error or any(high.terms[1:]):
            total += piece(Approximation(space, [end], 0), high)
        return total + refined(start, end, attempt(between, start, end), MAX_HALVINGS)


@lru_cache(maxsize=8)
def _with_slopes(op: str, count: int, precision: int) -> tuple[Expr, list[Expr]]:
    function = node(op, *map(variable, "xyr"[:count]))
    return function, [fold(slope, {}) for slope in partial_derivatives(function)]


def _larger(first: Approximation, second: Approximation) -> Approximation:
    """For d from -a to b, max(d, 0) - bd/(a + b) lies between 0 and ab/(a + b)."""
    gap = first - second
    if (below := -gap.least(0)) <= 0:
        return first
    if (above := -(-gap).least(0)) <= 0:
        return second
    half = below * above // (below + above) // 2 + 1
    return second + gap.scaled(above, below + above) + Approximation(gap.space, [half], half)
