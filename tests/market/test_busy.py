"""Vertices that come back, and what a backtest says beside its gains."""

import json
import random
from datetime import UTC, datetime
from itertools import combinations

import numpy as np
import pytest
from support import command, command_json

import simulate
from benchmarks.markets import DAY, START, made_up_rides
from certify import InputError, ReadOptions
from simulate.market.reading.busy import fixed_length

FARES = ReadOptions(weight="fare")
DAILY = ("--time", "time", "--period", "day", "--weight", "fare")


def replayed(rides, wants=lambda ride: True):
    """The rides that are taken, from all vertices free."""
    free_at, taken = {}, []
    for ride in rides:
        time, u, v, _, seconds = ride
        if wants(ride) and max(free_at.get(u, 0), free_at.get(v, 0)) <= time:
            free_at[u] = free_at[v] = time + seconds
            taken.append(ride)
    return taken


def fares(rides):
    return sum(ride[3] for ride in rides)


def since(rides, day):
    return [ride for ride in rides if ride[0] >= START + day * DAY]


@pytest.mark.parametrize("seed", range(3))
def test_greedy_a_callback_and_the_bound_are_as_defined(log_of, seed):
    draw, step = random.Random(seed), DAY // 4  # so that many are free at exactly the next time
    rides = [
        (
            START + k // 2 * step,
            *draw.sample("abcde", 2),
            draw.randint(1, 9),
            draw.randrange(7) * step,
        )
        for k in range(64)
    ]
    own = {"short": simulate.Callback(lambda arrival: arrival.busy < DAY)}
    keywords = {"history": 2, "policies": "threshold:4", "own": own, "options": FARES}
    result = simulate.backtest(log_of(rides), "time", "day", busy="trip", **keywords)
    rules = {"greedy": bool, "threshold:4": lambda r: r[3] >= 4, "short": lambda r: r[4] < DAY}
    for day, replay in enumerate(result.periods, 2):
        today = rides[8 * day : 8 * day + 8]
        for name, wants in rules.items():
            taken = [
                r for r in replayed(since(rides, 2), wants) if r[0] // DAY == START // DAY + day
            ]
            assert (replay.values[name], replay.matches[name]) == (fares(taken), len(taken))
        choices = (some for size in range(9) for some in combinations(today, size))
        assert max(fares(replayed(some)) for some in choices) <= replay.opt_bound <= fares(today)
    assert (result.opt, result.periods[0].opt, result.policies["greedy"].ratio) == (None,) * 3


def test_busy_until_the_period_ends_is_the_usual_model(log_of, rows_of):
    log = log_of([(*row, DAY - row[0] % DAY) for row in rows_of("steady")])
    usual, busy = (
        simulate.backtest(log, "time", "day", policies="learned", busy=busy, options=FARES)
        for busy in (None, "trip")
    )
    assert [period.values for period in usual.periods] == [p.values for p in busy.periods]
    assert usual.policies["learned"].gain > 0.1
    assert ("used once a period" in usual.advice, "--busy" in usual.advice) == (True, True)
    assert "column trip" in busy.advice


@pytest.mark.parametrize(
    ("offers", "traits", "share"),
    [(150, "", 0.98), (150, "lengths rush", 1.02), (10, "lengths rentals", 0.9), (3, "", 0.99)],
)
def test_learned_earns_about_what_the_best_price_for_a_second_does(log_of, offers, traits, share):
    rides = made_up_rides(offers, traits, seed=7, days=16, cabs=3 if offers > 100 else 20)
    busy = "trip" if traits else "30min"
    result = simulate.backtest(log_of(rides), "time", "day", busy=busy, options=FARES)
    later = since(rides, 8)
    prices = np.quantile([ride[3] / ride[4] for ride in later], np.arange(12) / 12)
    best = max(fares(replayed(later, lambda r, p=p: r[3] >= p * r[4])) for p in prices)
    assert result.policies["learned"].total >= share * best


@pytest.mark.parametrize(
    ("traits", "policy"),
    [("zones", "learned"), ("lengths rush", "learned"), ("lengths", "threshold")],
)
def test_plans_and_their_state_decide_as_the_backtest_did(log_of, tmp_path, traits, policy):
    rides = made_up_rides(60, traits, seed=1, days=12, cabs=5)
    log, keywords = log_of(rides), {"busy": "trip" if "lengths" in traits else "30min"}
    keywords |= {"options": FARES, "history": 10}
    result = simulate.backtest(log, "time", "day", policies=policy, **keywords)
    files = {"state": tmp_path / "state", "log": tmp_path / "offers.csv"}
    for day, replay in enumerate(result.periods, 10):
        plan = simulate.plan(log, "time", "day", policy=policy, until=replay.start, **keywords)
        simulate.save_plan(plan, tmp_path / "plan.json")
        today = since(rides, day)[: replay.arrivals]
        lines = (
            json.dumps(dict(zip(("time", "u", "v", "weight", "busy"), r, strict=True)))
            for r in today
        )
        with simulate.PlanMatcher(tmp_path / "plan.json", **files) as matcher:
            taken = [r for r, a in zip(today, matcher.offer_batch(lines), strict=True) if a]
        assert (fares(taken), len(taken)) == (
            pytest.approx(replay.values[policy]),
            replay.matches[policy],
        )
        assert not plan.rule.is_greedy
    options = ReadOptions(weight="weight")
    again = simulate.backtest(files["log"], "time", "day", busy="busy", options=options)
    assert again.policies["greedy"].total == pytest.approx(fares(replayed(since(rides, 11))))


def test_a_length_may_be_seconds_or_have_a_unit_or_be_an_end(log_of):
    rides = made_up_rides(40, "lengths", seed=2, days=2, cabs=2)
    forms = [lambda t, s: s, lambda t, s: f"{s // 60}min {s % 60}s"]
    forms.append(lambda t, s: datetime.fromtimestamp(t + s, UTC).isoformat())
    for form in forms:
        log = log_of([(*ride[:4], form(ride[0], ride[4])) for ride in rides])
        result = simulate.backtest(log, "time", "day", busy="5", policies=[])
        assert result.policies["greedy"].total == len(replayed(since(rides, 1)))
    lengths = {"1.5h": 5400, "90 s": 90, "2 Days": 2 * DAY, "0s": 0, "30m": 1800}
    assert {text: fixed_length(text) / 10**6 for text in lengths} == lengths
    assert not any(map(fixed_length, ("hours", "s", "30", "5ms", "1M", "1mo", "-1h")))


@pytest.mark.parametrize(
    ("cells", "fault"),
    [
        (("", 60), "weight '' is blank"),
        ((-1, 60), "is negative"),
        ((1, ""), "busy length '' is blank"),
        ((1, -60), "is negative"),
        ((1, "0:30"), "time of day"),
        ((1, "2001-01-01"), "ends before"),
        ((1, "soon"), "neither"),
    ],
)
def test_a_bad_amount_is_refused_unless_it_is_out_of_range_or_dropped(log_of, cells, fault):
    rides = made_up_rides(5, "lengths", seed=0, days=3, cabs=2)
    words = "backtest", log_of([*rides, (START + 9 * DAY, "a", "b", *cells)]), *DAILY, "--busy=trip"
    status, _, err = command("simulate", *words)
    assert (status, fault in err, "line 32" in err, "--drop-bad" in err) == (2, True, True, True)
    dropped = command_json("simulate", *words, "--drop-bad")
    assert dropped["periods"] == command_json("simulate", *words, "--until=2023-11-20")["periods"]
    assert "dropped: 1 " in " ".join(dropped["notes"])


def test_the_page_calls_a_bound_a_bound_and_deploys_the_same_model(log_of, tmp_path):
    log, page = log_of(made_up_rides(20, "", seed=0, days=4, cabs=2)), tmp_path / "page.html"
    status, out, _ = command("simulate", "backtest", log, *DAILY, "--busy=30min", "--out", page)
    for text in (out, page.read_text(encoding="utf-8")):
        assert (status, "OPT" in text, "of bound" in text) == (0, False, True)
        assert "--busy 30min" in text
        assert "matches" in text
    assert (
        "a length such as 30min" in command("simulate", "backtest", log, *DAILY, "--busy=1800")[2]
    )


@pytest.mark.parametrize("busy", [None, "30min"])
@pytest.mark.parametrize(("first", "where"), [(0, "in it,"), (5, "last 3 periods"), (8, None)])
def test_a_log_without_its_rejected_offers_is_noticed(log_of, busy, first, where):
    rides = made_up_rides(12, "zones", seed=3, days=8, cabs=60)
    if busy is None:
        rides = [(*ride[:4], DAY - ride[0] % DAY) for ride in rides]
    late = since(rides, first)
    log, keywords = log_of(rides[: len(rides) - len(late)] + replayed(late)), {"busy": busy}
    notes = " ".join(simulate.plan(log, "time", "day", policy="threshold", **keywords).notes)
    advice = simulate.backtest(log, "time", "day", policies=[], **keywords).advice
    for text in (notes, advice):
        assert where in text if where else "rejected" not in text


def test_own_policies_get_the_historys_graph(log_of, rows_of):
    log, seen = log_of(rows_of("churn", days=8)), []

    def watching(graph):
        def decide(arrival):
            known = {graph.names[vertex] for vertex in arrival.matched}
            assert known.isdisjoint((arrival.u, arrival.v))
            assert all(vertex in arrival.matched for vertex in arrival.matched)
            if arrival.type >= 0:
                ends = graph.tails[arrival.type], graph.heads[arrival.type]
                assert {graph.names[end] for end in ends} == {arrival.u, arrival.v}
            seen.append((arrival.type >= 0, len(known) > 0))
            return arrival.weight >= 9

        return simulate.Callback(decide)

    own = {"mine": watching, "all": simulate.Schedule()}
    result = simulate.backtest(log, "time", "day", policies="threshold:9", own=own, options=FARES)
    totals = {name: outcome.total for name, outcome in result.policies.items()}
    assert (totals["mine"], totals["all"]) == (totals["threshold:9"], totals["greedy"])
    assert {(True, True), (False, True)} <= set(seen)
    callback = simulate.Callback(bool)
    for keywords, message in (
        ({"policies": callback}, "own="),
        ({"policies": [callback]}, "own="),
        ({"own": {"learned": callback}}, "built-in"),
        ({"own": {"mine": 3}}, "must be a Schedule"),
        ({"policies": "threshold:much"}, "a threshold is a weight"),
    ):
        with pytest.raises(InputError, match=message):
            simulate.backtest(log, "time", "day", **keywords)
