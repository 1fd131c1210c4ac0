"""What keeping each vertex free is worth at each time of a period, judged from past periods.

The mean-field model runs over the records themselves, each a small chance of an arrival. So the
cost follows the number of records, and a rush hour or a dear evening counts where it falls.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simulate.market.learning.window import Window, usual
from simulate.policies.mean_field_model import MeanField, Offers, Returns, Timeline

DECAY = 0.9  # a period counts for this much of the next
LEVEL_DECAY = 0.5  # the same for the level of the weights, which one period already shows well
# A record may as well have come at another time: these shares of it are placed at its own rank in
# the period, and a quarter, a half and three quarters of the arrivals later.
SHARES = np.array([0.55, 0.15, 0.15, 0.15])
OUTLIERS = 3  # the heaviest records count as the next one, so that a slip of the pen sets no price
FREAK = 3  # no record counts for more than so many times a usual period's heaviest
STEEPEST_RISE = 2  # nor a period's level for more than so many times the one before
FEWEST_RECORDS = 2  # a vertex with fewer is priced as an unseen one
SWEEPS, MOST_SWEEPS = 5, 40
SWEEPS_A_PERIOD = 8  # more, for each period that a usual pair is busy
STEPS, EVEN_STEPS = 12, 16


@dataclass(frozen=True, eq=False)
class VertexValues:
    window: Window
    phases: NDArray[np.float64]
    values: NDArray[np.float32]  # by phase and vertex, in multiples of `unit`
    unit: float  # the mean weight
    is_known: NDArray[np.bool_]
    generic: NDArray[np.float64]  # by phase: the value of a vertex that is worth one usual pair


def vertex_values(window: Window, are_needed: bool = True) -> VertexValues:
    """Values that are not needed, as under a factor of 0, are left at 0."""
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
    times = times[order]
    ends = np.column_stack((window.tails[order], window.heads[order])).view(np.uint32)
    lengths = None
    if window.comes_back:
        lengths = np.concatenate([period.backs - period.phases for period in window.periods])[order]
        phases, moments = _even_steps(times)
        generic = (1 - phases) / (usual(lengths) or 1)
    else:
        phases, moments = _closing_steps(times)
        generic = np.sqrt(1 - moments / len(times))

    values = np.zeros((len(phases), len(exposure)), np.float32)
    if are_needed:
        offers = Offers(ends, recency[order], weights[order] / unit)
        values = _values(offers, 1 / exposure, times, lengths, moments)
    is_known = np.bincount(ends.ravel(), minlength=len(exposure)) >= FEWEST_RECORDS
    return VertexValues(window, phases, values, unit, is_known, generic)


def _values(
    offers: Offers,
    paces: NDArray[np.float64],
    times: NDArray[np.float64],
    lengths: NDArray[np.float64] | None,
    moments: NDArray[np.intp],
) -> NDArray[np.float32]:
    """The offers are in order of time. Without `lengths`, each lasts until the period ends."""
    ranks = np.arange(len(times), dtype=np.uint32)
    shifts = np.arange(len(SHARES)) * len(times) // len(SHARES)
    placed = np.column_stack([np.roll(ranks, -shift) for shift in shifts])
    back, sweeps = None, SWEEPS
    if lengths is not None:
        back = _moments_back(times, lengths[placed])
        sweeps = min(SWEEPS + round(SWEEPS_A_PERIOD * usual(lengths)), MOST_SWEEPS)
    log = Timeline(placed, paces, Returns.of(offers.ends, placed, back))
    model = MeanField(len(paces), offers, np.broadcast_to(SHARES, placed.shape), log)
    for sweep in range(sweeps):
        model.forward(2 / (sweep + 2))
        values = model.backward(moments if sweep == sweeps - 1 else ())
    return values


def _moments_back(times: NDArray[np.float64], lengths: NDArray[np.float64]) -> NDArray[np.intp]:
    """For each place of each moment, the first later one at which its ends are free again."""
    phases, periods = np.modf(times[:, None] + lengths)
    back = np.minimum(periods, MOST_SWEEPS**2).astype(np.intp) * len(times)
    back += times.searchsorted(phases.T).T  # nearly in order, and so much faster
    return np.maximum(back, np.arange(1, len(times) + 1)[:, None])


def _closing_steps(times: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
    """The phases to price, and their moments. Values fall fastest near the end of the period."""
    ranks = np.sin(np.linspace(0, np.pi / 2, STEPS + 1)) * (len(times) - 1)
    phases = np.unique(times[np.rint(ranks).astype(np.intp)])
    # Where many records share a time, as whole dates do, the value is that after the middle one.
    return phases, (times.searchsorted(phases) + times.searchsorted(phases, "right") + 1) // 2


def _even_steps(times: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
    """The same where a charge is a difference of two prices, which must span the whole period."""
    ranks = np.rint(np.linspace(0, len(times) - 1, EVEN_STEPS + 1)).astype(np.intp)
    phases = np.unique([0, *times[ranks], 1])
    return phases, times.searchsorted(phases)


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
