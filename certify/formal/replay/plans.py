"""A certificate's steps as a tree, and goals in the form that the provers take."""

from __future__ import annotations

from typing import NamedTuple

from certify.checker.boxes import apply_step
from certify.checker.evaluation import fold
from certify.checker.expression import Expr, negated, node, walk, with_origin
from certify.checker.goals import End as CheckedEnd
from certify.checker.goals import Fact, Goal, Range
from certify.formal.replay.scope import (
    POS,
    Names,
    Scope,
    Signs,
    Span,
)
from certify.formal.replay.terms import (
    as_claimed,
)

ENCLOSING = ("split", "rising", "falling", "concave")


class Step(NamedTuple):
    words: list[str]
    goal: Goal
    after: list[Step]  # for the goals that it leaves
    has_margin: bool  # whether enclosures alone would close its goal


def steps_for(goals: list[Goal], texts: list[str]) -> list[Step]:
    remaining = iter(texts)

    def step(goal: Goal) -> Step:
        words = (line := next(remaining)).split(" ")
        outcome = apply_step(line, goal)
        if not isinstance(outcome, list):
            return Step(words, goal, [], outcome.lower > 0 or words[0] == "polynomial")
        after = [step(left) for left in outcome]
        is_plain = words[0] in ENCLOSING and not goal.ranges[words[1]].is_whole
        deciding = after if words[0] == "split" else after[1:]
        return Step(words, goal, after, is_plain and all(s.has_margin for s in deciding))

    return [step(goal) for goal in goals]


def unfolded(expr: Expr) -> Expr:
    """With each enclosed constant written as what it encloses."""
    plain: dict[Expr, Expr] = {}
    for part in walk(expr, with_origin):
        args = map(plain.__getitem__, part.args)
        plain[part] = plain[part.origin] if part.origin else part.with_args(args)
    return plain[expr]


def as_goal(scope: Scope, gap: Expr, wanted: Signs) -> tuple[Goal, Names]:
    names, facts = {name: node("variable", leaf=name) for name in gap.variables}, []
    for term, (signs, _) in scope.facts.items():
        is_range = len(term.variables) == 1 and term.size <= 3
        if not is_range and not term.variables.isdisjoint(gap.variables):
            names |= {name: node("variable", leaf=name) for name in term.variables}
            sides = [term] * (-1 not in signs) + [negated(term)] * (1 not in signs)
            facts += [Fact(fold(as_claimed(side), {}), 0 not in signs) for side in sides]
    ranges = {name: _range(scope, variable) for name, variable in sorted(names.items())}
    return Goal(fold(as_claimed(gap), {}), wanted == POS, ranges, tuple(facts)), names


def _range(scope: Scope, name: Expr) -> Range:
    span, hull = scope.spans.get(name, Span()), scope.known(name)
    ends: list[CheckedEnd | None] = []
    for end, fallback in (
        (span.lower, hull.lower if hull else None),
        (span.upper, hull.upper if hull else None),
    ):
        if end and not end.value.variables:
            ends.append(CheckedEnd.of(fold(as_claimed(end.value), {}), end.is_open))
        else:
            ends.append(None if fallback is None else CheckedEnd.at(fallback))
    is_whole = bool(span.whole) and all(
        not e or (e.bounds.lower.q == 1 and not e.is_open) for e in ends
    )
    return Range(ends[0], ends[1], is_whole)
