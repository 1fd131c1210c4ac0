"""A policy fitted to a log, as plain data: all that live decisions need, with no numpy."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from certify.graphs.readers import Naming
from simulate.market.reading.busy import fixed_length
from simulate.market.reading.periods import Calendar

COIN_SIDES = 2**31
_WORD = 2**64 - 1
Vertex = tuple[int, str]  # its set (1 only for the second of two sets) and its name


@dataclass(frozen=True)
class Market:
    """How arrivals are read and cut into periods. A plan takes this over from its log."""

    calendar: Calendar
    time_format: str
    two_sets: bool
    weighted: bool
    naming: Naming
    decimal: str | None  # the mark in the log's weights, which settles a live 1,200
    # How long an accepted pair keeps its ends busy: a length, or the name of the log's column.
    # None is until the period ends.
    busy: str | None = None

    @property
    def busy_length(self) -> int | None:
        """In microseconds, if it is the same for all pairs."""
        return fixed_length(self.busy) if self.busy else None


class Offer(NamedTuple):
    """An arrival whose ends are both free."""

    u: Vertex
    v: Vertex
    weight: float
    period: int  # the instant at which it starts
    phase: float
    round: int  # of the period, from 1
    back: float = 1.0  # the phase at which its ends would be free again; above 1 in a later period


class Verdict(NamedTuple):
    accepted: bool
    reason: str


@dataclass(frozen=True)
class Prices:
    """Accept when the weight covers what both ends are charged. With no prices, this is Greedy.

    A price is for keeping a vertex busy until the period ends. It is given for each of the
    `phases`, the shares of the period that have passed; it is linear between them, and constant
    outside. A vertex is charged its price now, less its price when it is back, and that of each
    new period that it enters.
    """

    factor: float = 0.0  # the share of the vertices' values that the prices already are
    phases: Sequence[float] = (0.0,)
    unseen: Sequence[float] = (0.0,)  # for a vertex that is not listed
    vertices: tuple[Mapping[str, Sequence[float]], Mapping[str, Sequence[float]]] = ({}, {})
    threshold: float = 0.0  # no pair costs less

    def price(self, vertex: Vertex, phase: float) -> float:
        prices = self.vertices[vertex[0]].get(vertex[1], self.unseen)
        after = bisect_right(self.phases, phase)
        if after in (0, len(prices)):
            return prices[max(after - 1, 0)]
        phases = self.phases
        share = (phase - phases[after - 1]) / (phases[after] - phases[after - 1])
        return float(between(prices[after - 1], prices[after], share))

    def charge(self, vertex: Vertex, offer: Offer) -> float:
        periods, back = divmod(offer.back, 1)
        now, then, whole = (self.price(vertex, phase) for phase in (offer.phase, back, 0))
        return float(charged(now, then, whole, periods))

    def judge(self, offer: Offer) -> Verdict:
        price = max(self.charge(offer.u, offer) + self.charge(offer.v, offer), self.threshold)
        if offer.weight >= price:
            return Verdict(True, "matched")
        return Verdict(False, f"weight {offer.weight:g} is below the price {price:g}")

    @property
    def is_greedy(self) -> bool:
        return not (any(self.unseen) or any(self.vertices) or self.threshold)


class PairRule(NamedTuple):
    """From round `opens` on, accept with probability `accept`; before it, with `early`."""

    opens: int
    early: float
    accept: float


@dataclass(frozen=True)
class PairRules:
    """A schedule by the names of the pairs. A pair that is not listed is accepted."""

    pairs: Mapping[tuple[str, str], PairRule]  # in one vertex set, the lesser name is first

    def judge(self, offer: Offer) -> Verdict:
        u, v = sorted((offer.u, offer.v))
        if rule := self.pairs.get((u[1], v[1])):
            chance = rule.accept if offer.round >= rule.opens else rule.early
            if coin(offer.period, offer.round) >= chance * COIN_SIDES:
                return Verdict(False, "the policy waits")
        return Verdict(True, "matched")


@dataclass(frozen=True)
class Plan:
    """A policy that is ready to decide live arrivals. `simulate.plan` makes one."""

    policy: str
    market: Market
    rule: Prices | PairRules
    periods: int  # how many it was fitted on
    fitted_until: int  # the instant at which the last of them ends
    description: str = ""  # how the log was read
    notes: tuple[str, ...] = ()

    def summary(self) -> dict[str, Any]:
        """What the plan is, without its prices."""
        facts: dict[str, Any] = {
            "policy": self.policy,
            "period": self.market.calendar.period,
            "timezone": self.market.calendar.timezone,
            "fitted_periods": self.periods,
            "fitted_until": self.market.calendar.text(self.fitted_until),
        }
        if self.market.busy:
            facts["busy"] = self.market.busy
        if isinstance(self.rule, Prices):
            facts |= {"threshold": self.rule.threshold} if self.rule.threshold else {}
            return facts | {"factor": self.rule.factor, "plays_greedy": self.rule.is_greedy}
        return facts


# The backtest calls these on arrays, so that it rounds exactly as live decisions do.


def between(first: Any, second: Any, share: Any) -> Any:
    return first + (second - first) * share


def charged(now: Any, then: Any, whole: Any, periods: Any) -> Any:
    return now - (then - periods * whole)


def coin(period: int, rounds: Any) -> Any:
    """A whole number below `COIN_SIDES` that looks random: SplitMix64 of the period and round."""
    bits = (rounds * 0x9E3779B97F4A7C15 + (period & _WORD)) & _WORD
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9 & _WORD
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB & _WORD
    return (bits ^ bits >> 31) >> 33
