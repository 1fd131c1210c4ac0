"""The reading rules that all formats share: records in, a type-graph out."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import compress, count
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from certify.graphs.readers.lookup import look_up
from certify.graphs.readers.naming import MISSING, Naming, clean_name
from certify.graphs.readers.numerals import NumberColumn, Ratio, is_date, is_number
from certify.graphs.readers.options import ReadOptions
from certify.graphs.readers.tables.vocabulary import is_dating
from certify.graphs.readers.tally import HEAD_BITS, Arcs, Numbers, Tally
from certify.graphs.readers.vertices import BLANK, VertexSet
from certify.graphs.type_graph import TypeGraph
from certify.support.errors import InputError, unknown

RATE_NAMES = ("rate", "count")
VALUE_NAMES = ("weight", "value")
MIRRORED_NOTE = "every record also has its mirror image: counted once (--mirrored sum counts both)"
_BATCH = 1 << 13
_MAX_TYPED_WEIGHTS = 1000  # kept exactly, for the exact values of small graphs
_BLANK_ENDS = "records with a blank end dropped"


def unused_note(names: Iterable[str], flags: str = "--rate or --weight", effect: str = "") -> str:
    listed = ", ".join(repr(name[:40]) for name in names)
    return f"{listed} not used{effect}; name it with {flags} to use it"


class Batch(NamedTuple):
    """Records as columns of cells. With no rates or weights, each is 1."""

    lines: Sequence[int]
    tails: Sequence[str]
    heads: Sequence[str]
    rates: Sequence[str] | None = None
    weights: Sequence[str] | None = None
    times: Sequence[str] | None = None
    clocks: Sequence[str] | None = None  # times of day, if `times` are only dates
    busy: Sequence[str] | None = None


class Collector:
    """Takes records from a reader, singly or in batches. `place` is what their positions count."""

    time: str | None = None  # the column of a log's times

    def __init__(self, options: ReadOptions, place: str = "line") -> None:
        self.options = options
        self.place = place
        self.notes: list[str] = []
        self.counts: Counter[str] = Counter()  # notes that end in how often something happened
        self.labels: dict[str, str] = {}  # names to show in place of the records' ids
        self.columns: dict[str, str] = {}  # the input's own name for "tail", "rate" and so on
        self.used: dict[str, str] = {}  # where each of "rate" and "weight" came from
        self.directed = True  # False if the input declares that pairs have no order
        self.has_events = False  # whether records are dated, so that none mirrors another
        self.roles: str | None = None  # two columns whose ids may be numbered separately
        self.offered = self.kept = 0  # records with those dropped, and without
        self.tails = VertexSet()
        self.heads = VertexSet() if options.bipartite else self.tails
        self.numbers = {role: NumberColumn(options.decimal_mark) for role in ("rate", "weight")}
        self._attributes: dict[str, str] = {}  # each as spelt, by its name in lower case
        self.uses_values = options.rate_column is not None or options.weight is not None
        self._known: dict[str, dict[str, Ratio]] = {"rate": {}, "weight": {}}  # recent numbers
        self._given: Counter[str] = Counter()
        self._typed_weights: set[Ratio] = set()
        self._tally = Tally()
        self._batch: list[Any] = []
        self._ends = np.zeros((0, 2), np.bool_)  # whether each vertex has been a tail, and a head

    @property
    def bipartite(self) -> bool:
        return self.heads is not self.tails

    def separate_sides(self) -> None:
        """Read the two ends as separate vertex sets. Call this before adding a record."""
        self.heads = VertexSet(self.tails.naming)

    def name_by(self, naming: Naming) -> None:
        """Treat names as cells that people and programs spell in several ways. Call this first."""
        tails = VertexSet(naming)
        self.tails, self.heads = tails, VertexSet(naming) if self.bipartite else tails

    def add(self, line: int, tail: str, head: str, rate: str = "1", weight: str = "1") -> None:
        self._batch += (line, tail, head, rate, weight)  # flat, so no objects pile up to collect
        if len(self._batch) >= 5 * _BATCH:
            self.flush()

    def add_edge(self, line: int, tail: str, head: str, attributes: Mapping[str, str]) -> None:
        """Add a record whose rate and weight, if any, are among its named attributes."""
        values = {name.casefold(): value for name, value in attributes.items()}
        if not self._attributes.keys() >= values.keys():
            self._attributes.update({name.casefold(): name for name in attributes})
            self.has_events |= any(is_dating(k) or is_date(v) for k, v in attributes.items())
        found = {}
        for role, wanted in (("rate", self.options.rate), ("weight", self.options.weight)):
            if role == "rate" and (wanted is None or self.options.ignores_rates):
                wanted = None if wanted else next(filter(values.__contains__, RATE_NAMES), None)
            if wanted is not None and (name := wanted.casefold()) in values:
                found[role], self.used[role] = values[name], name
                self._given[role] += 1
        self._given["edges"] += 1
        self.add(line, tail, head, **found)

    def add_entry(self, line: int, tail: str, head: str, value: str | None) -> None:
        """Add a record of a format that has at most one number on an edge, with no name."""
        if value is None:
            self.add(line, tail, head)
        elif not self.uses_values:
            self._attributes["value"] = "value"
            self.add(line, tail, head)
        else:
            asked = {self.options.rate, self.options.weight}
            names = [name for name in (*VALUE_NAMES, "3") if name in asked] or ["value"]
            self.add_edge(line, tail, head, dict.fromkeys(names, value))

    def use_values(self, are_telling: bool) -> set[str]:
        """Which of "rate" and "weight" a matrix's entries are asked to be."""
        asked = {"rate": self.options.rate_column, "weight": self.options.weight}
        for role, name in asked.items():
            if name is not None:
                if name.casefold() not in VALUE_NAMES:
                    raise InputError(f"a matrix's entries are called value, as in --{role} value")
                self.used[role] = "the entries"
        if are_telling and not self.used and not self.options.ignores_rates:
            self.notes.append(unused_note(["value"]))
        return set(self.used)

    def add_batch(self, batch: Batch) -> None:
        """Number the vertices of the records, drop those that are no pair, and keep the others."""
        self.offered += len(batch.lines)
        tails, heads = self._vertex_numbers(batch)
        blank = (tails == BLANK) | (heads == BLANK)
        loops = (tails == heads) & ~blank & (not self.bipartite)
        self.counts += Counter(
            {_BLANK_ENDS: blank.sum(), "self-loops dropped (see --bipartite)": loops.sum()}
        )
        if self.roles and not self.bipartite:
            if len(self._ends) < len(self.tails.names):
                self._ends = np.pad(self._ends, ((0, len(self.tails.names)), (0, 0)))
            self._ends[tails[~blank], 0] = self._ends[heads[~blank], 1] = True
        if not (kept := ~(blank | loops)).all():
            mask = kept.tolist()
            batch = batch._replace(tails=(), heads=())  # they have been numbered
            batch = Batch._make(cells and list(compress(cells, mask)) for cells in batch)
        if batch.lines:
            self.kept += len(batch.lines)
            self._keep(tails[kept], heads[kept], batch)

    def flush(self) -> None:
        """Pass on the records that were added singly."""
        waiting, self._batch = self._batch, []
        self.add_batch(Batch(*(waiting[field::5] for field in range(5))))

    def require_declared(self, nodes: set[str]) -> None:
        """Refuse an edge to a vertex that a list of the vertices lacks."""
        self.flush()
        missing = set(self.tails.names + self.heads.names) - set(map(clean_name, nodes))
        if nodes and missing:
            raise InputError(f"an edge ends at {min(missing)[:40]!r}, which is the id of no node")

    def finish(self, description: str) -> TypeGraph:
        self._require_records("graph")
        self._check_attributes()
        arcs = self._tally.arcs()
        if not self.bipartite and self.options.mirrored != "sum":
            arcs = self._without_mirror_images(arcs)
        if (arcs.units % np.array(self._tally.denominator, arcs.units.dtype)).any():
            self.notes.append("some rates are not whole numbers")
        if zeros := int((arcs.units == 0).sum()):
            self.counts["pairs of rate 0 dropped"] = zeros
        names, ends = self._number_vertices(arcs)
        graph = TypeGraph.build(
            names,
            *ends,
            arcs.units,
            denominator=self._tally.denominator,
            weights=arcs.weights,
            left=len(self.tails.names) if self.bipartite else None,
            description=self._described(description),
            notes=self._all_notes(),
        )
        is_kept = len(self._typed_weights) <= _MAX_TYPED_WEIGHTS
        typed = frozenset(Fraction(*weight) for weight in self._typed_weights) if is_kept else None
        return replace(graph, columns=self.columns, is_data=True, typed_weights=typed)

    def _vertex_numbers(self, batch: Batch) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        return self.tails.numbers(batch.tails), self.heads.numbers(batch.heads)

    def _keep(self, tails: NDArray[np.int64], heads: NDArray[np.int64], batch: Batch) -> None:
        weights = (
            self._read_numbers("weight", batch.weights, batch.lines)
            if self.options.weight
            else None
        )
        if weights and len(self._typed_weights) <= _MAX_TYPED_WEIGHTS:
            self._typed_weights.update(weights.values)
        rates = self._read_numbers("rate", batch.rates, batch.lines)
        self._tally.add(tails << HEAD_BITS | heads, rates, weights)

    def _read_numbers(
        self, role: str, texts: Sequence[str] | None, lines: Sequence[int]
    ) -> Numbers:
        if texts is None:
            return Numbers([(1, 1)], np.zeros(len(lines), np.int64))
        column, distinct = self.numbers[role], dict(zip(dict.fromkeys(texts), count()))
        column.learn_mark(distinct)
        values, known = [], self._known[role]
        if len(known) > _BATCH:
            known.clear()
        for text in distinct:
            try:
                values.append(known.get(text) or known.setdefault(text, column.read(text)))
            except InputError as error:
                # Any other text may be a name out of place, which ignoring rates would lose.
                is_value = is_number(text.strip()) or text.strip() in ("", *MISSING)
                can_ignore = role == "rate" and is_value and "--decimal" not in str(error)
                hint = "; --rate none ignores rates" * can_ignore
                where = f"{self.place} {lines[texts.index(text)]}"
                raise InputError(f"{where}: the {role} {text[:40]!r} {error}{hint}") from None
        return Numbers(values, look_up(distinct, texts))

    def _require_records(self, kind: str) -> None:
        self.flush()
        if not self.kept:
            dropped = "".join(f"; {note}" for note in self._counted())
            raise InputError(f"the {kind} is empty: it has no pair of two vertices{dropped}")

    def _described(self, description: str) -> str:
        details = [f"{role}s from {name}" for role, name in self.used.items()]
        return ", ".join([description, *details, *["two vertex sets"] * self.bipartite])

    def _counted(self) -> list[str]:
        notes = {what: f"{what}: {times:,}" for what, times in self.counts.items()}
        markers = dict.fromkeys(self.tails.markers() + self.heads.markers())
        if markers and _BLANK_ENDS in notes:
            notes[_BLANK_ENDS] += f" ({', '.join(markers)} taken as blank; see --missing)"
        return list(notes.values())

    def _all_notes(self) -> list[str]:
        notes = [*self.notes, *self.tails.notes(), *(self.heads.notes() if self.bipartite else ())]
        if self.roles and len(shared := np.flatnonzero(self._ends.all(1))):
            notes.append(
                f"{self.roles} share ids such as {self.tails.names[shared[0]]}, each read as one "
                "vertex; if they are separate sets pass --bipartite"
            )
        return list(dict.fromkeys(notes + self._counted()))

    def _check_attributes(self) -> None:
        for role, wanted in (("rate", self.options.rate_column), ("weight", self.options.weight)):
            if wanted is not None and role not in self.used:
                raise unknown("edge attribute", wanted, self._attributes)
            if role in self.used and (missing := self._given["edges"] - self._given[role]):
                self.counts[f"edges with no {role}, taken as 1"] = missing
            if self.used.get(role) in self._attributes.keys() - {"3", "4"}:
                self.columns[role] = self._attributes[self.used[role]]
        if unused := (self._attributes.keys() & VALUE_NAMES) - set(self.used.values()):
            self.notes.append(unused_note(sorted(unused)))

    def _without_mirror_images(self, arcs: Arcs) -> Arcs:
        once = arcs.undirected().merged(np.maximum)
        both_ways = len(arcs.keys) - len(once.keys)
        if not self.directed and self.options.mirrored == "auto":
            if both_ways:
                self.counts["undirected pairs listed in both orders, added up"] = both_ways
            return arcs
        # The larger directions make half of the total only if each equals its opposite.
        may_mirror = not self.has_events or self.options.mirrored == "once"
        if may_mirror and 2 * int(once.units.sum()) == int(arcs.units.sum()):
            self.notes.append(MIRRORED_NOTE)
            self.roles = None  # two separate sets would not mirror each other
            return once
        if both_ways and self.options.mirrored == "once":
            self.counts["pairs listed in both directions, counted at the larger rate"] = both_ways
            return once
        if both_ways:
            self.counts["pairs listed in both directions, added up (see --mirrored)"] = both_ways
        return arcs

    def _number_vertices(self, arcs: Arcs) -> tuple[list[str], tuple[np.ndarray, np.ndarray]]:
        """All names in order, the first set first, and the arcs' ends as places among them."""
        names: list[str] = []
        places = []
        for side in (self.tails, self.heads) if self.bipartite else (self.tails,):
            if self.labels and not side.relabel(self.labels):
                self.notes.append("the labels are not unique, so vertices are named by their ids")
            order = side.order()
            places.append(np.argsort(order) + len(names))
            names += map(side.names.__getitem__, order)
        tails, heads = arcs.ends()
        return names, (places[0][tails], places[-1][heads])
