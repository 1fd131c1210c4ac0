"""CPU seconds to plan our policies, M* included: python -m benchmarks.planning."""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from math import isqrt

import numpy as np

from benchmarks.instances import power_law, triangular_mesh, two_sided
from benchmarks.timing import best_seconds
from certify.graphs import TypeGraph, explicit, load_graph
from simulate.policies.built_in import Tuning, fit
from simulate.policies.graph_facts import Structure

# All but the first have weights, and the last has rates that are not whole.
COLUMNS = ("thinned", "boosted", "with ties", "paired", "with ties", "scaled")


def graphs(pairs: int) -> Iterator[tuple[str, TypeGraph]]:
    yield "regular", explicit(load_graph(f"regular:6,{pairs // 3}"))
    yield "power law", power_law(pairs // 3)
    yield "mesh", triangular_mesh(isqrt(pairs // 3))
    yield "two-sided", two_sided(pairs // 3)
    yield "complete", explicit(load_graph(f"complete:{isqrt(2 * pairs)}"))
    yield "path, rate 9", explicit(load_graph([(v, v + 1, 9) for v in range(pairs)]))


def plan(policy: str, graph: TypeGraph) -> None:
    fit(policy, Structure(graph), Tuning())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pairs", type=int, default=10**5)
    random = np.random.default_rng(0)
    print(f"{'graph':14}{'pairs':>10}" + "".join(f"{title:>10}" for title in COLUMNS))
    for name, graph in graphs(parser.parse_args().pairs):
        smooth = random.lognormal(size=graph.types)
        tied = random.integers(1, 4, graph.types).astype(np.float64)
        runs = [("thinned", graph)]
        for policy in ("weighted-boosted", "weighted-paired"):
            runs += [(policy, replace(graph, weights=weights)) for weights in (smooth, tied)]
        fractional = replace(graph, weights=smooth, units=random.integers(1, 1000, graph.types))
        runs += [("weighted-scaled", fractional)]
        seconds = [best_seconds(partial(plan, *run), repeats=2) for run in runs]
        print(f"{name:14}{graph.pairs:10,}" + "".join(f"{time:10.2f}" for time in seconds))


if __name__ == "__main__":
    main()
