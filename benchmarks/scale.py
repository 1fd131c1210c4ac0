"""Wall time and peak memory of large runs. Run: python -m benchmarks.scale (on Linux)"""

import os
import subprocess
import sys
import time

RUNS = (
    "run regular:10,200000 --policy boosted --trials 20",
    "run regular:10,200000 --policy boosted --trials 200",
    "run regular:10,200000 --trials 20",
    "run regular:10,2000000 --policy boosted --trials 20",
    "run regular:10,20000 --policy priced --trials 2",
    "run greedy-hard:1000000 --policy greedy --no-opt --workers 1 --trials 20",
    "all",
)


def main() -> None:
    print("| simulate ... | seconds | MB |\n|---|--:|--:|")
    for words in RUNS:
        start = time.perf_counter()
        command = [sys.executable, "-m", "simulate", *words.split()]
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
        if status:
            raise SystemExit(f"{words} failed")
        seconds = time.perf_counter() - start
        print(f"| `{words}` | {seconds:.1f} | {usage.ru_maxrss / 1024:,.0f} |", flush=True)


if __name__ == "__main__":
    main()
