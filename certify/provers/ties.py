"""The steps for a range with a tie or with no end, which no enclosure can close."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

from certify.checker.expression import Expr, walk
from certify.checker.goals import Goal
from certify.checker.guards import OutOfTime, Rejected, attempt
from certify.provers.branches import Branch
from certify.provers.calculus.closed_forms import closed_form_steps
from certify.provers.calculus.limits import near_steps
from certify.provers.calculus.signs import goals_after, with_lemmas
from certify.provers.calculus.unfolding import exact_proof
from certify.provers.points import Place
from certify.provers.writing import text_of

# Efforts, in boxes: what a side proof may use, and what a step costs.
LEMMA_EFFORT, SLOPE_EFFORT, STEP_EFFORT = 400, 60, 6
DEPTHS_FOR_ALGEBRA = (0, 2, 5, 10)  # on a smaller box it seldom does better
RangeEnd = tuple[str, int]  # a variable, and -1 for its lower end or 1 for its upper


class Ties:
    """`prove(goal, effort)` is a search for a side goal; `spend(effort)` may end this one."""

    def __init__(
        self, prove: Callable[[Goal, int], list[str]], spend: Callable[[int], None], level: int
    ) -> None:
        self.prove, self.spend, self.level = prove, spend, level
        self.reason = ""  # why algebra last failed

    def lemma(self, goal: Goal) -> list[str]:
        return self.prove(goal, LEMMA_EFFORT)

    def close(
        self, branch: Branch, wide: list[str], unbounded: list[str], ties: list[Place]
    ) -> bool:
        goal, depth = branch.goal, branch.depth
        real = [name for name in wide if not goal.ranges[name].is_whole]
        is_new = depth > 0 or not unbounded  # else algebra has been tried
        if set(wide).difference(real, unbounded):  # whole numbers are better taken one by one
            return not depth and is_new and self.by_algebra(branch)
        is_due = depth in DEPTHS_FOR_ALGEBRA or not wide
        if is_new and (is_due or has_kink(goal.gap)) and self.by_algebra(branch):
            return True
        ends = _hard_ends(goal, real, unbounded, ties)
        # An expansion needs bounds on the other variables, and cannot see into an integral.
        has_binding = any(part.bound for part in walk(goal.gap))
        wants_slopes = (len(wide) > 1 or has_binding) and (is_due or depth % 4 == 0)
        return (
            (not depth and self._by_exact_value(branch))
            or (len(real) > 1 and not unbounded and self._by_convexity(branch, real, ties))
            or (len(wide) > 1 and depth < 2 and self._by_concavity(branch, real))
            or (len(unbounded) < 2 and self._by_expansion(branch, ends))
            or (wants_slopes and self._by_slope(branch, ends))
            or ((not depth or not wide) and self._by_closed_form(branch))
            or self._cut_at_tie(branch, real, ties)
        )

    def by_algebra(self, branch: Branch) -> bool:
        self.spend(STEP_EFFORT)
        try:
            return branch.take(*with_lemmas("algebra", branch.goal, self.lemma))
        except OutOfTime:
            raise
        except Rejected as error:
            self.reason = str(error)
            return False

    def by_contradiction(self, branch: Branch, facts: list[int]) -> bool:
        """Far out on an unbounded range, a fact may fail though no enclosure shows it."""
        for number in facts if branch.depth else ():
            (goal,) = goals_after(step := f"outside {number + 1}", branch.goal)
            if proof := attempt(self.prove, goal._replace(facts=()), SLOPE_EFFORT):
                return branch.take([step, *proof], [])
        return False

    def _by_exact_value(self, branch: Branch) -> bool:
        proof = exact_proof(branch.goal, self.lemma)
        return proof is not None and branch.take(proof, [])

    def _by_closed_form(self, branch: Branch) -> bool:
        for step in closed_form_steps(branch.goal) if self.level < 2 else ():
            if found := attempt(with_lemmas, step, branch.goal, self.lemma):
                return branch.take(*found)
        return False

    def _by_expansion(self, branch: Branch, ends: list[RangeEnd]) -> bool:
        for name, direction in ends:
            self.spend(STEP_EFFORT)
            if found := near_steps(branch.goal, name, direction):
                return branch.take(*found, is_cut=True)
        return False

    def _by_convexity(self, branch: Branch, real: list[str], ties: list[Place]) -> bool:
        for tie in ties[:2]:
            step = " ".join(["convex", *(f"{v} {tie[v].bounds.lower}" for v in real)])
            if goals := attempt(goals_after, step, branch.goal):
                return branch.take([step], goals)
        return False

    def _by_concavity(self, branch: Branch, real: list[str]) -> bool:
        return any(self._by_side_proofs(branch, f"concave {name}") for name in real)

    def _by_slope(self, branch: Branch, ends: list[RangeEnd]) -> bool:
        """The gap is least at a tie, or at the finite end of an unbounded range."""
        goal = branch.goal
        least = ((v, d if goal.ranges[v][d > 0] else -d) for v, d in ends)
        steps = dict.fromkeys(f"{'rising' if d < 0 else 'falling'} {name}" for name, d in least)
        return any(self._by_side_proofs(branch, step) for step in steps)

    def _by_side_proofs(self, branch: Branch, step: str) -> bool:
        """A step whose goals may be false though this one is true, so they are tried at once."""
        steps = [step]
        for number, goal in enumerate(attempt(goals_after, step, branch.goal) or ()):
            if not (proof := attempt(self.prove, goal, LEMMA_EFFORT if number else SLOPE_EFFORT)):
                return False
            steps += proof
        return len(steps) > 1 and branch.take(steps, [])

    def _cut_at_tie(self, branch: Branch, real: list[str], ties: list[Place]) -> bool:
        for name in real if ties else ():
            point = ties[0][name]
            text = (
                str(point.bounds.lower) if point.bounds.is_exact else attempt(text_of, point.value)
            )
            step = f"split {name} {'' if point.bounds.is_exact else 'at '}{text}"
            if text and (halves := attempt(goals_after, step, branch.goal)):
                return branch.take([step], halves, is_cut=True)
        return False


def _hard_ends(
    goal: Goal, real: list[str], unbounded: list[str], ties: list[Place]
) -> list[RangeEnd]:
    def ends(name: str) -> zip[tuple[int, object]]:
        low, high, _ = goal.ranges[name]
        return zip((-1, 1), (low and low.closed(), high and high.closed()), strict=True)

    found = [(name, d) for name in unbounded for d, end in ends(name) if end is None]
    found += [
        (name, d) for tie in ties[:4] for name in real for d, end in ends(name) if end == tie[name]
    ]
    return list(dict.fromkeys(found))


@lru_cache(maxsize=64)
def has_kink(gap: Expr) -> bool:
    return any(part.op in ("abs", "min", "max") for part in walk(gap))
