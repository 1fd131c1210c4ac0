"""Replaying the steps that show an expression to be positive on a box."""

from __future__ import annotations

from collections.abc import Mapping
from importlib import import_module
from typing import NamedTuple

from flint import fmpq

from certify.checker.derivatives import slope
from certify.checker.evaluation import enclose, fold
from certify.checker.expression import Expr, negated
from certify.checker.goals import End, Fact, Goal, Range
from certify.checker.guards import (
    MAX_PRECISION,
    MAX_STEPS,
    Rejected,
    phase,
    rational,
    require,
    share,
    small_number,
    step,
    typed,
)
from certify.checker.interval import NOTHING, Interval
from certify.checker.names import Scope
from certify.checker.polynomial_step import MAX_POLYNOMIAL_ORDER, enclose_by_polynomial
from certify.checker.taylor import MAX_ORDER, Method, enclose_by_series, enclose_by_taylor

# The module of `calculus` whose function NAME_step(goal, words) checks each further step.
STEP_MODULES = {"algebra": "signs", "near": "limits", "limit": "limits", "convex": "convexity"}
STEP_MODULES |= {"given": "constraints", "outside": "constraints", "solve": "constraints"}
STEP_MODULES |= {"concave": "convexity", "antiderivative": "closed_forms", "zero": "closed_forms"}
STEP_MODULES |= {"each": "minima", "least": "minima", "floor": "floors"}
WITHOUT_MARGIN = ("algebra", "near")
# How many goals a step leaves. It only guides the cutting of a proof: an error here rejects.
GOALS_LEFT = dict.fromkeys(("interval", "taylor", "series", "polynomial"), 0)
GOALS_LEFT |= dict.fromkeys(("split", "rising", "falling", "cases", "lemma"), 2)
PIECES, LEAST_PIECE = 128, 32  # of a long proof, roughly; and the steps that one may have anyway


class _Piece(NamedTuple):
    goals: list[Goal]
    texts: list[str]
    before: int = 0  # the steps of the whole proof that come earlier


def replay_steps(goals: list[Goal], steps: object) -> fmpq:
    """Meet every goal with `steps`, none left over. Return a lower bound on all the gaps."""
    texts = typed(steps, list, "the steps")
    require(len(texts) <= MAX_STEPS, f"there are more than {MAX_STEPS} steps")
    for number, text in enumerate(texts, 1):
        typed(text, str, f"step {number}")
    margins, put_off = _replay(_Piece(goals, texts), _short_subtrees(texts))
    # Each goal has been met, or is in one of these pieces, whose own steps must meet it.
    done = 0
    with phase("replaying pieces", lambda: f"{done} of {len(put_off)} done"):
        for least in share(_replay_whole, put_off):
            margins += least
            done += 1
    require(done == len(put_off), "a piece was not replayed")
    return min(margins, default=fmpq(0))


def _replay_whole(piece: _Piece) -> list[fmpq]:
    """Its least margin, if it has one."""
    margins, _ = _replay(piece, {})
    return [min(margins)] if margins else []


def _replay(piece: _Piece, subtrees: Mapping[int, int]) -> tuple[list[fmpq], list[_Piece]]:
    """The margins, and a piece for each goal that is put off, as its step begins a subtree."""
    pending, texts, margins, put_off = piece.goals[::-1], piece.texts, [], []
    index = 0
    with phase("replaying steps", lambda: f"{index:,} of {len(texts):,} done"):
        while index < len(texts):
            text, number = texts[index], piece.before + index + 1
            with step(f"step {number} ({text[:60]!r})"):
                require(bool(pending), "no goal is left for it")
                goal = pending.pop()
                if end := subtrees.get(index):
                    put_off.append(_Piece([goal], texts[index:end], number - 1))
                    index = end
                    continue
                outcome = apply_step(text, goal)
                if isinstance(outcome, list):
                    pending += outcome[::-1]
                    bounds = NOTHING if text.startswith(WITHOUT_MARGIN) else None
                else:
                    require(goal.is_met_by(outcome), "the enclosure does not show the inequality")
                    bounds = outcome
                if bounds and not goal.is_auxiliary:
                    margins.append(bounds.lower)
            index += 1
    require(not pending, f"the steps end with {len(pending)} goal(s) open")
    return margins, put_off


def _short_subtrees(texts: list[str]) -> dict[int, int]:
    """From a step's index to the index after the steps that seem to meet its goal, if few do."""
    ends: dict[int, int] = {}
    most = max(len(texts) // PIECES, LEAST_PIECE)
    for index in reversed(range(len(texts))) if len(texts) > most else ():
        count = GOALS_LEFT.get(texts[index].partition(" ")[0])
        end = None if count is None else index + 1
        for _ in range(count or 0):
            end = end and ends.get(end)
        if end and end - index <= most:
            ends[index] = end
    return ends


def apply_step(text: str, goal: Goal) -> Interval | list[Goal]:
    """An enclosure of the gap, or the goals that imply this one."""
    match text.split(" "):
        case ["interval"]:
            return enclose(goal.gap, goal.box)
        case ["taylor", order, "-1" | "0" | "1" as lean]:
            method = Method(small_number(order, 1, MAX_ORDER), int(lean))
            return enclose_by_taylor(goal.gap, goal.box, method)
        case ["series", order]:
            return enclose_by_series(goal.gap, goal.box, small_number(order, 1, MAX_ORDER))
        case ["polynomial", order, *accuracy] if len(accuracy) < 2:
            bits = [small_number(word, 0, MAX_PRECISION) for word in accuracy]
            count = small_number(order, 1, MAX_POLYNOMIAL_ORDER)
            return enclose_by_polynomial(goal, count, *bits)
        case ["split", variable, place] if variable in goal.ranges:
            return split(goal, variable, End.at(rational(place, "the point")))
        case ["split", variable, "at", *words] if variable in goal.ranges:
            return split(goal, variable, End.of(read(words, ())))
        case ["rising" | "falling" as direction, variable] if variable in goal.ranges:
            return monotone(goal, variable, direction == "rising")
        case ["lemma", *words, ">" | ">=" as relation, "0"]:
            fact = Fact(read(words, tuple(goal.ranges)), relation == ">")
            return [goal.needing(*fact), goal._replace(facts=(*goal.facts, fact))]
        case ["cases", *words]:
            gap = read(words, tuple(goal.ranges))
            enclose(gap, goal.needing(gap, False).box)  # so one of the two cases holds
            return [goal._replace(facts=(*goal.facts, Fact(g, False))) for g in (gap, negated(gap))]
        case [name, *words] if name in STEP_MODULES:
            module = import_module(f"certify.checker.calculus.{STEP_MODULES[name]}")
            goals: list[Goal] = getattr(module, f"{name}_step")(goal, words)
            return goals
    raise Rejected("there is no such step")


def read(words: list[str], variables: tuple[str, ...]) -> Expr:
    """An expression that a step supplies."""
    expr = fold(Scope({}, {}, {}).expression(" ".join(words), variables), {})
    require(bool(expr.variables) or expr.op == "constant", "it needs a witness")
    return expr


def split(goal: Goal, variable: str, point: End) -> list[Goal]:
    side = goal.ranges[variable]
    is_inside = side.lower is None or side.lower.bounds.lower < point.bounds.lower
    is_inside &= side.upper is None or point.bounds.upper < side.upper.bounds.upper
    require(is_inside, "the point is not inside the box")
    left = right = point
    if side.is_whole:
        require(point.bounds.is_exact, "the point is not rational")
        last = fmpq(point.bounds.lower.floor())
        left, right = End.at(last), End.at(last + 1)
    return [
        goal.on(variable, half) for half in (side._replace(upper=left), side._replace(lower=right))
    ]


def monotone(goal: Goal, variable: str, is_rising: bool) -> list[Goal]:
    """The slope's sign on the whole segment, and the goal at the end where the gap is least.

    An absolutely continuous function whose derivative is >= 0 almost everywhere does not fall. The
    first goal shows the slope defined, which is absolute continuity, so it has that end closed.
    """
    side, goal = goal.ranges[variable], goal.without_facts_on(variable)
    end = side.lower if is_rising else side.upper
    if end is None:
        raise Rejected("the range has no such end")
    rate = fold(slope(goal.gap, variable, side.reach), {})
    segment = Range(end.closed(), side.upper) if is_rising else Range(side.lower, end.closed())
    return [
        goal.needing(rate if is_rising else negated(rate), False).on(variable, segment),
        goal.on(variable, Range.only(end)),
    ]
