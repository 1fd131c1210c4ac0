"""Opening a file or standard input, and handing it to the reader of its format."""

import io
import lzma
import os
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO, TypeVar

from certify.graphs.readers.collector import Collector
from certify.graphs.readers.formats import TABLE_READERS, choose_reader
from certify.graphs.readers.options import ReadOptions
from certify.graphs.readers.packing import BlockStream, unpack
from certify.graphs.readers.tables import columnar, workbook
from certify.graphs.type_graph import TypeGraph
from certify.support.errors import InputError
from certify.support.progress import progress
from certify.support.text import Text

Result = TypeVar("Result")
_BINARY_READERS = {"xlsx": workbook.read, "parquet": columnar.read_parquet}


def read_source(source: str | Path, options: ReadOptions) -> TypeGraph:
    graph = Collector(options)
    return collect(source, graph, graph.finish)


def source_name(source: str | Path) -> str:
    name = "standard input" if source == "-" else str(source)
    return name if name.isprintable() and name else repr(name)


def collect(source: str | Path, graph: Collector, finish: Callable[[str], Result]) -> Result:
    """Add the source's records to `graph`, and call `finish` with how they were read."""
    name = source_name(source)
    try:
        with ExitStack() as stack:
            stream = sys.stdin.buffer if source == "-" else stack.enter_context(_open(source))
            size = 0 if source == "-" else os.fstat(stream.fileno()).st_size
            description = _read_stream(stream, size, name, graph)
            with progress("numbering the vertices"):
                return finish(f"{name}: {description}")
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        cause = getattr(error, "strerror", None) or f"it is damaged or cut short ({error})"
        raise InputError(f"cannot read {name}: {cause}") from None


def _open(path: str | Path) -> BinaryIO:
    try:
        return Path(path).open("rb")
    except ValueError:
        raise InputError("not a valid file name") from None


def _read_stream(raw: BinaryIO, size: int, name: str, graph: Collector) -> str:
    blocks, compression, binary = unpack(raw)
    chosen = graph.options.format
    if chosen in _BINARY_READERS and chosen != binary:
        raise InputError(f"this is not {chosen}; without --format its content decides")
    if binary is None:
        with progress(
            f"reading {Path(name).name}", None if compression else size / 1e6, "MB"
        ) as stage:
            reading = _read_text(_counted(blocks, stage.advance), name, graph)
    else:
        if chosen not in (None, binary, "edges", "matrix", "adjlist"):
            raise InputError(f"this is {binary}, not {chosen}")
        graph.options.refuse(f"this file, which is {binary}", "encoding", "separator", "quotes")
        with progress(f"reading {Path(name).name}"):
            if size and not compression:
                raw.seek(0)
            else:
                raw = io.BytesIO(b"".join(blocks))
            reading = _BINARY_READERS[binary](raw, graph)
    return f"{reading}, {compression}" if compression else reading


def _read_text(blocks: Iterator[bytes], name: str, graph: Collector) -> str:
    text = Text(io.BufferedReader(BlockStream(blocks)), graph.options.encoding)
    reader = choose_reader(text.head, name, graph.options)
    if graph.time is not None and reader not in TABLE_READERS:
        raise InputError("a log must be a table with a record in each row, and this is a graph")
    reading = reader(text, graph)
    if text.guessed:
        graph.notes.append("not UTF-8, so read as Windows-1252; if names look wrong use --encoding")
    return f"{reading}, {text.encoding}"


def _counted(blocks: Iterator[bytes], advance: Callable[[float], None]) -> Iterator[bytes]:
    for block in blocks:
        yield block
        advance(len(block) / 1e6)
