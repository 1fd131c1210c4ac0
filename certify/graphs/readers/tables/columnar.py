"""Parquet files and data frames as tables. No library is imported unless its data is at hand."""

import json
import sys
from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import timedelta
from typing import Any, BinaryIO

from certify.graphs.readers.collector import Collector
from certify.graphs.readers.packing import require_unpacked_within_limit
from certify.graphs.readers.rows import Grid
from certify.graphs.readers.tables import frame_library
from certify.graphs.readers.tables.shape import read_table
from certify.graphs.readers.tables.table import SAMPLE_CELLS, SAMPLE_ROWS, Comments, Table
from certify.support.errors import InputError
from certify.support.progress import progress

_SLICE = 1 << 15

# Gives some columns, by their places, as text: a list of cells for each, a slice of rows at a time.
Slices = Callable[[Sequence[int], int], Iterator[list[list[str]]]]


def read_frame(data: Any, graph: Collector) -> str:
    library = frame_library(data)
    if library == "pandas":
        names, columns = _pandas_columns(data)
    elif library == "polars":
        data = data.lazy().collect()
        names, columns = data.columns, data.get_columns()
    else:
        names = _arrow_names(data.schema)
        columns = [data.column(data.schema.names.index(name)) for name in names]
    texts = {"pandas": _pandas_texts, "polars": _polars_texts}.get(library or "", _arrow_texts)
    height = len(data)

    def slices(wanted: Sequence[int], size: int) -> Iterator[list[list[str]]]:
        for start in range(0, height, size):
            yield [texts(columns[index][start : start + size]) for index in wanted]

    return _read(f"{library} data frame,", names, height, slices, graph)


def read_parquet(stream: BinaryIO, graph: Collector) -> str:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise InputError(
            "reading Parquet needs pyarrow: pip install 'kiid-matching[parquet]'"
        ) from None

    def slices(wanted: Sequence[int], size: int) -> Iterator[list[list[str]]]:
        chosen = [names[index] for index in wanted]
        for batch in file.iter_batches(size, columns=chosen, use_threads=False):
            yield [_arrow_texts(batch.column(name), batch.schema.field(name)) for name in chosen]

    try:
        file = pyarrow.parquet.ParquetFile(stream)
        names = _arrow_names(file.schema_arrow)
        require_unpacked_within_limit(file.metadata.num_rows, stream.seek(0, 2))
        return _read("Parquet", names, file.metadata.num_rows, slices, graph)
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, KeyError) as error:
        cause = " ".join(str(error).split())[:100]
        raise InputError(f"the Parquet file is damaged or cut short ({cause})") from None


def _read(kind: str, names: list[str], height: int, slices: Slices, graph: Collector) -> str:
    graph.options.refuse(
        "a table whose columns have names and types", "skip", "separator", "sheet", "comments"
    )
    if graph.options.header is False:
        raise InputError("--no-header does not apply to a table whose columns have names and types")
    if not height or not names:
        raise InputError("the graph is empty: the table has no records")
    every = range(len(names))
    size = max(50, min(SAMPLE_ROWS, SAMPLE_CELLS // len(names)))
    first = [[cell.strip() for cell in row] for row in zip(*next(slices(every, size)), strict=True)]

    def rest(columns: Collection[int] | None) -> Iterator[Grid]:
        wanted, done = sorted(set(every if columns is None else columns)), 0
        for found in slices(wanted, max(50, _SLICE // len(wanted))):
            lines, cells = (
                range(done + 1, done + 1 + len(found[0])),
                dict(zip(wanted, found, strict=True)),
            )
            blank, sampled = [""] * len(lines), max(0, len(first) - done)
            yield Grid(lines[sampled:], [cells.get(index, blank)[sampled:] for index in every])
            done += len(lines)
            stage.advance(len(lines))

    header = ["" if name.startswith("__index_level_") else name.strip() for name in names]
    sample = [(0, header), *enumerate(first, 1)]
    with progress("reading", height, "rows") as stage:
        table = Table(kind, sample, rest, len(first) == height, Comments("none"), has_names=True)
        return read_table(table, graph)


def _pandas_columns(data: Any) -> tuple[list[str], list[Any]]:
    """The names and columns, the index first unless it only counts the rows."""
    frame = data.to_frame() if data.ndim == 1 else data
    index = frame.index
    names = [" ".join(map(str, n)) if isinstance(n, tuple) else str(n) for n in frame.columns]
    columns = [frame.iloc[:, place].array for place in range(len(names))]
    if (
        index.names == [None]
        and index.equals(sys.modules["pandas"].RangeIndex(len(index)))
        and not frame.columns.name
    ):
        return names, columns
    labels = ["" if name is None else str(name) for name in index.names]
    return labels + names, [
        index.get_level_values(level).array for level in range(index.nlevels)
    ] + columns


def _pandas_texts(cells: Any) -> list[str]:
    series = sys.modules["pandas"].Series(cells)
    if series.dtype.kind == "m":
        series = series.dt.total_seconds()
    is_plain = series.dtype.kind in "iuO" or series.dtype == "float64"
    texts = map(_text, series.tolist()) if is_plain else series.astype(str).tolist()
    return [
        "" if blank else text for text, blank in zip(texts, series.isna().tolist(), strict=True)
    ]


def _polars_texts(cells: Any) -> list[str]:
    polars = sys.modules["polars"]
    if cells.dtype.is_float():
        cells = cells.fill_nan(None)
    if cells.dtype.is_numeric() or cells.dtype in (polars.String, polars.Date, polars.Datetime):
        return list(cells.cast(polars.String).fill_null("").to_list())
    return list(map(_text, cells.to_list()))


def _arrow_names(schema: Any) -> list[str]:
    """The columns, with those that were a pandas index first, where they stood."""
    if len(set(schema.names)) < len(schema.names):
        raise InputError("several columns have the same name")
    index = (schema.pandas_metadata or {}).get("index_columns", [])
    return sorted(schema.names, key=lambda name: name not in index)


def _arrow_texts(cells: Any, field: Any = None) -> list[str]:
    import pyarrow

    if pyarrow.types.is_duration(cells.type):  # a bare count would lose its unit
        per_second = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}[cells.type.unit]
        counts = cells.cast(pyarrow.int64()).to_pylist()
        return ["" if count is None else str(count / per_second) for count in counts]
    tags = getattr(field, "metadata", None) or {}
    if tags.get(b"ARROW:extension:name") == b"pandas.period":  # as it is until pandas is imported
        return _period_texts(cells, json.loads(tags[b"ARROW:extension:metadata"])["freq"])
    if getattr(cells.type, "extension_name", None) == "pandas.period":
        return _period_texts(cells, cells.type.freq)
    try:
        texts: list[str] = cells.cast(pyarrow.large_string()).fill_null("").to_pylist()
    except (pyarrow.ArrowInvalid, pyarrow.ArrowNotImplementedError):  # lists, bytes and the like
        return list(map(_text, cells.to_pylist()))
    is_float = pyarrow.types.is_floating(cells.type)
    return ["" if text == "nan" else text for text in texts] if is_float else texts


def _period_texts(cells: Any, frequency: str) -> list[str]:
    """pandas stores a period as its number from 1970, which only pandas knows how to count."""
    try:
        import pandas
    except ImportError:
        return [f"a period, which needs pandas: {number}" for number in cells.to_pylist()]
    kind = pandas.PeriodDtype(frequency)
    return _pandas_texts(kind.__from_arrow__(cells))


def _text(cell: object) -> str:
    if isinstance(cell, timedelta):
        return str(cell.total_seconds())
    if isinstance(cell, bytes):
        return cell.decode(errors="backslashreplace")
    return "" if cell is None else str(cell)
