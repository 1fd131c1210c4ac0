"""The plan of weighted-boosted: two more matchings, which open late. See proofs/weighted.md."""

from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from certify.results.paper import evaluate
from certify.support.progress import tracked
from simulate.matching.weighted import heaviest_matching
from simulate.policies.graph_facts import Structure
from simulate.policies.rules import Schedule, first_phase, scaled_weights, share_of_copies

LAYERS = 2  # the proof's constants are for two


def layered_schedule(structure: Structure, rho: Fraction) -> Schedule:
    graph, suggested = structure.graph, structure.in_heaviest_matching
    weights, rivals = _weights_and_rivals(structure)
    copies = suggested + layer_copies(structure, rho).sum(axis=0)
    # Taking an edge at time t costs at most 1 - e^(t - 1) of the weight of M* at its ends.
    with np.errstate(divide="ignore", invalid="ignore"):
        pays_from = np.where(weights < rivals, 1 + np.log1p(-weights / rivals), 0)
    closed = np.maximum(first_phase(rho, graph.rounds), np.floor(pays_from * graph.rounds))
    return Schedule(
        opens=np.where(copies > suggested, closed + 1, 1),
        accept=share_of_copies(graph, copies),
        early=share_of_copies(graph, suggested),
    )


def layer_copies(structure: Structure, rho: Fraction) -> NDArray[np.bool_]:
    """By layer and type: matchings of the highest score, each among the copies not yet used."""
    graph = structure.graph
    weights, rivals = _weights_and_rivals(structure)
    reach, cost = _constant("layer_reach", rho), _constant("layer_cost", rho)
    scores = np.maximum(0, reach * weights - cost * rivals)
    scored = replace(graph, weights=scores)
    unused = graph.rates - structure.in_heaviest_matching
    layers = np.zeros((LAYERS, graph.types), np.bool_)
    for layer in tracked(layers, "planning weighted-boosted", unit="matchings"):
        candidates = np.flatnonzero((scores > 0) & (unused > 0))
        layer[heaviest_matching(scored, candidates)] = True
        unused -= layer
    return layers


@lru_cache
def _constant(name: str, rho: Fraction) -> float:
    return float(evaluate(name, {"rho": rho}).lower)


def _weights_and_rivals(structure: Structure) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Each type's weight, and that of M* at one end plus that at the other, scaled to about 1."""
    graph, suggested = structure.graph, structure.in_heaviest_matching
    weights = scaled_weights(graph)
    held = np.zeros(graph.vertices)
    held[graph.tails[suggested]] = held[graph.heads[suggested]] = weights[suggested]
    return weights, held[graph.tails] + held[graph.heads]
