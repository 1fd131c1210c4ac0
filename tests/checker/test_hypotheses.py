"""No step may use a theorem whose hypotheses fail, however the steps are chosen."""

import pytest
from flint import ctx, fmpq
from support import decided, replayed

from certify.checker import Rejected
from certify.checker.continuity import continuous
from certify.checker.derivatives import diff, slope
from certify.checker.evaluation import enclose, fold
from certify.checker.guards import attempt
from certify.checker.interval import NOTHING
from certify.checker.names import Scope

UNIT = {"x": ["0", "1"]}
# Each is 0 at x = 0, and above 1/10 for x in (0, 1].
JUMPS = [
    "integral(integral(1/s^3, s, t, 2*t), t, x, 2*x)",
    "integral(1/(t + 0^t), t, x, 2*x)",
    "integral(1/(t + 0^(t^2)), t, x, 2*x)",
    "integral(sum(1/(t + 0^t)/2^k, k, 1, 3), t, x, 2*x)",
    "integral(x^2/(1 + x^2*t)^2, t, 0, inf)",
    "sum(x^2/(1 + x^2)^k, k, 0, inf)",
    "integral(x^2/(x^2 + t)^2, t, 0, 1)",
    "root((y + x)*(1 - x*y), y, 0, inf)",
    "1 - 0^x",
]


@pytest.mark.parametrize("jump", JUMPS)
@pytest.mark.parametrize(
    "hypothesis",
    [
        lambda f: continuous(f, ["x"]),
        lambda f: slope(f, "x", (fmpq(0), None)),
        lambda f: diff(f, "x"),
    ],
    ids=["continuous", "slope", "diff"],
)
def test_no_hypothesis_is_shown_at_a_jump(jump, hypothesis):
    function = Scope({}, {}, {}).expression(jump, ("x",))
    with ctx.workprec(16):
        assert enclose(fold(function, {}), {"x": NOTHING}).upper < fmpq(1, 10)
        guarded = attempt(lambda: fold(hypothesis(function), {}))
        assert not guarded or attempt(enclose, guarded, {"x": NOTHING}) is None


def test_rising_does_not_cross_a_jump():
    steps = ["rising x", "near x lower 6", "algebra", "interval"]
    with pytest.raises(Rejected, match=r"step [23]"):
        replayed("1000*x^2 + x >= integral(1/(t + 0^t), t, x, 2*x)", steps, for_all=UNIT)


def test_rising_asks_for_no_continuity_outside_the_range():
    steps = ["rising x", "interval", "interval"]  # there is no root for x < 0
    replayed("root(y + y^3 - x, y, 0, inf) >= -1/10", steps, for_all={"x": ["0", "1/10"]})


@pytest.mark.parametrize(
    "function",
    [
        "integral(integral(exp(s)/t, s, 0, t), t, 0, x)",  # the derivative is 1, the integrand 0
        "integral(sum(t^2/(1 + t^2)^k, k, 0, inf), t, 0, x)",  # the same
        "integral(0^(t^2), t, 0, x)",  # the derivative is 0, the integrand 1
        "integral((-2)^t, t, 0, x)",  # these exist at 0 alone
        "integral(sqrt(-t^2), t, 0, x)",
        "(-x^2)^(3/2)",
        "x^(3/2) + (-x)^(3/2)",
        "integral(t*(-x^2)^(3/2), t, 0, 1)",
        "first(x, sqrt(-x^2))",
        "first(x, factorial(x))",
        "first(x, 1/(floor(x) + floor(-x) + 1))",
        "first(x, integral(x/t, t, 1, inf))",
        "root((z - 1)*(1 - x^2*z), z, 0, inf)",  # it has a second zero unless x = 0
        "u(x)",  # u' = sqrt(u) has no one solution
        "v(x)",  # v' = 0^(t^2)
    ],
)
@pytest.mark.parametrize(("side", "ranges"), [("D(0)", {}), ("D(y)", {"y": ["0", "1 - 1"]})])
def test_a_formula_for_a_derivative_gives_no_value_where_it_may_be_wrong(function, side, ranges):
    ode = {"u": {"slope": "sqrt(u)", "start": "0"}, "v": {"slope": "0^(t^2)", "start": "0"}}
    for step in ("interval", "algebra"):
        with pytest.raises(Rejected):
            let = {"D(x)": f"diff({function}, x)", "first(a, b)": "a"}
            replayed(f"{side} > -100", [step], let=let, ode=ode, for_all=ranges, precision=16)


@pytest.mark.parametrize(
    ("statement", "ranges"),
    [
        ("D(0) == 0", {}),  # from one side
        ("diff(x^(3/2), x) >= 0", {"x": "[0, inf)"}),
        ("D(2*x) >= 0", {"x": "[0, inf)"}),
        ("sum(diff(diff(x^(k + 3/2), x), x), k, 1, 2) >= 0", {"x": "[0, inf)"}),
        ("diff(integral(sqrt(t), t, 0, x), x) <= 1", UNIT),
        ("diff(integral(2^(t*x), t, 0, x), x) >= 1", UNIT),
        ("integral(exp(-x*t^2), t, 0, 1) <= 1", UNIT),
        ("integral(t^x, t, 0, 1) >= 1/2", UNIT),
    ],
)
def test_what_is_continuous_is_still_proved(statement, ranges):
    let = {"D(z)": "diff(z^(3/2), z)"}
    assert decided(statement, for_all=ranges, let=let).verdict == "proved"


@pytest.mark.parametrize("point", ["x", "2*x"])
def test_a_function_that_moves_with_its_point_gets_no_room_from_it(point):
    let = {"g(t)": f"diff(t + (t - {point})^(3/2) + ({point} - t)^(3/2), t)"}
    with pytest.raises(Rejected):
        replayed(f"g({point}) > 0", ["algebra"], let=let, for_all=UNIT, precision=16)


def test_a_range_gives_no_room_where_a_limit_moves_the_edge_of_a_domain():
    claim = {"for_all": UNIT, "symbolic": {"n": "infinity"}}
    statement = "diff((x^2*(n*x^2 - 1))^(3/2), x)/n^2 + 0*floor(-x) >= 0"  # 0 is isolated
    with pytest.raises(Rejected):
        replayed(statement, ["floor 1", *["limit 4", "algebra"] * 2], **claim)
    replayed("diff(x^(3/2)*n/(n + 1), x) >= 0", ["limit 4", "algebra"], **claim)


def test_a_closed_form_needs_absolute_convergence():
    statement = "integral(a*(2*cos(x^2) - sin(x^2)/x^2), x, 1, inf) >= -a*sin(1)"
    with pytest.raises(Rejected, match="absolutely"):
        replayed(statement, ["antiderivative 1 a*sin(_^2)/_", "algebra"], for_all={"a": ["1", "2"]})
    statement = "integral(a*(2*x*sin(1/x^2) - 2*cos(1/x^2)/x), x, 0, 1) >= a*sin(1)"
    with pytest.raises(Rejected, match="absolutely"):
        steps = ["antiderivative 1 a*_^2*sin(1/_^2)", "algebra"]
        replayed(statement, steps, for_all={"a": ["1", "2"]})


def test_a_closed_form_may_oscillate_if_it_converges_absolutely():
    statement = "integral(a*(cos(x)/x^2 - 2*sin(x)/x^3), x, 1, inf) >= -a*sin(1)"
    steps = ["antiderivative 1 a*sin(_)/_^2", "algebra"]
    assert replayed(statement, steps, for_all={"a": ["1", "2"]}).verdict == "proved"


def test_a_system_has_no_value_at_0_if_a_start_has_none():
    ode = {"u": {"slope": "v", "start": "1"}, "v": {"slope": "u", "start": "log(x)"}}
    with pytest.raises(Rejected):
        replayed("u(0) > 0", ["algebra"], ode=ode, for_all={"x": ["-1", "1"]})
