"""Matrix Market files: each entry other than zero is a record."""

import re
from collections.abc import Iterator

from certify.graphs.readers.collector import MIRRORED_NOTE, Collector
from certify.graphs.readers.numerals import is_count, is_zero, vertex_number
from certify.graphs.readers.rows import words_by_line
from certify.support.errors import InputError
from certify.support.text import Text

BANNER = re.compile(r"\s*%+ ?MatrixMarket(.*)", re.IGNORECASE)
_DIGITS = frozenset("123456789")
# Fortran writes D or Q for E, and no letter before an exponent of three digits.
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])(?:[dDqQ]|(?=[-+]\d{3}$))")


def read(text: Text, graph: Collector) -> str:
    banner = BANNER.match(text.head)
    kind = set(banner[1].lower().split()) if banner else set()
    if "vector" in kind:
        raise InputError("this Matrix Market file holds a vector, not a matrix")
    dense, skew = "array" in kind, "skew-symmetric" in kind
    symmetric = skew or bool(kind & {"symmetric", "hermitian"})
    if "complex" in kind and graph.uses_values:
        raise InputError("complex values cannot be rates or weights")
    lines = words_by_line(text, "%#")
    hint = "" if dense else "; if the file has no size line pass --format edges"
    line, size = next(lines, (1, []))
    if len(size) != (2 if dense else 3) or not all(map(is_count, size)):
        raise InputError(f"line {line}: expected the matrix's size{hint}")
    rows, columns, *stored = map(int, size)
    if rows != columns:
        if symmetric:
            raise InputError(f"line {line}: a symmetric matrix must be square{hint}")
        graph.separate_sides()
    if dense:
        stored = [rows * (rows + (-1 if skew else 1)) // 2 if symmetric else rows * columns]
    places = _dense_places(rows, columns, symmetric, skew)
    add_mirror = symmetric and (graph.bipartite or graph.options.mirrored == "sum")
    width = 3 if kind & {"real", "integer", "complex"} else 2

    entries = zeros = 0
    for entries, (line, words) in enumerate(lines, 1):
        if entries > stored[0]:
            raise InputError(f"line {line}: more entries than the {stored[0]:,} declared{hint}")
        if dense:
            if len(words) != 1 + ("complex" in kind):
                raise InputError(f"line {line}: expected one value on each line")
            words = next(places) + words
        if len(words) < width:
            raise InputError(f"line {line}: the entry is incomplete")
        try:
            row, column = (
                vertex_number(words[0], rows, line),
                vertex_number(words[1], columns, line),
            )
        except InputError as error:
            raise InputError(f"{error}{hint}") from None
        value = words[2] if len(words) > 2 else None
        if (
            value is not None
            and value.lstrip("+-").lstrip("0.")[:1] not in _DIGITS
            and all(map(is_zero, words[2:]))
        ):
            zeros += 1
            continue
        if value is not None and graph.uses_values:
            value = _FORTRAN_EXPONENT.sub("e", value)
        graph.add_entry(line, row, column, value)
        if add_mirror and row != column:
            graph.add_entry(line, column, row, value)
    if entries < stored[0]:
        raise InputError(f"the file is cut short: it has {entries:,} of {stored[0]:,} entries")
    if zeros and not dense:
        graph.counts["stored zeros dropped"] = zeros
    if symmetric and not add_mirror:
        graph.notes.append(MIRRORED_NOTE)
    return f"Matrix Market, {rows} x {columns}{' symmetric' * symmetric}"


def _dense_places(rows: int, columns: int, symmetric: bool, skew: bool) -> Iterator[list[str]]:
    for column in range(1, columns + 1):
        for row in range(column + skew if symmetric else 1, rows + 1):
            yield [str(row), str(column)]
