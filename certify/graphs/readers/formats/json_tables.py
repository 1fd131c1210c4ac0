"""JSON as a table: a list of records, JSON Lines, a data frame's columns or a node-link graph."""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

from certify.graphs.readers.collector import Collector
from certify.graphs.readers.rows import in_blocks
from certify.graphs.readers.tables.keyed import cell_text, keyed_table, read_edges
from certify.graphs.readers.tables.shape import choose_table, read_table
from certify.graphs.readers.tables.table import Table
from certify.graphs.readers.tables.vocabulary import is_column_word
from certify.support.errors import InputError
from certify.support.text import Text

START = re.compile(r'\s*(\{\s*"[^"\n]*"\s*:|\[\s*[\[{]|\[ *("[^"\n]*"|\d+) *,[^]\n]*\] *(\n|$))')
# Numbers stay as they are written, so rates are exact and long ids keep their digits.
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
_NEXT = re.compile(r"\S")


def read(text: Text, graph: Collector) -> str:
    graph.options.refuse("JSON", "separator", "skip", "comments", "quotes")
    try:
        values = _values(text)
        first = list(islice(values, 2))
        if len(first) == 1:
            return _read_document(first[0], graph)
        graph.options.refuse("JSON Lines", "sheet")
        return read_table(_table("JSON Lines", chain(first, values), graph), graph)
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None


def _values(text: Text) -> Iterator[Any]:
    """The values at the top. They are streamed while each block ends between two of them."""
    blocks, above = text.blocks(), 0
    for block in blocks:
        at = 0
        while start := _NEXT.search(block, at):
            try:
                value, at = _DECODER.raw_decode(block, start.start())
            except json.JSONDecodeError as error:
                if _NEXT.search(block, error.pos) or not (rest := "".join(blocks)):
                    cause = f"the JSON is damaged or cut short ({error.msg.removesuffix(' at')})"
                    raise InputError(f"line {above + error.lineno}: {cause}") from None
                block += rest
            else:
                yield value
        above += block.count("\n")


def _read_document(document: Any, graph: Collector) -> str:
    fields = _flat(document) if isinstance(document, dict) else {"1": document}
    lists = {path: items for path, items in fields.items() if _lists_records(items)}
    links = [path for path in lists if re.search(r"(^|\.)(links|edges)$", path)]
    if len(links) == 1 and graph.options.sheet in (None, links[0]):
        parent = links[0][:-5]  # both words have five letters
        lists.pop(f"{parent}nodes", None)
        has_nodes = any(path.startswith(f"{parent}nodes") for path in fields)
        if has_nodes and isinstance(lists[links[0]][0], dict):
            graph.directed = fields.get(f"{parent}directed") is not False
            return _read_node_link(fields.get(f"{parent}nodes"), lists[links[0]], graph)
    if isinstance(fields.get("columns"), list) and "data" in lists:  # pandas' orient="split"
        lists = {"data": [fields["columns"], *lists["data"]]}
    elif "schema.fields" in lists:  # and its orient="table"
        del lists["schema.fields"]
    elif not lists:
        lists = {"1": _rows_of_columns(document, graph)}
    if "nodes" in lists and not graph.options.sheet:
        raise InputError("this JSON has nodes, but no list of links or edges (see --sheet)")

    def table_of(path: str) -> Table:
        return _table("JSON" if path == "1" else f"JSON list {path[:40]!r},", lists[path], graph)

    return read_table(choose_table([*lists], [*lists], table_of, graph)[1], graph)


def _read_node_link(nodes: Any, links: list[Any], graph: Collector) -> str:
    """As networkx, D3 and Cytoscape write. An edge names its ends by a key, or by their places."""
    nodes, edges = (
        list(_records(items, "data.")) for items in (nodes if _lists_records(nodes) else [], links)
    )
    ends = {cell_text(edge[end]) for edge in edges for end in ("source", "target") if end in edge}
    keyings = [[cell_text(node.get(key)) for node in nodes] for key in ("id", "key", "name")]
    ids = next(filter(ends.issubset, [*keyings, [*map(str, range(len(nodes)))]]), keyings[0])
    labels = (cell_text(node.get("label") or node.get("name") or node.get("id")) for node in nodes)
    graph.labels = dict(zip(ids, labels, strict=True))
    if ends and len(graph.labels) < len(ids) and all(ids):
        raise InputError("two nodes have the same id")
    reading = read_edges("node-link JSON", edges, graph)
    graph.require_declared(set(ids) if ends else set())
    return reading


def _rows_of_columns(document: Any, graph: Collector) -> list[Any]:
    """A data frame saved by columns. Only their names tell it from a dictionary of neighbours."""
    names = list(document) if isinstance(document, dict) else []
    if names and (graph.options.columns or sum(map(is_column_word, names)) > 1):
        columns = [c if isinstance(c, dict | list) else [c] for c in document.values()]
        if len({tuple(c) if isinstance(c, dict) else len(c) for c in columns}) == 1:
            rows = zip(*(c.values() if isinstance(c, dict) else c for c in columns), strict=True)
            return [dict(zip(names, row, strict=True)) for row in rows]
    raise InputError(
        'this JSON has no list of records, such as [{"source": "a", "target": "b"}]; '
        "if its keys name columns, pick the pair with --columns A,B"
    )


def _table(kind: str, items: Iterable[Any], graph: Collector) -> Table:
    """Objects name their columns. Lists are rows as a sheet's are, with or without a header."""
    first = list(islice(rest := iter(items), 1))
    if first and isinstance(first[0], list):
        rows = ([*map(cell_text, row)] for row in _all_of(list, chain(first, rest)))
        return Table.of(kind, in_blocks(enumerate(rows, 1)), graph.options)
    records = _records(chain(first, rest))
    return keyed_table(kind, list(records) if isinstance(items, list) else records, graph)


def _records(items: Iterable[Any], wrapper: str = "") -> Iterator[dict[str, Any]]:
    for fields in map(_flat, _all_of(dict, items)):
        yield {key.removeprefix(wrapper): v for key, v in fields.items()} if wrapper else fields


def _all_of(kind: type, items: Iterable[Any]) -> Iterator[Any]:
    for number, item in enumerate(items, 1):
        if not isinstance(item, kind):
            raise InputError(f"record {number} is not {'a list' if kind is list else 'an object'}")
        yield item


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    """The fields of nested objects, under names such as rider.id."""
    if dict not in map(type, record.values()):
        return record
    fields = {}
    for key, value in record.items():
        inner = _flat(value).items() if isinstance(value, dict) else None
        fields.update({key: value} if inner is None else {f"{key}.{k}": v for k, v in inner})
    return fields


def _lists_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict | list)
