"""P(X <= x and Y <= y) for standard normal X and Y with the correlation r, from -1 to 1."""

from __future__ import annotations

from typing import Any

from flint import acb, arb, fmpq

from certify.checker.calculus.paths import path_integral
from certify.checker.evaluation import Point, bounds_of, evaluate, fold
from certify.checker.expression import Expr
from certify.checker.functions import partial_derivatives
from certify.checker.guards import Undefined
from certify.checker.interval import CHANCES, Interval
from certify.checker.jets import Jet


def value_of(expr: Expr, point: Point) -> Any:
    args = [evaluate(arg, point) for arg in expr.args]
    if not any(isinstance(arg, Jet) for arg in args):
        return _on_box(*map(bounds_of, args))
    # The chain rule. The partial derivatives have jets only if |r| < 1, where it is analytic.
    jets = [arg if isinstance(arg, Jet) else Jet.lift(arg) for arg in args]
    value = Jet.lift(_on_box(*(Interval.from_ball(jet.series[0]) for jet in jets)))
    for jet, slope in zip(jets, partial_derivatives(expr), strict=True):
        rate = evaluate(fold(slope, {}), point, Jet.lift).series * jet.series.derivative()
        value += Jet(rate.integral())
    return value


def _on_box(x: Interval, y: Interval, r: Interval) -> Interval:
    """It rises with each argument."""
    if r.lower < -1 or r.upper > 1:
        raise Undefined("a correlation may be outside [-1, 1]")
    least = _at(x.lower, y.lower, r.lower)
    most = least if x.is_exact and y.is_exact and r.is_exact else _at(x.upper, y.upper, r.upper)
    return Interval(least.lower, most.upper).meet(CHANCES)


def _at(x: fmpq, y: fmpq, r: fmpq) -> Interval:
    """Its value at r = 0, plus its derivative in r integrated over w = sqrt((1 - r)/(1 + r))."""
    first, second = Interval.exactly(x).normal_cdf(), Interval.exactly(y).normal_cdf()
    if r < 0:
        return first - _at(x, -y, -r)
    if r == 1:
        return first.min(second)
    across, along = acb((x - y) ** 2 / 8), acb((x + y) ** 2 / 8)

    def integrand(w: acb, _: bool) -> acb:
        """It has no branch cut, and a ball around 0 or a pole gives a value that is not finite."""
        square = w * w
        return (-(1 + square) * (across / square + along)).exp() / (1 + square)

    area = path_integral(integrand, arb((1 - r) / (1 + r)).sqrt(), arb(1))
    return first * second + Interval.from_ball(area / arb.pi())
