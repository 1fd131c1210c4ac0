"""The step `near`: a goal on a small piece beside an end, from its expansion there."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

from flint import fmpq

from certify.checker.expression import ONE, ZERO, Expr, negated, node, walk, whole
from certify.checker.interval import Interval
from certify.formal.replay import algebra
from certify.formal.replay.calculus import Eventually
from certify.formal.replay.expansions import SMALL, Approach, approaching
from certify.formal.replay.scope import (
    NONNEG,
    POS,
    End,
    Scope,
    Signed,
    Signs,
    Span,
    UnprovedError,
    conjunction,
    signed,
)
from certify.formal.replay.signs import plain_sign, shown, sign
from certify.formal.replay.terms import (
    minus,
    number,
    replaced,
    rounded,
    text,
)

MAX_HALVINGS = 60  # of the piece on which an expansion is used
RULES = {(False, 1): "near_high", (False, -1): "near_low"}
RULES |= {(True, 1): "near_infinity", (True, -1): "near_minus_infinity"}


def beside_end(
    scope: Scope,
    gap: Expr,
    wanted: Signs,
    name: Expr,
    is_upper: bool,
    elsewhere: Callable[[Scope], str],
) -> str:
    """By an expansion close to an open end, and by `elsewhere` on what is left of the range."""
    span, direction, statement = scope.spans[name], 1 if is_upper else -1, signed(wanted, gap)
    end, other = (span.upper, span.lower) if is_upper else (span.lower, span.upper)
    cut, close = _close_to_end(scope, gap, wanted, name, end, direction)
    sides = [text(cut), name.leaf][::direction]
    room = other and minus(*[other.value, cut][::direction])
    if other and room and sign(scope, room).signs <= NONNEG:
        fact = scope.named(signed(NONNEG, room), shown(scope, room, NONNEG))
        return f"({close} {scope.by_lra(' <= '.join(sides), fact, other.hypothesis)})"
    rest, joint = scope.child(), algebra.normal(scope, cut).equal
    beyond, tidy = rest.introduce(), scope.named(f"{text(cut)} = {text(joint.term)}", joint.words)
    bound = " <= ".join([name.leaf, text(joint.term)][::direction])
    rest.confine(
        name, span.with_end(is_upper, End(joint.term, False, rest.by_lra(bound, beyond, tidy)))
    )
    far = rest.conclude(f"{' <= '.join(sides[::-1])} -> {statement}", f"exact {elsewhere(rest)}.")
    return f"(or_ind {close} {far} (either_side {' '.join(sides)}))"


def _close_to_end(
    scope: Scope, gap: Expr, wanted: Signs, name: Expr, end: End | None, direction: int
) -> tuple[Expr, str]:
    """A point, and a lemma that the goal holds between it and the end."""
    place = end and end.value

    def build(inner: Approach) -> tuple[Approach, Eventually]:
        there = replaced(gap, {name: inner.towards(place, direction)})
        proof = shown(inner, there, wanted)
        return inner, inner.eventually(f"0 < {inner.name.leaf} -> ", signed(wanted, there), proof)

    approach, (conditions, eventually) = approaching(scope, build)
    step, rule = approach.name, RULES[end is None, direction]
    for size in (fmpq(1, 2**n) for n in range(MAX_HALVINGS)):
        inner = scope.child()
        inside, (positive, small, equation) = (
            inner.introduce(),
            (inner.hypothesis() for _ in range(3)),
        )
        room = inner.by_lra(f"0 < {number(size)}")
        words = f"{text(end.value)} {room} {end.hypothesis}" if end else room
        proof = f"({rule} {approach.degree - 1} {number(size)} {words} {inside})"
        inner.add(f"destruct {proof} as ({step.leaf} & {positive} & {small} & {equation}).")
        inner.confine(step, Span(End(ZERO, True, positive), End(whole(size), False, small)))
        # Enclosures are tried at each size, and algebra, which is slow, at a few.
        finder = sign if size in (fmpq(1, 4), fmpq(1, 256)) else plain_sign
        with suppress(UnprovedError):
            _bound_small_atoms(inner, step, conditions)
            if all(finder(inner, term).signs == POS for term in conditions):
                break
    else:
        raise UnprovedError("an expansion does not settle")
    holds = conjunction([*(finder(inner, term).proof for term in conditions), "I"])
    cut = replaced(approach.towards(place, direction), {step: whole(size)})
    statement = f"{' <= '.join([text(cut), name.leaf][::direction])} -> {signed(wanted, gap)}"
    last = f"rewrite {equation}; exact ({eventually} {step.leaf} {positive} {holds})."
    return cut, inner.conclude(statement, last)


def _bound_small_atoms(scope: Scope, step: Expr, conditions: list[Expr]) -> None:
    """In a scope where the step h is bounded."""
    span = scope.spans[step]
    assert span.lower is not None and span.upper is not None
    most, inside = span.upper.value, f"{span.lower.hypothesis} {span.upper.hypothesis}"

    def beyond(large: Expr) -> tuple[fmpq, str]:
        at_most = replaced(large, {step: most})
        if not (reach := scope.enclosure(at_most)) or reach.lower <= fmpq(1, 10):
            raise UnprovedError("a scale is not yet large")
        least = rounded(reach, fmpq(1, 100)).lower
        proof = scope.by_interval(minus(at_most, whole(least)), POS)
        if large.op == "-":
            return least, f"(log_beyond {inside} {proof})"
        rate = shown(scope, large.args[0], POS)
        return least, f"(pole_beyond {large.args[1].leaf - 1} {inside} {rate} {proof})"

    for term in conditions:
        if term is negated(node("log", step)):
            least, proof = beyond(term)
            fact = scope.named(signed(POS, minus(term, whole(least))), proof)
            scope.facts[term] = Signed(POS, scope.by_lra(signed(POS, term), fact))
    for atom in (part for part in walk(node("all", *conditions)) if part.op in SMALL):
        inner = atom.args[0]
        if atom.op == "remainder":
            reach = scope.enclosure(inner)
            size = reach and reach.abs().upper + fmpq(1, 2**200)
            if not size or (radius := rounded(Interval(size, size), size / 10).upper) > fmpq(1, 2):
                raise UnprovedError("a remainder is not yet small")
            sides = (scope.by_interval(node(op, whole(radius), inner), POS) for op in "-+")
            words = (
                f"{text(inner)} {number(radius)} {' '.join(sides)} "
                f"{scope.by_lra(f'{number(radius)} <= 1 / 2')}"
            )
            statement = f"-2 * {number(radius)} <= {text(atom)} <= 2 * {number(radius)}"
            proof = scope.named(statement, f"(remainder_within {atom.leaf.words} {words})")
            scope.bound(atom, Interval(-2 * radius, 2 * radius), proof)
            continue
        least, proof = beyond(inner)
        words = f"{text(inner)} {number(least)} {proof} {scope.by_lra(f'0 < {number(least)}')}"
        top, rule = node("/", ONE, whole(least)), f"(inverse_within {words})"
        if atom.op == "decay":
            if least < atom.leaf:
                raise UnprovedError("a scale is not yet large")
            top = node(
                "*", node("pow", whole(least), leaf=atom.leaf), node("exp", negated(whole(least)))
            )
            rule = (
                f"(decay_within {atom.leaf} {words} "
                f"{scope.by_lra(f'{atom.leaf} <= {number(least)}')})"
            )
        reach = scope.enclosure(top)
        size = max(reach.upper if reach else fmpq(0), fmpq(1, 10**60))
        radius = rounded(Interval(size, size), size / 100).upper
        fits = scope.by_interval(minus(whole(radius), top), POS)
        scope.bound(
            atom,
            Interval(fmpq(0), radius),
            scope.named(f"0 <= {text(atom)} <= {text(top)}", rule),
            fits,
        )
