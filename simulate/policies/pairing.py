"""The plan of weighted-paired: two heavy matchings that share little. See proofs/paired.md."""

from dataclasses import replace
from itertools import count

import numpy as np
from numpy.typing import NDArray

from certify.graphs import TypeGraph
from certify.results.paper import setting_values
from certify.support.progress import tracked
from simulate.matching.weighted import heaviest_matching
from simulate.policies.graph_facts import Structure
from simulate.policies.rules import Schedule, scaled_weights, share_of_copies


def paired_schedule(structure: Structure) -> Schedule:
    graph = structure.graph
    copies = np.minimum(good_pair(structure).sum(axis=0), graph.rates.clip(min=1))
    is_end = _neighbours(graph, copies) == 1
    offers = np.where(is_end, float(setting_values("paired")["end_offer"]), 1)
    return Schedule(accept=share_of_copies(graph, copies * offers))


def good_pair(structure: Structure) -> NDArray[np.bool_]:
    """Two matchings, by type. Each new candidate is the best reply to the mean of those before."""
    graph, setting = structure.graph, setting_values("paired")
    weights = scaled_weights(graph)
    alone = float(setting["single"]) * weights
    # A type of rate 2 has a copy for each matching, so sharing it costs nothing.
    overlap = float(setting["overlap"]) * weights * (graph.rates < 2)
    drawn: list[NDArray[np.intp]] = []
    uses, pair = np.zeros(graph.types), np.zeros((2, graph.types), np.bool_)
    newest, score, ceiling = np.flatnonzero(structure.in_heaviest_matching), 0.0, np.inf
    for draws in tracked(count(1), "planning weighted-paired", unit="matchings"):
        drawn.append(newest)
        uses[newest] += 1
        added = alone.copy()
        added[newest] -= overlap[newest]
        other = max(drawn, key=lambda matching: added[matching].sum())
        if (value := alone[newest].sum() + added[other].sum()) > score:
            score, pair[:] = value, False
            pair[0, other] = pair[1, newest] = True

        # The mean score of two independent draws is concave, so a tangent plane bounds it.
        mean = uses / draws
        slopes = 2 * (alone - overlap * mean)
        newest = heaviest_matching(replace(graph, weights=slopes), np.arange(graph.types))
        ceiling = min(ceiling, slopes[newest].sum() + overlap @ mean**2)
        if ceiling <= (1 + float(setting["tolerance"])) * score:
            break
    return pair


def _neighbours(graph: TypeGraph, copies: NDArray[np.float64]) -> NDArray[np.float64]:
    """How many of the other chosen copies meet a chosen copy of each type."""
    tails, heads = graph.tails, graph.heads
    at_vertex = np.bincount(np.concatenate((tails, heads)), np.tile(copies, 2))
    pair = np.cumsum((np.diff(tails, prepend=0) != 0) | (np.diff(heads, prepend=0) != 0))
    at_both_ends = np.bincount(pair, copies)[pair]
    return np.asarray(at_vertex[tails] + at_vertex[heads] - at_both_ends - 1, np.float64)
