"""Systems y' = F(t, y) from time 0, by a validated Taylor method.

A step from t0 to t1 guesses a box Y, and takes the Taylor polynomial of y at t0 plus a remainder
bounded over [t0, t1] and Y. If that lies strictly inside Y, no solution can leave Y, so the formula
holds throughout. F has bounded derivatives in y there, so the solution exists and is unique.
"""

from __future__ import annotations

from bisect import bisect_left
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from flint import arb, arb_poly, ctx, fmpq

from certify.checker.derivatives import slope
from certify.checker.evaluation import Point, apply, box_of, enclose, evaluate, fold
from certify.checker.expression import Expr
from certify.checker.guards import Undefined, accuracy, attempt, check_time, tolerance
from certify.checker.interval import Interval
from certify.checker.jets import Jet, composed, jet_length
from certify.checker.taylor import Model, first_model

MAX_STEPS = 20_000
MAX_ORDER = 60
Inputs = tuple[tuple[str, Interval], ...]


def value_of(expr: Expr, point: Point) -> Any:
    names = sorted(frozenset[str]().union(*(a.variables for a in expr.args[1:])) - set(expr.bound))
    if any(not isinstance(point[name], Interval) for name in names):
        return _by_mean_value(expr, point)
    time = evaluate(expr.args[0], point)
    inputs = tuple((name, point[name]) for name in names)
    system = _system(expr.args[1:], expr.bound, inputs, ctx.prec)
    if isinstance(time, Interval):
        return system.state(time)[expr.leaf]

    def series(at: arb, count: int) -> list[arb]:
        state = [side.ball() for side in system.state(Interval.from_ball(at))]
        return system.coefficients(at, state, count)[expr.leaf]

    if isinstance(time, Model):
        return time.composed_with(series, system.state(time.bounds)[expr.leaf])
    return composed(series(time.coefficients()[0], ctx.cap), time)


def _by_mean_value(expr: Expr, point: Point) -> Any:
    """For an equation whose parameters are Taylor models."""
    if first_model(point) is None:
        raise Undefined("an ODE's parameter cannot be a jet")
    box = box_of(point)
    centre = {
        name: Interval.exactly(side.middle) if name in _models(point) else side
        for name, side in box.items()
    }
    value = enclose(expr, centre)
    for name in _models(point):
        rate = enclose(fold(slope(expr, name), {}), box)
        value = apply("+", value, apply("*", apply("-", point[name], centre[name]), rate))
    return value


def _models(point: Point) -> list[str]:
    return sorted(name for name, value in point.items() if isinstance(value, Model))


class _Step(NamedTuple):
    start: fmpq
    end: fmpq
    paths: list[arb_poly]  # in t - start

    def state(self, time: Interval) -> list[Interval]:
        offset = (time - Interval.exactly(self.start)).ball()
        return [Interval.from_ball(path(offset)) for path in self.paths]


class _System:
    def __init__(self, args: tuple[Expr, ...], names: tuple[str, ...], inputs: Inputs) -> None:
        self.clock, *self.states = names
        self.box, self.slopes = dict(inputs), args[len(self.states) :]
        self.start = [enclose(start, self.box) for start in args[: len(self.states)]]
        self.steps: dict[int, list[_Step]] = {1: [], -1: []}  # by the direction of time
        self.order = min(accuracy() // 3 + 4, MAX_ORDER)

    @cached_property
    def partials(self) -> list[Expr]:
        return [fold(slope(f, state), {}) for f in self.slopes for state in self.states]

    def state(self, time: Interval) -> list[Interval]:
        found = [self.start] if time.lower <= 0 <= time.upper else []
        for direction, steps in self.steps.items():
            reach = time if direction > 0 else -time
            while reach.upper > (abs(steps[-1].end) if steps else 0):
                steps.append(self._next_step(steps, direction))
            for step in steps[bisect_left(steps, reach.lower, key=lambda step: abs(step.end)) :]:
                if abs(step.start) >= reach.upper:
                    break
                covered = Interval(*sorted((step.start, step.end)))
                found.append(step.state(time.meet(covered)))
        return [
            Interval(min(s.lower for s in y), max(s.upper for s in y))
            for y in zip(*found, strict=True)
        ]

    def coefficients(self, time: arb, state: list[arb], count: int) -> list[list[arb]]:
        """Of the solution through this state. Each round of Picard's iteration gives one more."""
        found = [[value] for value in state]
        for k in range(1, count):
            with jet_length(k):
                point = {name: Jet.of(*c) for name, c in zip(self.states, found, strict=True)}
                point[self.clock] = Jet.of(time, arb(1))
                for c, f in zip(found, self.slopes, strict=True):
                    rate = evaluate(f, self.box | point, Jet.lift).series[k - 1]
                    if not rate.is_finite():
                        raise Undefined("a derivative cannot be bounded")
                    c.append(rate / k)
        return found

    def _next_step(self, steps: list[_Step], direction: int) -> _Step:
        time, size, state = fmpq(0), fmpq(direction), self.start
        if steps:
            time, size = steps[-1].end, 2 * (steps[-1].end - steps[-1].start)
            state = steps[-1].state(Interval.exactly(time))
        scale = max(fmpq(1), *(side.abs().lower for side in state))
        noise = max(side.width for side in state)
        allowed = max(tolerance() * scale / 256, noise / 256)
        series = attempt(self.coefficients, arb(time), [s.ball() for s in state], self.order)
        shortest = fmpq(1, 2**16) if scale > 2**20 else tolerance() / 256  # a blow-up, or a kink
        while abs(size) > shortest and len(steps) < MAX_STEPS and noise < 2**20 * scale:
            check_time()
            step = series and attempt(self._step, time, size, series, allowed)
            # At a kink, or where the slope is merely continuous in t, only the first order exists.
            step = step or attempt(self._step, time, size, [[s.ball()] for s in state], allowed)
            if step:
                return step
            size /= 2
        place = arb(time).str(6, radius=False)
        raise Undefined(f"the solution cannot be followed past t = {place}: it may blow up there")

    def _step(self, time: fmpq, size: fmpq, series: list[list[arb]], allowed: fmpq) -> _Step:
        order, offset = len(series[0]), arb(0).union(arb(size))
        times = Interval(*sorted((time, time + size)))
        paths = [arb_poly(c) for c in series]
        for _ in range(3):
            guess = [_widened(Interval.from_ball(path(offset)), allowed) for path in paths]
            if order > 1:
                found = self.coefficients(times.ball(), [y.ball() for y in guess], order + 1)
                last = [c[order] for c in found]
            else:
                box = self.box | dict(zip(self.states, guess, strict=True)) | {self.clock: times}
                last = [enclose(f, box).ball() for f in (*self.slopes, *self.partials)]
            paths = [arb_poly([*c, r]) for c, r in zip(series, last, strict=False)]
            if not all(r.rad() * abs(size) ** order < allowed for r in last[: len(series)]):
                break
            reached = (Interval.from_ball(path(offset)) for path in paths)
            if all(
                y.lower < r.lower and r.upper < y.upper for y, r in zip(guess, reached, strict=True)
            ):
                return _Step(time, time + size, paths)
        raise Undefined("the step is too long")


def _widened(side: Interval, least: fmpq) -> Interval:
    room = side.width / 16 + least
    return side + Interval(-room, room)


@lru_cache(maxsize=32)
def _system(
    args: tuple[Expr, ...], names: tuple[str, ...], inputs: Inputs, precision: int
) -> _System:
    """Its steps do not depend on the times asked for, so they can be kept."""
    return _System(args, names, inputs)
