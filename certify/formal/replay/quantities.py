"""What the proofs about sums, integrals, roots and their like share.

Where there is no closed form, a constant becomes a variable between two close fractions.
"""

from __future__ import annotations

from typing import NamedTuple

from flint import fmpq

from certify.checker.derivatives import worked_out
from certify.checker.evaluation import fold
from certify.checker.expression import Expr, substitute, whole
from certify.checker.guards import attempt
from certify.checker.interval import Interval
from certify.formal.replay import algebra
from certify.formal.replay.polynomials import rational
from certify.formal.replay.scope import (
    NONNEG,
    POS,
    Equal,
    Found,
    Names,
    Scope,
    UnprovedError,
    signed,
)
from certify.formal.replay.statements import ATOM, Speller
from certify.formal.replay.steps import prove
from certify.formal.replay.terms import (
    minus,
    number,
    text,
)

INNER = 1000  # how much closer the bounds are of a constant inside another


def speller(names: Names) -> Speller:
    return Speller({label: f"{text(term)}%R" for label, term in names.items()})


def spelled(expr: Expr, names: Names) -> str:
    return f"({speller(names).term(expr).within(ATOM)})%claim"


def at_point(binder: Expr, point: Expr) -> Expr:
    return substitute(binder.args[0], {binder.bound[0]: point})


def has(scope: Scope, expr: Expr, names: Names, found: Found) -> Found:
    """With the proof as a hypothesis."""
    return Found(
        found.term, scope.named(f"has {spelled(expr, names)} {text(found.term)}", found.proof)
    )


def equal_to(found: Found, equal: Equal) -> Found:
    return Found(equal.term, f"(has_as {found.proof} {equal.proof})") if equal.proof else found


def as_constant(scope: Scope, found: Found) -> Found:
    """With a term that is a number written as one."""
    value = rational(found.term) if found.term.size < 60 else None
    return (
        found
        if value is None
        else equal_to(found, algebra.by_field(scope, found.term, whole(value)))
    )


def checked_value(scope: Scope, expr: Expr) -> Interval:
    plain = worked_out(expr)
    value = None if expr.variables else attempt(fold, plain, scope.shared.evidence.values)
    if value is None or value.op != "constant":
        raise UnprovedError(f"Coq's library cannot enclose this {expr.op} where it varies")
    interval: Interval = value.leaf
    return interval


def inside(scope: Scope) -> Scope:
    """For the body of a quantity."""
    inner = scope.child()
    inner.tolerance, inner.is_body = scope.tolerance / INNER, True
    return inner


def body_at(scope: Scope, expr: Expr, names: Names, point: Expr) -> Found:
    return scope.lowered(expr.args[0], {**names, expr.bound[0]: point})


def body_function(expr: Expr, names: Names) -> str:
    return f"{speller(names).function(expr.bound[0], expr.args[0])}%claim"


def obtained(scope: Scope, proof: str, value: Interval, *needs: str) -> Found:
    """From a proof that some x is the number's value, and has bounds which imply these."""
    name, has, bounds = scope.variable(), scope.hypothesis(), scope.hypothesis()
    scope.add(f"destruct {proof} as ({name.leaf} & {has} & {bounds}).", name.leaf, has, bounds)
    scope.bound(name, value, bounds, *needs)
    if not value.is_exact:
        return Found(name, has)
    equation = scope.by_lra(f"{name.leaf} = {number(value.lower)}", *scope.bounding(name))
    return Found(whole(value.lower), f"(has_as {has} {equation})")


class Place(NamedTuple):
    term: Expr | None  # None if it is infinite
    words: str  # as an Rbar
    proof: str


def place(scope: Scope, end: Expr, names: Names) -> Place:
    if end.op == "inf":
        name, words = ("Infinity", "p_infty") if end.leaf > 0 else ("Minus_infinity", "m_infty")
        return Place(None, words, f"(I : lies {name} {words})")
    term, proof = scope.lowered(end, names)
    words = f"(Finite {text(term)})"
    return Place(term, words, f"({proof} : lies (At {spelled(end, names)}) {words})")


def ordered(scope: Scope, low: Expr | None, high: Expr | None, relation: str = "<=") -> str:
    if low is None or high is None:
        return "I"
    signs = NONNEG if relation == "<=" else POS
    room = scope.named(signed(signs, minus(high, low)), prove(scope, minus(high, low), signs))
    return scope.by_lra(f"{text(low)} {relation} {text(high)}", room)


def ends_of(value: Interval) -> tuple[fmpq, fmpq]:
    return value.lower, value.upper
