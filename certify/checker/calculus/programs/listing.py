"""A program that a claim lists entry by entry, as it comes from a model file."""

from __future__ import annotations

import json
import re
from array import array
from typing import NamedTuple

from certify.checker.calculus.programs.standard_form import MAX_SIZE, Block, Program
from certify.checker.calculus.programs.vectors import Vector, picked
from certify.checker.expression import Expr, node
from certify.checker.guards import Rejected, check_time, record, require, typed

MAX_BLOCK = 2**22  # characters, which keeps the time between two looks at the clock short


class Listing(NamedTuple):
    """Row r says that the sum of its entries times x is <=, >= or == 0, where x[-1] = 1."""

    sense: str  # what to do with row -1: "maximize" or "minimize"
    rows: str  # one of "<>=" for each
    columns: str  # "+" for each that is at least 0, and "*" for each that is free
    entries: tuple[tuple[str, ...], ...]  # in blocks of three texts: rows, columns and numbers

    @staticmethod
    def read(table: object) -> Listing:
        fields = record(table, "a listed program", "sense rows columns entries")
        sense, rows, columns = (typed(fields[key], str, key) for key in Listing._fields[:3])
        require(sense in ("maximize", "minimize"), "the sense must be maximize or minimize")
        require(re.fullmatch("[<>=]*", rows) is not None, "each row must be one of < > =")
        require(re.fullmatch("[+*]*", columns) is not None, "each column must be + or *")
        # A range or a bound of a model file takes up to two rows.
        require(max(len(rows), len(columns)) <= 4 * MAX_SIZE, "it has too many rows or columns")
        entries = tuple(
            tuple(typed(text, str, "each part of a block") for text in typed(b, list, "a block"))
            for b in typed(fields["entries"], list, "entries")
        )
        for block in entries:
            require(len(block) == 3, "a block must be [rows, columns, numbers]")
            require(sum(map(len, block)) <= MAX_BLOCK, f"a block is over {MAX_BLOCK} characters")
        return Listing(sense, rows, columns, entries)

    def tree(self) -> Expr:
        return node("program", node("listing", leaf=self), leaf=self.sense)

    def program(self) -> Program:
        height, width = len(self.rows), len(self.columns)
        signs = [-1 if relation == ">" else 1 for relation in self.rows]
        signs.append(-1 if self.sense == "maximize" else 1)
        blocks, is_flipped = [], -1 in signs
        for texts in self.entries:
            check_time()
            rows, columns = _places(texts[0], height), _places(texts[1], width)
            numbers = Vector.read(texts[2])
            require(len(rows) == len(columns) == len(numbers.values), "a block is ragged")
            numbers = numbers.times(Vector(picked(signs, rows) if is_flipped else [1]))
            blocks.append(Block(array("i", rows), array("i", columns), numbers))
        equations = frozenset(r for r, relation in enumerate(self.rows) if relation == "=")
        free = frozenset(c for c, kind in enumerate(self.columns) if kind == "*")
        return Program(height, width, blocks, equations, free)


def _places(text: str, count: int) -> list[int]:
    require(re.fullmatch("[-0-9 ]+", text) is not None, "rows and columns must be whole numbers")
    try:
        places: list[int] = json.loads(f"[{text.replace(' ', ',')}]")  # the quickest reader
    except ValueError:
        raise Rejected("rows and columns must be whole numbers, one space apart") from None
    require(min(places) >= -1 and max(places) < count, "there is no such row or column")
    return places
