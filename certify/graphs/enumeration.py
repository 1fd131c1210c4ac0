"""Every small multigraph, once up to isomorphism."""

from collections.abc import Sequence
from itertools import product

Matrix = tuple[tuple[int, ...], ...]  # symmetric, of rates


def all_multigraphs(vertices: int, max_rate: int) -> list[Matrix]:
    """All graphs on `vertices` vertices, isolated ones allowed, with rates up to `max_rate`.

    Each arises from a smaller one by adding a vertex of least degree.

    >>> len(all_multigraphs(4, 1))
    11
    """
    graphs: set[Matrix] = {()}
    for size in range(vertices):
        smaller, graphs = graphs, set()
        for graph in smaller:
            degrees = [sum(row) for row in graph]
            for new in product(range(max_rate + 1), repeat=size):
                if all(sum(new) <= old + added for old, added in zip(degrees, new, strict=True)):
                    rows = [(*row, added) for row, added in zip(graph, new, strict=True)]
                    graphs.add(_least_relabelling((*rows, (*new, 0)), [0] * (size + 1)))
    return sorted(graphs)


def _least_relabelling(graph: Matrix, colours: Sequence[int]) -> Matrix:
    """A canonical form, by refining colours and singling out a vertex where they still tie."""
    colours = _refined(graph, colours)
    tied = min((colour for colour in colours if colours.count(colour) > 1), default=None)
    if tied is None:
        order = sorted(range(len(graph)), key=colours.__getitem__)
        return tuple(tuple(graph[u][v] for v in order) for u in order)
    choices: list[int] = []
    for u, colour in enumerate(colours):
        if colour == tied and not any(_are_twins(graph, u, v) for v in choices):
            choices.append(u)
    return min(_least_relabelling(graph, [*colours[:u], -1, *colours[u + 1 :]]) for u in choices)


def _refined(graph: Matrix, colours: Sequence[int]) -> Sequence[int]:
    while True:
        views = [
            (colour, *sorted(zip(row, colours, strict=True)))
            for colour, row in zip(colours, graph, strict=True)
        ]
        ranks = {view: rank for rank, view in enumerate(sorted(set(views)))}
        if len(ranks) == len(set(colours)):
            return [ranks[view] for view in views]
        colours = [ranks[view] for view in views]


def _are_twins(graph: Matrix, u: int, v: int) -> bool:
    return all(graph[u][w] == graph[v][w] for w in range(len(graph)) if w not in (u, v))
