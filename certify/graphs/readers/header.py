"""Telling a table's titles and header from its records."""

import re
from collections import Counter

from certify.errors import InputError
from certify.graphs.readers.numerals import is_number
from certify.graphs.readers.options import ReadOptions
from certify.graphs.readers.rows import Row
from certify.graphs.readers.vertices import clean_name

PAIR_NAMES = (("source", "target"), ("from", "to"), ("u", "v"), ("src", "dst"))
_MAX_TITLES = 50
_COLUMN_WORD = re.compile(
    r"(^|[\W_])(source|target|from|to|src|dst|dest|destination|origin|node|vertex|id|name|user"
    r"|item|person|player|team|home|away|left|right|head|tail|sender|receiver|first|second|start"
    r"|end|col|column)(node)?(id)?[\W_]*[12ab]?$"
)


def column_key(name: str) -> str:
    return clean_name(name).casefold()


def named_pair(names: list[str]) -> tuple[int, int] | None:
    """The columns whose names say that they hold the pair."""
    keys = [column_key(name) for name in names]
    found = ((keys.index(a), keys.index(b)) for a, b in PAIR_NAMES if a in keys and b in keys)
    return next(found, None)


def usual_width(rows: list[Row]) -> int:
    widths = Counter(len(fields) for _, fields in rows)
    return max(widths, key=lambda width: (width > 1, widths[width]))


def find_start(rows: list[Row], options: ReadOptions, delimited: bool) -> tuple[int, bool]:
    """How many of the first rows are titles, and whether a header follows them."""
    if options.header is not False and (named := _named_header(rows, options)) is not None:
        return named, True
    titles = _count_titles(rows)
    if options.header is not None:
        return titles, options.header
    return titles, _is_header(rows[titles:], delimited)


def _named_header(rows: list[Row], options: ReadOptions) -> int | None:
    """The first row with the names that the options ask for, or with the usual ones for a pair."""
    asked = (*(options.columns or ()), options.rate_column, options.weight)
    wanted = {column_key(name) for name in asked if name and not name.isdecimal()}
    for index, (_, fields) in enumerate(rows[:_MAX_TITLES]):
        if wanted and wanted <= set(map(column_key, fields)):
            return index
        if (pair := named_pair(fields)) and not any(map(is_number, fields)):
            others = [other for _, other in rows if other != fields]
            # "u v" is an edge if u or v is a vertex, or if it comes after rows like it.
            names = {fields[column] for column in pair}
            is_vertex = any(names.intersection(other[:2]) for other in others)
            is_short = len(fields[pair[0]]) == 1
            is_late = index > 0 and len(rows[index - 1][1]) == len(fields)
            follows_on = is_late and rows[index - 1][0] + 1 == rows[index][0]
            if not (is_vertex and (is_short or index)) and not (follows_on and is_short):
                return index
    return None


def _count_titles(rows: list[Row]) -> int:
    """Titles differ from the table in width, and could not be one of its records."""
    width = usual_width(rows)
    numeric = all(is_number(fields[0]) for _, fields in rows[len(rows) // 2 :])
    for index, (line, fields) in enumerate(rows[:-1]):
        alone = sum(map(bool, fields)) == 1 and (len(fields) != width or width > 2)
        set_apart = len(fields) != width and (numeric or rows[index + 1][0] > line + 1)
        if not (alone or set_apart) or is_number(fields[0]) or index == _MAX_TITLES:
            return index
    return len(rows) - 1


def _is_header(rows: list[Row], delimited: bool) -> bool:
    line, first = rows[0]
    below = [fields for _, fields in rows[1:] if len(fields) >= len(first) and fields != first]
    if not below or len(first) < 2:
        return False
    numeric = [
        all(is_number(fields[column]) for fields in below if fields[column])
        and any(fields[column] for fields in below)
        for column in range(len(first))
    ]
    counting = [str(column) for column in range(len(first))]
    if first[1:] == counting[:-1] and not first[0] and len(first) > 2:
        return True  # pandas writes this above an index and columns without names
    if first == counting and not any(is_number(name) for fields in below for name in fields[:2]):
        return True
    if any(map(is_number, first)):
        return False
    # Names that recur below, perhaps with other digits, are vertices.
    shapes = {_shape(name) for fields in below for name in fields[:2] if name}
    recurs = any(_shape(name) in shapes for name in first[:2])
    over_numbers = [name for name, numbers in zip(first, numeric, strict=True) if name and numbers]
    if over_numbers and (not recurs or named_pair(first)):
        return True
    if recurs:
        return False
    if all(_COLUMN_WORD.search(column_key(name)) for name in first[:2] if name):
        return True
    if delimited or any(_COLUMN_WORD.search(column_key(name)) for name in first):
        shown = ", ".join(repr(name[:30]) for name in first[:3])
        raise InputError(
            f"line {line}: {shown} may be a header or a record; pass --header or --no-header"
        )
    return False


def _shape(name: str) -> str:
    return re.sub(r"\d+", "0", clean_name(name))
