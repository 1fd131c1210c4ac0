"""Fitting a policy to the latest periods of a log, to deploy it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import date

from certify.graphs.readers import ReadOptions
from certify.support.errors import InputError, require_whole
from certify.support.progress import progress as stage
from certify.support.progress import showing_progress
from simulate.market.learning.clashes import Clashes
from simulate.market.learning.fitting import Fitter, require_plannable
from simulate.market.learning.learned import FEWEST_PERIODS
from simulate.market.learning.window import LONGEST_WINDOW, Window
from simulate.market.plans import Plan
from simulate.market.reading.logs import LogOptions, Period, open_log
from simulate.market.reading.periods import Calendar
from simulate.market.reading.ties import Ties
from simulate.policies.built_in import Tuning

CUT_SHORT = 0.1  # of a period: how much sooner than all others the last one must end to be noted


def plan(
    log: object,
    time: str,
    period: str,
    *,
    policy: str = "learned",
    history: int | None = None,
    busy: str | None = None,
    drop_bad: bool = False,
    options: ReadOptions | None = None,
    time_format: str | None = None,
    timezone: str = "UTC",
    since: str | date | None = None,
    until: str | date | None = None,
    tuning: Tuning | None = None,
    progress: bool = False,
) -> Plan:
    """Fit a policy for the periods after a log's last, just as `backtest` would for the next one.

    Parameters
    ----------
    policy : `learned`, `greedy`, `threshold`, or any other built-in policy but `optimal`.
    history : how many of the latest periods to fit on. The default, and the most, is 30.

    The other parameters are those of `backtest`. Give the plan to `PlanMatcher` or `save_plan`.
    """
    require_plannable(policy)
    require_history(history)
    calendar, table = Calendar(period, timezone), options or ReadOptions()
    reading = LogOptions(str(time), calendar, table, time_format, since, until, busy, drop_bad)
    with showing_progress(progress), open_log(log, reading) as opened, stage("fitting"):
        periods = list(opened.periods(-min(history or LONGEST_WINDOW, LONGEST_WINDOW)))
        rule = Fitter(tuning).fit(policy, Window(periods)).rule(opened)
        notes = (*opened.notes, *_notes(policy, periods, calendar))
        end = periods[-1].span.end
        return Plan(policy, opened.market, rule, len(periods), end, opened.description, notes)


def require_history(history: int | None) -> None:
    require_whole(history=history)
    if history is not None and history < 1:
        raise InputError(f"the history must be at least 1 period, not {history}")


def _notes(policy: str, periods: Sequence[Period], calendar: Calendar) -> Iterator[str]:
    *earlier, last = periods
    if policy != "greedy":
        yield from Ties(periods).notes()
        if warning := Clashes(periods).warning():
            yield warning
    if policy == "learned" and len(periods) < FEWEST_PERIODS:
        yield f"learned needs {FEWEST_PERIODS} periods to try its prices on, so it plays Greedy"
    if len(earlier) >= FEWEST_PERIODS and all(
        last.phases[-1] + CUT_SHORT < period.phases[-1] for period in earlier
    ):
        start = calendar.label(last.span.start).replace(" ", "T")
        yield f"the last period seems cut short; --until {start} leaves it out"
