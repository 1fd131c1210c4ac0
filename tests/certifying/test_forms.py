"""Tables, recurrences, minima, limits at a point, floors, binomials and !=."""

import math
from fractions import Fraction
from functools import cache

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import decided, real, replayed

import certify
from certify.checker import Rejected
from certify.checker.evaluation import enclose, fold
from certify.checker.names import Scope
from certify.checker.recurrence import unrolled
from certify.support.errors import InputError

UNIT, REAL = {"x": [0, 1]}, {"symbolic": {"x": "real"}}
STEPS = {"let": {"a": [1, 2, 3]}}
FIBONACCI = {"let": {"F(0)": 0, "F(1)": 1, "F(n)": "F(n - 1) + F(n - 2)"}}
CHEBYSHEV = {"let": {"T(0)": 1, "T(1)": "x", "T(n)": "2*x*T(n - 1) - T(n - 2)"}}
STOPPING = {"let": {"v(0)": "0", "v(n)": "(1 + v(n - 1)^2)/2"}}
TREES = {
    "let": {
        "B(100, k)": "0",
        "B(n, k)": "B(n + 1, k) + k/(2*n - 1)*"
        "(max(1 - B(n + 1, 1), B(n + 1, k + 1)) - B(n + 1, k))",
    }
}
GAINS = {
    "for_all": {"k": "1..3"},
    "let": {
        "a": ["0.24748256", "0.13684883", "0.06415997"],
        "b": ["0.25251744", "0.12877617", "0.06035174", "0.02827176"],
    },
}


@pytest.mark.parametrize(
    ("template", "true", "false", "keys"),
    [
        ("sum(a[i], i, 1, k) + 2*b[k + 1] >= {}", "0.50503484", "0.50503489", GAINS),
        ("a[floor(3*x) + 1] > {}*x", "3", "3.1", STEPS | {"for_all": {"x": "[0, 1)"}}),
        ("integral(a[floor(3*x) + 1], x, 0, 1) > {}", "1.999", "2.001", STEPS),
        ("limit(a[floor(x) + 1], x, 1/2) == {}", "5", "1", {"let": {"a": [5, 7]}}),
        ("integral(a[floor(x) + 1]/sqrt(x), x, 0, 1/4) < {}", "5.01", "4.99", {"let": {"a": [5]}}),
        ("diff(a[2, 1], x) == {}", "0", "1", {"for_all": UNIT, "let": {"a": [["x"], [1]]}}),
        ("m[2, 1] == m[{}][2]", "1", "2", {"let": {"m": [[1, "pi"], ["pi", 3]]}}),
        ("a[1] + a[2] == {}", "1", "x", {"for_all": UNIT, "let": {"a": ["x", "1 - x"]}}),
        ("v(100) > {}", "0.981208440258", "0.981208440259", STOPPING),
        ("sum(B(n, 1), n, 1, 100)/100 < {}", "0.25996355", "0.25996354", TREES),
        ("F(90) == {}", "2880067194370816120", "2880067194370816121", FIBONACCI),
        ("F(n + 1) <= {}*F(n)", "2", "1.9", FIBONACCI | {"for_all": {"n": "1..30"}}),
        ("T(5) == 16*x^5 - 20*x^3 + {}*x", "5", "4", CHEBYSHEV | REAL),
        ("diff(T(3), x) == 12*x^2 - {}", "3", "0", CHEBYSHEV | REAL),
        ("T(6) <= {}", "1.001", "0.999", CHEBYSHEV | {"for_all": {"x": ["-1/2", "1/2"]}}),
        (
            "V(2, 1) < {}",
            "0.51",
            "0.49",
            {"let": {"V(0, x)": 1, "V(n, x)": "integral(V(n - 1, y), y, 0, x)"}},
        ),
        (
            "u(9) == {}",
            "0",
            "1",
            {"let": {"u(0)": 1, "w(0)": 0, "u(n)": "w(n - 1)", "w(n)": "u(n - 1)"}},
        ),
        ("maximum(x*(1 - x), x, 0, 1) == {}", "1/4", "0.2501", {}),
        ("minimum(x*log(x), x, 0.1, 1) <= {}", "-1/e", "-0.3679", {}),
        ("minimum(y^2 - x*y, y, 0, 1) == -x^2/{}", "4", "5", {"for_all": UNIT}),
        ("maximum(min(y, 1 - x*y), y, 0, 1) >= {}", "0.499", "0.501", {"for_all": UNIT}),
        ("maximum(sin(y), y, 0, x) <= {}*x", "1", "0.99", {"for_all": UNIT}),
        ("maximum(minimum((x - y)^2, y, 0, 1/2), x, 0, 1) > {}", "0.24", "0.26", {}),
        ("limit((1 - cos(x))/x^2, x, 0) == {}", "1/2", "1", {}),
        ("limit((1 + x/n)^n, n, inf) == exp({})", "x", "2*x", REAL),
        ("limit((y^2 - x^2)/(y - x), y, x) == {}*x", "2", "1", {"for_all": UNIT}),
        ("limit(integral(exp(t^2), t, 0, x)/x, x, 0) == {}", "1", "0", {}),
        ("limit(binomial(2*n, n)*sqrt(n)/4^n, n, inf) == {}", "1/sqrt(pi)", "0.564", {}),
        ("limit(sum(1/k, k, 1, n)/log(n), n, inf) == {}", "1", "2", {}),
        ("limit(atan(x), x, -inf) == {}", "-pi/2", "pi/2", {}),
        ("{}_limit(floor(x), x, 1) == 0", "left", "right", {}),
        ("x - {} < floor(x) <= x <= ceil(x)", "1", "1/2", REAL),
        ("floor(x) + floor(x + {}) == floor(2*x)", "1/2", "1/3", {"for_all": {"x": [-2, 2]}}),
        ("floor(x + y) {} floor(x) + floor(y)", ">=", "<=", {"for_all": UNIT | {"y": [0, 1]}}),
        ("floor(x)/x > {}", "1/2", "0.51", {"for_all": {"x": [1, 10]}}),
        ("floor(log(8)/log(2)) > {}", "2.5", "3.5", {}),
        ("sum(binomial(n, k), k, {}, n) == 2^n", "0", "1", {"for_all": {"n": "0..12"}}),
        ("binomial(n, 2) == n*(n {} 1)/2", "-", "+", {"for_all": {"n": "0..inf"}}),
        ("binomial(n, k) <= {}^n", "2", "1.5", {"for_all": {"n": "1..8", "k": "0..n"}}),
        ("exp(x) != x + {}", "0", "1", REAL),
        ("sin(x)/x < {}", "1", "0.99", {"for_all": {"x": [-1, 1]}, "given": ["x != 0"]}),
        ("(x^2 - 1)/(x - 1) == x {} 1", "+", "-", REAL | {"given": ["x ≠ 1"]}),
    ],
)
def test_a_claim_is_proved_and_its_false_neighbour_refuted(template, true, false, keys):
    assert decided(template.format(true), **keys).verdict == "proved"
    assert decided(template.format(false), **keys).verdict == "refuted"


@pytest.mark.parametrize(
    ("value", "keys", "reason"),
    [
        ("a[4]", STEPS, "one of 1 to 3"),
        ("a[k]", STEPS | {"for_all": {"k": "0..2"}}, "one of 1 to 3"),
        ("a[x + 1]", STEPS | {"for_all": UNIT}, "whole number"),
        ("a[floor(3*x) + 1]", STEPS | {"for_all": UNIT}, "one of 1 to 3"),
        ("sum(a[k]/k^3, k, 1, inf)", {"let": {"a": [5] * 20}}, "index of a"),
        ("v(1)", {"let": {"v(0)": 1, "v(n)": "v(n) + 1"}}, "does not end"),
        ("v(5/2)", {"let": {"v(0)": 1, "v(n)": "1"}}, "whole number"),
        ("v(2)", {"let": {"v(0)": 1, "v(1)": "1"}}, "no definition fits v(2)"),
        ("v(2)", {"let": {"v(0)": 0, "v(n)": "0/v(n - 1)"}}, "divisor"),
        ("v(1, -1)", {"let": {"v(0, x)": 0, "v(n, x)": "v(n - 1, log(x))"}}, "logarithm"),
        ("D(0, 0)", {"let": {"D(0, j)": 1, "D(i, 0)": 2}}, "may differ"),
        ("minimum(log(x), x, 0, 1)", {}, "logarithm"),
        ("minimum(x, x, 1, 0)", {}, "empty"),
        ("minimum(x + floor(1 - x), x, 0, 1/2)", {}, "continuous"),  # 0 is never attained
        ("limit(abs(x)/x, x, 0)", {}, "may differ"),
        ("limit(x*log(x), x, 0)", {}, "logarithm"),
        ("limit(x - floor(x) + 1/factorial(floor(x)), x, inf)", {}, "whole number"),
        ("limit(sin(1/x), x, 0)", {}, "does not exist"),
        ("binomial(3, 1/2)", {}, "whole"),
    ],
)
def test_what_has_no_value_gets_no_verdict(value, keys, reason):
    result = decided(f"{value} < 100", **keys)
    assert result.verdict == "undecided"
    assert reason in result.reason


def test_a_recurrence_that_runs_away_is_given_up(monkeypatch):
    monkeypatch.setattr("certify.checker.calculus.recurrences.MAX_STATES", 1000)
    assert "does not end within 1,000" in decided("v(-1) > 0", **STOPPING).reason


@pytest.mark.parametrize(
    ("statement", "let", "complaint"),
    [
        ("a(1) > 0", {"a": [1]}, r"write a\[i\]"),
        ("a[1] > 0", {"a": [[1]]}, r"write a\[i, i\]"),
        ("a[1] > 0", {"a": [1, [2]]}, "mixes"),
        ("a[1] > 0", {"a": []}, "empty"),
        ("a[1] > 0", {"a": ["a[1]"]}, "in terms of itself"),
        ("v(1) > 0", {"v(n)": "v(n - 1)"}, "needs a first value"),
        ("v(1) > 0", {"N": 5, "v(N)": "0", "v(n)": "v(n + 1)"}, "needs a number there"),
        ("v(1) > 0", {"v(0, 0)": "0", "v(n)": "1"}, "already has a meaning"),
        ("v(1) > 0", {"v(n + 1)": "1"}, "a name or a whole number"),
        ("v(1) > 0", {"v(0)": "x", "v(n)": "diff(v(n - 1), x)"}, "its own derivative"),
        ("1 != 2 != 1", {}, "each !="),
        ("minimum(y, y, 0, inf) > 0", {}, "closed range"),
        ("right_limit(1/y, y, inf) == 0", {}, "cannot be taken"),
    ],
)
def test_a_misused_form_is_refused(statement, let, complaint):
    with pytest.raises(InputError, match=complaint):
        decided(statement, let=let, for_all=UNIT)


@pytest.mark.parametrize(
    ("statement", "steps"),
    [
        ("minimum(y^2, y, -1, 1) >= 1/4", ["least 1 z 1/2", *["algebra"] * 4]),  # not the least
        ("minimum(y^2, y, 1, 2) <= 0", ["least 1 z 0", *["algebra"] * 4]),  # not in the range
        ("minimum(y, y, x, 0) < 2", ["each 1 z", "interval", "interval"]),  # an empty range
        ("minimum(y - x, y, 0, 1) >= 0", ["each 1 x", "interval", "algebra"]),  # not a new name
        ("minimum(y + x*floor(1 - y), y, 0, 1/2) >= 0", ["each 1 z", "interval", "algebra"]),
        ("minimum(floor(y) + x, y, 0, 2) >= 0", ["least 1 z 0", *["algebra"] * 4]),
        ("floor(x) <= 0", ["floor 1", "interval"]),
        ("floor(x) >= x", ["falling x", "algebra", "algebra"]),
        ("floor(x) <= x^2/2", ["rising x", "near x upper 4", "algebra", "algebra"]),
    ],
)
def test_a_forged_step_is_rejected(statement, steps):
    with pytest.raises(Rejected):
        replayed(statement, steps, for_all={"x": ["0", "1"]})


def test_no_label_is_captured_or_confused():
    let = {"v(0)": "x", "v(n)": "integral(v(n - 1), y, 0, 1)"}  # which is x
    assert decided("diff(v(3), x) < 1/2", let=let, for_all=UNIT).verdict == "refuted"
    assert decided("sum(v(3), x, 5, 5) < 1", let=let).verdict == "refuted"
    let = {"L(c)": "limit(x - floor(x) + c, x, inf)"}  # which does not exist
    with pytest.raises(Rejected):
        replayed("L(sum(y*factorial(k), k, 1, 2)) >= 0", let=let, for_all={"y": ["0", "1"]})


def test_a_users_name_hides_a_new_one():
    let = {"floor": 1, "limit": 2, "minimum(a)": "a", "binomial": 3, "ceil": 4}
    assert decided("floor + limit + minimum(binomial) + ceil == 10", let=let).verdict == "proved"


@settings(max_examples=15)
@given(st.lists(st.integers(-3, 3), min_size=4, max_size=4), st.integers(1, 5), st.integers(0, 4))
def test_both_ways_to_work_out_a_recurrence_agree_with_fractions(c, rows, column):
    @cache
    def value(n, k):
        if n == 0 or k == 0:
            return Fraction(k if n == 0 else n, 3) if n or k else Fraction(7)
        best = max(value(n - 1, k) * c[0], c[1] - value(n, k - 1))
        best += value(n - 1, k) - (value(n - 1, k) * k - 1) / 3
        return best / (n + k) + sum(value(j, k // 2) * c[2] for j in range(n)) + min(c[3], k) ** 2

    rule = (
        f"(max(v(n - 1, k)*({c[0]}), {c[1]} - v(n, k - 1))"
        " + v(n - 1, k) - (v(n - 1, k)*k - 1)/3)/(n + k)"
        f" + sum(v(j, floor(k/2))*({c[2]}), j, 0, n - 1) + min({c[3]}, k)^2"
    )
    lets = {"v(0, 0)": "7", "v(0, k)": "k/3", "v(n, 0)": "n/3", "v(n, k)": rule}
    call = Scope(lets, {}, {}).expression(f"v({rows}, {column})")
    for found in (fold(call, {}).leaf, enclose(unrolled(call), {})):
        assert found.is_exact
        assert Fraction(str(found.lower)) == value(rows, column)


@given(st.integers(0, 40), st.integers(-3, 45))
def test_binomials(n, k):
    value = fold(Scope({}, {}, {}).expression(f"binomial({n}, {k} + 0)"), {}).leaf
    assert value.lower == value.upper == (math.comb(n, k) if k >= 0 else 0)


def test_a_minimum_to_many_digits():
    value = certify.evaluate("minimum(exp(x) - 3*x + sin(5*x), x, 0, 3)", digits=20)
    with mpmath.workdps(40):
        x = mpmath.findroot(lambda x: mpmath.exp(x) - 3 + 5 * mpmath.cos(5 * x), 0.95)
        assert real(value.lower) <= mpmath.exp(x) - 3 * x + mpmath.sin(5 * x) <= real(value.upper)
