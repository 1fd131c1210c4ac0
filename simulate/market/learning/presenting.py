"""A backtest and a plan in words, the same in a terminal and on a page."""

from __future__ import annotations

import csv
import io
import shlex
from collections.abc import Iterator
from dataclasses import fields
from typing import TYPE_CHECKING, Any

from certify.support.terminal import plural
from simulate.market.plans import Plan, Prices

if TYPE_CHECKING:
    from simulate.market.learning.backtesting import Backtest


def policy_rows(result: Backtest) -> list[list[str]]:
    level = f"{100 * result.confidence:g}% interval"
    rows = [["policy", "total", "of OPT", "gain", level, "won", "lost", "worst"]]
    for name, outcome in result.policies.items():
        row = [name, amount(outcome.total, result), f"{outcome.ratio:.1%}"]
        if name != "greedy":
            interval = f"{_percent(outcome.gain_low)} to {_percent(outcome.gain_high)}"
            row += [_percent(outcome.gain), interval if len(result.periods) > 1 else "none"]
            row += [f"{outcome.wins:,}", f"{outcome.losses:,}", _percent(outcome.worst_gain)]
        rows.append(row)
    rows.append(["OPT", amount(result.opt, result)])
    return [row + [""] * (len(rows[0]) - len(row)) for row in rows]


def caption(result: Backtest) -> str:
    count, arrivals = len(result.periods), sum(period.arrivals for period in result.periods)
    return (
        f"Replayed: {count:,} {plural('period', count)} with {arrivals:,} arrivals, of which "
        f"{result.unseen:.1%} were pairs unseen in the history. OPT is the best matching in "
        "hindsight. Gains are over Greedy, and their intervals hold together. Won and lost count "
        "periods; worst is the lowest gain in one."
    )


def amount(value: float, result: Backtest) -> str:
    """A total weight, with as many places as suit the log."""
    usual = result.opt / len(result.periods)
    if not result.market.weighted or 1000 <= usual < 1e15:
        return f"{value:,.0f}"
    return f"{value:,.2f}" if 1 <= usual < 1000 else f"{value:.4g}"


def deploy_commands(result: Backtest) -> list[str]:
    """The shell commands that fit the recommended policy to the log and run it."""
    setup, reading = result.setup, result.setup.reading
    words = ["plan", setup.source, "--time", reading.time, "--period", reading.calendar.period]
    words += _flags(reading.table)
    zone = reading.calendar.timezone
    for name, value in (
        ("time_format", reading.time_format),
        ("timezone", None if zone == "UTC" else zone),
        ("since", reading.since),
        ("history", setup.history),
    ):
        words += _flag(name, value)
    words += [*_flags(setup.tuning), "--policy", result.recommended, "--out", "plan.json"]
    return [
        f"python -m simulate {shlex.join(words)}",
        "python -m simulate match --plan plan.json --state state.jsonl",
    ]


def plan_in_words(plan: Plan) -> str:
    until = plan.market.calendar.label(plan.fitted_until)
    text = f"{plan.policy}, fitted on {plan.periods} {plural('period', plan.periods)} up to {until}"
    if not isinstance(rule := plan.rule, Prices):
        return f"{text}, with a rule for each of {len(rule.pairs):,} pairs."
    if plan.policy == "greedy":
        return "greedy: it accepts every pair whose ends are free."
    if rule.is_greedy:
        return f"{text}. No prices beat Greedy there beyond noise, so it plays Greedy."
    return (
        f"{text}. It prices {sum(map(len, rule.vertices)):,} vertices at {rule.factor:.0%} of "
        f"their value, and an unseen vertex at {'up to ' * any(rule.unseen)}{max(rule.unseen):g}."
    )


def _percent(share: float | None) -> str:
    return "infinite" if share is None else f"{share:+.1%}"


def _flags(options: Any) -> Iterator[str]:
    """The flags for the fields of a dataclass that are not at their defaults."""
    for field in fields(options):
        if (value := getattr(options, field.name)) != field.default:
            yield from _flag(field.name, value)


def _flag(name: str, value: object) -> list[str]:
    flag = name.replace("_", "-")
    if value is None:
        return []
    if isinstance(value, bool):
        return [f"--{flag}" if value else f"--no-{flag}"]
    if isinstance(value, tuple | list):
        csv.writer(line := io.StringIO(), lineterminator="").writerow(value)
        value = line.getvalue() or "none"
    text = "tab" if value == "\t" else str(value)
    return [f"--{flag}={text}"] if text.startswith("-") else [f"--{flag}", text]
