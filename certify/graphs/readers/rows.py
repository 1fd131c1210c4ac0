"""Splitting text into rows of fields: many lines at once, or one by one where quoting is odd."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice

from certify.graphs.readers.numerals import is_number
from certify.support.errors import InputError
from certify.support.text import Text

Row = tuple[int, list[str]]  # a line number and the fields there

MAX_FIELD = 1 << 17  # characters between quotation marks
_PIECE = 1 << 15  # characters that are split at once; their cells stay in the processor's cache
_AS_TEXT = "if the marks are text pass --quotes none"
_BLOCK_ROWS = 256
_WORD = re.compile(r'"((?:[^"\\]|\\.|"")*)"(?!\S)|(\S+)')
_QUOTED = re.compile(r'"[^"]*"')
_TRAILING_COMMENT = re.compile(r"(?<=\S)\s+#\s.*")
_WITH_DECIMAL_COMMA = re.compile(r"[^\s,;]+\s+[^\s,;]+(\s+[\d.]+(,\d+)?)+")


@dataclass
class Grid:
    """Rows of one width, held by columns, so that reading them takes no step in Python for each."""

    lines: Sequence[int]
    columns: Sequence[Sequence[str]]

    def __iter__(self) -> Iterator[Row]:
        return zip(self.lines, map(list, zip(*self.columns, strict=True)), strict=True)


Block = Grid | list[Row]


def as_block(rows: Iterable[Row]) -> Block:
    lines, body = tuple(zip(*(listed := list(rows)), strict=True)) or ((), ())
    is_even = len(set(map(len, body))) == 1 and body[0]
    return Grid(lines, list(zip(*body, strict=True))) if is_even else listed


def in_blocks(rows: Iterator[Row]) -> Iterator[Block]:
    while block := as_block(islice(rows, _BLOCK_ROWS)):
        yield block


def split_words(line: str) -> list[str]:
    """The words of a line. Quotation marks keep several together."""
    if '"' not in line:
        return (_TRAILING_COMMENT.sub("", line) if "#" in line else line).split()
    return [bare or re.sub(r'["\\]"', '"', quoted) for quoted, bare in _WORD.findall(line)]


def words_by_line(text: Text, comment_marks: str) -> Iterator[Row]:
    for line, content in enumerate(text.lines(), 1):
        if content.lstrip()[:1] not in comment_marks:  # which also skips blank lines
            yield line, split_words(content)


def split_rows(lines: Iterable[str], separator: str, first_line: int) -> Iterator[Row]:
    """With standard quoting only."""
    return chain.from_iterable(
        Splitter(separator, "strict", 0).blocks(["".join(lines)], first_line)
    )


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


def find_separator(lines: list[str]) -> str:
    """The separator that splits most of these lines, none blank or a comment, evenly."""
    lines = [_QUOTED.sub("q", line) for line in lines]
    words = [split_words(line) for line in lines]
    agreement = {}
    # Among several words, :: is part of a name.
    for separator in (*"\t;,|", *["::"] * any(len(row) == 1 and "::" in row[0] for row in words)):
        counts = Counter(line.count(separator) for line in lines if separator in line)
        agreement[separator] = max(counts.values(), default=0)
    best = max(agreement, key=agreement.__getitem__)
    # A title may lack the separator, but the last lines have it. A lone vertex needs none.
    is_usual = 2 * agreement[best] >= len(lines) or all(best in line for line in lines[-2:])
    if not is_usual and any(
        len(row) > 1 and best not in line for row, line in zip(words, lines, strict=True)
    ):
        return " "
    if best == ",":
        with_commas = (line.strip() for line in lines if "," in line)
        return " " if all(map(_WITH_DECIMAL_COMMA.fullmatch, with_commas)) else best
    if best == "\t" and len(set(map(len, words))) <= 1:  # tabs and spaces mixed, or for alignment
        numeric = all(is_number(word) for row in words for word in row)
        uneven = len({line.count("\t") for line in lines}) > 1
        blanks = {tuple(not cell.strip() for cell in line.split("\t")) for line in lines}
        is_grid = len(blanks) > 1 and not uneven  # with blank cells here and there
        return " " if (numeric or uneven) and not is_grid else best
    return best if agreement[best] else " "
