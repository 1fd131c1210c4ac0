"""Bounds on the Natural LP from a feasible primal and a feasible dual.

The LP maximises the sum of x over the edges, with x >= 0 and x(S) <= capacity(rate(S)) for every
set S of edges at one vertex. The capacity is concave, rising, and 0 at 0.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import cache

from flint import fmpq

from certify.checker.guards import check_time, record, require, typed
from certify.checker.interval import Interval
from certify.checker.matching.instance import Instance


def capacity_function(total_rate: int, rounds: int, finite: bool) -> Callable[[int], Interval]:
    """The chance that a set of this rate sees an arrival: exact if `finite`, else the paper's."""
    one = Interval.exactly(1)

    @cache
    def capacity(rate: int) -> Interval:
        share = fmpq(rate, total_rate)
        if finite and share < 1:
            return one - Interval.exactly(1 - share).raised_to(Interval.exactly(rounds))
        return one if finite else one - Interval.exactly(-share * rounds).exp()

    return capacity


def natural_lp(instance: Instance, finite: bool, witness: object) -> Interval:
    require(not instance.weights, "the Natural LP counts edges, so its graph can have no weights")
    fields = record(witness, "the witness", "denominator primal dual")
    capacity = capacity_function(instance.total_rate, instance.rounds, finite)
    lower = _primal_value(instance, capacity, fields["primal"], fields["denominator"])
    return Interval(lower, _dual_value(instance, capacity, fields["dual"]))


def _primal_value(
    instance: Instance, capacity: Callable[[int], Interval], primal: object, denominator: object
) -> fmpq:
    """As the capacity is concave, it is enough to test the sets of largest x / rate."""
    scale = typed(denominator, int, "the denominator")
    amounts = [typed(amount, int, "a primal value") for amount in typed(primal, list, "the primal")]
    require(len(amounts) == len(instance.edges), "the primal needs one value for each edge")
    require(scale > 0 and min(amounts) >= 0, "the primal is negative")
    at_vertex = defaultdict(list)
    for (u, v, rate), amount in zip(instance.edges, amounts, strict=True):
        entry = fmpq(amount, rate), amount, rate
        at_vertex[u].append(entry)
        at_vertex[v].append(entry)
    for vertex, entries in at_vertex.items():
        check_time()
        load = rates = 0
        for _, amount, rate in sorted(entries, key=lambda entry: entry[0], reverse=True):
            load, rates = load + amount, rates + rate
            require(load <= capacity(rates).lower * scale, f"the primal overloads vertex {vertex}")
    return fmpq(sum(amounts), scale)


def _dual_value(instance: Instance, capacity: Callable[[int], Interval], dual: object) -> fmpq:
    """The dual lists constraints, each with multiplier 1/2, that cover every edge twice."""
    covered, total = [0] * len(instance.edges), fmpq(0)
    for constraint in typed(dual, list, "the dual"):
        check_time()
        members = [typed(i, int, "an edge number") for i in typed(constraint, list, "a dual set")]
        require(all(0 <= i < len(covered) for i in members), "a dual set names no such edge")
        require(0 < len(members) == len(set(members)), "a dual set is empty or repeats an edge")
        edges = [instance.edges[i] for i in members]
        is_star = any(all(end in edge[:2] for edge in edges) for end in edges[0][:2])
        require(is_star, "the edges of a dual set share no vertex")
        total += capacity(sum(rate for _, _, rate in edges)).upper
        for i in members:
            covered[i] += 1
    require(min(covered) >= 2, "the dual does not cover every edge twice")
    return total / 2
