"""The error for bad input, and the hint that goes with a misspelt name."""

from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Integral


class InputError(ValueError):
    """The input is malformed or past a stated limit. The message names the cause in one line."""


def unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one or the short list."""
    choices = sorted(known)
    message = f"unknown {kind} {name[:80]!r}"
    if nearest := get_close_matches(name[:80], choices, n=1):
        return InputError(f"{message}; did you mean {nearest[0]!r}?")
    if 0 < len(choices) <= 15:
        return InputError(f"{message}; choose from {', '.join(choices)}")
    return InputError(message)


def require_whole(**values: object) -> None:
    """Refuse a count such as 1e4, which Python makes a float. None passes."""
    for name, value in values.items():
        if value is not None and not isinstance(value, Integral):
            raise InputError(f"{name} must be an int, not {value!r:.40}")


def require_seconds(seconds: int) -> None:
    if not seconds >= 1:
        raise InputError("the time limit must be at least 1 second")
