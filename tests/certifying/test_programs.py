"""Linear programs against enumeration of their vertices, and against known optima."""

import itertools
import random
from fractions import Fraction

import mpmath
import pytest
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st
from oracles import value_of
from support import decided, real

import certify
from certify.checker import replay

small = st.integers(-4, 6)


def solved(statement, objective, unknowns, rows, direction="maximize", **keys):
    program = {direction: objective, "unknowns": unknowns, "subject_to": rows}
    return decided(statement, 60, program={"P": program}, **keys)


def best_vertex(costs, rows):
    """In two unknowns, with rows (a, b, relation, limit). None if there is no feasible point."""
    lines = [(1, 0, 0), (0, 1, 0), *((a, b, limit) for a, b, _, limit in rows)]
    values = []
    for (a, b, p), (c, d, q) in itertools.combinations(lines, 2):
        if determinant := a * d - b * c:
            x, y = Fraction(p * d - b * q, determinant), Fraction(a * q - p * c, determinant)
            slacks = [(limit - a * x - b * y, relation) for a, b, relation, limit in rows]
            if min(x, y) >= 0 and all(s == 0 or (s > 0 and r == "<=") for s, r in slacks):
                values.append(costs[0] * x + costs[1] * y)
    return max(values, default=None)


@given(
    st.tuples(small, small),
    st.lists(st.tuples(small, small, st.sampled_from(["<=", "<=", "=="]), small), max_size=4),
)
def test_the_optimum_is_the_best_vertex(costs, rows):
    rows = [*rows, (1, 1, "<=", 9)]
    texts = [f"{a}*x + {b}*y {relation} {limit}" for a, b, relation, limit in rows]
    optimum = best_vertex(costs, rows)
    result = solved(f"P == {optimum or 0}", f"{costs[0]}*x + {costs[1]}*y", ["x", "y"], texts)
    assert result.verdict == ("undecided" if optimum is None else "proved")


@pytest.mark.parametrize(
    ("objective", "unknowns", "rows", "optimum"),
    [
        (
            "x[n]",
            ["x[i] for i in 0..n"],
            ["x[0] == 1", "x[i] == exp(-1/n)*x[i - 1] for i in 1..n"],
            "1/e",
        ),
        (
            "sum(sum(sqrt(i*j)*x[i, j], j, 1, n), i, 1, n) + pi",
            ["x[i, j] for i in 1..n for j in 1..n"],
            [
                "sum(x[i, j], j, 1, n) == 1 for i in 1..n",
                "sum(x[i][j], i, 1, n) == 1 for j in 1..n",
            ],
            "55 + pi",
        ),
        ("u - v", ["u", "v", "w"], ["-w <= u - v <= sqrt(1/2)", "w <= 0"], "sqrt(1/2)"),
        ("min(u, e*v) - abs(u - 1)/9", ["u", "v"], ["u + v = 1"], "e/(1 + e) - 1/(9 + 9*e)"),
        ("u + v", ["u", "v"], ["max(u - 1, 0) + 2*max(v, pi) <= 7"], "8 - pi"),
        (
            "sum(x[i], i, 1, n)",
            ["x[i] for i in 1..n"],
            ["x[i] + x[j] <= ln(2) for i in 1..n for j in i + 1..n"],
            "5*ln(2)",
        ),
    ],
)
def test_irrational_coefficients(objective, unknowns, rows, optimum):
    bounds = solved("P > 0", objective, unknowns, rows, let={"n": 10}).replay.subject
    with mpmath.workdps(80):
        assert real(bounds.lower) <= value_of(optimum, {}) <= real(bounds.upper)
        assert real(bounds.width) < 1e-9


def test_rankings_program_has_its_known_value_exactly():
    rows = ["1 - x[t] <= sum(x[s], s, 1, t)/n for t in 1..n"]
    statement, unknowns = "P == 1 - (n/(n + 1))^n", ["x[i] for i in 1..n"]
    result = solved(statement, "sum(x[i], i, 1, n)/n", unknowns, rows, "minimize", let={"n": 80})
    assert (result.verdict, result.evidence) == ("proved", "exact")


def test_coefficients_may_come_from_tables_and_recurrences():
    let = {"a": ["1", "2", "4"], "v(0)": "1", "v(n)": "v(n - 1)/2 + 1"}
    rows = ["max(a[i]*x[i], x[i] - 9, 0) <= v(i) for i in 1..3"]
    parts = "sum(x[i], i, 1, 3)", ["x[i] for i in 1..3"], rows
    assert solved("P == 3/2 + 7/8 + 15/32", *parts, let=let).verdict == "proved"


def test_a_program_may_use_a_whole_variable():
    parts = "sum(x[i], i, 1, n)/n", ["x[i] for i in 1..n"], ["x[i] <= i/n for i in 1..n"]
    assert solved("P == (n + 1)/(2*n)", *parts, for_all={"n": "1..6"}).verdict == "proved"
    assert solved("P > 0.59", *parts, for_all={"n": "1..6"}).counterexample == {"n": "6"}
    with pytest.raises(certify.InputError, match="takes constants"):
        solved("P > 0", *parts, for_all={"n": [1, 6]})


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        (["x >= 1"], "unbounded, by a verified ray"),
        (["x >= 2", "x <= 1"], "infeasible, by a verified Farkas vector"),
        (["x >= 1", "x <= 1 - 1e-30"], "infeasible, by a verified"),
        (["1e16*x <= 1", "x >= 1e-15"], "infeasible, by a verified"),
        (["sqrt(2)*x <= 1", "x == 1"], "infeasible, by a verified"),
        (["1e-30*x*0 <= 1"], "unbounded, by a verified"),
        (["0*x >= 1"], "infeasible, by a verified"),
        (["x*x <= 1"], "not linear"),
        (["max(x, 1) >= 2", "x <= 3"], "not convex"),
        (["abs(x) == 1"], "must be linear"),
        (["x[1] <= 1"], "x[1] is not among the unknowns"),
    ],
)
def test_a_program_without_an_optimum_has_no_value(rows, reason):
    for statement in ("0*P < 1", "P >= 0", "P <= 9"):
        result = solved(statement, "x", ["x"], rows)
        assert result.verdict == "undecided"
        assert reason in result.reason


@pytest.mark.parametrize(
    ("objective", "rows", "optimum"),
    [
        ("y", ["1e16*y <= 1"], "1e-16"),
        ("y", ["y/2^30 <= 1"], "2^30"),
        ("y", ["y <= 1e400"], "1e400"),
        ("1e-500*y", ["y <= 3"], "3e-500"),
        ("x + y", ["1e-12*x + 1e12*y <= 1", "x <= 1e25*y"], "(1e25 + 1)/11e12"),
        ("x + (1 + 1e-20)*y", ["x + y <= 1"], "1 + 1e-20"),
        ("(1 + 1e-20)*x + y", ["x + y <= 1"], "1 + 1e-20"),
        ("x", ["x <= 1 + 1e-20", "x <= 1", "x <= 1 + 1e-19"], "1"),
        ("x + 1e-40*y", ["x <= 1", "y <= 1"], "1 + 1e-40"),
    ],
)
def test_a_badly_scaled_program_is_solved_exactly(objective, rows, optimum):
    assert solved(f"P == {optimum}", objective, ["x", "y"], rows).verdict == "proved"


@pytest.mark.parametrize("seed", range(12))
def test_the_units_of_rows_and_unknowns_change_nothing(seed):
    rng = random.Random(seed)
    costs, *rows = ([rng.randint(-3, 4) for _ in range(5)] for _ in range(5))

    def outcome(reach):
        units = [f"1e{rng.randint(-reach, reach)}*x[{j}]" for j in range(4)] + ["1"]
        objective, *forms = (" + ".join(map("{}*{}".format, row, units)) for row in (costs, *rows))
        texts = [f"1e{rng.randint(-reach, reach)}*({form}) <= 0" for form in forms]
        result = solved("P == P", objective, ["x[j] for j in 0..3"], texts)
        return result.reason, result.figures()

    assert outcome(40) == outcome(0)


def test_a_solver_that_gives_up_is_not_believed(monkeypatch):
    monkeypatch.setattr("certify.provers.calculus.programs.highs.Highs.solve", lambda _: False)
    reason = solved("P > 0", "x", ["x"], ["x <= 1"]).reason
    assert "the solver found no optimum" in reason
    assert "no value" not in reason


FACILITIES = (
    "sum(a[i], i, 1, k)",
    ["f", "a[i] for i in 1..k", "d[i] for i in 1..k", "r[j, i] for i in 2..k for j in 1..i - 1"],
    [
        "f + sum(d[i], i, 1, k) == 1",
        "a[i] <= a[i + 1] for i in 1..k - 1",
        "r[j, i] >= r[j, i + 1] for i in 2..k - 1 for j in 1..i - 1",
        "a[i] <= r[j, i] + d[i] + d[j] for i in 2..k for j in 1..i - 1",
        "sum(max(r[j, i] - d[j], 0), j, 1, i - 1) + sum(max(a[i] - d[j], 0), j, i, k) <= f"
        " for i in 1..k",
    ],
)


@pytest.mark.parametrize(
    ("statement", "verdict"), [("1.570 < P < 1.571", "proved"), ("1.571 < P < 1.572", "refuted")]
)
def test_facility_location(statement, verdict):
    # Jain, Mahdian and Saberi's program; HiGHS alone finds 1.5707 for 20 cities.
    assert solved(statement, *FACILITIES, let={"k": 20}).verdict == verdict


def test_the_order_of_rows_and_columns_does_not_depend_on_the_batches(monkeypatch):
    certificate = solved("1 < P < 2", *FACILITIES, let={"k": 5}).certificate
    monkeypatch.setattr("certify.checker.calculus.programs.notation.BATCH", 3)
    assert replay(certificate | {"precision": 129}).verdict == "proved"


def test_many_equations_with_no_simple_solution():
    rows = ["x[0] == 1", "x[i] + y[i] == (1 - 1/(i + 3))*x[i - 1] + y[i]/i^2 for i in 1..n"]
    rows += ["y[i] <= x[i]/n for i in 1..n", "y[i] + y[i + 1] <= 1/n for i in 1..n - 1"]
    unknowns = ["x[i] for i in 0..n", "y[i] for i in 1..n"]
    parts = "sum(y[i], i, 1, n)", unknowns, rows
    result = solved("0 < P < 1", *parts, let={"n": 250})
    assert "pivots" in result.certificate["witnesses"][0]["primal"]
    rough = result.replay.subject
    exact = solved(f"P == {rough.middle}", *parts, let={"n": 250}).replay.subject
    assert exact.is_exact
    assert rough.lower <= exact.lower <= rough.upper < rough.lower + fmpq(1, 10**11)


def test_a_row_with_a_tiny_side_does_not_cost_a_large_program_its_digits():
    rows = ["x[i] <= 1 + sqrt(1/i) for i in 1..n", "y - x[1] <= 1e-9"]
    unknowns = ["y", "x[i] for i in 1..n"]
    result = solved("0 < P < 9000", "y + sum(x[i], i, 1, n)", unknowns, rows, let={"n": 600})
    assert result.replay.subject.width < fmpq(1, 10**8)


def test_a_program_that_runs_out_of_time_says_how_far_it_got():
    parts = dict(zip(("maximize", "unknowns", "subject_to"), FACILITIES, strict=True))
    reason = decided("P > 1", 1, program={"P": parts}, let={"k": 3000}).reason
    assert "writing out a linear program (" in reason


@pytest.mark.parametrize(
    ("unknowns", "rows", "message"),
    [
        (["x"], ["x < 1"], "takes <=, >= or =="),
        (["x"], ["x <= i for i in 1"], "entry 1 of subject_to: position 18"),
        (["x[i] for i in 1..1e9"], [], "more than 20,000,000"),
        (["n"], [], "already has a meaning"),
    ],
)
def test_a_malformed_program_is_named(unknowns, rows, message):
    with pytest.raises(certify.InputError, match=message):
        solved("P > n", "1", unknowns, rows, let={"n": 1})
