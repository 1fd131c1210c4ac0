"""Splitting a table's text into rows: many lines at once, or one by one where quoting is odd."""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress

from certify.graphs.readers.rows import Block, Grid, Row, as_block, split_words
from certify.support.errors import InputError

MAX_FIELD = 1 << 17  # characters between quotation marks
_PIECE = 1 << 15  # characters that are split at once; their cells stay in the processor's cache
_AS_TEXT = "if the marks are text pass --quotes none"


class Splitter:
    """A mark opens a field only if another closes it, and the lines between are not rows."""

    def __init__(self, separator: str, quotes: str, width: int) -> None:
        self.separator, self.quotes, self.width = separator, quotes, width
        self.notes: dict[str, str] = {}  # the first of each kind
        end = rf"(?:{re.escape(separator)}|\n)"
        self._field = re.compile(
            rf' *(?:"(?P<escaped>(?:[^"\\\n]|\\.)*+)" *|"(?P<doubled>(?:[^"]|"")*+)" *'
            rf"|(?P<bare>.*?)){end}"
        )

    def blocks(self, texts: Iterable[str], line: int) -> Iterator[Block]:
        """The rows of `texts`, each of which ends where a line does. The first is on `line`."""
        texts, text, at = filter(None, texts), "", 0
        while True:
            while len(text) - at < _PIECE + MAX_FIELD and (more := next(texts, "")):
                text, at = text[at:] + more.removesuffix("\n") + "\n", 0
            if at == len(text):
                return
            end = text.find("\n", at + _PIECE) + 1 or len(text)
            numbers = range(line, line + text.count("\n", at, end))
            if block := self._at_once(text[at:end], numbers):
                yield block
                at, line = end, numbers.stop
                continue
            rows: list[Row] = []
            while at < end:
                fields, stop = self._row(text, at, line)
                rows.append((line, fields))
                at, line = stop, line + text.count("\n", at, stop)
            yield as_block(rows)

    def _at_once(self, piece: str, numbers: range) -> Block | None:
        """The rows, if each is a line and any quoting is standard."""
        height, separator = len(numbers), self.separator
        mark = None if separator == " " else separator
        is_quoted = '"' in piece and self.quotes != "none"
        if not mark and (is_quoted or "#" in piece):
            split = str.split if self.quotes == "none" else split_words
            return as_block(zip(numbers, map(split, piece.split("\n")), strict=False))
        if not is_quoted:
            # Text has no NUL. As the last cell of each row, it shows whether the rows are even.
            cells = piece.replace("\n", f"{separator}\0{separator}").split(mark)
            step = len(piece[: piece.index("\n")].split(mark)) + 1
            if step > 2 and cells[step - 1 :: step] == ["\0"] * height:
                return Grid(numbers, [cells[i : step * height : step] for i in range(step - 1)])
            rows = [row.split(mark) if row else [] for row in piece.split("\n")]
            return list(zip(numbers, rows, strict=False))
        with suppress(csv.Error, TypeError, ValueError):  # csv takes no separator such as ::
            lines = piece.split("\n")[:-1]
            rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
            block = as_block(zip(numbers, rows, strict=False))
            if len(rows) == height and (isinstance(block, Grid) or '\\"' not in piece):
                return block
        return None

    def _row(self, text: str, at: int, line: int) -> tuple[list[str], int]:
        """The fields of the row that starts here, and where it ends."""
        line_end = text.index("\n", at) + 1
        found = self._fields(text, at, text.find("\n", at + MAX_FIELD) + 1 or len(text))
        last = line + text.count("\n", line_end, found[-1].end())
        if last > line:
            alone = self._fields(text, at, line_end)
            are_rows = self.quotes != "strict" and self._are_rows(text[at : found[-1].end()])
            if are_rows and self._are_text(alone):
                found = alone
            elif are_rows and f"{self.separator} " not in text[line_end : found[-1].end()]:
                raise InputError(
                    f"line {line}: a quoted field runs on to line {last}, though the lines look "
                    f"like rows; {_AS_TEXT}; if it is one field pass --quotes strict"
                )
            else:
                note = f"a quoted field spans lines {line}-{last}, which are read as one row"
                self.notes.setdefault("span", note)
        if any(map(_is_open, found)):
            if not self._are_text(found):
                raise InputError(
                    f"line {line}: a quotation mark is never closed, or its field is too long; "
                    + _AS_TEXT
                )
            note = f"a stray quotation mark is read as text, first on line {line} (see --quotes)"
            self.notes.setdefault("stray", note)
        return list(map(_cell, found)) if text[at] != "\n" else [], found[-1].end()

    def _fields(self, text: str, at: int, stop: int) -> list[re.Match[str]]:
        """Those of one row, which ends by the line end at `stop`."""
        found = []
        for field in self._field.finditer(text, at, stop):
            found.append(field)
            if field[0][-1] == "\n":
                break
        return found

    def _are_rows(self, span: str) -> bool:
        """Whether the first line and most others each have the fields of a whole row."""
        widths = (len(self._fields(f"{row}\n", 0, len(row) + 1)) for row in span.split("\n") if row)
        first, *others = (width == self.width for width in widths)
        return first and 2 * sum(others) > len(others)

    def _are_text(self, fields: list[re.Match[str]]) -> bool:
        """In a row with no quoting, a mark by itself means ditto, and tabs seldom need any."""
        if self.quotes == "strict" or any(field["bare"] is None for field in fields):
            return False
        return self.separator == "\t" or all(
            f["bare"].strip() == '"' for f in filter(_is_open, fields)
        )


def _is_open(field: re.Match[str]) -> bool:
    return field["bare"] is not None and field["bare"].rfind('"') == 0


def _cell(field: re.Match[str]) -> str:
    escaped, doubled, bare = field.groups("")
    return bare or doubled.replace('""', '"') or escaped.replace('\\"', '"')
