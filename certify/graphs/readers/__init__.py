"""Type-graphs from users' files and Python objects. `docs/graph-files.md` gives the rules.

The readers themselves load on first use, so that a command line can be parsed without numpy.
"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from certify.graphs.readers.naming import Naming
from certify.graphs.readers.options import ReadOptions, add_read_arguments, read_options

if TYPE_CHECKING:
    from certify.graphs.readers.records import Records, Sink
    from certify.graphs.type_graph import TypeGraph

__all__ = [
    "Naming",
    "ReadOptions",
    "add_read_arguments",
    "graph_from",
    "read_graph",
    "read_options",
    "read_records",
]

_DEFAULTS = ReadOptions()


def read_graph(source: str | Path, options: ReadOptions = _DEFAULTS) -> TypeGraph:
    """The graph in a file, or on standard input if `source` is "-". Raises only `InputError`."""
    from certify.graphs.readers.source import read_source

    return read_source(source, options)


def graph_from(data: object, options: ReadOptions = _DEFAULTS) -> TypeGraph:
    """The graph in a data frame, a networkx graph, a matrix, an array or an iterable of edges.

    An edge is (u, v), (u, v, rate) or (u, v, attributes), and in a list also (u, v, rate, weight).
    An array with 2 or 3 columns lists edges and any other is a matrix; but a 2 x 2 or 3 x 3 array
    of numbers is a matrix if it is symmetric with a zero diagonal, and otherwise needs
    `format="edges"` or `format="matrix"`.
    """
    from certify.graphs.readers.objects import read_object

    return read_object(data, options)


def read_records(
    source: object, time: str, options: ReadOptions = _DEFAULTS, sink: Sink | None = None
) -> Records:
    """The records of a log, in its own order. `time` is a column's name, or its number from 1.

    `source` is a path, "-" or a data frame, and is read by the same rules as a graph's table.
    With a `sink`, the arrays go to it a few thousand records at a time, and none are kept.
    """
    from certify.graphs.readers.records import read_log

    return read_log(source, time, options, sink)
