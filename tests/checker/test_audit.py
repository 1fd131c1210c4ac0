"""Statements and steps at the edge of what the checker may accept."""

import pytest
from support import decided, replayed

from certify.checker import Rejected
from certify.support.errors import InputError


def system(**slopes):
    return {name: {"slope": slope, "start": "1"} for name, slope in slopes.items()}


def test_a_closed_form_does_not_carry_diff_under_an_improper_integral():
    # The integral is x, but at x = 0 the integrand's derivative vanishes.
    statement = "diff(integral(x^3*exp(-x^2*t), t, 0, inf), x) < 1/2"
    with pytest.raises(Rejected):
        replayed(statement, ["antiderivative 1 0"] * 2 + ["interval"], for_all={"x": ["0", "0"]})


@pytest.mark.parametrize(
    ("slope", "let"),
    [("g(t/2)", {"g(t)": "u(t)"}), ("integral(u(t), t, 0, t)", {}), ("sum(u(t), t, 0, 0)", {})],
)
def test_a_slope_cannot_read_its_function_at_another_time(slope, let):
    with pytest.raises(InputError, match="in the slope of u"):
        decided("u(1) > 1", let=let, ode=system(u=slope))


def test_a_slope_cannot_hold_a_derivative_of_the_system():
    with pytest.raises(InputError, match="in the slope of v"):
        decided("v(1) < 3/2", ode=system(u="1", v="diff(u(t), t)"))


def test_a_definition_keeps_its_meaning_inside_a_slope():
    with pytest.raises(InputError, match="two meanings"):
        decided("u(1) < 1.6", for_all={"t": ["2", "3"]}, let={"c": "t"}, ode=system(u="c"))


def test_an_index_does_not_hide_a_program_from_a_definition():
    program = {"P": {"maximize": "x", "unknowns": ["x"], "subject_to": ["x <= 10"]}}
    with pytest.raises(InputError, match="two meanings"):
        decided("sum(a, P, 1, 2) < 4", let={"a": "P"}, program=program)


def test_equations_that_share_a_variable_do_not_capture_it():
    # g(z) = 1 + z, so f' = 1 + f and f(1) = 2e - 1 = 4.43656...
    slopes = {"f": "g(z)", "g": "1 + 0*sin(z)"}
    ode = {name: {"variable": "z", **table} for name, table in system(**slopes).items()}
    claim = {"for_all": {"z": ["0", "1"]}, "ode": ode}
    assert replayed("4.4365 < f(1) < 4.4366", ["interval"] * 2, **claim).verdict == "proved"


def test_a_zero_at_an_irrational_end_is_a_second_root():
    with pytest.raises(Rejected, match="zero at an end"):
        replayed("root(sqrt(x - pi)*(x - 4), x, pi, 5) > 3.9")


def test_a_root_may_have_a_singular_end_that_depends_on_an_index():
    statement = "sum(root(log(x - k - 1), x, k + 1, 9), k, 0, n) > 0"
    assert replayed(statement, ["algebra"], for_all={"n": "1..1"}).verdict == "proved"


def test_a_factorial_of_an_index_does_not_make_a_limit_run_over_whole_numbers():
    statement = "(-1)^(2*n) + 0*sum(x/factorial(k), k, 0, 2) > 0"
    with pytest.raises(Rejected, match="base"):
        replayed(statement, ["limit 4", "algebra"], symbolic={"n": "infinity", "x": "real"})


def test_a_vanishingly_small_integrand_is_not_written_out_as_a_fraction():
    # The exponential integral at 1 is 0.219383934...
    statement = "0.21938393 < integral(exp(-exp(x)), x, 0, 40) < 0.21938394"
    assert replayed(statement, ["interval"] * 2).verdict == "proved"
    statement = "integral(exp(-exp(x*y)), x, 40, 41) < 1e-30"
    assert replayed(statement, ["taylor 3 0"], for_all={"y": ["1", "1.01"]}).verdict == "proved"


def test_algebra_gives_up_on_a_number_with_millions_of_digits():
    statement = "product(product(x, j, 1, 1999), k, 1, 1999) > 1"
    with pytest.raises(Rejected):
        replayed(statement, ["algebra"], seconds=2, for_all={"x": ["3^60", "3^60"]})


def test_an_index_too_long_to_print_is_rejected():
    program = {"P": {"maximize": "x[10^5000]", "unknowns": ["x[1]"]}}
    with pytest.raises(Rejected, match="index"):
        replayed("P > 0", witnesses=[{}], program=program)


def test_a_root_that_jumps_has_no_derivative():
    # It is -x for x <= 0, and 1/x for x > 0.
    let = {"g(x)": "diff(root((y + x)*(1 - x*y), y, 0, inf), x)"}
    with pytest.raises(Rejected):
        replayed("g(0) < 0", let=let)


def test_diff_in_a_function_does_not_take_its_argument_for_a_constant():
    with pytest.raises(Rejected):
        replayed("D(x^2) < 1", for_all={"x": ["1", "2"]}, let={"D(f)": "diff(f, x)"})
    with pytest.raises(Rejected):
        replayed("v(1) < 3/2", let={"D(f)": "diff(f, t)"}, ode=system(u="1", v="D(u)"))


def test_a_long_program_keeps_the_time_limit():
    objective = f"sum({'+'.join('x' * 3000)}, k, 1, 1000000)"
    program = {"P": {"maximize": objective, "unknowns": ["x"]}}
    with pytest.raises(Rejected):
        replayed("P > 0", witnesses=[{}], seconds=1, program=program)


def test_a_polynomial_with_huge_coefficients_keeps_the_time_limit():
    statement = "x^120 - 3^40000*y^120 + 5^20000*x*y*z^119 > 1"
    with pytest.raises(Rejected):
        replayed(statement, ["algebra"], seconds=1, symbolic=dict.fromkeys("xyz", "real"))


def test_an_expansion_leaves_alone_an_argument_that_binds_the_same_name():
    let = {"g(y)": "integral(integral(y, s, 0, x)/x, x, 0, 1)"}  # which is y
    statement = "0.6931 < g(integral(1/w + integral(0, s, 0, 1), w, 1, 2)) < 0.6932"
    assert replayed(statement, ["interval"] * 2, let=let).verdict == "proved"


def test_a_tabulated_quantity_may_be_the_argument_of_another():
    claim = {"for_all": {"k": "1..1"}, "graphs": {"G": {"edges": [[0, 1, 1]], "rounds": 1}}}
    result = replayed("online(G, online(G, k)) > 0", witnesses=[None] * 2, **claim)
    assert result.verdict == "proved"
