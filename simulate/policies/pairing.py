"""The plan of weighted-paired: two heavy matchings that share little. See proofs/paired.md."""

from dataclasses import replace
from itertools import count

import numpy as np
from numpy.typing import NDArray

from certify.results.paper import setting_values
from certify.support.progress import tracked
from simulate.matching.weighted import heaviest_matching
from simulate.policies.graph_facts import Structure
from simulate.policies.rules import Schedule, scaled_weights, share_of_copies


def paired_schedule(structure: Structure) -> Schedule:
    graph = structure.graph
    copies = np.minimum(good_pair(structure).sum(axis=0), graph.rates.clip(min=1))
    at_vertex = sum(np.bincount(end, copies, graph.vertices) for end in (graph.tails, graph.heads))
    pair = np.cumsum(
        (np.diff(graph.tails, prepend=0) != 0) | (np.diff(graph.heads, prepend=0) != 0)
    )
    neighbours = (
        at_vertex[graph.tails] + at_vertex[graph.heads] - np.bincount(pair, copies)[pair] - 1
    )
    offers = np.where(neighbours == 1, float(setting_values("paired")["end_offer"]), 1)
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
