"""Normal forms, signs and expansions against mpmath."""

import re

import mpmath
import pytest
from flint import ctx, fmpq
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from oracles import UndefinedValue, expressions, value_of
from support import real

from certify.checker.boxes import read
from certify.checker.calculus import rational_functions
from certify.checker.calculus.limits import near_end
from certify.checker.calculus.rational_functions import Atom, Form
from certify.checker.calculus.signs import ANY, Domain
from certify.checker.goals import End, Goal, Range
from certify.checker.guards import Rejected, attempt
from certify.provers.writing import text_of

MANY = settings(max_examples=5 * settings.default.max_examples)
ZERO, ONE = End.at(fmpq(0)), End.at(fmpq(1))
# Each range with points that lie in it.
RANGES = [
    (Range(None, None), ["-7/2", "-1", "0", "1/3", "5"]),
    (Range(ZERO._replace(is_open=True), None), ["1/1000", "1/2", "1", "9/2"]),
    (Range(ZERO, ONE), ["0", "1/5", "1"]),
    (Range(None, ZERO), ["-3", "-1/9", "0"]),
]
NOISE = mpmath.mpf(10) ** -100


def sign(value):
    return 0 if abs(value) < NOISE else int(mpmath.sign(value))


@MANY
@given(expressions("x", "y"), st.sampled_from(RANGES), st.sampled_from(RANGES))
def test_what_algebra_says_holds_at_every_point(text, first, second):
    domain = Domain({"x": first[0], "y": second[0]})
    with ctx.workprec(128):
        try:
            expr = domain.examined(read([text], ("x", "y")))
            form = domain.form(expr)
            rewritten, signs = text_of(domain.expression(form)), domain.signs(form)
        except Rejected:
            assume(False)
        for wanted in (ANY - {-1}, ANY - {0}, ANY - {1}):
            signs &= attempt(domain.require, expr, wanted, "") or ANY
    with mpmath.workdps(1000):
        for x in first[1]:
            for y in second[1]:
                point = {"x": real(x), "y": real(y)}
                value = value_of(text, point)  # it was shown to be defined
                assert sign(value) in signs or sign(value) == 0 != value
                assert abs(value - value_of(rewritten, point)) < NOISE * (1 + abs(value))


@MANY
@given(
    expressions("x"),
    st.sampled_from(["0", "1", "1/2", "inf"]),
    st.sampled_from([2, 9, 200]),
    st.integers(1, 6),
)
def test_the_sign_that_an_expansion_gives_holds_all_along_it(text, end, reach, length):
    if end == "inf":
        side, direction = Range(End.at(fmpq(reach)), None), 1
        points = [fmpq(reach) * k for k in (1, 2, 7, 100)]
    else:
        side, direction = Range(End.at(fmpq(end)), End.at(fmpq(end) + fmpq(1, reach))), -1
        points = [fmpq(end) + fmpq(1, reach * k) for k in (1, 2, 7, 100)]
    with ctx.workprec(128):
        try:
            bounds = near_end(Goal(read([text], ("x",)), True, {"x": side}), "x", direction, length)
        except Rejected:
            assume(False)
    with mpmath.workdps(1000):
        for x in points:
            try:
                value = value_of(text, {"x": real(x)})
            except UndefinedValue:
                pytest.fail("an expression that is undefined on the tail was expanded")
            assert value >= -NOISE or bounds.lower < 0
            assert value <= NOISE or bounds.upper > 0


@given(expressions("x"), st.integers(1, 5))
def test_an_expansions_remainder_is_bounded_as_it_says(text, length):
    """With the expression's own value at a point taken off, no sign may be claimed there."""
    at_point = re.sub(r"\bx\b", "(1/20)", text)
    with ctx.workprec(128):
        try:
            gap = read([f"{text} - ({at_point})"], ("x",))
            side = Range(ZERO, End.at(fmpq(1, 10)))
            bounds = near_end(Goal(gap, True, {"x": side}), "x", -1, length)
        except Rejected:
            assume(False)
    assert bounds.lower <= 0 <= bounds.upper


def test_a_wrong_factorisation_is_not_believed(monkeypatch):
    x, y = (Form.power_of(Atom(number)) for number in (0, 1))
    monkeypatch.setattr(rational_functions, "_proposed_factors", lambda whole: [(whole + 1, 1)])
    with pytest.raises(Rejected, match="multiply out"):
        _ = (x * x - y * y).factors
