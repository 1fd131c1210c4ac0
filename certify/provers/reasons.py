"""What a search that ends without a verdict says: only what it has seen."""

from __future__ import annotations

from flint import fmpq

from certify.checker.guards import Rejected
from certify.checker.interval import Interval
from certify.provers.branches import Branch
from certify.provers.points import Place, describe
from certify.provers.probes import Probes
from certify.support.rounding import significant

TIE = fmpq(1, 10**8)  # sides that may differ by more are not said to meet


def stuck_at(place: Place, gap: Interval | Rejected, why: str) -> str:
    """From the gap there, or the reason that it has no enclosure. `why` is about algebra."""
    where = f" at {describe(place)}" if place else ""
    if isinstance(gap, Rejected):
        return f"the sides may be undefined or unbounded{where} ({gap}), and {why}"
    size = gap.abs().upper
    if size < TIE:
        within = f"agree to within {significant(size, 1, True)}" if size else "are equal"
        return f"a tie: the two sides {within}{where}, and {why}; the claim may be true or false"
    ends = f"{significant(gap.lower, 3, False)} and {significant(gap.upper, 3, True)}"
    near = f" near {describe(place)}" if place else ""
    return f"no proof was found{near}, where the gap is between {ends}; the claim may be false"


def progress(probes: Probes, count: int, left: list[Branch]) -> str:
    """The part of the ranges that is still open, and the best bounds on the gap."""
    parts = [f"{count:,} looked at", f"{len(left):,} left"]
    if not any(branch.changes for branch in left):  # else the variables have other meanings
        parts[1] += " within " + ", ".join(_reach(name, left) for name in probes.claimed.ranges)
    bounds = [b.bound for b in left if b.goal.gap is probes.claimed.gap and b.bound is not None]
    if len(bounds) == len(left):
        parts.append(f"the gap is at least {significant(min(bounds), 3, False)} there")
    if probes.lowest:
        value, place = probes.lowest
        parts.append(f"the least gap seen is {significant(value, 3, True)}, at {describe(place)}")
    return "; ".join(parts)


def _reach(name: str, branches: list[Branch]) -> str:
    lows = [branch.goal.ranges[name].lower for branch in branches]
    highs = [branch.goal.ranges[name].upper for branch in branches]
    low, high = "-inf", "inf"
    if all(lows):
        low = significant(min(end.bounds.lower for end in lows if end), 6, False)
    if all(highs):
        high = significant(max(end.bounds.upper for end in highs if end), 6, True)
    return f"{name} in [{low}, {high}]"
