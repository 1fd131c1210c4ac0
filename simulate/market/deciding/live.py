"""Deciding live arrivals by a plan, exactly as the backtest does."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Iterator
from datetime import date
from pathlib import Path
from typing import NamedTuple, Self

from certify.support.errors import InputError
from certify.support.terminal import plural
from simulate.market.deciding.bookings import Booking, Bookings
from simulate.market.deciding.lines import BadArrivalError, read_weight, split
from simulate.market.plan_files import load_plan
from simulate.market.plans import Offer, Plan, Vertex
from simulate.market.reading.periods import SECOND, Span
from simulate.market.reading.times import FIRST_SURE_UNIX_TIME, UNITS, TimeReader

LONGEST_LINE = 10_000
Time = str | float | date


class Answer(NamedTuple):
    """True if the pair was accepted."""

    answer: str  # "accept" or "reject"; "noted" for a vertex that is reported taken
    reason: str
    period: str | None = None  # its start, in ISO 8601
    fault: bool = False  # the line could not be used, and changed nothing

    @property
    def accepted(self) -> bool:
        return self.answer == "accept"

    def __bool__(self) -> bool:
        return self.accepted

    def as_json(self) -> dict[str, object]:
        return {**self._asdict(), "accepted": self.accepted}


class PlanMatcher:
    """Runs a plan on live arrivals, from an empty matching in each period. Threads may share it.

    Parameters
    ----------
    plan : a `Plan`, or the path of one.
    state : a file in which each decision is kept before it is returned, so that a later matcher
        goes on from there. It is locked until `close`. A newer plan may take it over.
    """

    def __init__(self, plan: Plan | str | Path, *, state: str | Path | None = None) -> None:
        self.plan = plan if isinstance(plan, Plan) else load_plan(plan)
        self._market = self.plan.market
        self._times = TimeReader(self._market.time_format, self._market.calendar.zone)
        self._bookings = Bookings(self._market, state)
        self._lock = threading.Lock()

    def offer(self, time: Time, u: object, v: object, weight: float | str | None = None) -> Answer:
        """Decide an arrival. With two vertex sets, `u` is from the first.

        `time` is a datetime, or is written as in the log or in ISO 8601. A weight is
        needed if the log had weights. A bad time, name or weight raises `InputError`.
        """
        instant, ends = self._instant(time), (self._vertex(u, 0), self._vertex(v, 1))
        if ends[0] == ends[1]:
            raise BadArrivalError(f"both ends are {ends[0][1]}")
        if weight is None and self._market.weighted:
            raise BadArrivalError("the weight is missing")
        amount = 1.0 if weight is None else read_weight(weight, self._market.decimal)
        amount = amount if self._market.weighted else 1.0
        with self._lock:
            span = self._open_span(instant)
            state = self._bookings.state(span)
            if taken := [end for end in ends if end in state.booking_of]:
                accepted, reason = False, _why_taken(taken[0], state.booking_of[taken[0]])
            else:
                offer = Offer(*ends, amount, span.start, span.phase(instant), state.rounds + 1)
                accepted, reason = self.plan.rule.judge(offer)
            self._bookings.record(span, 1, [ends] if accepted else [])
        return self._answer("accept" if accepted else "reject", reason, span)

    def take(self, time: Time, u: object = None, v: object = None) -> Answer:
        """Report vertices taken elsewhere, for the rest of the period that holds `time`.

        With two vertex sets, `u` is from the first and `v` from the second; either may be None.
        """
        instant = self._instant(time)
        ends = {self._vertex(name, end) for end, name in enumerate((u, v)) if name is not None}
        if not ends:
            raise BadArrivalError("no vertex is named")
        with self._lock:
            span = self._open_span(instant)
            booking_of = self._bookings.state(span).booking_of
            reasons = [
                _why_taken(end, booking_of[end]) if end in booking_of else f"{end[1]} is now taken"
                for end in sorted(ends)
            ]
            fresh = [(end,) for end in sorted(ends) if end not in booking_of]
            self._bookings.record(span, 0, fresh)
        return self._answer("noted", "; ".join(reasons), span)

    def offer_lines(self, lines: Iterable[str]) -> Iterator[Answer]:
        """One answer for every line, each as soon as its line is read. A fault is an answer too.

        A line is `TIME,U,V`, `TIME,U,V,WEIGHT` or `taken,TIME,U[,V]`, with commas or tabs.
        """
        for line in lines:
            try:
                yield self._answer_line(line)
            except BadArrivalError as error:
                yield Answer("reject", f"bad line: {error}", fault=True)

    @property
    def matching(self) -> list[tuple[str, str]]:
        """The pairs accepted in the period of the latest time."""
        with self._lock:
            span = self._bookings.latest
            bookings = self._bookings.state(span).bookings if span else []
            return [(ends[0][1], ends[1][1]) for ends in bookings if len(ends) == 2]

    @property
    def periods_past_plan(self) -> int:
        """About how many whole periods lie between the plan's log and the current period."""
        span = self._bookings.current or self._bookings.latest
        gap = span.start - self.plan.fitted_until if span else 0
        return max(0, round(gap / self._market.calendar.length))

    def close(self) -> None:
        """Let go of the state file."""
        with self._lock:
            self._bookings.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _answer_line(self, line: str) -> Answer:
        fields = _fields(line)
        if fields[0].casefold() == "taken":
            if len(fields) == 3 and self._market.two_sets:
                raise BadArrivalError("name the set: taken,TIME,FIRST, or taken,TIME,,SECOND")
            if len(fields) not in (3, 4):
                raise BadArrivalError("expected taken, a time and one or two names")
            return self.take(fields[1], *(name or None for name in fields[2:]))
        if len(fields) not in (3, 4):
            wanted = (
                "a time, two names and a weight"
                if self._market.weighted
                else "a time and two names"
            )
            found = f"{len(fields)} {plural('field', len(fields))}"
            raise BadArrivalError(f"expected {wanted}, with tabs or commas; found {found}")
        time, u, v, weight = [*fields, ""][:4]
        return self.offer(time, u, v, weight or None)

    def _instant(self, time: Time) -> int:
        try:
            instant = self._times.read(time)
        except InputError as error:
            raise BadArrivalError(str(error).partition("; --")[0]) from None  # match has no flag
        # Seconds that are read as milliseconds all fall in January 1970, and no period would end.
        is_unix = (
            self._times.format in UNITS and self.plan.fitted_until > FIRST_SURE_UNIX_TIME * SECOND
        )
        if is_unix and instant < self.plan.fitted_until / 100:
            raise BadArrivalError(f"the time {time!r:.40} is too small for {self._times.format}")
        return instant

    def _vertex(self, cell: object, end: int) -> Vertex:
        if not (name := self._market.naming.name(cell)):
            raise BadArrivalError(f"the {('first', 'second')[end]} name is blank")
        return end * self._market.two_sets, name

    def _open_span(self, instant: int) -> Span:
        span, calendar = self._bookings.span(instant), self._market.calendar
        if self._bookings.is_closed(span):
            raise BadArrivalError(f"late: the period of {calendar.label(span.start)} is over")
        return span

    def _answer(self, word: str, reason: str, span: Span) -> Answer:
        return Answer(word, reason, self._market.calendar.text(span.start))


def _fields(line: str) -> list[str]:
    text = line.lstrip("\ufeff").rstrip("\r\n")
    if len(text) > LONGEST_LINE:
        raise BadArrivalError(f"it is longer than {LONGEST_LINE:,} characters")
    if not text.strip():
        raise BadArrivalError("it is empty")
    if "\ufffd" in text or "\0" in text:
        raise BadArrivalError("it is not valid UTF-8 text")
    return split(text, "\t" if "\t" in text else ",")


def _why_taken(vertex: Vertex, booking: Booking) -> str:
    partners = [name for side, name in booking if (side, name) != vertex]
    return f"{vertex[1]} is " + (f"matched with {partners[0]}" if partners else "taken elsewhere")
