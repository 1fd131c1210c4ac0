"""From the earnings in each period to gains over Greedy, and to what to run."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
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
    ratio: float  # its share of the optimum
    gain: float | None
    gain_low: float | None
    gain_high: float | None
    wins: int  # periods in which it earned more than Greedy
    losses: int
    worst_gain: float  # in any one period in which Greedy earned something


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
    if periods < FEWEST_WINS:
        return "greedy", (
            f"Run Greedy. It takes at least {FEWEST_WINS} replayed periods to tell a gain from "
            f"luck, and there {'is' if periods == 1 else 'are'} only {periods}."
        )
    recent = max(FEWEST_WINS, min(periods // 4, MOST_BATCHES))
    lately = _gains({name: values[-recent:] for name, values in earned.items()}, 1 - confidence)
    doubt = "No other policy beat it by more than the noise between periods."
    for name, result in sorted(results.items(), key=lambda item: -item[1].total):
        if result.gain_low is None or result.gain_low <= 0:
            continue
        if result.wins < FEWEST_WINS:
            doubt = f"{name} beat it in only {result.wins} periods, too few to rule out luck."
        elif lately[name].high < 0:
            doubt = f"{name} did better overall, but clearly worse in the last {recent} periods."
        else:
            return name, (
                f"Run {name}. On {periods:,} periods that it had not seen, it earned "
                f"{result.gain:.1%} more than Greedy ({result.gain_low:+.1%} to "
                f"{result.gain_high:+.1%}), and less in {result.losses or 'none'} of them. That "
                "holds while the market behaves as it did, and the plan is made anew each period."
            )
    return "greedy", f"Run Greedy: accept every pair whose ends are free. {doubt}"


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
        f" {share:.0%} of OPT lies in {count:,} {plural('period', count)}, where luck may decide "
        "the totals; if weights there are mistyped, mend them and run this again."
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
