"""One way in for every kind of graph."""

import os
import re
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path

from certify.checker.matching.instance import Instance
from certify.graphs.blocks import BlockGraph
from certify.graphs.families import FAMILIES, Graph, named_graph
from certify.graphs.readers import ReadOptions, graph_from, read_graph
from certify.graphs.type_graph import MAX_ROUNDS, TypeGraph
from certify.support.errors import InputError, require_whole
from certify.support.rounding import as_fmpq


def load_graph(
    source: object,
    options: ReadOptions | None = None,
    *,
    copies: int = 1,
    rounds: int | None = None,
) -> Graph:
    """A graph from a name, a path, "-", a networkx graph, a matrix or a list of edges.

    >>> graph = load_graph("complete:4", copies=3)
    >>> graph.vertices, graph.pairs, graph.rounds
    (12, 18, 18)
    """
    require_whole(copies=copies, rounds=rounds)
    graph: Graph
    if isinstance(source, TypeGraph | BlockGraph):
        graph = source
    elif isinstance(source, str) and is_graph_name(source):
        if options not in (None, ReadOptions()):
            raise InputError(f"{source} is a named graph, so options for reading do not apply")
        graph = named_graph(source)
    elif isinstance(source, str | Path):
        graph = read_graph(source, options or ReadOptions())
    else:
        graph = graph_from(source, options or ReadOptions())
    if copies != 1:
        graph = graph.copies(copies)
    if rounds is not None and not 1 <= rounds <= MAX_ROUNDS:
        raise InputError(f"the rounds must be between 1 and {MAX_ROUNDS:.0e}, not {rounds}")
    return graph if rounds is None else replace(graph, rounds=rounds)


def is_graph_name(text: str) -> bool:
    """Whether `text` is meant as a name, if perhaps a misspelt one. A file of that name wins."""
    if os.path.isfile(text):  # noqa: PTH113 (unlike Path.is_file, it never raises)
        return False
    looks_like_name = re.fullmatch(r"[A-Za-z-]{2,}:[-0-9, ]*", text) is not None
    is_near_name = text.isalpha() and bool(get_close_matches(text, FAMILIES))
    return text.partition(":")[0] in FAMILIES or looks_like_name or is_near_name


def explicit(graph: Graph) -> TypeGraph:
    return graph.expanded() if isinstance(graph, BlockGraph) else graph


def as_instance(graph: Graph, weighted: bool = False) -> Instance:
    """The graph as the checker takes it, with its weights only if `weighted`."""
    types = explicit(graph)
    weights = map(as_fmpq, types.exact_weights()) if weighted else ()
    return Instance(tuple(types.edge_list()), graph.rounds, tuple(weights))
