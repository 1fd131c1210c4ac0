"""Time limits hold whatever the work does, and workers change no result."""

import os
import pickle
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import certify
from certify.checker.expression import node, variable
from certify.checker.guards import OutOfTime
from certify.support.jobs import packed
from certify.support.workers import Workers, supervised
from tests.certifying import stubborn
from tests.support import ROOT, command

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it uses Linux's signals and /proc")


def test_a_job_that_overruns_or_dies_says_where_and_spoils_no_other():
    hows = ["heed", "overrun", "sleep", "crash", "allocate", "fine"]
    heed, overrun, sleep, crash, allocate, fine = Workers(1).attempts(stubborn.behave, hows)
    assert str(heed) == "the time limit was reached. It was cutting (boxes > 0=True)"
    assert isinstance(overrun, OutOfTime)
    where = "It was cutting (boxes > 0=False), and there factoring"
    assert str(overrun) == f"the time limit was reached. {where}"
    assert str(crash) == f"a worker process died (Aborted), perhaps out of memory. {where}"
    assert "more memory" in str(allocate)
    assert (sleep, fine) == ("sleep", "fine")  # waiting for a core costs nothing


def test_pieces_go_to_other_workers_and_share_one_limit():
    jobs = [[1, 2, 3], [150] * 4, [1, "fail", "overrun"]]
    outcomes = Workers(2).attempts(stubborn.in_pieces, jobs)
    owner, pieces = next(outcomes)
    assert [piece[:2] for piece in pieces] == [(1, 77), (2, 77), (3, 77)]
    assert owner not in {piece[2] for piece in pieces}
    assert str(next(outcomes)) == "the time limit was reached. It was sharing"
    with pytest.raises(ZeroDivisionError, match="fail"):
        next(outcomes)


def test_one_worker_does_its_own_pieces():
    owner, pieces = supervised(stubborn.in_pieces, [1, 2])
    assert {piece[2] for piece in pieces} == {owner} != {os.getpid()}


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_a_worker_in_a_compiled_call_leaves_with_its_parent(tmp_path, how):
    script = "from certify.support.workers import supervised; from tests.certifying.stubborn "
    script += f"import hang; supervised(hang, {str(path := tmp_path / 'pid')!r})"
    with subprocess.Popen([sys.executable, "-c", script], cwd=ROOT) as parent:
        while parent.poll() is None and not path.exists():
            time.sleep(0.02)
        parent.send_signal(how)
        parent.wait(60)
    worker, patience = int(path.read_text()), time.monotonic() + 20
    while is_running(worker) and time.monotonic() < patience:
        time.sleep(0.02)
    if is_running(worker):
        os.kill(worker, signal.SIGKILL)
        pytest.fail("the worker was left behind")


def test_a_long_expression_passes_between_processes():
    expr = variable("x")
    for _ in range(5000):
        expr = node("+", expr, variable("y"))
    assert pickle.loads(packed({expr: expr.args[0]})) == {expr: expr.args[0]}


def test_where_no_process_can_start_the_work_is_done_here(monkeypatch):
    monkeypatch.delenv("KIID_SUPERVISE")
    monkeypatch.setattr(sys, "executable", "")
    assert supervised(stubborn.piece, 0)[2] == os.getpid()


def test_a_relative_path_starts_where_the_caller_is_now(tmp_path, monkeypatch):
    monkeypatch.delenv("KIID_SUPERVISE")
    assert certify.evaluate("1/4").lower == 0.25  # which leaves a worker behind
    (tmp_path / "a.toml").write_text('include = ["b.toml"]')
    (tmp_path / "b.toml").write_text('[[claim]]\nid = "b"\nstatement = "pi > 3"')
    monkeypatch.chdir(tmp_path)
    assert certify.prove("a.toml").passed


@pytest.mark.parametrize("words", [("check", "--seconds", 0), ("all", "--workers", 0)])
def test_a_senseless_limit_is_refused(words):
    status, _, err = command("certify", *words)
    assert status == 2
    assert " 1 " in err
