"""The Coq definitions of our policies, against the plans that Python makes.

These definitions use real numbers, so Coq confirms each of Python's values to six decimals.
"""

from dataclasses import replace
from fractions import Fraction
from itertools import product

import networkx
import numpy as np
import pytest

import certify
from certify.formal.compiler import RejectedError
from certify.graphs import TypeGraph
from certify.results.paper import evaluate
from simulate.engines.arrivals import MARKS
from simulate.engines.stepwise import Trial
from simulate.policies.built_in import Tuning, fit
from simulate.policies.graph_facts import Structure
from simulate.policies.layers import layer_copies
from simulate.policies.pairing import good_pair
from simulate.policies.rules import LATE, OPENS, Schedule
from simulate.policies.thinning import best_offers

HEADER = """From Coq Require Import Lra. From Kiid Require Import PairedStatement AnyRatesStatement.
Ltac evaluate := cbv -[Rplus Rminus Rmult Rdiv Ropp Rinv IZR exp ln Rle Rle_dec Rlt_dec Rmax Q2R].
"""
BY_ALGEBRA = (
    "Ltac confirm := evaluate; unfold Rmax, Q2R; simpl; repeat destruct (Rle_dec _ _); lra.\n"
)
BY_INTERVALS = """From Interval Require Import Tactic.
Ltac confirm := evaluate; try (destruct (Rlt_dec _ _) as [H|H];
  [try (apply Rlt_not_le in H; destruct H; apply Rminus_le; interval)
  |try (destruct H; apply Rminus_lt; interval)]); lra || interval.
"""


@pytest.fixture(scope="module")
def confirm(workshop, compile_shipped):
    compile_shipped(
        *(f"{name}Statement.v" for name in ("Policies", "Online", "Paired", "AnyRates"))
    )

    def check(tactic, definitions, values):
        lines = [f"Definition {name} := {term}." for name, term in definitions.items()]
        for term, value in values.items():
            bounds = f"{round(value * 10**6) - 1} <= 1000000 * {term} <= {round(value * 10**6) + 1}"
            lines.append(f"Goal {bounds}. solve [confirm]. Abort.")
        workshop.compile("confirm.v", HEADER + tactic + "\n".join(lines))

    return check


def structure_of(graph):
    return Structure(certify.load_graph(graph))


def coq_graph(graph, types):
    return f"[{'; '.join(f'({graph.tails[t]}, {graph.heads[t]})' for t in types)}]%nat"


def coq_edges(chosen):
    return f"([{'; '.join(map(str, np.flatnonzero(chosen)))}] : list nat)%nat"


def coq_function(values):
    return f"fun e => nth e [{'; '.join(f'{value:.9g}' for value in values)}] 0"


def test_thinned_has_the_same_objective_and_offers(confirm):
    rates = {(0, 1): 3, (2, 3): 1, (1, 2): 4, (3, 4): 6}
    structure = structure_of(networkx.MultiGraph([p for p in rates for _ in range(rates[p])]))
    graph, plan = structure.graph, best_offers(structure)
    types = np.repeat(range(graph.types), graph.rates.astype(int))
    in_matching = structure.in_matching[types] & (np.diff(types, prepend=-1) > 0)
    others = np.maximum(1, graph.rates - structure.in_matching)
    loads = np.where(in_matching, 0, (plan.loads / others)[types])
    accepted = fit("thinned", structure, Tuning())[:, LATE] / MARKS * graph.rates
    offers = ((accepted - structure.in_matching) / others)[types]
    assert structure.is_inner.any() and ((offers > 0) & (offers < 0.99)).any()
    confirm(
        BY_INTERVALS,
        {"G": coq_graph(graph, types), "M": coq_edges(in_matching), "y": coq_function(loads)},
        {"J G M y": plan.objective}
        | {f"share G M {e} * y {e}": offers[e] for e in np.flatnonzero(~in_matching)},
    )


def test_weighted_boosted_opens_each_edge_in_the_same_round(confirm):
    weights = {(0, 1): 10, (2, 3): 10, (1, 2): 5.5, (0, 3): 9, (3, 4): 2.9, (0, 2): 1}
    weights |= {(5 + 2 * i, 6 + 2 * i): 1 for i in range(5)}  # these only add rounds
    source = networkx.Graph([(*pair, {"weight": weight}) for pair, weight in weights.items()])
    structure = Structure(certify.load_graph(source, certify.ReadOptions(weight="weight")))
    graph, rule = structure.graph, fit("weighted-boosted", structure, Tuning())
    layers = layer_copies(structure, Fraction("0.53")).any(axis=0)
    values = {}
    for edge, k in product(np.flatnonzero(~structure.in_heaviest_matching), (5, 6, 7, 8)):
        trial = Trial(graph, rule)
        trial.rounds_played = k - 1
        term = f"(if second_phase G 0.53 {k} then layer_offer G M w N {k} {edge} else 0)"
        values[term] = trial.offer(edge, 0)
    opening = np.reshape(list(values.values()), (-1, 4)).sum(axis=1)
    assert len(set(opening)) >= 3  # never, at once, and only when it pays
    for name in ("reach", "cost"):
        values[name] = float(evaluate(f"layer_{name}", {"rho": Fraction("0.53")}).lower)
    definitions = {
        "G": coq_graph(graph, range(graph.types)),
        "M": coq_edges(structure.in_heaviest_matching),
        "N": coq_edges(layers),
        "w": coq_function(graph.weights),
    }
    confirm(BY_INTERVALS, definitions, values)


def test_weighted_paired_has_the_same_offers(confirm):
    structure = structure_of([(0, 1), (1, 2), (2, 3), (3, 4), (5, 6), (7, 8), (8, 9), (7, 9)])
    graph, (one, other) = structure.graph, good_pair(structure)
    offers = fit("weighted-paired", structure, Tuning())[:, LATE] / MARKS
    assert set(offers.round(6)) == {0, 0.8, 1}
    confirm(
        BY_ALGEBRA,
        {"G": coq_graph(graph, range(graph.types)), "M": coq_edges(one), "N": coq_edges(other)},
        {f"paired_offer G M N {edge}": offer for edge, offer in enumerate(offers)}
        | {"pair_score (fun _ => 1) M N": 6 * 0.353 + 0.632},
    )


def test_weighted_scaled_opens_each_edge_in_the_same_round(confirm):
    graph = TypeGraph.build("abc", [0, 1], [1, 2], [3, 1], weights=[1, 3.5])
    graph = replace(graph, rounds=3)
    rule = fit("weighted-scaled", Structure(graph), Tuning())
    prices, values = np.zeros((3, 3)), {}
    for to_come in range(3):
        margins = np.maximum(0, graph.weights - prices[to_come, :2] - prices[to_come, 1:])
        prices[to_come + 1 :] += np.convolve(margins * [3 / 4, 1 / 4], [1, 1])
        values |= {f"due K price {to_come} {u}": prices[to_come, u] for u in range(3)}
        for edge in range(2):
            trial, past = Trial(graph, rule), f"(repeat (0%nat, false) {2 - to_come})"
            trial.rounds_played = 2 - to_come
            values[f"weighted_scaled K price {past} {edge}"] = trial.offer(edge, 0)
    assert 0 < rule[0, OPENS] < 3
    rows = "; ".join(coq_function(row) for row in prices)
    definitions = {
        "K": "listed [(0%nat, 1%nat, 3%Z, 1%Q); (1%nat, 2%nat, 1%Z, 3.5%Q)] 3",
        "price": f"fun j => nth j [{rows}] (fun _ => 0)",
    }
    confirm(BY_ALGEBRA, definitions, values)


def test_the_expected_weight_is_the_mean_over_all_arrivals_and_coins(confirm):
    source = networkx.path_graph(4)
    networkx.set_edge_attributes(source, {(0, 1): 2, (1, 2): 7, (2, 3): 3}, "weight")
    graph = certify.load_graph(source, certify.ReadOptions(weight="weight"))
    rule = Schedule(opens=2, accept=[1, 1 / 4, 1], early=[1, 0, 1]).thresholds(graph)
    values = []
    for arrivals in product(product(range(3), range(0, MARKS, MARKS // 4)), repeat=3):
        trial = Trial(graph, rule)
        for arrival in arrivals:
            trial.offer(*arrival)
        values.append(trial.value)
    definitions = {"G": coq_graph(graph, range(3)), "w": coq_function(graph.weights)}
    term = "expected G [0; 2]%nat 0.6 w (fun _ _ => 1 / 4) 3 []"
    optima = {"weighted_OPT G w [0; 2]%nat": 2 + 3, "weighted_OPT G w [0; 1]%nat": 7}
    confirm(BY_ALGEBRA, definitions, {term: np.mean(values)} | optima)
    with pytest.raises(RejectedError):
        confirm(BY_ALGEBRA, definitions, {"w 0": 2 + 1e-5})
