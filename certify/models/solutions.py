"""Solution files as Gurobi and HiGHS write them. They are hints: nothing in them is trusted."""

from __future__ import annotations

import json
import math
import re
from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from certify.support.errors import InputError

if TYPE_CHECKING:
    from certify.models.model import Model

Indexed = dict[tuple[str, tuple[int, ...]], float]  # by an unknown's name and indices
Lines = Iterator[tuple[int, str]]
FORMATS = "Gurobi's .sol or .json, or HiGHS's raw, sparse or pretty style"
_INDEX = re.compile(r"-?[0-9]{1,18}")


class Solution(NamedTuple):
    """By name. What is left out is 0."""

    values: dict[str, float]
    reduced_costs: dict[str, float]
    row_duals: dict[str, float]


class Hint(NamedTuple):
    """For a listed program, a value for each column, and perhaps a price for each row."""

    values: Sequence[float] | Indexed
    prices: Sequence[float] | None = None


def read_solution(path: Path) -> Solution:
    from certify.models.source import text_of_file

    with text_of_file(path) as text:
        if text.head.lstrip().startswith("{"):
            return _gurobi_json("".join(text.blocks()))
        lines = (
            (n, " ".join(line.split()))
            for n, line in enumerate(text.lines(), 1)
            if not line.isspace()
        )
        start = list(islice(lines, 1))
        readers = {"Model status": _highs_raw, "Columns": _highs_pretty}
        return readers.get(start[0][1] if start else "", _gurobi)(chain(start, lines))


def hint_for_model(solution: Solution, model: Model) -> Hint | None:
    """None if it has no value for any of the model's columns."""
    if model.columns.keys().isdisjoint(solution.values):
        return None
    values = array("d", (solution.values.get(name, 0.0) for name in model.columns))
    if not solution.row_duals:
        return Hint(values)
    rows = [solution.row_duals.get(name, 0.0) for name, row in model.rows.items() if row >= 0]
    columns = [solution.reduced_costs.get(name, 0.0) for name in model.columns]
    sign = 1 if model.sense == "maximize" else -1
    prices = [
        sign * duals[source] * (-1 if relation == ">" else 1)
        for duals, limits in ((rows, model.row_limits), (columns, model.column_limits))
        for relation, source, _ in limits
    ]
    return Hint(values, array("d", prices))


def hint_for_unknowns(solution: Solution, unknowns: Iterable[str]) -> Hint | None:
    """x[1, 2] may be spelt x[1,2], x[1][2], x(1,2) or x_1_2. None if no name fits."""
    names = sorted(unknowns, key=len, reverse=True)
    pattern = re.compile(rf"({'|'.join(map(re.escape, names))})((?:[\[(_][-0-9,_ \[\]()]*)?)")
    values: Indexed = {
        (match[1], tuple(map(int, _INDEX.findall(match[2])))): value
        for name, value in solution.values.items()
        if (match := pattern.fullmatch(name))
    }
    return Hint(values) if values else None


def _number(word: object, line: int | None = None) -> float:
    try:
        if isinstance(word, str | int | float) and math.isfinite(value := float(word)):
            return value
    except (ValueError, OverflowError):
        pass
    place = f"line {line}: " if line else ""
    raise InputError(
        f"{place}expected a number, found {str(word)[:40]!r}; the formats are {FORMATS}"
    )


def _pairs(lines: Iterable[tuple[int, str]], after: int = 0) -> dict[str, float]:
    """From lines with a name, which may hold spaces, then a number, and `after` more words."""
    split = ((number, line.rsplit(None, 1 + after)) for number, line in lines)
    return {w[0]: _number(w[1] if len(w) == 2 + after else " ".join(w), n) for n, w in split}


def _gurobi(lines: Lines) -> Solution:
    return Solution(_pairs(pair for pair in lines if pair[1][0] != "#"), {}, {})


def _gurobi_json(text: str) -> Solution:
    try:
        document = json.loads(text)
        parts = ("Vars", "VarName", "X"), ("Vars", "VarName", "RC"), ("Constrs", "ConstrName", "Pi")
        return Solution(
            *(
                {str(e[name]): _number(e[key]) for e in document.get(part, []) if key in e}
                for part, name, key in parts
            )
        )
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, RecursionError):
        raise InputError(
            "it is not a solution in Gurobi's JSON, with a name for each value"
        ) from None


def _highs_raw(lines: Lines) -> Solution:
    tables: dict[tuple[str, str], dict[str, float]] = {}
    part = ""
    for _, line in lines:
        if line.startswith(("# Primal", "# Dual", "# Basis")):
            part = line.split()[1]
        elif (heading := re.match(r"# (Columns|Rows) (-?)([0-9]{1,9})", line)) and part != "Basis":
            is_sparse = bool(heading[2])  # then each line ends in the column's number
            tables[part, heading[1]] = _pairs(islice(lines, int(heading[3])), is_sparse)
    wanted = ("Primal", "Columns"), ("Dual", "Columns"), ("Dual", "Rows")
    return Solution(*(tables.get(key, {}) for key in wanted))


def _highs_pretty(lines: Lines) -> Solution:
    solution, part = Solution({}, {}, {}), ""
    for number, line in lines:
        words = line.split()
        part = line if line in ("Columns", "Rows") else part
        if words[0].isdigit():
            words = words[2:] if len(words) > 1 and words[1].isupper() else words[1:]  # its status
            if len(words) < 3:
                raise InputError(f"line {number}: expected two bounds, any values and a name")
            found = [_number(word, number) for word in words[2:-1][:2]]  # the value, and its dual
            name = " ".join(words[2 + len(found) :])
            tables = solution[:2] if part == "Columns" else ({}, solution.row_duals)
            for table, value in zip(tables, found, strict=False):
                table[name] = value
    return solution
