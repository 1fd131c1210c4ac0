"""Writing out a program from a claim's notation, for many values of the indices at once."""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, repeat
from operator import add, neg, sub
from typing import Any, NamedTuple

from certify.checker.calculus.programs.standard_form import (
    CONSTANT,
    LOSS,
    MAX_SIZE,
    Block,
    Program,
)
from certify.checker.calculus.programs.vectors import MINUS_ONE, ONE, Vector, picked
from certify.checker.evaluation import METHODS, enclose
from certify.checker.expression import NO_VALUE, Expr, node, whole
from certify.checker.guards import Rejected, TooLarge, check_time, phase, require
from certify.checker.interval import Interval

BATCH = 2**15
KINKS = ("max", "min", "abs")
NOT_LINEAR = "the program is not linear in its unknowns"
# A way down the tree: which argument, and at a loop the index's name and whether it counts down.
Path = tuple[int | tuple[str, bool], ...]
LAST = 2  # on a path, after both arguments


class Frame(NamedTuple):
    """`size` choices of the indices."""

    size: int
    indices: dict[str, Vector]

    def ranks(self, path: Path) -> Iterator[tuple[int, ...]]:
        """For each choice, where the path leads in the order of writing. No meaning rests on it."""

        def column(step: int | tuple[str, bool]) -> Iterable[int]:
            if isinstance(step, int):
                return repeat(step, self.size)
            values = self.indices[step[0]].values
            return map(neg, values) if step[1] else values

        return zip(*map(column, path), strict=True)


class Term(NamedTuple):
    """For each choice of the indices, `factor` times `expr` is to be added to one of `rows`."""

    expr: Expr
    frame: Frame
    factor: Vector
    rows: list[int]
    path: Path


class Writer:
    def __init__(self, program: Expr) -> None:
        self.tree = program
        # By name and number of indices, and then by the indices' values.
        self.columns: dict[tuple[str, int], dict[Any, int]] = {}
        self.column_ranks: list[tuple[int, ...]] = []
        self.row_ranks: list[tuple[int, ...]] = []
        self.blocks: list[Block] = []
        self.equations: list[int] = []
        self.free: list[int] = []
        self.counts: Counter[object] = Counter()
        self.known: dict[Expr, dict[object, Interval]] = {}

    def program(self) -> Program:
        objective, *entries = self.tree.args
        sign = MINUS_ONE if self.tree.leaf == "maximize" else ONE
        with phase(
            "writing out a linear program",
            lambda: f"{self.counts['coefficients']:,} coefficients so far",
        ):
            for number, entry in enumerate(entries):
                self._entry(entry, Frame(1, {}), (number,))
            self._add(Term(objective, Frame(1, {}), sign, [LOSS], (len(entries),)))

        # Rows and columns were numbered batch by batch. A witness has them in the order of writing.
        rows, columns = _renumbering(self.row_ranks), _renumbering(self.column_ranks)
        for number, (old_rows, old_columns, numbers) in enumerate(self.blocks):
            check_time()
            self.blocks[number] = Block(_new(rows, old_rows), _new(columns, old_columns), numbers)
        equations, free = frozenset(_new(rows, self.equations)), frozenset(_new(columns, self.free))
        height, width = len(self.row_ranks), len(self.column_ranks)
        return Program(height, width, self.blocks, equations, free, names=self.columns)

    def _entry(self, entry: Expr, frame: Frame, path: Path) -> None:
        if entry.op == "for":
            for inner, _ in self._loop(entry, frame, path):
                self._entry(entry.args[0], inner, (*path, (entry.bound[0], False)))
        elif entry.op == "declare":
            (unknown,) = entry.args
            require(unknown.op == "unknown", "an unknown must be a name, with any indices")
            table = self.columns.setdefault((unknown.leaf, len(unknown.args)), {})
            new = [key for key in dict.fromkeys(self._keys(unknown, frame)) if key not in table]
            table.update(zip(new, self._new_columns([()] * len(new)), strict=True))
        else:
            for link, relation in enumerate(entry.leaf):
                left, right = entry.args[link : link + 2]
                sign, width = MINUS_ONE if relation == ">=" else ONE, len(self.column_ranks)
                rows = self._new_rows(node("-", left, right), frame, sign, (*path, link))
                if relation == "==":
                    require(len(self.column_ranks) == width, "an equation must be linear")
                    self.equations += rows

    def _new_rows(self, expr: Expr, frame: Frame, factor: Vector, path: Path) -> list[int]:
        """Which say that `factor` times `expr` is at most 0."""
        self._count("rows", frame.size)
        rows = list(range(len(self.row_ranks), len(self.row_ranks) + frame.size))
        self.row_ranks += frame.ranks((*path, LAST))
        self._add(Term(expr, frame, factor, rows, path))
        return rows

    def _new_columns(self, ranks: list[tuple[int, ...]]) -> list[int]:
        self._count("unknowns", len(ranks))
        self.column_ranks += ranks
        return list(range(len(self.column_ranks) - len(ranks), len(self.column_ranks)))

    def _add(self, term: Term) -> None:
        """Its rows are to be small, so a convex kink may be replaced by a bound on it."""
        pending = [term]
        while pending:
            check_time()
            expr, frame, factor, rows, path = term = pending.pop()
            if NO_VALUE not in expr.variables:
                self._put(rows, [CONSTANT] * frame.size, factor.times(self._vector(expr, frame)))
            elif expr.op == "unknown":
                self._count("coefficients", frame.size)
                self._put(rows, self._columns_of(expr, frame), factor)
            elif expr.op in KINKS:
                self._add_kink(term)
            elif expr.op == "sum":
                path = (*path, 0, (expr.bound[0], True))
                for inner, places in self._loop(expr, frame, path):
                    self._add(
                        Term(expr.args[0], inner, factor.at(places), picked(rows, places), path)
                    )
            else:
                pending += self._terms(term)

    def _terms(self, term: Term) -> list[Term]:
        expr, frame, factor, rows, path = term
        require(expr.op in ("+", "-", "*", "/"), NOT_LINEAR)
        u, v = expr.args
        if expr.op in ("+", "-"):
            second = factor if expr.op == "+" else factor.times(MINUS_ONE)
            return [
                Term(v, frame, second, rows, (*path, 1)),
                Term(u, frame, factor, rows, (*path, 0)),
            ]
        if expr.op == "/":
            v = node("/", whole(1), v)
        elif NO_VALUE not in u.variables:
            u, v = v, u
        return [Term(u, frame, factor.times(self._vector(v, frame)), rows, path)]

    def _add_kink(self, term: Term) -> None:
        """New columns that are at least max(u, v), max(-u, -v) for min, or max(u, -u) for abs."""
        kink, frame, factor, rows, path = term
        factor = factor.times(MINUS_ONE) if kink.op == "min" else factor
        require(factor.is_nonnegative(), f"{kink.op} is not linear, and not convex where it stands")
        columns = self._new_columns(list(frame.ranks(path)))
        self._put(rows, columns, factor)
        signs = MINUS_ONE if kink.op == "min" else ONE, ONE if kink.op == "max" else MINUS_ONE
        for place, arg in enumerate((kink.args[0], kink.args[-1])):
            self._put(self._new_rows(arg, frame, signs[place], (*path, place)), columns, MINUS_ONE)
        if kink.op != "abs" and whole(0) not in kink.args:
            self.free += columns

    def _put(self, rows: list[int], columns: list[int], numbers: Vector) -> None:
        numbers = numbers.spread(len(rows))
        self.blocks.append(Block(array("i", rows), array("i", columns), numbers))

    def _loop(self, loop: Expr, frame: Frame, path: Path) -> Iterator[tuple[Frame, list[int]]]:
        """Batches of choices with the loop's index too, and the place in `frame` of each."""
        require(loop.args[2].op != "inf", "a sum of unknowns must be finite")
        firsts, lasts = (self._wholes(end, frame, "an end") for end in loop.args[1:])
        lengths = [max(0, last + 1 - first) for first, last in zip(firsts, lasts, strict=True)]
        self._count(path, sum(lengths))
        places = chain.from_iterable(map(repeat, range(frame.size), lengths))
        values = chain.from_iterable(range(a, a + n) for a, n in zip(firsts, lengths, strict=True))
        bits = Vector.of_wholes(firsts + lasts).bits
        while batch := list(islice(places, BATCH)):
            check_time()
            inner = {name: i.at(batch).spread(len(batch)) for name, i in frame.indices.items()}
            inner[loop.bound[0]] = Vector(list(islice(values, BATCH)), 1, bits)
            yield Frame(len(batch), inner), batch

    def _count(self, what: object, more: int) -> None:
        self.counts[what] += more
        if self.counts[what] > MAX_SIZE:
            name = what if isinstance(what, str) else "terms in one loop"
            raise TooLarge(f"a program has more than {MAX_SIZE:,} {name}")

    def _keys(self, unknown: Expr, frame: Frame) -> list[Any]:
        indices = [self._wholes(index, frame, "an index") for index in unknown.args]
        return _joined(indices) or [()] * frame.size

    def _columns_of(self, unknown: Expr, frame: Frame) -> list[int]:
        table = self.columns.get((unknown.leaf, len(unknown.args)), {})
        try:
            return picked(table, self._keys(unknown, frame))
        except KeyError as error:
            place = list(error.args[0]) if len(unknown.args) != 1 else [error.args[0]]
            require(all(abs(i) < 2**63 for i in place), "an index is too large")
            raise Rejected(f"{unknown.leaf}{place or ''} is not among the unknowns") from None

    def _wholes(self, expr: Expr, frame: Frame, what: str) -> list[int]:
        vector = self._vector(expr, frame).spread(frame.size)
        if all(map(_keeps_whole, expr.parts)):
            return vector.values
        return [number.as_whole(what) for number in vector.enclosures()]

    def _vector(self, expr: Expr, frame: Frame) -> Vector:
        """The values of an expression without unknowns."""
        require(NO_VALUE not in expr.variables, NOT_LINEAR)
        if expr.op == "variable":
            return frame.indices[expr.leaf]
        if not expr.variables:
            return Vector.of([enclose(expr, {})])
        if expr.op not in ("+", "-", "*", "/") or expr.size > 200:  # each level is a call
            return self._enclosed(expr, frame)
        u, v = expr.args
        if expr.op == "/" and u is whole(1):
            return self._enclosed(expr, frame)
        first = self._vector(u, frame)
        second = self._vector(node("/", whole(1), v) if expr.op == "/" else v, frame)
        if expr.op in ("*", "/"):
            return first.times(second)
        return first.plus(second, add if expr.op == "+" else sub)

    def _enclosed(self, expr: Expr, frame: Frame) -> Vector:
        """Enclosed once for each distinct choice of the whole numbers that it depends on."""
        keys = _joined(self._inputs(expr, frame))
        places = dict(zip(keys, range(frame.size), strict=True))
        if len(known := self.known.setdefault(expr, {})) > 4 * BATCH:
            known.clear()
        for key, place in places.items():
            if key not in known:
                box = {n: Interval.exactly(frame.indices[n].values[place]) for n in expr.variables}
                known[key] = enclose(expr, box)
        return Vector.of([known[key] for key in places]).looked_up(places, keys)

    def _inputs(self, expr: Expr, frame: Frame) -> list[list[int]]:
        """Whole numbers that determine its value. Which they are depends on the tree alone."""
        if len(expr.variables) > 1 and expr.size <= 200:
            if all(map(_keeps_whole, expr.parts)):
                return [self._wholes(expr, frame, "a polynomial in the indices")]
            if expr.op in METHODS:
                return [values for arg in expr.args for values in self._inputs(arg, frame)]
        return [frame.indices[name].values for name in sorted(expr.variables)]


def _joined(lists: list[list[int]]) -> list[Any]:
    """A key for each place. A single number is quicker to look up than a tuple."""
    return lists[0] if len(lists) == 1 else list(zip(*lists, strict=True))


def _keeps_whole(part: Expr) -> bool:
    if part.op == "constant":
        return bool(part.leaf.is_exact and part.leaf.lower.q == 1)
    return part.op in ("variable", "+", "-", "*")


def _renumbering(ranks: list[tuple[int, ...]]) -> list[int] | None:
    """The new number of each, and -1 last so that it stays. None if nothing moves."""
    order = sorted(range(len(ranks)), key=ranks.__getitem__)
    if order == list(range(len(ranks))):
        return None
    return [*sorted(range(len(order)), key=order.__getitem__), -1]


def _new(numbers: list[int] | None, old: Sequence[int]) -> Sequence[int]:
    return old if numbers is None else array("i", picked(numbers, old))
