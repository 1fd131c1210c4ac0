"""Graphs that are already in Python: frames, networkx graphs, matrices and lists of edges."""

import sys
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from certify.graphs.readers.collector import Collector
from certify.graphs.readers.naming import whole_digits
from certify.graphs.readers.options import ReadOptions
from certify.graphs.readers.tables import frame_library
from certify.graphs.type_graph import TypeGraph
from certify.support.errors import InputError

_SLICE = 1 << 16


def read_object(data: object, options: ReadOptions) -> TypeGraph:
    listed = data if isinstance(data, list | tuple) and options.weight is None else ()
    if any(type(edge) is tuple and len(edge) == 4 for edge in listed):
        options = replace(options, weight="4")
    graph = Collector(options, place="edge")
    if frame_library(data):
        from certify.graphs.readers.tables.columnar import read_frame

        return graph.finish(read_frame(data, graph))
    if options.columns:
        raise InputError("`columns` is for tables and data frames; pass the pairs themselves")
    return graph.finish(_add_object(data, graph))


def _add_object(data: Any, graph: Collector) -> str:
    # An object of either library means that it is loaded, so neither is imported here.
    networkx, sparse = sys.modules.get("networkx"), sys.modules.get("scipy.sparse")
    if networkx and isinstance(data, networkx.Graph):
        return _add_networkx(data, graph)
    if _is_nested_matrix(data, graph.options.format):
        return _add_object(np.array(data), graph)
    if networkx and isinstance(data, networkx.reportviews.OutEdgeView):
        data = data()  # a multigraph's edges come with keys, which are not rates
    elif sparse and sparse.issparse(data) and data.ndim == 2:
        entries = data.tocoo(copy=True)
        entries.sum_duplicates()
        entries.eliminate_zeros()
        return _add_matrix(data.shape, entries.row, entries.col, entries.data, graph)
    elif isinstance(data, np.ndarray):
        data = np.asarray(data)
        if _is_matrix(data, graph.options.format):
            rows, columns = data.nonzero()
            return _add_matrix(data.shape, rows, columns, data[rows, columns], graph)
        data = _by_slices(data)
    elif isinstance(data, Mapping):
        data = ((*pair, rate) if isinstance(pair, tuple) else None for pair, rate in data.items())
    if isinstance(data, str | bytes) or not isinstance(data, Iterable):
        raise InputError(f"cannot make a graph from a {type(data).__name__}; files need read_graph")
    _add_edges(data, graph)
    return "list of edges"


def _add_networkx(data: Any, graph: Collector) -> str:
    graph.directed = data.is_directed()
    if graph.bipartite and not graph.directed:
        raise InputError("`bipartite` needs ordered pairs, which an undirected graph does not have")
    ids = {node: str(index) for index, node in enumerate(data)}
    spell = str if len(set(map(str, ids))) == len(ids) else repr  # 1 and "1" are two nodes
    graph.labels = {index: spell(node) for node, index in ids.items()}
    for index, (tail, head, attributes) in enumerate(data.edges(data=True), 1):
        graph.add_edge(index, ids[tail], ids[head], _texts(attributes))
    return f"networkx {type(data).__name__}"


def _is_nested_matrix(data: object, chosen: str | None) -> bool:
    """Whether lists of numbers are asked to be a matrix, or are square and not a few edges."""
    if not isinstance(data, list) or chosen not in (None, "matrix") or not data:
        return False
    width = len(data[0]) if chosen and isinstance(data[0], list) else len(data)
    if not all(isinstance(row, list) and len(row) == width for row in data):
        return False
    if not all(isinstance(cell, int | float) for row in data for cell in row):
        return False
    return bool(chosen) or width > 3 or (width == 3 and _is_adjacency(np.array(data)))


def _is_adjacency(array: NDArray[Any]) -> bool:
    return bool((array == array.T).all() and not array.diagonal().any())


def _is_matrix(array: NDArray[Any], chosen: str | None) -> bool:
    if array.ndim != 2:
        raise InputError(f"an array must have 2 dimensions, not {array.ndim}")
    rows, columns = array.shape
    if chosen is not None:
        return chosen in ("matrix", "mtx")
    if columns not in (2, 3) or array.dtype.kind == "b":
        return True
    if rows != columns or array.dtype.kind not in "iuf":
        return False
    if _is_adjacency(array):
        return True
    raise InputError(f"a {rows} x {columns} array is ambiguous; set format to 'edges' or 'matrix'")


def _add_matrix(
    shape: tuple[int, ...],
    rows: NDArray[Any],
    columns: NDArray[Any],
    values: NDArray[Any],
    graph: Collector,
) -> str:
    if values.dtype.kind not in "biuf" or not np.isfinite(values).all():
        raise InputError("a matrix must hold finite real numbers")
    if shape[0] != shape[1]:
        graph.separate_sides()
    values = values.astype(np.uint8) if values.dtype.kind == "b" else values
    is_pattern = (values == 1).all() and not graph.uses_values
    entries = zip(_by_slices(rows), _by_slices(columns), _by_slices(values), strict=True)
    for index, (row, column, value) in enumerate(entries, 1):
        graph.add_entry(index, str(row), str(column), None if is_pattern else str(value))
    return f"{shape[0]} x {shape[1]} matrix"


def _by_slices(array: NDArray[Any]) -> Iterator[Any]:
    """The rows as Python values. Short floats go through text, so that 0.1 stays 0.1."""
    for start in range(0, len(array), _SLICE):
        part = array[start : start + _SLICE]
        is_short = part.dtype.kind == "f" and part.itemsize < 8
        yield from (part.astype(str).astype(float) if is_short else part).tolist()


def _add_edges(edges: Iterable[object], graph: Collector) -> None:
    options = graph.options
    if options.missing is not None or options.merge_names:  # else text is meant as it is
        graph.name_by(options.naming)
    third = "weight" if options.weight in ("3", "weight") and options.rate != "3" else "rate"
    for index, edge in enumerate(edges, 1):
        is_row = isinstance(edge, Iterable) and not isinstance(edge, str | bytes | Mapping)
        is_labelled = getattr(edge, "_fields", ())[:1] == ("Index",)  # by pandas' itertuples
        match list(edge)[is_labelled:] if is_row and isinstance(edge, Iterable) else None:
            case [tail, head]:
                attributes = {}
            case [tail, head, Mapping() as named]:
                attributes = _texts(named)
            case [tail, head, value]:
                attributes = _texts({third: value, "3": value})
            case [tail, head, rate, weight] if options.weight == "4":
                attributes = _texts({"rate": rate, "3": rate, "4": weight})
            case _:
                raise InputError(
                    f"edge {index}: expected (u, v) or (u, v, rate); "
                    "(u, v, rate, weight) must be a tuple in a list"
                )
        graph.add_edge(index, _name(tail), _name(head), attributes)


def _name(vertex: object) -> str:
    """Whole floats name the same vertex as integers do; None, NaN and pandas' NA are blank."""
    if isinstance(vertex, float | np.floating):
        return "" if np.isnan(vertex) else whole_digits(str(vertex)) or str(vertex)
    return "" if type(vertex).__name__ in ("NoneType", "NAType", "NaTType") else str(vertex)


def _texts(attributes: Mapping[Any, object]) -> dict[str, str]:
    try:
        return {str(name): str(value) for name, value in attributes.items()}
    except ValueError:  # Python will not print an integer with thousands of digits
        raise InputError("an edge has a number with too many digits") from None
