"""The entries of `let`: names, functions, tables, and the cases of recurrences."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from certify.checker.guards import MAX_NESTING, require, typed
from certify.checker.syntax import signature

Entries = str | list["Entries"]


class Case(NamedTuple):
    """One definition. Each of its `arguments` is a parameter's name, or a number."""

    key: str
    arguments: tuple[str | int, ...]
    text: str

    @property
    def numbers(self) -> tuple[int | None, ...]:
        return tuple(None if isinstance(a, str) else a for a in self.arguments)

    @property
    def parameters(self) -> list[str]:
        return [a for a in self.arguments if isinstance(a, str)]


class Table(NamedTuple):
    entries: list[Entries]
    dimensions: int


def read_lets(lets: Mapping[str, object]) -> dict[str, list[Case] | Table]:
    """By name. The order of the keys means nothing."""
    found: dict[str, list[Case] | Table] = {}
    for key in sorted(lets):
        (name, arguments), value = signature(key), lets[key]
        if isinstance(value, list) and not arguments and name not in found:
            found[name] = Table(value, _dimensions(value, name, MAX_NESTING))
            continue
        case = Case(key, arguments, typed(value, str, f"let {key[:40]}"))
        cases = found.setdefault(name, [])
        require(isinstance(cases, list), f"the name {name!r} already has a meaning")
        assert isinstance(cases, list)
        for other in cases[:1]:
            is_alike = len(other.arguments) == len(arguments) > 0
            require(is_alike, f"the name {name!r} already has a meaning")
        cases.append(case)
    for name, definition in found.items():
        if isinstance(definition, list):
            require(
                len({case.numbers for case in definition}) == len(definition),
                f"the name {name!r} already has a meaning: two of its definitions fit the same "
                "arguments. A first value needs a number there, such as 0, and not a name",
            )
    return found


def is_recurrence(cases: list[Case]) -> bool:
    return any(number is not None for case in cases for number in case.numbers)


def _dimensions(entries: object, name: str, most: int) -> int:
    if not isinstance(entries, list):
        typed(entries, str, f"each entry of the table {name}")
        return 0
    require(bool(entries) and most > 0, f"the table {name} is empty, or nested too deeply")
    depths = {_dimensions(entry, name, most - 1) for entry in entries}
    require(len(depths) == 1, f"the table {name} mixes numbers and rows")
    return 1 + depths.pop()
