"""The ways in which a search ends without a proof."""

from certify.checker.evaluation import Box
from certify.checker.guards import Rejected


class Counterexample(Exception):
    """The goal is false at `point`."""

    def __init__(self, point: Box) -> None:
        self.point = point


class TooWide(Rejected):
    """The enclosures overlap, and more precision may part them."""


class Hopeless(Rejected):
    """More precision would not help."""
