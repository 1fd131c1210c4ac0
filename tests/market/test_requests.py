"""Live requests: ids, busy lengths, wrong clocks and the log of offers."""

import json
import os
import shutil

import pytest
from support import ROOT

import simulate
from certify import InputError

STORED = ROOT / "tests/formats"
DAILY, BUSY = STORED / "v1/plan.json", STORED / "v2/plan.json"
NOON = "2024-05-06 12:00"


@pytest.fixture
def ask(tmp_path):
    """Sends lines to a matcher that starts anew each time, and gives the reasons."""

    def send(plan, *lines, **keywords):
        texts = [line if isinstance(line, str) else json.dumps(line) for line in lines]
        with simulate.PlanMatcher(plan, state=tmp_path / "state", **keywords) as matcher:
            return [answer.reason for answer in matcher.offer_batch(texts)]

    return send


def offer(time, u, v, **more):
    return {"time": time, "u": u, "v": v, "weight": 50, **more}


def test_a_pair_is_charged_for_the_time_that_it_is_busy():
    """c1 costs 1 an hour until noon, and 2 after. No pair costs less than 0.5."""
    matcher = simulate.PlanMatcher(BUSY)
    prices = {("03:00", "2h"): 2, ("11:00", 7200): 3, ("23:00", "3h"): 4, ("06:00", "2d"): 72}
    for (time, busy), price in (prices | {("06:00", 0): 0.5}).items():
        answer = matcher.offer(f"2024-05-21 {time}", "c1", "new", 0.4, busy=busy)
        assert answer.reason.endswith(f"below the price {price}")
    with pytest.raises(InputError, match="busy length is missing"):
        matcher.offer(NOON, "a", "b", 9)


def test_ends_are_free_at_exactly_the_time_or_when_freed(ask):
    assert ask(BUSY, "2024-05-21 23:45,a,b,9,1800") == ["matched"]
    reasons = ask(
        BUSY,
        "2024-05-22 00:14:59,a,c,9",
        "2024-05-21 23:30,a,c,9,901",  # out of order, and a second too long
        "2024-05-21 23:30,a,c,9,900",
        "free,2024-05-22 00:05,b",
        "2024-05-22 00:05,b,c,9",
        "2024-05-22 00:15,a,d,9",
        {"action": "taken", "time": "2024-05-22 00:16", "u": "a", "busy": "1h"},
        "2024-05-22 01:15,a,e,9",
        "free,2024-05-22 00:17,a,z",
        "2024-05-22 01:15,a,e,9",
        busy="5min",
    )
    held, more = "a is matched with b until 2024-05-22T00:15:00+00:00", "a is now taken"
    assert reasons[:7] == [held, held, "matched", "b is now free", "matched", "matched", more]
    assert reasons[7].startswith("a is taken elsewhere until 2024-05-22T01:16")
    assert reasons[8:] == ["a is now free; z was already free", "matched"]


def test_a_vertex_of_a_daily_market_can_be_freed(ask):
    reasons = ask(DAILY, f"{NOON},a,b,50", f"free,{NOON},a", f"{NOON},b,c,50", f"{NOON},a,c,50")
    assert reasons == ["matched", "a is now free", "b is matched with a", "matched"]


def test_an_id_gets_its_answer_again_and_changes_nothing(ask, tmp_path, monkeypatch):
    monkeypatch.setattr("simulate.market.deciding.state.CHANGES_BEFORE_REWRITING", 2)
    monkeypatch.setattr("simulate.market.deciding.bookings.REMEMBERED_IDS", 4)
    requests = [offer(NOON, "a", "b", id=1), offer(NOON, "a", "c", id="1")]
    requests += [{"action": "free", "time": NOON, "u": "a", "id": 2}, offer(NOON, "a", "d", id=3)]
    log = tmp_path / "offers.csv"
    first = ask(DAILY, *requests, log=log)
    assert first == ["matched", "a is matched with b", "a is now free", "matched"]
    stored = (tmp_path / "state").read_bytes(), log.read_bytes()
    assert ask(DAILY, *requests[::-1], log=log) == first[::-1]
    assert ((tmp_path / "state").read_bytes(), log.read_bytes()) == stored
    assert ask(DAILY, offer(NOON, "x", "y", id=4), requests[0])[1] == "a is matched with d"
    (answer,) = simulate.PlanMatcher(DAILY).offer_lines([json.dumps(requests[0])])
    assert answer.as_json()["id"] == 1


@pytest.mark.parametrize(
    ("request_", "fault"),
    [
        ("{", "JSON is not valid"),
        ('{"u": ' + "[" * 5000, "JSON is not valid"),
        ({"u": "a", "v": "b"}, "`time` is missing"),
        (offer(NOON, "a", None), "second name is blank"),
        (offer(NOON, "a", ["b"]), "`v` must be"),
        (offer(NOON, "a", "b", weight=True), "`weight` must be"),
        (offer(NOON, "a", "b", bussy=9), "did you mean 'busy'"),
        (offer(NOON, "a", "b", busy=-1), "is negative"),
        (offer(NOON, "a", "b", busy=float("nan")), "busy length"),
        (offer(NOON, "a", "b", id=1.5), "an id is"),
        (offer(NOON, "a", "b", action="fre"), "did you mean 'free'"),
        ("clock", "expected clock"),
    ],
    ids=lambda it: str(it)[:30],
)
def test_a_bad_request_gets_its_fault_and_changes_nothing(ask, request_, fault):
    bad, good = ask(DAILY, request_, offer(NOON, "a", "b"))
    assert (fault in bad, good) == (True, "matched")


@pytest.mark.parametrize("busy", [None, "1h"])
@pytest.mark.parametrize(
    "strays",
    [
        ["2024-05-07 12:00"],
        ["2042-05-06"] * 2,
        ["2024-05-07 23:59:59", "2024-05-08"] * 200,
        ["1999-01-01"],
    ],
    ids=len,
)
def test_a_stray_clock_stops_nothing(ask, busy, strays):
    ask(DAILY, f"{NOON},a,b,50", *(f"{time},x,y,50" for time in strays), busy=busy)
    held, free = ask(DAILY, f"{NOON},a,c,50", f"{NOON},x,c,50", busy=busy)
    assert (held.startswith("a is matched with b"), free) == (True, "matched")
    assert ask(DAILY, "2024-05-07 08:00,a,b,50", busy=busy) == ["matched"]


def test_old_periods_close_and_there_is_a_way_back(ask, monkeypatch):
    monkeypatch.setattr("simulate.market.deciding.clock.BLOCK", 5)
    ask(DAILY, f"{NOON},a,b,50", *["2024-05-07 12:00,x,y,50"] * 30)
    late, opened, held = ask(DAILY, f"{NOON},c,d,50", f"clock,{NOON}", f"{NOON},a,c,50")
    assert ("is over" in late, "forgotten" in opened, held) == (True, False, "a is matched with b")
    assert ask(DAILY, "2024-05-07 12:00,x,z,50") == ["matched"]
    ask(DAILY, *(f"2024-05-{day} 12:00,x,y,50" for day in range(10, 30)))
    opened, free = ask(DAILY, f"clock,{NOON}", f"{NOON},a,c,50")
    assert ("forgotten" in opened, free) == (True, "matched")


def test_stored_states_open(ask, tmp_path):
    shutil.copy(STORED / "v1/state.jsonl", tmp_path / "state")
    yesterday = "2024-05-05 12:00,cy,ed,50"
    assert ask(DAILY, yesterday) == ["bad line: late: the period of 2024-05-05 is over"]
    assert (tmp_path / "state").read_bytes() == (STORED / "v1/state.jsonl").read_bytes()
    assert ask(DAILY, "clock,2024-05-05", yesterday)[1] == "cy is matched with ann"
    shutil.copy(STORED / "v2/state.jsonl", tmp_path / "state")
    retried, held = ask(BUSY, {"id": 7, "time": 0}, "2024-05-21 08:26,bo,x,9,60")
    assert (retried, held) == ("matched", "bo is matched with c1 until 2024-05-21T08:35:00+00:00")


def test_waiting_lines_share_a_flush_and_a_plain_reject_needs_none(tmp_path, monkeypatch):
    flushes = []
    with simulate.PlanMatcher(DAILY, state=tmp_path / "state") as matcher:
        monkeypatch.setattr(os, "fsync", flushes.append)
        assert all(matcher.offer_batch(f"{NOON},a{k},b{k},50" for k in range(50)))
        assert not any(matcher.offer(NOON, "a1", k, 50) for k in range(50))
        assert len(flushes) == 1
        assert not matcher.offer(NOON, "a1", "c", 50, id=1)
        assert len(flushes) == 2


def test_the_log_survives_a_kill_before_the_decision_is_stored(ask, tmp_path):
    log, requests = tmp_path / "offers.csv", [offer(NOON, 'a, "jr"', k, id=k) for k in range(3)]
    ask(DAILY, *requests[:2], log=log)
    (tmp_path / "state").unlink()
    log.write_bytes(log.read_bytes() + b"2024-05-")
    ask(DAILY, *requests, log=log)
    assert [row.split(",")[-2:] for row in log.read_text().splitlines()[1:]] == [
        ["0", "accept"],
        ["1", "reject"],
        ["2", "reject"],
    ]
    mine = "\ufefftime,u,v,weight,busy,id,answer\r\n2024-05-01,a,b,5,,,".encode()
    log.write_bytes(mine)
    ask(DAILY, offer(NOON, "x", "y"), log=log)
    assert log.read_bytes() == mine + b"\n2024-05-06T12:00:00+02:00,x,y,50.0,,,accept\n"
    log.write_text("my,own\n1,2\n")
    with pytest.raises(InputError, match="left as it is"):
        ask(DAILY, log=log)
    assert log.read_text() == "my,own\n1,2\n"
