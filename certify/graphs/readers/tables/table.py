"""A table from any source, as rows of text; and the doubts that reading one can raise."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise
from operator import itemgetter
from typing import Any, NamedTuple

from certify.graphs.readers.naming import MISSING, whole_digits
from certify.graphs.readers.numerals import is_number
from certify.graphs.readers.options import ReadOptions
from certify.graphs.readers.rows import Block, Row, as_block
from certify.support.errors import InputError
from certify.support.terminal import plural

SAMPLE_ROWS = 1000
SAMPLE_CELLS = 20_000
SPACES = "names with spaces need quotation marks, or tabs or commas between them"
COMMENTED_RECORDS = "comments that could be records (see --comments)"
_FEWEST_ROWS = 30
_COMMENT = re.compile(r"\s*(([#%]|//)([\s#%]|$)|```)")  # unlike "#tag", never a vertex
_ROW_COUNT = re.compile(r"\(\d+ rows?( affected)?\)|\d+ rows? in set( \(.*\))?")
_TOTAL = re.compile(r"(Totals?|TOTALS?|(?i:grand total)):?")


class Hint(NamedTuple):
    text: str
    changes: dict[str, Any]  # to the options; none if only the user can say which


class Doubt(InputError):
    """A refusal with the flags that might settle it. Each is tried before it is offered."""

    def __init__(self, line: int | None, cause: str, *hints: Hint) -> None:
        super().__init__(cause)
        self.line, self.hints = line, hints


class Comments:
    """Which rows are comments, by the characters that start them."""

    def __init__(self, chosen: str | None) -> None:
        self.is_chosen = chosen is not None
        self.marks = "#%" if chosen is None else "" if chosen == "none" else chosen

    def is_prose(self, text: str) -> bool:
        return not self.is_chosen and _COMMENT.match(text) is not None

    def is_marked(self, text: str) -> bool:
        text = text.lstrip()
        if text.startswith(tuple(self.marks)):
            return not (text.startswith(MISSING) and not self.is_chosen)  # such as #N/A
        return self.is_prose(text)


@dataclass
class Table:
    """`sample` has the first rows, trimmed. `rest` gives the others, in the columns asked for."""

    kind: str
    sample: list[Row]
    rest: Callable[[Collection[int] | None], Iterator[Block]]
    is_whole: bool  # whether the sample has every row
    comments: Comments
    separator: str | None = None  # of text
    has_names: bool = False  # whether the source itself says that its first row is a header
    is_quoted: bool = False  # whether text starts with a quotation mark, as R's does
    is_konect: bool = False
    is_graph: bool = False  # whether the source declares its rows to be edges, and its vertices

    @classmethod
    def of(cls, kind: str, blocks: Iterator[Block], options: ReadOptions, **facts: Any) -> "Table":
        comments = Comments(options.comments)
        sample, filled, cells = [], 0, 0
        for rows in map(iter, blocks):
            for line, fields in filter(itemgetter(1), rows):
                sample.append((line, fields := [*map(str.strip, fields)]))
                if filled or not comments.is_marked(fields[0]):
                    filled, cells = filled + 1, cells + len(fields)
                if filled > SAMPLE_ROWS or (cells > SAMPLE_CELLS and filled > _FEWEST_ROWS):
                    rest = chain([as_block(rows)], blocks)
                    return cls(kind, sample, lambda _: rest, False, comments, **facts)  # noqa: B023
        return cls(kind, sample, lambda _: blocks, True, comments, **facts)

    @property
    def is_delimited(self) -> bool:
        """Whether a field may be empty or hold spaces."""
        return self.separator != " "

    @property
    def place(self) -> str:
        return "line" if self.separator else "row"

    @cached_property
    def content(self) -> list[Row]:
        """The rows of the sample that are not blank, comments or ruled lines."""
        return [row for row in self.sample if any(row[1]) and not self.is_aside(row[1])]

    @property
    def quoting_advice(self) -> str:
        return "quote names that hold the separator" if self.is_delimited else SPACES

    def ragged(self, row: Row, model_line: int, width: int) -> str:
        line, fields = row
        has = f"{len(fields)} {plural('field', len(fields))}"
        return f"{self.place} {line} has {has} where {self.place} {model_line} has {width}"

    def title_note(self, line: int) -> str:
        return f"skipped the title above {self.place} {line}"

    def is_aside(self, fields: list[str]) -> bool:
        return self.comments.is_marked(fields[0]) or is_rule(fields)

    def blocks_from(self, line: int, columns: Collection[int] | None = None) -> Iterator[Block]:
        return chain([as_block(row for row in self.sample if row[0] >= line)], self.rest(columns))

    def rows_from(self, line: int) -> Iterator[Row]:
        return chain.from_iterable(self.blocks_from(line))


def is_rule(fields: list[str]) -> bool:
    """A ruled line or a count of rows, as Markdown and database shells print."""
    text = " ".join(fields) if fields[0][:1] in "-=+:(" or "in set" in fields[0] else ""
    is_ruled = ("---" in text or "===" in text) and not text.strip("-=+:| ")
    return is_ruled or _ROW_COUNT.fullmatch(text) is not None


def is_total(fields: list[str]) -> bool:
    sums = filter(None, map(str.strip, fields[1:]))
    return bool(_TOTAL.fullmatch(fields[0].strip())) and all(map(is_number, sums))


def is_end_mark(fields: list[str]) -> bool:
    """A row of -1, with which some instance files end."""
    if not fields[0].startswith("-1"):
        return False
    filled = [whole_digits(cell.strip()) for cell in fields if cell.strip()]
    return len(filled) > 1 and set(filled) == {"-1"}


def is_ascending(numbers: list[str]) -> bool:
    return all((len(one), one) <= (len(other), other) for one, other in pairwise(numbers))


def has_gap(cells: list[str]) -> bool:
    """Whether a blank stands before a filled cell."""
    return not all(cells[: sum(map(bool, cells))])


def are_padded_lists(rows: list[list[str]]) -> bool:
    """Whether the rows differ in length, and have neither gaps nor repeats as a matrix's would."""
    lists = [list(filter(None, cells)) for cells in rows]
    lengths = list(map(len, lists))
    is_triangle = all(abs(one - other) == 1 for one, other in pairwise(lengths))
    are_sets = all(len(set(names)) == len(names) for names in lists)
    return len(set(lengths)) > 2 and are_sets and not is_triangle and not any(map(has_gap, rows))


def usual_width(rows: list[Row]) -> int:
    widths = Counter(len(fields) for _, fields in rows)
    return max(widths, key=lambda width: (widths[width], width))


def shown(names: list[str], most: int = 3) -> str:
    more = f" and {len(names) - most} more" * (len(names) > most)
    return ", ".join(repr(name[:30]) for name in names[:most]) + more
