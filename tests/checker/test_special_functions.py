"""The normal distribution and the hyperbolic functions, in each arithmetic, against mpmath."""

import mpmath
import pytest
from flint import arb, ctx, fmpq
from support import decided, real

from certify.checker.evaluation import enclose, evaluate, fold
from certify.checker.guards import Undefined
from certify.checker.interval import Interval
from certify.checker.jets import Jet, jet_length
from certify.checker.names import Scope
from certify.checker.polynomial_step import bound_by_polynomial
from certify.checker.taylor import Method, enclose_by_series, enclose_by_taylor


def quantile(p):
    return mpmath.sqrt(2) * mpmath.erfinv(2 * p - 1)


def bivariate(x, y, r):
    """By Sheppard's integral over the angle."""

    def height(angle):
        form = x * x - 2 * x * y * mpmath.sin(angle) + y * y
        return mpmath.exp(-form / (2 * mpmath.cos(angle) ** 2))

    return (
        mpmath.ncdf(x) * mpmath.ncdf(y) + mpmath.quad(height, [0, mpmath.asin(r)]) / 2 / mpmath.pi
    )


FUNCTIONS = {
    "sinh(x)": mpmath.sinh,
    "cosh(x)": mpmath.cosh,
    "tanh(x)": mpmath.tanh,
    "erf(x)": mpmath.erf,
    "normal_cdf(x^2 - 3*x)": lambda x: mpmath.ncdf(x * x - 3 * x),
    "normal_quantile(x)": quantile,
    "normal_quantile(1 - x^2)": lambda x: quantile(1 - x * x),
    "bivariate_normal_cdf(x, 1 - 3*x, 2*x - 1)": lambda x: bivariate(x, 1 - 3 * x, 2 * x - 1),
}


def folded(text):
    return fold(Scope({}, {}, {}).expression(text, ("x",)), {})


def holds(bounds, value):
    return real(bounds.lower) - 1e-25 <= value and value - real(bounds.upper) <= 1e-25


@pytest.mark.parametrize("text", FUNCTIONS)
@pytest.mark.parametrize("centre", [fmpq(1, 5), fmpq(1, 2), fmpq(3, 4)])
def test_each_enclosure_holds_the_values_and_is_narrow(text, centre):
    radius, function = fmpq(1, 64), FUNCTIONS[text]
    box = {"x": Interval(centre - radius, centre + radius)}
    with ctx.workprec(128), mpmath.workdps(32):
        expr = folded(text)
        values = [function(real(centre + u * radius)) for u in (-1, 0, 1)]
        found = [enclose(expr, box), enclose_by_taylor(expr, box, Method(4, 0))]
        for bounds in [*found, enclose_by_series(expr, box, 6)]:
            assert all(holds(bounds, value) for value in values)
            assert real(bounds.width) < 0.3
        for order in (1, 3, 12):
            model = bound_by_polynomial(expr, box, ["x"], order, 0).approximation
            unit = mpmath.mpf(2) ** model.space.bits
            for u, value in zip((-1, 0, 1), values, strict=True):
                assert (
                    abs(value * unit - sum(c * u**k for k, c in enumerate(model.terms)))
                    <= model.error
                )
            assert model.error / unit < max(0.2**order, 1e-14)


@pytest.mark.parametrize("text", FUNCTIONS)
def test_derivatives_and_jets_are_mpmaths(text):
    at = fmpq(3, 10)
    with ctx.workprec(128), mpmath.workdps(40), jet_length(3):
        step = mpmath.mpf(10) ** -10
        left, middle, right = (FUNCTIONS[text](real(at) + h) for h in (-step, 0, step))
        wanted = [middle, (right - left) / (2 * step), (left + right - 2 * middle) / (2 * step**2)]
        jet = evaluate(folded(text), {"x": Jet.of(arb(at), arb(1))}).coefficients()
        texts = (text, f"diff({text}, x)", f"diff(diff({text}, x), x)/2")
        for value, coefficient, derivative in zip(wanted, jet, texts, strict=True):
            for bounds in (
                Interval.from_ball(coefficient),
                enclose(folded(derivative), {"x": Interval.exactly(at)}),
            ):
                assert abs(real(bounds.lower) - value) < 1e-15 > real(bounds.width)


@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("normal_cdf(-40)", lambda: mpmath.ncdf(-40)),
        ("erf(1/3)", lambda: mpmath.erf(real("1/3"))),
        ("normal_quantile(1e-60)", lambda: quantile(real("1e-60"))),
        ("normal_quantile(1 - 1e-60)", lambda: -quantile(real("1e-60"))),
        ("bivariate_normal_cdf(1, 2, 1)", lambda: mpmath.ncdf(1)),
        ("bivariate_normal_cdf(1, 2, -1)", lambda: mpmath.ncdf(1) - mpmath.ncdf(-2)),
        ("bivariate_normal_cdf(1, 2, 1 - 1e-30)", lambda: mpmath.ncdf(1)),
        (
            "bivariate_normal_cdf(0, 0, -0.999999)",
            lambda: mpmath.acos(real("0.999999")) / 2 / mpmath.pi,
        ),
        ("bivariate_normal_cdf(1e6, -1, 0.5)", lambda: mpmath.ncdf(-1)),
    ],
)
def test_a_constant_has_nearly_all_its_bits(text, function):
    with ctx.workprec(128), mpmath.workdps(120):
        bounds, value = folded(text).leaf, function()
        assert real(bounds.lower) <= value <= real(bounds.upper)
        assert real(bounds.width) < 1e-30 * abs(value)


@pytest.mark.parametrize(
    "text", ["normal_quantile(0)", "normal_quantile(1)", "bivariate_normal_cdf(0, 0, -1.0001)"]
)
def test_outside_its_domain_a_function_has_no_value(text):
    with pytest.raises(Undefined):
        folded(text)


@pytest.mark.parametrize(
    ("text", "side"),
    [
        ("normal_quantile(x)", "(0, 1]"),
        ("normal_cdf(normal_quantile(x))", "(0, 2)"),
        ("bivariate_normal_cdf(0, 1, x)", "[0, 1.001]"),
        ("bivariate_normal_cdf(0, 1, x)", "(-inf, 0]"),
    ],
)
def test_algebra_does_not_cancel_what_is_undefined(text, side):
    assert decided(f"{text} == {text}", 2, for_all={"x": side}).verdict == "undecided"


REAL, POSITIVE, CHANCE = {"x": "(-inf, inf)"}, {"x": "(0, inf)"}, {"x": "(0, 1)"}
DENSITY = "exp(-x^2/2)/sqrt(2*pi)"


@pytest.mark.parametrize(
    ("template", "ranges", "true", "false"),
    [
        ("cosh(x)^2 - sinh(x)^2 == {}", REAL, "1", "1 + 1e-30"),
        ("tanh(x) == sinh(x)/cosh(x) + {}", REAL, "0", "1e-30"),
        ("erf(-x) == -erf(x) + {}", REAL, "0", "1e-30"),
        ("normal_cdf(x) + normal_cdf(-x) == {}", REAL, "1", "1 - 1e-30"),
        ("0 < normal_cdf(x) < {}", REAL, "1", "1 - 1e-30"),
        ("-1 < erf(x) < {}", REAL, "1", "1 - 1e-30"),
        ("normal_cdf(normal_quantile(1 - x)) + x == {}", CHANCE, "1", "1.001"),
        ("normal_quantile(normal_cdf(-x)) == {}*x", {"x": "[-3, 3]"}, "-1", "1"),
        ("normal_quantile(x) >= {}*(x - 1/2)", {"x": "[1/2, 0.9]"}, "sqrt(2*pi)", "2.507"),
        (f"1 - normal_cdf(x) < {DENSITY}/x*{{}}", POSITIVE, "1", "0.99"),
        (f"1 - normal_cdf(x) > {DENSITY}*x/({{}} + x^2)", POSITIVE, "1", "0.9"),
        ("normal_cdf(-x) <= exp(-x^2/2)*{}", {"x": "[0, inf)"}, "1/2", "0.4999"),
        ("erf(x) < {}*x", POSITIVE, "2/sqrt(pi)", "1.128"),
        ("bivariate_normal_cdf(0, 0, x) == {} + asin(x)/(2*pi)", {"x": "[-1, 1]"}, "1/4", "1/5"),
        (
            "bivariate_normal_cdf(x, 1, 1/2) + bivariate_normal_cdf(-1, x, {}) == normal_cdf(x)",
            REAL,
            "-1/2",
            "1/2",
        ),
        ("abs(integral(normal_cdf(-x), x, 0, inf) - 1/sqrt(2*pi)) < {}", {}, "1e-8", "-1e-8"),
        ("integral(bivariate_normal_cdf(0, 0, x), x, 0, 1/2) > {}", {}, "0.14534394", "0.14534395"),
    ],
)
def test_a_fact_is_proved_and_its_neighbour_refuted(template, ranges, true, false):
    assert decided(template.format(true), for_all=ranges).verdict == "proved"
    assert decided(template.format(false), for_all=ranges).verdict == "refuted"


@pytest.mark.parametrize("name", ["erf", "sinh", "normal_cdf", "bivariate_normal_cdf"])
def test_a_users_own_name_hides_a_function(name):
    assert decided(f"{name}(2) == 3", let={f"{name}(u)": "u + 1"}).verdict == "proved"
    assert decided(f"{name} > 1", for_all={name: [2, 3]}).verdict == "proved"
