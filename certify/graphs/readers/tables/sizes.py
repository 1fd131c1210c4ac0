"""A line above the records that gives the numbers of vertices and edges, as instance files have.

The first rows show one that is narrower than a record. Only the counts of all records and
vertices show whether it is right, or whether a line as wide as a record is one too.
"""

from itertools import groupby

from certify.graphs.readers.collector import Collector
from certify.graphs.readers.numerals import is_count, is_number
from certify.graphs.readers.rows import Row
from certify.graphs.readers.tables.table import Doubt, Table, is_end_mark
from certify.graphs.readers.tables.vocabulary import is_default
from certify.support.errors import InputError


def count_size_lines(rows: list[Row]) -> int:
    """How many rows above the records give their number, and perhaps then list the vertices."""
    sizes = [cell for cell in rows[0][1] if cell]
    if len(rows) < 3 or len(sizes) > 3 or not all(map(is_count, sizes)):
        return 0
    filled = [[cell for cell in fields if cell] for _, fields in rows if not is_end_mark(fields)]
    # PrefLib's kidney exchanges go on with 1,Pair 1 and so on.
    vertices = filled[1 : 1 + int(sizes[0])]
    is_numbered = len(sizes) == 2 and len(vertices) > 1 and is_default([v[0] for v in vertices])
    if is_numbered and not any(is_number(vertex[-1]) for vertex in vertices):
        skipped = 1 + len(vertices)
    else:
        skipped = 2 if len(sizes) == len(filled[1]) == 1 and filled[1][0].isdecimal() else 1
    widths = set(map(len, filled[skipped:]))
    return skipped if len(widths) == 1 and widths.isdisjoint({1, len(sizes)}) else 0


def require_one_table(table: Table, rows: list[Row]) -> None:
    """Refuse an instance file that goes on after its pairs, as with data on each vertex."""
    blocks = [list(block) for _, block in groupby(rows, lambda row: len(row[1]))]
    if len(blocks) > 2 and len(blocks[0]) == 1:
        pairs = sum(not is_end_mark(fields) for _, fields in blocks[1])
        if pairs < len(blocks[1]) or (pairs > 2 and blocks[0][0][1][1:] == [str(pairs)]):
            cause = f"another table follows the pairs that {table.place} {rows[0][0]} counts"
            raise Doubt(blocks[2][0][0], f"{cause}; remove it")


def require_sizes_fit(row: Row, table: Table, graph: Collector) -> None:
    (line, fields), records = row, graph.offered
    sizes, vertices = [int(cell) for cell in fields if cell], len(graph.tails.names)
    if _gives_size(sizes, records, vertices):
        return
    cause = "the file is cut short, or that line is a record of another width"
    if sizes[1:] == [records] and not graph.bipartite:  # as for altruistic kidney donors
        cause = "if it counts only the first of two vertex sets pass --bipartite"
    raise InputError(
        f"{table.place} {line} seems to give the graph's size, but {records:,} records "
        f"with {vertices:,} vertices follow; {cause}"
    )


def require_no_sizes(first: Row, table: Table, graph: Collector) -> None:
    """Refuse a first record that counts the others, unless the options settle what it is."""
    line, fields = first
    options, edges = graph.options, graph.offered - 1
    is_settled = options.header is not None or options.skip or options.columns or graph.time
    if is_settled or table.has_names or not all(map(is_count, filter(None, fields))):
        return
    sizes = [int(cell) for cell in fields if cell]
    if len(sizes) < 2 or (len(sizes) > 2 and sizes[0] == sizes[1] and not graph.bipartite):
        return  # as a record it is dropped anyway
    # Among a few records, three numbers often fit by chance.
    is_exact = sizes[1:] == [edges] or sizes == [sizes[0], sizes[0], edges]
    if not ((is_exact and edges > 1 and sizes[0] > 2) or (edges > 9 and edges in sizes[1:3])):
        return
    most = sizes[0] + sizes[1] * (sizes[1] != edges)  # two sets may be numbered in one run
    names = {*graph.tails.names, *graph.heads.names} - {str(edges)}
    if all(is_count(name) and int(name) <= most for name in names):
        raise InputError(
            f"{table.place} {line} reads as the numbers of vertices and edges; "
            f"if so pass --skip {line}; if it is a record put a header above it"
        )


def _gives_size(sizes: list[int], records: int, vertices: int) -> bool:
    """Whether the numbers are n, or m, or n and m, or the sizes of two sets and m."""
    counts = {records, 2 * records, records / 2}  # edges may be counted or listed both ways
    match sizes:
        case [size]:
            return size >= vertices or size in counts
        case [left, right, edges] if edges in counts and left + right >= vertices:
            return True
    return sizes[1] in counts and sizes[0] >= vertices
