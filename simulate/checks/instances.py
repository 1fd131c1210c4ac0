"""Graphs that the cross-checks need and that have no name."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from certify.claims.shipped import shipped_claims
from certify.graphs import TypeGraph, explicit, load_graph
from simulate.policies.graph_facts import Structure


def trap(rate: int) -> Structure:
    """The graph of proofs/limits.md with K = `rate`, and the M* on which Boosted does badly."""
    edges = [("a", "a'", 1), ("b", "b'", 1), ("a", "b", rate), ("a'", "b'", rate)]
    structure = Structure(load_graph([*edges, ("a", "b'", rate**2)]))
    structure.in_matching = structure.graph.units == 1
    return structure


def hard_instance(claim: str) -> list[tuple[int, int, Fraction, Fraction]]:
    """The edges (u, v, rate, weight) in a claim of weighted-limits.toml, less the padding."""
    body = shipped_claims().claims[claim].body
    ((*edges, padding),) = (graph["edges"] for graph in body["graphs"].values())
    unit = Fraction(body["let"]["N"]) / sum(edge[2] for edge in (*edges, padding))
    return [(u, v, units * unit, Fraction(weight)) for u, v, units, weight in edges]


def light_or_rare(vertices: int) -> TypeGraph:
    """A complete graph whose pairs have weight 1 at rate 1/2, and weight 100 at rate 1/20."""
    tails, heads = np.repeat(np.triu_indices(vertices, 1), 2, axis=1)
    units, weights = (np.resize(kinds, len(tails)) for kinds in ([10, 1], [1, 100]))
    names = [str(vertex) for vertex in range(vertices)]
    return TypeGraph.build(names, tails, heads, units, denominator=20, weights=weights)


def with_edge_weights(name: str) -> TypeGraph:
    graph = explicit(load_graph(name))
    return replace(graph, weights=_squares(graph.types))


def with_vertex_weights(name: str) -> TypeGraph:
    """All perfect matchings weigh the same, so on a dense graph OPT is as heavy as M*."""
    graph = explicit(load_graph(name))
    values = _squares(graph.vertices)
    return replace(graph, weights=values[graph.tails] + values[graph.heads])


def _squares(count: int) -> NDArray[np.float64]:
    return np.random.RandomState(0).randint(1, 11, count).astype(np.float64) ** 2
