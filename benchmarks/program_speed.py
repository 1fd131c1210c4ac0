"""Proving a linear program's value, over HiGHS alone. Run: python -m benchmarks.program_speed

Arguments choose the cases and sizes, as in `secretary packing 1e5`. Times are CPU times in this
process, without imports. From MPS, both times include reading the file.
"""

import json
import math
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import highspy
import numpy as np
from scipy import sparse

import certify
from certify.checker.calculus.programs import _bound, written_out
from certify.checker.claim import read_statement
from certify.checker.evaluation import fold
from certify.provers.calculus.programs.floats import Scaled
from certify.provers.calculus.programs.highs import options_for
from certify.provers.calculus.programs.optimum import highs_for

BRIEF = 1.5  # seconds; a shorter time is the best of three
PATIENCE = 120.0  # seconds on the clock for HiGHS's default method; then its time is too low
# For a number of coefficients: n, then the objective, the unknowns and the constraints.
WRITTEN: dict[str, tuple[Callable[[float], float], str, list[str], list[str]]] = {
    "secretary": (
        lambda size: math.sqrt(2 * size),
        "sum(i*p[i], i, 1, n)/n",
        ["p[i] for i in 1..n"],
        ["i*p[i] <= 1 - sum(p[j], j, 1, i - 1) for i in 1..n"],
    ),
    "adwords": (
        lambda size: math.sqrt(2 * size),
        "sum((n - i)/n*x[i], i, 1, n - 1)",
        ["x[i] for i in 1..n - 1"],
        ["sum((1 + (i - j)/n)*x[j], j, 1, i) <= i/n for i in 1..n - 1"],
    ),
    "irrational": (
        lambda size: math.sqrt(2 * size),
        "sum(exp(-i/n)*x[i], i, 1, n)",
        ["x[i] for i in 1..n"],
        ["sum(exp((j - i)/n)*x[j], j, 1, i) <= sqrt(i/n) for i in 1..n"],
    ),
    "assignment": (
        lambda size: math.sqrt(size / 2),
        "sum(sum(i*j*(n - j)*x[i, j], j, 1, n), i, 1, n)/n",
        ["x[i, j] for i in 1..n for j in 1..n"],
        ["sum(x[i, j], j, 1, n) == 1 for i in 1..n", "sum(x[i, j], i, 1, n) == 1 for j in 1..n"],
    ),
    "facilities": (
        lambda size: math.sqrt(size / 7),
        "sum(a[i], i, 1, n)",
        [
            "f",
            "a[i] for i in 1..n",
            "d[i] for i in 1..n",
            "r[j, i] for i in 2..n for j in 1..i - 1",
        ],
        [
            "f + sum(d[i], i, 1, n) == 1",
            "a[i] <= a[i + 1] for i in 1..n - 1",
            "r[j, i] >= r[j, i + 1] for i in 2..n - 1 for j in 1..i - 1",
            "a[i] <= r[j, i] + d[i] + d[j] for i in 2..n for j in 1..i - 1",
            "sum(max(r[j, i] - d[j], 0), j, 1, i - 1) + sum(max(a[i] - d[j], 0), j, i, n) <= f"
            " for i in 1..n",
        ],
    ),
}


def decimals(count: int, seed: int) -> Any:
    return np.random.default_rng(seed).integers(1000, 99999, count) / 10**4


def packing(size: int) -> Any:
    """Random and sparse, with five digits in each number and a bound on each column."""
    width, height = size // 8, round(math.sqrt(size))
    rows = np.random.default_rng(0).integers(0, height, size)
    matrix = sparse.csc_array((np.ones(size), (rows, np.arange(size) // 8)), (height, width))
    matrix.data = decimals(matrix.nnz, 1)
    limits = np.round(decimals(height, 2) * size / height / 20, 2)
    return model(-decimals(width, 3), matrix, np.full(height, -np.inf), limits, 1.0)


def staircase(size: int) -> Any:
    """Equations that link each period's 60 activities to the next's, with no simple solution."""
    width, generator = size // 300 * 60, np.random.default_rng(0)
    columns = np.repeat(np.arange(width), 5)
    rows = columns // 60 * 20 + generator.integers(0, 26, len(columns))
    matrix = sparse.csc_array((np.ones(len(rows)), (rows, columns)))[: width // 3]
    matrix.data = decimals(matrix.nnz, 1) * generator.choice([-1, 1], matrix.nnz)
    sides = np.round(matrix @ generator.integers(1, 9, width), 4)
    return model(decimals(width, 2), matrix, sides, sides, np.inf)


def model(costs: Any, matrix: Any, lower: Any, upper: Any, most: float) -> Any:
    highs, (height, width) = quiet(), matrix.shape
    highs.addRows(height, lower, upper, 0, [], [], [])
    entries = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
    highs.addCols(width, costs, np.zeros(width), np.full(width, most), *entries)
    return highs


def quiet() -> Any:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    return highs


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def proving(folder: Path, program: dict[str, Any], value: float, n: int) -> float:
    """The seconds for both bounds, to seven digits."""
    margin = abs(value) * 1e-7
    lines = ["[[claim]]", 'id = "P"', f'statement = "{value - margin!r} < P < {value + margin!r}"']
    lines += [f"let = {{ n = {n} }}", "[claim.program.P]"]
    lines += [f"{key} = {json.dumps(entry)}" for key, entry in program.items()]
    (path := folder / "claims.toml").write_text("\n".join(lines), encoding="utf-8")

    def once() -> float:
        written_out.cache_clear()
        _bound.cache_clear()
        seconds, verdicts = timed(lambda: certify.prove(path, seconds=3000))
        assert verdicts.passed, verdicts.results["P"].reason
        return seconds

    first = once()
    return first if first > BRIEF else min(first, once(), once())


def alone(path: Path, options: dict[str, Any]) -> tuple[float, float, float]:
    """The seconds to read and to solve, and the optimum."""

    def once() -> tuple[float, float, float]:
        highs = quiet()
        for name, value in options.items():
            highs.setOptionValue(name, value)
        reading = timed(lambda: highs.readModel(str(path)))[0]
        return reading, timed(highs.run)[0], highs.getObjectiveValue()

    first = once()
    runs = [first] if first[1] > BRIEF else [first, once(), once()]
    return min(run[0] for run in runs), min(run[1] for run in runs), first[2]


def measure(name: str, size: int, folder: Path) -> None:
    n, program = 0, {}
    if name in WRITTEN:
        n_for, objective, unknowns, rows = WRITTEN[name]
        n, program = (
            round(n_for(size)),
            {"maximize": objective, "unknowns": unknowns, "subject_to": rows},
        )
        claim = {"id": "P", "statement": "P > 0", "let": {"n": str(n)}, "program": {"P": program}}
        tree = read_statement(claim).sides[0]
        tree = tree.with_args(fold(arg, {}) for arg in tree.args)
        source = highs_for(Scaled.of(written_out(tree, 53))).solver
    else:
        source = {"packing": packing, "staircase": staircase}[name](size)
    source.writeModel(str(folder / "model.mps"))
    options = options_for(source.getNumNz(), source.getNumRow(), source.getNumCol())
    reading, tuned, value = alone(folder / "model.mps", options)
    plain = alone(folder / "model.mps", {"time_limit": PATIENCE})[1]
    print(
        f"{name}, {source.getNumNz():,} coefficients: HiGHS reads it in {reading:.2f} s,", end=" "
    )
    print(f"and solves it in {plain:.2f} s, or in {tuned:.2f} s with {options}")
    ways = [("in notation", program, -value, 0)] * bool(program)
    for way, table, optimum, start in [*ways, ("from MPS", {"file": "model.mps"}, value, reading)]:
        ours = proving(folder, table, optimum, n)
        ratios = (f"{ours / (start + solving):.2f}" for solving in (plain, tuned))
        print(f"  {way}: {ours:.2f} s, which is {' or '.join(ratios)} times", flush=True)


def main() -> None:
    os.environ["KIID_SUPERVISE"] = "0"  # so that this process does the work, and its clock sees it
    names = [word for word in sys.argv[1:] if word.isalpha()] or [*WRITTEN, "packing", "staircase"]
    sizes = [int(float(word)) for word in sys.argv[1:] if not word.isalpha()] or [10**5, 10**6]
    with TemporaryDirectory() as folder:
        for name in names:
            for size in sizes:
                if name != "facilities" or size < 5 * 10**5:  # HiGHS alone would take many minutes
                    measure(name, size, Path(folder))


if __name__ == "__main__":
    main()
