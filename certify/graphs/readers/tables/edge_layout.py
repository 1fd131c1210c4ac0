"""Laying out a list of records from its first rows."""

import re
from collections.abc import Iterator
from itertools import groupby

from certify.graphs.readers.collector import RATE_NAMES, VALUE_NAMES, unused_note
from certify.graphs.readers.numerals import is_number, is_value
from certify.graphs.readers.options import ReadOptions
from certify.graphs.readers.rows import Row
from certify.graphs.readers.tables.column import Column
from certify.graphs.readers.tables.columns import choose_columns
from certify.graphs.readers.tables.edge_list import EdgeList
from certify.graphs.readers.tables.header import column_key, may_be_positions, named_pair, recurs
from certify.graphs.readers.tables.sizes import require_one_table
from certify.graphs.readers.tables.table import (
    Doubt,
    Hint,
    Table,
    is_end_mark,
    is_total,
    shown,
    usual_width,
)
from certify.graphs.readers.tables.top import find_top
from certify.graphs.readers.tables.vocabulary import couple, is_default, is_family, words_of

_LIST_MARK = re.compile("[,;|]")


def find_edge_list(table: Table, options: ReadOptions, time: str | None) -> EdgeList:
    top = find_top(table, options, time)
    rows = [row for row in top.rows if not (is_total(row[1]) or is_end_mark(row[1]))] or top.rows
    header_line, names = top.header or (0, [""] * usual_width(rows))
    width = len(names)
    if top.header is None:
        require_one_table(table, top.rows)
        _require_even(table, rows, options, time)
    elif long := next((row for row in rows if any(row[1][width:])), None):
        raise Doubt(None, f"{table.ragged(long, header_line, width)}; {table.quoting_advice}")
    full = [row for row in rows if len(row[1]) >= width] or rows
    records = [(line, (fields + [""] * width)[:width]) for line, fields in full]
    chosen = choose_columns(names, records, options, time, table.is_delimited)

    columns = Column.all_of(names, records)
    if not (table.is_delimited or top.header) and chosen.clock is None:
        chosen = chosen._replace(clock=_clock(columns, chosen.time))
    tail, head = columns[chosen.tail], columns[chosen.head]
    if options.format != "edges":
        _require_single_names(tail, head, records[0][0])
        _require_single_names(head, tail, records[0][0])
    unused = [c for c in columns if c.cells and c.index not in chosen]
    is_declared = table.is_graph or table.is_konect or top.sizes
    may_be_sides = tail.is_whole and head.is_whole and not (is_declared or _are_peers(tail, head))
    is_told = options.columns or named_pair([tail.name, head.name])
    is_contest = {*words_of(tail.name), *words_of(head.name)} >= {"home", "away"}
    seconds = (fields[1] for _, fields in table.sample if len(fields) == width)
    shape = EdgeList(
        start=top.start,
        header_line=header_line,
        names=names,
        columns=chosen,
        first=records[0],
        sizes=top.sizes,
        has_numbers=columns[0].is_numeric,
        has_hashtags=not columns[0].is_numeric and any(map(table.comments.is_marked, seconds)),
        repeats_header=bool(header_line) and not recurs(names, rows, chosen[:2]),
        is_undirected=any(map(_says_undirected, columns)),
        has_events=is_contest or any(column.dates_records for column in unused),
        rivals=[str(column) for column in unused if column.may_hold_vertices and not is_told],
        roles=f"{tail} and {head}" if may_be_sides else None,
        notes=top.notes,
    )
    line, first = records[0]
    is_guess = top.header is None and options.header is None and len(rows) > 1
    is_unusual = not any(map(is_value, first)) and not recurs(first, rows, chosen[:2])
    if is_guess and (is_unusual or (table.separator == "," and may_be_positions(rows))):
        shape.notes.append(f"{table.place} {line} is read as a record (see --header)")
    if not tail.is_named and _may_be_row_numbers(columns, shape) and not options.columns:
        shape.notes.append(f"{tail} counts the rows, and is read as vertices (see --columns)")
    if shape.has_events and chosen.rate == 2 and not (is_declared or top.header or options.rate):
        shape.notes.append("column 3 is read as the rate; if it is a score pass --rate none")
    shape.notes += _unused_notes(unused, shape, options)
    return shape


def _are_peers(tail: Column, head: Column) -> bool:
    """Whether two columns of ids show by their names, or by one order throughout, a single set."""
    if tail.is_named:
        return couple(tail.name, head.name) == "peers" or is_family([tail.name, head.name])
    return (
        len({(len(a), a) < (len(b), b) for a, b in zip(tail.cells, head.cells, strict=False)}) < 2
    )


def _require_even(table: Table, rows: list[Row], options: ReadOptions, time: str | None) -> None:
    """Refuse rows of several widths, unless they differ only in values that are to be ignored."""
    width = usual_width(rows)
    odd = next((row for row in rows if len(row[1]) < width or any(row[1][width:])), None)
    if odd is None or options.columns:
        return
    cause = table.ragged(odd, next(line for line, fields in rows if len(fields) == width), width)
    extras = [cell for _, fields in rows for cell in fields[2:] if cell]
    if not extras:
        raise Doubt(None, f"{cause}; complete it")
    tails, heads = ([cell for _, f in rows for cell in f[end : end + 1]] for end in (0, 1))
    # Numbers among words are parts of names, as in "Oslo Terminal 1", or another table's.
    is_mixed = any(len(set(map(is_number, side))) > 1 for side in (tails, heads))
    blocks = [len(list(block)) for _, block in groupby(rows, lambda row: len(row[1]))]
    if len(blocks) == 2 and blocks[0] > 2 and is_default(tails[: blocks[0]]):
        raise Doubt(None, f"{cause}; if the first rows list the vertices, keep only the pairs")
    are_values = all(map(is_value, extras)) and len(heads) == len(rows) and not is_mixed
    is_long = max(len(fields) for _, fields in rows) > 4
    may_be_lists = len(set(tails)) == len(tails) or is_long
    if are_values and not (may_be_lists and all(map(str.isdecimal, extras + heads))):
        if options.ignores_rates or time is not None:
            return
        raise Doubt(None, cause, Hint("to read only the pairs pass --rate none", {"rate": "none"}))
    if not all(map(is_number, extras + heads)):
        cause += f"; {table.quoting_advice}"
    if may_be_lists and (table.is_delimited or not any(map(str.istitle, extras))):
        cause += "; if it is an adjacency list, say so with --format"
    raise Doubt(None, cause)


def _require_single_names(column: Column, other: Column, line: int) -> None:
    lists = [_LIST_MARK.split(cell) for cell in column.values if _LIST_MARK.search(cell)]
    listed = [names for names in lists if other.values.issuperset(map(str.strip, names))]
    if 2 * len(listed) > len(lists) and not column.is_numeric:
        cause = f"cells of {column} list several vertices, as in an adjacency list"
        raise Doubt(line, f"{cause}; keep only a column of vertices and then the lists")


def _may_be_row_numbers(columns: list[Column], shape: EdgeList) -> bool:
    if len(columns) < 3 or shape.columns[:2] != (0, 1) or shape.columns.time == 2:
        return False
    first, second, third, *_ = columns
    is_open = third.is_whole and len(third.values) > 1 and not first.is_tree_with(second)
    return first.counts_rows and is_open


def _clock(columns: list[Column], time: int | None) -> int | None:
    """The time of day that whitespace has split from a log's date."""
    after = [] if time is None else columns[time + 1 : time + 2]
    return next((c.index for c in after if c.has_dates and ":" in c.cells[0]), None)


def _says_undirected(column: Column) -> bool:
    """As Gephi's tables do."""
    return column.name == "Type" and column.values == {"Undirected"}


def _unused_notes(unused: list[Column], shape: EdgeList, options: ReadOptions) -> Iterator[str]:
    flags = "--rate or --weight" if shape.columns.time is None else "--weight"
    others: list[str] = []
    spare = len(shape.names) - 2 - sum(column.is_row_names for column in unused)
    for column in unused:
        name = column.name or f"column {column.index + 1}"
        is_first = column.index < min(shape.columns[:2]) and not options.columns
        is_label = column.meaning in ("label", None) and column.is_distinct and not column.has_dates
        is_third = spare == 1 or not (column.is_named or others)
        may_be_rate = column.is_numeric and is_third and not column.has_timestamps(8)
        if is_first and is_label:
            yield f"{column} labels the rows, so it is not read as a vertex"
        elif options.ignores_rates or column.meaning in ("label", "time"):
            others.append(name)
        elif may_be_rate or column_key(name) in (*VALUE_NAMES, *RATE_NAMES):
            has_zeros = column.is_named and "0" in column.values and shape.columns.time is None
            zeros = ", so its rows of 0 count as pairs" * has_zeros
            yield unused_note([name], flags, zeros)
        else:
            others.append(name)
    if others:
        yield f"not used: {shown(others, 6)}"
