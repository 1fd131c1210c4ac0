"""The priced policy: a heuristic that keeps a vertex free while it is likely to do better later.

A pair opens once its weight covers the values of both ends, in the mean-field model, for good.
"""

import numpy as np
from numpy.typing import NDArray

from certify.graphs import TypeGraph
from certify.support.interrupts import interruptible
from certify.support.progress import progress, tracked
from simulate.engines.arrivals import Arrivals
from simulate.engines.native import NativeEngine
from simulate.policies.mean_field_model import TIE, MeanField, Offers
from simulate.policies.rules import Schedule, weights_of

MOST_STEPS, FEWEST_STEPS = 400, 40
CELLS = 4 * 10**7  # steps * max(vertices, types); larger graphs get a coarser grid
SWEEPS = 20
QUICK_FROM_TYPES = 100_001
QUICK_STEPS, FEWEST_QUICK_SWEEPS = 32, 4
SETTLED = 0.025  # of all rounds: how far a sweep moves the opening of an average arrival
PILOT_ARRIVALS, QUICK_PILOT_ARRIVALS = 2 * 10**7, 2 * 10**6
PILOT_SEED = 2**64  # no user's run has it


def priced_schedule(graph: TypeGraph, *, may_be_quick: bool = True) -> Schedule:
    """The planned schedule, or Greedy's if a pilot run finds the plan no better."""
    is_quick = may_be_quick and graph.types >= QUICK_FROM_TYPES
    plan = quick_schedule(graph) if is_quick else mean_field_schedule(graph)
    if np.all(np.equal(plan.opens, 1)):
        return Schedule()
    engine = NativeEngine(graph, [plan.thresholds(graph), Schedule().thresholds(graph)])
    arrivals = QUICK_PILOT_ARRIVALS if is_quick else PILOT_ARRIVALS
    trials = range(min(max(arrivals // graph.rounds, 2), 100_000))
    pilot = interruptible(engine.play, Arrivals.on(graph, PILOT_SEED), trials, None)
    planned, greedy = pilot.sum(axis=1)
    return plan if planned > greedy else Schedule()


def mean_field_schedule(graph: TypeGraph) -> Schedule:
    steps = min(max(CELLS // max(graph.vertices, graph.types), FEWEST_STEPS), MOST_STEPS)
    times, model = _model(graph, steps)
    for sweep in tracked(range(SWEEPS), "planning priced"):
        interruptible(model.forward, 1 / (sweep + 1))
        interruptible(model.backward)
    return Schedule(opens=np.floor(times[model.opens] * graph.rounds) + 1)


def quick_schedule(graph: TypeGraph) -> Schedule:
    """As good a plan from a tenth of the work.

    It starts from all vertices free and not from all pairs open, which is much nearer the answer,
    and it opens a pair within a step, so that a few steps will do.
    """
    times, model = _model(graph, QUICK_STEPS)
    moments = np.arange(len(times))
    with progress("planning priced"):
        values = interruptible(model.backward, moments)
        for sweep in range(1, SWEEPS):
            before = times[model.opens]
            interruptible(model.forward, 2 / (sweep + 2))
            values = interruptible(model.backward, moments)
            moved = np.average(abs(times[model.opens] - before), weights=graph.rates)
            if sweep + 1 >= FEWEST_QUICK_SWEEPS and moved < SETTLED:
                break
    step = model.opens
    first, last = (values[at, graph.tails] + values[at, graph.heads] for at in (step, step + 1))
    excess = first - model.offers.weights * (1 + TIE)
    share = np.clip(excess / np.maximum(first - last, 1e-30), 0, 1)
    opens = times[step] + np.diff(times)[step] * share
    return Schedule(opens=np.minimum(np.floor(opens * graph.rounds) + 1, graph.rounds))


def _model(graph: TypeGraph, steps: int) -> tuple[NDArray[np.float64], MeanField]:
    # Values change fastest near the end and chances near the start, so steps are shortest there.
    times = (1 - np.cos(np.linspace(0, np.pi, steps + 1))) / 2
    weights = weights_of(graph) / (weights_of(graph).max() or 1)
    ends = np.column_stack((graph.tails, graph.heads)).astype(np.uint32)
    offers = Offers(ends, graph.rates, weights)
    return times, MeanField(graph.vertices, offers, np.diff(times)[:, None])
