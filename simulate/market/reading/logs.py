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

from certify.graphs.readers import ReadOptions
from certify.graphs.readers.collector import Batch
from certify.graphs.readers.naming import MISSING
from certify.graphs.readers.records import Records, stream_log
from certify.support.errors import InputError
from certify.support.progress import progress
from certify.support.terminal import plural
from simulate.market.plans import Market, Vertex
from simulate.market.reading.amounts import Amounts
from simulate.market.reading.busy import fixed_length
from simulate.market.reading.periods import HOUR, SECOND, Calendar, Span
from simulate.market.reading.time_survey import TimeSurvey
from simulate.market.reading.times import FIRST_SURE_UNIX_TIME, TimeReader, at_time_of_day

NO_TIME = frozenset(("", "NaT", *MISSING))
RECORD = np.dtype(
    [("tail", "i4"), ("head", "i4"), ("weight", "f8"), ("time", "i8"), ("until", "i8")]
)


@dataclass(frozen=True)
class LogOptions:
    """What makes a table a log. `simulate.backtest` explains each field."""

    time: str
    calendar: Calendar
    table: ReadOptions
    time_format: str | None
    since: str | date | None
    until: str | date | None
    busy: str | None = None
    drop_bad: bool = False


@dataclass(frozen=True, eq=False)
class Period:
    """Arrivals in order of time, and at equal times in the order of the file."""

    span: Span
    phases: NDArray[np.float64]
    tails: NDArray[np.int32]  # the ends, by the log's numbering
    heads: NDArray[np.int32]
    weights: NDArray[np.float64]
    times: NDArray[np.int64]
    untils: NDArray[np.int64]  # when the ends would be free again

    def __len__(self) -> int:
        return len(self.phases)

    @property
    def backs(self) -> NDArray[np.float64]:
        """The `untils` as phases: 1 at the end of this period, and more beyond it."""
        return _phases(self.untils, self.span)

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
        self.records = self._timeless = self._offset_times = self._busy_for_years = 0
        zone, busy = options.calendar.zone, options.busy
        if busy is not None and not (isinstance(busy, str) and busy.strip()):
            raise InputError("--busy takes a length such as 30min, or a column of seconds")
        self._length = fixed_length(busy) if busy else None
        self._busy_column = busy if self._length is None else None
        self._amounts = Amounts(options.table.decimal_mark, options.drop_bad)
        named = TimeReader(options.time_format, zone) if options.time_format else None
        self._since = -math.inf if options.since is None else _bound("since", options)
        self._until = math.inf if options.until is None else _bound("until", options)
        store.execute("CREATE TABLE pieces (start INTEGER, records BLOB)")
        with tempfile.TemporaryFile() as spool:
            survey = TimeSurvey()

            def keep(tails: Any, heads: Any, batch: Batch) -> None:
                texts = _time_texts(batch)
                if named is None:
                    survey.see([text for text in dict.fromkeys(texts) if text not in NO_TIME])
                cells = Batch(batch.lines, (), (), None, batch.weights, texts, None, batch.busy)
                pickle.dump((tails, heads, cells), spool)

            try:
                table = stream_log(source, options.time, self._busy_column, options.table, keep)
            except InputError as error:
                if self._busy_column is None or f"column {busy!r}" not in str(error):
                    raise
                raise InputError(
                    f"{error}; --busy takes a column, or a length such as 30min"
                ) from None
            try:
                times = named or TimeReader(survey.format(options.calendar.length), zone)
                self._sort_into_periods(spool, table, times)
            except InputError as error:
                raise InputError(f"{table.source}: {error}") from None
        store.execute("CREATE INDEX by_start ON pieces (start)")
        query = "SELECT DISTINCT start FROM pieces ORDER BY start"
        self.starts: list[int] = [start for (start,) in store.execute(query)]
        if not self.starts:
            dropped = "".join(f"; {note}" for note in self._amounts.notes())
            raise InputError(f"{table.source}: no record is left in the range asked for{dropped}")
        self.market = Market(
            options.calendar,
            times.format,
            table.left is not None,
            options.table.weight is not None,
            table.naming,
            self._amounts.weights.mark,
            busy,
        )
        self._names, self._left, self.vertices = table.names, table.left, len(table.names)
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
            columns = (records[key].copy() for key in RECORD.names or ())
            yield Period(span, _phases(records["time"], span), *columns)

    def _sort_into_periods(self, spool: IO[bytes], table: Records, times: TimeReader) -> None:
        size = spool.tell()
        spool.seek(0)
        with progress("sorting by time", unit="records") as stage:
            while spool.tell() < size:
                tails, heads, cells = pickle.load(spool)  # our own, unnamed file
                texts, instants = cells.times, {}
                for text in dict.fromkeys(texts):
                    try:
                        instants[text] = 0 if text in NO_TIME else times.read(text)
                    except InputError as error:
                        line = cells.lines[texts.index(text)]
                        raise InputError(f"{table.place} {line}: {error}") from None
                records = np.empty(len(texts), RECORD)
                records["time"] = [instants[text] for text in texts]
                records["tail"], records["head"] = tails, heads + (table.left or 0)
                records["weight"], records["until"] = 1, records["time"] + (self._length or 0)
                is_timed = np.array([text not in NO_TIME for text in texts], np.bool_)
                self._timeless += int((~is_timed).sum())
                if not times.has_slots:
                    self._offset_times += sum(map(_has_offset, texts[:100]))
                is_asked = (records["time"] >= self._since) & (records["time"] < self._until)
                rows = np.flatnonzero(is_timed & is_asked)
                self._keep(self._amounts.filled(records, rows, cells, times, table.place))
                stage.advance(len(texts))

    def _keep(self, records: NDArray[Any]) -> None:
        self.records += len(records)
        lengths = records["until"] - records["time"]
        self._busy_for_years += int((lengths >= FIRST_SURE_UNIX_TIME * SECOND).sum())
        records = records[np.argsort(records["time"], kind="stable")]
        times, first = records["time"].copy(), 0
        while first < len(records):
            span = self._calendar.span(times.item(first))
            stop = int(times.searchsorted(span.end))
            if self._length is None and self._busy_column is None:
                records["until"][first:stop] = span.end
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
        yield from self._amounts.notes()
        if self._busy_column and 2 * self._busy_for_years > self.records:
            yield f"most pairs are busy for years, as {self._busy_column} is read as seconds"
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


def _time_texts(batch: Batch) -> list[str]:
    dates = list(map(str.strip, batch.times or ()))
    if batch.clocks is None:
        return dates
    return [
        "" if day in NO_TIME or clock in NO_TIME else at_time_of_day(day, clock)
        for day, clock in zip(dates, map(str.strip, batch.clocks), strict=True)
    ]


def _phases(instants: NDArray[np.int64], span: Span) -> NDArray[np.float64]:
    return (instants - span.start).astype(np.float64) / float(span.end - span.start)


def _has_offset(text: str) -> bool:
    ending = text[10:].replace(":", "")[-5:]
    return ending.startswith(("+", "-")) and ending[1:] != "0000"
