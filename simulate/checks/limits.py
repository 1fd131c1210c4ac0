"""Cross-checks of the limits in proofs/limits.md and proofs/weighted-limits.md."""

import math
from collections.abc import Iterator
from fractions import Fraction

import certify
from certify.graphs import load_graph
from certify.results.paper import evaluate, setting_values
from simulate.checks.instances import hard_instance, trap
from simulate.checks.measurement import Check, Lab, widened
from simulate.policies.built_in import Tuning

TRAP_RATE = 40
SPARSE_VERTICES = 150
WEIGHTED_ROUNDS = 30
LEAST_RATE = Fraction(1, 10)


def boosted_ceiling(lab: Lab) -> Iterator[Check]:
    """OPT is all of M* but for a chance of 2 e^-K, so it need not be simulated."""
    structure = trap(TRAP_RATE)
    for rho in (Fraction(3, 5), Fraction(19, 20)):
        run = lab.measure(structure, "boosted", 30_000, opt=False, tuning=Tuning(rho))
        # What the limit leaves out: another edge may come before ab', and m is finite.
        error = math.exp(-2 * rho) / TRAP_RATE + 3 / structure.graph.rounds
        ratio = widened(run.value().scaled(1 / structure.matching_size), error)
        limit = float(evaluate("boosted_ceiling", {"rho": rho}).lower)
        instance = f"trap, rho = {float(rho):g}"
        yield Check("ceiling", "ceiling.instance", instance, "boosted/OPT", ratio, "==", limit)


def k6_in_11_rounds(lab: Lab) -> Iterator[Check]:
    graph = load_graph("complete:6", rounds=11)
    ratio, exact = lab.measure(graph, "optimal", 200_000).ratio(), float(certify.exact(graph).ratio)
    yield Check("k6", "any-rates.k6", "complete:6, 11 rounds", "optimal/OPT", ratio, "==", exact)


def sparse_arrivals(lab: Lab) -> Iterator[Check]:
    """Greedy attains the bound on a complete graph. Each limit is allowed an error of one edge."""
    setting, size = setting_values("sparse"), SPARSE_VERTICES
    degree = setting["c"]
    graph = load_graph(f"complete:{size}", rounds=math.floor(degree * size / 2))
    run, instance = lab.measure(graph, "greedy", 20_000), f"complete:{size}, {graph.rounds} rounds"
    for name, claim, quantity, edges, limit in (
        ("online", "greedy", "greedy", run.value(), degree / (1 + degree)),
        ("offline", "karp-sipser", "OPT", run.opt(), setting["matched_offline"]),
    ):
        share, label = widened(edges, 1).scaled(2 / size), f"share that {quantity} covers"
        yield Check(
            f"sparse-{name}", f"any-rates.{claim}", instance, label, share, "==", float(limit)
        )


def hard_with_weights(lab: Lab) -> Iterator[Check]:
    """The best policy on the two hard instances, padded to few rounds, against the exact ratio.

    A rare and heavy edge would need 10^8 trials, so it is made more frequent and lighter in step.
    """
    for name in ("whole", "any"):
        claim = f"weighted-limit.{name}"
        edges = [
            (u, v, max(rate, LEAST_RATE), weight * rate / max(rate, LEAST_RATE))
            for u, v, rate, weight in hard_instance(claim)
        ]
        padding = WEIGHTED_ROUNDS - sum(rate for _, _, rate, _ in edges)
        graph = load_graph([*edges, ("pad", "ding", padding, 0)])
        ratio = lab.measure(graph, "optimal", 200_000).ratio()
        exact = float(certify.exact(graph, weighted=True).ratio)
        instance = f"{name} rates, {graph.rounds} rounds"
        yield Check("weighted-limit", claim, instance, "optimal/OPT", ratio, "==", exact)
