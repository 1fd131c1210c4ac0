"""The optimum of a linear program, from the certificate's primal and dual points."""

from __future__ import annotations

from collections.abc import Iterator

from flint import ctx, fmpq

from certify.checker.calculus.programs import program_value, written_out
from certify.checker.calculus.programs.points import feasible_point
from certify.checker.derivatives import worked_out
from certify.checker.evaluation import fold
from certify.checker.expression import (
    NO_VALUE,
    Expr,
    negated,
    walk,
)
from certify.formal.replay.quantities import ends_of, obtained
from certify.formal.replay.recurrences import Indices, each_index, whole_at
from certify.formal.replay.reflection import Quoter, all_of_formulas, chunked, listed, settings
from certify.formal.replay.scope import (
    Found,
    Names,
    Scope,
    UnprovedError,
)
from certify.formal.replay.statements import links_of, numerator_and_denominator, unknowns_of
from certify.formal.replay.terms import (
    KINKS,
    rounded,
)
from certify.provers.calculus.programs import ProgramSearch


def of_program(scope: Scope, expr: Expr, names: Names) -> Found:
    quantity, known = worked_out(expr), scope.shared.evidence
    folded = quantity.with_args(fold(arg, known.values) for arg in quantity.args)
    witness = known.witnesses[quantity]
    if len(witness) == 1:  # Coq's theorem also says that there is an optimum
        witness = ProgramSearch().witness(quantity, folded, 0, False)
    value, program = program_value(folded, witness), written_out(folded, ctx.prec)
    points = (
        feasible_point(program, witness["primal"]),
        feasible_point(program.dual(), witness["dual"]),
    )
    if not all(x.is_exact for point in points for x in point):
        raise UnprovedError("a program's solution is irrational, as an equation in it is")
    primal, dual = ([x.lower for x in point] for point in points)
    is_exact = value.is_exact and known.has_closed_forms
    bounds = value if is_exact else rounded(value, scope.tolerance)
    bounds = bounds if expr.leaf == "maximize" else -bounds
    ends = " ".join("({}) {}".format(*numerator_and_denominator(end)) for end in ends_of(bounds))
    words = f"{settings(True, ctx.prec + 40)} {quoted_program(expr, primal, dual)} {ends}"
    proof = scope.hypothesis()
    scope.add(f"by_duality (optimum_between {words}) {proof}.", proof)
    found = obtained(scope, proof, bounds)
    if expr.leaf == "maximize":
        return found
    return Found(negated(found.term), f"(has_sub (has_real 0) {found.proof})")


def quoted_program(program: Expr, primal: list[fmpq], dual: list[fmpq]) -> str:
    """The arguments of `optimum_between`: objective, constraints, a point and multipliers."""
    quoter, layout = Quoter(unknowns=unknowns_of(program)), _Layout(dual)
    objective = quoter.term(program.args[0])
    objective = objective if program.leaf == "maximize" else f"(OP SUB (INT 0) {objective})"
    constraints = all_of_formulas(
        [text for entry in program.args[1:] if (text := quoter.constraint(entry))]
    )
    multipliers = [y for entry in program.args[1:] for y in layout.entry(entry, {})]
    multipliers += layout.kinks(program.args[0], {})
    point = [
        f"({listed([quoter.unknowns.index(name), *place])}, {_fraction(x)})"
        for (name, place), x in zip(layout.columns, primal, strict=False)
        if x
    ]
    return f"{objective} {constraints} {chunked(point)} {chunked([*map(_fraction, multipliers)])}"


def _fraction(value: fmpq) -> str:
    return (
        f"({value.p}%bigZ, {value.q}%bigZ)" if value >= 0 else f"(({value.p})%bigZ, {value.q}%bigZ)"
    )


class _Layout:
    """Takes multipliers in the checker's order of rows, and gives them in Coq's."""

    def __init__(self, dual: list[fmpq]) -> None:
        self.dual = iter(dual)
        self.columns: dict[tuple[str, tuple[int, ...]], None] = {}
        self.has_kink: dict[Expr, bool] = {}

    def entry(self, entry: Expr, indices: Indices) -> Iterator[fmpq]:
        if entry.op == "for":
            for inner in each_index(entry, indices):
                yield from self.entry(entry.args[0], inner)
        elif entry.op == "declare":
            (unknown,) = entry.args
            self.columns[unknown.leaf, tuple(whole_at(i, indices) for i in unknown.args)] = None
        else:
            for left, relation, right in links_of(entry):
                first, second = self.kinks(left, indices), self.kinks(right, indices)
                yield (multiplier := next(self.dual))
                if multiplier:
                    yield from second + first if relation == ">=" else first + second

    def kinks(self, expr: Expr, indices: Indices) -> list[fmpq]:
        if expr not in self.has_kink:
            self.has_kink[expr] = any(p.op in KINKS and NO_VALUE in p.variables for p in walk(expr))
        if not self.has_kink[expr]:
            return []
        if expr.op == "sum":
            backwards = [
                self.kinks(expr.args[0], inner) for inner in each_index(expr, indices)[::-1]
            ]
            return [y for term in reversed(backwards) for y in term]
        if expr.op not in KINKS:
            return [y for arg in expr.args for y in self.kinks(arg, indices)]
        (first, p), (second, q) = (
            (self.kinks(arg, indices), next(self.dual)) for arg in (expr.args[0], expr.args[-1])
        )
        return [p, q, *(first if p else []), *(second if q else [])]
