"""The best online value and E[OPT] of a small instance, as fractions."""

import math
from collections import Counter
from functools import lru_cache
from typing import Any

from flint import ctx, fmpq, fmpz, fmpz_mpoly_ctx

from certify.checker.guards import TooLarge, check_time
from certify.checker.interval import Interval
from certify.checker.matching.instance import Instance
from certify.checker.matching.summaries import Sizes, Summaries, Weights

MAX_EDGES = 28
MAX_ROUNDS = 2000
MAX_RATE_BITS = 256
MAX_WEIGHT_BITS = 512
MAX_FREE_SETS = 2**14
MAX_ONLINE_WORK = 2 * 10**10  # moves between free sets * rounds * bits in a value
MAX_OPEN_VERTICES = 12
MAX_TERMS = 2 * 10**7  # in all polynomials together, with an allowance for each summary


def require_small(instance: Instance) -> None:
    if len(instance.edges) > MAX_EDGES or instance.rounds > MAX_ROUNDS:
        kind = "pairs" + " (each weight on a pair counts)" * bool(instance.weights)
        raise TooLarge(f"exact values need at most {MAX_EDGES} {kind} and {MAX_ROUNDS} rounds")
    if instance.total_rate.bit_length() > MAX_RATE_BITS:
        raise TooLarge(f"exact values need rates of at most {MAX_RATE_BITS} bits")


def whole_weights(instance: Instance) -> tuple[list[int], int]:
    """The edges' weights as whole numbers, and their common denominator."""
    if not instance.weights:
        return [1] * len(instance.edges), 1
    denominator = math.lcm(*(int(weight.q) for weight in instance.weights))
    weights = [int(weight.p) * (denominator // int(weight.q)) for weight in instance.weights]
    if max(denominator, *weights).bit_length() > MAX_WEIGHT_BITS:
        raise TooLarge(f"exact values need weights of at most {MAX_WEIGHT_BITS} bits")
    return weights, denominator


def online_moves(instance: Instance) -> list[dict[int, int]]:
    """For each reachable set of free edges, the set that accepting each edge leads to.

    Sets are numbered, and set 0 holds every edge but those of weight 0. Accepting one of those
    gains nothing and frees nothing, so the best policy need not.
    """
    ends = [{u, v} for u, v, _ in instance.edges]
    touching = [sum(1 << j for j, other in enumerate(ends) if edge & other) for edge in ends]
    sets = [sum(1 << i for i, weight in enumerate(whole_weights(instance)[0]) if weight)]
    number = {sets[0]: 0}
    moves = []
    for free in sets:  # grows as new sets are found
        after = {i: free & ~touching[i] for i in range(len(ends)) if free >> i & 1}
        for rest in after.values():
            if rest not in number:
                number[rest] = len(sets)
                sets.append(rest)
        if len(sets) > MAX_FREE_SETS:
            raise TooLarge(f"the online optimum has more than {MAX_FREE_SETS} states")
        moves.append({i: number[rest] for i, rest in after.items()})
    return moves


def online_optimum(instance: Instance) -> fmpq:
    """The expected weight of the best online policy's matching, by backward induction."""
    return _by_induction(instance, None)


def online_bounds(instance: Instance) -> Interval:
    """The same, but rounded if it has weights and would be far longer than the precision."""
    if not instance.weights or instance.rounds * instance.total_rate.bit_length() <= 32 * ctx.prec:
        return Interval.exactly(online_optimum(instance))
    # A round is monotone and passes on a constant added to all values, so its errors only add up.
    lower = _by_induction(instance, ctx.prec)
    return Interval(lower, lower + fmpq(instance.rounds, 1 << ctx.prec))


@lru_cache(maxsize=16)  # a search and its replay ask for the same value
def _by_induction(instance: Instance, bits: int | None) -> fmpq:
    """Exactly, or with each round's values rounded down to this many bits after the point."""
    require_small(instance)
    moves, total = online_moves(instance), instance.total_rate
    if sum(map(len, moves)) * instance.rounds**2 * total.bit_length() > MAX_ONLINE_WORK:
        raise TooLarge("the online optimum has too many states for this many rounds")
    rates = [rate for _, _, rate in instance.edges]
    weights, denominator = whole_weights(instance)
    # Edges of one weight that lead to one set are one offer, and many sets have the same offer.
    offers: dict[tuple[int, int], int] = {}
    choices = []
    for after in moves:
        rate_of: Counter[int] = Counter()
        for i, rest in after.items():
            rate_of[offers.setdefault((weights[i], rest), len(offers))] += rates[i]
        choices.append(list(rate_of.items()))
    # values[s] / (one * denominator) is what the free set s is worth in the rounds so far.
    one: Any = fmpz(1) if bits is None else 1 << bits  # FLINT is the quicker on long numbers only
    values = [0 * one] * len(moves)
    for _ in range(instance.rounds):
        check_time()
        prizes = {weight: one * weight for weight in set(weights)}
        worth = [prizes[weight] + values[rest] for weight, rest in offers]
        values = [_best(wait, c, worth, total) for wait, c in zip(values, choices, strict=True)]
        if bits is None:
            one *= total
        else:
            values = [value // total for value in values]
    return fmpq(values[0], one * denominator)


def _best(wait: int, choices: list[tuple[int, int]], worth: list[int], total: int) -> int:
    """The sum over all arrivals, by their rates, of the better of accepting and waiting."""
    accepted, waiting = 0, total
    for offer, rate in choices:
        if worth[offer] > wait:
            accepted, waiting = accepted + worth[offer] * rate, waiting - rate
    return accepted + wait * waiting


def offline_optimum(instance: Instance) -> fmpq:
    """E[OPT], the expected weight of a heaviest matching of the edges that arrive.

    By inclusion and exclusion, exactly the set S arrives with the probability got from the product
    of (x^rate - 1) over S by replacing each x^s with (s / total)^rounds. Edges are decided one by
    one, and sets S are added together once the edges to come cannot tell them apart: then they have
    the same summary.
    """
    require_small(instance)
    plan, slots = _slot_plan(instance)
    weights, denominator = whole_weights(instance)
    vertices = len({end for edge in instance.edges for end in edge[:2]})
    kind: Summaries[Any] = Sizes(slots, vertices) if set(weights) == {1} else Weights(slots)
    (x,) = fmpz_mpoly_ctx.get(("x",)).gens()
    sums = {kind.start: x**0}
    for edge, a, b, released in plan:
        if sum(map(len, sums.values())) + len(sums) * kind.cost > MAX_TERMS:
            raise TooLarge("E[OPT] has too many states for these rates and weights")
        arrives, before, sums = x ** instance.edges[edge][2] - 1, sums, {}
        for summary, chance in before.items():
            check_time()
            joined = kind.joined(summary, a, b, weights[edge])
            for key, term in ((summary, chance), (joined, chance * arrives)):
                for slot in released:
                    key = kind.released(key, slot)
                sums[key] = sums[key] + term if key in sums else term
    expected = fmpz(0)
    polynomial = sum((kind.optimum(summary) * chance for summary, chance in sums.items()), 0 * x)
    for (rate_sum,), coefficient in polynomial.terms():
        check_time()
        expected += coefficient * fmpz(rate_sum) ** instance.rounds
    return fmpq(expected, fmpz(instance.total_rate) ** instance.rounds * denominator)


def _slot_plan(instance: Instance) -> tuple[list[tuple[int, int, int, list[int]]], int]:
    """For each edge in turn: its number, its ends' slots, and the slots released after it."""
    remaining, plan = {i: edge[:2] for i, edge in enumerate(instance.edges)}, []
    slot_of: dict[int, int] = {}
    while remaining:
        # Any order is right. Finishing an open vertex with few edges left keeps few slots open.
        ends = [end for pair in remaining.values() for end in pair]
        vertex = min(slot_of or ends, key=ends.count)
        edge = next(edge for edge, pair in remaining.items() if vertex in pair)
        u, v = remaining.pop(edge)
        for end in (u, v):
            slot_of.setdefault(end, min(set(range(len(slot_of) + 1)) - set(slot_of.values())))
        a, b = slot_of[u], slot_of[v]
        plan.append((edge, a, b, [slot_of.pop(end) for end in (u, v) if ends.count(end) == 1]))
    slots = 1 + max(max(a, b) for _, a, b, _ in plan)
    if slots > MAX_OPEN_VERTICES:
        raise TooLarge(f"E[OPT] has more than {MAX_OPEN_VERTICES} vertices open at once")
    return plan, slots
