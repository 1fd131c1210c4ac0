"""The step `polynomial`: its approximations against mpmath, and its bounds against exact values."""

import itertools
import math
from fractions import Fraction

import mpmath
import pytest
from flint import ctx, fmpq
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from oracles import UndefinedValue, expressions, value_of
from support import real

from certify.checker import Rejected, replay
from certify.checker.approximations import space_of
from certify.checker.bernstein import lower_bound
from certify.checker.evaluation import fold
from certify.checker.interval import Interval
from certify.checker.names import Scope
from certify.checker.polynomial_step import bound_by_polynomial

MANY = settings(max_examples=2 * settings.default.max_examples)
ends = st.integers(-6, 24).map(lambda k: fmpq(k, 7))
widths = st.sampled_from([fmpq(1, 1000), fmpq(1, 16), fmpq(1, 3), fmpq(1), fmpq(3)])
sides = st.builds(lambda low, width: Interval(low, low + width), ends, widths)
SLACK = mpmath.mpf(1) / 1000  # of the last bit
FUNCTIONS = ["1/({})", "sqrt({})", "log({})", "exp({})", "atan({})", "sin({})", "cos({})"]
FUNCTIONS += ["({})^(1/3)"]
PLACES = [(-1, -1), (-1, 1), (1, -1), (1, 1), (0, 0), (-0.75, 0.5), (0.875, -0.25)]


def approximated(text, box, order, precision=128, accuracy=30):
    with ctx.workprec(precision):
        expr = fold(Scope({}, {}, {}).expression(text, tuple(box)), {})
        return bound_by_polynomial(expr, box, list(box), order, accuracy)


def assert_holds(found, box, function):
    """At each place the value is within the error of the polynomial, and above the bound."""
    least, model = found
    unit = mpmath.mpf(2) ** model.space.bits
    for place in {place[: len(box)] for place in PLACES}:
        point = [
            real(s.middle) + real(s.width) * u / 2 for s, u in zip(box.values(), place, strict=True)
        ]
        terms = zip(model.terms, model.space.monomials, strict=False)
        powers = ((c, map(pow, map(mpmath.mpf, place), monomial)) for c, monomial in terms)
        polynomial = mpmath.fsum(c * mpmath.fprod(factors) for c, factors in powers)
        value = function(*point) * unit
        assert abs(value - polynomial) <= model.error + SLACK
        assert least <= value + SLACK


@MANY
@given(expressions("x", "y"), sides, sides, st.integers(1, 6), st.sampled_from([16, 128]))
def test_an_approximation_holds_every_value(text, x, y, order, precision):
    names, order = ("xy", order) if "y" in text else ("x", 3 * order - 2)
    box = dict(zip(names, (x, y), strict=False))
    try:
        found = approximated(text, box, order, precision)
    except Rejected:
        assume(False)
    with mpmath.workdps(700):
        try:
            assert_holds(
                found, box, lambda *point: value_of(text, dict(zip(names, point, strict=True)))
            )
        except UndefinedValue:
            pytest.fail("an expression that is undefined in the box was approximated")


@pytest.mark.parametrize("order", [1, 2, 5, 12])
@pytest.mark.parametrize("inner", ["x", "x*y", "1 + x^2 - y/3", "max(x, y)", "1/(x + y)"])
@pytest.mark.parametrize("outer", FUNCTIONS)
def test_each_function_holds_its_values_and_is_close(outer, inner, order):
    text, box = outer.format(inner), dict.fromkeys("xy", Interval(fmpq(9, 10), fmpq(6, 5)))
    found = approximated(text, box, order)
    with mpmath.workdps(60):
        assert_holds(found, box, lambda x, y: value_of(text, {"x": x, "y": y}))
    error = found.approximation.error / 2**found.approximation.space.bits
    assert error < (1 if "max" in inner else 4 * 0.45**order)


@pytest.mark.parametrize(
    ("text", "function", "error"),
    [
        ("integral(exp(x*t), t, 0, y)", lambda x, y: mpmath.expm1(x * y) / x, 1e-3),
        ("integral(1/t, t, y, x/4)", lambda x, y: mpmath.log(x / 4 / y), 1e-3),
        (
            "integral(abs(t - 1/3), t, 0, x)",
            lambda x, y: (x * x - 2 * x / 3) / 2 + mpmath.mpf(1) / 9,
            1e-7,
        ),
        ("integral(min(t, x), t, 0, 2)*y", lambda x, y: (2 * x - x * x / 2) * y, 1e-8),
        (
            "integral(abs(t^2 - x*y), t, 0, 2)",
            lambda x, y: (8 + 4 * (x * y) ** 1.5) / 3 - 2 * x * y,
            0.01,
        ),
        ("integral(max(t, x), t, y, 0)", lambda x, y: -x * y - max(y - x, 0) ** 2 / 2, 0.2),
        ("integral(integral(s*x, s, 0, t), t, 0, y)", lambda x, y: x * y**3 / 6, 1e-3),
        ("sum(x^k/factorial(k), k, 0, 3)*y", lambda x, y: (1 + x + x**2 / 2 + x**3 / 6) * y, 1e-14),
        (
            "product(1 - x/k, k, 2, 3) + sum(y, k, 1, 0)",
            lambda x, y: (1 - x / 2) * (1 - x / 3),
            1e-14,
        ),
    ],
)
def test_integrals_and_sums_hold_their_values(text, function, error):
    box = dict.fromkeys("xy", Interval(fmpq(9, 10), fmpq(11, 10)))
    found = approximated(text, box, 4)
    with mpmath.workdps(60):
        assert_holds(found, box, function)
    assert found.approximation.error < error * 2**found.approximation.space.bits


@MANY
@given(st.data(), st.sampled_from([(1, 9), (2, 4), (3, 3), (6, 3), (10, 2)]), st.integers(0, 20))
def test_a_polynomial_is_nowhere_below_its_bound(data, shape, cuts):
    monomials, random = space_of(*shape, 8).monomials, data.draw(st.randoms(use_true_random=True))
    decay = data.draw(st.sampled_from([1, 3, 20]))
    terms = [
        random.randint(-(10**6), 10**6) // decay ** sum(m) * random.randint(0, 1) for m in monomials
    ]

    def value(point):
        return sum(
            c * math.prod(map(pow, point, m)) for c, m in zip(terms, monomials, strict=True) if c
        )

    point = [0] * shape[0]
    for axis in [*range(shape[0])] * 2:  # descend, to come near the least value
        options = ([*point[:axis], u, *point[axis + 1 :]] for u in (-1, -0.5, 0, 0.5, 1))
        point = min(options, key=value)
    least = value([*map(Fraction, point)])
    assert lower_bound(monomials, terms, math.floor(least) - 100, cuts) <= least


def test_halving_brings_the_bound_to_the_least_value():
    terms = [10**12 * c for c in (1, -6, 9)]  # (3u - 1)^2
    monomials = space_of(1, 2, 8).monomials
    assert lower_bound(monomials, terms, -(10**6), 0) < -(10**12)
    assert -(10**6) < lower_bound(monomials, terms, -(10**6), 20) <= 0


def replayed(statement, step, **ranges):
    claim = {"id": "c", "statement": statement, "for_all": ranges or {"x": ["-1", "1"]}}
    certificate = {"format": "kiid-certificate", "version": 3, "verdict": "proved", "claim": claim}
    return replay(certificate | {"precision": 128, "witnesses": [], "steps": [step]})


@pytest.mark.parametrize(
    ("statement", "least"),
    [
        ("-abs(x) > {}", -1),
        ("-abs(x - 1/4) > {}", -1.25),
        ("-abs(x + 1/4) > {}", -1.25),
        ("min(x, -2*x) > {}", -2),
        ("-max(x, -2*x, x^2 + 1.5) > {}", -2.5),
        ("-abs(abs(x) - 1/4) - abs(x - 1/2) > {}", -2.25),
        ("exp(x) - 2*x > {}", 2 - 2 * math.log(2)),
    ],
)
def test_one_step_reaches_the_least_value_and_no_further(statement, least):
    for shift, order in itertools.product((1e-9, 0.3), (1, 2, 14)):
        with pytest.raises(Rejected, match="does not show"):
            replayed(statement.format(least + shift), f"polynomial {order}")
    if "abs(abs" not in statement:  # a side taken outside its own part of the box may be lower
        assert replayed(statement.format(least - 1e-9), "polynomial 16").verdict == "proved"


@pytest.mark.parametrize(
    "text",
    [
        "1/x",
        "log(1 + x)",
        "sqrt(x)",
        "(x^2)^-1",
        "x^x",
        "(1/x)^0",
        "min(1, 1/x)",
        "factorial(x)",
        "diff(abs(x), x)",
        "integral(1/t, t, x, 2)",
        "integral(1/(t - 1/3), t, 0, 2 + x)",
        "sum(1, k, 0, x)",
        "sum(1/(x + k), k, 0, 2)",
    ],
)
def test_what_is_undefined_somewhere_has_no_polynomial(text):
    with pytest.raises(Rejected):
        replayed(f"0*({text}) < 1", "polynomial 6 10")


@pytest.mark.parametrize("words", ["", " 0", " 41", " 2 -1", " 2 3 4", " x"])
def test_a_malformed_step_is_rejected(words):
    with pytest.raises(Rejected):
        replayed("x < 2", f"polynomial{words}")


def test_steps_past_a_limit_are_rejected_at_once():
    with pytest.raises(Rejected, match="too high"):
        replayed("a + b + c + d < 9", "polynomial 40", **{v: ["0", "1"] for v in "abcd"})
    for text in ("(3 + x)^1000000", "exp(10^9*x)"):
        with pytest.raises(Rejected, match="too large"):
            replayed(f"{text} > 0", "polynomial 4")


@pytest.mark.parametrize(
    "valley", ["(x - y)*(x - y)*exp(x/9)", "x^2 + y^2 + z^2 - x*y - y*z - z*x"]
)
def test_one_step_bounds_a_valley_by_its_floor(valley):
    box = {name: ["0.1", "0.3"] for name in "xyz"}
    assert replayed(f"{valley} > -1e-9", "polynomial 6", **box).verdict == "proved"
    with pytest.raises(Rejected, match="does not show"):
        replayed(f"{valley} > 1e-12", "polynomial 6", **box)
