"""Results as tables: one layout for people, and one with every digit for CSV."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING

from certify.support.terminal import plural, printable

if TYPE_CHECKING:
    from simulate.experiments.results import Comparison, PolicyResult
    from simulate.experiments.statistics import Estimate
    from simulate.policies.built_in import Switch
    from simulate.policies.graph_facts import Info

PAPERS_CLAIMS = ("theorem-", "appendix-")
Rows = list[tuple[str, ...]]  # the first row is the header
Record = Mapping[str, object]


def info_rows(graph: Info) -> Rows:
    answers = {True: "yes", False: "no"}
    return [
        ("vertices", f"{graph.vertices:,}"),
        ("pairs", f"{graph.pairs:,}"),
        ("rounds (m)", f"{graph.rounds:,}"),
        ("matching (n)", f"{graph.matching:,}"),
        ("perfect matching", answers[graph.perfect_matching]),
        ("integral rates", answers[graph.integral_rates]),
        ("weights", answers[graph.weighted]),
    ]


def comparison_rows(result: Comparison, heading: str = "policy", with_gain: bool = False) -> Rows:
    outcomes = result.policies.values()
    values = [outcome.value for outcome in outcomes]
    largest = max(value.mean for value in values)
    places = _places(values, 4 - math.floor(math.log10(largest or 1)))
    ratio_places = _places([outcome.ratio for outcome in outcomes if outcome.ratio], 4)
    rows: Rows = [(heading, "mean", "ratio", "gain over Greedy", "guarantee")]
    for name, outcome in result.policies.items():
        ratio = with_radius(outcome.ratio, ratio_places) if outcome.ratio else ""
        gain = gain_text(outcome.gain) if outcome.gain and name != result.baseline else ""
        rows.append((name, with_radius(outcome.value, places), ratio, gain, _guarantee(outcome)))
    if result.opt:
        rows.append(("OPT", with_radius(result.opt, places), "", "", ""))
    has_guarantee = any(outcome.guarantee for outcome in outcomes)
    shown = [True, True, result.opt is not None, with_gain, has_guarantee]
    return [tuple(cell for cell, keep in zip(row, shown, strict=True) if keep) for row in rows]


def comparison_records(result: Comparison, heading: str = "policy") -> list[Record]:
    records: list[Record] = []
    for name, outcome in result.policies.items():
        ratio, claim, is_asymptotic = outcome.guarantee or (None, None, None)
        terms = {"guarantee_claim": claim, "guarantee_is_asymptotic": is_asymptotic}
        records.append({heading: name, **outcome.as_json(), "guarantee": ratio, **terms})
    return records + ([{heading: "OPT", **result.opt._asdict()}] if result.opt else [])


def comparison_caption(result: Comparison, measure: str = "", is_typeset: bool = False) -> str:
    measure = measure or ("weight" if result.graph.weighted else "size")
    trials = f"{result.trials:,} {plural('trial', result.trials)}"
    text = (
        f"Simulated: the matching's {measure} over {trials} "
        f"with seed {result.sampling.seed}. All the intervals and the ranking hold together with "
        f"{100 * float(result.sampling.confidence):.14g}% confidence."
    )
    guarantees = [outcome.guarantee for outcome in result.policies.values() if outcome.guarantee]
    if any(guarantee.is_asymptotic for guarantee in guarantees):
        text += " A guarantee marked * holds only as n and m grow."
    if ours := [
        it.claim for it in guarantees if not it.claim.startswith(PAPERS_CLAIMS) and it.claim
    ]:
        text += f" This project's own, and not peer reviewed: {', '.join(ours)}."
    if result.switch:
        switch = _switch_sentence(result.switch)
        text += switch.replace("rho", "ρ").replace(">=", "≥") if is_typeset else switch
    if "priced" in result.policies:
        text += " priced is a heuristic, with no guarantee."
    if not result.graph.integral_rates:
        text += " The rates are not whole numbers, so the guarantees that need that are not shown."
    return " ".join((text, *result.caveats))


def recommendation(result: Comparison, noun: str = "policy") -> str:
    text = f"Best {noun}: {result.best}"
    if result.tied:
        return f"{text}; within noise of it: {', '.join(result.tied)}."
    return f"{text}."


def gain_sentence(result: Comparison, prefix: str = "") -> str:
    """On the best policy other than Greedy, if there is one. `prefix` comes before its name."""
    others = {name: it for name, it in result.policies.items() if name != result.baseline}
    name = max(others, key=lambda name: others[name].value.mean, default=None)
    if name is None or not (gain := others[name].gain):
        return ""
    if result.beats_greedy:
        return f"Gain of {prefix}{name} over Greedy: {gain_text(gain)}."
    return f"No measurable gain over Greedy; the nearest is {prefix}{name}, at {gain_text(gain)}."


def gain_text(gain: Estimate) -> str:
    """In percent, with the ends rounded outward and to enough places to show their signs.

    >>> from simulate.experiments.statistics import Estimate
    >>> gain_text(Estimate(0.0861, 0.0839, 0.0882)), gain_text(Estimate(0, -1, math.inf))
    ('+8.6% (+8.3% to +8.9%)', '+0.0% (-100.0% or more)')
    """
    percent = gain.scaled(100)
    nearest = min(abs(end) or 1 for end in percent[1:])
    places = min(max(-math.floor(math.log10(nearest)), 1), 6)

    def shown(value: float, rounding: Callable[[float], int] = round) -> str:
        return f"{rounding(value * 10**places) / 10**places:+,.{places}f}%"

    high = f"to {shown(percent.high, math.ceil)}" if math.isfinite(gain.high) else "or more"
    return f"{shown(percent.mean)} ({shown(percent.low, math.floor)} {high})"


def with_radius(estimate: Estimate, places: int) -> str:
    """The mean and a radius which, as they are printed, cover the interval."""
    mean = round(estimate.mean, places)
    radius = max(estimate.high - mean, mean - estimate.low)
    return f"{mean:.{places}f} +- {math.ceil(radius * 10**places) / 10**places:.{places}f}"


def csv_text(records: Iterable[Record]) -> str:
    rows = list(records)
    columns = list(dict.fromkeys(key for row in rows for key in row))
    stream = io.StringIO()
    lines: list[Iterable[object]] = [
        columns,
        *([row.get(column) for column in columns] for row in rows),
    ]
    csv.writer(stream).writerows(map(_inert, line) for line in lines)
    return stream.getvalue()


def _inert(value: object) -> object:
    """Text with its control characters as escapes, and an apostrophe before a would-be formula."""
    if not isinstance(value, str):
        return value
    text = printable(value)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _switch_sentence(switch: Switch) -> str:
    text = f" boosted has the switch time rho = {float(switch.rho):g}"
    if "LP*" in switch.reason:
        meaning = "the optimum of the paper's Natural LP, an upper estimate of the pairs in OPT"
        return f"{text}, as {switch.reason}; LP* is {meaning}."
    return f"{text} ({switch.reason})." if switch.reason else f"{text}."


def _places(estimates: Iterable[Estimate], usual: int) -> int:
    """The usual decimal places, or more if the widest interval would vanish in them."""
    radius = max(((high - low) / 2 for _, low, high in estimates), default=0)
    return min(max(usual, -math.floor(math.log10(radius or 1)), 0), 20)


def _guarantee(outcome: PolicyResult) -> str:
    if outcome.guarantee is None:
        return ""
    ratio, claim, is_asymptotic = outcome.guarantee
    return f"{math.floor(round(ratio * 10**4, 6)) / 10**4:g}{'*' * is_asymptotic} {claim}".strip()
