"""Branch and bound for one goal."""

from __future__ import annotations

import heapq
import itertools
from contextlib import nullcontext
from functools import lru_cache

from flint import ctx, fmpq

from certify.checker.boxes import apply_step, monotone, split
from certify.checker.derivatives import slope
from certify.checker.evaluation import enclose, fold
from certify.checker.expression import NO_VALUE, Expr, walk
from certify.checker.goals import End, Goal, Range
from certify.checker.guards import MAX_STEPS, OutOfTime, Rejected, attempt, phase
from certify.checker.interval import Interval
from certify.provers.bisection import Bisection, has_polynomial, polynomial_step
from certify.provers.branches import Branch
from certify.provers.calculus.constraints import (
    equations,
    fact_bounds,
    multiplier_steps,
    seam,
)
from certify.provers.calculus.limits import limit_steps
from certify.provers.calculus.signs import goals_after
from certify.provers.calculus.unfolding import unfolded
from certify.provers.outcomes import Counterexample, Hopeless, TooWide
from certify.provers.points import (
    Place,
    box_at,
    cut_of,
    landmarks,
    ranges_at,
    samples,
    simplest_point,
)
from certify.provers.probes import Probes
from certify.provers.reasons import progress, stuck_at
from certify.provers.sweeps import Sweeps
from certify.provers.ties import LEMMA_EFFORT, Ties, has_kink

SERIES_ORDER = 9
TAYLOR_ORDERS = {1: 6, 2: 4, 3: 3}  # by the number of variables; 2 beyond
MAX_BOXES = MAX_STEPS // 2
MAX_STUCK_BOXES = 8
MAX_TIES = 40  # for each corner of the box
MAX_LEVEL = 4  # of searches started by one another
FARTHEST = fmpq(2) ** 4096
CLOSING = ("interval", "series", "taylor", "polynomial", "algebra", "near")
NEARBY = Interval(-fmpq(1, 2**20), fmpq(1, 2**20))


class Stuck(Rejected):
    """Some boxes could be neither closed nor cut."""


def quick_proof(goal: Goal, effort: int = LEMMA_EFFORT, parent: Search | None = None) -> list[str]:
    """For a goal that is only a means, so that its being false is one more failure."""
    search = Search(Probes(goal, 0, None), level=parent.level + 1 if parent else 1, effort=effort)
    try:
        return search.run(Branch(goal))
    except Counterexample:
        raise Stuck("it is false") from None
    finally:
        if parent and parent.level:
            parent.effort -= effort - search.effort


class Search:
    """If `is_hasty`, it stops as soon as a change of variables promises more."""

    def __init__(
        self, probes: Probes, is_hasty: bool = False, level: int = 0, effort: int = MAX_BOXES
    ) -> None:
        self.probes, self.is_hasty, self.level, self.effort = probes, is_hasty, level, effort
        self.exact = Ties(self._side_proof, self._spend, level)
        self.sweeps = Sweeps(probes, is_brief=level > 0)
        self.queue: list[tuple[fmpq, int, Branch]] = []
        self.current: Branch | None = None
        self.stuck: list[Place] = []
        self.growing: list[str] = []  # the variables in which it got stuck for want of an end
        self.was_cut_short = False
        self.widths: dict[str, fmpq] = {}

    def run(self, root: Branch, *leaves: Branch) -> list[str]:
        self.queue = [(fmpq(0), -number, leaf) for number, leaf in enumerate(leaves or [root])]
        heapq.heapify(self.queue)
        is_reported = not self.level and root.goal.ranges
        with phase("cutting boxes", self._progress) if is_reported else nullcontext():
            self._work(any(side.is_whole for side in root.goal.ranges.values()))
        if self.stuck:
            raise self._failure(self.stuck[0])
        steps = root.all_steps()
        if root.goal.facts and not self.level:
            kinds = [step.partition(" ")[0] for step in steps]
            if kinds.count("outside") == sum(kind in CLOSING for kind in kinds):
                raise Hopeless("`given` holds nowhere in the ranges, so the claim says nothing")
        return steps

    def _work(self, has_whole: bool) -> None:
        """The box with the lowest bound goes first, as counterexamples hide there."""
        queue, tickets, ties = self.queue, itertools.count(-len(self.queue), -1), self.probes.ties
        while queue and len(self.stuck) < (1 if self.level else MAX_STUCK_BOXES):
            priority, _, branch = heapq.heappop(queue)
            self.current = branch
            self._spend(1)
            try:
                bounds = self._expand(branch)
            except OutOfTime as error:
                if ties and not self.level and not has_whole:
                    raise OutOfTime(f"{self._failure(ties[0])}. Then {error}") from None
                raise
            for child in branch.open_leaves():
                if child.bound is None and child.goal.gap is branch.goal.gap:
                    child.bound = bounds.lower if bounds else branch.bound
                rank = child.bound or (bounds.lower if bounds else priority)
                heapq.heappush(queue, (rank, next(tickets), child))
            self.was_cut_short = (
                bool(queue and ties) and self.is_hasty and self._wants_new_variables()
            )
            if self.was_cut_short or (len(ties) > MAX_TIES << len(self.widths) and not has_whole):
                raise self._failure(ties[-1])

    def _progress(self) -> str:
        left = [self.current, *(branch for _, _, branch in self.queue)] if self.current else []
        return progress(self.probes, MAX_BOXES - self.effort, left) if left else ""

    def _spend(self, effort: int) -> None:
        self.effort -= effort
        if self.effort < 0:
            raise Hopeless(f"the search needs more than {MAX_BOXES:,} boxes")

    def _side_proof(self, goal: Goal, effort: int) -> list[str]:
        if self.level >= MAX_LEVEL:
            raise Stuck("searches are nested too deeply")
        return quick_proof(goal, min(effort, self.effort), self)

    def _wants_new_variables(self) -> bool:
        """Whether the ties lie on a seam, or where a fact only just holds."""
        goal, ties = self.probes.claimed, self.probes.ties
        at_tie = goal._replace(ranges=ranges_at(ties[-1]))
        is_tight = any(side and not side.strict_sign for side in fact_bounds(at_tie))
        is_lasting = len(self.probes.tried) > MAX_TIES // 2
        return is_lasting and ((is_tight and not equations(goal)) or seam(goal, ties) is not None)

    def _failure(self, place: Place) -> Rejected:
        why = self.exact.reason or "no exact argument was found"
        if self.growing:
            return Stuck(f"no bound was found for large {' and '.join(self.growing)}, and {why}")
        reach = dict.fromkeys(self.probes.claimed.ranges, Range(None, None))
        reach |= {name: Range.over(end.bounds + NEARBY) for name, end in place.items()}
        nearest = [*self.probes.ties_in(reach), place][0] if place else place
        reason = why if self.level else stuck_at(nearest, self.probes.gap_at(nearest), why)
        return Stuck(reason) if place else TooWide(reason)

    def _expand(self, branch: Branch) -> Interval | None:
        """Close the branch or give it children. Return the best enclosure found."""
        goal = branch.goal
        if NO_VALUE in goal.gap.variables:
            self._take_limits(branch)
            return None
        plain = self._close(branch, ["interval"], goal)
        active = [] if branch.steps else self._active_facts(branch)
        if branch.steps:
            return plain
        if found := unfolded(goal, self.exact.lemma):
            for place in itertools.islice(
                samples(goal.ranges), 8 if goal is self.probes.claimed else 0
            ):
                self.probes.test(goal, place, branch.changes)  # one case may hold up the others
            branch.take(*found)
            return plain
        constrained = frozenset[str]().union(*(goal.facts[n].gap.variables for n in active))
        varying = goal.gap.variables | constrained
        wide = [name for name, side in goal.ranges.items() if name in varying and not side.point]
        unbounded = [v for v in wide if not (goal.ranges[v].lower and goal.ranges[v].upper)]
        for name in set(wide).difference(unbounded, self.widths):
            self.widths[name] = goal.ranges[name].hull.width
        if unbounded and self.exact.by_contradiction(branch, active):
            return None
        swept = self._sweep(branch) if not (active and branch.depth) else None
        if branch.steps:
            return None
        if not branch.depth and self._survey(branch, bool(unbounded)):
            return None
        if swept:
            self.sweeps.test_suspects(branch, swept)

        bounds = self._by_models(branch, wide, active) if wide and not unbounded else None
        influence, ties = {}, []
        if not branch.steps:
            for margin in (fmpq(0), fmpq(1, 3)) if self.probes.ties or not plain else (fmpq(0),):
                self.probes.test(goal, simplest_point(goal.ranges, margin), branch.changes)
            influence = self._by_monotonicity(branch, wide, constrained) if plain else {}
            ties = self.probes.ties_in(goal.ranges)
        if not branch.steps and (ties or unbounded or not wide):
            self.exact.close(branch, wide, unbounded, ties)
        if branch.steps and swept:
            self.sweeps.was_outdone()
        elif swept and swept.steps and not ties and not active:
            self.sweeps.adopt(branch, swept)
        elif not branch.steps:
            self._split(branch, wide, unbounded, {} if active else influence)
        return bounds or plain

    def _survey(self, branch: Branch, is_unbounded: bool) -> bool:
        """Look for ties and counterexamples of a new gap. True if algebra closed it first."""
        goal = branch.goal
        if is_unbounded:
            self.probes.test_if_false(goal, simplest_point(goal.ranges), branch.changes)
            if self.exact.by_algebra(branch):
                return True
        for place in [*landmarks(goal.ranges), *(samples(goal.ranges) if is_unbounded else ())]:
            self.probes.test(goal, place, branch.changes)
        return False

    def _sweep(self, branch: Branch) -> Bisection | None:
        """What the quick search makes of the branch. If that is a proof, it is taken."""
        if not self.sweeps.applies(branch):
            return None
        swept = self.sweeps.of(branch, (waiting for _, _, waiting in self.queue))
        self._spend(0 if self.level else len(swept.steps) // 2)
        if not swept.bounds:
            branch.steps = list(filter(None, swept.steps))
        return swept

    def _close(self, branch: Branch, steps: list[str], goal: Goal) -> Interval | None:
        """The enclosure that the last step gives. If it meets the goal, the steps are taken."""
        bounds = attempt(apply_step, steps[-1], goal)
        assert not isinstance(bounds, list)
        if bounds and goal.is_met_by(bounds):
            branch.steps = steps
        return bounds

    def _active_facts(self, branch: Branch) -> list[int]:
        """Those that may fail somewhere on the box. One that fails everywhere closes it."""
        goal, active = branch.goal, []
        for number, (fact, bounds) in enumerate(zip(goal.facts, fact_bounds(goal), strict=True)):
            if bounds and Goal(*fact, {}).is_violated_by(bounds):
                branch.steps = [f"outside {number + 1}", "interval"]
            active += [] if bounds and Goal(*fact, {}).is_met_by(bounds) else [number]
        return active

    def _by_models(self, branch: Branch, wide: list[str], active: list[int]) -> Interval | None:
        goal, bounds = branch.goal, None
        order = TAYLOR_ORDERS.get(len(wide) + _integrals_depth(goal.gap), 2)
        leans = (0, 1, -1) if has_kink(goal.gap) else (0,)
        for relaxation in ([], attempt(multiplier_steps, goal, active)) if active else ([],):
            if branch.steps or relaxation is None or (bounds and not relaxation):
                break
            for step in relaxation:
                (goal,) = goals_after(step, goal)
            if active and has_polynomial(goal.gap, frozenset(wide)):  # no sweep has tried it
                step = polynomial_step(goal.gap, len(wide))
                bounds = self._close(branch, [*relaxation, step], goal)
                if branch.steps or (bounds and len(wide) > 3):  # beyond that the others are slow
                    continue
            bounds = self._close(branch, [*relaxation, f"series {SERIES_ORDER}"], goal)
            for lean in () if bounds else leans:
                bounds = self._close(branch, [*relaxation, f"taylor {order} {lean}"], goal)
                if branch.steps or not bounds:
                    break
        return bounds

    def _by_monotonicity(
        self, branch: Branch, wide: list[str], constrained: frozenset[str]
    ) -> dict[str, fmpq]:
        """Reduce the box to a face if possible. Return how much each variable moves the gap."""
        goal, influence = branch.goal, {}
        for name in wide:
            rate = _slope(goal.gap, name, ctx.prec)
            if rates := rate and attempt(enclose, rate, goal.box):
                influence[name] = rates.abs().upper * goal.ranges[name].hull.width
                side, is_rising = goal.ranges[name], rates.lower >= 0
                end = side.lower if is_rising else side.upper
                # The gap may well be 0 at an open end, which is no part of the goal.
                is_safe = name not in constrained and not (end and end.is_open and goal.strict)
                if is_safe and (is_rising or rates.upper <= 0):
                    step = f"{'rising' if is_rising else 'falling'} {name}"
                    branch.take(
                        [step, "interval"], monotone(goal, name, is_rising)[1:], is_cut=True
                    )
                    break
        return influence

    def _take_limits(self, branch: Branch) -> None:
        goal = branch.goal
        try:
            branch.take(*limit_steps(goal, self.exact.lemma))
        except OutOfTime:
            raise
        except Rejected as error:
            if self.probes.prove and goal.ranges:  # it may be easier at a point, and false there
                for place in [*landmarks(goal.ranges), *itertools.islice(samples(goal.ranges), 8)]:
                    self.probes.refute(box_at(place))
            raise Rejected(f"the limit is not found: {error}") from None

    def _split(
        self, branch: Branch, wide: list[str], unbounded: list[str], influence: dict[str, fmpq]
    ) -> None:
        goal = branch.goal
        shares = {v: goal.ranges[v].hull.width / self.widths[v] for v in wide if v not in unbounded}
        whole = [name for name in shares if goal.ranges[name].is_whole]
        name, is_hopeless = None, True
        if whole and (len(influence) < len(wide) or self.probes.ties_in(goal.ranges)):
            name, is_hopeless = whole[0], False
        elif unbounded and (not shares or branch.depth % 2 == 0):
            name = unbounded[branch.depth // (2 if shares else 1) % len(unbounded)]
            deepest = 64 >> 2 * (len(unbounded) - 1)
            is_hopeless = branch.depth > deepest or abs(cut_of(goal.ranges[name])) > FARTHEST
            self.growing = unbounded if is_hopeless and not self.stuck else self.growing
        elif shares:
            name = max(
                shares, key=(influence if len(influence) == len(wide) else shares).__getitem__
            )
            least = min(self.widths[name], fmpq(1)) / 2 ** (ctx.prec // 2)
            is_hopeless = goal.ranges[name].hull.width <= least
        if name is not None and not is_hopeless:
            point = cut_of(goal.ranges[name])
            if halves := attempt(split, goal, name, End.at(point)):
                branch.take([f"split {name} {point}"], halves, is_cut=True)
                return
        centre = simplest_point(goal.ranges)
        self.stuck.append({v: centre[v] for v in goal.ranges if v in goal.gap.variables})
        self.probes.gap_at(self.stuck[-1], goal)


@lru_cache(maxsize=256)
def _slope(gap: Expr, name: str, precision: int) -> Expr | None:
    return attempt(lambda: fold(slope(gap, name), {}))


@lru_cache(maxsize=64)
def _integrals_depth(gap: Expr) -> int:
    """How many variables of their own the integrals add to a Taylor model."""
    integrals = (part for part in walk(gap) if part.op == "integral")
    return max((p.height for p in integrals if p.args[0].variables - set(p.bound)), default=0)
