"""A backtest and a plan in words, the same in a terminal and on a page."""

from __future__ import annotations

import csv
import io
import shlex
from collections.abc import Iterator
from dataclasses import fields
from typing import TYPE_CHECKING, Any

from certify.support.terminal import plural
from simulate.market.plans import Market, Plan, Prices

if TYPE_CHECKING:
    from simulate.market.learning.backtesting import Backtest


def policy_rows(result: Backtest) -> list[list[str]]:
    level = f"{100 * result.confidence:g}% interval"
    best, has_matches = name_of_opt(result), result.market.weighted  # else they are the totals
    counted = ["matches"] * has_matches
    rows = [["policy", "total", *counted, f"of {best}", "gain", level, "won", "lost", "worst"]]
    for name, outcome in result.policies.items():
        share = min(outcome.total / result.opt_bound, 1) if result.opt_bound else 1
        row = [name, amount(outcome.total, result), *[f"{outcome.matches:,}"] * has_matches]
        row.append(f"{share:.1%}")
        if name != "greedy":
            interval = f"{_percent(outcome.gain_low)} to {_percent(outcome.gain_high)}"
            row += [_percent(outcome.gain), interval if len(result.periods) > 1 else "none"]
            row += [f"{outcome.wins:,}", f"{outcome.losses:,}", _percent(outcome.worst_gain)]
        rows.append(row)
    rows.append([best, amount(result.opt_bound, result)])
    return [row + [""] * (len(rows[0]) - len(row)) for row in rows]


def name_of_opt(result: Backtest) -> str:
    return "bound" if result.opt is None else "OPT"


def caption(result: Backtest) -> str:
    count, arrivals = len(result.periods), sum(period.arrivals for period in result.periods)
    best = "OPT is the best matching in hindsight."
    if result.opt is None:
        best = "The bound is an upper bound on the best in hindsight, which may be well below it."
    return (
        f"Replayed: {count:,} {plural('period', count)} with {arrivals:,} arrivals, of which "
        f"{result.unseen:.1%} were pairs unseen in the history. {best} Gains are over Greedy, and "
        "their intervals hold together. Won and lost count periods; worst is the lowest gain in "
        "one."
    )


def assumption(market: Market) -> str:
    if market.busy is None:
        return (
            "This assumes that each vertex is used once a period. If yours come back sooner, as a "
            "cab does after its trip, it can lose money: pass --busy."
        )
    length = f"as long as column {market.busy} says" if market.busy_length is None else market.busy
    return (
        f"This assumes that an accepted pair keeps both ends busy for {length}, and that the same "
        "offers come whatever is accepted."
    )


def amount(value: float, result: Backtest) -> str:
    """A total weight, with as many places as suit the log."""
    usual = result.opt_bound / len(result.periods)
    if not result.market.weighted or 1000 <= usual < 1e15:
        return f"{value:,.0f}"
    return f"{value:,.2f}" if 1 <= usual < 1000 else f"{value:.4g}"


def deploy_commands(result: Backtest) -> list[str]:
    """The shell commands that fit the recommended policy to the log and run it.

    There are none if that policy is the user's own.
    """
    setup, reading = result.setup, result.setup.reading
    if result.recommended in setup.own:
        return []
    words = ["plan", setup.source, "--time", reading.time, "--period", reading.calendar.period]
    words += _flags(reading.table)
    zone = reading.calendar.timezone
    for name, value in (
        ("busy", reading.busy),
        ("drop_bad", reading.drop_bad or None),
        ("time_format", reading.time_format),
        ("timezone", None if zone == "UTC" else zone),
        ("since", reading.since),
        ("history", setup.history),
    ):
        words += _flag(name, value)
    words += [*_flags(setup.tuning), "--policy", result.recommended, "--out", "plan.json"]
    return [
        f"python -m simulate {shlex.join(words)}",
        "python -m simulate match --plan plan.json --state state.jsonl --log offers.csv",
    ]


def plan_in_words(plan: Plan) -> str:
    until = plan.market.calendar.label(plan.fitted_until)
    text = f"{plan.policy}, fitted on {plan.periods} {plural('period', plan.periods)} up to {until}"
    if not isinstance(rule := plan.rule, Prices):
        return f"{text}, with a rule for each of {len(rule.pairs):,} pairs."
    if plan.policy == "greedy":
        return "greedy: it accepts every pair whose ends are free."
    if plan.policy.startswith("threshold"):
        return f"{text}. It accepts the weights from {rule.threshold:g} up."
    if rule.is_greedy:
        return f"{text}. No prices beat Greedy there beyond noise, so it plays Greedy."
    if plan.market.busy:
        flat = f"{rule.unseen[0]:g} a period"
        if not rule.factor:
            return f"{text}. It charges every vertex {flat} for the time that it is busy."
        count = sum(map(len, rule.vertices))
        return (
            f"{text}. It charges for the time that a vertex is busy: {count:,} vertices at prices "
            f"of their own, and an unseen one at {flat}."
        )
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
