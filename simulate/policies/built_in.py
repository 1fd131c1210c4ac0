"""The built-in policies. Each is a short function from a graph's structure to a rule."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from certify.graphs import TypeGraph
from certify.results import paper
from certify.support.errors import InputError, unknown
from certify.support.interrupts import interruptible
from certify.support.progress import progress
from certify.support.rounding import Exact, as_fraction, exact_parameter
from simulate.matching.b_matching import maximum_b_matching
from simulate.policies.graph_facts import Structure
from simulate.policies.layers import layered_schedule
from simulate.policies.mean_field import priced_schedule
from simulate.policies.pairing import paired_schedule
from simulate.policies.prices import price_schedule
from simulate.policies.rules import (
    Callback,
    Rule,
    Schedule,
    ValueTable,
    first_phase,
    share_of_copies,
)
from simulate.policies.thinning import thinned_schedule
from simulate.policies.value_table import optimal_table

OwnPolicy = Schedule | Callback | Callable[[TypeGraph], Schedule | Callback]


@dataclass(frozen=True)
class Tuning:
    """The parameters of the policies that have any.

    `rho` is the switch time of boosted, thinned and weighted-boosted. If it is None, each takes
    that of its proof, and for boosted `parameters` says which: "paper", "sharp" or "potential".
    `b` is the number of b-suggested's edges at a vertex.
    """

    rho: Exact | float | None = None
    parameters: str = "paper"
    b: int = 2

    def __post_init__(self) -> None:
        if self.parameters not in paper.METHODS:
            raise unknown("set of parameters", self.parameters, paper.METHODS)
        if not 1 <= self.b <= 1000:
            raise InputError(f"b must be between 1 and 1000, not {self.b}")
        if not 0 <= (self.fixed_rho or 0) <= 1:
            raise InputError(f"rho must be between 0 and 1, not {self.rho!s:.40}")

    @cached_property
    def fixed_rho(self) -> Fraction | None:
        return None if self.rho is None else as_fraction(exact_parameter("rho", str(self.rho)))

    def rho_or_that_of(self, setting: str) -> Fraction:
        fixed = self.fixed_rho
        return paper.setting_values(setting)["rho"] if fixed is None else fixed


class Switch(NamedTuple):
    """Boosted's rho, the claim that bounds its ratio (if any), and why it was chosen."""

    rho: Fraction
    claim: str | None
    reason: str


def choose_switch(structure: Structure, tuning: Tuning) -> Switch:
    ours = {
        method: Switch(paper.setting_values(method)["rho"], paper.THEOREMS[method, "general"], "")
        for method in ("sharp", "potential")
    }
    if (rho := tuning.fixed_rho) is not None:
        return next((known for known in ours.values() if known.rho == rho), Switch(rho, None, ""))
    if tuning.parameters in ours:
        return ours[tuning.parameters]
    case = "perfect" if structure.has_perfect_matching else "general"
    setting = paper.default_parameters(case)
    share = 1 - setting["eps"]
    is_large = structure.lp_reaches(share)
    if is_large is None:
        reason = "the sharp analysis's, as the graph is too large for the LP"
        return ours["sharp"]._replace(reason=reason)
    reason = f"LP* {'>=' if is_large else '<'} {float(share):g} n"
    return Switch(
        setting["rho"] if is_large else Fraction(1), paper.THEOREMS["paper", case], reason
    )


def greedy(structure: Structure, tuning: Tuning) -> Schedule:
    return Schedule()


def suggested(structure: Structure, tuning: Tuning) -> Schedule:
    return _only(structure.graph, structure.in_matching)


def boosted(structure: Structure, tuning: Tuning) -> Schedule:
    switch = first_phase(choose_switch(structure, tuning).rho, structure.graph.rounds)
    return Schedule(opens=switch + 1, early=suggested(structure, tuning).accept)


def thinned(structure: Structure, tuning: Tuning) -> Schedule:
    return thinned_schedule(structure, tuning.rho_or_that_of("thinned"))


def fractional(structure: Structure, tuning: Tuning) -> Schedule:
    return _only(structure.graph, structure.lp_solution)


def scaled_fractional(structure: Structure, tuning: Tuning) -> Schedule:
    scale = float(paper.setting_values("scaled")["L"])
    return _only(structure.graph, scale * structure.lp_solution)


def weighted(structure: Structure, tuning: Tuning) -> Schedule:
    return _only(structure.graph, structure.in_heaviest_matching)


def weighted_boosted(structure: Structure, tuning: Tuning) -> Schedule:
    return layered_schedule(structure, tuning.rho_or_that_of("weighted"))


def weighted_paired(structure: Structure, tuning: Tuning) -> Schedule:
    return paired_schedule(structure)


def weighted_scaled(structure: Structure, tuning: Tuning) -> Schedule:
    return price_schedule(structure.graph)


def b_suggested(structure: Structure, tuning: Tuning) -> Schedule:
    with progress("finding a maximum b-matching"):
        return _only(structure.graph, interruptible(maximum_b_matching, structure.graph, tuning.b))


def optimal(structure: Structure, tuning: Tuning) -> ValueTable:
    return optimal_table(structure.graph)


def priced(structure: Structure, tuning: Tuning) -> Schedule:
    return priced_schedule(structure.graph)


def _only(graph: TypeGraph, copies: NDArray[np.generic]) -> Schedule:
    return Schedule(accept=share_of_copies(graph, copies))


POLICIES: dict[str, Callable[[Structure, Tuning], Schedule | ValueTable]] = {
    "greedy": greedy,
    "suggested": suggested,
    "boosted": boosted,
    "thinned": thinned,
    "fractional": fractional,
    "scaled-fractional": scaled_fractional,
    "weighted": weighted,
    "weighted-boosted": weighted_boosted,
    "weighted-paired": weighted_paired,
    "weighted-scaled": weighted_scaled,
    "b-suggested": b_suggested,
    "optimal": optimal,
    "priced": priced,
}


def require_known(name: str) -> None:
    if name not in POLICIES:
        raise unknown("policy", name, POLICIES)


def fit(policy: str | OwnPolicy, structure: Structure, tuning: Tuning) -> Rule:
    """A built-in or a user's policy as the engines take it."""
    form: object = policy
    if isinstance(policy, str):
        require_known(policy)
        form = POLICIES[policy](structure, tuning)
    elif callable(policy):
        form = policy(structure.graph)
    if isinstance(form, Schedule):
        return form.thresholds(structure.graph)
    if isinstance(form, ValueTable | Callback):
        return form
    raise InputError("a policy must be a Schedule, a Callback, or a function that returns one")
