"""Made-up logs: what `learned` gains on them, and how fast a backtest and a first answer are.

Run: python -m benchmarks.markets gains|busy|speed (on Linux)
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numba
import numpy as np

import certify
import simulate

START, DAY = 1_700_006_400, 86_400
KINDS = {
    "steady": "steady users, of very unequal activity",
    "unweighted": "the same without weights",
    "even": "equally active users, no weights",
    "churn": "30% of the users leave each day",
    "churn-unweighted": "the same without weights",
    "strangers": "every user stays one day",
    "one-off": "steady drivers, riders who come once",
    "shuffled": "who is active changes each day",
    "falling": "weights fall by 12% a day",
    "crash": "weights drop to a fifth overnight",
    "swinging": "each day has its own level of weights",
    "heavy": "Pareto weights of index 1.1",
    "typos": "one weight in 2,000 is a million",
    "evening": "evenings pay three times as much",
    "sparse": "8 arrivals a day",
    "sparse-unweighted": "the same without weights",
}
# Cabs that come back: the offers a day to each, and what sets the log apart.
FLEETS = {
    "150 offers a day, 30 minutes each": (150, ""),
    "150, a length for each": (150, "lengths"),
    "150, longer trips pay more": (150, "lengths metered"),
    "150, unequal cabs and zones, both busy": (150, "zones"),
    "150, rush hours that pay more": (150, "lengths rush"),
    "150, in shifts at random hours": (150, "lengths shifts"),
    "150, all cabs new each day": (150, "lengths strangers"),
    "30, a length for each": (30, "lengths"),
    "3, 30 minutes each": (3, ""),
    "3, a length for each": (3, "lengths"),
    "10, two days each on average": (10, "lengths rentals"),
}


def made_up_rides(
    offers: int, traits: str, seed: int, days: int = 30, cabs: int = 20
) -> list[tuple[int, str, str, float, int]]:
    """Rows of a Unix time, a cab, a rider, a fare and the seconds of the trip, in order of time."""
    random, count = np.random.default_rng(seed), offers * cabs * days
    day, phase = random.integers(days, size=count), random.random(count)
    cab = (cabs * random.random(count) ** (2 if "zones" in traits else 1)).astype(int)
    fares = 5 + 40 * random.random(count) ** 3
    seconds = random.lognormal(-0.18, 0.6, count) if "lengths" in traits else np.ones(count)
    if "metered" in traits:
        fares = 3 + 12 * seconds * random.lognormal(0, 0.4, count)
    if "rush" in traits:
        is_rush = random.random(count) < 0.6
        phase = np.where(is_rush, random.normal(random.choice((0.35, 0.75), count), 0.04), phase)
        fares *= np.where(abs(phase - 0.75) < 0.06, 1.5, 1)
    if "shifts" in traits:
        phase = random.random((days, cabs))[day, cab] + phase / 3
    seconds *= 2 * DAY if "rentals" in traits else 1800
    cab += cabs * day * ("strangers" in traits)
    riders = 1.5 * cabs * random.random(count) ** 2 if "zones" in traits else np.arange(count)
    times = START + (day + phase % 1) * DAY
    return sorted(
        (int(time), f"c{one}", f"r{int(other)}", round(fare, 2), int(length))
        for time, one, other, fare, length in zip(
            times.tolist(),
            cab.tolist(),
            riders.tolist(),
            fares.tolist(),
            seconds.tolist(),
            strict=True,
        )
    )


@numba.njit
def at_one_price(rides: np.ndarray, price: float) -> float:
    """The fares of the rides that pay this price for each second, and find both ends free."""
    free_at, total = np.zeros((2, int(rides[:, 1:3].max()) + 1)), 0.0
    for time, cab, rider, fare, seconds in rides:
        if fare >= price * seconds and max(free_at[0, int(cab)], free_at[1, int(rider)]) <= time:
            free_at[0, int(cab)] = free_at[1, int(rider)] = time + seconds
            total += fare
    return total


def tuned_price(rides: np.ndarray) -> float:
    prices = np.quantile(rides[:, 3] / rides[:, 4], np.arange(40) / 41)
    return max((0.0, *prices), key=lambda price: at_one_price(rides, price))


def made_up_log(
    kind: str, seed: int, days: int = 40, daily: int = 400, users: int = 150
) -> Iterator[str]:
    """Lines of a Unix time, two users and a weight."""
    random = np.random.default_rng(seed)
    ids, activity, appeal = np.arange(users), np.ones(users), np.ones(users)
    turnover = 1 if kind == "strangers" else 0.3 * kind.startswith("churn")
    yield "time,from,to,fare\n"
    for day in range(days):
        is_new = random.random(users) < (turnover if day else 1)
        ids = np.where(is_new, day * users + np.arange(users), ids)
        if kind != "even":
            activity = np.where(is_new, random.pareto(1.5, users) + 0.2, activity)
        appeal = np.where(is_new, random.lognormal(0, 0.5, users), appeal)
        if kind == "shuffled":
            activity = random.permutation(activity)
        count = 1 + random.poisson(7 if kind.startswith("sparse") else daily)
        u, v = random.choice(users, (2, count), p=activity / activity.sum())
        phases = random.beta(2, 2, count)
        weights = 10 * appeal[u] * random.lognormal(0, 0.6, count)
        weights *= {
            "falling": 0.88**day,
            "crash": 0.2 if day >= 0.7 * days else 1,
            "swinging": random.lognormal(0, 0.8),
            "evening": np.where(phases > 0.6, 3, 1),
        }.get(kind, 1)
        if kind == "heavy":
            weights = 1 + random.pareto(1.1, count)
        if kind == "typos":
            weights[random.random(count) < 1 / 2000] = 10**6
        others = [f"r{day}-{k}" for k in range(count)] if kind == "one-off" else ids[v]
        for phase, one, other, weight in zip(phases, ids[u], others, weights, strict=True):
            yield f"{START + int((day + phase) * DAY)},{one},{other},{weight:.4g}\n"


def write(path: Path, lines: Iterator[str]) -> Path:
    with path.open("w") as stream:
        stream.writelines(lines)
    return path


def gains(folder: Path, seeds: int = 10) -> None:
    print("| Log | median gain | least | recommended |\n|---|--:|--:|--:|")
    for kind, meaning in KINDS.items():
        has_weights = not kind.endswith(("unweighted", "even"))
        options = certify.ReadOptions(weight="fare" if has_weights else None)
        results = [
            simulate.backtest(
                write(folder / "log.csv", made_up_log(kind, seed)),
                "time",
                "day",
                history=20,
                policies="learned",
                options=options,
            )
            for seed in range(100, 100 + seeds)
        ]
        found = [result.policies["learned"].gain or 0 for result in results]
        advised = sum(result.recommended == "learned" for result in results)
        print(
            f"| {meaning} | {np.median(found):+.1%} | {min(found):+.1%} | {advised} |", flush=True
        )


def busy_gains(folder: Path, seeds: range = range(100, 103)) -> None:
    """The one price is the best of 40: on the days that train, or on the very days replayed."""
    print("| Offers to a cab | `learned` | least | one price | in hindsight | `threshold` |")
    print("|---|--:|--:|--:|--:|--:|")
    options = certify.ReadOptions(weight="fare", columns=("cab", "rider"))
    for meaning, (offers, traits) in FLEETS.items():
        found = []
        for seed in seeds:
            rides = made_up_rides(offers, traits, seed, cabs=12 if offers > 100 else 40)
            lines = (f"{','.join(map(str, ride))}\n" for ride in rides)
            log = write(folder / "log.csv", chain(["time,cab,rider,fare,trip\n"], lines))
            busy = "trip" if "lengths" in traits else "30min"
            result = simulate.backtest(log, "time", "day", busy=busy, options=options)
            table = np.array([(t, int(u[1:]), int(v[1:]), *rest) for t, u, v, *rest in rides])
            past, replayed = np.split(table, [table[:, 0].searchsorted(START + 10 * DAY)])
            learned, threshold = (result.policies[name].total for name in ("learned", "threshold"))
            priced = (at_one_price(replayed, tuned_price(days)) for days in (past, replayed))
            found.append(np.array([learned, *priced, threshold]) / at_one_price(replayed, 0.0) - 1)
        learned, *others = np.mean(found, axis=0)
        gains = learned, min(row[0] for row in found), *others
        print(f"| {meaning} | {' | '.join(f'{gain:+.1%}' for gain in gains)} |", flush=True)


def speed(folder: Path) -> None:
    print("| Records | Users | Days | backtest, CPU s | MB | plan, MB | first answer, CPU s |")
    print("|--:|---|--:|--:|--:|--:|--:|")
    log, plan, state = folder / "log.csv", folder / "plan.json", folder / "state.jsonl"
    reading = [log, "--time", "time", "--period", "day", "--weight", "fare"]
    write(log, made_up_log("steady", 0))
    measured("backtest", *reading)  # compiles the kernels
    for kind, days, daily, users in (
        ("steady", 100, 10_000, 5000),
        ("steady", 200, 10_000, 5000),
        ("steady", 30, 33_333, 100_000),
        ("churn", 1000, 1000, 500),
    ):
        write(log, made_up_log(kind, 0, days, daily, users))
        seconds, megabytes, _ = measured("backtest", *reading)
        measured("plan", *reading, "--out", plan)
        state.unlink(missing_ok=True)
        line = f"{START + days * DAY},a,b,1000\n"
        first, _, answer = measured("match", "--plan", plan, "--state", state, "--json", line=line)
        assert json.loads(answer)["matching"] == [["a", "b"]]
        print(
            f"| {round(days * daily, -3):,} | {users:,}, {kind} | {days:,} | {seconds:.0f} "
            f"| {megabytes:.0f} | {plan.stat().st_size / 1e6:.1f} | {first:.2f} |",
            flush=True,
        )


def measured(*words: object, line: str = "") -> tuple[float, float, str]:
    """The CPU seconds, peak megabytes and output of a command, from its start to its exit."""
    command = [sys.executable, "-m", "simulate", *map(str, words)]
    with tempfile.TemporaryFile("w+") as given, tempfile.TemporaryFile("w+") as printed:
        print(line, end="", file=given, flush=True)
        given.seek(0)
        child = subprocess.Popen(command, stdin=given, stdout=printed, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        if status:
            raise SystemExit(f"{' '.join(command)} failed")
        printed.seek(0)
        return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, printed.read()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        {"gains": gains, "busy": busy_gains, "speed": speed}[sys.argv[1]](Path(scratch))
