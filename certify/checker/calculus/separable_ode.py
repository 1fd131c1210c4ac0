"""The value at time T of the solution of f' = slope(f), f(0) = start.

Where the slope is continuous and never zero, the solution is unique and reaches y at time
B(y) = integral of 1/slope from start to y. So if T lies between B(lower) and B(upper), the solution
exists at T and its value lies between lower and upper.
"""

from __future__ import annotations

from collections.abc import Callable

from flint import acb, arb, ctx, fmpq

from certify.checker.boxes import replay_steps
from certify.checker.calculus.paths import path_integral
from certify.checker.continuity import continuous
from certify.checker.derivatives import diff
from certify.checker.evaluation import enclose, fold, rational_exponent
from certify.checker.expression import Expr, negated
from certify.checker.goals import Goal, Range
from certify.checker.guards import rational, record, require, step
from certify.checker.interval import Interval


def ode_value(
    slope: Expr, variable: str, start: Interval, time: Interval, witness: object
) -> Interval:
    if witness == "at rest" and time == Interval.exactly(0):
        return start
    if witness == "at rest":
        require(
            enclose(slope, {variable: start}) == Interval.exactly(0), "the start is not at rest"
        )
        # A bounded derivative nearby leaves the constant as the only solution.
        reach = fmpq(1, 2) ** (ctx.prec // 2)
        enclose(fold(diff(slope, variable), {}), {variable: start + Interval(-reach, reach)})
        require(start.is_exact, "the start is not exact")
        return start

    fields = record(witness, "the witness", "lower upper sign steps")
    value = Interval(rational(fields["lower"], "lower"), rational(fields["upper"], "upper"))
    require(value.lower <= value.upper, "lower is above upper")
    require(fields["sign"] in ("+", "-"), "the sign must be + or -")
    with step("the sign of the slope"):
        replay_steps([sign_goal(slope, variable, start, value, fields["sign"])], fields["steps"])

    to_lower = travel_time(slope, start.ball(), arb(value.lower))
    to_upper = to_lower + travel_time(slope, arb(value.lower), arb(value.upper))
    early, late = (to_lower, to_upper) if fields["sign"] == "+" else (to_upper, to_lower)
    require(early.is_finite() and late.is_finite(), "the integral of 1/slope is not bounded")
    require(
        Interval.from_ball(early).upper <= time.lower
        and time.upper <= Interval.from_ball(late).lower,
        "the integrals of 1/slope do not bracket the time",
    )
    return value


def sign_goal(slope: Expr, variable: str, start: Interval, value: Interval, sign: str) -> Goal:
    path = Interval(min(start.lower, value.lower), max(start.upper, value.upper))
    gap = continuous(slope if sign == "+" else negated(slope), [variable])
    return Goal(gap, True, {variable: Range.over(path)})


def travel_time(slope: Expr, start: arb, end: arb) -> arb:
    """The integral of 1/slope. It may be wide or not finite."""
    function = _on_complex_balls(slope)
    return path_integral(lambda z, analytic: 1 / function(z, analytic), start, end)


def _on_complex_balls(expr: Expr) -> Callable[[acb, bool], acb]:
    """A folded expression as a function of a complex ball.

    With `analytic` set, the result must not be finite if the ball meets a branch cut or a kink.
    """
    if expr.op == "constant":
        value = acb(expr.leaf.ball())
        return lambda z, analytic: value
    if expr.op == "variable":
        return lambda z, analytic: z
    u, *others = map(_on_complex_balls, expr.args)
    v = others[0] if others else u
    if (exponent := rational_exponent(expr)) is not None:
        return lambda z, analytic: _power(u(z, analytic), exponent, analytic)
    functions: dict[str, Callable[[acb, bool], acb]] = {
        "+": lambda z, a: u(z, a) + v(z, a),
        "-": lambda z, a: u(z, a) - v(z, a),
        "*": lambda z, a: u(z, a) * v(z, a),
        "/": lambda z, a: u(z, a) / v(z, a),
        "^": lambda z, a: (v(z, a) * u(z, a).log(analytic=a)).exp(),
        "exp": lambda z, a: u(z, a).exp(),
        "log": lambda z, a: u(z, a).log(analytic=a),
        "abs": lambda z, a: u(z, a).real_abs(analytic=a),
        "min": lambda z, a: u(z, a).real_min(v(z, a), analytic=a),
        "max": lambda z, a: u(z, a).real_max(v(z, a), analytic=a),
        "provided": v,
    }
    require(expr.op in functions, f"a separable equation's slope cannot use {expr.op}")
    return functions[expr.op]


def _power(base: acb, exponent: fmpq, analytic: bool) -> acb:
    if exponent.q == 1:
        return base**exponent.p
    if exponent > 0 and not analytic and base.is_finite() and base.contains(0):  # pow gives nan
        radius = abs(base).upper() ** arb(exponent)
        return acb(arb(0, radius), arb(0, radius))
    return base.pow(acb(exponent), analytic=analytic)
