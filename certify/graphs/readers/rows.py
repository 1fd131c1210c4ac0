"""Rows of fields: how they are held, and how a line's words and separator are found."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from certify.graphs.readers.numerals import is_number
from certify.support.text import Text

Row = tuple[int, list[str]]  # a line number and the fields there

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
