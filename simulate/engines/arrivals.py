"""The random arrivals. Each is a pure function of the seed, the trial and the round.

So every policy, engine and worker sees the same ones. Arrival number `trial * rounds + round` takes
that output of a SplitMix64 stream, and an alias table turns it into an edge type. A second hash
gives the arrival's *mark*, a uniform number that stands in for every coin that a policy tosses.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from certify.graphs import TypeGraph
from certify.support.jit import compiled

STREAM_VERSION = 1  # part of a task's hash: raise it if a seed ever gives other arrivals
MARKS = 2**31  # a mark is a whole number below this
_GAMMA = np.uint64(0x9E3779B97F4A7C15)
_FIRST_MIXER, _SECOND_MIXER = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_HALF, _LOW_HALF = np.uint64(32), np.uint64(2**32 - 1)


@dataclass(frozen=True)
class Arrivals:
    key: np.uint64
    types: int
    rounds: int
    alias: NDArray[np.uint64]  # other type << 32 | threshold; empty if all rates are equal

    @classmethod
    def on(cls, graph: TypeGraph, seed: int) -> Arrivals:
        key = np.random.SeedSequence(seed).generate_state(1, np.uint64)[0]
        alias = np.empty(0, np.uint64)
        if (graph.units != graph.units[0]).any():
            alias = _alias_table(graph.rates * (graph.types / graph.rounds))
        return cls(key, graph.types, graph.rounds, alias)

    def draw(self, trials: range, rounds: range) -> tuple[NDArray[np.intp], NDArray[np.uint32]]:
        """The types and marks, by round (from 0) and then by trial."""
        firsts = np.arange(trials.start, trials.stop, dtype=np.uint64) * np.uint64(self.rounds)
        numbers = np.arange(rounds.start, rounds.stop, dtype=np.uint64)[:, None] + firsts
        bits = mix(self.key + numbers * _GAMMA)
        scaled = scale(bits, np.uint64(self.types))
        types = (scaled >> _HALF).astype(np.intp)
        if len(self.alias):
            rows = self.alias[types]
            is_kept = scaled & _LOW_HALF < rows & _LOW_HALF
            types = np.where(is_kept, types, (rows >> _HALF).astype(np.intp))
        return types, (mix(bits) >> np.uint64(33)).astype(np.uint32)

    def fill(self, first: int, types: NDArray[np.uint32], marks: NDArray[np.uint32]) -> None:
        """As `draw`, compiled, for consecutive arrivals. `marks` may be empty."""
        _fill(self.key, np.uint64(first), np.uint64(self.types), self.alias, types, marks)


def mix(bits: Any) -> Any:
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST_MIXER
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND_MIXER
    return bits ^ (bits >> np.uint64(31))


def scale(bits: Any, count: Any) -> Any:
    """bits / 2^64 * count, with 32 bits after the point."""
    return (bits >> _HALF) * count + ((bits & _LOW_HALF) * count >> _HALF)


_compiled_mix, _compiled_scale = compiled(mix), compiled(scale)


@compiled
def _fill(
    key: np.uint64,
    first: np.uint64,
    count: np.uint64,
    alias: NDArray[np.uint64],
    types: NDArray[np.uint32],
    marks: NDArray[np.uint32],
) -> None:
    # Separate loops, so that each can use vector instructions.
    origin = key + first * _GAMMA
    count &= _LOW_HALF  # changes nothing, but lets the compiler use the short multiplication
    if len(alias) == 0:
        for i in range(len(types)):
            bits = _compiled_mix(origin + np.uint64(i) * _GAMMA)
            types[i] = _compiled_scale(bits, count) >> _HALF
    else:
        coins = np.empty(len(types), np.uint32)
        for i in range(len(types)):
            scaled = _compiled_scale(_compiled_mix(origin + np.uint64(i) * _GAMMA), count)
            types[i], coins[i] = scaled >> _HALF, scaled & _LOW_HALF
        for i in range(len(types)):
            row = alias[types[i]]
            # All ones if the coin reaches the threshold. A branch here would be a coin toss.
            moved = np.uint64((np.int64(row & _LOW_HALF) - 1 - np.int64(coins[i])) >> 63)
            types[i] ^= (types[i] ^ (row >> _HALF)) & moved
    for i in range(len(marks)):
        marks[i] = _compiled_mix(_compiled_mix(origin + np.uint64(i) * _GAMMA)) >> np.uint64(33)


@compiled
def _alias_table(shares: NDArray[np.float64]) -> NDArray[np.uint64]:
    """Vose's method. The shares average 1, and are used up."""
    alias = np.empty(len(shares), np.uint64)
    stack = np.empty(len(shares), np.int64)  # small shares from the front, large from the back
    small, large = 0, len(shares)
    for i in range(len(shares)):
        alias[i] = i << 32
        if shares[i] < 1:
            stack[small] = i
            small += 1
        else:
            large -= 1
            stack[large] = i
    while small > 0 and large < len(shares):
        poor, rich = stack[small - 1], stack[large]
        alias[poor] = rich << 32 | int(max(shares[poor], 0.0) * 2.0**32)
        shares[rich] -= 1 - shares[poor]
        if shares[rich] < 1:
            stack[small - 1] = rich
            large += 1
        else:
            small -= 1
    return alias
