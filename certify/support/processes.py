"""Worker processes that behave the same on every system, and can be stopped at any moment.

multiprocessing either forks, which is unsafe beside threads, or runs the caller's script again,
which needs a main guard. These start afresh, import only what they are sent, and leave with us.
"""

import atexit
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Generator, Iterable, Iterator
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from certify.checker.guards import OutOfTime, with_progress
from certify.support.jobs import Answer, Died, Job, Lender, failure
from certify.support.pools import thread_pool

DOUBLING_SECONDS = 0.4  # of the number of busy processes, so that short work starts few
POLL_SECONDS = 0.05
LEAST_WINDOW = 64  # so that the others go on while one job is slow
_START = (
    "import sys; sys.path[:] = sys.argv[2:]; from certify.support.serving import serve; "
    "serve(int(sys.argv[1]))"
)
# A library's idle threads spin, which would count against the time limit.
_ENVIRONMENT = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_IS_POSIX = sys.platform != "win32"


class Process:
    def __init__(self) -> None:
        lifeline, held = os.pipe()
        self._lifeline = os.fdopen(held, "wb", buffering=0)
        # A worker changes its folder, so a relative entry is replaced by where it led us.
        home = str(Path(__file__).parents[2])
        search_path = [path if Path(path).is_absolute() else home for path in map(str, sys.path)]
        try:
            self._child = subprocess.Popen(
                [sys.executable, "-c", _START, str(lifeline), *search_path],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | _ENVIRONMENT,
                pass_fds=[lifeline] if _IS_POSIX else [],
                start_new_session=True,  # so it is not sent Ctrl-C, and prints no traceback
            )
        finally:
            os.close(lifeline)

    @property
    def is_alive(self) -> bool:
        return self._child.poll() is None

    def ask(self, job: Job, lender: Lender | None) -> Answer:
        """With a `lender`, the job may share pieces of its work."""
        phases: list[str] = []
        pieces: Iterator[Answer] = iter(())
        with ExitStack() as loan:
            message = self._exchange((job, lender is not None))
            while message and message[0] != "answer":
                reply = None
                match message:
                    case "report", list(texts):
                        phases = texts
                    case "share", list(jobs) if lender:
                        pieces = loan.enter_context(closing(lender(jobs)))
                    case "next", _:
                        reply = next(pieces)
                    case "stop", _:
                        loan.close()
                message = self._exchange(reply)
        return message[1] if message else self._last_words(job, phases)

    def _exchange(self, message: object) -> tuple[str, Answer] | None:
        """Send the message, if there is one, and give the next. None if the process is gone."""
        assert self._child.stdin and self._child.stdout
        with suppress(EOFError, OSError, ValueError, pickle.UnpicklingError):
            if message is not None:
                pickle.dump(message, self._child.stdin, pickle.HIGHEST_PROTOCOL)
                self._child.stdin.flush()
            received: tuple[str, Answer] = pickle.load(self._child.stdout)
            return received
        return None

    def _last_words(self, job: Job, phases: list[str]) -> Answer:
        self.close()
        status = self._child.returncode
        if status == (-signal.SIGPROF if _IS_POSIX else 1):
            reason = with_progress("the time limit was reached", phases)
            return failure(OutOfTime(reason), job.nanoseconds or 0)
        cause = signal.strsignal(-status) if status < 0 else f"status {status}"
        reason = f"a worker process died ({cause}), perhaps out of memory"
        return failure(Died(with_progress(reason, phases)))

    def kill(self) -> None:
        """With its helpers, such as sympy's."""
        if _IS_POSIX and self._child.returncode is None:  # else its id may be another's by now
            with suppress(OSError):
                os.killpg(self._child.pid, signal.SIGKILL)
        self._child.kill()

    def close(self) -> None:
        self.kill()
        self._lifeline.close()
        with suppress(OSError), self._child:  # closes its pipes, and waits
            pass

    def disown(self) -> None:
        """In a fork of the process that started it."""
        self._lifeline.close()
        self._child.returncode = 0


_spare: list[Process] = []  # each call leaves one for the next, with its libraries loaded


def can_start() -> bool:
    """False where Python has no way to start another, as in a browser or a frozen program."""
    if not sys.executable or getattr(sys, "frozen", False):
        return False
    try:
        if not _spare:
            _spare.append(Process())
    except OSError:
        return False
    return True


@atexit.register
def _dismiss_spare() -> None:
    while _spare:
        _spare.pop().close()


def _forget_spare() -> None:
    while _spare:
        _spare.pop().disown()


if _IS_POSIX:
    os.register_at_fork(after_in_child=_forget_spare)


def answers(jobs: Iterable[Job], count: int) -> Generator[Answer, None, None]:
    """In order, from at most `count` busy processes, which also take the pieces of the jobs."""
    with closing(_Crew(count)) as crew:
        yield from crew.answers(jobs, crew.lend if count > 1 else None, _Batch())


def answer_alone(job: Job, lender: Lender | None = None) -> Answer:
    """From one process. The `lender` is called on this thread."""
    with closing(_Crew(1)) as crew:
        return crew.answer(lender, _Batch(), (0, job))


@dataclass(eq=False)
class _Batch:
    """Jobs that are called off together."""

    are_pieces: bool = False  # of one job, whose time they share
    spent: dict[int, int] = field(default_factory=dict)  # by the number of each finished job
    is_over: bool = False


class _Crew:
    def __init__(self, count: int) -> None:
        self._count, self._start = count, time.monotonic()
        self._idle: list[Process] = []
        self._working: dict[Process, _Batch] = {}
        self._waiting = 0  # of those, for their pieces
        self._is_over = False
        self._changed = threading.Condition()

    def answers(
        self, jobs: Iterable[Job], lender: Lender | None, batch: _Batch
    ) -> Iterator[Answer]:
        with thread_pool(self._count, partial(self.answer, lender, batch)) as pool:
            try:
                window = max(pool.window, LEAST_WINDOW)
                yield from pool._replace(window=window).in_order(enumerate(jobs))
            finally:
                self._call_off(batch)

    def lend(self, pieces: list[Job]) -> Generator[Answer, None, None]:
        with self._changed:
            self._waiting += 1
        try:
            yield from self.answers(pieces, None, _Batch(are_pieces=True))
        finally:
            with self._changed:
                self._waiting -= 1

    def close(self) -> None:
        _spare.extend(self._idle[-1:])
        for process in self._idle[:-1]:
            process.close()

    def answer(self, lender: Lender | None, batch: _Batch, numbered: tuple[int, Job]) -> Answer:
        number, job = numbered
        with self._changed:
            while not (is_over := batch.is_over or self._is_over) and not self._has_room():
                self._changed.wait(POLL_SECONDS)
            if is_over:
                return failure(Died("the work was called off"))
            self._working[process := self._hire()] = batch
            if job.nanoseconds is not None:  # it gets what it would on one worker, or more
                earlier = sum(spent for other, spent in batch.spent.items() if other < number)
                job = job._replace(nanoseconds=job.nanoseconds - earlier)
        answer = None
        try:
            answer = process.ask(job, lender)
            return answer
        finally:
            with self._changed:
                del self._working[process]
                batch.spent[number] = answer.nanoseconds if answer else 0
                was_killed = batch.is_over or self._is_over  # though it may not be dead yet
                if answer and process.is_alive and not was_killed:
                    self._idle.append(process)
                else:
                    process.close()
                self._changed.notify()

    def _has_room(self) -> bool:
        doublings = int((time.monotonic() - self._start) / DOUBLING_SECONDS)
        return len(self._working) - self._waiting < min(self._count, 1 << min(doublings, 20))

    def _hire(self) -> Process:
        with suppress(IndexError):
            while not (process := (self._idle or _spare).pop()).is_alive:
                process.close()
            return process
        return Process()

    def _call_off(self, batch: _Batch) -> None:
        with self._changed:
            batch.is_over = True
            self._is_over |= not batch.are_pieces
            for process, its_batch in self._working.items():
                if self._is_over or its_batch is batch:
                    process.kill()
