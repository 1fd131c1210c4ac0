"""Records that name their fields, as JSON's and GEXF's do, as a table."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import Any

from certify.graphs.readers.collector import RATE_NAMES, Collector
from certify.graphs.readers.rows import Row, in_blocks
from certify.graphs.readers.tables.header import column_key, named_pair
from certify.graphs.readers.tables.shape import read_table
from certify.graphs.readers.tables.table import SAMPLE_ROWS, Table
from certify.support.errors import InputError

Record = dict[str, Any]


def keyed_table(kind: str, records: Iterable[Record], graph: Collector) -> Table:
    """Each key is a column. Of a stream, only the first records can bring new keys."""
    first = (
        records
        if isinstance(records, list)
        else list(islice(records := iter(records), SAMPLE_ROWS))
    )
    keys = dict.fromkeys(chain.from_iterable(first))

    def rows() -> Iterator[Row]:
        yield 0, list(map(cell_text, keys))
        for number, record in enumerate(first if first is records else chain(first, records), 1):
            if not record.keys() <= keys.keys():
                graph.counts["records with keys that the first ones lack, which are not used"] += 1
            yield number, list(map(cell_text, map(record.get, keys)))

    options = replace(graph.options, comments="none")
    return Table.of(kind, in_blocks(rows()), options, has_names=True)


def read_edges(kind: str, edges: list[Record], graph: Collector) -> str:
    """The edges of a format that declares a graph, and so means each name as it is."""
    options = graph.options
    options.refuse(f"this file, which is {kind}", "missing", "merge_names")
    keys = list(dict.fromkeys(chain.from_iterable(edges)))
    if pair := named_pair(keys):
        ends = keys[pair[0]], keys[pair[1]]
        graph.options = replace(options, format="edges", columns=options.columns or ends)
        if lone := next((i for i, e in enumerate(edges, 1) if None in map(e.get, ends)), None):
            raise InputError(f"edge {lone} needs a {ends[0]} and a {ends[1]}")
    rates = RATE_NAMES if options.rate is None and graph.time is None else [options.rate_column]
    for role, names in (("rate", rates), ("weight", [options.weight])):
        for key in (k for k in keys if column_key(k) in map(column_key, filter(None, names))):
            if lacking := sum(key not in edge for edge in edges):
                graph.counts[f"edges with no {role}, taken as 1"] = lacking
                edges = [{**edge, key: edge.get(key, "1")} for edge in edges]
    return read_table(replace(keyed_table(kind, edges, graph), is_graph=True), graph)


def cell_text(value: object) -> str:
    if not isinstance(value, str):
        value = "" if value is None else json.dumps(value, ensure_ascii=False)
    # JSON can spell half of a character, which no output could take.
    return value if value.isascii() else value.encode(errors="backslashreplace").decode()
