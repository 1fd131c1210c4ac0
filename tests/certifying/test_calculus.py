"""Integrals, sums, roots and ODEs against closed forms and mpmath."""

from fractions import Fraction

import mpmath
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from oracles import expressions, value_of
from support import command, command_json, decided, real

import certify

WAVE = {"u": {"slope": "v", "start": "0"}, "v": {"slope": "-u", "start": "1"}}


def system(slope, start):
    return {"f": {"slope": slope, "start": start}}


def assert_encloses(result, value, width, slack=1e-45):
    assert result.verdict == "proved", result.reason
    bounds = result.replay.subject
    assert real(bounds.lower) - slack <= value <= real(bounds.upper) + slack
    assert real(bounds.width) < width


@pytest.mark.parametrize(
    ("text", "closed_form"),
    [
        ("integral(exp(-x^2), x, -inf, inf)", "sqrt(pi)"),
        ("integral(1/(1 + x^2), x, 1, inf)", "pi/4"),
        ("integral(x^3/(exp(x) - 1), x, 0, inf)", "pi^4/15"),
        ("integral(1/sqrt(x*(1 - x)), x, 0, 1)", "pi"),
        ("integral(ln(x)^2, x, 1, 0)", "-2"),
        ("integral(x^(-pi), x, 2, inf)", "2^(1 - pi)/(pi - 1)"),
        ("integral(sqrt(1 - x^2), x, 0, 1)", "pi/4"),
        ("integral(min(x, 1/3), x, 0, 1)", "5/18"),
        ("integral(integral(exp(-y), y, x, 2*x), x, 0, 1)", "1/2 - 1/e + exp(-2)/2"),
        ("integral(integral(x*exp(x*y), y, 0, 1), x, 0, 1)", "e - 2"),
        ("integral(root(x^3 - y, x, 0, 3), y, 1, 8)", "45/4"),
        ("sum(1/k^2, k, 1, inf)", "pi^2/6"),
        ("sum((-1)^k/(2*k + 1), k, 0, inf)", "pi/4"),
        ("sum(3^k/factorial(k), k, 0, inf)", "exp(3)"),
        ("sum(k*0.99^k, k, 1, inf)", "9900"),
        ("sum(1/k, k, 5, 4) + product(k, k, 5, 4)", "1"),
        ("sum(sum(i*j, j, 1, i), i, 1, 3)", "25"),
        ("product(1 - 1/k^2, k, 2, inf)", "1/2"),
        ("root(cos(x), x, 0, 3)", "pi/2"),
        ("root(ln(x) + 1, x, 0, inf)", "1/e"),
        ("root(max(x, 2*x - 1) - 1/pi, x, -1, 2)", "1/pi"),
        ("root(integral(exp(b*x), x, 0, 1) - (e^2 - 1)/2, b, 1, 3)", "2"),
        ("root(x*ln(2*x), x, 0, 1) + root(tan(x) - 1, x, 0, pi/2)", "1/2 + pi/4"),
        ("root(x*exp(x), x, 0, 1)", "0"),
    ],
)
def test_a_quantity_is_its_closed_form(text, closed_form):
    with mpmath.workdps(60):
        assert_encloses(decided(f"{text} > -9", 60), value_of(closed_form, {}), 1e-3)


@pytest.mark.parametrize(
    ("text", "ode", "closed_form"),
    [
        ("u(10)", WAVE, "sin(10)"),
        ("v(-1)", WAVE, "cos(1)"),
        ("integral(u(s), s, 0, 1)", WAVE, "1 - cos(1)"),
        ("root(u(s), s, 1, 4)", WAVE, "pi"),
        ("f(2)", system("t - f", "1"), "1 + 2*exp(-2)"),
        ("f(2)", system("min(1, f)", "1/2"), "3 - ln(2)"),
        ("f(1)", system("sqrt(t)", "0"), "2/3"),
        ("f(0.9)", system("f^2", "1"), "10"),
        ("f(1)", {"f": {"variable": "z", "slope": "cos(z)^2", "start": "0"}}, "pi/4"),
    ],
)
def test_a_solution_is_its_closed_form(text, ode, closed_form):
    with mpmath.workdps(60):
        assert_encloses(decided(f"{text} > -9", 60, ode=ode), value_of(closed_form, {}), 1e-6)


@settings(max_examples=settings.default.max_examples // 2)
@given(expressions("x").filter(lambda text: "x" in text), st.integers(1, 8), st.integers(1, 8))
def test_an_integral_is_mpmaths(text, low, width):
    result = decided(f"integral({text}, x, {low}/4, {low + width}/4) > -1e9", 1)
    assume(result.verdict == "proved")
    cuts = mpmath.linspace(mpmath.mpf(low) / 4, mpmath.mpf(low + width) / 4, 9)
    value, error = mpmath.quad(lambda x: value_of(text, {"x": x}), cuts, error=True)
    room = (100 * error + 1e-12) * (1 + abs(value))
    assume(error < 1e-12)  # at a kink, mpmath's own estimate cannot be relied on
    assert (
        real(result.replay.subject.lower) - room
        <= value
        <= real(result.replay.subject.upper) + room
    )


@settings(max_examples=4)
@given(st.integers(-5, 5), st.integers(-5, 5), st.integers(1, 10))
def test_a_nonlinear_system_is_mpmaths(a, b, time):
    ode = {"u": {"slope": f"v + {a}*t/5", "start": "1"}, "v": {"slope": "-sin(u)*e", "start": b}}
    with mpmath.workdps(15):
        path = mpmath.odefun(
            lambda t, y: [y[1] + a * t / 5, -mpmath.sin(y[0]) * mpmath.e], 0, [1, b]
        )
        assert_encloses(
            decided(f"u({time}/10) < 99", ode=ode), path(mpmath.mpf(time) / 10)[0], 1e-7, 1e-13
        )


@pytest.mark.parametrize(
    ("template", "true", "false", "keys"),
    [
        ("integral(exp(-x*y), x, 0, inf) > {}", "0.499", "0.501", {}),
        ("integral((1 - exp(-x))/x, x, 0, y - 1) < {}", "0.7967", "0.7965", {}),
        ("integral(min(x, y - 1), x, 0, 1) < {}", "0.501", "0.499", {}),
        ("root(x - exp(-y*x), x, 0, 1) > {}", "0.4263", "0.4264", {}),
        ("sum(y^k/factorial(k)^2, k, 0, inf) < {}", "4.2524", "4.2523", {}),
        ("f(y) > {}", "0.7357", "1.7358", {"ode": system("t - f", "1")}),
        ("f(1) > {}", "0.1353", "0.1354", {"ode": system("-y*f", "1")}),
        ("diff(g(y, y), y) < {}", "4.001", "3.999", {"let": {"g(a, b)": "integral(a, x, 0, b)"}}),
    ],
)
def test_a_quantity_may_use_the_boxs_variables(template, true, false, keys):
    for bound, verdict in ((true, "proved"), (false, "refuted")):
        assert decided(template.format(bound), 60, for_all={"y": [1, 2]}, **keys).verdict == verdict


@pytest.mark.parametrize(
    ("template", "true", "false", "ranges", "given"),
    [
        ("integral(exp(-t^2), t, 0, x)/x < {}", "1", "0.99999", {"x": "(0, 1]"}, []),
        ("integral(exp(-t)/(1 + t), t, 0, x) < {}", "0.5964", "0.5963", {"x": "[0, inf)"}, []),
        ("integral(1/(1 + t), t, 0, x) < ln(x) + {}", "0.7", "0.69", {"x": "[1, inf)"}, []),
        ("sum(1/i^2, i, 1, k) < {}", "1.645", "1.64", {"k": "1..inf"}, []),
        ("sum(1/i, i, 1, k) - ln(k) > {}", "0.57", "0.58", {"k": "1..inf"}, []),
        ("x*(1 - y)*y < {}", "0.2501", "0.2499", {"x": [0, 1], "y": [0, "x"]}, []),
        ("i/k < {}", "0.8001", "0.8", {"k": "2..5", "i": "1..k - 1"}, []),
        ("x*y < {}", "1.001", "1", dict.fromkeys("xy", "[0, inf)"), ["x + y <= 2"]),
        ("exp(k*x) > {}", "1.1", "1.11", {"x": ["0.1", 1], "k": "0..3"}, ["k > 0"]),
    ],
)
def test_ranges_of_every_kind(template, true, false, ranges, given):
    for bound, verdict in ((true, "proved"), (false, "refuted")):
        assert decided(template.format(bound), 60, for_all=ranges, given=given).verdict == verdict


@pytest.mark.parametrize(
    ("text", "keys", "reason"),
    [
        ("sum(1/k, k, 1, inf)", {}, "diverge"),
        ("sum(1/(k*ln(k)), k, 2, inf)", {}, "diverge"),
        ("sum((-1)^k, k, 1, inf)", {}, "tend to 0"),
        ("sum(1/(k - 100)^2, k, 1, inf)", {}, "divisor"),
        ("sum(k, k, 1, 2.5)", {}, "whole"),
        ("factorial(1/2)", {}, "whole"),
        ("integral(1/x, x, 0, 1)", {}, "converge"),
        ("integral(x/(1 + x^2), x, -inf, inf)", {}, "converge"),
        ("integral(sin(x), x, 0, inf)", {}, "converge"),
        ("integral(1/x, x, -1, 2)", {}, "divisor"),
        ("integral(1/(x - 1/pi)^2, x, 0, 1)", {}, "near 0.3183"),
        ("root(x^2 - 1e-20, x, -2, 2)", {}, "zero"),
        ("root(1 - exp(-2*x) - x, x, 0, 1)", {}, "several"),
        ("root((pi - x)^sqrt(2)*(x - 1), x, 0, pi)", {}, "positive"),
        ("root(x^y*(x - 1), x, 0, 2)", {"for_all": {"y": [0, 1]}}, "several"),
        ("root(x^2 + 1, x, -1, 1)", {}, "no zero"),
        ("root(tan(x), x, 1, 2)", {}, "undefined"),
        ("f(2)", {"ode": system("f^2", "1")}, "blow up"),
        ("f(1)", {"ode": system("sqrt(f)", "0")}, "cannot be followed"),
    ],
)
def test_what_has_no_value_is_never_proved(text, keys, reason):
    result = decided(f"0*{text} < 1", 60, **keys)
    assert result.verdict == "undecided"
    assert reason in result.reason


@pytest.mark.parametrize(
    ("statement", "keys"),
    [
        ("root + sum + inf + sin == 10", {"let": {"root": 1, "sum": 2, "inf": 3, "sin": 4}}),
        ("x <= 3", {"let": {"inf": 3}, "for_all": {"x": [0, "inf"]}}),
        ("sum(g, k, 1, 3) == 14", {"let": {"g": "k^2"}}),
        ("sum(k, k, 1, 3) == k - 1", {"let": {"k": 7}}),
        ("F(k) == 6*k", {"let": {"F(y)": "sum(k*y, k, 1, 3)"}, "for_all": {"k": [0, 1]}}),
        ("g(2, 1) == 1 == -g(1, 2)", {"let": {"g(x, y)": "h(x - y)", "h(y)": "y"}}),
        ("slope(3) == 6", {"let": {"slope(x)": "diff(x^2, x)"}}),
        ("+".join(["1"] * 5000) + " == 5000", {}),
        (" + ".join(f"x/{k}" for k in range(1, 202)) + " < 6", {"for_all": {"x": [0, 1]}}),
    ],
    ids=lambda value: str(value)[:30],
)
def test_names_mean_what_a_reader_takes_them_to(statement, keys):
    assert decided(statement, **keys).verdict == "proved"


@pytest.mark.parametrize(
    ("statement", "keys", "message"),
    [
        ("sech(1) > 0", {}, "the functions are exp, .*sin, .*integral"),
        ("inf > 0", {}, "only be an end"),
        ("sum(k, k) > 0", {}, r"sum\(expression, variable, from, to\)"),
        ("g(1, 2) > 0", {"let": {"g(x)": "x"}}, "it takes 1"),
        ("D(4, 2) < 1", {"let": {"D(f, x)": "diff(f, x)"}}, "a parameter is a number"),
        ("f(1) > 0", {"let": {"g(t)": "diff(f, t)"}, "ode": system("g(t)", "0")}, "derivative"),
        ("g(1) > 0", {"let": {"g(x)": "g(x)"}}, "in terms of itself"),
        ("sum(g, k, 1, 3) > 0", {"let": {"g": "k", "k": 7}}, "two meanings"),
        ("f(1) > 0", {"let": {"t": 2}, "ode": system("t", "0")}, "two meanings"),
        ("x > 0", {"for_all": {"x": "(1, 1]"}}, "empty"),
        ("x > 0", {"for_all": {"x": "1..2.5"}}, "whole"),
        ("x > 0", {"for_all": {"x": "1 to 2"}}, "two ends"),
        ("sum(1, k, 1, 1e9) > 0", {}, "more than 2,000,000 terms"),
    ],
)
def test_a_malformed_form_is_named(statement, keys, message):
    with pytest.raises(certify.InputError, match=message):
        decided(statement, **keys)


def test_eval_gives_the_digits_asked_for():
    printed = command_json(
        "certify", "eval", "integral(exp(-x)/(1 + x), x, 0, inf)", "--digits", 40
    )
    with mpmath.workdps(60):
        assert real(printed["lower"]) < mpmath.e * mpmath.e1(1) < real(printed["upper"])
    assert Fraction(printed["upper"]) - Fraction(printed["lower"]) <= Fraction(2, 10**40)
    assert [command("certify", "eval", text)[0] for text in ("1/0", "1 +", "1 < 2", "-1/e")] == [
        1,
        2,
        2,
        0,
    ]
