"""The learned policy: vertex values as prices, scaled by what held up on past periods.

Every setting is tried on each of the window's later periods, with values from the periods before
that one. Greedy stays unless a setting beat it there beyond noise.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from simulate.market.learning.replay import earnings
from simulate.market.learning.vertex_values import DECAY, VertexValues, vertex_values
from simulate.market.learning.window import UNSEEN, Window, usual
from simulate.market.plans import Prices, between, charged
from simulate.market.reading.logs import Log, Period

RISK = 0.025  # that a setting which is no better passes: its 95% interval must lie above 0
LONGEST_TRIAL_FIT = 10  # periods
FEWEST_PERIODS = 3  # one to fit and two to try, since one trial cannot show its own noise
DIGITS = 4

Steps = NDArray[np.intp]
Ends = NDArray[np.int32]


class Setting(NamedTuple):
    unseen: float  # an unseen vertex's first price, as a share of the mean weight
    factor: float  # a known vertex's price, as a share of its value
    flat: float = 0.0  # added for every vertex, in the unit of `unseen`


FACTORS = (0.0, 0.25, 0.5, 0.65, 0.8, 0.9, 1.0)
SETTINGS = [Setting(*pair) for pair in product((0.0, 0.2, 0.4, 0.6, 0.8), FACTORS)]
GREEDY = SETTINGS[0]
# Where vertices come back, one price for each busy second is a rival, alone or in part.
FLATS = (0.05 * 1.12 ** np.arange(40)).tolist()
RIVALS = [
    *(Setting(0.0, factor) for factor in (1.1, 1.25)),
    *(Setting(0.0, 0.0, flat) for flat in FLATS),
    *(Setting(0.0, 0.5, flat / 2) for flat in FLATS[::2]),
]


@dataclass(frozen=True)
class PricesFit:
    values: VertexValues | None  # None for Greedy
    setting: Setting = GREEDY

    def wanted(self, period: Period) -> NDArray[np.bool_]:
        if self.values is None:
            return np.ones(len(period), np.bool_)
        fit, unseen = self.values, self._unseen_prices(self.values)

        def prices(steps: Steps, ends: Ends) -> NDArray[np.float64]:
            known = self._prices(fit, fit.values[steps, ends], fit.generic[steps])
            return np.where(_is_known(fit, ends), known, unseen[steps])

        return period.weights >= _charges(prices, fit, period)

    def rule(self, log: Log) -> Prices:
        if self.values is None:
            return Prices()
        fit = self.values
        sets: tuple[dict[str, list[float]], dict[str, list[float]]] = {}, {}
        rows = self._prices(fit, fit.values.T[fit.is_known], fit.generic).tolist()
        unseen = self._unseen_prices(fit).tolist()
        for number, row in zip(fit.window.vertices[fit.is_known].tolist(), rows, strict=True):
            if not self.setting.flat or row != unseen:
                side, name = log.vertex(number)
                sets[side][name] = row
        return Prices(self.setting.factor, fit.phases.tolist(), unseen, sets)

    def _prices(
        self, fit: VertexValues, values: NDArray[np.float32], generic: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        own = values.astype(np.float64) * (self.setting.factor * fit.unit)
        return _rounded(own + generic * (self.setting.flat * fit.unit))

    def _unseen_prices(self, fit: VertexValues) -> NDArray[np.float64]:
        return _rounded(fit.generic * ((self.setting.unseen + self.setting.flat) * fit.unit))


class Learner:
    """Fits one window after another. It remembers the trials that successive windows share."""

    def __init__(self) -> None:
        self._trials: dict[tuple[int, int, int], NDArray[np.uint8]] = {}

    def fit(self, window: Window) -> PricesFit:
        periods = window.periods
        if len(periods) < FEWEST_PERIODS:
            return PricesFit(None)
        settings = SETTINGS + RIVALS * window.comes_back
        length = min(len(periods) // 2, LONGEST_TRIAL_FIT)
        known, self._trials = self._trials, {}
        for first in range(len(periods) - length):
            key = periods[first].span.start, length, len(settings)
            past, later = periods[first : first + length], periods[first + length]
            self._trials[key] = known[key] if key in known else _trial(past, later, settings)
        # The trials run on from one another, since a pair may keep its ends into the next period.
        packed = np.concatenate(list(self._trials.values()), axis=1)
        wanted = (packed[row // 8] & 128 >> row % 8 != 0 for row in range(len(settings)))
        setting = settings[cautious_choice(earnings(Window(periods[length:]), wanted))]
        values = None if setting == GREEDY else vertex_values(window, setting.factor > 0)
        return PricesFit(values, setting)


def cautious_choice(trials: NDArray[np.float64]) -> int:
    """The index of a setting, from each one's earnings (a column) in each trial (a row).

    First a factor or a rival has to beat Greedy. Then a price for unseen vertices has to beat the
    winner.
    """
    most = usual(trials.max(axis=1)) or 1
    recency = DECAY ** np.arange(len(trials))[::-1, None]
    recency = recency / recency.sum()
    freedom = 1 / (recency**2).sum() - 1
    best, prices_unseen = (
        0,
        np.array([it.unseen > 0 for it in SETTINGS + RIVALS])[: trials.shape[1]],
    )
    for rivals in map(np.flatnonzero, (~prices_unseen, prices_unseen)):
        # A lead counts for no more than a usual period's earnings, lest one huge weight decide.
        leads = np.clip(trials[:, rivals] - trials[:, [best]], -most, most) / most
        mean = (recency * leads).sum(axis=0)
        error = np.sqrt((recency * (leads - mean) ** 2).sum(axis=0) / freedom)
        is_better = mean > stdtrit(freedom, 1 - RISK) * error
        if is_better.any():
            best = int(rivals[np.where(is_better, mean - error, -np.inf).argmax()])
    return best


def _trial(past: Sequence[Period], period: Period, settings: list[Setting]) -> NDArray[np.uint8]:
    """What each setting wants in a period that the values have not seen, 8 settings to a row."""
    fit = vertex_values(Window(past))
    known, unseen, every = (
        _charges(prices, fit, period)
        for prices in (
            lambda steps, ends: _is_known(fit, ends) * fit.values[steps, ends],
            lambda steps, ends: ~_is_known(fit, ends) * fit.generic[steps],
            lambda steps, _: fit.generic[steps],
        )
    )
    offers = period.weights / fit.unit
    return np.packbits([offers >= a * unseen + b * known + c * every for a, b, c in settings], 0)


def _is_known(fit: VertexValues, ends: Ends) -> NDArray[np.bool_]:
    return np.asarray(fit.is_known[ends] & (ends != UNSEEN))


def _charges(
    prices: Callable[[Steps, Ends], NDArray[np.floating]], fit: VertexValues, period: Period
) -> NDArray[np.float64]:
    """What both ends of each arrival are charged, as in `plans.Prices`."""
    periods, backs = np.divmod(period.backs, 1)
    places = [_steps(fit.phases, phases) for phases in (period.phases, backs)]
    total = np.zeros(len(period))
    for ends in map(fit.window.numbers, (period.tails, period.heads)):
        now, then = (between(prices(a, ends), prices(b, ends), share) for a, b, share in places)
        total += charged(now, then, prices(np.zeros(len(ends), np.intp), ends), periods)
    return total


def _steps(
    steps: NDArray[np.float64], phases: NDArray[np.float64]
) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.float64]]:
    """The steps on either side of each phase, and how far it lies from the one to the other."""
    places = steps.searchsorted(phases, "right")
    before, after = np.maximum(places - 1, 0), np.minimum(places, len(steps) - 1)
    return (
        before,
        after,
        (phases - steps[before]) / np.where(before < after, steps[after] - steps[before], 1),
    )


def _rounded(prices: NDArray[np.float64]) -> NDArray[np.float64]:
    """Down to a few digits, which keeps a plan readable and lets a tie be accepted."""
    places = DIGITS - 1 - np.floor(np.log10(np.maximum(prices, 1e-300)))
    up, down = 10.0 ** np.maximum(places, 0), 10.0 ** np.maximum(-places, 0)
    return np.asarray(np.floor(prices * up / down) * down / up)
