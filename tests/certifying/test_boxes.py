"""The search on boxes: large ones, hard ones, and what it says when it has no verdict."""

import pickle
import re

import pytest
from flint import fmpq
from support import ROOT, decided

from certify.checker import guards, replay
from certify.checker.boxes import read, replay_steps
from certify.checker.goals import End, Goal, Range
from certify.checker.guards import OutOfTime, time_limit
from certify.checker.interval import Interval
from certify.claims.reading import load_claims
from certify.provers import branching, sweeps
from certify.provers.bisection import bisected
from certify.provers.reasons import stuck_at
from certify.provers.search import find_certificate

CLAIMS = load_claims(ROOT / "benchmarks/box_speed.toml").claims
FLYSPECK = CLAIMS["flyspeck-3318775219"].body
LARGE = ("pinsker", "flyspeck-3318775219")
SQUARE = {"x": [0, 1], "y": [0, 1]}


@pytest.mark.parametrize("name", [name for name in CLAIMS if name not in LARGE])
def test_a_benchmark_is_proved_in_few_steps(name):
    certificate = find_certificate(CLAIMS[name].body)
    assert replay(certificate).verdict == "proved"
    assert len(certificate["steps"]) < 30


def test_flyspecks_inequality_holds_by_its_tight_corner_and_no_more():
    corner = {name: [low, f"{low} + 0.15"] for name, (low, _) in FLYSPECK["for_all"].items()}
    assert replay(find_certificate(FLYSPECK | {"for_all": corner})).verdict == "proved"
    false = FLYSPECK | {"statement": FLYSPECK["statement"].replace("1.629", "1.6293")}
    assert replay(find_certificate(false)).verdict == "refuted"


@pytest.mark.parametrize(
    ("template", "true", "false"),
    [
        ("integral(abs(z - x*y), z, 0, 1) >= {}", "0.2499", "0.2501"),  # the kink moves
        ("integral(min(1, exp(z - x)), z, 0, y) + 1 - y >= {}", "0.63", "0.6322"),  # 1 - 1/e
        ("x^2 - 2*x*y + y^2 + exp(x*y)*{} > 0", "1e-9", "-1e-9"),  # a valley
        ("sqrt(x) + sqrt(y) - x - y*x >= {}", "-1e-3", "1e-9"),  # no polynomial at the edges
        ("(x^2 - 1/2)^2 + (y - x)^2 > {}", "-1e-12", "1e-12"),  # least at an irrational point
    ],
)
def test_a_hard_box_is_decided_either_way(template, true, false):
    assert decided(template.format(true), for_all=SQUARE).verdict == "proved"
    assert decided(template.format(false), for_all=SQUARE).verdict == "refuted"


def test_a_side_that_is_one_irrational_point_is_never_cut():
    ranges = {
        "x": Range.only(End.of(read(["pi"], ()))),
        "y": Range.over(Interval(fmpq(0), fmpq(9))),
    }
    goal = Goal(read(["x/(1 + 30*y^2) + y/x"], ("x", "y")), True, ranges)
    steps = bisected(goal, 100).steps
    assert {step.split()[1] for step in steps if step.startswith("split")} == {"y"}
    assert replay_steps([goal], steps) > 0


def test_pieces_of_a_large_box_are_shared_and_any_order_gives_one_certificate(monkeypatch):
    batches = []

    class Backwards(guards.Supervisor):
        def share(self, function, items):
            batches.append(len(items))
            function, items = pickle.loads(pickle.dumps((function, items)))
            return iter([function(item) for item in items[::-1]][::-1])

    monkeypatch.setattr(sweeps, "FIRST", 4)
    claim = CLAIMS["flyspeck-5490182221"].body
    alone = find_certificate(claim)
    monkeypatch.setattr(guards, "supervisor", Backwards())
    assert find_certificate(claim) == alone
    assert max(batches) > 1
    assert replay(alone).verdict == "proved"


def test_a_search_that_runs_out_of_time_says_what_is_left(monkeypatch):
    expand, calls = branching.Search._expand, []

    def slow(search, branch):
        calls.append(branch)
        if len(calls) > 1:
            guards.charge(10**12)
        return expand(search, branch)

    monkeypatch.setattr(branching.Search, "_expand", slow)
    monkeypatch.setattr(sweeps, "FIRST", 12)
    claim = {"id": "c", "statement": "sin(90*x)^2 + cos(90*x)^2*cos(y/9) > 0.98"}
    with pytest.raises(OutOfTime) as caught, time_limit(100):
        find_certificate(claim | {"for_all": {"x": ["0", "9"], "y": ["0", "1"]}})
    pattern = r"left within x in \[(.+)\], y in \[.+\]; the gap is at least (\S+) there; "
    found = re.search(pattern + r"the least gap seen is (\S+), at x = ", str(caught.value))
    assert float(found[2]) <= 0.0138 <= float(found[3])


def reason(statement, **ranges):
    result = decided(statement, for_all=ranges)
    assert result.verdict == "undecided"
    assert "margin" not in result.reason
    return result.reason


def test_a_tie_is_stated_with_its_width():
    found = re.match(r"a tie: .* within (\S+) at x = pi,", reason("sin(x) > 0", x=[1, "pi"]))
    assert float(found[1]) < 1e-30


def test_an_undefined_point_is_no_tie():
    text = reason("1/sin(x) > 0", x=[3, "pi"])
    assert text.startswith("the sides may be undefined or unbounded at x = pi (a divisor")


@pytest.mark.parametrize("ends", [(-1, 2), (10, 11), (-11, -10)])
def test_a_gap_that_is_not_tiny_is_no_tie(ends):
    text = stuck_at({"x": End.at(fmpq(1, 2))}, Interval(*(fmpq(end, 1000) for end in ends)), "why")
    assert re.fullmatch("no proof was found near x = 1/2, where the gap is .* may be false", text)
