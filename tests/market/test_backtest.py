import html
import json
import random
import re
import shlex
from dataclasses import replace
from datetime import UTC, datetime
from itertools import groupby
from zoneinfo import ZoneInfo

import networkx as nx
import numpy as np
import pytest
from support import command, command_json

import simulate
from certify import InputError, ReadOptions
from simulate.market.learning.advice import outcomes, recommend

DAY = 86_400
FARES = ReadOptions(weight="fare")
DAILY = ("--time", "time", "--period", "day")


def by_day(rows):
    ordered = sorted(rows, key=lambda row: row[0])
    return [list(day) for _, day in groupby(ordered, lambda row: row[0] // DAY)]


@pytest.mark.parametrize("two_sets", [False, True])
@pytest.mark.parametrize("weight", [None, "fare"])
def test_greedy_the_optimum_and_unseen_pairs_are_as_defined(log_of, rows_of, weight, two_sets):
    rows = [row for row in rows_of("churn", days=9, daily=40) if row[0] // DAY % 4]  # with gaps
    options = ReadOptions(weight=weight, bipartite=two_sets)
    result = simulate.backtest(log_of(rows), "time", "day", history=2, options=options)
    days = by_day((t, u, v + "'" * two_sets, fare if weight else 1) for t, u, v, fare in rows)
    assert len(result.periods) == len(days) - 2
    for index, replay in enumerate(result.periods, 2):
        taken, greedy, graph = set(), 0, nx.Graph()
        for _, u, v, fare in days[index]:
            if not {u, v} & taken:
                taken, greedy = taken | {u, v}, greedy + fare
        graph.add_weighted_edges_from(sorted((row[1:] for row in days[index]), key=lambda e: e[2]))
        best = sum(graph.edges[edge]["weight"] for edge in nx.max_weight_matching(graph))
        seen = {frozenset(row[1:3]) for day in days[index - 2 : index] for row in day}
        unseen = np.mean([frozenset(row[1:3]) not in seen for row in days[index]])
        found = replay.arrivals, replay.values["greedy"], replay.opt, replay.unseen
        assert found == pytest.approx((len(days[index]), greedy, best, unseen))
        assert (
            replay.start == datetime.fromtimestamp(days[index][0][0] // DAY * DAY, UTC).isoformat()
        )
        assert max(replay.values.values()) <= best * (1 + 1e-12)


@pytest.mark.parametrize("history", [6, None])
def test_no_later_record_changes_an_earlier_result(log_of, rows_of, history):
    rows = rows_of("churn", days=23, daily=60)
    cut = (min(rows)[0] // DAY + 20) * DAY
    early = [row for row in rows if row[0] < cut]
    # Later records stand first in the file, with the same names in another order.
    other = [(t, v, u, 1000 * fare) for t, u, v, fare in rows_of("heavy", 1, 26) if t >= cut]
    first, *longer = (
        simulate.backtest(log_of(log), "time", "day", history=history, options=FARES).periods
        for log in (early, rows, other + early)
    )
    assert any(period.factor for period in first)
    assert all(periods[: len(first)] == first and len(periods) > len(first) for periods in longer)


def test_a_period_uses_only_its_history(log_of, rows_of):
    rows = rows_of("steady")
    late = [row for day in by_day(rows)[5:] for row in day]
    whole, part = (
        simulate.backtest(log_of(log), "time", "day", history=6, options=FARES).periods
        for log in (rows, late)
    )
    assert whole[5:] == part


def test_the_order_and_the_zones_of_the_records_do_not_matter(log_of, rows_of):
    rows = list({row[0]: row for row in rows_of("steady", days=8)}.values())
    zones = [ZoneInfo(name) for name in ("Asia/Tokyo", "America/Denver", "UTC")]
    other = [(datetime.fromtimestamp(t, zones[t % 3]).isoformat(), *rest) for t, *rest in rows]
    random.Random(0).shuffle(other)
    plain, mixed = (
        simulate.backtest(log_of(log), "time", "day", timezone="Europe/Paris", options=FARES)
        for log in (rows, other)
    )
    assert plain.periods == mixed.periods
    assert plain.periods[0].start.endswith("T00:00:00+01:00")


@pytest.mark.parametrize("kind", ["steady", "churn", "strangers", "one-off", "falling", "typos"])
def test_learned_gains_where_weights_differ(log_of, rows_of, kind):
    log = log_of(rows_of(kind, days=26, daily=200))
    result = simulate.backtest(log, "time", "day", history=14, policies="learned", options=FARES)
    assert np.median([p.values["learned"] / p.values["greedy"] for p in result.periods]) > 1.1


@pytest.mark.parametrize("kind", ["even", "strangers", "sparse"])
def test_learned_keeps_to_greedy_where_there_is_nothing_to_learn(log_of, rows_of, kind):
    result = simulate.backtest(log_of(rows_of(kind, days=30)), "time", "day", history=12)
    assert result.policies["learned"].gain > -0.01
    assert result.recommended == "greedy"
    assert result.advice.startswith("Run Greedy")


def test_one_huge_weight_does_not_close_the_market(log_of, rows_of):
    rows = rows_of("steady")
    typo = (max(rows)[0] - DAY, "1", "2", 1e12)
    plain, marred = (
        simulate.plan(log_of(log), "time", "day", options=FARES).rule
        for log in (rows, [*rows, typo])
    )
    totals = [sum(row[0] for row in rule.vertices[0].values()) for rule in (plain, marred)]
    assert totals[1] < 1.2 * totals[0]


def marred(rows, fault):
    """Day 16 has its fares in cents, or is one record of a million; or every third day has one."""
    days = by_day(rows)
    if fault == "cents":
        days[16] = [(*row[:3], 100 * row[3]) for row in days[16]]
    if fault == "lone":
        days[16] = [(*days[16][-1][:3], 1e6)]
    for day in days[::3] if fault == "millions" else ():
        day.insert(0, (day[0][0] // DAY * DAY, "rich", "lucky", 1e6))
        day.append((day[-1][0], day[-1][1], "late", 1e6 * (day is days[0])))
    return [row for day in days for row in day]


@pytest.mark.parametrize("fault", ["cents", "lone", "millions"])
def test_freak_weights_spoil_neither_later_periods_nor_the_advice(log_of, rows_of, fault):
    rows = rows_of("steady", days=28)
    plain, result = (
        simulate.backtest(log_of(log), "time", "day", history=14, policies="learned", options=FARES)
        for log in (rows, marred(rows, fault))
    )
    leads = [
        [period.values["learned"] - period.values["greedy"] for period in it.periods[3:]]
        for it in (plain, result)
    ]
    assert sum(leads[1]) > 0.8 * sum(leads[0])
    assert result.recommended == "learned"
    assert 0 < result.policies["learned"].gain_low < result.policies["learned"].gain
    assert ("mistyped" in plain.advice, "mistyped" in result.advice) == (False, True)


@pytest.mark.parametrize("scale", [0, 1e-90, 1e90])
def test_the_unit_of_weight_does_not_matter(log_of, rows_of, scale):
    rows = rows_of("steady", days=10)
    plain, scaled = (
        simulate.backtest(log_of(log), "time", "day", options=FARES)
        for log in (rows, [(*row[:3], f"{row[3] * scale:.5e}") for row in rows])
    )
    json.dumps(scaled.as_json(), allow_nan=False)
    gain = plain.policies["learned"].gain if scale else 0
    assert scaled.policies["learned"].gain == pytest.approx(gain, abs=0.01)


@pytest.mark.parametrize(("order", "name"), [(0, "learned"), (1, "greedy"), (-1, "greedy")])
def test_whole_dates_sorted_by_weight_earn_no_advice(log_of, rows_of, order, name):
    rows = [(t // DAY * DAY, *rest) for t, *rest in rows_of("steady", days=20)]
    log = log_of(sorted(rows, key=lambda row: order * row[3]))
    result = simulate.backtest(log, "time", "day", policies="learned", options=FARES)
    assert (result.recommended, "order of weight" in result.advice) == (name, bool(order))
    notes = simulate.plan(log, "time", "day", options=FARES).notes
    assert any("order of weight" in note for note in notes) == bool(order)


def advised(earned):
    earned = {name: np.asarray(values, float) for name, values in earned.items()}
    optima = np.max(list(earned.values()), axis=0)
    return recommend(earned, outcomes(earned, optima, 0.95), 0.95)


@pytest.mark.parametrize("jackpot", [0, 1e6])
def test_equal_policies_are_seldom_recommended(jackpot):
    # At the stated one-sided 2.5%, 200 draws give over 13 with a chance below 1 in 1,000.
    random, names = np.random.default_rng(0), ["greedy", *"abc"]
    draws = random.gamma(20, size=(200, len(names), 10))
    draws += jackpot * (random.random(draws.shape) < 0.05)
    assert sum(advised(dict(zip(names, draw, strict=True)))[0] != "greedy" for draw in draws) <= 13


@pytest.mark.parametrize(
    ("values", "name", "reason"),
    [
        ([12, 13, 12, 14, 13, 12], "other", "more than Greedy"),
        ([12, 12, 12], "greedy", "at least 5"),
        ([20, 20, 20, 20, 10], "greedy", "only 4 periods"),
        ([10] * 9 + [1000], "greedy", "noise"),
        ([12, 13, 12, 14, 13, 12, 13, 12, 1e6], "other", "more than Greedy"),
        ([20] * 15 + [8, 7, 8, 7, 8], "greedy", "worse in the last 5"),
    ],
)
def test_the_advice_needs_a_steady_gain(values, name, reason):
    recommended, words = advised({"greedy": [10] * len(values), "other": values})
    assert recommended == name
    assert reason in words


def test_the_advice_says_why_a_higher_total_is_passed_over():
    earned = {"greedy": [10] * 8, "learned": [12, 13] * 4, "threshold": [13.1, 12] * 4}
    name, words = advised(earned | {"lucky": [10] * 7 + [90]})
    assert name == "learned"
    assert "lucky has a higher total, but is passed over: its gain over Greedy is within" in words
    assert "threshold has a higher total, but is passed over: its lead over learned" in words
    assert advised(earned | {"threshold": [15, 16.1] * 4})[0] == "threshold"


def test_a_date_and_its_time_of_day_may_have_a_column_each(tmp_path):
    rows = [
        f"2024-05-{day} 00:00:00,{20 - k}:00,a,b{k},{k + 1}" for day in (13, 14) for k in range(3)
    ]
    (tmp_path / "log.csv").write_text(
        "\n".join(["A log", "date,hour,u,v,fare", *rows, "2024-05-14,,a,b,9"])
    )
    result = simulate.backtest(tmp_path / "log.csv", "date,hour", "day", policies=[], options=FARES)
    assert (result.policies["greedy"].total, "no time dropped: 1" in str(result.notes)) == (3, True)


@pytest.mark.parametrize("is_file", [False, True])
def test_typed_periods_and_durations_keep_their_units(tmp_path, is_file):
    pd = pytest.importorskip("pandas")
    pytest.importorskip("pyarrow")
    days, spans = pd.period_range("2024-05-13", periods=3), pd.to_timedelta(range(3), unit="D")
    log = pd.DataFrame({"day": days, "span": spans, "u": list("abc"), "v": list("xyz")})
    if is_file:
        log.to_parquet(tmp_path / "log.parquet")
        log = tmp_path / "log.parquet"
    for time, start in (("day", "2024-05-15"), ("span", "1970-01-03")):
        options = ReadOptions(columns=("u", "v"))
        result = simulate.backtest(log, time, "day", policies=[], options=options)
        assert result.periods[-1].start.startswith(start)


def test_a_huge_loss_counts_in_full():
    assert advised({"greedy": [1e6] + [10] * 19, "other": [15, 14] * 10})[0] == "greedy"


def test_the_command_has_the_keys_and_the_page_deploys(log_of, rows_of, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    log = log_of(rows_of("steady", days=20, daily=300), "<b> & 'co'.csv")
    flags = ("--weight", "fare", "--columns", "from,to", "--bipartite", "--timezone=-03:00")
    data = command_json("simulate", "backtest", log, *DAILY, *flags, "--out", "page.html")
    assert data["recommended"] == "learned"
    assert {"suggested", "boosted", "weighted", "weighted-boosted"} < data["policies"].keys()
    learned, greedy = (sum(p["values"][n] for p in data["periods"]) for n in ("learned", "greedy"))
    found = data["policies"]["learned"]
    assert found["total"] == pytest.approx(learned)
    assert found["ratio"] == pytest.approx(learned / sum(p["opt"] for p in data["periods"]))
    assert found["gain_low"] < found["gain"] == pytest.approx(learned / greedy - 1)

    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "<b>" not in page
    words = shlex.split(html.unescape(re.search(r"python -m simulate (plan [^<]*)", page)[1]))
    assert command("simulate", *words)[0] == 0
    options = replace(FARES, bipartite=True)
    wanted = simulate.plan(log, "time", "day", options=options, timezone="-03:00")
    assert simulate.load_plan("plan.json").rule == wanted.rule


def test_one_replayed_period_gives_no_confidence(log_of, rows_of):
    words = log_of(rows_of("steady")), *DAILY, "--weight", "fare", "--history", 13
    data = command_json("simulate", "backtest", *words)
    assert (data["recommended"], data["policies"]["learned"]["gain_low"]) == ("greedy", -1)
    assert "Run Greedy" in command("simulate", "backtest", *words)[1]


def test_a_date_late_in_the_file_settles_the_order(log_of):
    rows = [(f"0{1 + k % 2}/03/2024", k, k + 1, 1) for k in range(70_000)]
    result = simulate.plan(log_of([*rows, ("13/03/2024", 1, 2, 1)]), "time", "day", policy="greedy")
    assert (result.market.time_format, result.periods) == ("day-first", 3)


def test_notes_say_what_was_dropped_or_cut_short(log_of, rows_of):
    rows = rows_of("steady", days=6)
    last = max(rows)[0] // DAY * DAY
    log = log_of(
        [*(row for row in rows if row[0] < last + DAY / 2), ("", 1, 2, 3), ("NA", 1, 2, 3)]
    )
    notes = " ".join(simulate.plan(log, "time", "day").notes)
    assert "no time dropped: 2" in notes
    until = re.search(r"--until (\S+) leaves", notes)[1]
    assert simulate.plan(log, "time", "day", until=until, since="2023-11-16").periods == 4


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("--history", 3), "leaves none"),
        (("--history", 0), "at least 1"),
        (("--period", "year"), "one period"),
        (("--policy", "lerned"), "did you mean 'learned'"),
        (("--policy", "optimal"), "cannot run on a log"),
        (("--time", "when"), "when"),
        (("--time-format", "dayfirst"), "did you mean 'day-first'"),
        (("--time-format", "digits"), "line 2"),
        (("--since", "2099"), "no record"),
        (("--until", "soon"), "--until"),
        (("--confidence", 95), "between 0 and 1"),
        (("--out", "."), "folder"),
    ],
)
def test_bad_input_gets_one_line(log_of, rows_of, words, message):
    log = log_of(rows_of("sparse", days=3))
    status, out, err = command("simulate", "backtest", log, *DAILY, *words)
    assert (status, out, len(err.splitlines())) == (2, "", 1)
    assert message in err


def test_the_log_is_never_overwritten(log_of, rows_of):
    log = log_of(rows_of("sparse"))
    before = log.read_bytes()
    assert command("simulate", "plan", log, *DAILY, "--out", log)[0] == 2
    assert log.read_bytes() == before
    with pytest.raises(InputError, match="must be an int"):
        simulate.plan(log, "time", "day", history=2.5)
