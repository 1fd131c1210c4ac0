"""A program as a model file has it, and as a claim lists it. Its numbers stay text throughout."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from certify.checker.calculus.programs.listing import MAX_BLOCK
from certify.checker.calculus.programs.standard_form import CONSTANT, LOSS

UNLIMITED = "inf", "-inf"
RELATIONS = {"L": "<", "G": ">", "E": "="}
UNUSED = -2  # the number of each row that limits nothing


class Entries(NamedTuple):
    rows: NDArray[np.int32]
    columns: NDArray[np.int32]
    numbers: str  # one space apart, which takes far less memory than a list


class Limit(NamedTuple):
    """A row of the listing: one of the model's rows or columns, against a sum of decimals."""

    relation: str
    source: int
    terms: tuple[str, ...]


@dataclass
class Model:
    sense: str = ""
    rows: dict[str, int] = field(default_factory=dict)  # the objective is LOSS
    kinds: list[str] = field(default_factory=list)  # L, G or E
    columns: dict[str, int] = field(default_factory=dict)
    entries: list[Entries] = field(default_factory=list)
    sides: dict[int, str] = field(default_factory=dict)  # by row; these four may be UNLIMITED
    ranges: dict[int, str] = field(default_factory=dict)
    lower: dict[int, str] = field(default_factory=dict)  # by column
    upper: dict[int, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @cached_property
    def row_limits(self) -> list[Limit]:
        """A row with a range gives two, and a row with an infinite side none."""
        limits = []
        for row, kind in enumerate(self.kinds):
            side, span = self.sides.get(row, "0"), self.ranges.get(row)
            if side in UNLIMITED:
                continue
            if span is None or not Decimal(span):
                limits.append(Limit(RELATIONS[kind] if span is None else "=", row, (side,)))
                continue
            is_below = kind == "L" or (kind == "E" and span.startswith("-"))
            limits.append(Limit("<" if is_below else ">", row, (side,)))
            if span not in UNLIMITED:
                reach = "-" * is_below + span.lstrip("+-")
                limits.append(Limit(">" if is_below else "<", row, (side, reach)))
        return limits

    @cached_property
    def column_limits(self) -> list[Limit]:
        """The bounds, but for a lower one of 0."""
        limits = []
        for column in sorted(self.lower.keys() | self.upper.keys()):
            lower, upper = self.lower.get(column, "0"), self.upper.get(column, "inf")
            if lower == upper:
                limits.append(Limit("=", column, (lower,)))
                continue
            if lower != "-inf" and Decimal(lower):
                limits.append(Limit(">", column, (lower,)))
            if upper != "inf":
                limits.append(Limit("<", column, (upper,)))
        return limits

    def listing(self) -> dict[str, Any]:
        """The table of the program in a certificate."""
        limits, signs = self.row_limits + self.column_limits, ["+"] * len(self.columns)
        for column, lower in self.lower.items():
            signs[column] = "*" if Decimal(lower) or lower == self.upper.get(column) else "+"
        labels = np.array([*map(str, range(max(len(limits), len(signs)))), "-1"], object)
        blocks = [
            [" ".join(labels[part].tolist()) for part in (rows, columns)] + [" ".join(numbers)]
            for entries in (*self._renumbered(), self._others(limits))
            for rows, columns, numbers in _in_blocks(entries)
        ]
        relations = "".join(limit.relation for limit in limits)
        return {
            "sense": self.sense,
            "rows": relations,
            "columns": "".join(signs),
            "entries": blocks,
        }

    def _renumbered(self) -> Iterator[Entries]:
        """The coefficients of each row, for its first limit and for its second."""
        numbers = np.full((2, len(self.kinds) + 2), UNUSED, np.int32)
        numbers[0, LOSS] = LOSS
        for number, limit in enumerate(self.row_limits):
            numbers[len(limit.terms) - 1, limit.source] = number
        for old_rows, columns, text in self.entries:
            for rows in numbers[:, old_rows]:
                if (kept := rows != UNUSED).all():
                    yield Entries(rows, columns, text)
                elif kept.any():
                    words = np.array(text.split(), object)[kept].tolist()
                    yield Entries(rows[kept], columns[kept], " ".join(words))

    def _others(self, limits: list[Limit]) -> Entries:
        """The constants, which move to the left, and the 1 in each bound."""
        sides = [(LOSS, self.sides.get(LOSS, "0"))]
        sides += ((row, term) for row, limit in enumerate(limits) for term in limit.terms)
        sides = [(row, term) for row, term in sides if term != "0"]
        bounds = self.column_limits
        rows = [*(row for row, _ in sides), *range(len(self.row_limits), len(limits))]
        columns = [CONSTANT] * len(sides) + [limit.source for limit in bounds]
        words = [t[1:] if t[0] == "-" else f"-{t.lstrip('+')}" for _, t in sides]
        text = " ".join(words + ["1"] * len(bounds))
        return Entries(np.array(rows, np.int32), np.array(columns, np.int32), text)


def _in_blocks(entries: Entries) -> Iterator[tuple[Any, Any, list[str]]]:
    """Pieces that are short enough for the checker."""
    rows, columns, text = entries
    room = 20  # for a row's and a column's number
    if len(rows) and len(text) + room * len(rows) <= MAX_BLOCK:
        yield rows, columns, [text]
    elif words := text.split():
        size = MAX_BLOCK // (max(map(len, words)) + room)
        for first in range(0, len(words), size):
            yield (
                rows[first : first + size],
                columns[first : first + size],
                words[first : first + size],
            )
