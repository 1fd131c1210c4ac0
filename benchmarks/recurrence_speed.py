"""A recurrence with 10^6 states, proved and replayed, over a plain python-flint loop."""

import os
import time
from collections.abc import Callable

from flint import arb, ctx

from certify.claims.reading import ClaimFile
from certify.claims.verdicts import decide

os.environ["KIID_SUPERVISE"] = "0"  # so that this process's clock sees the work
LENGTH, SIDE = 10**6, 1414


def chain() -> arb:
    value = arb(0)
    for n in range(1, LENGTH + 1):
        value = (1 + value * value) / (2 + arb(1) / n)
    return value


def triangle() -> arb:
    """With weights that add up to 1: as the claim writes it, the radii would explode."""
    row = [arb(0)] * (SIDE + 1)
    for n in range(SIDE - 1, 0, -1):
        fresh = 1 - row[1]
        row = [row[0]] + [
            ((2 * n - 1 - k) * row[k] + k * fresh.max(row[k + 1])) / (2 * n - 1)
            for k in range(1, n + 1)
        ]
    return row[1]


def grid() -> arb:
    row = [arb(1)] * 1001
    for i in range(1, 1001):
        new = [arb(0)]
        for j in range(1, 1001):
            new.append((i * row[j] + j * new[j - 1]) / (i + j))
        row = new
    return row[-1]


TREES = "B(n + 1, k) + k/(2*n - 1)*(max(1 - B(n + 1, 1), B(n + 1, k + 1)) - B(n + 1, k))"
CASES: dict[str, tuple[Callable[[], arb], str, dict[str, str]]] = {
    "chain": (chain, f"v({LENGTH})", {"v(0)": "0", "v(n)": "(1 + v(n - 1)^2)/(2 + 1/n)"}),
    "growing trees": (triangle, "B(1, 1)", {f"B({SIDE}, k)": "0", "B(n, k)": TREES}),
    "urn": (
        grid,
        "p(1000, 1000)",
        {
            "p(0, 0)": "0",
            "p(0, j)": "1",
            "p(i, 0)": "0",
            "p(i, j)": "(i*p(i - 1, j) + j*p(i, j - 1))/(i + j)",
        },
    ),
}


def main() -> None:
    for name, (loop, call, let) in CASES.items():
        start = time.process_time()
        with ctx.workprec(128):
            value = loop()
        middle = time.process_time()
        near = value.mid().str(12, radius=False)
        book = ClaimFile()
        table = {"id": name, "statement": f"abs({call} - {near}) < 1e-9", "let": let}
        book.claims[name] = book.make_claim(table)
        verdict = decide(book, seconds=120).results[name].verdict
        plain, ours = middle - start, time.process_time() - middle
        print(
            f"{name:14} {verdict}: {ours:.1f} s, the loop {plain:.1f} s, {ours / plain:.1f} times"
        )


if __name__ == "__main__":
    main()
