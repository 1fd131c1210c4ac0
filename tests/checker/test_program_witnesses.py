"""What the checker makes of a program's points: forged ones, pivots, and one side alone."""

from fractions import Fraction
from operator import add, sub

import pytest
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

from certify.checker import Rejected, replay
from certify.checker.calculus.programs.vectors import Vector
from certify.checker.interval import Interval

# The largest x + y is 14/5, at (8/5, 6/5); the dual's point is (2/5, 1/5).
CORNER = {"maximize": "x + y", "unknowns": ["x", "y"]}
CORNER["subject_to"] = ["x + 2*y <= 4", "3*x + y <= 6"]
LISTED = {"sense": "maximize", "rows": "<>", "columns": "++"}
LISTED["entries"] = [["-1 -1 0 0 0", "0 1 0 1 -1", "1 1 1 2 -4"], ["1 1 1", "0 1 -1", "-3 -1. 6e0"]]
PRIMAL = {"primal": {"point": "8 6", "denominator": "5"}}
DUAL = {"dual": {"point": "0.4 .2"}}


def replayed(statement, witness, program=CORNER, verdict="proved", **claim):
    goals = sum(map(statement.count, ("<", ">"))) + 2 * statement.count("==") or 1
    certificate = {"format": "kiid-certificate", "version": 3, "verdict": verdict}
    certificate |= {"precision": 128, "witnesses": [witness], "steps": ["interval"] * goals}
    certificate |= {"counterexample": {}, "goal": 1} if verdict == "refuted" else {}
    claim |= {"id": "P", "statement": statement, "program": {"P": program}}
    return replay(certificate | {"claim": claim})


@pytest.mark.parametrize("program", [CORNER, LISTED])
def test_both_points_give_the_value(program):
    assert replayed("P == 14/5", PRIMAL | DUAL, program).is_exact


@pytest.mark.parametrize(
    ("statement", "witness"),
    [
        ("P >= 2.8", PRIMAL),
        ("P <= 2.8", DUAL),
        ("1 - P/pi < 1", PRIMAL),
        ("min(P, 2) + max(0, P)*2 > 1", PRIMAL),
        ("(1 - e)*P > -9", DUAL),
    ],
)
def test_one_point_is_enough_where_the_statement_is_monotone(statement, witness):
    result = replayed(statement, witness)
    assert result.one_sided
    assert result.subject is None
    with pytest.raises(Rejected, match="lacks"):
        replayed(statement, DUAL if witness is PRIMAL else PRIMAL)


@pytest.mark.parametrize(
    ("statement", "claim"),
    [
        *((text, {}) for text in ("P == 2.8", "P != 3", "2 < P < 3", "1/P > 0", "P*P > 0")),
        *((text, {}) for text in ("0*P < 1", "P - P >= 0", "sin(P) > 0", "sqrt(P) > 0")),
        *((text, {}) for text in ("abs(P - 3) > 0.1", "sum(P, k, 1, 2) > 0", "P*sin(pi) > -1")),
        ("t*P > -3", {"for_all": {"t": ["-1", "1"]}}),
        ("P > t - 1", {"for_all": {"t": ["0", "P"]}}),
        ("P > a[1] - 1", {"let": {"a": ["P"]}}),
        ("P > v(1) - 1", {"let": {"v(0)": "P", "v(n)": "v(n - 1)"}}),
        ("P > 0", {"given": ["P <= 3"]}),
        ("P > 0", {"symbolic": {"n": "infinity"}}),
    ],
)
@pytest.mark.parametrize("witness", [PRIMAL, DUAL])
def test_one_point_is_not_enough_elsewhere(statement, claim, witness):
    with pytest.raises(Rejected, match="lacks"):
        replayed(statement, witness, **claim)


def test_one_point_refutes_nothing():
    with pytest.raises(Rejected, match="both sides"):
        replayed("P >= 1", {"primal": {"point": "0 0"}}, verdict="refuted")


@pytest.mark.parametrize(
    ("point", "reason"),
    [
        ({"point": "8 6", "denominator": "4"}, "row 0 may be violated"),
        ({"point": "-8 -6", "denominator": "-5"}, "positive"),
        ({"point": "0 0", "denominator": "0"}, "positive"),
        ({"point": "1"}, "2 values"),
        ({"point": "1 nan"}, "fraction"),
        ({"point": "-1 2.5"}, "negative"),
        ({"point": "9 9", "pivots": [[0], [1]]}, "may not follow"),
        ({"point": "9 0", "pivots": [[0, 0], [1]]}, "may not follow"),
        ({"point": "9 9", "pivots": [[0, 0]]}, "negative"),
        ({"point": "9 9", "pivots": [[0, 0], [1, 0]]}, "no new column"),
        ({"point": "9 9", "pivots": [[0, 0], [0, 1]]}, "no new row"),
        ({"point": "9 9", "pivots": [[0, 0], [1, -1]]}, "no such column"),
        ({"point": "9 9", "pivots": [[0, 0], [-1, 1]]}, "no such row"),
        ({"point": "9 9", "pivots": [[0, 0], [1]], "core": 2}, "no column"),
        ({"point": "9 9", "pivots": [[0, 0]], "core": 2}, "too many"),
        ({"point": "9 9", "pivots": [[0, 0]], "bits": 1}, "bits must"),
    ],
)
def test_a_forged_point_is_rejected(point, reason):
    with pytest.raises(Rejected, match=reason):
        replayed("P > 0", {"primal": point})


@pytest.mark.parametrize("options", [{}, {"core": 1}, {"core": 2}, {"core": 2, "bits": 64}])
def test_pivots_move_a_point_onto_their_rows(options):
    point = {"point": "9 9", "pivots": [[1, 1], [0, 0]], **options}
    assert replayed("P > 2.8 - 1e-15", {"primal": point}).verdict == "proved"
    with pytest.raises(Rejected):
        replayed("P > 2.8", {"primal": point})


@pytest.mark.parametrize("options", [{}, {"core": 2}])
@pytest.mark.parametrize("factor", ["1", "sqrt(2)"])
def test_parallel_rows_are_no_pivots(options, factor):
    program = CORNER | {"subject_to": [f"{factor}*x + y == 1", f"{factor}*x + y == 2"]}
    point = {"point": "0 0", "pivots": [[0, 1], [1, 0]], **options}
    with pytest.raises(Rejected, match=r"may be zero|singular"):
        replayed("P > -9", {"primal": point}, program)


def test_a_point_must_be_feasible_for_all_of_a_coefficients_enclosure():
    program = CORNER | {"subject_to": ["(1 + exp(-200))*x - sin(pi)*y <= 1"]}
    for point in ("1 0", "0 1e60"):
        with pytest.raises(Rejected, match="row 0"):
            replayed("P > 0", {"primal": {"point": point}}, program)


@pytest.mark.parametrize(
    "change",
    [
        {"sense": "max"},
        {"rows": "<!"},
        {"columns": "+"},
        {"maximize": "x"},
        *({"entries": [block]} for block in (["0", "0"], ["0 1", "0", "1"], ["0 0", "0 1", "1"])),
        *({"entries": [[row, "0", "1"]]} for row in ("2", "-2", "0.0", "true", "", "[0]", "0,")),
        *({"entries": [["0", "0", word]]} for word in ("inf", "1_0", "1e9999", ".", "１", "1/0")),
    ],
)
def test_a_malformed_listing_is_rejected(change):
    with pytest.raises(Rejected):
        replayed("P >= 0", {"primal": {"point": "0 0"}}, LISTED | change)


fractions = st.builds(Fraction, st.integers(-20, 20), st.integers(1, 12))
intervals = st.tuples(fractions, st.sampled_from([0, Fraction(1, 7), 3]))


@given(st.lists(intervals, min_size=3, max_size=3), st.lists(intervals, min_size=1, max_size=1))
def test_vectors_enclose_what_intervals_do(many, one):
    many, one = (
        [Interval(fmpq(str(a)), fmpq(str(a + width))) for a, width in part] for part in (many, one)
    )
    for left, right in ((many, one), (one, many), (many, many[::-1])):
        u, v = Vector.of(left), Vector.of(right)
        for vector, operation in (
            (u.times(v), Interval.__mul__),
            (u.plus(v), add),
            (u.plus(v, sub), sub),
        ):
            for found, a, b in zip(
                vector.spread(3).enclosures(), left * 3, right * 3, strict=False
            ):
                assert found.hull(operation(a, b)) == found
                assert found.is_exact or not (a.is_exact and b.is_exact)
