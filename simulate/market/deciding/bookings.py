"""Who is taken in the current period, in memory and, if asked, in a state file."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from certify.support.errors import InputError
from simulate.market.deciding.journal import Entry, Journal
from simulate.market.plans import Market, Vertex
from simulate.market.reading.periods import Span

FORMAT, VERSION = "kiid-state", 1
LINES_BEFORE_REWRITING = 1000
Booking = tuple[Vertex, ...]  # a matched pair, or one vertex that was taken elsewhere


@dataclass
class PeriodState:
    rounds: int = 0
    bookings: list[Booking] = field(default_factory=list)
    booking_of: dict[Vertex, Booking] = field(default_factory=dict)

    def book(self, vertices: Sequence[Sequence[object]]) -> None:
        booking = tuple((int(bool(side)), str(name)) for side, name in vertices)
        self.bookings.append(booking)
        self.booking_of.update(dict.fromkeys(booking, booking))


class Bookings:
    """The current period closes when the next begins, or when two times in a row lie beyond it.

    So one mistyped year does not wipe the matching: it only opens a period of its own. Nor does
    it shut out all that follow if it comes first, since the first time too waits for a second.
    """

    def __init__(self, market: Market, path: str | Path | None) -> None:
        self._calendar = market.calendar
        self._terms = {
            "period": market.calendar.period,
            "timezone": market.calendar.timezone,
            "two_sets": market.two_sets,
            "merge_names": market.naming.merge,
        }
        self.current: Span | None = None
        self._leap: int | None = None  # the period of the last time, if that lay far ahead
        self._periods: dict[int, PeriodState] = {}
        self._lines = 0
        self._journal = None if path is None else Journal(path, FORMAT)
        if self._journal:
            try:
                self._resume(self._journal)
            except BaseException:
                self.close()
                raise

    def span(self, instant: int) -> Span:
        if self.current and self.current.start <= instant < self.current.end:
            return self.current
        return self._calendar.span(instant)

    @property
    def latest(self) -> Span | None:
        """The period of the last time that was recorded."""
        return self.current if self._leap is None else self._calendar.span(self._leap)

    def is_closed(self, span: Span) -> bool:
        return self.current is not None and span.start < self.current.start

    def state(self, span: Span) -> PeriodState:
        return self._periods.get(span.start) or PeriodState()

    def record(self, span: Span, rounds: int, bookings: Sequence[Booking]) -> None:
        """Count rounds and make bookings: first on the disk, and only then in memory."""
        entry = {"period": span.start, "rounds": rounds, "bookings": bookings}
        if self._journal:
            held = sum(len(state.bookings) for state in self._periods.values())
            if self._lines > LINES_BEFORE_REWRITING + held:
                self._rewrite(self._journal)
            self._journal.append(entry)
            self._lines += 1
        self._apply(entry)

    def close(self) -> None:
        if self._journal:
            self._journal.close()

    def _apply(self, entry: Entry) -> None:
        self._add(entry)
        start, leap, self._leap = entry["period"], self._leap, None
        if leap is not None and self._is_far_ahead(start):
            self._move_to(min(start, leap))
        if self._is_far_ahead(start):
            self._leap = start
        elif self.current and start == self.current.end:
            self._move_to(start)

    def _is_far_ahead(self, start: int) -> bool:
        return self.current is None or start > self.current.end

    def _add(self, entry: Entry) -> None:
        state = self._periods.setdefault(entry["period"], PeriodState())
        state.rounds += entry["rounds"]
        for booking in entry["bookings"]:
            state.book(booking)

    def _move_to(self, start: int) -> None:
        self.current = self._calendar.span(start)
        self._periods = {key: state for key, state in self._periods.items() if key >= start}

    def _rewrite(self, journal: Journal) -> None:
        periods = [
            {"period": start, "rounds": state.rounds, "bookings": state.bookings}
            for start, state in self._periods.items()
        ]
        position = {"current": self.current and self.current.start, "leap": self._leap}
        journal.restart({"version": VERSION, **self._terms, **position, "periods": periods})
        self._lines = 0

    def _resume(self, journal: Journal) -> None:
        if not journal.entries:
            return self._rewrite(journal)
        (first, *later), journal.entries = journal.entries, []
        if first.get("version") != VERSION:
            version = f"{first.get('version')!r:.20}"
            raise InputError(f"{journal.name} has version {version}; this release reads {VERSION}")
        for key, wanted in self._terms.items():
            if first.get(key) != wanted:
                raise InputError(
                    f"{journal.name} was kept with {key} {first.get(key)!r:.40}, but the plan has "
                    f"{wanted!r}; use a new state file"
                )
        try:
            for entry in first["periods"]:
                self._add(entry)
            if first["current"] is not None:
                self._move_to(first["current"])
            self._leap, self._lines = first["leap"], len(later)
            for entry in later:
                self._apply(entry)
        except (LookupError, TypeError, ValueError, OverflowError):
            raise InputError(f"{journal.name} holds an entry that is not a decision") from None
        return None
