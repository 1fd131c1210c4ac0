"""Telling a table's titles and header from its records."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import compress

from certify.graphs.readers.collector import RATE_NAMES
from certify.graphs.readers.naming import MISSING, clean_name
from certify.graphs.readers.numerals import is_date, is_number, is_value
from certify.graphs.readers.options import ReadOptions
from certify.graphs.readers.rows import Row
from certify.graphs.readers.tables.table import Doubt, Hint, is_ascending, shown, usual_width
from certify.graphs.readers.tables.vocabulary import (
    PAIR_NAMES,
    is_column_word,
    is_default,
    is_family,
    is_telling,
    pattern,
)

MAX_TITLES = 50


def column_key(name: str) -> str:
    return clean_name(name).casefold()


def named_pair(names: list[str]) -> tuple[int, int] | None:
    """The columns whose names say that they hold the pair."""
    keys = [column_key(name) for name in names]
    found = ((keys.index(a), keys.index(b)) for a, b in PAIR_NAMES if a in keys and b in keys)
    return next(found, None)


def find_start(
    rows: list[Row], options: ReadOptions, delimited: bool, time: str | None = None
) -> tuple[int, bool]:
    """How many of the first rows are titles, and whether a header follows them."""
    if options.header is not False and (named := _named_header(rows, options, time)) is not None:
        return named, True
    titles = _count_titles(rows)
    if options.header is not None:
        return titles, options.header
    return titles, _is_header(rows[titles:], delimited)


def recurs(fields: list[str], rows: list[Row], columns: Sequence[int] = (0, 1)) -> bool:
    """Whether one of a row's names in these columns is also there in a different row."""
    last = max(columns)
    others = (other for _, other in rows if other != fields and len(other) > last)
    names = {fields[column] for column in columns} - {""}
    return any(other[column] in names for other in others for column in columns)


def may_be_positions(rows: list[Row]) -> bool:
    """Whether a first row of 0,1 may be pandas' header: no 0 follows, nor a 2 straight away."""
    first, *below = (fields for _, fields in rows)
    if first[0] != "0" or not is_default(first) or not below:
        return False
    return "2" not in below[0][:2] and not any("0" in fields[:2] for fields in below)


def time_names(time: str | None, header: Iterable[str]) -> tuple[str | None, str | None]:
    """The columns of the date and of the time of day, in `--time TIME` or `--time DATE,TIME`."""
    if time is None or "," not in time or column_key(time) in map(column_key, header):
        return time, None
    date, _, clock = time.partition(",")
    return date.strip(), clock.strip()


def _named_header(rows: list[Row], options: ReadOptions, time: str | None) -> int | None:
    """The first row with the names that the options ask for, or with the usual ones."""
    times = time_names(time, (cell for _, fields in rows[:MAX_TITLES] for cell in fields))
    asked = (*(options.columns or ()), options.rate_column, options.weight, *times)
    wanted = {column_key(name) for name in asked if name and not name.isdecimal()}
    width = usual_width(rows)
    for index, (line, fields) in enumerate(rows[:MAX_TITLES]):
        keys = set(map(column_key, fields))
        if wanted and wanted <= keys and sum(map(bool, fields)) > 1:
            return index
        if any(map(is_number, fields)):
            continue
        if pair := named_pair(fields):
            # "u v" is an edge if u or v is a vertex, or if it follows a row like it.
            above_line, above = rows[index - 1]
            follows = above_line == line - 1 and len(above) == len(fields) and all(above)
            if not recurs(fields, rows, pair) and not (follows and "u" in keys):
                return index
        elif len(keys) == width > 2 and keys.intersection(RATE_NAMES):
            return index if not recurs(fields, rows, range(len(fields))) else None
    return None


def _count_titles(rows: list[Row]) -> int:
    """Titles differ from the table in width, and could not be one of its records."""
    width = usual_width(rows)
    numeric = all(is_number(fields[0]) for _, fields in rows[len(rows) // 2 :])
    for index, (line, fields) in enumerate(rows[:-1]):
        filled = sum(map(bool, fields))
        is_narrow = len(fields) != width or (not fields[-1] and filled < width and not numeric)
        set_apart = is_narrow and (numeric or rows[index + 1][0] > line + 1)
        if not (filled == 1 < width or set_apart) or is_number(fields[0]) or index == MAX_TITLES:
            return index
    return len(rows) - 1


def _is_header(rows: list[Row], delimited: bool) -> bool:
    """Whether the first row is a header, from its words and how it differs from the rows below."""
    line, first = rows[0]
    if len(first) < 2 or any(map(is_date, first)):
        return False
    below = [fields for _, fields in rows if len(fields) >= len(first) and fields != first]
    columns = [
        [cell for fields in below if (cell := fields[index]) and cell not in MISSING]
        for index in range(len(first))
    ]
    if len(first) > 2 and not first[0] and all(first[1:]):  # as over row labels
        is_index = len(set(columns[0])) == len(below) and not recurs(first, rows, (1, 2))
        if is_default(first[1:]) or (is_index and not any(map(is_number, first))):
            return True
    if delimited and may_be_positions(rows) and _are_unlike_positions(columns):
        return True
    if is_default(first) and (not is_number(first[0]) or _is_unlike(first, columns, 1)):
        family = {pattern(cell) for column in columns[:2] for cell in column}
        if below and pattern(first[0]) not in family:
            return True

    names = [name for name in first if name and name not in MISSING]
    typed = [bool(cells) and all(map(is_value, cells)) for cells in columns]
    is_vertex = recurs(first, rows, range(len(first)))
    known = list(map(is_column_word, names))
    if any(map(is_number, first)):
        unsure = all(typed[:2]) and len(names) == len(first) and not any(map(is_number, first[:2]))
        if unsure and all(known[:2]):  # rider,driver,0 as pandas heads a series
            return True
    elif {*compress(first, typed)}.intersection(names) and (not is_vertex or any(known)):
        return True
    elif is_vertex or len(names) < 2:
        unsure = bool(named_pair(first)) and (delimited or len(first[0]) > 1)
    elif {*map(pattern, first[:2])} & {*map(pattern, columns[0] + columns[1])}:  # n1,n2 over n3,n4
        unsure = (delimited or all(known)) and first[0][-1:] + first[1][-1:] == "12"
    elif (
        (all(known) and (below or delimited))
        or _is_unlike(first, columns, 3)
        or (
            delimited
            and below
            and (any(map(is_telling, names)) or _are_akin(*names[-2:]) or _all_recur(columns))
        )
    ):
        return True
    else:
        unsure = delimited and bool(below)
    if unsure:
        hints = [Hint("if it names the columns pass --header", {"header": True})]
        counts = Counter(cell for cells in columns for cell in cells)
        if any(all(counts[cell] == 1 for cell in fields) for fields in below):  # others are like it
            hints.append(Hint("if it is a record pass --no-header", {"header": False}))
        else:
            hints.append(Hint("if it is a record put source,target above it", {}))
        raise Doubt(line, f"{shown(first)} may be a header or a record", *hints)
    return False


def _are_unlike_positions(columns: list[list[str]]) -> bool:
    """Whether the ids are far from 0 and 1, or in no order, so that none would start with those."""
    tails = columns[0]
    are_long = all(len(cell) > 2 for cells in columns[:2] for cell in cells)
    return (are_long and len(tails) > 2) or (len(tails) > 19 and not is_ascending(tails))


def _is_unlike(first: list[str], columns: list[list[str]], fewest: int) -> bool:
    """Whether two columns each have one style of name throughout, except in the first row."""
    styles = [set(map(_style, cells)) if len(cells) >= fewest else set() for cells in columns]
    if is_number(first[0]):
        return all(style and "0" not in style for style in styles[:2])
    pairs = zip(first, styles, strict=True)
    return sum(len(style) == 1 and _style(name) not in style for name, style in pairs if name) > 1


def _style(name: str) -> str:
    if is_number(name) or "@" in name or re.search(r"\d", name):
        return "0" if is_number(name) else "@" if "@" in name else "a0"
    return "A" if name[0].isupper() else "a"


def _are_akin(first: str, second: str) -> bool:
    """Names such as trainer and trainee, or side_a and side_b."""
    stem = len(os.path.commonprefix([first, second]))  # noqa: RUF071
    endings = {first[stem:].lower(), second[stem:].lower()}
    return is_family([first, second]) or (stem > 3 and endings in ({"r", "e"}, {"or", "ee"}))


def _all_recur(columns: list[list[str]]) -> bool:
    """Whether names come back so often that a record of two unique ones would be a wonder."""
    counts = Counter(cell for cells in columns[-2:] for cell in cells)
    return (
        counts.total() >= 24 and sum(times == 1 for times in counts.values()) * 8 <= counts.total()
    )
