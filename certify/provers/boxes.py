"""The steps that prove goals on their ranges: a search, and fresh starts if it gets stuck."""

from __future__ import annotations

from flint import fmpq

from certify.checker.expression import NO_VALUE
from certify.checker.goals import Goal
from certify.checker.guards import OutOfTime, Rejected, attempt
from certify.provers.branches import Branch
from certify.provers.branching import Search, Stuck, quick_proof
from certify.provers.calculus.constraints import equations, seam
from certify.provers.calculus.signs import goals_after
from certify.provers.points import recognised, simplest_between, simplest_point
from certify.provers.probes import Probes

__all__ = ["find_steps", "simplest_between"]

MAX_GUESSES = 6  # of irrational points where the sides meet


def find_steps(goals: list[Goal]) -> list[str]:
    """Steps for `replay_steps`. Raises `Counterexample`, or `Rejected` with the reason."""
    steps: list[str] = []
    failure: Rejected | None = None
    numbered = list(enumerate(goals, 1))
    # A plain counterexample should wait neither for a long proof, nor for the algebra with which
    # the search of an unbounded range begins.
    is_unbounded = any(None in side[:2] for goal in goals[:1] for side in goal.ranges.values())
    for number, goal in numbered[1:] + numbered[:is_unbounded]:
        if NO_VALUE not in goal.gap.variables:
            centre = simplest_point(goal.ranges, fmpq(1, 3))
            attempt(Probes(goal, number, quick_proof).test, goal, centre)
    for number, goal in numbered:
        try:
            steps += _with_restarts(goal, number)
        except OutOfTime:
            if failure is None:
                raise
        except Rejected as error:  # a later goal may still be false
            failure = failure or error
    if failure:
        raise failure
    return steps


def _with_restarts(goal: Goal, number: int) -> list[str]:
    probes = Probes(goal, number, quick_proof)
    first = Search(probes, is_hasty=True)
    try:
        return first.run(*_start(goal))
    except Stuck as error:
        failure = error

    # The trouble may lie along a fact's boundary or a slanted seam. Make that the end of a range.
    for fact in range(len(goal.facts)):
        root, leaf = _start(goal)
        search = Search(Probes(goal, number, quick_proof))
        if (solved := leaf.solved(fact)) and (steps := attempt(search.run, root, solved)):
            return steps
    if line := seam(goal, probes.ties):
        root, leaf = _start(goal)
        leaf.take([f"cases {line}"], goals_after(f"cases {line}", leaf.goal))
        halves = [half.solved(len(leaf.goal.facts)) or half for half in leaf.children]
        if steps := attempt(Search(Probes(goal, number, quick_proof)).run, root, *halves):
            return steps
    if first.was_cut_short:
        return Search(Probes(goal, number, quick_proof)).run(*_start(goal))

    # Or it may be a tie at a plain irrational number.
    search = first
    for _ in range(MAX_GUESSES):
        place = search.stuck[0] if search.stuck else {}
        tie = {name: point for name, end in place.items() if (point := recognised(end.bounds))}
        if len(place) != 1 or not tie or any(tie.items() <= t.items() for t in probes.ties):
            break
        probes.ties.insert(0, {**simplest_point(goal.ranges), **tie})
        search = Search(probes)
        try:
            return search.run(*_start(goal))
        except Stuck as error:
            failure = error
    raise failure


def _start(goal: Goal) -> tuple[Branch, Branch]:
    """The root of a proof, and what is left of it once each given equation is solved."""
    root = leaf = Branch(goal)
    for number in equations(goal):
        leaf = leaf.solved(number) or leaf
    return root, leaf
