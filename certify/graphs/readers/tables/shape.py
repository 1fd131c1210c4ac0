"""The one step that decides what a table is, from its first rows.

A table is an adjacency list or a matrix if no list of records would look so, and else a list of
records. A doubt is a refusal, which offers only the flags that are seen to settle it.
"""

import re
from collections.abc import Callable
from dataclasses import replace

from certify.graphs.readers.collector import Collector
from certify.graphs.readers.naming import Naming, whole_digits
from certify.graphs.readers.options import ReadOptions
from certify.graphs.readers.tables.edge_layout import find_edge_list
from certify.graphs.readers.tables.edge_list import EdgeList
from certify.graphs.readers.tables.matrix import Matrix
from certify.graphs.readers.tables.matrix_evidence import find_matrix
from certify.graphs.readers.tables.neighbours import AsLists, Neighbours
from certify.graphs.readers.tables.table import Doubt, Hint, Table, shown
from certify.support.errors import InputError, unknown

Shape = EdgeList | Matrix | Neighbours
_OPEN = (
    None,
    "csv",
    "tsv",
    "xlsx",
    "parquet",
    "json",
)  # values of options that leave the shape open


def read_table(table: Table, graph: Collector) -> str:
    """Add the table's records to `graph`, and say how they were read."""
    shape = decide_shape(table, graph.options, graph.time)
    graph.place = table.place
    graph.notes += shape.notes
    if not (isinstance(shape, Matrix) or table.is_graph):
        graph.name_by(_naming(table, shape, graph))
    return shape.read(table, graph)


def choose_table(
    names: list[str], visible: list[str], table_of: Callable[[str], Table], graph: Collector
) -> tuple[str, Table]:
    """Of a file's tables, the one asked for, or else the only visible one of the right kind."""
    options = graph.options
    if options.sheet is not None:
        numbered = {str(number): name for number, name in enumerate(names, 1)}
        known = numbered | {name.casefold(): name for name in names}
        if (chosen := known.get(options.sheet.casefold())) is None:
            raise unknown("sheet", options.sheet, filter(str.isprintable, names))
        return chosen, table_of(chosen)
    tables = {name: table for name in visible if (table := table_of(name)).content}
    if not tables:
        raise InputError("the graph is empty: no visible table has any values")
    # A page of remarks has a single column.
    fit = [name for name, t in tables.items() if any(sum(map(bool, f)) > 1 for _, f in t.content)]
    if graph.time is not None or options.columns:
        fit = [name for name in fit if _is_readable(tables[name], options, graph.time)] or fit
    if len(fit) > 1:
        raise InputError(
            f"the file has {len(fit)} tables; pick one with --sheet NAME ({shown(fit, 12)})"
        )
    chosen = (fit or list(tables))[0]
    if others := [name for name in tables if name != chosen]:
        graph.notes.append(f"sheets not read: {shown(others, 6)} (see --sheet)")
    return chosen, tables[chosen]


def decide_shape(table: Table, options: ReadOptions, time: str | None = None) -> Shape:
    """`time` names the column of a log's times. Raises `InputError` if there is a doubt."""
    try:
        return _decide(table, options, time)
    except Doubt as doubt:
        hints = [hint.text for hint in doubt.hints if _settles(hint, table, options, time)]
        where = "" if doubt.line is None else f"{table.place} {doubt.line}: "
        raise InputError("; ".join([f"{where}{doubt}", *hints])) from None


def _decide(table: Table, options: ReadOptions, time: str | None) -> Shape:
    if len(table.content) <= table.has_names:
        raise InputError("the graph is empty: the table has no records")
    if time is not None and options.format in ("matrix", "adjlist"):
        raise InputError("a log has a record in each row, so it is no matrix or adjacency list")
    if time is not None or options.format == "edges" or table.is_konect or table.is_graph:
        return find_edge_list(table, options, time)
    lists = AsLists(table, options)
    if options.format == "adjlist":
        options.refuse("an adjacency list", "columns", "weight")
        return lists.shape
    has_columns = options.columns or options.rate_column or options.weight
    may_be_lists = not has_columns and options.format != "matrix"
    if may_be_lists and lists.is_certain:
        return lists.shape
    if not (may_be_lists and lists.is_named_so) and (matrix := find_matrix(table, options)):
        return matrix
    if may_be_lists and lists.is_likely:
        raise lists.doubt()
    return find_edge_list(table, options, time)


def _settles(hint: Hint, table: Table, options: ReadOptions, time: str | None) -> bool:
    """Whether following the hint, and perhaps further ones, leads to a reading."""
    if not hint.changes:
        return True
    if any(getattr(options, name) not in _OPEN for name in hint.changes):
        return False  # it has been chosen already
    return _is_readable(table, replace(options, **hint.changes), time, after_hints=True)


def _is_readable(
    table: Table, options: ReadOptions, time: str | None, after_hints: bool = False
) -> bool:
    try:
        _decide(table, options, time)
    except Doubt as doubt:
        return after_hints and any(_settles(hint, table, options, time) for hint in doubt.hints)
    except InputError:
        return False
    return True


def _naming(table: Table, shape: EdgeList | Neighbours, graph: Collector) -> Naming:
    """The options' rule for names, fitted to what the first names are like."""
    naming = graph.options.naming
    rows = [fields for line, fields in table.content if line >= shape.start]
    if isinstance(shape, EdgeList):
        sides = [{row[end] for row in rows if len(row) > end} for end in shape.columns[:2]]
    else:
        sides = [{name for vertex, others in map(shape.split, rows) for name in (vertex, *others)}]
    names = [side.difference(naming.missing, [""]) for side in sides]
    for code in ("NA", "NAN") if graph.options.missing is None else ():  # Namibia, Nadi's airport
        pairs = zip(names, sides, strict=True)
        around = [found or set().union(*names) for found, side in pairs if code in side]
        if all(_are_codes(found, len(code)) for found in around or names):
            naming = replace(naming, missing=tuple(word for word in naming.missing if word != code))
            if around:
                graph.notes.append(
                    f"{code} stands among like codes, so it is a name (see --missing)"
                )
    are_numbers = all(name.isdecimal() or whole_digits(name) for found in names for name in found)
    return replace(naming, numbers=are_numbers)


def _are_codes(names: set[str], length: int) -> bool:
    codes = sum(re.fullmatch("[A-Z]" * length, name) is not None for name in names)
    return 5 * codes >= 4 * len(names) > 0
