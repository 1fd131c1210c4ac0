"""Tuning an analysis's parameters with floats. The bound is then certified where tuning ends."""

from collections.abc import Callable, Sequence
from fractions import Fraction

from flint import fmpq
from scipy.optimize import minimize, minimize_scalar

GRID = 10**8
Parameters = dict[str, fmpq]


def maximise(
    bound: Callable[[Parameters], Fraction], start: Parameters, free: Sequence[str]
) -> Parameters:
    """The best of `start` and the points tried, moving each of `free` within (0, 1)."""
    best_value, best = bound(start), start

    def loss(point: Sequence[float]) -> float:
        nonlocal best_value, best
        steps = (min(max(round(x * GRID), 1), GRID - 1) for x in point)
        parameters = start | {name: fmpq(k, GRID) for name, k in zip(free, steps, strict=True)}
        value = bound(parameters)
        if value > best_value:
            best_value, best = value, parameters
        return -float(value)

    if len(free) == 1:
        tolerance = 3e-3 if free[0] == "rho" else 1 / GRID  # only in rho is the peak smooth
        minimize_scalar(lambda x: loss([x]), bounds=(0, 1), options={"xatol": tolerance})
    elif free:
        for _ in range(2):  # the bound has ridges, on which a simplex shrinks too early
            origin = [float(best[name]) for name in free]
            minimize(loss, origin, method="Nelder-Mead", options={"xatol": 1e-5, "fatol": 1e-8})
    return best
