"""The graphs of a census: generated, or read from graph6."""

import math
import sys
from collections.abc import Iterable, Sequence
from itertools import combinations
from pathlib import Path

from flint import fmpq

from certify.checker.matching.exact_values import MAX_EDGES
from certify.checker.matching.instance import Instance
from certify.graphs.enumeration import all_multigraphs
from certify.support.errors import InputError
from certify.support.progress import progress, tracked
from certify.support.text import decode

MAX_VERTICES = 8
MAX_RATE = 50
MAX_GENERATED = 100_000  # labelled graphs / vertices!, a little below the true count
MAX_FILE_BYTES = 2**23


def generate_graphs(vertices: int, max_rate: int, weights: Sequence[fmpq] = ()) -> list[Instance]:
    if not (2 <= vertices <= MAX_VERTICES and 1 <= max_rate <= MAX_RATE):
        raise InputError(f"a census takes 2 to {MAX_VERTICES} vertices, rates up to {MAX_RATE}")
    labels = max_rate * max(1, len(weights))
    if (labels + 1) ** math.comb(vertices, 2) > MAX_GENERATED * math.factorial(vertices):
        raise InputError(f"that is more than the limit of {MAX_GENERATED:,} graphs")
    pairs, graphs = list(combinations(range(vertices), 2)), []
    with progress("listing the graphs"):
        for matrix in all_multigraphs(vertices, labels):
            # A label from 1 up stands for a weight's place in the list and a rate.
            kinds = [(u, v, *divmod(matrix[u][v] - 1, max_rate)) for u, v in pairs if matrix[u][v]]
            chosen = tuple(weights[place] for _, _, place, _ in kinds if weights)
            if not _has_lighter_multiple(chosen, weights):
                graph = as_compact_instance((u, v, rate + 1) for u, v, _, rate in kinds)
                graphs.append(graph._replace(weights=chosen))
    return graphs


def _has_lighter_multiple(chosen: Sequence[fmpq], weights: Sequence[fmpq]) -> bool:
    factors = (weight / chosen[0] for weight in weights if chosen and weight < chosen[0])
    return any(all(weight * factor in weights for weight in chosen) for factor in factors)


def read_graphs(source: str | Path) -> list[Instance]:
    try:
        with open(
            sys.stdin.fileno() if source == "-" else source, "rb", closefd=source != "-"
        ) as f:
            data = f.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {source}: {error.strerror}") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"a census reads at most {MAX_FILE_BYTES} bytes; split the list")
    lines = [line.strip().removeprefix(">>graph6<<") for line in decode(data)[0].split("\n")]
    numbered = enumerate(tracked(lines, "reading the graphs", unit="lines"), 1)
    return [as_compact_instance(_parse(line, number)) for number, line in numbered if line]


def _parse(line: str, number: int) -> list[tuple[int, int, int]]:
    import networkx

    try:
        if not all("?" <= character <= "~" for character in line) or line[0] == "~":
            raise ValueError
        graph = networkx.from_graph6_bytes(line.encode())
    except (ValueError, networkx.NetworkXError):
        raise InputError(f"line {number} is not a small graph in graph6: {line[:40]!r}") from None
    if graph.number_of_edges() > MAX_EDGES:
        raise InputError(f"line {number} has more than {MAX_EDGES} edges, the limit")
    return [(min(edge), max(edge), 1) for edge in graph.edges]


def as_compact_instance(edges: Iterable[tuple[int, int, int]]) -> Instance:
    edges = sorted(edges)
    number = {v: i for i, v in enumerate(sorted({end for edge in edges for end in edge[:2]}))}
    renumbered = tuple((number[u], number[v], rate) for u, v, rate in edges)
    return Instance(renumbered, sum(rate for _, _, rate in edges))


def as_graph6(instance: Instance) -> str:
    import networkx

    graph = networkx.empty_graph(1 + max(v for _, v, _ in instance.edges))
    graph.add_edges_from(edge[:2] for edge in instance.edges)
    return str(networkx.to_graph6_bytes(graph, header=False).decode().strip())
