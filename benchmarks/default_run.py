"""A default run of 20 trials beside Greedy alone, and priced's quick plan beside its slow one.

Run: python -m benchmarks.default_run [PAIRS] (on Linux)
"""

import json
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

import simulate
from benchmarks.instances import power_law, two_sided
from benchmarks.markets import measured
from certify.graphs import TypeGraph, explicit, load_graph
from simulate.policies.mean_field import priced_schedule


def graphs(pairs: int) -> Iterator[tuple[str, TypeGraph]]:
    yield "power law", (graph := power_law(pairs // 3))
    weights = np.random.default_rng(0).lognormal(size=graph.types).round(3)
    yield "the same with weights", replace(graph, weights=weights)
    yield "two-sided", two_sided(pairs // 3)
    yield "regular", explicit(load_graph(f"regular:10,{pairs // 5}"))


def main(pairs: int = 500_000) -> None:
    print("| graph | Greedy alone, CPU s | default | ratio | `priced`, quick over slow |")
    print("|---|--:|--:|--:|--:|")
    measured("run", "karate", "--trials", 20)  # compiles the kernels
    for name, graph in graphs(pairs):
        with tempfile.TemporaryDirectory() as folder:
            weights = np.ones(graph.types) if graph.weights is None else graph.weights
            rows, path = np.column_stack((graph.tails, graph.heads, weights)), Path(folder, "g.csv")
            np.savetxt(path, rows, "%d,%d,%g", header="source,target,weight", comments="")
            words = ["run", path, "--trials", 20, "--json"]
            words += ["--weight", "weight"] * (graph.weights is not None)
            alone, _, _ = measured(*words, "--policy", "greedy")
            default, _, printed = measured(*words)
        assert "priced" in json.loads(printed)["policies"]
        own = {"slow": priced_schedule(graph, may_be_quick=False)}
        results = simulate.run(graph, "priced", own=own, trials=20, opt=False).policies
        lead = results["priced"].value.mean / results["slow"].value.mean - 1
        times = f"{alone:.1f} | {default:.1f} | {default / alone:.2f}"
        print(f"| {name} | {times} | {lead:+.2%} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
