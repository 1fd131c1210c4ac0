import json
from datetime import UTC, date, datetime
from pathlib import Path

import pytest
from support import ROOT

import simulate
from certify import InputError, ReadOptions

DAY = 86_400
STORED = ROOT / "tests/formats/v1"
NOON = "2024-05-06 12:00"


@pytest.fixture
def matcher():
    """Prices fall from 8 for ann, 4 for bo and 1 for others at 06:00 to 0 at 18:00 in Paris."""
    return simulate.PlanMatcher(STORED / "plan.json")


@pytest.mark.parametrize(
    ("kind", "policy", "options"),
    [
        ("churn", "learned", ReadOptions(weight="fare")),
        ("strangers", "learned", ReadOptions(weight="fare")),
        ("steady", "learned", ReadOptions(weight="fare", bipartite=True)),
        ("steady", "learned", ReadOptions()),
        ("churn", "greedy", ReadOptions(weight="fare")),
        ("steady", "threshold", ReadOptions(weight="fare")),
        ("steady", "suggested", ReadOptions(bipartite=True)),
        ("churn", "boosted", ReadOptions()),
        ("steady", "fractional", ReadOptions()),
        ("steady", "weighted-boosted", ReadOptions(weight="fare")),
        ("steady", "priced", ReadOptions(weight="fare", bipartite=True)),
    ],
)
def test_a_saved_plan_decides_as_the_backtest_did(log_of, rows_of, tmp_path, kind, policy, options):
    rows = rows_of(kind, days=34 if policy == "learned" else 33, daily=200)
    rows = sorted(((t // 7200 * 7200, *rest) for t, *rest in rows), key=lambda row: row[0])  # ties
    log, keywords = log_of(rows), {"options": options, "timezone": "Asia/Kolkata"}
    result = simulate.backtest(log, "time", "day", history=32, policies=policy, **keywords)
    replay = result.periods[-1 if policy != "learned" else -2]
    plan = simulate.plan(log, "time", "day", policy=policy, until=replay.start, **keywords)
    simulate.save_plan(plan, tmp_path / "plan.json")
    start = datetime.fromisoformat(replay.start).timestamp()
    day = [row for row in rows if start <= row[0] < start + DAY]
    answers = simulate.PlanMatcher(tmp_path / "plan.json").offer_lines(
        "\t".join(map(str, row)) for row in day
    )
    accepted = [row[3] if options.weight else 1 for row, a in zip(day, answers, strict=True) if a]
    total = 0
    for weight in accepted:
        total += weight
    assert total == replay.values[policy]
    assert policy != "learned" or not plan.rule.is_greedy


def test_the_offered_weight_must_cover_both_prices_at_that_time(matcher):
    assert matcher.offer("2024-05-06 03:00", "ann", "bo", 11.9).reason.endswith("the price 12")
    assert not matcher.offer(NOON, "ann", "bo", 5.99)
    assert not matcher.offer(NOON, "new", "newer", 0.99)
    assert matcher.offer(NOON, "bo", "ann", 6)
    assert matcher.offer(NOON, "new", "newer", 1)
    assert matcher.offer(NOON, "cy", "ann", 99).reason == "ann is matched with bo"
    assert matcher.offer("2024-05-06 23:59", "cy", "di", 0)
    assert matcher.matching == [("bo", "ann"), ("new", "newer"), ("cy", "di")]


def test_each_period_starts_afresh_and_an_old_one_stays_closed(matcher):
    assert matcher.offer(datetime(2024, 5, 6, 21, 59, tzinfo=UTC), "ann", "bo", 50)
    assert matcher.offer(1715032800, "ann", "bo", 50).period == "2024-05-07T00:00:00+02:00"
    with pytest.raises(InputError, match="period of 2024-05-06 is over"):
        matcher.offer(NOON, "cy", "di", 50)
    assert not matcher.offer(date(2024, 5, 7), "ann", "cy", 50)
    assert matcher.offer("08/05/2024", "ann", "cy", 50)


def test_one_mistyped_year_loses_no_booking(matcher):
    def offer(time, u, v):
        return next(matcher.offer_lines([f"{time},{u},{v},50"]))

    assert offer(NOON, "ann", "bo")
    assert offer("2042-05-06", "x", "y")
    assert offer(NOON, "ann", "cy").reason == "ann is matched with bo"
    assert offer("2024-05-20", "ann", "cy")
    assert not offer("2024-05-20", "ann", "di")
    assert matcher.matching == [("ann", "cy")]


@pytest.mark.parametrize("year", [1924, 2124])
def test_a_mistyped_first_line_shuts_out_nobody(tmp_path, year):
    def offer(time, u, v):
        with simulate.PlanMatcher(STORED / "plan.json", state=tmp_path / "state") as matcher:
            return matcher.offer(time, u, v, 50), matcher.matching

    assert offer(f"{year}-05-06", "ann", "bo")[1] == [("ann", "bo")]
    assert offer(NOON, "ann", "cy")[1] == [("ann", "cy")]
    assert offer(NOON, "ann", "di")[0].reason == "ann is matched with cy"


def test_a_time_in_the_wrong_unit_is_a_fault(log_of):
    plan = simulate.plan(log_of([(1715032800000, "a", "b", 1)]), "time", "day")
    lines = [f"{1715032800 * 1000**k},a,b" for k in (0, 2, 1)]
    assert [a.fault for a in simulate.PlanMatcher(plan).offer_lines(lines)] == [True, True, False]


def test_a_vertex_can_be_taken_elsewhere(matcher):
    lines = [
        f"taken,{NOON},ann",
        f"{NOON},bo,ann,50",
        f"{NOON},taken,bo,50",
        "2024-05-07,ann,bo,50",
    ]
    answers = list(matcher.offer_lines(lines))
    assert [answer.answer for answer in answers] == ["noted", "reject", "accept", "accept"]
    assert answers[1].reason == "ann is taken elsewhere"


def test_two_sets_may_share_names():
    matcher = simulate.PlanMatcher(STORED / "plan-of-pairs.json")
    lines = ["taken,0,7", "taken,0,,7", "0,7.0,7", "0,7,8", "0,2,1", "0,1,2", "0,1,2", "0,1,2"]
    answers = list(matcher.offer_lines(lines))
    assert [answer.answer[0] for answer in answers] == list("rnraarar")
    assert "name the set" in answers[0].reason


@pytest.mark.parametrize(
    ("line", "fault"),
    [
        ("", "empty"),
        ("ann bo", "found 1 field"),
        (f"{NOON},ann,bo,1,2", "found 5 fields"),
        ("time,from,to,fare", "the time 'time'"),
        ("2024-13-01,ann,bo,50", "the time '2024-13-01'"),
        ("1e99,ann,bo,50", "out of range"),
        (f"{NOON},ann,bo", "weight is missing"),
        (f"{NOON},ann,bo,much", "'much' is not a number"),
        (f"{NOON},ann,bo,nan", "'nan' is not a number"),
        (f"{NOON},ann,bo,inf", "'inf' is not a number"),
        (f"{NOON},ann,bo,-50", "negative"),
        (f"{NOON},ann,bo,1e999", "limit"),
        (f"{NOON}\tann\tbo\t1,200", "ambiguous"),
        (f"{NOON},,bo,50", "first name is blank"),
        (f"{NOON},ann,NA,50", "second name is blank"),
        (f"{NOON},ann,ann,50", "both ends"),
        (f"{NOON},ann\ufffd,bo,50", "UTF-8"),
        (f"taken,{NOON}", "expected taken"),
        (f"taken,{NOON},", "no vertex"),
        ("x" * 20_000, "longer"),
    ],
    ids=lambda text: ascii(text[:40]),
)
def test_a_bad_line_gets_its_fault_and_changes_nothing(matcher, line, fault):
    bad, good = matcher.offer_lines([line, f'{NOON}, "ann",bo,50\r\n'])
    assert (bad.answer, bad.fault, good.answer) == ("reject", True, "accept")
    assert fault in bad.reason


@pytest.mark.parametrize("weight", [float("nan"), float("inf"), -1, 10**400, [], "x"])
def test_a_bad_weight_is_an_input_error(matcher, weight):
    with pytest.raises(InputError, match="the weight"):
        matcher.offer(NOON, "ann", "bo", weight)


@pytest.mark.parametrize("name", ["plan.json", "plan-of-pairs.json", "../v2/plan.json"])
def test_a_plan_with_any_field_damaged_is_refused(tmp_path, name):
    fields, path = json.loads((STORED / name).read_bytes()), tmp_path / "damaged.json"
    damaged = [fields | {key: None} for key in fields] + [[], fields | {"version": 3}]
    for row in ([1], [1, -1], [1, "1"], [1, float("nan")], [1, 10**400], 5):
        damaged += [
            fields | {"pairs": [row]} if "pairs" in fields else fields | {"prices": {"a": row}}
        ]
    texts = [*map(json.dumps, damaged), json.dumps(fields)[:-9], "", "[" * 10**5]
    for text in texts:
        path.write_text(text)
        with pytest.raises(InputError, match="damaged"):
            simulate.load_plan(path)


@pytest.mark.parametrize("name", ["plan.json", "plan-of-pairs.json", "../v2/plan.json"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_stored_plan_survives_an_editor_and_a_save(tmp_path, name, encoding):
    path = Path(tmp_path, "plan.json")
    path.write_text((STORED / name).read_text(encoding="utf-8"), encoding, newline="\r\n")
    simulate.save_plan(simulate.load_plan(path), path)
    assert json.loads(path.read_bytes()) == json.loads((STORED / name).read_bytes())
