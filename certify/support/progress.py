"""One line on standard error that says what long work is doing.

Work declares its stages with `progress` or `tracked`, which cost next to nothing. They are drawn
only inside `showing_progress`, by a thread, so the clock runs during a long compiled call too.
"""

import os
import sys
import threading
import time
from collections.abc import Iterable, Iterator, Sized
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import TextIO, TypeVar

from certify.support.terminal import WIDTH, erasers, note, printable, write_aside

TERMINAL_DELAY, TERMINAL_GAP = 0.5, 0.2  # seconds before the first line, and between lines
LOG_DELAY, LONGEST_LOG_GAP = 5.0, 60.0  # in a file or a pipe the gaps double, and lines stay
Item = TypeVar("Item")


@dataclass(eq=False)
class Stage:
    label: str
    total: float | None = None
    unit: str = ""
    done: float = 0
    remark: str = ""
    _timed_from: tuple[float, float] | None = None  # a moment, and what was done by then

    def advance(self, steps: float = 1, *, is_timed: bool = True) -> None:
        """Steps that took no work are not `is_timed`. Nor is the first, which may compile code."""
        self.done += steps
        if self._timed_from is None or not is_timed:
            self._timed_from = time.monotonic(), self.done

    def seconds_left(self) -> float | None:
        """None until the pace is known."""
        moment, done = self._timed_from or (0, self.done)
        elapsed = time.monotonic() - moment
        if self.done == done or elapsed < TERMINAL_DELAY:
            return None
        return elapsed * max((self.total or 0) - self.done, 0) / (self.done - done)

    def text(self) -> str:
        count = f"{self.done:,.0f}" + (f" of {self.total:,.0f}" if self.total else "")
        parts = [f"{count} {self.unit}".strip() if self.done or self.total else "", self.remark]
        if left := self.seconds_left():
            parts.append(f"{duration(left)} left")
        return ": ".join(filter(None, (self.label, ", ".join(filter(None, parts)))))


_stages: list[Stage] = []
_displays: list["_Display"] = []
_lock = threading.RLock()


@contextmanager
def progress(label: str, total: float | None = None, unit: str = "") -> Iterator[Stage]:
    """Declare a stage of work. Stages nest; call `advance` on one that can count its steps.

    One with no label only keeps the clock running between the others.
    """
    stage = Stage(label, total, unit)
    _stages.append(stage)
    try:
        yield stage
    finally:
        with _lock:
            _stages.remove(stage)
            if not _stages:
                clear_progress()


def tracked(
    items: Iterable[Item], label: str, total: float | None = None, unit: str = ""
) -> Iterator[Item]:
    """`items`, as a stage with one step for each."""
    with progress(label, len(items) if isinstance(items, Sized) else total, unit) as stage:
        for item in items:
            yield item
            stage.advance()


@contextmanager
def showing_progress(is_wanted: bool = True) -> Iterator[None]:
    """Draw the stages of the work inside, unless the environment has KIID_PROGRESS=0."""
    if not is_wanted or _displays or sys.stderr is None:
        yield
        return
    display = _Display(sys.stderr)
    _displays.append(display)
    erasers.append(clear_progress)
    try:
        if os.environ.get("KIID_PROGRESS") != "0":
            display.start()
        yield
    finally:
        with _lock:
            display.finished.set()
            display.erase()
            _displays.remove(display)
            erasers.remove(clear_progress)


def announce(text: str) -> None:
    """A note on the work under way, for whoever is watching its progress."""
    if _displays:
        note(text)


def clear_progress() -> None:
    """Make room for other output. The line comes back with the next tick."""
    with _lock:
        for display in _displays:
            display.erase()


def duration(seconds: float) -> str:
    """
    >>> duration(42), duration(4000), duration(1e9)
    ('42 s', '67 min', '32 years')
    """
    for unit, length in (("years", 31_557_600), ("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{seconds:.0f} s"


class _Display(threading.Thread):
    def __init__(self, stream: TextIO) -> None:
        super().__init__(name="progress", daemon=True)
        self.stream, self.is_terminal = stream, stream.isatty()
        self.finished = threading.Event()
        self.drawn = 0  # characters now on the terminal's last line

    def run(self) -> None:
        started = time.monotonic()
        gap = TERMINAL_DELAY if self.is_terminal else LOG_DELAY
        while not self.finished.wait(gap):
            with _lock:
                if _stages and not self.finished.is_set():
                    self._draw(duration(time.monotonic() - started))
            gap = TERMINAL_GAP if self.is_terminal else min(2 * gap, LONGEST_LOG_GAP)

    def erase(self) -> None:
        if self.drawn:
            write_aside(self.stream, f"\r{' ' * self.drawn}\r")
            self.drawn = 0

    def _draw(self, clock: str) -> None:
        texts = [printable(text) for stage in list(_stages) if (text := stage.text())] or [
            "working"
        ]
        room = self._columns() - len(clock) - 4
        while len(texts) > 1 and len(" > ".join(texts)) > room:
            del texts[0]
        line = f"[{clock}] {' > '.join(texts)[:room]}"
        if self.is_terminal:
            write_aside(self.stream, f"\r{line.ljust(self.drawn)}")
            self.drawn = len(line)
        else:
            write_aside(self.stream, f"{line}\n")

    def _columns(self) -> int:
        with suppress(OSError, ValueError):
            return os.get_terminal_size(self.stream.fileno()).columns or WIDTH
        return 2 * WIDTH
