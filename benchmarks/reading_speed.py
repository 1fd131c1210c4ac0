"""How long reading takes, as a multiple of a plain loop that counts the pairs with the csv module.

python benchmarks/reading_speed.py [RECORDS]
"""

import csv
import os
import subprocess
import sys
import tempfile
from collections import Counter
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from timing import best_seconds

from certify.graphs.readers import ReadOptions, graph_from, read_graph, read_records


def count_pairs(path: Path) -> None:
    with path.open(newline="") as file:
        Counter((row[0], row[1]) for row in csv.reader(file))


def info_seconds(path: Path) -> float:
    """The CPU time of the whole command, with its start-up and its maximum matching."""
    before = os.times()
    subprocess.run(
        [sys.executable, "-m", "simulate", "info", path], check=True, capture_output=True
    )
    after = os.times()
    return sum(after[2:4]) - sum(before[2:4])


def main(records: int) -> None:
    rng = np.random.default_rng(0)
    few, many = (
        pd.DataFrame(rng.integers(0, n, (records, 2)), columns=["source", "target"])
        for n in (100, records // 10)
    )
    seconds = pd.to_timedelta(rng.integers(0, 10**7, records), "s")
    log = many.assign(
        time=pd.Timestamp("2024-01-01") + seconds, fare=rng.integers(1, 9999, records) / 100
    )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        few.to_csv(folder / "few", index=False)
        many.to_csv(folder / "many", index=False)
        many.to_parquet(folder / "parquet")
        log.to_csv(folder / "log", index=False)
        by_fare = ReadOptions(weight="fare")
        cases = {
            "CSV, 100 vertices": ("few", partial(read_graph, folder / "few")),
            f"CSV, {records // 10:,} vertices": ("many", partial(read_graph, folder / "many")),
            "the same as Parquet": ("many", partial(read_graph, folder / "parquet")),
            "the same as a pandas frame": ("many", partial(graph_from, many)),
            "the same as a log with fares": (
                "log",
                partial(read_records, folder / "log", "time", by_fare),
            ),
        }
        loops = {
            n: best_seconds(partial(count_pairs, folder / n), 2) for n in ("few", "many", "log")
        }
        print(f"{f'{records:,} records':32}{'CPU time':>10}{'x the loop':>12}")
        for label, (text, work) in cases.items():
            taken = best_seconds(work, 2)
            print(f"{label:32}{taken:8.1f} s{taken / loops[text]:12.1f}", flush=True)
        for text in ("few", "many"):
            taken = min(info_seconds(folder / text) for _ in range(2))
            print(
                f"{f'simulate info, {text} vertices':32}{taken:8.1f} s{taken / loops[text]:12.1f}"
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 2 * 10**6)
