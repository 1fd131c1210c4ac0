"""Ways to say no: the rejection, the limits, and the checks on the shape of untrusted JSON."""

import re
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, NamedTuple, ParamSpec, TypeVar

from flint import ctx, fmpq

MAX_BYTES = 2**31  # of a certificate
MAX_VALUES = 2**24  # in its JSON, each of which takes far more memory than its text
MAX_TEXT = 20_000  # characters in an expression
MAX_NESTING = 40  # brackets, calls and names inside one another
MAX_NODES = 20_000  # of an expression tree, with names and derivatives written out
MAX_BITS = 2**16  # numbers stay below 2**MAX_BITS
MAX_PRECISION = 8192  # bits
MAX_VARIABLES = 32
MAX_TERMS = 2_000_000  # of a sum or a product
MAX_STEPS = 500_000
MAX_SECONDS = 60  # for one certificate

T = TypeVar("T")
Item = TypeVar("Item")
P = ParamSpec("P")


class Rejected(Exception):
    """Something was not established. This never means that the statement is false."""


class Undefined(Rejected):
    """An operation may be outside its domain."""


class Endless(Undefined):
    """A recurrence does not end, at any precision."""


class TooLarge(Rejected):
    """An expression or a number is past a limit."""


class OutOfTime(Rejected):
    """The time allowed has run out."""


def require(condition: bool, reason: str) -> None:
    if not condition:
        raise Rejected(reason)


def attempt(function: Callable[P, T], *args: P.args, **keywords: P.kwargs) -> T | None:
    """The result, or None if this way establishes nothing."""
    try:
        return function(*args, **keywords)
    except OutOfTime:
        raise
    except Rejected:
        return None


def attempts_here(function: Callable[[Item], T], items: Iterable[Item]) -> Iterator[T | Rejected]:
    """The result for each item, or its rejection."""
    for item in items:
        try:
            yield function(item)
        except Rejected as error:
            yield error


def accuracy() -> int:
    """The bits that integrals, sums, roots and ODEs aim at. Soundness never depends on it."""
    return int(max(ctx.prec // 4, ctx.prec - 96))


def tolerance() -> fmpq:
    return fmpq(1, 2 ** accuracy())


def typed(value: object, kind: type[T], what: str) -> T:
    # An exact match, because True would pass for an int.
    if type(value) is not kind:
        raise Rejected(f"{what} must be of type {kind.__name__}")
    return value


def record(value: object, what: str, required: str, optional: str = "") -> dict[str, Any]:
    """`value` as a table with all the required keys and no unknown one (both space-separated)."""
    table = typed(value, dict, what)
    for key in required.split():
        require(key in table, f"{what} lacks {key!r}")
    for key in table:
        require(key in f"{required} {optional}".split(), f"{what} has an unknown key {key!r}")
    return table


def rational(value: object, what: str) -> fmpq:
    text = typed(value, str, what)
    is_fraction = re.fullmatch(r"-?[0-9]{1,20000}(/[1-9][0-9]{0,20000})?", text) is not None
    require(is_fraction, f"{what} must be a fraction like 3/4")
    return fmpq(text)


def small_number(text: str, least: int, most: int) -> int:
    is_valid = re.fullmatch("0|[1-9][0-9]{0,5}", text) is not None and least <= int(text) <= most
    require(is_valid, f"{text[:20]!r} is not a whole number from {least} to {most}")
    return int(text)


@contextmanager
def step(name: str) -> Iterator[None]:
    """Put `name` in front of any rejection raised inside."""
    try:
        yield
    except Rejected as error:
        error.args = (f"{name}: {error}",)
        raise


class Phase(NamedTuple):
    name: str
    details: Callable[[], str] | None

    def text(self) -> str:
        token = _allowance.set(None)  # it may be asked for when the time is up
        try:
            details = self.details and attempt(self.details)
        finally:
            _allowance.reset(token)
        return f"{self.name} ({details})" if details else self.name


class Supervisor:
    """Whoever can stop this process, and lend it others. By default there is nobody."""

    def stop_after(self, nanoseconds: int | None) -> None:
        """The CPU time that is left, for the case that `check_time` is not reached again."""

    def report(self, phases: tuple[Phase, ...]) -> None:
        """What to say in that case."""

    def share(self, function: Callable[[Item], T], items: Sequence[Item]) -> Iterator[T]:
        return map(function, items)


@dataclass
class _Allowance:
    end: int  # by `cpu_time`
    next_look: int = 0  # on the wall clock, which is far quicker to read
    reached: list[str] | None = None  # the phases under way when it ran out


supervisor = Supervisor()
_allowance: ContextVar[_Allowance | None] = ContextVar("allowance", default=None)
_phases: ContextVar[tuple[Phase, ...]] = ContextVar("phases", default=())
_charged = 0


def cpu_time() -> int:
    """The nanoseconds that this process has worked, and others for it."""
    return time.process_time_ns() + _charged


def time_left() -> int | None:
    allowance = _allowance.get()
    return None if allowance is None else allowance.end - cpu_time()


def seconds_left() -> int | None:
    return None if (left := time_left()) is None else max(0, left) // 10**9


@contextmanager
def time_limit(seconds: int, nanoseconds: int = 0) -> Iterator[None]:
    """Inside, `check_time` raises after this much CPU time, however busy the machine is."""
    allowance = _Allowance(cpu_time() + seconds * 10**9 + nanoseconds)
    if outer := _allowance.get():
        allowance.end = min(allowance.end, outer.end)
    token = _allowance.set(allowance)
    supervisor.stop_after(time_left())
    try:
        yield
    except Rejected as error:
        if allowance.reached and not outer:
            error.args = (with_progress(str(error), allowance.reached),)
        raise
    finally:
        _allowance.reset(token)
        supervisor.stop_after(time_left())


def charge(nanoseconds: int) -> None:
    """Count the CPU time that another process has spent on this work."""
    global _charged
    _charged += nanoseconds
    supervisor.stop_after(time_left())
    if allowance := _allowance.get():
        allowance.next_look = 0
        check_time()


def check_time() -> None:
    allowance = _allowance.get()
    if allowance is not None and (now := time.monotonic_ns()) >= allowance.next_look:
        if cpu_time() > allowance.end:
            if allowance.reached is None:
                allowance.reached = [under_way.text() for under_way in _phases.get()]
            raise OutOfTime("the time limit was reached")
        allowance.next_look = now + 10**7
        supervisor.report(_phases.get())


@contextmanager
def phase(name: str, details: Callable[[], str] | None = None) -> Iterator[None]:
    """Name the work inside, for a claim that runs out of time. No verdict depends on it.

    `details` says how far that work is. It is called on entry and a few times a second.
    """
    token = _phases.set((*_phases.get(), Phase(name, details)))
    supervisor.report(_phases.get())
    try:
        yield
    finally:
        _phases.reset(token)
        supervisor.report(_phases.get())


def with_progress(reason: str, phases: Sequence[str]) -> str:
    return f"{reason}. It was {', and there '.join(phases)}" if phases else reason


def share(function: Callable[[Item], T], items: Sequence[Item]) -> Iterator[T]:
    """`map(function, items)`, on other workers if there are any.

    They use this precision, and their time is charged here. All three must be fit to pickle.
    """
    return supervisor.share(function, items)
