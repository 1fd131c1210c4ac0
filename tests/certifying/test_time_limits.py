"""Time limits hold whatever the work does, and workers change no result."""

import os
import pickle
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
import stubborn
from support import ROOT, command, decided

import certify
from certify.checker import Rejected, boxes, replay
from certify.checker.expression import node, variable
from certify.checker.guards import OutOfTime, Undefined
from certify.claims.stored import certificate_text
from certify.support.jobs import packed
from certify.support.workers import Workers, supervised

NAMES = "abcdfghijklm"
# Quick to multiply out, but FLINT needs seconds to find the two factors again.
SPARSE_PRODUCT = (
    "(i^26*j^27*h^12*a^24*m^36*b^24 + b^26*i^24*j^32*m^2*c^31*f^3 + f^33*k^15*l*h^13*c^35*b^36"
    " + d^18*h^36*j^39*g*k^25*m^33 + c^31*j^24*l^37*d^36*h^13*a^33 + h^35*i^35*g^40*m^40*k^22*a^30"
    " + k^6*a^36*d^17*c^3*j^5*h^6 + a^8*i^40*m^12*f^23*d^19*c^5 - 1)"
    "*(c^18*m^19*f^30*j^21*l^32*g^31 + b^13*a^17*f^7*h^17*g^33*d^14 + k^10*h^3*a^11*d^29*m^33*j^28"
    " + j^2*d^26*m^37*i^21*l^28*f^4 + m^5*f^5*c^20*d^20*a^11*k^27 + k^14*f^37*c^30*a^11*j^40*l^33"
    " + a^37*h^28*d^38*g^13*b^32*i^7 + l^21*h^40*f^26*j^19*i^2*a^11 - 1)"
)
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
    script = "from certify.support.workers import supervised; from tests.stubborn "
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


def test_any_rejection_passes_between_processes():
    with pytest.raises(Undefined, match=r"^why not$"):
        supervised(stubborn.refuse, "why not")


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


def forged(statement, steps, **claim):
    header = {"format": "kiid-certificate", "version": 2, "verdict": "proved", "precision": 64}
    claim = {"id": "c", "statement": statement, **claim}
    return header | {"claim": claim, "witnesses": [], "steps": steps}


def test_a_claim_that_is_false_at_zero_does_not_wait_for_factoring():
    result = decided(f"-{SPARSE_PRODUCT} >= 0", 2, symbolic=dict.fromkeys(NAMES, "real"))
    assert result.counterexample == dict.fromkeys(NAMES, "0")


def test_check_stops_a_long_factorisation(tmp_path):
    reals = dict.fromkeys(NAMES, "real")
    slow = forged(f"{SPARSE_PRODUCT} >= 0", ["algebra"], symbolic=reals)
    (tmp_path / "slow.json").write_text(certificate_text(slow))
    (reason,) = certify.check(tmp_path, seconds=1).rejected.values()
    assert "the time limit was reached. It was replaying steps (0 of 1 done)" in reason
    assert "factoring a polynomial of" in reason


def halving(low, high):
    """Steps that cut [low, high] into unit ranges."""
    middle = (low + high) // 2
    if middle == low:
        return ["interval"]
    return [f"split x {middle}", *halving(low, middle), *halving(middle, high)]


def test_a_proof_in_pieces_must_still_meet_every_goal(monkeypatch):
    steps, box = halving(0, 100), {"for_all": {"x": ["0", "100"]}}
    assert len(boxes._short_subtrees(steps)) > 100
    assert replay(forged("abs(x - 61.5) > -1/7", steps, **box)).margin * 7 == 1
    for centre in (0.5, 37.5, 99.5):
        with pytest.raises(Rejected, match=r"^step \d+ \('interval'\): the enclosure") as caught:
            replay(forged(f"abs(x - {centre}) > 1/4", steps, **box))
        assert steps[: int(str(caught.value).split()[1])].count("interval") == centre + 0.5
    cut = [steps[:place] + steps[place + 1 :] for place in (9, 150) if steps[place] == "interval"]
    for count in (0, 1, 2, 3):  # whatever is believed of the steps
        monkeypatch.setitem(boxes.GOALS_LEFT, "split", count)
        for wrong in (
            steps[:-1],
            [*steps, "interval"],
            [s for s in steps if s != "interval"],
            *cut,
        ):
            with pytest.raises(Rejected):
                replay(forged("x > -1", wrong, **box))


def test_any_workers_give_the_same_certificates(tmp_path):
    from distributed import LocalCluster

    statements = ["pi > 22/7", "exp(x) >= 1 + x", "sin(9*x) + cos(7*x) > -2", "1/x > 0"]
    entry = '[[claim]]\nid = "c{}"\nstatement = "{}"\nfor_all = {{ x = [0, 9] }}\n'
    (path := tmp_path / "claims.toml").write_text(
        "".join(entry.format(*pair) for pair in enumerate(statements))
    )

    def outcome(**keywords):
        verdicts = certify.prove(path, **keywords)
        texts = [file.read_text() for file in verdicts.write_certificates(tmp_path / "out")]
        return verdicts.as_json(), texts, certify.check(tmp_path / "out", **keywords)

    expected = outcome(workers=1)
    assert len(expected[2].accepted) == 3
    assert outcome(workers=3) == expected
    options = {"n_workers": 1, "threads_per_worker": 1, "processes": False, "protocol": "tcp"}
    with LocalCluster(**options, host="127.0.0.1", dashboard_address=None) as cluster:
        assert outcome(scheduler=cluster.scheduler_address) == expected
        on_dask = Workers(scheduler=cluster.scheduler_address)
        (owner, pieces), overrun = on_dask.attempts(stubborn.in_pieces, [[1, 2], [500, 1]])
    assert [piece[:2] for piece in pieces] == [(1, 77), (2, 77)]
    assert owner not in {piece[2] for piece in pieces}
    assert str(overrun) == "the time limit was reached. It was sharing"
