"""How good `priced` is: beside Greedy on files, and beside the online optimum on small graphs.

Run: python -m benchmarks.policy_quality [FILE[:COLUMN,COLUMN] ...]
"""

import statistics
import sys

import networkx

import certify
import simulate
from benchmarks.instances import from_files

SMALL_GRAPH_TRIALS = 100_000


def main(paths: list[str]) -> None:
    print("| graph | greedy | boosted, rho = 0.95 | priced |\n|---|--:|--:|--:|")
    for name, graph in [*from_files(paths), ("greedy-hard:400", "greedy-hard:400")]:
        result = simulate.run(graph, "boosted,priced", tuning=simulate.Tuning("0.95"), width=0.001)
        ratios = (f"{p.ratio.mean:.3f}" for p in result.policies.values() if p.ratio)
        print(f"| {name} | {' | '.join(ratios)} |", flush=True)

    shares: dict[str, list[float]] = {"greedy": [], "priced": []}
    for graph in networkx.graph_atlas_g():
        if 4 <= len(graph) <= 6 and networkx.is_connected(graph):
            result = simulate.run(graph, "priced", trials=SMALL_GRAPH_TRIALS, opt=False)
            best = float(certify.exact(graph).online)
            for name, values in shares.items():
                values.append(result.policies[name].value.mean / best)
    print(
        f"\nShare of the online optimum on the {len(values)} connected graphs of 4 to 6 vertices:"
    )
    for name, values in shares.items():
        print(f"{name}: mean {statistics.mean(values):.3f}, least {min(values):.3f}")


if __name__ == "__main__":
    main(sys.argv[1:])
