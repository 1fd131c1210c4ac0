"""Plain text for an 80-column terminal or a pipe. Control characters are never passed on."""

import os
import sys
import textwrap
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TextIO

WIDTH = 80
erasers: list[Callable[[], None]] = []  # each removes a passing line from standard error


def printable(text: str) -> str:
    """`text` on one line, with whatever a terminal would act on written as an escape."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def plural(noun: str, count: int) -> str:
    return noun if count == 1 else f"{noun}s"


def wrapped(text: str, indent: int = 0, first: str = "") -> list[str]:
    """Lines indented by `indent`, the first of which starts with `first` in that space."""
    return textwrap.wrap(
        printable(" ".join(text.split())),
        WIDTH,
        initial_indent=first.ljust(indent),
        subsequent_indent=" " * indent,
        break_on_hyphens=False,
        break_long_words=False,
    )


def table(rows: Iterable[Sequence[str]], alignments: str) -> list[str]:
    """Aligned columns. `alignments` has a "<" or ">" for each."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(len(row[column]) for row in cells) for column in range(len(alignments))]
    layouts = [f"{side}{width}" for side, width in zip(alignments, widths, strict=True)]
    return ["  ".join(map(format, row, layouts)).rstrip() for row in cells]


def note(text: str) -> None:
    remark(*wrapped(text, 6, "note:"))


def remark(*lines: str) -> None:
    """Print on standard error, clear of the progress line. A fault there does not stop the work."""
    for erase in list(erasers):
        erase()
    write_aside(sys.stderr, "".join(f"{printable(line)}\n" for line in lines))


def write_aside(stream: TextIO | None, text: str) -> None:
    """Write what the work can do without."""
    if stream is None or stream.closed:
        return
    try:
        stream.write(text)
        stream.flush()
    except OSError:
        discard_unwritten(stream)


def discard_unwritten(stream: TextIO) -> None:
    """Keep Python from trying again at exit, which would change the exit status."""
    with suppress(OSError), Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())
