"""What keeping each vertex free is worth at each time of a period, judged from past periods.

The model is `priced`'s mean field (see simulate/policies/mean_field.py), but it runs over the
records themselves, each a small chance of an arrival. So the cost follows the number of records,
and a rush hour or a dear evening counts where it falls.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from certify.support.jit import compiled
from simulate.market.learning.window import Window, usual

DECAY = 0.9  # a period counts for this much of the next
LEVEL_DECAY = 0.5  # the same for the level of the weights, which one period already shows well
# A record may as well have come at another time: these shares of it are placed at its own rank in
# the period, and a quarter, a half and three quarters of the arrivals later.
SHARES = np.array([0.55, 0.15, 0.15, 0.15])
OUTLIERS = 3  # the heaviest records count as the next one, so that a slip of the pen sets no price
FREAK = 3  # no record counts for more than so many times a usual period's heaviest
STEEPEST_RISE = 2  # nor a period's level for more than so many times the one before
FEWEST_RECORDS = 2  # a vertex with fewer is priced as an unseen one
SWEEPS = 5
STEPS = 12


@dataclass(frozen=True, eq=False)
class VertexValues:
    window: Window
    phases: NDArray[np.float64]
    values: NDArray[np.float32]  # by phase and vertex, in multiples of `unit`
    unit: float  # the mean weight
    is_known: NDArray[np.bool_]
    generic: NDArray[np.float64]  # by phase: how a value falls if nothing is known of the vertex


def vertex_values(window: Window) -> VertexValues:
    sizes = np.array([len(period) for period in window.periods])
    ages = np.arange(len(sizes))[::-1]
    recency = np.repeat(DECAY**ages, sizes)
    weights = _at_the_latest_level(window, sizes, ages)
    unit = float((weights * recency).sum() / recency.sum()) or 1.0

    # A vertex's rates count from when it joined, with one more period as a guard against luck.
    since = np.cumsum(DECAY ** np.arange(len(sizes)))[ages]
    highest = np.maximum.reduceat(np.maximum(window.tails, window.heads), np.cumsum(sizes) - sizes)
    joined = np.diff(np.maximum.accumulate(highest), prepend=-1)
    exposure = np.repeat(np.minimum(since + 1, since[0]), joined)

    times = np.concatenate([period.phases for period in window.periods])
    order = np.argsort(times, kind="stable")
    times, last = times[order], len(times) - 1
    # Values fall fastest near the end, so the steps are shortest there.
    ranks = np.sin(np.linspace(0, np.pi / 2, STEPS + 1)) * last
    phases = np.unique(times[np.rint(ranks).astype(np.intp)])
    # Where many records share a time, as whole dates do, the value is that of the middle one.
    middles = (times.searchsorted(phases) + times.searchsorted(phases, "right") - 1) // 2
    ends = window.tails[order].view(np.uint32), window.heads[order].view(np.uint32)
    values = _mean_field(
        *ends, weights[order] / unit, recency[order], 1 / exposure, SHARES, middles
    )
    records = sum(np.bincount(end, minlength=len(exposure)) for end in (window.tails, window.heads))
    generic = np.sqrt(1 - (middles + 1) / len(times))
    known = np.asarray(records >= FEWEST_RECORDS)
    return VertexValues(window, phases, values, unit, known, generic)


def _at_the_latest_level(
    window: Window, sizes: NDArray[np.intp], ages: NDArray[np.intp]
) -> NDArray[np.float64]:
    """The weights as if every period had the level of the latest ones, so that prices follow it.

    A price too high loses a whole period, and one too low only plays Greedy. So a leap in the
    level, or a weight far above the others, has to recur before it is believed.
    """
    levels = np.array([period.level for period in window.periods])
    neighbours = np.append(levels[:2][-1], levels[:-1])  # the one before; for the first, the next
    believed = np.minimum(levels, STEEPEST_RISE * neighbours)
    latest = np.average(believed, weights=sizes * LEVEL_DECAY**ages)
    weights = window.weights / np.repeat(np.where(levels > 0, levels, 1), sizes) * latest
    place = len(weights) - 1 - min(OUTLIERS, len(weights) // 10)
    freak = FREAK * usual(np.maximum.reduceat(weights, np.cumsum(sizes) - sizes))
    return np.asarray(np.minimum(weights, min(np.partition(weights, place)[place], freak)))


@compiled
def _mean_field(
    tails: NDArray[np.uint32],
    heads: NDArray[np.uint32],
    weights: NDArray[np.float64],
    recency: NDArray[np.float64],
    per_period: NDArray[np.float64],
    shares: NDArray[np.float64],
    ranks: NDArray[np.intp],
) -> NDArray[np.float32]:
    """The values just after the records of the given ranks. The records are in order of time."""
    records, places, vertices = len(weights), len(shares), len(per_period)
    shifts = np.arange(places) * records // places
    is_open = np.ones((records, places), np.bool_)
    free = np.zeros((records, places, 2), np.float32)  # the chance that each end is free then
    values = np.zeros((len(ranks), vertices), np.float32)
    for sweep in range(SWEEPS):
        damping = 2 / (sweep + 2)  # an average of the sweeps, since dense markets oscillate
        chance = np.ones(vertices)
        for rank in range(records):
            for place in range(places):
                edge = rank + shifts[place] - records * (rank + shifts[place] >= records)
                u, v = tails[edge], heads[edge]
                free[rank, place, 0] += damping * (chance[u] - free[rank, place, 0])
                free[rank, place, 1] += damping * (chance[v] - free[rank, place, 1])
                taken = is_open[rank, place] * shares[place] * recency[edge] * chance[u] * chance[v]
                # The floor avoids denormals.
                chance[u] = max(chance[u] - taken * per_period[u], 1e-30)
                chance[v] = max(chance[v] - taken * per_period[v], 1e-30)
        value, step = np.zeros(vertices), len(ranks) - 1
        for rank in range(records - 1, -1, -1):
            if sweep == SWEEPS - 1 and step >= 0 and ranks[step] == rank:
                for vertex in range(vertices):
                    values[step, vertex] = value[vertex]
                step -= 1
            for place in range(places):
                edge = rank + shifts[place] - records * (rank + shifts[place] >= records)
                u, v = tails[edge], heads[edge]
                surplus = weights[edge] - value[u] - value[v]
                is_open[rank, place] = surplus >= 0
                gain = max(surplus, 0.0) * shares[place] * recency[edge]
                value[u] += gain * per_period[u] * free[rank, place, 1]
                value[v] += gain * per_period[v] * free[rank, place, 0]
    return values
