"""Deciding live arrivals by a plan, exactly as the backtest does."""

from __future__ import annotations

import json
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, Self

from certify.support.errors import InputError
from simulate.market.deciding.bookings import Hold
from simulate.market.deciding.journal import Entry
from simulate.market.deciding.lines import BadArrivalError, read_busy, read_weight
from simulate.market.deciding.offer_log import OfferLog
from simulate.market.deciding.requests import Request, Time, read_request
from simulate.market.deciding.state import State
from simulate.market.plan_files import load_plan
from simulate.market.plans import Offer, PairRules, Plan, Vertex
from simulate.market.reading.busy import fixed_length
from simulate.market.reading.periods import SECOND, Span
from simulate.market.reading.times import FIRST_SURE_UNIX_TIME, UNITS, TimeReader

LONGEST_ID = 200
Id = str | int | None
Length = float | str | None
Decided = tuple[str, str, Entry]  # the answer, its reason, and what it changes


class _AnswerFields(NamedTuple):
    answer: str  # "accept" or "reject"; "noted" for what is not an offer
    reason: str
    period: str | None = None  # its start, in ISO 8601
    fault: bool = False  # the line could not be used, and changed nothing


class Answer(_AnswerFields):
    """True if the pair was accepted."""

    id: Id = None  # the request's; no part of the tuple, which users unpack

    @property
    def accepted(self) -> bool:
        return self.answer == "accept"

    def __bool__(self) -> bool:
        return self.accepted

    def as_json(self) -> dict[str, object]:
        data = {**self._asdict(), "accepted": self.accepted}
        return data if self.id is None else data | {"id": self.id}


class PlanMatcher:
    """Runs a plan on live arrivals. Threads may share it.

    A request with an `id` that was answered lately gets the same answer, and changes nothing.

    Parameters
    ----------
    plan : a `Plan`, or the path of one.
    state : a file in which each decision is kept before it is returned, so that a later matcher
        goes on from there. It is locked until `close`. A newer plan may take it over.
    busy : a length such as "30min", for requests that give none. By default, the plan's.
    log : a CSV file to which each offer is added, for the next `plan`.
    """

    def __init__(
        self,
        plan: Plan | str | Path,
        *,
        state: str | Path | None = None,
        busy: str | None = None,
        log: str | Path | None = None,
    ) -> None:
        self.plan = plan if isinstance(plan, Plan) else load_plan(plan)
        self._market = self.plan.market
        if busy is not None and busy != self._market.busy:
            if fixed_length(str(busy)) is None:
                raise InputError(f"--busy here takes a length such as 30min, not {busy!r:.40}")
            self._market = replace(self._market, busy=busy)
        self._calendar, self._length = self._market.calendar, self._market.busy_length
        self._times = TimeReader(self._market.time_format, self._calendar.zone)
        self._lock = threading.Lock()
        self._rows: list[tuple[object, ...]] = []
        self._state = State(self._market, state)
        try:
            self._log = None if log is None else OfferLog(log)
        except BaseException:
            self._state.close()
            raise

    def offer(
        self,
        time: Time,
        u: object,
        v: object,
        weight: float | str | None = None,
        *,
        busy: Length = None,
        id: Id = None,
    ) -> Answer:
        """Decide an arrival. With two vertex sets, `u` is from the first.

        `time` is a datetime, or is written as in the log or in ISO 8601. A weight is needed if the
        log had weights, and `busy` (seconds) if it had a column of them. Anything that cannot be
        used raises `InputError`.
        """
        return self._ask(Request("offer", time, u, v, weight, busy, id))

    def take(
        self, time: Time, u: object = None, v: object = None, *, busy: Length = None, id: Id = None
    ) -> Answer:
        """Report vertices taken elsewhere: for `busy`, the plan's length, or the period's rest.

        With two vertex sets, `u` is from the first and `v` from the second; either may be None.
        """
        return self._ask(Request("taken", time, u, v, busy=busy, id=id))

    def free(self, time: Time, u: object = None, v: object = None, *, id: Id = None) -> Answer:
        """Report vertices free from `time` on, sooner than was booked. Name them as in `take`."""
        return self._ask(Request("free", time, u, v, id=id))

    def set_clock(self, time: Time) -> Answer:
        """The way back from a wrong clock: open the period of `time`, and cancel all later ones."""
        return self._ask(Request("clock", time))

    def offer_lines(self, lines: Iterable[str]) -> Iterator[Answer]:
        """One answer for every line, each as soon as its line is read. A fault is an answer too.

        A line is a JSON request, or `TIME,U,V[,WEIGHT[,BUSY]]`, `taken,TIME,U[,V]`,
        `free,TIME,U[,V]` or `clock,TIME`, with commas or tabs.
        """
        for line in lines:
            yield from self.offer_batch([line])

    def offer_batch(self, lines: Iterable[str]) -> list[Answer]:
        """As `offer_lines`, for lines that are already waiting: they share one flush."""
        lines = list(lines)
        with self._transaction():
            return list(map(self._answer_line, lines))

    @property
    def matching(self) -> list[tuple[str, str]]:
        """The pairs accepted in the period of the latest time."""
        with self._lock:
            bookings = self._state.bookings
            if (latest := bookings.clock.latest) is None:
                return []
            return list(bookings.period(self._calendar.span(latest).start).pairs)

    @property
    def periods_past_plan(self) -> int:
        """About how many whole periods lie between the plan's log and the last two times."""
        clock = self._state.bookings.clock
        if not (times := [time for time in (clock.previous, clock.latest) if time is not None]):
            return 0
        gap = self._calendar.span(min(times)).start - self.plan.fitted_until
        return max(0, round(gap / self._calendar.length))

    def close(self) -> None:
        """Let go of the state file and the log."""
        with self._lock:
            self._state.close()
            if self._log:
                self._log.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        with self._lock, self._state.transaction():
            self._rows.clear()
            yield
            if self._log:
                self._log.write(self._rows)

    def _ask(self, request: Request) -> Answer:
        with self._transaction():
            return self._answer(request)

    def _answer_line(self, line: str) -> Answer:
        request = None
        try:
            return self._answer(request := read_request(line, self._market))
        except BadArrivalError as error:
            answer = Answer("reject", f"bad line: {error}", fault=True)
            answer.id = request.id if request and isinstance(request.id, Id) else None
            return answer

    def _answer(self, request: Request) -> Answer:
        key = _key(request.id)
        fields = self._state.bookings.answers.get(key) if key else None
        word, reason, period = fields or self._decide(request, key)
        answer = Answer(word, reason, period)
        answer.id = request.id
        return answer

    def _decide(self, request: Request, key: str | None) -> tuple[str, str, str]:
        instant = self._instant(request.time)
        span = self._calendar.span(instant)
        act = {"offer": self._offer, "taken": self._take, "free": self._free, "clock": self._set}
        word, reason, change = act[request.action](request, instant, span)
        answer = word, reason, self._calendar.text(span.start)
        if key:
            change |= {"id": key, "answer": answer}
        # A reject changes only the count of rounds, and only a rule for each pair looks at that.
        is_idle = change.keys() == {"offer"} and not isinstance(self.plan.rule, PairRules)
        self._state.change({"time": instant, **change}, is_urgent=not is_idle)
        return answer

    def _offer(self, request: Request, instant: int, span: Span) -> Decided:
        u, v = self._vertex(request.u, 0), self._vertex(request.v, 1)
        if u == v:
            raise BadArrivalError(f"both ends are {u[1]}")
        if request.weight is None and self._market.weighted:
            raise BadArrivalError("the weight is missing")
        given = 1.0 if request.weight is None else read_weight(request.weight, self._market.decimal)
        weight = given if self._market.weighted else 1.0
        if request.busy is None and self._market.busy and self._length is None:
            raise BadArrivalError("the busy length is missing, as in TIME,U,V,WEIGHT,BUSY")
        until = self._until(request, instant, span)
        self._require_open(span)
        bookings = self._state.bookings
        clashes = [(end, hold) for end in (u, v) if (hold := bookings.clash(end, instant, until))]
        if clashes:
            accepted, reason = False, self._why_busy(*clashes[0], span)
        else:
            phase, back = span.phase(instant), span.phase(until)
            rounds = bookings.period(span.start).rounds
            offer = Offer(u, v, weight, span.start, phase, rounds + 1, back)
            accepted, reason = self.plan.rule.judge(offer)
        word = "accept" if accepted else "reject"
        if self._log:
            is_timed = request.busy is not None or self._market.busy
            seconds = f"{(until - instant) / SECOND:.6f}".rstrip("0").rstrip(".")
            time, busy = self._calendar.text(instant), seconds if is_timed else None
            self._rows.append((time, u[1], v[1], given, busy, request.id, word))
        if not accepted:
            return word, reason, {"offer": True}
        holds = [[*u, instant, until, v[1]], [*v, instant, until, u[1]]]
        return word, reason, {"offer": True, "pairs": [[u[1], v[1]]], "holds": holds}

    def _take(self, request: Request, instant: int, span: Span) -> Decided:
        ends, until = self._named(request), self._until(request, instant, span)
        self._require_open(span)
        reasons, holds = [], []
        for end in ends:
            clash, start = self._state.bookings.clash, instant
            hold = clash(end, instant, until)
            is_known = hold and hold.until >= until
            reasons.append(
                self._why_busy(end, hold, span) if hold and is_known else f"{end[1]} is now taken"
            )
            while start < until:  # fill the gaps between its holds
                hold = clash(end, start, until)
                holds.append([*end, start, hold.start if hold else until, None])
                start = hold.until if hold else until
        return "noted", "; ".join(reasons), {"holds": holds}

    def _free(self, request: Request, instant: int, span: Span) -> Decided:
        ends, clash = self._named(request), self._state.bookings.clash
        self._require_open(span)
        reasons = (
            f"{end[1]} {'is now' if clash(end, instant, instant) else 'was already'} free"
            for end in ends
        )
        return "noted", "; ".join(reasons), {"free": ends}

    def _set(self, request: Request, instant: int, span: Span) -> Decided:
        reason = (
            f"the period of {self._calendar.label(span.start)} is open, and later ones are empty"
        )
        if span.start < (self._state.bookings.clock.kept_from or span.start):
            reason += "; its own bookings were forgotten, so report them as taken"
        return "noted", reason, {"clock": True}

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

    def _until(self, request: Request, instant: int, span: Span) -> int:
        if request.busy is not None:
            return instant + read_busy(request.busy, instant, self._times, self._market.decimal)
        return span.end if self._length is None else instant + self._length

    def _vertex(self, cell: object, end: int) -> Vertex:
        if not (name := self._market.naming.name(cell)):
            raise BadArrivalError(f"the {('first', 'second')[end]} name is blank")
        return end * self._market.two_sets, name

    def _named(self, request: Request) -> list[Vertex]:
        names = enumerate((request.u, request.v))
        if not (ends := {self._vertex(name, end) for end, name in names if name is not None}):
            raise BadArrivalError("no vertex is named")
        return sorted(ends)

    def _require_open(self, span: Span) -> None:
        if self._state.bookings.clock.is_late(span.start):
            label = self._calendar.label(span.start)
            raise BadArrivalError(f"late: the period of {label} is over")

    def _why_busy(self, vertex: Vertex, hold: Hold, span: Span) -> str:
        how = "taken elsewhere" if hold.partner is None else f"matched with {hold.partner}"
        until = "" if hold.until == span.end else f" until {self._calendar.text(hold.until)}"
        return f"{vertex[1]} is {how}{until}"


def _key(id: object) -> str | None:
    """Text and numbers are different ids."""
    if id is None:
        return None
    if not isinstance(id, str | int) or not 0 < len(str(id)) <= LONGEST_ID:
        raise BadArrivalError(f"an id is a whole number, or text of 1 to {LONGEST_ID} characters")
    return json.dumps(id)
