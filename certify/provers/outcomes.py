"""The ways in which a search ends without a proof."""

from collections.abc import Sequence

from certify.checker.evaluation import Box
from certify.checker.guards import Rejected


class Counterexample(Exception):
    """Goal number `goal` is false at `point`, as `steps` show."""

    def __init__(self, point: Box, goal: int = 1, steps: Sequence[str] = ("interval",)) -> None:
        self.point, self.goal, self.steps = point, goal, list(steps)


class TooWide(Rejected):
    """The enclosures overlap, and more precision may part them."""


class Hopeless(Rejected):
    """More precision would not help."""


class NoOptimum(Hopeless):
    """A linear program has none, or the solver found none."""
