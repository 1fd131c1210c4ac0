"""Replaying a log period by period, with policies that know only the periods before."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from certify.graphs.readers import ReadOptions
from certify.support.errors import InputError
from certify.support.progress import showing_progress, tracked
from simulate.market.learning.advice import (
    Outcome,
    on_huge_weights,
    on_the_cost,
    outcomes,
    recommend,
)
from simulate.market.learning.clashes import Clashes
from simulate.market.learning.fitting import LOG_POLICIES, Fitter, require_plannable
from simulate.market.learning.learned import FEWEST_PERIODS, PricesFit
from simulate.market.learning.own import accepted_by_own
from simulate.market.learning.planning import require_history
from simulate.market.learning.presenting import assumption
from simulate.market.learning.replay import accepted, all_free, optimum, optimum_bound
from simulate.market.learning.threshold import given_threshold
from simulate.market.learning.window import LONGEST_WINDOW, Window
from simulate.market.plans import Market
from simulate.market.reading.logs import Log, LogOptions, Period, open_log
from simulate.market.reading.periods import Calendar
from simulate.market.reading.ties import SORTED_BY_WEIGHT, Ties
from simulate.policies.built_in import OwnPolicy, Tuning

USUAL_POLICIES = ("suggested", "boosted")  # the paper's, which use each vertex once
WEIGHTED_POLICIES = ("weighted", "weighted-boosted")
USUAL_TRAINING = 10  # periods that only train, if no history is given


@dataclass(frozen=True)
class Replay:
    """One period of a backtest."""

    start: str  # in ISO 8601
    arrivals: int
    opt: float | None  # None with `busy`, where it is too hard to find
    values: Mapping[str, float]  # by policy
    unseen: float  # the share of its arrivals whose pair is not in the history
    factor: float | None  # that `learned` chose for it
    opt_bound: float  # no policy could have earned more; OPT itself where that is known
    matches: Mapping[str, int]  # by policy


@dataclass(frozen=True)
class Setup:
    """What a backtest was asked, from which the commands to deploy are written."""

    source: str
    reading: LogOptions
    history: int | None
    tuning: Tuning
    own: tuple[str, ...] = ()  # the user's own policies, which no plan can hold


@dataclass(frozen=True)
class Backtest:
    periods: Sequence[Replay]
    policies: Mapping[str, Outcome]
    recommended: str
    advice: str
    unseen: float  # the share of all replayed arrivals whose pair is not in their history
    opt: float | None
    confidence: float
    market: Market
    setup: Setup
    description: str
    notes: tuple[str, ...]
    opt_bound: float

    def as_json(self) -> dict[str, object]:
        data = asdict(self)
        del data["market"], data["setup"]
        calendar = self.market.calendar
        return data | {
            "period": calendar.period,
            "timezone": calendar.timezone,
            "busy": self.market.busy,
        }


def backtest(
    log: object,
    time: str,
    period: str,
    *,
    history: int | None = None,
    policies: str | Sequence[str] | None = None,
    own: Mapping[str, OwnPolicy] | None = None,
    busy: str | None = None,
    drop_bad: bool = False,
    options: ReadOptions | None = None,
    time_format: str | None = None,
    timezone: str = "UTC",
    since: str | date | None = None,
    until: str | date | None = None,
    confidence: float = 0.95,
    tuning: Tuning | None = None,
    progress: bool = False,
) -> Backtest:
    """Replay a log period by period, and say which policy to run.

    Parameters
    ----------
    log : a table's path, "-" for standard input, or a data frame. Each record is one arrival.
    time : the column of times, by name or by number from 1; or "DATE,TIME" for two.
    period : hour, day, week, month, quarter, year, or a length such as "6h".
    history : so many periods only train, and each later one is fitted on so many before it (or on
        the latest 30 of them). By default 10 train, or half of a short log, and 30 may be used.
    policies : those to compare with Greedy. By default `learned`; with weights, `threshold`;
        and without `busy`, the paper's. "threshold:12" accepts the weights from 12 up.
    own : your own policies by name, as for `run`. Their graph is the history's average period.
    busy : how long an accepted pair keeps both ends busy: a length such as "30min", or a column of
        seconds or of end times. By default each vertex is used once a period.
    drop_bad : drop and count the records with a bad weight or busy length, and do not refuse them.
    options : how to read the table: its `columns`, its `weight`, whether it is `bipartite`.
    time_format : one of `times.FORMATS` or a strptime pattern. By default the times decide.
    timezone : the zone whose calendar the periods follow, and of times that name none.
    since, until : leave out the records before the one, and from the other on.
    confidence : with which all the intervals hold together.
    tuning : the parameters of the paper's policies.
    progress : whether to show progress on standard error.
    """
    asked, own = _policy_names(policies), own or {}
    if clash := own.keys() & {*LOG_POLICIES, *(asked or ())}:
        raise InputError(f"{min(clash)!r} is a built-in policy; give yours another name")
    require_history(history)
    if not 0 < confidence < 1:
        raise InputError(f"the confidence must be between 0 and 1, not {confidence}")
    calendar, table = Calendar(period, timezone), options or ReadOptions()
    reading = LogOptions(str(time), calendar, table, time_format, since, until, busy, drop_bad)
    with showing_progress(progress), open_log(log, reading) as opened:
        usual = _usual_policies(opened.market) if asked is None else asked
        names = list(dict.fromkeys(("greedy", *usual, *own)))
        replayer = _Replayer(opened, names, own, history or LONGEST_WINDOW, tuning)
        replays = list(replayer.replays(_training_periods(opened, history)))

    earned = {name: np.array([replay.values[name] for replay in replays]) for name in names}
    bounds = np.array([replay.opt_bound for replay in replays])
    results = {
        name: replace(
            outcome,
            ratio=None if busy else outcome.ratio,
            matches=sum(replay.matches[name] for replay in replays),
        )
        for name, outcome in outcomes(earned, bounds, confidence).items()
    }
    if replayer.ties.follow_the_weights:
        recommended = "greedy"
        advice = f"Run Greedy, and do not trust these figures: {SORTED_BY_WEIGHT}."
    else:
        recommended, advice = recommend(earned, results, confidence)
        advice += on_the_cost(results, recommended, [*own, *filter(given_threshold, usual)])
        advice += on_huge_weights(earned, bounds, [replay.arrivals for replay in replays])
    if warning := replayer.clashes.warning():
        advice += f" But {warning}."
    source = str(log) if isinstance(log, str | Path) and log != "-" else "LOG"
    return Backtest(
        replays,
        results,
        recommended,
        f"{advice} {assumption(opened.market)}",
        unseen=replayer.unseen / replayer.arrivals,
        opt=None if busy else float(bounds.sum()),
        confidence=confidence,
        market=opened.market,
        setup=Setup(source, reading, history, tuning or Tuning(), tuple(own)),
        description=opened.description,
        notes=(*opened.notes, *replayer.notes()),
        opt_bound=float(bounds.sum()),
    )


def _policy_names(policies: str | Iterable[str] | None) -> list[str] | None:
    if policies is None:
        return None
    if isinstance(policies, str):
        policies = policies.split(",")
    listed = list(policies) if isinstance(policies, Iterable) else [policies]
    for name in listed:
        require_plannable(name.strip() if isinstance(name, str) else name)
    return [name.strip() for name in listed]


def _usual_policies(market: Market) -> list[str]:
    papers = () if market.busy else USUAL_POLICIES + WEIGHTED_POLICIES * market.weighted
    return ["learned", *["threshold"] * market.weighted, *papers]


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
        self,
        log: Log,
        policies: Sequence[str],
        own: Mapping[str, OwnPolicy],
        history: int,
        tuning: Tuning | None,
    ) -> None:
        self.history, self.arrivals, self.unseen = history, 0, 0
        self.ties, self.clashes = Ties(), Clashes()
        self._log, self._own, self._fitter = log, own, Fitter(tuning)
        self._free_at = {name: all_free(log.vertices) for name in policies}

    def replays(self, training: int) -> Iterator[Replay]:
        window: deque[Period] = deque(maxlen=min(self.history, LONGEST_WINDOW))
        log, recent = self._log, _RecentPairs(self.history)
        for index, period in enumerate(
            tracked(log.periods(), "replaying", len(log.starts), "periods")
        ):
            unseen = recent.add(period)
            self.clashes.add(period)
            if index >= training:
                yield self._replay(period, Window(list(window)), unseen)
            window.append(period)

    def notes(self) -> Iterator[str]:
        yield from self.ties.notes()
        if warning := self.clashes.warning():
            yield warning
        if "learned" in self._free_at and self.history < FEWEST_PERIODS:
            yield f"learned needs a history of {FEWEST_PERIODS} periods, so it plays Greedy"

    def _replay(self, period: Period, window: Window, unseen: int) -> Replay:
        self.arrivals += len(period)
        self.unseen += unseen
        self.ties.add(period)
        market, values, matches, factor = self._log.market, {}, {}, None
        for name, free_at in self._free_at.items():
            if name in self._own:
                taken = accepted_by_own(self._own[name], self._log, window, period, free_at)
            else:
                fit = self._fitter.fit(name, window)
                taken = accepted(period, fit.wanted(period), free_at)
                if name == "learned" and isinstance(fit, PricesFit):
                    factor = fit.setting.factor
            # Added up in order, as a live market would.
            values[name] = float(np.append(0, period.weights[taken]).cumsum()[-1])
            matches[name] = len(taken)
        bound = optimum_bound(period) if market.busy else optimum(period)
        start, opt = market.calendar.text(period.span.start), None if market.busy else bound
        return Replay(start, len(period), opt, values, unseen / len(period), factor, bound, matches)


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
