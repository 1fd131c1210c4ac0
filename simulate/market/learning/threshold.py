"""The rule that a market would try first: accept a pair if it weighs enough."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from certify.support.errors import InputError
from simulate.market.learning.replay import earnings
from simulate.market.learning.vertex_values import DECAY
from simulate.market.learning.window import Window
from simulate.market.plans import Prices
from simulate.market.reading.logs import Log, Period

TUNING_PERIODS = 10
# The shares of the offers that the thresholds tried would reject. The first is Greedy.
REJECTED = np.append(np.linspace(0, 0.8, 17), 1 - 0.2 * 0.8 ** np.arange(1, 16))


@dataclass(frozen=True)
class ThresholdFit:
    threshold: float

    def wanted(self, period: Period) -> NDArray[np.bool_]:
        return period.weights >= self.threshold

    def rule(self, log: Log) -> Prices:
        return Prices(threshold=self.threshold)


def tuned_threshold(window: Window) -> ThresholdFit:
    """The one that would have earned most in the latest periods."""
    latest = Window(window.periods[-TUNING_PERIODS:])
    thresholds = np.unique(np.quantile(latest.weights, REJECTED, method="lower"))
    thresholds[0] = 0
    recency = DECAY ** np.arange(len(latest.periods))[::-1]
    earned = recency @ earnings(latest, latest.weights >= thresholds[:, None])
    return ThresholdFit(float(thresholds[earned.argmax()]))


def given_threshold(policy: str) -> ThresholdFit | None:
    """That of a name such as threshold:12.5."""
    name, colon, number = policy.partition(":")
    if (name, colon) != ("threshold", ":"):
        return None
    try:
        threshold = float(number)
    except ValueError:
        threshold = math.nan
    if not 0 <= threshold < math.inf:
        raise InputError(f"a threshold is a weight, as in threshold:12.5; not {number[:40]!r}")
    return ThresholdFit(threshold)
