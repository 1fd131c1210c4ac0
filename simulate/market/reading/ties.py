"""Arrivals that share a time keep the file's order, which may not be the order they came in."""

from collections.abc import Iterable, Iterator

import numpy as np

from simulate.market.reading.logs import Period

MANY = 0.5  # of the arrivals
LOPSIDED = 0.8  # rises less falls, as a share of both
FEWEST_STEPS = 50
SORTED_BY_WEIGHT = (
    "the file has records of equal time in order of weight, which can hardly be the order in which "
    "they came; save the log in its true order, or with finer times"
)


class Ties:
    """Counts the arrivals that have the time of the one before, and how the weight moves there."""

    def __init__(self, periods: Iterable[Period] = ()) -> None:
        self._arrivals = self._ties = self._rises = self._falls = 0
        for period in periods:
            self.add(period)

    def add(self, period: Period) -> None:
        steps = np.diff(period.weights)[np.diff(period.phases) == 0]
        self._arrivals += len(period)
        self._ties += len(steps)
        self._rises += int((steps > 0).sum())
        self._falls += int((steps < 0).sum())

    @property
    def follow_the_weights(self) -> bool:
        """Then any gain is the file's doing: light pairs first ruin Greedy."""
        steps = self._rises + self._falls
        is_lopsided = steps >= FEWEST_STEPS and abs(self._rises - self._falls) > LOPSIDED * steps
        return is_lopsided and self._ties > MANY * self._arrivals

    def notes(self) -> Iterator[str]:
        if self._ties > MANY * self._arrivals:
            yield (
                f"{self._ties / self._arrivals:.0%} of the arrivals have the time of the one "
                "before, and are replayed in the order of the file; if another column has the "
                "time of day, pass --time DATE,TIME"
            )
        if self.follow_the_weights:
            yield SORTED_BY_WEIGHT
