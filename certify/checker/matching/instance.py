"""A type-graph as a certificate writes it."""

from __future__ import annotations

from typing import NamedTuple

from flint import fmpq

from certify.checker.guards import rational, record, require, typed


class Instance(NamedTuple):
    """In each of `rounds` rounds one edge (u, v, rate) arrives, in proportion to its rate."""

    edges: tuple[tuple[int, int, int], ...]
    rounds: int
    weights: tuple[fmpq, ...] = ()  # one for each edge, or none if edges are just counted

    def __hash__(self) -> int:  # hashing an fmpq imports a module, which fails as Python exits
        return hash((self.edges, self.rounds))

    @property
    def total_rate(self) -> int:
        return sum(rate for _, _, rate in self.edges)

    @staticmethod
    def read(value: object) -> Instance:
        fields = record(value, "a graph", "edges rounds")
        edges, weights = [], []
        for edge in typed(fields["edges"], list, "edges"):
            is_edge = len(typed(edge, list, "an edge")) in (3, 4)
            require(is_edge, "an edge must be [u, v, rate] or [u, v, rate, weight]")
            u, v, rate = (typed(number, int, "each part of an edge") for number in edge[:3])
            require(u != v and rate > 0, "an edge needs two different ends and a positive rate")
            edges.append((u, v, rate))
            weights += [rational(weight, "a weight") for weight in edge[3:]]
        require(bool(edges), "a graph needs an edge")
        require(len(weights) in (0, len(edges)), "if one edge has a weight, all need one")
        require(all(weight >= 0 for weight in weights), "a weight is negative")
        require(typed(fields["rounds"], int, "rounds") > 0, "rounds must be positive")
        return Instance(tuple(edges), fields["rounds"], tuple(weights))
