"""The speed of `certify`. Run: python -m benchmarks.certify_speed"""

import subprocess
import sys
import time

import mpmath
import networkx

import certify
from benchmarks.instances import power_law, triangular_mesh
from benchmarks.timing import best_seconds

DIGITS = 30


def f_by_mpmath() -> object:
    with mpmath.workdps(DIGITS):
        eps, kappa = mpmath.mpf("0.01"), mpmath.expm1(mpmath.mpf("0.95"))

        def slope(_: object, z: mpmath.mpf) -> object:
            return (1 - z) * mpmath.log((1 - z) / (eps + z)) + kappa * (1 - 2 * z)

        return mpmath.odefun(slope, 0, 0)(mpmath.mpf("0.05"))


def command_seconds(*words: str) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "certify", *words], check=True, capture_output=True)
    return time.perf_counter() - start


def main() -> None:
    ours = best_seconds(lambda: certify.ode("0.95", "0.01", "0.05", DIGITS), 20)
    theirs = best_seconds(f_by_mpmath, 1)
    print(
        f"f(0.05) to {DIGITS} digits: {ours * 1e3:.1f} ms, {theirs / ours:.0f} times odefun's speed"
    )
    seconds = {words: min(command_seconds(words) for _ in range(5)) for words in ("all", "check")}
    print(
        f"certify all: {seconds['all']:.2f} s, {seconds['all'] / seconds['check']:.2f} times check"
    )
    for words in (
        "all --search",
        "prove proofs/examples.toml",
        "ode --rho 0.95 --eps 0.01 --at 0.05 --digits 1000",
        "exact complete:6",
        "exact complete:7",
        "exact complete:8",
        "census --vertices 7",
    ):
        print(f"certify {words}: {command_seconds(*words.split()):.1f} s", flush=True)

    sparse = networkx.gnm_random_graph(40_000, 100_000, seed=0)
    for name, source in (
        ("power law", power_law(33_000)),
        ("triangular mesh", triangular_mesh(183)),
        ("random", sparse),
        ("random, fractional rates", [(u, v, f"{(u * v) % 1999 + 1}e-3") for u, v in sparse.edges]),
    ):
        graph = certify.load_graph(source)
        start = time.perf_counter()
        value = certify.lp(graph)
        seconds, gap = time.perf_counter() - start, float(value.upper / value.lower - 1)
        print(f"lp, {name}, {graph.pairs:,} pairs: {seconds:.1f} s, gap {gap:.0e}", flush=True)


if __name__ == "__main__":
    main()
