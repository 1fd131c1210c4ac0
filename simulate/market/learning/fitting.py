"""Any policy, fitted to a window. The backtest and the plan both get their policies from here."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from certify.results import paper
from certify.support.errors import InputError, unknown
from simulate.engines.arrivals import MARKS
from simulate.market.learning.learned import Learner, PricesFit
from simulate.market.learning.threshold import ThresholdFit, given_threshold, tuned_threshold
from simulate.market.learning.window import UNSEEN, Window
from simulate.market.plans import COIN_SIDES, PairRule, PairRules, coin
from simulate.market.reading.logs import Log, Period
from simulate.policies.built_in import POLICIES, Tuning, fit
from simulate.policies.rules import EARLY, LATE, OPENS, Thresholds

NEVER = 10**15  # a round
LOG_POLICIES = {"learned", "threshold", *POLICIES} - {"optimal"}


@dataclass(frozen=True, eq=False)
class ScheduleFit:
    """A schedule for the window's pairs. Every arrival is a round, and an unseen pair is wanted."""

    window: Window
    thresholds: Thresholds

    def wanted(self, period: Period) -> NDArray[np.bool_]:
        types = self.window.types(period)
        rules, rounds = self.thresholds[types], np.arange(1, len(period) + 1, dtype=np.uint64)
        is_open = rounds >= self._opening_rounds(rules)
        chances = np.where(is_open, rules[:, LATE], rules[:, EARLY]) / MARKS
        heads_up = coin(period.span.start, rounds) < chances * COIN_SIDES
        return np.asarray(heads_up | (types == UNSEEN))

    def rule(self, log: Log) -> PairRules:
        graph, rules = self.window.structure.graph, self.thresholds
        vertices = [log.vertex(number) for number in self.window.vertices.tolist()]
        columns = self._opening_rounds(rules), rules[:, EARLY] / MARKS, rules[:, LATE] / MARKS
        pairs = {}
        for tail, head, *rule in zip(
            *(column.tolist() for column in (graph.tails, graph.heads, *columns)), strict=True
        ):
            u, v = sorted((vertices[tail], vertices[head]))
            pairs[u[1], v[1]] = PairRule(*rule)
        return PairRules(pairs)

    def _opening_rounds(self, rules: Thresholds) -> NDArray[np.uint64]:
        """From 1. Past the last round a policy acts as in it, so a later opening never comes."""
        opens = rules[:, OPENS].astype(np.uint64)
        return np.where(opens < self.window.structure.graph.rounds, opens + 1, NEVER)


class Fitter:
    def __init__(self, tuning: Tuning | None) -> None:
        self._tuning, self._learner = tuning or Tuning(), Learner()

    def fit(self, policy: str, window: Window) -> PricesFit | ThresholdFit | ScheduleFit:
        if policy == "greedy":
            return PricesFit(None)
        if policy == "learned":
            return self._learner.fit(window)
        if policy == "threshold":
            return tuned_threshold(window)
        if given := given_threshold(policy):
            return given
        tuning = self._tuning
        if policy == "boosted" and tuning.rho is None and tuning.parameters == "paper":
            # The paper would first solve an LP, which is slow and can only turn the boost off.
            case = "perfect" if window.structure.has_perfect_matching else "general"
            tuning = _papers_switch(case)
        thresholds = fit(policy, window.structure, tuning)
        assert isinstance(thresholds, np.ndarray)
        return ScheduleFit(window, thresholds)


@cache
def _papers_switch(case: str) -> Tuning:
    return Tuning(paper.default_parameters(case)["rho"])


def require_plannable(policy: str) -> None:
    if not isinstance(policy, str):
        raise InputError("policies are names; pass your own to backtest as own={name: policy}")
    if policy == "optimal":
        raise InputError("optimal needs a fixed graph of few vertices, so it cannot run on a log")
    if policy not in LOG_POLICIES and not given_threshold(policy):
        raise unknown("policy", policy, LOG_POLICIES)
