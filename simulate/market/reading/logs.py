"""A log as periods in their true order. The records wait on disk until their period's turn."""

from __future__ import annotations

import math
import pickle
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from certify.graphs.readers import ReadOptions, read_records
from certify.graphs.readers.naming import MISSING
from certify.graphs.readers.records import Records
from certify.support.errors import InputError
from certify.support.progress import progress
from certify.support.terminal import plural
from simulate.market.plans import Market, Vertex
from simulate.market.reading.periods import HOUR, Calendar, Span
from simulate.market.reading.time_survey import TimeSurvey
from simulate.market.reading.times import TimeReader

NO_TIME = frozenset(("", "NaT", *MISSING))
RECORD = np.dtype([("time", "i8"), ("tail", "i4"), ("head", "i4"), ("weight", "f8")])


@dataclass(frozen=True)
class LogOptions:
    """What makes a table a log. `simulate.backtest` explains each field."""

    time: str
    calendar: Calendar
    table: ReadOptions
    time_format: str | None
    since: str | date | None
    until: str | date | None


@dataclass(frozen=True, eq=False)
class Period:
    """Arrivals in order of time, and at equal times in the order of the file."""

    span: Span
    phases: NDArray[np.float64]
    tails: NDArray[np.int32]  # the ends, by the log's numbering
    heads: NDArray[np.int32]
    weights: NDArray[np.float64]

    def __len__(self) -> int:
        return len(self.phases)

    @cached_property
    def own_ends(self) -> NDArray[np.intp]:
        """The tails and the heads, with only this period's vertices numbered."""
        return np.unique((self.tails, self.heads), return_inverse=True)[1].reshape(2, -1)

    @cached_property
    def level(self) -> float:
        """How heavy its weights run: their mean, with the top tenth cut down and zeros left out."""
        positive = np.sort(self.weights[self.weights > 0])
        if not len(positive):
            return 0.0
        return float(np.minimum(positive, positive[9 * (len(positive) - 1) // 10]).mean())


class Log:
    """Make one with `open_log`."""

    def __init__(self, source: object, options: LogOptions, store: sqlite3.Connection) -> None:
        self._store, self._calendar = store, options.calendar
        self.records = self._timeless = self._offset_times = 0
        zone = options.calendar.zone
        named = TimeReader(options.time_format, zone) if options.time_format else None
        self._since = -math.inf if options.since is None else _bound("since", options)
        self._until = math.inf if options.until is None else _bound("until", options)
        store.execute("CREATE TABLE pieces (start INTEGER, records BLOB)")
        with tempfile.TemporaryFile() as spool:
            survey = TimeSurvey()

            def keep(tails: Any, heads: Any, weights: Any, times: Any, lines: Any) -> None:
                texts = times.tolist()
                if named is None:
                    survey.see([text for text in dict.fromkeys(texts) if text not in NO_TIME])
                pickle.dump((tails, heads, weights, texts, lines), spool)

            table = read_records(source, options.time, options.table, sink=keep)
            try:
                times = named or TimeReader(survey.format(options.calendar.length), zone)
            except InputError as error:
                raise InputError(f"{table.source}: {error}") from None
            is_weighted = self._sort_into_periods(spool, table, times)
        store.execute("CREATE INDEX by_start ON pieces (start)")
        query = "SELECT DISTINCT start FROM pieces ORDER BY start"
        self.starts: list[int] = [start for (start,) in store.execute(query)]
        if not self.starts:
            raise InputError(f"{table.source}: no record has a time in the range asked for")
        self.market = Market(
            options.calendar,
            times.format,
            table.left is not None,
            is_weighted,
            table.naming,
            table.decimal,
        )
        self._names, self._left = table.names, table.left
        self.description = table.description
        self.notes = (*table.notes, *self._notes())

    def vertex(self, number: int) -> Vertex:
        return int(self._left is not None and number >= self._left), self._names[number]

    def periods(self, first: int = 0) -> Iterator[Period]:
        query = "SELECT records FROM pieces WHERE start = ? ORDER BY rowid"
        for start in self.starts[first:]:
            data = b"".join(piece for (piece,) in self._store.execute(query, (start,)))
            records, span = np.frombuffer(data, RECORD), self._calendar.span(start)
            records = records[np.argsort(records["time"], kind="stable")]
            phases = (records["time"] - start).astype(np.float64) / float(span.end - start)
            yield Period(span, phases, *(records[key].copy() for key in ("tail", "head", "weight")))

    def _sort_into_periods(self, spool: IO[bytes], table: Records, times: TimeReader) -> bool:
        """Store each chunk's records by period, and say whether they have weights."""
        size, weights = spool.tell(), None
        spool.seek(0)
        with progress("sorting by time", unit="records") as stage:
            while spool.tell() < size:
                tails, heads, weights, texts, lines = pickle.load(spool)  # our own, unnamed file
                instants = {}
                for text in dict.fromkeys(texts):
                    try:
                        instants[text] = 0 if text in NO_TIME else times.read(text)
                    except InputError as error:
                        place = f"{table.place} {lines[texts.index(text)]}"
                        raise InputError(f"{table.source}: {place}: {error}") from None
                records = np.empty(len(texts), RECORD)
                records["time"] = [instants[text] for text in texts]
                records["tail"], records["head"] = tails, heads + (table.left or 0)
                records["weight"] = 1 if weights is None else weights
                timed = records[np.array([text not in NO_TIME for text in texts], np.bool_)]
                self._timeless += len(records) - len(timed)
                self._offset_times += sum(map(_has_offset, texts[:100]))
                self._keep(timed[(timed["time"] >= self._since) & (timed["time"] < self._until)])
                stage.advance(len(texts))
        return weights is not None

    def _keep(self, records: NDArray[Any]) -> None:
        self.records += len(records)
        records = records[np.argsort(records["time"], kind="stable")]
        times, first = records["time"].copy(), 0
        while first < len(records):
            span = self._calendar.span(times.item(first))
            stop = int(times.searchsorted(span.end))
            piece = span.start, records[first:stop].tobytes()
            self._store.execute("INSERT INTO pieces VALUES (?, ?)", piece)
            first = stop

    def _notes(self) -> Iterator[str]:
        calendar, count = self._calendar, len(self.starts)
        first, last = map(calendar.label, (self.starts[0], self.starts[-1]))
        yield (
            f"{self.records:,} records in {count:,} {plural('period', count)} ({calendar.period}, "
            f"{calendar.timezone}) from {first} to {last}; times read as {self.market.time_format}"
        )
        if self._timeless:
            yield f"records with no time dropped: {self._timeless:,}"
        if self._offset_times and calendar.timezone == "UTC" and calendar.length > HOUR:
            yield "the times have zones, and periods follow UTC; --timezone sets the local calendar"


@contextmanager
def open_log(source: object, options: LogOptions) -> Iterator[Log]:
    try:
        # With no name it is a temporary file, which no crash leaves behind.
        with closing(sqlite3.connect("")) as store:
            yield Log(source, options, store)
    except (sqlite3.OperationalError, OSError) as error:
        raise InputError(f"cannot sort the log in the temporary folder: {error}") from None


def _bound(name: str, options: LogOptions) -> int:
    bound = getattr(options, name)
    try:
        is_digits = str(bound).isdecimal() and len(str(bound)) <= 8
        return TimeReader("digits" if is_digits else "iso", options.calendar.zone).read(bound)
    except InputError as error:
        raise InputError(f"--{name}: {error}") from None


def _has_offset(text: str) -> bool:
    ending = text[10:].replace(":", "")[-5:]
    return ending.startswith(("+", "-")) and ending[1:] != "0000"
