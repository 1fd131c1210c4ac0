"""Verifying that a witness's point is feasible."""

from heapq import heapify, heappop, heappush
from typing import Any

from flint import arb, arb_mat, ctx, fmpq, fmpq_mat

from certify.checker.calculus.programs.standard_form import (
    CONSTANT,
    LOSS,
    Number,
    Program,
    quotient,
    widened,
)
from certify.checker.calculus.programs.vectors import Vector
from certify.checker.guards import (
    MAX_BITS,
    MAX_PRECISION,
    Rejected,
    check_time,
    rational,
    record,
    require,
    typed,
)
from certify.checker.interval import Interval

Row = dict[int, Number]  # an affine form in the moves of some columns
MAX_CORE = 2000


def loss_at(program: Program, witness: object) -> Interval:
    point, totals = _verified(program, witness)
    return _enclosure(totals[LOSS], point[CONSTANT] * program.scale())


def feasible_point(program: Program, witness: object) -> list[Interval]:
    *values, scale = _verified(program, witness)[0]
    return [_enclosure(value, scale) for value in values]


def _enclosure(value: Number, denominator: int) -> Interval:
    value = quotient(value, denominator)
    return Interval.from_ball(value) if type(value) is arb else Interval.exactly(value)


def _verified(program: Program, witness: object) -> tuple[list[Number], list[Number]]:
    """A positive multiple of an x that is feasible for the true coefficients; and its `times`."""
    fields = record(witness, "it", "point", "denominator pivots core bits")
    text = fields["point"]
    if type(text) is list:
        text = " ".join(typed(value, str, "a value") for value in text)
    values, scale, _, _ = Vector.read(typed(text, str, "point"))
    require(len(values) == program.width, f"it needs {program.width} values")
    denominator = rational(fields.get("denominator", "1"), "the denominator")
    require(denominator.q == 1 and denominator > 0, "the denominator must be whole and positive")
    point = [*values, scale * int(denominator.p)]

    with ctx.workprec(2 * ctx.prec):  # so that rounding is small beside the coefficients' radii
        totals = program.times(point)
        moves, met = moves_of(program, totals, fields)
        if moves:
            shift = [moves.get(column, 0) for column in range(len(point))]
            point = [x + move for x, move in zip(point, shift, strict=True)]
            totals = [a + b for a, b in zip(totals, program.times(shift), strict=True)]
    for column, x in enumerate(point):
        if not (x >= 0 or column in program.free):
            raise Rejected(f"value {column} may be negative")
    for row, total in enumerate(totals[:LOSS]):
        if not (total == 0 or row in met or (total <= 0 and row not in program.equations)):
            raise Rejected(f"row {row} may be violated")
    return point, totals


def moves_of(
    program: Program, totals: list[Number], fields: dict[str, Any]
) -> tuple[Row, set[int]]:
    """Moves of the pivots' columns that bring the totals of the pivots' rows to exactly 0.

    A pivot is [row, column], or [row] if that row follows from those before it. The last `core`
    pivots are solved together. With `bits`, long fractions give way to balls of that precision.
    """
    pivots = [
        [typed(i, int, "each part of a pivot") for i in typed(pivot, list, "a pivot")]
        for pivot in typed(fields.get("pivots", []), list, "pivots")
    ]
    require(all(len(p) in (1, 2) for p in pivots), "a pivot must be [row, column] or [row]")
    met, moving = {p[0] for p in pivots}, [p[1] for p in pivots if len(p) == 2]
    require(len(met) == len(pivots), "a pivot has no new row")
    require(len(set(moving)) == len(moving), "a pivot has no new column")
    require(all(0 <= row < program.height for row in met), "a pivot has no such row")
    require(all(0 <= column < program.width for column in moving), "a pivot has no such column")
    core, bits = (typed(fields.get(key, 0), int, key) for key in ("core", "bits"))
    require(0 <= core <= min(len(pivots), MAX_CORE), "the core has too many pivots")
    require(bits == 0 or 16 <= bits <= MAX_PRECISION, f"bits must be 16 to {MAX_PRECISION}")
    if not pivots:
        return {}, met

    rows, scale = _rows(program, met, set(moving)), program.scale()
    for number, row in rows.items():
        row[CONSTANT] = quotient(totals[number], scale)
    system, first = _Elimination(bits), len(pivots) - core
    with ctx.workprec(bits or ctx.prec):
        for number, *column in pivots[:first]:
            system.add(rows.pop(number), *column)
        require(all(len(p) == 2 for p in pivots[first:]), "a pivot of the core has no column")
        return system.solution([(rows[number], column) for number, column in pivots[first:]]), met


def _rows(program: Program, numbers: set[int], moving: set[int]) -> dict[int, Row]:
    found: dict[int, Row] = {number: {} for number in numbers}
    for rows, columns, (values, denominator, _, radii) in program.blocks:
        check_time()
        for place, (number, column) in enumerate(zip(rows, columns, strict=True)):
            if column in moving and number in numbers:
                row, value = found[number], widened(values[place], radii[place] if radii else 0)
                entry = quotient(value, program.sign * denominator)
                row[column] = row[column] + entry if column in row else entry
    return found


class _Elimination:
    """Gaussian elimination. Each ball holds what the same steps give on the true coefficients."""

    def __init__(self, bits: int) -> None:
        self.is_exact, self.longest = not bits, ctx.prec if bits else MAX_BITS
        self.places: dict[int, int] = {}  # of each solved column, in `solved`
        self.solved: list[tuple[int, Row]] = []  # a column's move, in terms of later ones

    def add(self, row: Row, column: int | None = None) -> None:
        self._reduce(row)
        if column is None:
            require(all(a == 0 for a in row.values()), "a row may not follow from those before it")
            return
        pivot = row.pop(column, 0)
        require(pivot > 0 or pivot < 0, "a pivot may be zero")
        factor = -1 / pivot
        self.places[column] = len(self.solved)
        self.solved.append((column, {j: self._shortened(a * factor) for j, a in row.items()}))

    def solution(self, core: list[tuple[Row, int]]) -> Row:
        moves: Row = {CONSTANT: 1}
        if core:
            for row, _ in core:
                self._reduce(row)
            left = [[row.get(column, 0) for _, column in core] for row, _ in core]
            right = [[-row[CONSTANT]] for row, _ in core]
            has_balls = any(type(a) is arb for row, _ in core for a in row.values())
            matrix: Any = fmpq_mat if self.is_exact and not has_balls else arb_mat
            try:  # this succeeds only if every matrix within the balls is invertible
                answer = matrix(left).solve(matrix(right)).entries()
            except ZeroDivisionError:
                raise Rejected("the core may be singular") from None
            moves |= zip((column for _, column in core), answer, strict=True)
        for column, form in reversed(self.solved):
            check_time()
            moves[column] = self._shortened(sum(a * moves[j] for j, a in form.items()))
        del moves[CONSTANT]
        return moves

    def _reduce(self, row: Row) -> None:
        """Substitute for each solved column, the earliest first."""
        heapify(pending := [self.places[j] for j in row if j in self.places])
        while pending:
            check_time()
            column, form = self.solved[heappop(pending)]
            factor = row.pop(column)
            if factor == 0:
                continue
            for j, a in form.items():
                if j in row:
                    row[j] += a * factor
                else:
                    row[j] = a * factor
                    if j in self.places:
                        heappush(pending, self.places[j])

    def _shortened(self, value: Number) -> Number:
        return arb(value) if type(value) is fmpq and value.height_bits() > self.longest else value
