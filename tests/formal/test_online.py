"""The Coq model with any rates and weights, against the Python code and brute force."""

from fractions import Fraction
from itertools import product

import pytest

import certify
from certify.formal.compiler import RejectedError
from simulate.policies.built_in import Tuning, scaled_fractional
from simulate.policies.graph_facts import Structure

HEADER = """From Kiid Require Import ScaledStatement Listed.
Ltac confirm := cbv -[Rplus Rminus Rmult Rdiv Ropp Rinv IZR Rle Rmin Q2R]; unfold Q2R, Rmin;
  cbn [Qnum Qden]; repeat destruct (Rle_dec _ _); lra.
"""
# One pair has two weights, and one edge has none.
EDGES = [(0, 1, 3, "7/2"), (0, 1, 1, "9"), (1, 2, 2, "4"), (2, 3, 5, "1/3"), (3, 4, 1, "0")]


@pytest.fixture(scope="module")
def confirm(workshop, compile_shipped):
    names = "PoliciesStatement Sums Matchings Heaviest OnlineStatement ScaledStatement"
    compile_shipped(*(f"{name}.v" for name in f"{names} Online Tables Listed".split()))
    return lambda text: workshop.compile("confirm.v", HEADER + text)


def listed(edges):
    entries = (f"({u}%nat, {v}%nat, {rate}%Z, ({weight})%Q)" for u, v, rate, weight in edges)
    return f"[{'; '.join(entries)}]"


def test_both_optima_are_the_checkers(confirm):
    def goal(name, value):
        return (
            f"Goal {name} (listed {listed(EDGES)} 5) = Q2R ({value})."
            f" rewrite {name}_listed by easy. apply Qreals.Qeq_eqR. now vm_compute. Qed.\n"
        )

    values = certify.exact(EDGES, rounds=5)
    confirm(goal("online", values.online) + goal("offline", values.offline))
    with pytest.raises(RejectedError):
        confirm(goal("online", values.offline))


def test_an_algorithm_with_a_memory_earns_its_mean_over_arrivals_and_coins(confirm):
    """It accepts with chance 1/4, unless it has just refused an edge."""
    edges, mean = EDGES[1:4], Fraction(0)
    for play in product(product(edges, (True, False)), repeat=2):
        chance, used, weight, has_refused = Fraction(1), set(), 0, False
        for (u, v, rate, value), accepts in play:
            accept = 0 if used & {u, v} else 1 if has_refused else Fraction(1, 4)
            chance *= Fraction(rate, 8) * (accept if accepts else 1 - accept)
            used |= {u, v} if accepts else set()
            weight, has_refused = weight + accepts * Fraction(value), not accepts
        mean += chance * weight
    algorithm = "(fun past _ => match past with (_, false) :: _ => 1 | _ => 1 / 4 end)"
    confirm(f"Goal earns (listed {listed(edges)} 2) {algorithm} = {mean}. confirm. Qed.")


def test_scaled_fractional_makes_the_same_offers_in_a_market_that_its_theorem_covers(confirm):
    edges = [(0, 1, 1, 1), (1, 2, 9, 1), (2, 3, 1, 1)]
    structure = Structure(certify.load_graph([edge[:3] for edge in edges], rounds=7))
    offers = scaled_fractional(structure, Tuning()).accept
    assert min(offers) < 1 == max(offers)
    plan = "; ".join(f"{x:.9f}" for x in structure.lp_solution)
    goals = (
        f"Goal -0.000001 <= scaled_fractional K (fun e => nth e [{plan}] 0) [] {edge}"
        f" - {offer:.9f} <= 0.000001. confirm. Qed.\n"
        for edge, offer in enumerate(offers)
    )
    confirm(f"""Definition K := listed {listed(edges)} 7.
        Goal valid_market K /\\ unweighted K /\\ simple_graph (pairs K).
        split; [now apply listed_valid|split].
        - intros e [<-|[<-|[<-|[]]]]; confirm.
        - now intros e f [<-|[<-|[<-|[]]]] [<-|[<-|[<-|[]]]].
        Qed. {"".join(goals)}""")
