"""Choosing the columns of a table that hold the pair, the rate, the weight and the time."""

from itertools import combinations
from typing import NamedTuple

from certify.graphs.readers.collector import RATE_NAMES
from certify.graphs.readers.numerals import is_number
from certify.graphs.readers.options import ReadOptions
from certify.graphs.readers.rows import Row
from certify.graphs.readers.tables.column import Column
from certify.graphs.readers.tables.header import column_key, named_pair, time_names
from certify.graphs.readers.tables.table import SPACES, Doubt, Hint, is_ascending, shown
from certify.graphs.readers.tables.vocabulary import couple, is_bare, words_of
from certify.support.errors import InputError, unknown

Pair = tuple[Column, Column]
_MOST_COMPARED = 60
_VERTEX_TABLES = (["id", "label"], ["id", "name"])


class Columns(NamedTuple):
    tail: int
    head: int
    rate: int | None
    weight: int | None
    time: int | None = None
    clock: int | None = None  # the time of day, if `time` is only the date
    busy: int | None = None


def choose_columns(
    names: list[str],
    records: list[Row],
    options: ReadOptions,
    time: str | None = None,
    delimited: bool = True,
) -> Columns:
    """`names` is the header, all blank if there is none; `records` are the first few, as wide."""
    columns = Column.all_of(names, records)
    asked = (options.rate_column, options.weight, *time_names(time, names), options.busy_column)
    rate, weight, *times = (None if name is None else _find(name, names) for name in asked)
    free = [c for c in columns if (c.name or c.cells) and c.index not in (rate, weight, *times)]
    line = records[0][0]
    if options.columns:
        by_name = "0" in options.columns and set(options.columns) <= set(names)  # as pandas names
        tail, head = (names.index(key) if by_name else _find(key, names) for key in options.columns)
    else:
        ends = _possible_ends([c for c in free if column_key(c.name) not in RATE_NAMES], line)
        if [column_key(c.name) for c in ends] in _VERTEX_TABLES and ends[0].is_distinct:
            raise Doubt(line, "this table lists vertices and their names; give the table of pairs")
        has_words = not delimited and not any(names)
        has_times = time is not None or any(column.has_dates for column in columns)
        pair = _by_names(ends) or _by_cells(ends, line, has_words, has_times, options)
        _require_likeliest(pair, free, line)
        tail, head = (column.index for column in pair)
    date, clock, busy = times
    for when in (date, clock):
        if when is not None and when in (tail, head, weight):
            raise InputError(
                f"{columns[when]} holds the times, so it cannot be an end or the weight"
            )
    if busy is not None and busy in (tail, head, date, clock):
        raise InputError(f"{columns[busy]} cannot also say how long a pair is busy")
    if tail == head or {tail, head} & {rate, weight}:
        raise InputError("each end of the pair needs a column of its own")

    others = [column for column in free if column.index not in (tail, head)]
    if options.rate is None and time is None and others:
        named = (c.index for name in RATE_NAMES for c in others if column_key(c.name) == name)
        rate = next(named, next((c.index for c in others if c.name == "Freq"), None))  # R's count
        filled = [column.index for column in columns if column.cells]
        if not any(names) and filled[:3] == [*sorted((tail, head)), others[0].index]:
            pairs = len({(row[tail], row[head]) for _, row in records})
            _require_rates(others[0], pairs, line)
            rate = others[0].index
    return Columns(tail, head, rate, weight, *times)


def _find(name: str, names: list[str]) -> int:
    key, keys = column_key(name), list(map(column_key, names))
    if key.isdecimal() and len(key) < 9 and 1 <= int(key) <= len(keys):
        return int(key) - 1
    if keys.count(key) > 1 and key:
        raise InputError(f"several columns are named {name!r}; give its number instead")
    if key and key in keys:
        return keys.index(key)
    numbers = [str(index + 1) for index in range(len(keys))]
    raise unknown(
        "column", name, filter(str.isprintable, filter(None, keys if any(keys) else numbers))
    )


def _possible_ends(columns: list[Column], line: int) -> list[Column]:
    """The columns that do not hold times, values, row names or punctuation: at least two."""

    def objection(column: Column) -> str | None:
        is_spare = len(columns) > 2  # else worker,day and a pandas Series are pairs
        if column.has_dates:
            return "dates"
        if column.is_punctuation:
            return f"punctuation such as {column.cells[0][:20]!r}"
        if column.meaning in ("time", "value") and (is_spare or column.is_numeric):
            return f"{column.meaning}s"
        return "row labels" if column.is_row_names and (is_spare or column.is_whole) else None

    ends = [column for column in columns if not objection(column)]
    if len(ends) > 1 and not columns[0].is_punctuation:
        return ends
    cause = "a record needs two vertices"
    if odd := next(filter(objection, columns), None):
        hints = [_pick(columns)] * (len(columns) > 2 and not columns[0].is_punctuation)
        raise Doubt(line, f"{cause}, and {odd} holds {objection(odd)}", *hints)
    marks = [m for m in ":~^" if ends and all(m in cell for cell in ends[0].cells)]
    raise Doubt(line, cause, *(Hint(f"pass --separator '{mark}'", {}) for mark in marks))


def _pick(columns: list[Column]) -> Hint:
    names = [column.name or column.key for column in columns]
    listed = shown(names, 12) if columns[0].is_named else "from 1"
    return Hint(f"pick the pair with --columns A,B ({listed})", {})


def _require_likeliest(pair: Pair, columns: list[Column], line: int) -> None:
    """Refuse mere numbers as an end, if that passes over a column that repeats as ends do."""
    first, second = pair
    are_known = couple(first.name, second.name) or first.overlap(second)
    if not are_known and any(end.is_numeric and end.meaning != "party" for end in pair):
        for other in columns[: columns.index(first)]:
            if other.may_hold_vertices and 2 * len(other.values) <= len(other.cells):
                raise Doubt(line, f"{other} repeats, so it may hold an end", _pick(columns))


def _by_names(columns: list[Column]) -> Pair | None:
    """The pair, if the header leaves no doubt about it."""
    if not columns[0].is_named:
        return None
    if found := named_pair([column.name for column in columns]):
        return columns[found[0]], columns[found[1]]
    # An order_id that repeats, or that another column refers to, may be a vertex.
    likely = [
        column
        for column in columns[:_MOST_COMPARED]
        if column.meaning == "party"
        or (column.meaning is None and not (column.has_fractions or column.is_flag))
        or (column.meaning == "label" and not _only_labels_rows(column, columns))
    ]
    couples = [(a, b) for a, b in combinations(likely, 2) if couple(a.name, b.name)]
    if len(couples) > 1:  # rider_id and driver_id, before their names and their towns
        couples = [(a, b) for a, b in couples if is_bare(a.name)]
        if {couple(a.name, b.name) for a, b in couples} != {"sides"}:
            return None
        if len({(words_of(a.name)[0], words_of(b.name)[0]) for a, b in couples}) == 1:
            couples = [p for p in couples if all("id" in words_of(c.name) for c in p)] or couples
    if len(couples) == 1:
        return couples[0]
    if len(likely) == 3 and likely[0].meaning is None and likely[0].is_distinct:
        likely = [column for column in likely if column.meaning == "party"]
    if len(likely) != 2:
        return None
    first, second = likely
    if first is columns[0] or first.meaning == second.meaning == "party":
        return first, second
    # To pass over the first column, the two must be alike; id,partner,visits is not so.
    are_alike = first.is_numeric == second.is_numeric and (
        not first.is_numeric or first.meaning == second.meaning or first.overlap(second) >= 0.3
    )
    return (first, second) if are_alike and columns[0].meaning == "label" else None


def _only_labels_rows(label: Column, columns: list[Column]) -> bool:
    is_referred_to = any(label.overlap(other) for other in columns if other is not label)
    return label.is_distinct and (label.is_numeric or not is_referred_to)


def _by_cells(
    columns: list[Column], line: int, has_words: bool, has_times: bool, options: ReadOptions
) -> Pair:
    """The first two columns, or the two after row labels, unless the cells raise a doubt.

    With `has_words`, whitespace and no header, a name with a space would fill two columns.
    """
    first, second, *rest = columns
    if not rest:
        return first, second
    third, more = rest[0], rest[1:]

    def doubt(cause: str, *likely: Column) -> Doubt:
        if likely and not more:
            keys = tuple(column.key for column in likely)
            text = f"if these hold the pair pass --columns {','.join(keys)}"
            return Doubt(line, cause, Hint(text, {"columns": keys}))
        return Doubt(line, cause, _pick(columns))

    # The widest edge list is KONECT's: two vertices, a rate and a time.
    are_details = not first.is_named and len(more) < 2 and third.is_numeric
    is_labelled = (
        first.meaning != "party" and third.meaning != "detail" and first.labels(second, third)
    )
    if is_labelled and all(c.is_numeric for c in more) and (first.is_whole or not has_words):
        return second, third
    if first.overlap(third) and not (first.overlap(second) or more):
        is_link = not third.is_numeric or (len(second.values) == 1 and not second.is_numeric)
        if is_link and (not has_words or all(map(str.islower, second.values))):
            raise doubt(f"{second} lies between like names, as in SIF", first, third)
    if not third.is_numeric and not options.ignores_rates:
        is_apart = first.overlap(second) and not (third.overlap(first) or third.overlap(second))
        is_apart = is_apart and not (has_words and any(map(str.istitle, third.values)))
        if not (is_apart or (first.is_numeric and second.is_numeric)):
            if has_words:
                raise Doubt(line, f"it has {len(columns)} words; {SPACES}")
            is_like = second.overlap(third) > first.overlap(second) * first.is_named
            if first.is_distinct or is_like or (not first.is_named and first.overlap(third)):
                raise doubt(f"any two of {len(columns)} columns may hold the pair")
    if (more and not are_details) or third.meaning == "party" or first.meaning == "label":
        raise doubt(f"any two of {len(columns)} columns may hold the pair")
    for one, other in ((first, second), (second, first)):
        if one.has_timestamps(8) and not other.has_timestamps(8):
            raise doubt(f"{one} looks like times", other, third)
        if one.has_fractions and not other.has_fractions:
            raise doubt(f"{one} holds fractions", other, third)
    if options.rate is None and _may_precede_pair(first, second, third, has_times):
        raise doubt(f"{first} may label the rows")
    return first, second


def _may_precede_pair(first: Column, second: Column, third: Column, has_times: bool) -> bool:
    """Whether two columns of whole numbers may be the pair, and not one end and a rate."""
    if not (second.is_whole and third.is_whole) or len(third.values) < 2:
        return False
    if first.is_distinct and first.is_tree_with(second):
        return False
    shared = second.overlap(third)
    if not first.is_serial:  # a round, or a clock as in SocioPatterns' contacts
        return len(third.values) > 9 and shared >= 0.3 and first.overlap(second) < 0.1
    if len(first.cells) > 5 and shared >= max(0.4, first.overlap(second)):
        return True
    if first.is_named:
        is_apart = first.counts_rows or not (second.is_distinct or first.overlap(second))
        return first.meaning is None and is_apart
    are_ids = min(map(len, third.values)) > 2 and not (second.is_distinct or third.is_distinct)
    is_key = first.is_whole and is_ascending(first.cells)
    return is_key and (are_ids or has_times) and not third.has_timestamps()


def _require_rates(column: Column, pairs: int, line: int) -> None:
    """Refuse an unnamed third column that holds something else. `pairs` counts distinct ones."""
    number, first = str(column.index + 1), repr(column.cells[0][:40])
    hints = [Hint(f"pass --rate none to ignore column {number}", {"rate": "none"})]
    # A clock that starts anywhere: most records have their own reading, though pairs repeat.
    readings = len(column.values)
    is_clock = column.is_numeric and 20 <= len(column.cells) <= 2 * readings >= 3 * pairs
    if column.has_dates or column.has_timestamps() or (is_clock and column.is_whole):
        if not (column.has_dates or column.has_timestamps(9)):
            hints.append(Hint(f"if it is a rate after all, --rate {number} uses it", {}))
        raise Doubt(line, f"{first} looks like a time, not a rate", *hints)
    if not any(map(is_number, column.values)):
        raise Doubt(line, f"the rate {first} is not a number", *hints)
