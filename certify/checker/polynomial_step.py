"""The step `polynomial`: approximate the gap on the box, then bound the polynomial from below."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import takewhile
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
MAX_DEPTH = 10  # of the cuts in an integral's path
NEWTON_STEPS = 5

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


class _Found(NamedTuple):
    value: Approximation
    kinks: list[Expr]  # those in a bound variable that the box may hold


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
    bits = ctx.prec // 4 + 26  # at the usual precision, two of Python's digits
    space = space_of(len(wide) + integrals_depth(expr), order, bits)
    inputs = {
        name: space.variable(index, *map(space.fraction, (box[name].lower, box[name].upper)))
        for index, name in enumerate(wide)
    }
    context = _Context(space, inputs, fixed, len(wide), 1 << space.bits >> accuracy)
    return context.bound(expr, {}, MAX_CASES)


def integrals_depth(expr: Expr) -> int:
    """How many integrals stand inside one another. Each needs a variable of its own."""
    if not expr.height:
        return 0
    bindings = (part for part in expr.parts if part.bound)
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
            earlier = dict(takewhile(lambda item: item[0] is not kink, values.items()))
            first, second = ({**earlier, kink: side} for side in sides)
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
                value = _Path(self, part).total(*[self.value(end, {}) for end in args[1:]])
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
            term = context.sharing(body, name, shared).value
            total = total + term if is_sum else total * term
        return total

    def sharing(self, body: Expr, name: str, shared: Values) -> _Found:
        """The value of `body`. Its parts that do not use `name` are kept in `shared`."""
        values = dict(shared)
        kinks = [kink for kink, _ in self.filled(body, values)]
        shared.update((part, v) for part, v in values.items() if name not in part.variables)
        return _Found(values[body], [kink for kink in kinks if name in kink.variables])


class _Path:
    """An integral, piece by piece. The ends of a piece may move with the other variables.

    Any cuts would be sound, since the operations show the integrand continuous on each piece.
    """

    def __init__(self, context: _Context, integral: Expr) -> None:
        self.context, self.body, (self.name,) = context, integral.args[0], integral.bound
        space, self.shared = context.space, Values()
        self.share = space.variable(context.taken, space.whole(0), space.whole(1))

    def total(self, low: Approximation, high: Approximation) -> Approximation:
        return self._refined(low, high, attempt(self._piece, low, high), MAX_DEPTH)

    def _at(self, expr: Expr, place: Approximation) -> _Found:
        inputs = {**self.context.inputs, self.name: place}
        inner = self.context._replace(inputs=inputs, taken=self.context.taken + 1)
        return inner.sharing(expr, self.name, self.shared)

    def _piece(self, start: Approximation, end: Approximation) -> _Found:
        value, kinks = self._at(self.body, start + (end - start) * self.share)
        return _Found(value.averaged(self.context.taken) * (end - start), kinks)

    def _refined(
        self, start: Approximation, end: Approximation, whole: _Found | None, depth: int
    ) -> Approximation:
        """Cut it at a kink, or else in the middle, for as long as that helps."""
        if not depth or (whole and whole.value.error <= self.context.tolerance):
            return (whole or self._piece(start, end)).value
        places = (attempt(self._place_of, k, start, end) for k in (whole.kinks if whole else ()))
        kink = next(filter(None, places), None)
        cut = kink or (start + end).scaled(1, 2).polynomial()
        first, second = attempt(self._piece, start, cut), attempt(self._piece, cut, end)
        if whole and first and second and not kink:
            halves = first.value + second.value
            if 4 * halves.error > 3 * whole.value.error:  # the error is from the other variables
                return halves
        left = self._refined(start, cut, first, depth - 1)
        return left + self._refined(cut, end, second, depth - 1)

    def _place_of(self, kink: Expr, start: Approximation, end: Approximation) -> Approximation:
        """Roughly where it is, by Newton's method, if that is well inside the piece."""
        gap = kink.args[0] if kink.op == "abs" else kink.args[0] - kink.args[1]

        def height(place: Approximation) -> Approximation:
            return self._at(gap, place.polynomial()).value.polynomial()

        first, last = height(start).terms[0], height(end).terms[0]
        require(first * last < 0 and abs(first - last) < 64 * min(abs(first), abs(last)), "no cut")
        place = start + (end - start).scaled(abs(first), abs(first - last))
        nudge = Approximation(start.space, [1 << start.space.bits // 2], 0)
        for _ in range(NEWTON_STEPS):
            here = height(place)
            step = here / ((height(place + nudge) - here) / nudge).polynomial()
            place = (place - step).polynomial()
            if step.polynomial().size <= self.context.tolerance:
                break
        length = abs(end.terms[0] - start.terms[0])
        require(max((place - start).size, (end - place).size) < 2 * length, "it strays")
        return place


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
