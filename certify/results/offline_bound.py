"""A quick exact upper bound on E[OPT], with which the census skips easy graphs."""

import math
from fractions import Fraction

from certify.checker.matching.exact_values import online_moves, whole_weights
from certify.checker.matching.instance import Instance

MAX_VERTICES_FOR_BOUND = 12


def offline_bound(instance: Instance) -> Fraction:
    """OPT has at most half as many edges as there are vertices that see an arrival."""
    weights, denominator = whole_weights(instance)
    moves = online_moves(instance)
    vertices = 1 + max(v for _, v, _ in instance.edges)
    # heaviest[k] is the weight of a heaviest matching with at most k edges.
    heaviest, values = [0], [0] * len(moves)
    for _ in range(vertices // 2):
        values = [max((weights[i] + values[s] for i, s in to.items()), default=0) for to in moves]
        heaviest.append(values[0])
    if vertices > MAX_VERTICES_FOR_BOUND:
        return Fraction(heaviest[-1], denominator)
    # inside[k] adds up, over the sets of k vertices, the ways for all arrivals to fall inside.
    inside, ends = [0] * (vertices + 1), [(1 << u | 1 << v, rate) for u, v, rate in instance.edges]
    for subset in range(1 << vertices):
        rate = sum(rate for pair, rate in ends if pair & subset == pair)
        inside[subset.bit_count()] += rate**instance.rounds
    expected = sum(
        heaviest[seen // 2] * (-1) ** (seen - k) * math.comb(vertices - k, seen - k) * ways
        for seen in range(vertices + 1)
        for k, ways in enumerate(inside[: seen + 1])
    )
    return Fraction(expected, instance.total_rate**instance.rounds * denominator)
