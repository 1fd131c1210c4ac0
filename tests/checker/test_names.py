"""A name gets its author's meaning, or the claim is refused."""

import pytest
from support import decided, replayed

from certify.checker import Rejected
from certify.support.errors import InputError


def system(**slopes):
    return {name: {"slope": slope, "start": "0"} for name, slope in slopes.items()}


@pytest.mark.parametrize(
    ("slope", "let", "complaint"),
    [
        ("diff(u(t), a)", {}, "derivative of u by a"),
        ("diff(u, a)", {}, "derivative of u by a"),
        ("diff(w, a)", {"w": "a*u"}, "derivative of u by a"),
        ("D(a)", {"D(b)": "diff(u*b, b)"}, "derivative of u by b"),
        ("integral(u, t, 0, t)", {}, "another time"),
        ("integral(u, s, 0, t)", {}, "another time"),
        ("integral(w, s, t - 1, t)", {"w": "u^2"}, "another time"),
        ("sum(u, t, 0, 3)", {}, "another time"),
        ("g(t/2)", {"g(t)": "u"}, "another time"),
        ("g(t/2)", {"g(s)": "u(s)"}, "only at its own time"),
        ("u(t - 1)", {}, "only at its own time"),
    ],
)
def test_a_slope_sees_its_functions_at_its_own_time_only(slope, let, complaint):
    with pytest.raises(InputError, match=complaint):
        decided("v(1) < 0.1", for_all={"a": [1, 2]}, let=let, ode=system(u="a", v=slope))


@pytest.mark.parametrize(
    ("slope", "let"),
    [
        ("g(t)", {"g(t)": "u"}),
        ("g(t)", {"g(s)": "u(s)"}),
        ("w", {"w": "u(t)"}),
        ("diff(u^2/2, u)", {}),
        ("sum(u/2, k, 1, 2)", {}),
    ],
)
def test_each_way_to_write_a_function_in_a_slope_means_the_same(slope, let):
    assert decided("0.49 < v(1) < 0.51", let=let, ode=system(u="1", v=slope)).verdict == "proved"


@pytest.mark.parametrize(
    ("statement", "let", "ode"),
    [
        ("y(3) > 0", {"y(0)": "1", "y(n)": "1 + integral(y(n - 1), x, 0, x)"}, {}),
        (
            "S(1) > 0",
            {"P(0)": 1, "P(n)": "x*P(n - 1)", "S(0)": 0, "S(n)": "sum(P(n), x, 1, 3)"},
            {},
        ),
        ("S(0) > 0", {"P(0)": "w", "w": "x", "at(x)": "P(0)", "S(0)": "at(3)"}, {}),
        (
            "v(0) > 0",
            {"w(0)": "x", "v(0)": "f(1)"},
            {"f": {"variable": "x", "slope": "w(0)", "start": 1}},
        ),
        ("u(1) > 0", {}, {"u": {"slope": "sum(u, x, 1, 2)", "start": "x"}}),
        ("u(1) > 0", {"g(x)": "u(t)"}, {"u": {"slope": "g(2*x)", "start": "1"}}),
    ],
)
def test_a_definition_cannot_use_itself_where_one_of_its_names_is_bound_anew(statement, let, ode):
    with pytest.raises(InputError, match="x has two meanings"):
        decided(statement, let=let, ode=ode, for_all={"x": [0, 1]})


@pytest.mark.parametrize(
    ("statement", "let", "ode"),
    [
        ("y(1, 1) == 2", {"y(0, x)": "1", "y(n, x)": "1 + sum(y(n - 1, x), x, 1, x)"}, {}),
        ("v(2) == 3/2", {"v(0)": "0", "v(n)": "v(n - 1) + h", "h": "1/n"}, {}),
        ("u(1) > 0", {"g(u)": "u*v"}, system(u="1 + g(2*u)/9", v="u")),
        ("u(1) > 0", {"g(x)": "x*u"}, {"u": {"slope": "g(x)", "start": "1"}}),
    ],
)
def test_a_name_that_is_bound_or_passed_on_has_one_meaning(statement, let, ode):
    assert decided(statement, let=let, ode=ode, for_all={"x": [0, 0]}).verdict == "proved"


def test_diff_cannot_hold_a_recursive_call():
    let = {"v(0)": "x", "v(n)": "D(n, x)", "D(n, x)": "diff(x*v(n - 1), x)"}
    with pytest.raises(InputError, match="its own derivative"):
        decided("v(1) == x", let=let, for_all={"x": [1, 2]})


def test_a_recurrence_in_a_slope_gets_the_functions_as_arguments():
    let = {"w(0)": "u", "w(n)": "sum(w(n - 1), t, 1, 2)"}
    with pytest.raises(InputError, match="given u as an argument"):
        decided("y(1) > 0", let=let, ode=system(u="1", y="w(1)"))
    let = {"w(0, a)": "a", "w(n, a)": "2*w(n - 1, a)"}
    assert decided("0.99 < y(1) < 1.01", let=let, ode=system(u="1", y="w(1, u)")).as_expected


@pytest.mark.parametrize(
    ("extra", "let"),
    [
        ("1/factorial(m(1, x))", {"m(0, y)": "floor(y)", "m(k, y)": "m(k - 1, y)"}),
        ("v(0)", {"v(0)": "0", "v(k)": "factorial(x)"}),
        ("0*factorial(g(1/x))", {"g(y)": "3"}),
        ("0*factorial(x - x)", {}),
        ("0*binomial(3, sqrt(x^2) - x)", {}),
        ("sum(factorial(x), k, 1, 0)", {}),
        ("a[1]", {"a": ["0", "factorial(x)"]}),
    ],
)
def test_a_limit_runs_over_the_reals_if_it_can(extra, let):
    assert decided(f"limit(x - floor(x) + {extra}, x, inf) == 0", let=let).verdict == "undecided"


def test_a_named_number_is_not_taken_for_a_parameter_in_silence():
    with pytest.raises(InputError, match="write its number"):
        decided("V(0, 0) == 1", let={"T": "3", "V(T, 0)": "1", "V(t, k)": "V(t + 1, k)/2"})


@pytest.mark.parametrize(("last", "keys"), [("0", {"for_all": {"T": "3..5"}}), ("T", {})])
def test_a_horizon_is_not_taken_for_a_parameter_in_silence(last, keys):
    let = {"V(T, 0)": last, "V(t, k)": "1 + V(t + 1, k)"} | ({} if keys else {"T": 3})
    with pytest.raises(InputError, match="write its number"):
        decided("V(0, 0) == 0", let=let, **keys)


@pytest.mark.parametrize("value", ["y(x)", "Y(x)"])
def test_an_equation_written_in_x_does_not_hold_x_constant(value):
    with pytest.raises(InputError, match="x would not be the time"):
        decided(f"{value} > 0.9", ode=system(y="x"), let={"Y(s)": "y(s)"}, for_all={"x": [1, 1]})
    assert decided("y(1*x) > 0.9", ode=system(y="x"), for_all={"x": [1, 1]}).verdict == "proved"


def test_a_separable_slope_does_not_pretend_to_see_the_time():
    ode = {"f": {"variable": "z", "slope": "t*z", "start": "1"}}
    with pytest.raises(InputError, match="would not be the time"):
        decided("f(t) > 2.7", ode=ode, for_all={"t": [1, 1]})
    with pytest.raises(InputError, match="would not be the time"):
        decided("G(t) > 2.7", ode=ode, let={"G(s)": "f(s)"}, for_all={"t": [1, 1]})


@pytest.mark.parametrize("slope", ["u(t)", "u", "t"])
def test_an_equation_does_not_freeze_the_one_that_uses_it(slope):
    ode = system(u="g(t)") | {"g": {"variable": "z", "slope": slope, "start": "0"}}
    with pytest.raises(InputError, match="of another equation"):
        decided("u(1) >= 1.6", ode=ode)


def test_no_step_changes_which_limit_is_meant():
    statement = "limit(sum(factorial(n)/factorial(n), k, 1, floor(x)), n, inf) >= 0"
    with pytest.raises(Rejected):
        replayed(statement, ["floor 1", *["limit 4", "interval"] * 2], for_all={"x": ["0", "1"]})


def test_there_is_no_derivative_along_whole_numbers():
    claim = {"let": {"g(a, b)": "b"}, "symbolic": {"n": "infinity"}}
    assert decided("diff(g(factorial(n), n), n) == 1", **claim).verdict == "undecided"


def test_the_variable_of_an_equation_depends_on_its_parameters():
    ode = {"f": {"variable": "z", "slope": "1 + diff(a*z, a)", "start": "0"}}
    with pytest.raises(InputError, match="derivative of z by a"):
        decided("f(1) > 0", for_all={"a": [1, 2]}, ode=ode)


@pytest.mark.parametrize(
    "body", ["1", "sum(x, k, 1, 0) + 1", "integral(x, t, 0, 0) + 1", "h(x)", "diff(1, x) + 1"]
)
@pytest.mark.parametrize("argument", ["log(y)", "1/y", "sqrt(y)", "root(t - y, t, 0, 1)"])
def test_an_argument_must_be_defined_even_if_unused(body, argument):
    let = {"g(x)": body, "h(z)": "1"}
    assert decided(f"g({argument}) > 0", for_all={"y": [-1, 1]}, let=let).verdict == "undecided"


def test_an_unused_argument_that_is_defined_does_no_harm():
    assert decided("g(log(y)) == 1", symbolic={"y": "positive"}, let={"g(x)": "1"}).as_expected


def test_an_unused_argument_in_a_program_must_be_defined():
    program = {"P": {"maximize": "y + g(y[2])", "unknowns": ["y"], "subject_to": ["y <= 1"]}}
    assert decided("P == 1", let={"g(x)": "0"}, program=program).verdict == "undecided"


def test_an_unknown_does_not_capture_a_variable_in_a_definition():
    program = {"maximize": "y", "unknowns": ["y", "n"], "subject_to": ["y <= cap", "n <= 10"]}
    with pytest.raises(InputError, match="n has two meanings"):
        decided("P == 10", let={"cap": "n"}, for_all={"n": "1..3"}, program={"P": program})


def test_a_definition_may_use_unknowns_that_have_no_other_meaning():
    program = {"maximize": "y", "unknowns": ["y", "n"], "subject_to": ["y <= cap", "n <= 10"]}
    assert decided("P == 10", let={"cap": "n"}, program={"P": program}).verdict == "proved"


def test_a_program_cannot_use_the_unknowns_of_another():
    programs = {
        "P": {"maximize": "y", "unknowns": ["y"], "subject_to": ["y <= Q"]},
        "Q": {"maximize": "z", "unknowns": ["z"], "subject_to": ["z <= 1 + y"]},
    }
    with pytest.raises(InputError, match="unknown of another program"):
        decided("P > 0", program=programs)


def test_four_things_may_be_named_x():
    ode = {"f": {"variable": "x", "slope": "x", "start": "1"}}
    program = {"maximize": "x", "unknowns": ["x"], "subject_to": ["x <= sum(f(x), x, 1, 2)"]}
    claim = {"for_all": {"x": [0, 1]}, "ode": ode, "program": {"P": program}}
    assert decided("10.10 < P + x/1000 < 10.11", **claim).verdict == "proved"  # e + e^2


def test_an_error_names_the_one_definition_that_has_it():
    let = {f"a{k}": f"(a{k + 1})" for k in range(30)} | {"a30": "1"}
    with pytest.raises(
        InputError, match=r"^statement: in a0: in a\d+: position \d+: nested more than"
    ):
        decided("a0 > 0", let=let)
