"""Which proved ratio applies to a policy on a given graph."""

from fractions import Fraction
from typing import NamedTuple

from certify.results import paper
from simulate.policies.built_in import Switch, Tuning
from simulate.policies.graph_facts import Info

# A coin has 31 bits. Above this rate, one copy's chance may be rounded by more than a proof spares.
MAX_RATE = 10**5


class Guarantee(NamedTuple):
    ratio: float
    claim: str  # the id of the claim that gives it, or "" for Greedy's maximality
    is_asymptotic: bool  # whether it holds only as n and m grow


def guarantee(
    policy: str, graph: Info, switch: Switch | None, tuning: Tuning | None = None
) -> Guarantee | None:
    """None where nothing is proved, or where the graph does not meet the proof's assumptions."""
    if policy == "weighted-scaled":  # it needs no whole rates, and tosses no coin
        return _from_claim("weighted-scaled.ratio", True)
    if graph.weighted and policy not in ("weighted", "weighted-boosted", "weighted-paired"):
        return None
    if policy == "greedy":
        return Guarantee(1 / 2, "", False)
    if graph.highest_rate > MAX_RATE:
        return None
    if policy == "fractional":
        return _from_claim("appendix-a", True)
    if policy == "scaled-fractional":
        return _from_claim("scaled.ratio", True)
    if not graph.integral_rates:
        return None
    if policy in ("suggested", "weighted"):
        return _from_claim("theorem-2.3", False)
    if policy == "weighted-paired":
        return _from_claim("paired.ratio", True)
    if policy == "boosted" and switch:
        if switch.claim:
            return _from_claim(switch.claim, True)
        case = "perfect" if graph.perfect_matching else "general"
        return _at_any_rho(case, switch.rho, "potential.reduction")
    rho = tuning.fixed_rho if tuning else None
    if policy == "thinned" and rho in (None, paper.setting_values("thinned")["rho"]):
        return _from_claim("thinned.ratio", True)
    if policy == "weighted-boosted":
        if rho is None or rho == paper.setting_values("weighted")["rho"]:
            return _from_claim("weighted.ratio", True)
        return _at_any_rho("weighted", rho, "weighted.reduction")
    return None


def _from_claim(claim: str, is_asymptotic: bool) -> Guarantee:
    return Guarantee(float(paper.stated_bound(claim)), claim, is_asymptotic)


def _at_any_rho(case: str, rho: Fraction, claim: str) -> Guarantee:
    return Guarantee(float(paper.ratio(case, "potential", rho=rho).bound.lower), claim, True)
