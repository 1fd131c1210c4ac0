"""Inside a worker process: answering jobs, and having the system end one that overruns.

A compiled call heeds no Python code. So each way out here is a signal that needs no handler.
"""

import faulthandler
import os
import pickle
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext, suppress
from typing import Any, BinaryIO

from flint import ctx

from certify.checker import guards
from certify.checker.guards import Phase, Rejected, charge, cpu_time, time_left, time_limit
from certify.support.errors import InputError
from certify.support.jobs import Answer, Died, Job, failure, jobs_for, packed

GRACE_SECONDS = 1  # in which the work may notice its limit, and stop by itself
WALL_CLOCK_FACTOR = 3  # for a system without a CPU timer
REPORT_GAP = 2 * 10**8  # nanoseconds
WORTH_SHARING = 3 * 10**8  # nanoseconds; work that ends sooner would not repay starting a process
MEMORY_SHARE = 0.8  # of the machine's; past it a job fails instead of swapping


def serve(lifeline: int) -> None:
    """Answer the jobs on standard input, until it closes."""
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    for stream in (0, 1):  # FLINT and HiGHS print on standard output
        os.dup2(nowhere, stream)
    if sys.platform != "win32":
        _leave_with_parent(lifeline)
        _limit_memory()
    guards.supervisor = parent = _Parent(requests, answers, nowhere)
    with suppress(EOFError, BrokenPipeError, KeyboardInterrupt):
        while True:
            job, parent.can_lend = pickle.load(requests)
            answer = _answer(job)
            parent.loan = None
            parent.send("answer", answer)
    os._exit(0)  # without trying again to flush to a parent that is gone


def _answer(job: Job) -> Answer:
    if job.folder:
        with suppress(OSError):
            os.chdir(job.folder)
    start = cpu_time()
    try:
        function, item = pickle.loads(job.function), pickle.loads(job.item)
        start = cpu_time()
        limit = nullcontext() if job.nanoseconds is None else time_limit(0, job.nanoseconds)
        with ctx.workprec(job.precision), limit:
            result = function(item)
        spent = cpu_time() - start
        return Answer(packed((result, None)), spent)
    except MemoryError:
        return failure(Died("it needs more memory than there is"))
    except Exception as error:
        if not isinstance(error, Rejected | InputError):
            error.add_note(f"In the worker process:\n{traceback.format_exc(-30)}")
        return failure(error, cpu_time() - start)


class _Parent(guards.Supervisor):
    def __init__(self, requests: BinaryIO, answers: BinaryIO, nowhere: int) -> None:
        self._requests, self._answers, self._nowhere = requests, answers, nowhere
        self._sending = threading.Lock()
        self._texts: dict[Phase, str] = {}
        self._fresh_until = 0
        self.can_lend = False
        self.loan: object = None  # the pieces that other workers have just now

    def send(self, kind: str, content: object = None) -> None:
        with self._sending:
            pickle.dump((kind, content), self._answers)
            self._answers.flush()

    def stop_after(self, nanoseconds: int | None) -> None:
        seconds = 0 if nanoseconds is None else min(max(nanoseconds, 0), 10**15) / 1e9
        seconds += GRACE_SECONDS * (nanoseconds is not None)
        if hasattr(signal, "setitimer"):
            signal.setitimer(signal.ITIMER_PROF, seconds)
        elif seconds:  # its watchdog is a thread in C, which does not wait for the GIL
            wait = WALL_CLOCK_FACTOR * seconds
            faulthandler.dump_traceback_later(wait, file=self._nowhere, exit=True)
        else:
            faulthandler.cancel_dump_traceback_later()

    def report(self, phases: tuple[Phase, ...]) -> None:
        start = time.monotonic_ns()
        known = self._texts if start < self._fresh_until else {}
        texts = {phase: known.get(phase) or phase.text() for phase in phases}
        if start >= self._fresh_until:  # details that are slow to give are asked for less often
            self._fresh_until = start + max(REPORT_GAP, 50 * (time.monotonic_ns() - start))
        if texts != self._texts:
            self._texts = texts
            self.send("report", list(texts.values()))

    def share(self, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
        start = cpu_time()
        for done, item in enumerate(items):
            is_long = cpu_time() - start > WORTH_SHARING and done + 1 < len(items)
            if is_long and self.can_lend and self.loan is None:
                yield from self._borrowing(function, items[done:])
                return
            yield function(item)

    def _borrowing(self, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
        left = time_left()
        self.loan = jobs = [job._replace(nanoseconds=left) for job in jobs_for(function, items)]
        self.send("share", jobs)
        try:
            for _ in jobs:
                self.stop_after(None)  # only a wall clock would run on while it waits
                self.send("next")
                answer: Answer = pickle.load(self._requests)
                charge(answer.nanoseconds)
                yield answer.opened()
        finally:
            if self.loan is jobs:
                self.loan = None
                self.send("stop")


def _leave_with_parent(lifeline: int) -> None:
    """The parent holds this pipe's other end. When that closes, our process group is signalled."""
    import fcntl

    for number in (signal.SIGPROF, signal.SIGIO):  # whatever the parent made of them
        signal.signal(number, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, (signal.SIGPROF, signal.SIGIO))
    if sys.platform != "linux":  # elsewhere the signal is ignored by default
        signal.signal(signal.SIGIO, lambda *_: os.killpg(0, signal.SIGKILL))
    with suppress(OSError):
        fcntl.fcntl(lifeline, fcntl.F_SETOWN, -os.getpgrp())
        fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)


def _limit_memory() -> None:
    import resource

    with suppress(OSError, ValueError):
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # FLINT aborts when it gets no memory
        most = int(MEMORY_SHARE * os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
        soft, hard = resource.getrlimit(resource.RLIMIT_DATA)
        if soft == resource.RLIM_INFINITY or soft > most:
            resource.setrlimit(resource.RLIMIT_DATA, (most, hard))
