"""From the earnings in each period to gains over Greedy, and to what to run."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from certify.support.terminal import plural
from simulate.experiments.statistics import Estimate, Moments
from simulate.market.learning.window import usual

FEWEST_WINS = 5  # a fair coin wins four times in a row more often than 1 in 20
MOST_BATCHES = 30
OUTSIZED = 3  # a period is, if its optimum passes so many times the usual one


@dataclass(frozen=True)
class Outcome:
    """A policy over all replayed periods. A gain of 0.1 is 10% more than Greedy.

    The gains are None if Greedy earned nothing and this policy did.
    """

    total: float
    ratio: float | None  # its share of the optimum, if that is known
    gain: float | None
    gain_low: float | None
    gain_high: float | None
    wins: int  # periods in which it earned more than Greedy
    losses: int
    worst_gain: float  # in any one period in which Greedy earned something
    matches: int = 0  # the pairs that it accepted


def outcomes(
    earned: Mapping[str, NDArray[np.float64]], optima: NDArray[np.float64], confidence: float
) -> dict[str, Outcome]:
    greedy, best = earned["greedy"], math.fsum(optima)
    base, results = math.fsum(greedy), {}
    for name, gain in _guarded_gains(earned, optima, 1 - confidence).items():
        values, total = earned[name], math.fsum(earned[name])
        ends: tuple[float | None, ...] = (None if total else 0.0,) * 3
        if base:
            # Too few periods give no interval, and then it runs from nothing to the optimum.
            high = gain.high if math.isfinite(gain.high) else max(best, total) / base - 1
            mean = total / base - 1
            ends = mean, min(mean, max(gain.low, -1.0)), max(mean, high)
        is_apart = ~np.isclose(values, greedy, rtol=1e-12, atol=0)
        results[name] = Outcome(
            total,
            min(total / best, 1.0) if best else 1.0,
            ends[0],
            ends[1],
            ends[2],
            wins=int((is_apart & (values > greedy)).sum()),
            losses=int((is_apart & (values < greedy)).sum()),
            worst_gain=float(min(values[greedy > 0] / greedy[greedy > 0], default=1) - 1),
        )
    return results


def recommend(
    earned: Mapping[str, NDArray[np.float64]], results: Mapping[str, Outcome], confidence: float
) -> tuple[str, str]:
    """The policy to run, and the advice in words."""
    periods = len(earned["greedy"])
    ranked = sorted(results, key=lambda name: -results[name].total)
    ahead = [name for name in ranked if results[name].total > results["greedy"].total]
    if periods < FEWEST_WINS:
        so = f" So the higher total of {' and '.join(ahead)} is passed over." if ahead else ""
        return "greedy", (
            f"Run Greedy. It takes at least {FEWEST_WINS} replayed periods to tell a gain from "
            f"luck, and there {'is' if periods == 1 else 'are'} only {periods}.{so}"
        )
    recent = max(FEWEST_WINS, min(periods // 4, MOST_BATCHES))
    lately = _gains({name: values[-recent:] for name, values in earned.items()}, 1 - confidence)
    doubts = {name: _doubt(results[name], lately[name], recent) for name in ahead}
    if doubts.get("threshold", "x") == doubts.get("learned") == "":
        pair = {"greedy": earned["learned"], "threshold": earned["threshold"]}
        if not _gains(pair, 1 - confidence)["threshold"].low > 0:  # learned is the more cautious
            doubts["threshold"] = "its lead over learned is within the noise between periods"
    best = next((name for name in ahead if not doubts[name]), "greedy")
    passed_over = "".join(
        f" {name} has a higher total, but is passed over: {doubts[name]}."
        for name in ahead
        if results[name].total > results[best].total
    )
    if best == "greedy":
        doubt = passed_over or " No other policy earned more."
        return best, f"Run Greedy: accept every pair whose ends are free.{doubt}"
    result = results[best]
    return best, (
        f"Run {best}. On {periods:,} periods that it had not seen, it earned {result.gain:.1%} "
        f"more than Greedy ({result.gain_low:+.1%} to {result.gain_high:+.1%}), and less in "
        f"{result.losses or 'none'} of them. That holds while the market behaves as it did, and "
        f"the plan is made anew each period.{passed_over}"
    )


def _doubt(result: Outcome, lately: Estimate, recent: int) -> str:
    """Why a policy with a higher total than Greedy's is not to be run, if it is not."""
    if result.gain_low is None or result.gain_low <= 0:
        return "its gain over Greedy is within the noise between periods"
    if result.wins < FEWEST_WINS:
        return f"it beat Greedy in only {result.wins} periods, too few to rule out luck"
    return f"it did clearly worse in the last {recent} periods" if lately.high < 0 else ""


def on_the_cost(results: Mapping[str, Outcome], best: str, rivals: Iterable[str]) -> str:
    """Sentences to follow the advice: the matches given up, and the lead over the user's rules."""
    mine, greedy, text = results[best], results["greedy"], ""
    if best != "greedy" and mine.matches != mine.total and greedy.matches:
        change = mine.matches / greedy.matches - 1
        text = (
            f" {best} made {abs(change):.1%} {'fewer' if change < 0 else 'more'} matches than "
            f"Greedy ({mine.matches:,} against {greedy.matches:,})."
        )
    for name in rivals:
        if 0 < results[name].total < mine.total:
            text += f" {best} earned {mine.total / results[name].total - 1:.1%} more than {name}."
    return text


def on_huge_weights(
    earned: Mapping[str, NDArray[np.float64]], optima: NDArray[np.float64], arrivals: Sequence[int]
) -> str:
    """A sentence to follow the advice, if a few periods hold most of the weight."""
    is_outsized = _is_outsized(optima) & _is_outsized(
        optima / np.array(arrivals)
    )  # and not merely busy
    count, share = int(is_outsized.sum()), optima[is_outsized].sum() / (optima.sum() or 1)
    if share <= 1 / 2:
        return ""
    text = (
        f" {share:.0%} of what could be earned lies in {count:,} {plural('period', count)}, "
        "where luck may decide the totals; if weights there are mistyped, mend them and run this "
        "again."
    )
    rest = {name: math.fsum(values[~is_outsized]) for name, values in earned.items()}
    best = max(rest, key=rest.__getitem__)
    if best == "greedy" or not rest["greedy"]:
        return text
    gain = rest[best] / rest["greedy"] - 1
    return f"{text} In the others, {best} earned {gain:.1%} more than Greedy."


def _is_outsized(optima: NDArray[np.float64]) -> NDArray[np.bool_]:
    return np.asarray(optima > OUTSIZED * usual(optima))


def _guarded_gains(
    earned: Mapping[str, NDArray[np.float64]], optima: NDArray[np.float64], risk: float
) -> dict[str, Estimate]:
    """As `_gains`, but one huge win does not hide a steady gain by swelling the variance.

    Half of the risk then goes to a second lower end, for which a win in an outsized period counts
    as a tie and a loss counts in full. That can only understate the gain.
    """
    is_outsized, greedy = _is_outsized(optima), earned["greedy"]
    if not is_outsized.any():
        return _gains(earned, risk)
    gains, share = _gains(earned, risk / 2), risk / 2 / max(len(earned) - 1, 1)
    for name, values in earned.items():
        leads = np.where(is_outsized, np.minimum(values - greedy, 0), values - greedy)
        moments = _moments([leads, greedy])
        lead, base = moments.student({0: 1}, share), moments.student({1: 1}, share)
        if lead.low > 0 and base.high > 0:
            gains[name] = gains[name]._replace(low=max(gains[name].low, lead.low / base.high))
    return gains


def _gains(earned: Mapping[str, NDArray[np.float64]], risk: float) -> dict[str, Estimate]:
    """Intervals that hold together."""
    moments = _moments(list(earned.values()))
    gains = moments.gains(range(len(earned)), list(earned).index("greedy"), risk)
    return dict(zip(earned, gains, strict=True))


def _moments(series: list[NDArray[np.float64]]) -> Moments:
    """On a common scale. Neighbours are alike, so many periods count in batches."""
    values = np.array(series)
    values /= np.abs(values).max() or 1
    if values.shape[1] >= 2 * MOST_BATCHES:
        batches = np.array_split(values, MOST_BATCHES, axis=1)
        values = np.column_stack([batch.sum(axis=1) for batch in batches])
    return Moments.of(values)
