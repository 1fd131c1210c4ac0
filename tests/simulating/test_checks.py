"""The cross-checks pass, and each fails when its policy or its bound is broken."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from support import command_json

import certify
from certify.results.paper import setting_values, shipped_claims
from simulate.checks import EXPERIMENTS, lemmas, limits, ratios
from simulate.checks.measurement import INTERVALS, Lab
from simulate.engines.blocks import BlockEngine
from simulate.policies import built_in as policies
from simulate.policies.rules import Schedule


def test_every_check_passes_and_names_a_claim():
    result = command_json("simulate", "all", "--seed", 7)
    assert result["false_alarm"] <= 1e-6
    assert all(check["passed"] for check in result["checks"])
    assert {check["claim"] for check in result["checks"]} <= shipped_claims().claims.keys()
    assert {check["id"] for check in result["checks"]} == {
        name for *_, ids in FAULTS for name in ids.split()
    }


def policy(name, replacement):
    return lambda patch: patch.setitem(policies.POLICIES, name, replacement)


def attribute(owner, name, replacement):
    return lambda patch: patch.setattr(owner, name, replacement)


def suggested_without_copies(structure, tuning):
    return Schedule(accept=structure.in_matching)


def lightest_matching(structure, tuning):
    graph = structure.graph
    return policies.weighted(
        policies.Structure(replace(graph, weights=101 - graph.weights)), tuning
    )


def shifted(function, **amounts):
    def wrong(*arguments, **keywords):
        result = function(*arguments, **keywords)
        return replace(result, **{k: getattr(result, k) + Fraction(v) for k, v in amounts.items()})

    return wrong


def lp_in_the_limit(graph, finite, lp=certify.lp):
    return lp(graph, finite=False)


def all_matched(name):
    return {**setting_values(name), "matched_offline": 1}


def no_gains(structure, rho, rounds, seed, trials):
    return np.zeros((rounds, trials))


def stuck_at(share):
    return attribute(BlockEngine, "play", lambda self, *_: share * self.graph.matching_size)


FAULTS = [
    (ratios.k4_values, policy("optimal", policies.suggested), "k4-online"),
    (
        ratios.k4_values,
        attribute(certify, "exact", shifted(certify.exact, offline="0.005")),
        "k4-offline",
    ),
    (ratios.copies_of_k4, policy("greedy", lambda *_: Schedule(accept=0.8)), "k4-copies"),
    (ratios.suggested_value, policy("suggested", suggested_without_copies), "suggested"),
    (ratios.greedy_falls, stuck_at(0.6), "greedy-falls greedy-ceiling"),
    (ratios.greedy_falls, stuck_at(0.49), "greedy-floor"),
    # Each ratio above 1 - 1/e must tell its policy from Suggested Matching.
    (
        ratios.boosted_ratio,
        policy("boosted", policies.suggested),
        "boosted-perfect boosted-general",
    ),
    (ratios.sharp_ratio, policy("boosted", policies.suggested), "boosted-sharp"),
    (ratios.potential_ratio, policy("boosted", policies.suggested), "boosted-potential"),
    (ratios.thinned_ratio, policy("thinned", policies.suggested), "thinned"),
    (
        ratios.weighted_boosted_ratio,
        policy("weighted-boosted", policies.weighted),
        "weighted-boosted",
    ),
    (ratios.paired_ratio, policy("weighted-paired", policies.weighted), "weighted-paired"),
    (ratios.scaled_ratio, policy("scaled-fractional", policies.suggested), "scaled-fractional"),
    *(
        (ratios.weighted_scaled_ratio, policy("weighted-scaled", weaker), "weighted-scaled")
        for weaker in (policies.greedy, policies.weighted)
    ),
    (limits.boosted_ceiling, policy("boosted", policies.suggested), "ceiling"),
    (limits.k6_in_11_rounds, policy("optimal", policies.suggested), "k6"),
    (limits.sparse_arrivals, policy("greedy", lambda *_: Schedule(accept=0.8)), "sparse-online"),
    (limits.sparse_arrivals, attribute(limits, "setting_values", all_matched), "sparse-offline"),
    (limits.hard_with_weights, policy("optimal", policies.greedy), "weighted-limit"),
    (ratios.weighted_ratio, policy("weighted", lightest_matching), "weighted"),
    (ratios.finite_lp, attribute(certify, "lp", lp_in_the_limit), "finite-lp"),
    (lemmas.second_phase, policy("boosted", policies.suggested), "second-phase"),
    (
        lemmas.greedy_outgrows_f,
        attribute(certify, "ode", shifted(certify.ode, lower="0.02")),
        "weight-above-f",
    ),
    (
        lemmas.greedy_reaches_target,
        attribute(lemmas, "greedy_weight", no_gains),
        "weight-at-k-star",
    ),
    (lemmas.per_edge, policy("fractional", policies.greedy), "per-edge"),
]


@pytest.mark.parametrize(("experiment", "fault", "ids"), FAULTS, ids=[ids for *_, ids in FAULTS])
def test_a_fault_is_caught(monkeypatch, experiment, fault, ids):
    assert experiment in EXPERIMENTS
    fault(monkeypatch)
    monkeypatch.setattr(lemmas, "TRIALS", lemmas.TRIALS // 2)  # with more, it is only caught better
    monkeypatch.setattr(ratios, "TRIALS", ratios.TRIALS // 4)
    assert {check.id for check in experiment(Lab()) if not check.passed} == set(ids.split())


def test_the_false_alarm_budget_cannot_be_overdrawn():
    lab = Lab()
    assert sum(lab.spend() for _ in range(INTERVALS)) == pytest.approx(1e-6)
    with pytest.raises(RuntimeError):
        lab.spend()
