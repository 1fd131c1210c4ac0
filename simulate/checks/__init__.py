"""Simulation beside each certified bound. It can contradict a bound, but never prove one."""

from dataclasses import dataclass
from typing import Any

from certify.support.errors import InputError
from certify.support.progress import showing_progress, tracked
from simulate.checks import lemmas, limits, ratios
from simulate.checks.measurement import FALSE_ALARM, Check, Lab

EXPERIMENTS = (
    ratios.greedy_falls,
    ratios.suggested_value,
    ratios.weighted_ratio,
    ratios.finite_lp,
    lemmas.second_phase,
    lemmas.greedy_outgrows_f,
    lemmas.greedy_reaches_target,
    ratios.boosted_ratio,
    ratios.sharp_ratio,
    ratios.potential_ratio,
    ratios.thinned_ratio,
    ratios.weighted_boosted_ratio,
    ratios.paired_ratio,
    ratios.scaled_ratio,
    ratios.weighted_scaled_ratio,
    limits.boosted_ceiling,
    ratios.k4_values,
    ratios.copies_of_k4,
    limits.k6_in_11_rounds,
    limits.sparse_arrivals,
    limits.hard_with_weights,
    lemmas.per_edge,
)


@dataclass(frozen=True)
class Corroboration:
    checks: list[Check]
    seed: int
    false_alarm: float = FALSE_ALARM  # the chance that any check fails though every bound holds

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)

    def as_json(self) -> dict[str, Any]:
        summary = {"passed": self.passed, "seed": self.seed, "false_alarm": self.false_alarm}
        return {"checks": [check.as_json() for check in self.checks], **summary}


def corroborate(
    seed: int = 0, *, engine: str | None = None, workers: int | None = None, progress: bool = False
) -> Corroboration:
    """Run every cross-check.

    `seed` sets the arrivals, `engine` is "compiled" (the default) or "numpy", and `workers` is the
    number of cores, all by default. With `progress`, a line on standard error follows the work.
    """
    if engine == "blocks":
        raise InputError("the cross-checks need the engine compiled or numpy")
    lab = Lab(seed, engine, workers)
    with showing_progress(progress):
        experiments = tracked(EXPERIMENTS, "cross-checks", unit="experiments")
        return Corroboration([check for run in experiments for check in run(lab)], seed)
