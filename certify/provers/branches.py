"""A proof under construction: a tree of goals, each with the steps that lead to its children."""

from __future__ import annotations

from dataclasses import dataclass, field

from flint import fmpq

from certify.checker.goals import Goal
from certify.checker.guards import attempt
from certify.provers.calculus.constraints import solve_steps
from certify.provers.calculus.signs import goals_after
from certify.provers.probes import Changes


@dataclass
class Branch:
    goal: Goal
    depth: int = 0  # the cuts since its gap was new
    changes: Changes = ()
    steps: list[str] = field(default_factory=list)
    children: list[Branch] = field(default_factory=list)
    bound: fmpq | None = None  # on its gap, from below
    is_piece: bool = False  # a sweep left it open

    def take(self, steps: list[str], goals: list[Goal], is_cut: bool = False) -> bool:
        self.steps = steps
        self.children = [Branch(g, self.depth + 1 if is_cut else 0, self.changes) for g in goals]
        return True

    def solved(self, fact: int) -> Branch | None:
        """The child after a `solve` step for this fact, if it is linear in some variable."""
        for step, name, old in solve_steps(self.goal, fact, {name for name, _ in self.changes}):
            if goals := attempt(goals_after, step, self.goal):
                self.take([step], goals)
                self.children[0].changes += ((name, old),)
                return self.children[0]
        return None

    def open_leaves(self) -> list[Branch]:
        leaves, pending = [], self.children[::-1]
        while pending:
            branch = pending.pop()
            leaves += [] if branch.steps else [branch]
            pending += branch.children[::-1]
        return leaves

    def all_steps(self) -> list[str]:
        steps, pending = [], [self]
        while pending:
            branch = pending.pop()
            steps += branch.steps
            pending += branch.children[::-1]
        return steps
