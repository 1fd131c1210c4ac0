"""What a column's name and its first cells say about it."""

import re
from functools import cached_property
from itertools import pairwise

from certify.graphs.readers.naming import MISSING, whole_digits
from certify.graphs.readers.numerals import is_count, is_date, is_number
from certify.graphs.readers.rows import Row
from certify.graphs.readers.tables.vocabulary import is_dating, is_default, meaning, pattern

# Unix time from 1979 to 2039 in seconds or finer units, 20240131 with or without a time, a year.
_TIMESTAMP = re.compile(
    r"([3-9]\d{8}|(1\d|2[01])\d{8})(\d{3}){0,3}(\.\d+)?|1\.\d{4,}[eE]\+?(0?9|12)"
    r"|(19|20)\d\d[01]\d[0-3]\d(\d{6})?|19\d\d|20[0-3]\d"
)
_PUNCTUATION = re.compile(r"[-<>=:|→]+|[(\[][^)\]]*")
_FLAG = re.compile("(?i:[01]|true|false|yes|no)")
_ROW_NAMES = re.compile(r"|#|Unnamed: \d+(\.\d+)?|\.\.\.1|level_0|index")


class Column:
    def __init__(self, index: int, names: list[str], records: list[Row], is_named: bool) -> None:
        self.index, self.name, self.is_named = index, names[index], is_named
        self.meaning = meaning(self.name) if is_named or (any(names) and not self.name) else None
        self.cells = [cell for _, row in records if (cell := row[index]) and cell not in MISSING]

    @classmethod
    def all_of(cls, names: list[str], records: list[Row]) -> list["Column"]:
        """`names` is the header, all blank if there is none; `records` are as wide."""
        is_named = any(names) and not is_default(names[not names[0] :])
        return [cls(index, names, records, is_named) for index in range(len(names))]

    def __str__(self) -> str:
        return f"column {self.name[:40]!r}" if self.name else f"column {self.index + 1}"

    @property
    def key(self) -> str:
        """How a flag picks the column."""
        return self.name if self.is_named and self.name.isidentifier() else str(self.index + 1)

    @cached_property
    def values(self) -> set[str]:
        return {c if c.isalnum() else whole_digits(c) or c for c in set(self.cells)}

    @cached_property
    def is_numeric(self) -> bool:
        return bool(self.values) and all(map(is_number, self.values))

    @cached_property
    def is_whole(self) -> bool:
        return bool(self.values) and all(map(str.isdecimal, self.values))

    @property
    def has_fractions(self) -> bool:
        return self.is_numeric and any(re.search(r"[.,/]", value) for value in self.values)

    @property
    def is_flag(self) -> bool:
        return len(self.values) < 3 and all(map(_FLAG.fullmatch, self.values))

    @cached_property
    def has_dates(self) -> bool:
        return bool(self.values) and all(map(is_date, self.values))

    @cached_property
    def is_punctuation(self) -> bool:
        return bool(self.values) and all(map(_PUNCTUATION.fullmatch, self.values))

    @property
    def is_distinct(self) -> bool:
        return len(self.values) == len(self.cells)

    @property
    def is_serial(self) -> bool:
        """Whether each cell has a number of its own, as 17 or T17."""
        return len(self.cells) > 2 and self.is_distinct and len(set(map(pattern, self.values))) == 1

    @property
    def counts_rows(self) -> bool:
        if len(self.cells) < 2 or not is_count(self.cells[0]):
            return False
        return all(cell == str(row) for row, cell in enumerate(self.cells, int(self.cells[0])))

    def is_tree_with(self, other: "Column") -> bool:
        """Whether the rows walk on, or each joins a new vertex to an earlier (or a later) one."""
        if self.cells[1:] == other.cells[:-1]:
            return True
        pairs = zip(self.cells, other.cells, strict=False)
        orders = {(len(ours), ours) < (len(theirs), theirs) for ours, theirs in pairs}
        return len(orders) == len(other.values - self.values) == 1

    @property
    def is_row_names(self) -> bool:
        """Whether pandas, polars or R wrote it, as they do unasked."""
        if self.name == "X":  # R's name for them, once read and written again
            return self.index == 0 and self.counts_rows
        return self.meaning == "label" and _ROW_NAMES.fullmatch(self.name) is not None

    @property
    def may_hold_vertices(self) -> bool:
        """Whether neither its name nor its cells say otherwise, and it does not label the rows."""
        if self.meaning in ("time", "value", "detail") or not self.cells:
            return False
        is_label = self.meaning == "label" and (self.is_distinct or self.restarts_count)
        return not (is_label or self.has_dates or self.has_fractions or self.is_flag)

    @property
    def restarts_count(self) -> bool:
        """Whether most cells count on from the one above, as the labels of joined frames do."""
        steps = (is_count(a) and b == str(int(a) + 1) for a, b in pairwise(self.cells))
        return 2 * sum(steps) >= len(self.cells)

    @property
    def dates_records(self) -> bool:
        return self.has_dates or self.has_timestamps() or (self.is_named and is_dating(self.name))

    def has_timestamps(self, shortest: int = 4) -> bool:
        """Whether most cells look like times. A round number such as 1000000000 does not."""
        times = [c for c in self.cells[:500] if len(c) >= shortest and _TIMESTAMP.fullmatch(c)]
        is_usual = len(times) > 0.8 * len(self.cells[:500])
        return is_usual and any(len(time.rstrip("0")) > 2 for time in times)

    def overlap(self, other: "Column") -> float:
        """The share of their values that both columns have."""
        return len(self.values & other.values) / max(1, len(self.values | other.values))

    def labels(self, second: "Column", third: "Column") -> bool:
        """Whether the cells show that this column labels the rows and the others are a pair."""
        if not self.is_distinct or second.is_numeric or third.is_numeric:
            return False  # u1,1,3 and u2,3,1 may be a person, an item and a rating
        if self.overlap(second) or self.overlap(third):
            return False
        return second.overlap(third) > 0 or (self.is_named and self.counts_rows)
