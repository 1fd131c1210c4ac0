"""Bookings in memory and, if asked, in a state file that is never behind an answer."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from certify.support.errors import InputError
from simulate.market.deciding.bookings import Bookings
from simulate.market.deciding.journal import Entry, Journal
from simulate.market.deciding.lines import BadArrivalError
from simulate.market.plans import Market
from simulate.market.released import snapshot_of_version_1

FORMAT, VERSION = "kiid-state", 2
CHANGES_BEFORE_REWRITING = 1000
MOST_WAITING = 1000  # changes that need no flush of their own


class State:
    def __init__(self, market: Market, path: str | Path | None) -> None:
        self._market, self.bookings = market, Bookings(market)
        self._terms = {
            "period": market.calendar.period,
            "timezone": market.calendar.timezone,
            "two_sets": market.two_sets,
            "merge_names": market.naming.merge,
        }
        self._waiting: list[Entry] = []
        self._is_urgent = False
        self._room = 0  # for changes, before the file is written anew
        self._journal = None if path is None else Journal(path, FORMAT)
        if self._journal:
            try:
                self._resume(self._journal)
            except BaseException:
                self._journal.close()
                raise

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """The changes made inside share one flush. If that fails, they are all undone."""
        if self._journal is None:
            yield
            return
        self._journal.require_open()
        try:
            yield
            if self._is_urgent or len(self._waiting) >= MOST_WAITING:
                self._store(self._journal)
        except BadArrivalError:  # which comes before any change
            raise
        except BaseException:
            try:
                self._resume(self._journal)
            except BaseException:
                self._journal.close()
                raise
            raise

    def change(self, change: Entry, is_urgent: bool) -> None:
        """A change that is not urgent only counts a request, and may wait for the next flush."""
        open_from = self.bookings.clock.open_from
        self.bookings.apply(change)
        if self._journal:
            self._waiting.append(change)
            self._is_urgent |= is_urgent or self.bookings.clock.open_from != open_from

    def close(self) -> None:
        if self._journal:
            with suppress(InputError):  # no answer rests on what still waits
                if self._waiting:
                    self._store(self._journal)
            self._journal.close()

    def _store(self, journal: Journal) -> None:
        if len(self._waiting) > self._room:
            self._rewrite(journal)
        else:
            journal.append({"changes": self._waiting})
            self._room -= len(self._waiting)
        self._waiting, self._is_urgent = [], False

    def _rewrite(self, journal: Journal) -> None:
        snapshot = self.bookings.snapshot()
        journal.restart({"version": VERSION, **self._terms, **snapshot})
        self._room = _room_after(snapshot)

    def _resume(self, journal: Journal) -> None:
        self._waiting, self._is_urgent = [], False
        if not (entries := journal.read()):
            return self._rewrite(journal)
        first, *later = entries
        if first.get("version") not in (1, VERSION):
            version = f"{first.get('version')!r:.20}"
            raise InputError(
                f"{journal.name} has version {version}; this release reads 1 to {VERSION}"
            )
        for key, wanted in self._terms.items():
            if first.get(key) != wanted:
                raise InputError(
                    f"{journal.name} was kept with {key} {first.get(key)!r:.40}, but the plan has "
                    f"{wanted!r}; use a new state file"
                )
        try:
            if first["version"] == 1:  # it stays as it is until there is something to store
                snapshot = snapshot_of_version_1(first, later, self._market.calendar)
                self.bookings, self._room = Bookings(self._market, snapshot), 0
                return None
            changes = [change for entry in later for change in entry["changes"]]
            self.bookings = Bookings(self._market, first)
            self._room = _room_after(first) - len(changes)
            for change in changes:
                self.bookings.apply(change)
        except (LookupError, TypeError, ValueError, OverflowError, AttributeError):
            raise InputError(f"{journal.name} holds an entry that is not a decision") from None
        return None


def _room_after(snapshot: Entry) -> int:
    """In proportion to its size, so that rewriting costs little for each change."""
    return CHANGES_BEFORE_REWRITING + (len(snapshot["holds"]) + len(snapshot["answers"])) // 4
