"""Cross-checks of the theorems' ratios and of the exact values."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise

import certify
from certify.graphs import explicit, load_graph
from certify.results.paper import THEOREMS, evaluate, stated_bound
from simulate.checks.instances import light_or_rare, trap, with_edge_weights, with_vertex_weights
from simulate.checks.measurement import Check, Lab, suggested_share, widened
from simulate.policies.built_in import Tuning

# (name, copies). The general ones have no perfect matching; the first three have LP* near n.
PERFECT = [("complete:30", 1), ("bipartite:20,20", 1), ("regular:8,100", 1), ("sunflower:20", 1)]
PERFECT += [("greedy-hard:36", 1), ("complete:4", 50)]
GENERAL = [("bipartite:20,25", 1), ("complete:31", 1), ("complete:5", 20)]
GENERAL += [("karate", 1), ("lesmis", 1)]
HARD_SIZES = {100: 2000, 10**4: 100, 10**6: 10}  # n -> trials
K4_COPIES = 500
# On a check's first graph OPT is all of M*, so Suggested Matching would show no more than 1 - 1/e.
# The interval there is about RESOLUTION / trials wide on each side, and must fit below the bound.
RESOLUTION = 125
TRIALS = 20_000


def k4_values(lab: Lab) -> Iterator[Check]:
    exact, run = certify.exact("complete:4"), lab.measure("complete:4", "optimal", 2_000_000)
    for name, quantity, estimate, value in (
        ("online", "E[optimal]", run.value(), exact.online),
        ("offline", "E[OPT]", run.opt(), exact.offline),
    ):
        claim = f"theorem-4.1.{name}"
        yield Check(f"k4-{name}", claim, "complete:4", quantity, estimate, "==", float(value))


def copies_of_k4(lab: Lab) -> Iterator[Check]:
    """Greedy is the best policy in the limit, so its ratio approaches the certified one."""
    run = lab.measure(load_graph("complete:4", copies=K4_COPIES), "greedy", 20_000)
    # A copy's arrivals are within 1/copies of Poisson in total variation, and it is worth up to 2.
    ratio = widened(run.value(), 2).over(widened(run.opt(), 2))
    limit = float(evaluate("copy_waiting/copies_offline", {"t": 1}).lower)
    instance = _label("complete:4", K4_COPIES)
    yield Check("k4-copies", "copies.limit", instance, "greedy/OPT", ratio, "==", limit)


def suggested_value(lab: Lab) -> Iterator[Check]:
    doubled = [(u, v, 2) for u, v, _ in explicit(load_graph("regular:3,60")).edge_list()]
    for label, graph in (
        ("complete:30",) * 2,
        ("lesmis",) * 2,
        ("regular:3,60 at rate 2", doubled),
    ):
        run = lab.measure(graph, "suggested", 60_000, opt=False)
        expected = suggested_share(run.structure.graph.rounds)
        estimate = run.value().scaled(1 / run.structure.matching_size)
        yield Check("suggested", "theorem-2.3", label, "suggested/n", estimate, "==", expected)


def greedy_falls(lab: Lab) -> Iterator[Check]:
    """Each step up in n at least halves the distance to 1/2, and the proof's bound holds.

    With so few trials only Student's interval says anything. Each is a sum of n/2 small steps.
    """
    shares = {}
    for n, trials in HARD_SIZES.items():
        run = lab.measure(f"greedy-hard:{n}", "greedy", trials, opt=False, engine="blocks")
        shares[n] = run.moments.student({0: 1}, lab.spend()).scaled(1 / n)
    sizes = list(shares)
    bounds = [("falls", n, "<=", (shares[less].high + 1 / 2) / 2) for less, n in pairwise(sizes)]
    bounds += [("ceiling", n, "<=", greedy_ceiling(n)) for n in sizes[1:]]
    bounds += [("floor", n, ">=", 1 / 2) for n in sizes]
    for name, n, relation, bound in bounds:
        instance = f"greedy-hard:{n}"
        yield Check(
            f"greedy-{name}", "theorem-2.2", instance, "greedy/n", shares[n], relation, bound
        )


def greedy_ceiling(n: int) -> float:
    """The bound on Greedy / n in the proof of Theorem 2.2, at the best length of its first part."""
    rounds = n * n / 4 + n * math.sqrt(n)
    early = rounds / math.pow(n, 0.75)
    return 1 / 2 + early * math.sqrt(n) / rounds + rounds / (early * n + 2 * rounds)


def boosted_ratio(lab: Lab) -> Iterator[Check]:
    for case, named in (("perfect", PERFECT), ("general", GENERAL)):
        yield from _reaches(lab, f"boosted-{case}", THEOREMS["paper", case], _graphs(named))


def sharp_ratio(lab: Lab) -> Iterator[Check]:
    graphs, tuning = _graphs([GENERAL[0], *PERFECT[2:4], GENERAL[3]]), Tuning(parameters="sharp")
    yield from _reaches(lab, "boosted-sharp", THEOREMS["sharp", "general"], graphs, tuning=tuning)


def potential_ratio(lab: Lab) -> Iterator[Check]:
    claim, tuning = THEOREMS["potential", "general"], Tuning(parameters="potential")
    yield from _reaches(lab, "boosted-potential", claim, _hard_graphs(), tuning=tuning)


def thinned_ratio(lab: Lab) -> Iterator[Check]:
    yield from _reaches(lab, "thinned", "thinned.ratio", _hard_graphs(), "thinned")


def weighted_ratio(lab: Lab) -> Iterator[Check]:
    ratio = lab.measure(with_edge_weights("bipartite:8,8"), "weighted", 10_000).ratio()
    bound, instance = float(stated_bound("theorem-2.3")), "bipartite:8,8 with weights"
    yield Check("weighted", "theorem-2.3", instance, "weighted/OPT", ratio, ">=", bound)


def weighted_boosted_ratio(lab: Lab) -> Iterator[Check]:
    graphs = _weighted_graphs()
    yield from _reaches(lab, "weighted-boosted", "weighted.ratio", graphs, "weighted-boosted")


def paired_ratio(lab: Lab) -> Iterator[Check]:
    yield from _reaches(
        lab, "weighted-paired", "paired.ratio", _weighted_graphs(), "weighted-paired"
    )


def scaled_ratio(lab: Lab) -> Iterator[Check]:
    bound, policy = float(stated_bound("scaled.ratio")), "scaled-fractional"
    for label, graph in (
        ("complete:40, 200 rounds", load_graph("complete:40", rounds=200)),
        ("sunflower:20, 500 rounds", load_graph("sunflower:20", rounds=500)),
    ):
        ratio = lab.measure(graph, policy, TRIALS).ratio()
        yield Check(policy, "scaled.ratio", label, f"{policy}/OPT", ratio, ">=", bound)


def weighted_scaled_ratio(lab: Lab) -> Iterator[Check]:
    """Greedy fails on the first graph, and any one matching on both."""
    claim, policy = "weighted-scaled.ratio", "weighted-scaled"
    for label, graph in (
        ("complete:16, light or rare", light_or_rare(16)),
        ("complete:40, on edges, 60 rounds", replace(with_edge_weights("complete:40"), rounds=60)),
    ):
        ratio = lab.measure(graph, policy, TRIALS // 4).ratio()
        yield Check(policy, claim, label, f"{policy}/OPT", ratio, ">=", float(stated_bound(claim)))


def finite_lp(lab: Lab) -> Iterator[Check]:
    for name, copies in (("karate", 1), ("lesmis", 1), ("path:2", 10)):
        graph = load_graph(name, copies=copies)
        opt, bound = lab.measure(graph, "greedy", 100_000).opt(), certify.lp(graph, finite=True)
        claim, instance = "erratum-3.corrected", _label(name, copies)
        yield Check("finite-lp", claim, instance, "E[OPT]", opt, "<=", float(bound.upper))


def _reaches(
    lab: Lab,
    name: str,
    claim: str,
    graphs: Mapping[str, object],
    policy: str = "boosted",
    tuning: Tuning | None = None,
) -> Iterator[Check]:
    bound = float(stated_bound(claim))
    decisive = math.ceil(2 * RESOLUTION / (bound - float(stated_bound("theorem-2.3"))))
    for index, (label, graph) in enumerate(graphs.items()):
        ratio = lab.paired_ratio(graph, policy, TRIALS if index else max(TRIALS, decisive), tuning)
        yield Check(name, claim, label, f"{policy}/OPT", ratio, ">=", bound)


def _hard_graphs() -> dict[str, object]:
    return _graphs([GENERAL[0], *PERFECT[2:4]]) | {"trap": trap(10)}


def _weighted_graphs() -> dict[str, object]:
    return {
        "complete:16, on vertices": with_vertex_weights("complete:16"),
        "bipartite:4,40, on vertices": with_vertex_weights("bipartite:4,40"),
        "bipartite:8,8, on edges": with_edge_weights("bipartite:8,8"),
    }


def _graphs(named: list[tuple[str, int]]) -> dict[str, object]:
    return {_label(name, copies): load_graph(name, copies=copies) for name, copies in named}


def _label(name: str, copies: int) -> str:
    return name if copies == 1 else f"{name} x{copies}"
