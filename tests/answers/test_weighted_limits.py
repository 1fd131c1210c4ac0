"""The steps of proofs/weighted-limits.md."""

import re
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import multigraphs

import certify
from certify.formal.sources import read_sources
from certify.results.paper import shipped_claims
from simulate.checks.instances import hard_instance


def double_flow(edges):
    return sum(e[2] * f[2] * f[3] for e in edges for f in edges if not {*e[:2]} & {*f[:2]})


def padded(edges, rounds):
    return [*edges, ("pad", "ding", rounds - sum(edge[2] for edge in edges), 0)]


@pytest.mark.parametrize(
    ("name", "in_coq", "per"), [("whole", "whole", 1), ("any", "fractional", 1000)]
)
def test_a_claim_has_the_constants_of_its_graph_and_coq_has_the_same_graph(name, in_coq, per):
    claim = f"weighted-limit.{name}"
    edges, constants = hard_instance(claim), shipped_claims().claims[claim].body["let"]
    assert sum(edge[2] for edge in edges) <= int(constants["R"])
    assert double_flow(edges) == Fraction(constants["D"])
    source = read_sources().texts["LimitsTheorems.v"].partition(f"{in_coq}_instance :=")[2]
    _, *found = re.findall(r"edge (\d+) (\d+) (\d+) (\d+)", source.partition("]")[0])
    assert sorted((int(u), int(v), Fraction(int(r), per), int(w)) for u, v, r, w in found) == edges


@settings(max_examples=15)
@given(multigraphs(edges=5, rate=4), st.lists(st.integers(1, 30), min_size=5), st.integers(1, 4))
def test_both_lemmas_hold(pairs, weights, extra):
    edges = [(u, v, Fraction(r, 4), w) for (u, v, r), w in zip(pairs, weights, strict=False)]
    bound = -(-sum(edge[2] for edge in edges) // 1)
    few = bound + extra
    many = certify.exact(padded(edges, 3 * few * extra))
    assert many.online <= certify.exact(padded(edges, few)).online + double_flow(edges) / (2 * few)
    assert many.offline >= certify.exact(padded(edges, few), rounds=extra).offline
