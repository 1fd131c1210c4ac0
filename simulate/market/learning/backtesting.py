"""Replaying a log period by period, with policies that know only the periods before."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import date
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from certify.graphs.readers import ReadOptions
from certify.support.errors import InputError
from certify.support.progress import showing_progress, tracked
from simulate.market.learning.advice import Outcome, on_huge_weights, outcomes, recommend
from simulate.market.learning.fitting import Fitter, require_plannable
from simulate.market.learning.learned import FEWEST_PERIODS, PricesFit
from simulate.market.learning.planning import require_history
from simulate.market.learning.replay import earnings, optimum
from simulate.market.learning.window import LONGEST_WINDOW, Window
from simulate.market.plans import Market
from simulate.market.reading.logs import Log, LogOptions, Period, open_log
from simulate.market.reading.periods import Calendar
from simulate.market.reading.ties import SORTED_BY_WEIGHT, Ties
from simulate.policies.built_in import Tuning

USUAL_POLICIES = ("learned", "suggested", "boosted")
WEIGHTED_POLICIES = ("weighted", "weighted-boosted")
USUAL_TRAINING = 10  # periods that only train, if no history is given


@dataclass(frozen=True)
class Replay:
    """One period of a backtest."""

    start: str  # in ISO 8601
    arrivals: int
    opt: float
    values: Mapping[str, float]  # by policy
    unseen: float  # the share of its arrivals whose pair is not in the history
    factor: float | None  # that `learned` chose for it


@dataclass(frozen=True)
class Setup:
    """What a backtest was asked, from which the commands to deploy are written."""

    source: str
    reading: LogOptions
    history: int | None
    tuning: Tuning


@dataclass(frozen=True)
class Backtest:
    periods: Sequence[Replay]
    policies: Mapping[str, Outcome]
    recommended: str
    advice: str
    unseen: float  # the share of all replayed arrivals whose pair is not in their history
    opt: float
    confidence: float
    market: Market
    setup: Setup
    description: str
    notes: tuple[str, ...]

    def as_json(self) -> dict[str, object]:
        data = asdict(self)
        del data["market"], data["setup"]
        calendar = self.market.calendar
        return data | {"period": calendar.period, "timezone": calendar.timezone}


def backtest(
    log: object,
    time: str,
    period: str,
    *,
    history: int | None = None,
    policies: str | Sequence[str] | None = None,
    options: ReadOptions | None = None,
    time_format: str | None = None,
    timezone: str = "UTC",
    since: str | date | None = None,
    until: str | date | None = None,
    confidence: float = 0.95,
    tuning: Tuning | None = None,
    progress: bool = False,
) -> Backtest:
    """Replay each period of a log from an empty matching, and say which policy to run.

    Parameters
    ----------
    log : a table's path, "-" for standard input, or a data frame. Each record is one arrival.
    time : the column of times, by name or by number from 1.
    period : hour, day, week, month, quarter, year, or a length such as "6h".
    history : so many periods only train, and each later one is fitted on so many before it (or on
        the latest 30 of them). By default 10 train, or half of a short log, and 30 may be used.
    policies : those to compare with Greedy. By default `learned` and the paper's.
    options : how to read the table: its `columns`, its `weight`, whether it is `bipartite`.
    time_format : one of `times.FORMATS` or a strptime pattern. By default the times decide.
    timezone : the zone whose calendar the periods follow, and of times that name none.
    since, until : leave out the records before the one, and from the other on.
    confidence : with which all the intervals hold together.
    tuning : the parameters of the paper's policies.
    progress : whether to show progress on standard error.
    """
    asked = policies.split(",") if isinstance(policies, str) else policies
    for name in asked or ():
        require_plannable(name.strip())
    require_history(history)
    if not 0 < confidence < 1:
        raise InputError(f"the confidence must be between 0 and 1, not {confidence}")
    calendar = Calendar(period, timezone)
    reading = LogOptions(str(time), calendar, options or ReadOptions(), time_format, since, until)
    with showing_progress(progress), open_log(log, reading) as opened:
        if asked is None:
            asked = USUAL_POLICIES + WEIGHTED_POLICIES * opened.market.weighted
        names = list(dict.fromkeys(("greedy", *map(str.strip, asked))))
        replayer = _Replayer(names, history or LONGEST_WINDOW, tuning, calendar)
        replays = list(replayer.replays(opened, _training_periods(opened, history)))

    earned = {name: np.array([replay.values[name] for replay in replays]) for name in names}
    optima = np.array([replay.opt for replay in replays])
    source = str(log) if isinstance(log, str | Path) and log != "-" else "LOG"
    results = outcomes(earned, optima, confidence)
    if replayer.ties.follow_the_weights:
        recommended = "greedy"
        advice = f"Run Greedy, and do not trust these figures: {SORTED_BY_WEIGHT}."
    else:
        recommended, advice = recommend(earned, results, confidence)
        advice += on_huge_weights(earned, optima, [replay.arrivals for replay in replays])
    return Backtest(
        replays,
        results,
        recommended,
        advice,
        unseen=replayer.unseen / replayer.arrivals,
        opt=float(optima.sum()),
        confidence=confidence,
        market=opened.market,
        setup=Setup(source, reading, history, tuning or Tuning()),
        description=opened.description,
        notes=(*opened.notes, *replayer.notes()),
    )


def _training_periods(log: Log, history: int | None) -> int:
    periods = len(log.starts)
    if periods == 1:
        raise InputError(
            f"all records fall in one period, with times read as {log.market.time_format}; a "
            "backtest needs a shorter --period"
        )
    if history is not None and history >= periods:
        raise InputError(
            f"the log has {periods:,} periods, so --history {history} leaves none to replay"
        )
    return history or min(USUAL_TRAINING, periods // 2)


class _Replayer:
    def __init__(
        self, policies: Sequence[str], history: int, tuning: Tuning | None, calendar: Calendar
    ) -> None:
        self.history, self.arrivals, self.unseen, self.ties = history, 0, 0, Ties()
        self._policies, self._fitter, self._calendar = policies, Fitter(tuning), calendar

    def replays(self, log: Log, training: int) -> Iterator[Replay]:
        window: deque[Period] = deque(maxlen=min(self.history, LONGEST_WINDOW))
        recent = _RecentPairs(self.history)
        for index, period in enumerate(
            tracked(log.periods(), "replaying", len(log.starts), "periods")
        ):
            unseen = recent.add(period)
            if index >= training:
                yield self._replay(period, Window(list(window)), unseen)
            window.append(period)

    def notes(self) -> Iterator[str]:
        yield from self.ties.notes()
        if "learned" in self._policies and self.history < FEWEST_PERIODS:
            yield f"learned needs a history of {FEWEST_PERIODS} periods, so it plays Greedy"

    def _replay(self, period: Period, window: Window, unseen: int) -> Replay:
        self.arrivals += len(period)
        self.unseen += unseen
        self.ties.add(period)
        fits = {name: self._fitter.fit(name, window) for name in self._policies}
        values = earnings(period, np.array([fit.wanted(period) for fit in fits.values()])).tolist()
        learned = fits.get("learned")
        return Replay(
            self._calendar.text(period.span.start),
            len(period),
            optimum(period),
            dict(zip(fits, values, strict=True)),
            unseen / len(period),
            learned.setting.factor if isinstance(learned, PricesFit) else None,
        )


class _RecentPairs:
    """The pairs of the latest periods."""

    def __init__(self, periods: int) -> None:
        self._periods = periods
        self._keys: deque[NDArray[np.int64]] = deque()
        self._periods_with: dict[int, int] = {}

    def add(self, period: Period) -> int:
        """Move on by a period, and count its arrivals whose pair was not here."""
        ends = period.tails.astype(np.int64), period.heads
        keys, arrivals = np.unique(np.minimum(*ends) << 32 | np.maximum(*ends), return_counts=True)
        unseen, periods_with = 0, self._periods_with
        for key, count in zip(keys.tolist(), arrivals.tolist(), strict=True):
            before = periods_with.get(key, 0)
            periods_with[key] = before + 1
            unseen += 0 if before else count
        self._keys.append(keys)
        if len(self._keys) > self._periods:
            for key in self._keys.popleft().tolist():
                if (left := periods_with.pop(key) - 1) > 0:
                    periods_with[key] = left
        return unseen
