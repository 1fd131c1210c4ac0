"""Ways to say no: the rejection, the limits, and the checks on the shape of untrusted JSON."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

MAX_BYTES = 32 * 2**20  # of a certificate
MAX_TEXT = 20_000  # characters in an expression
MAX_NESTING = 40  # brackets, calls and names inside one another
MAX_DEPTH = 200  # of an expression tree
MAX_NODES = 20_000  # of an expression tree, with names and derivatives written out
MAX_BITS = 2**16  # numbers stay below 2**MAX_BITS
MAX_PRECISION = 8192  # bits
MAX_VARIABLES = 32
MAX_STEPS = 500_000
MAX_SECONDS = 60  # for one certificate

T = TypeVar("T")
_deadline: ContextVar[int | None] = ContextVar("deadline", default=None)


class Rejected(Exception):
    """Something was not established. This never means that the statement is false."""


class Undefined(Rejected):
    """An operation may be outside its domain."""


class TooLarge(Rejected):
    """An expression or a number is past a limit."""


class OutOfTime(Rejected):
    """The time allowed has run out."""


def require(condition: bool, reason: str) -> None:
    if not condition:
        raise Rejected(reason)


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


@contextmanager
def step(name: str) -> Iterator[None]:
    """Put `name` in front of any rejection raised inside."""
    try:
        yield
    except Rejected as error:
        raise type(error)(f"{name}: {error}") from None


@contextmanager
def time_limit(seconds: int) -> Iterator[None]:
    token = _deadline.set(time.monotonic_ns() + seconds * 10**9)
    try:
        yield
    finally:
        _deadline.reset(token)


def check_time() -> None:
    deadline = _deadline.get()
    if deadline is not None and time.monotonic_ns() > deadline:
        raise OutOfTime("the time limit was reached")
