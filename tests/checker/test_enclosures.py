"""Intervals, Taylor models and derivatives against mpmath."""

import mpmath
import pytest
from flint import arb, ctx, fmpq
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from oracles import TRIGONOMETRY, UndefinedValue, expressions, value_of
from support import real

from certify.checker.evaluation import enclose, fold
from certify.checker.guards import Rejected, TooLarge, Undefined
from certify.checker.interval import Interval
from certify.checker.matching.exact_values import online_bounds, online_optimum
from certify.checker.matching.instance import Instance
from certify.checker.names import Scope
from certify.checker.taylor import Method, enclose_by_series, enclose_by_taylor

MANY = settings(max_examples=5 * settings.default.max_examples)
SLACK = mpmath.mpf(10) ** -120
ends = st.integers(-12, 24).map(lambda k: fmpq(k, 8))
widths = st.sampled_from([fmpq(0), fmpq(1, 1024), fmpq(1, 16), fmpq(1, 2), fmpq(3)])
sides = st.builds(lambda low, width: Interval(low, low + width), ends, widths)
methods = st.none() | st.builds(Method, st.integers(1, 6), st.integers(-1, 1))


def folded(text):
    return fold(Scope({}, {}, {}).expression(text, ("x", "y")), {})


def holds(bounds, value):
    slack = SLACK * (1 + abs(value))
    return real(bounds.lower) - slack <= value <= real(bounds.upper) + slack


@MANY
@given(expressions("x", "y"), sides, sides, methods, st.sampled_from([16, 30, 128]))
def test_an_enclosure_holds_every_value(text, x, y, method, precision):
    with ctx.workprec(precision):
        try:
            expr, box = folded(text), {"x": x, "y": y}
            bounds = enclose_by_taylor(expr, box, method) if method else enclose(expr, box)
        except Rejected:
            assume(False)
    with mpmath.workdps(400):
        for s, t in [(0, 0), (0, 8), (8, 0), (8, 8), (4, 4), (1, 6), (7, 3)]:
            point = {"x": x.lower + (x.upper - x.lower) * s / 8}
            point["y"] = y.lower + (y.upper - y.lower) * t / 8
            try:
                value = value_of(text, {name: real(value) for name, value in point.items()})
            except UndefinedValue:
                pytest.fail("an expression that is undefined in the box was enclosed")
            assert holds(bounds, value)


@MANY
@given(expressions("x"), sides, st.integers(1, 9), st.sampled_from([16, 128]))
def test_a_series_holds_every_value(text, x, order, precision):
    with ctx.workprec(precision):
        try:
            bounds = enclose_by_series(folded(text), {"x": x}, order)
        except Rejected:
            assume(False)
    with mpmath.workdps(400):
        for eighths in range(9):
            assert holds(bounds, value_of(text, {"x": real(x.lower + x.width * eighths / 8)}))


@pytest.mark.parametrize("function", TRIGONOMETRY)
@given(st.integers(-8, 8), st.integers(0, 8))
def test_trigonometry_is_mpmaths(function, low, width):
    side = Interval(fmpq(low, 8), fmpq(min(8, low + width), 8))
    with ctx.workprec(500), mpmath.workdps(400):
        bounds = enclose(folded(f"{function}(x)"), {"x": side})
        values = [value_of(f"{function}(x)", {"x": real(x)}) for x in (side.lower, side.upper)]
        assert all(holds(bounds, value) for value in values)
        assert not side.is_exact or bounds.width < fmpq(1, 10**100)


@MANY
@given(expressions())
def test_a_constant_is_enclosed_narrowly(text):
    with ctx.workprec(300), mpmath.workdps(400):
        try:
            bounds, value = folded(text).leaf, value_of(text, {})
        except (Rejected, UndefinedValue):
            assume(False)
        assert holds(bounds, value)
        assert real(bounds.upper - bounds.lower) <= 1e-8 * (1 + abs(value))


@MANY
@given(expressions("x"), ends)
def test_a_derivative_is_mpmaths(text, x):
    with ctx.workprec(200), mpmath.workdps(200):
        try:
            bounds = enclose(folded(f"diff({text}, x)"), {"x": Interval.exactly(x)})
            step = mpmath.mpf(10) ** -80
            left, right = (value_of(text, {"x": real(x) + h}) for h in (-step, step))
        except (Rejected, UndefinedValue):
            assume(False)
        slope = (right - left) / (2 * step)
        assert abs(real(bounds.lower) - slope) <= 1e-10 * (1 + abs(slope))


def test_taylor_models_cancel_what_intervals_cannot():
    box = dict.fromkeys("xy", Interval(fmpq(0), fmpq(1, 100)))
    expr = folded("exp(x + y) - exp(x)*exp(y)")
    assert enclose(expr, box).upper > fmpq(1, 100)
    assert enclose_by_taylor(expr, box, Method(4, 0)).upper < fmpq(1, 10**10)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0.1 + 0.2", "3/10"),
        ("-2^2", "-4"),
        ("2^3^2", "512"),
        ("2**-1", "1/2"),
        ("1-2-3", "-4"),
        ("8/4/2", "1"),
        ("(4/9)^1.5", "8/27"),
        ("0^0", "1"),
        ("(-2)^3", "-8"),
        ("1.e2 + .5", "201/2"),
        ("2 × 3 − 1e−1", "59/10"),
        ("max(1, 3, 2)", "3"),
        ("exp(0) + ln(1)", "1"),
        ("007", "7"),
    ],
)
def test_rational_values_are_exact(text, value):
    assert folded(text).leaf == Interval.exactly(fmpq(value))


@pytest.mark.parametrize(
    "text", ["1/0", "0/0", "log(0)", "sqrt(-1)", "(-8)^(1/3)", "0^-1", "0*log(-1)", "(-1)^pi"]
)
def test_undefined_values_are_refused(text):
    with pytest.raises(Undefined):
        folded(text)


@pytest.mark.parametrize("ball", [arb("nan"), arb("inf"), arb(0, arb("inf")), arb(2) ** 10**9])
def test_a_ball_that_is_not_finite_never_becomes_an_interval(ball):
    with pytest.raises(TooLarge):
        Interval.from_ball(ball)


def test_balls_around_zero_can_be_squared_and_compared():
    wide = Interval(fmpq(-1), fmpq(1))
    assert wide.power(fmpq(2)) == Interval(fmpq(0), fmpq(1))
    assert wide.min(Interval.exactly(0)) == Interval(fmpq(-1), fmpq(0))
    assert wide.max(Interval.exactly(0)) == Interval(fmpq(0), fmpq(1))


def test_a_tiny_value_stays_short():
    bounds = folded("exp(-10^12)").leaf
    assert bounds.lower == 0 < bounds.upper < fmpq(1, 10**9000)


def test_a_rounded_online_value_holds_the_exact_one():
    edges = [[0, 1, 1, "7/2"], [1, 2, 2, "1"], [2, 3, 1, "5/3"], [4, 5, 90, "0"]]
    instance = Instance.read({"edges": edges, "rounds": 100})
    with ctx.workprec(16):
        bounds = online_bounds(instance)
    assert bounds.lower < online_optimum(instance) < bounds.upper < bounds.lower + fmpq(1, 500)
