"""Tables with one record in each row."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain
from operator import itemgetter

from certify.graphs.readers.collector import Batch, Collector
from certify.graphs.readers.numerals import is_number, is_value
from certify.graphs.readers.rows import Grid, Row
from certify.graphs.readers.tables.columns import Columns
from certify.graphs.readers.tables.sizes import require_no_sizes, require_sizes_fit
from certify.graphs.readers.tables.table import (
    COMMENTED_RECORDS,
    Table,
    is_end_mark,
    is_rule,
    is_total,
)
from certify.support.errors import InputError

_BATCH_RECORDS = 8192
_NOT_RECORDS = (
    (is_rule, "ruled lines and counts of rows skipped"),
    (is_total, "rows of totals skipped"),
    (is_end_mark, "end marks of -1 skipped"),
)


@dataclass
class EdgeList:
    start: int  # the first line below the titles, the header and the sizes
    header_line: int  # 0 if there is no header
    names: list[str]  # blank if there is none
    columns: Columns
    first: Row  # the first record of full width
    sizes: Row | None = None  # a line above the records that counts them
    has_numbers: bool = False  # as its first field
    has_hashtags: bool = False  # as names, though they start like comments
    repeats_header: bool = False  # whether a row like the header would be one, not a record
    is_undirected: bool = False
    has_events: bool = False
    rivals: list[str] = field(default_factory=list)  # columns that a guess at the pair passed over
    roles: str | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def wanted(self) -> list[int]:
        return [column for column in self.columns if column is not None]

    def label(self, column: int) -> str:
        return f"column {self.names[column]!r}" if self.names[column] else f"column {column + 1}"

    def read(self, table: Table, graph: Collector) -> str:
        for role, column in zip(Columns._fields, self.columns, strict=True):
            if column is not None and self.names[column]:
                graph.columns[role] = self.names[column]
            if column is not None and role in ("rate", "weight", "time"):
                graph.used[role] = self.label(column)
        if self.columns.clock is not None:
            graph.used["time"] += f" and {self.label(self.columns.clock)}"
        graph.directed &= not self.is_undirected
        graph.roles, graph.has_events = self.roles, self.has_events
        for batch in self._batches(table, graph):
            graph.add_batch(batch)
        tail, head = map(self.label, self.columns[:2])
        if self.rivals and (dropped := graph.offered - graph.kept) > max(2, graph.offered / 3):
            raise InputError(
                f"{tail} and {head} make no pair in {dropped:,} of {graph.offered:,} rows; pick "
                f"the pair with --columns A,B (there is also {', '.join(self.rivals[:6])})"
            )
        if self.sizes:
            require_sizes_fit(self.sizes, table, graph)
        elif not self.header_line:
            require_no_sizes(self.first, table, graph)
        kind = f"header on {table.place} {self.header_line}" if self.header_line else "edge list"
        kind = "table" if table.has_names else f"table, {kind}" if self.header_line else kind
        return f"{table.kind} {kind}, pairs from {tail} and {head}"

    def _batches(self, table: Table, graph: Collector) -> Iterator[Batch]:
        wanted = self.wanted
        # A row that starts like this, or blank, needs a closer look.
        starts = re.escape(table.comments.marks + "/`")
        suspect = re.compile(
            rf"\n(?:[{starts}\s]|-1[\s.]|[-=+:][-=+:]|\(\d+ row|T[oO][tT]|G[rR][aA][nN][dD] )"
        )
        lines: list[int] = []
        cells: dict[int, list[str]] = {column: [] for column in wanted}
        for block in chain(table.blocks_from(self.start, wanted), [None]):
            if isinstance(block, Grid) and self._is_plain(block, suspect, table):
                lines += block.lines
                for column, found in cells.items():
                    found += block.columns[column]
            elif block and (rows := list(self._records(block, table, graph, suspect))):
                lines += map(itemgetter(0), rows)
                for column, found in cells.items():
                    found += [fields[column] for _, fields in rows]
            if len(lines) < (1 if block is None else _BATCH_RECORDS):
                continue
            yield Batch._make([lines, *(cells.get(-1 if c is None else c) for c in self.columns)])
            lines, cells = [], {column: [] for column in wanted}

    def _is_plain(self, grid: Grid, suspect: re.Pattern[str], table: Table) -> bool:
        """Whether every row is a record as it stands."""
        if len(grid.columns) != len(self.names):
            return False
        tails = "\n".join(["", *grid.columns[self.columns.tail], ""])
        if table.has_names:  # so the other columns may not have been read
            return "\n\n" not in tails
        if self.repeats_header and f"{self.names[self.columns.tail]}\n" in tails:
            return False
        firsts = "\n".join(["", *grid.columns[0], ""]) if self.columns.tail else tails
        return not suspect.search(firsts)

    def _records(
        self, rows: Iterable[Row], table: Table, graph: Collector, suspect: re.Pattern[str]
    ) -> Iterator[Row]:
        for line, fields in filter(itemgetter(1), rows):
            if len(fields) != len(self.names) or suspect.match(f"\n{fields[0]}\n"):
                if (what := self._furniture(line, fields, table)) is not None:
                    if what:
                        graph.counts[what] += 1
                    continue
                fields = self._fit(line, fields, table, graph)
            if self.repeats_header and [*map(str.strip, fields)] == self.names:
                graph.counts["repeats of the header skipped"] += 1
            else:
                yield line, fields

    def _furniture(self, line: int, fields: list[str], table: Table) -> str | None:
        """If the row is no record, the note that counts it, or "" if it plainly needs none."""
        name = fields[0].strip()
        if not name and not any(map(str.strip, fields)):
            return "empty rows skipped" * table.has_names
        if table.has_names:
            return None
        if not table.comments.is_marked(name):
            return next((note for fits, note in _NOT_RECORDS if fits(fields)), None)
        if table.comments.is_chosen or len(fields) != len(self.names):
            return ""
        is_prose = table.comments.is_prose(name)
        if self.header_line and table.is_delimited:  # only prose, or a record commented out
            is_record = " " not in name[1:3] and not (self.has_numbers and is_number(name[1:]))
        else:
            is_record = self.has_hashtags and not is_prose
        if is_record:
            return None
        could_be = line > self.first[0] or not is_prose
        return COMMENTED_RECORDS * could_be

    def _fit(self, line: int, fields: list[str], table: Table, graph: Collector) -> list[str]:
        """A row at the table's width, if what it lacks or has in excess cannot matter."""
        width, options = len(self.names), graph.options
        extras = [cell for cell in map(str.strip, fields[width:]) if cell]
        are_values = options.ignores_rates and all(map(is_value, extras))
        may_drop = not self.header_line and (options.columns or are_values)
        if len(fields) <= max(self.wanted) or (extras and not may_drop):
            cause = table.ragged((line, fields), self.header_line or self.first[0], width)
            raise InputError(f"{cause}; {table.quoting_advice if extras else 'complete it'}")
        if extras:
            graph.counts["rows with further fields, which are not used"] += 1
        elif len(fields) < width and any(self.first[1][len(fields) :]):
            graph.counts["rows that lack their last, unused fields"] += 1
        return (fields + [""] * width)[:width]
