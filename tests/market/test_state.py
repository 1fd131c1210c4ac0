import io
import json
import os
import random
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import ROOT, command

import simulate
from certify import InputError

STORED = ROOT / "tests/formats/v1"
PLAN, NOON = STORED / "plan.json", "2024-05-06 12:00"
PIPES = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)


@pytest.fixture
def state(tmp_path):
    return tmp_path / "state.jsonl"


def started(state, *flags, python=()):
    words = [sys.executable, *python, "-m", "simulate", "match", "--plan", PLAN, "--state", state]
    return subprocess.Popen([*words, *flags], **PIPES, text=True, cwd=ROOT)


def ask(process, line):
    print(line, file=process.stdin, flush=True)
    return process.stdout.readline()


def matching_in(state):
    with simulate.PlanMatcher(PLAN, state=state) as matcher:
        return matcher.matching


def test_restarts_change_no_answer(state, monkeypatch):
    monkeypatch.setattr("simulate.market.deciding.state.CHANGES_BEFORE_REWRITING", 3)
    draw, lines = random.Random(0), []
    for k in range(300):
        day = 1 + k // 40 + draw.choice([0] * 12 + [-1, 3, 9])
        u, v = draw.sample(range(30), 2)
        lines += [f"taken,{day * 86400},{u}," if k % 11 == 0 else f"{day * 86400},{u % 3},{v % 3}"]
        lines += [f"{day * 86400},{u},{v}"]
    plan, answers = STORED / "plan-of-pairs.json", []
    while len(answers) < len(lines):
        with simulate.PlanMatcher(plan, state=state) as matcher:
            answers += matcher.offer_lines(lines[len(answers) :][: draw.randrange(20)])
    assert answers == list(simulate.PlanMatcher(plan).offer_lines(lines))
    assert len(state.read_bytes().splitlines()) < 60
    assert [path.name for path in state.parent.iterdir()] == [state.name]


def test_after_a_kill_at_any_moment_a_retry_gets_the_same_answer(state, tmp_path):
    draw, log = random.Random(0), tmp_path / "offers.csv"
    requests = [
        {"time": NOON, "u": f"u{k // 2}", "v": k, "weight": 50, "id": k} for k in range(1500)
    ]
    lines, answers = [f"{json.dumps(request)}\n" for request in requests], []
    for _ in range(3):
        with started(state, "--log", log) as process:
            answers.append(ask(process, lines[len(answers)].strip()))
            process.stdin.writelines(lines[len(answers) :][:400])
            process.stdin.flush()
            time.sleep(draw.uniform(0, 0.05))
            process.kill()
            answers += (line for line in process.stdout if line.endswith("\n"))
        assert len(matching_in(state)) >= len(answers) / 2
    with started(state, "--log", log) as process:
        again = process.communicate("".join(lines))[0].splitlines(keepends=True)
    assert again[: len(answers)] == answers
    assert [answer[0] for answer in again] == list("ar" * 750)
    assert len(log.read_bytes().splitlines()) == 1501


def test_two_processes_cannot_share_a_state_file(state, tmp_path):
    (tmp_path / "link").symlink_to(state)
    with started(state, "--json-lines", python=("-X", "importtime")) as first:
        assert json.loads(ask(first, f"{NOON},ann,bo,50"))["accepted"] is True
        for name in (state, tmp_path / "link"):
            status, _, err = command("simulate", "match", "--plan", PLAN, "--state", name)
            assert (status, "in use by another process" in err) == (2, True)
        assert json.loads(ask(first, "nonsense"))["fault"] is True
        imports = first.communicate()[1]
    assert "numpy" not in imports  # which alone would take much of the first second
    assert (first.returncode, matching_in(state)) == (0, [("ann", "bo")])


def test_the_lock_outlasts_a_rewrite_and_threads_book_once(state, monkeypatch):
    monkeypatch.setattr("simulate.market.deciding.state.CHANGES_BEFORE_REWRITING", 0)
    with simulate.PlanMatcher(PLAN, state=state) as matcher, ThreadPoolExecutor(4) as pool:
        assert sum(map(bool, pool.map(lambda k: matcher.offer(NOON, "ann", k, 50), range(40)))) == 1
        with pytest.raises(InputError, match="in use"):
            matching_in(state)
    with pytest.raises(InputError, match="closed"):
        matcher.offer(NOON, "bo", "cy", 50)


def test_a_torn_last_line_is_dropped_and_other_damage_is_refused(state):
    whole = (STORED / "state.jsonl").read_bytes()
    last = whole.rindex(b"\n", 0, -1) + 1
    for end in range(last, len(whole) + 1, 7):
        state.write_bytes(whole[:end] if end < len(whole) - 1 else whole[:-1])
        with simulate.PlanMatcher(PLAN, state=state) as matcher:
            assert matcher.offer(NOON, "x", "y", 50)
        kept = [("cy", "São")] if end >= len(whole) - 1 else []
        assert matching_in(state) == [("ann", "bo"), *kept, ("x", "y")]
    state.write_bytes(whole[:-1])
    assert matching_in(state) == matching_in(state) == [("ann", "bo"), ("cy", "São")]
    for damaged in (whole.replace(b"ann", b"amn"), whole[:40], whole + b"?\n", b"a,b", b"\0" * 9):
        state.write_bytes(damaged)
        with pytest.raises(InputError, match=r"damaged|not a state file"):
            matching_in(state)
        assert state.read_bytes() == damaged


def test_a_stored_state_opens_but_only_for_the_same_periods(state):
    shutil.copy(STORED / "state.jsonl", state)
    with pytest.raises(InputError, match="use a new state file"):
        simulate.PlanMatcher(STORED / "plan-of-pairs.json", state=state)
    with simulate.PlanMatcher(PLAN, state=state) as matcher:
        assert matcher.matching == [("ann", "bo"), ("cy", "São")]
        assert matcher.offer(NOON, "di", "ed", 50).reason == "di is taken elsewhere"


def test_a_decision_that_cannot_be_stored_is_not_answered(state, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    with simulate.PlanMatcher(PLAN, state=state) as matcher:
        with monkeypatch.context() as patch:
            patch.setattr(os, "fsync", full)
            with pytest.raises(InputError, match="No space left"):
                next(matcher.offer_lines([f"{NOON},ann,bo,50"]))
        assert matcher.offer(NOON, "ann", "cy", 50)
    assert matching_in(state) == [("ann", "cy")]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ((), "give --plan"),
        (("karate",), "give --plan"),
        (("karate", "--policy", "learned"), "simulate plan"),
        (("karate", "--policy", "greedy", "--state", "s"), "needs --plan"),
        (("karate", "--plan", PLAN), "no graph"),
        (("--plan", PLAN, "--state", PLAN), "twice"),
        (("--plan", PLAN, "--state", os.devnull), "regular file"),
        (("--plan", "missing.json"), "cannot read"),
        (("--plan", PLAN, "--json", "--json-lines"), "pick one"),
    ],
)
def test_flags_that_do_not_go_together_are_refused(words, message):
    status, _, err = command("simulate", "match", *words)
    assert status == 2
    assert message in err


def test_the_command_collects_json_and_says_once_that_a_plan_is_old(monkeypatch):
    lines = f"{NOON},ann,bo,50\n2024-05-20,ann,bo,50\n2024-05-20,cy,bo,50\n2024-05-21,cy,bo,50\n"
    monkeypatch.setattr("sys.stdin", io.StringIO(lines))
    status, out, err = command("simulate", "match", "--plan", PLAN, "--json")
    data = json.loads(out)
    assert [decision["accepted"] for decision in data["decisions"]] == [True, True, False, True]
    assert (status, data["matching"], err.count("periods old")) == (0, [["cy", "bo"]], 1)


def test_a_graph_can_stream_json_and_accept_unseen_pairs(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("0 x\n0 1\n"))
    words = "match path:4 --policy greedy --accept-unseen --json-lines"
    answers = command("simulate", *words.split())[1].splitlines()
    assert [json.loads(line)["accepted"] for line in answers] == [True, False]
