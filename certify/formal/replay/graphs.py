"""The exact values of a graph, which Coq computes again."""

from certify.checker.expression import Expr, whole
from certify.formal.replay.quantities import as_constant, checked_value
from certify.formal.replay.scope import Found, Names, Scope, UnprovedError
from certify.formal.replay.statements import edges_of, numerator_and_denominator, rounds_of
from certify.formal.replay.terms import text

MAX_BITS = 1000


def of_graph(scope: Scope, expr: Expr, names: Names) -> Found:
    value, proof = checked_value(scope, expr).lower, scope.hypothesis()
    if value.height_bits() > MAX_BITS:
        raise UnprovedError(f"{expr.op} has too many rounds for Coq to work it out exactly")
    rounds = as_constant(scope, scope.lowered(rounds_of(expr), names))
    numerator, denominator = numerator_and_denominator(value)
    words = f"{edges_of(expr)} {rounds.term.leaf.lower} {numerator} {denominator} {rounds.proof}"
    scope.add(f"by_counting (has_{expr.op} {words}) {proof}.", proof)
    same = scope.by_lra(f"{numerator} / {denominator} = {text(whole(value))}")
    return Found(whole(value), f"(has_as {proof} {same})")
