"""A time-stamped log as compact arrays, one entry for each record, in the table's own order."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from certify.graphs.readers.collector import Batch, Collector
from certify.graphs.readers.naming import Naming
from certify.graphs.readers.options import ReadOptions
from certify.graphs.readers.source import collect, source_name
from certify.graphs.readers.tables import frame_library
from certify.graphs.readers.tables.columnar import read_frame
from certify.support.errors import InputError

Ends = NDArray[np.int32]
# Takes the tails, heads, weights, times and lines of some records. A second set counts from 0.
Sink = Callable[[Ends, Ends, NDArray[np.float64] | None, NDArray[Any], NDArray[np.int64]], object]
CellSink = Callable[[Ends, Ends, Batch], object]  # the same, with the other cells as they stand
_TEXT = np.dtypes.StringDType()


@dataclass(frozen=True, eq=False)
class Records:
    """Record `i` joins `names[tails[i]]` and `names[heads[i]]`, as the table orders its two ends.

    Vertices are numbered as they first appear. Self-loops and records with a blank end are left
    out, and counted in the notes.
    """

    names: list[str]
    left: int | None  # with two vertex sets, the tails are below this and the heads are not
    tails: Ends
    heads: Ends
    weights: NDArray[np.float64] | None
    times: NDArray[Any]  # text: trimmed cells, typed dates in ISO 8601, "" for a missing value
    lines: NDArray[np.int64]
    place: str  # what `lines` count, for messages: "line" or "row"
    naming: Naming  # spells a later arrival's names as these were
    decimal: str | None  # the weights' decimal mark, if they showed one
    columns: Mapping[str, str]  # the header's names for "tail", "head", "weight" and "time"
    source: str  # the file's name, for messages
    description: str
    notes: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.tails)


@dataclass(frozen=True)
class _BusyOptions(ReadOptions):
    busy_column: str | None = None


def stream_log(
    source: object, time: str, busy: str | None, options: ReadOptions, sink: CellSink
) -> Records:
    """As `read_log`, but the sink reads the weights, and so may pass over a bad one."""
    return read_log(source, time, _BusyOptions(**asdict(options), busy_column=busy), None, sink)


def read_log(
    source: object,
    time: str,
    options: ReadOptions,
    sink: Sink | None,
    cell_sink: CellSink | None = None,
) -> Records:
    if options.rate_column is not None:
        raise InputError("each record of a log is one arrival, so --rate does not apply")
    if not isinstance(time, str):
        raise InputError("the time column is given as text, as in time='3'")
    if isinstance(source, str | Path):
        log = _Log(options, time, source_name(source), sink, cell_sink)
        return collect(source, log, log.records)
    if not frame_library(source):
        raise InputError(f"a log is a file or a data frame, not a {type(source).__name__}")
    log = _Log(options, time, "the data frame", sink, cell_sink)
    return log.records(read_frame(source, log))


class _Log(Collector):
    def __init__(
        self,
        options: ReadOptions,
        time: str,
        source: str,
        sink: Sink | None,
        cell_sink: CellSink | None,
    ) -> None:
        super().__init__(options)
        self.time, self._source, self._cell_sink = time, source, cell_sink
        kinds = (np.int32, np.int32, np.float64, _TEXT, np.int64)
        self._parts: list[tuple[Any, ...]] = [tuple(np.empty(0, kind) for kind in kinds)]
        self._sink = sink or (lambda *arrays: self._parts.append(arrays))

    def _vertex_numbers(self, batch: Batch) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        if self.bipartite:
            return super()._vertex_numbers(batch)
        ends = [""] * (2 * len(batch.tails))  # in turn, so that no later record changes a number
        ends[::2], ends[1::2] = batch.tails, batch.heads
        numbers = self.tails.numbers(ends)
        return numbers[::2], numbers[1::2]

    def _keep(self, tails: NDArray[np.int64], heads: NDArray[np.int64], batch: Batch) -> None:
        if self._cell_sink:
            self._cell_sink(tails.astype(np.int32), heads.astype(np.int32), batch)
            return
        weights = None
        if batch.weights is not None:
            weights = self._read_numbers("weight", batch.weights, batch.lines).floats()
        times = batch.times
        if times and batch.clocks:
            times = list(map("{} {}".format, times, batch.clocks))
        self._sink(
            tails.astype(np.int32),
            heads.astype(np.int32),
            weights,
            np.strings.strip(np.array(times, _TEXT)),
            np.array(batch.lines, np.int64),
        )

    def records(self, description: str) -> Records:
        self._require_records("log")
        tails, heads, weights, times, lines = (
            np.concatenate([part for part in column if part is not None])
            for column in zip(*self._parts, strict=True)
        )
        left = len(self.tails.names) if self.bipartite else None
        return Records(
            names=self.tails.names + self.heads.names * self.bipartite,
            left=left,
            tails=tails,
            heads=heads + (left or 0),
            weights=None if self.options.weight is None else weights,
            times=times,
            lines=lines,
            place=self.place,
            naming=self.tails.naming or self.options.naming,
            decimal=self.numbers["weight"].mark,
            columns=self.columns,
            source=self._source,
            description=self._described(description),
            notes=tuple(self._all_notes()),
        )
