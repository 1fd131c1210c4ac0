"""Exact totals by ordered pair and weight, in memory that follows the number of distinct ones."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from certify.graphs.readers.numerals import Ratio
from certify.graphs.type_graph import MAX_PAIRS, merge_repeats
from certify.support.errors import InputError

HEAD_BITS = 32
MAX_DENOMINATOR = 10**200
_SMALLEST_MERGE = 1 << 21


class Numbers(NamedTuple):
    """A batch of numbers: the distinct values, and which of them each record has."""

    values: list[Ratio]
    choices: NDArray[np.int64]

    def floats(self) -> NDArray[np.float64]:
        return np.array([above / below for above, below in self.values])[self.choices]


class Arcs(NamedTuple):
    """Ordered pairs, each packed as `tail << HEAD_BITS | head`, with their rates and weights."""

    keys: NDArray[np.int64]
    units: NDArray[Any]
    weights: NDArray[np.float64] | None

    def ends(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        return self.keys >> HEAD_BITS, self.keys & ((1 << HEAD_BITS) - 1)

    def undirected(self) -> "Arcs":
        tails, heads = self.ends()
        return self._replace(keys=np.minimum(tails, heads) << HEAD_BITS | np.maximum(tails, heads))

    def merged(self, combine: np.ufunc) -> "Arcs":
        """One arc for each key and weight, with the units of its repeats combined."""
        return Arcs(*merge_repeats(*self, combine))


class Tally:
    """Adds up batches of records. Rates are whole `units` over one common `denominator`."""

    def __init__(self) -> None:
        self.denominator = 1
        self._bound = 0  # on the sum of all units
        self._parts: list[Arcs] = []
        self._unmerged = 0

    def add(self, keys: NDArray[np.int64], rates: Numbers, weights: Numbers | None) -> None:
        denominator = self.denominator
        for below in {below for _, below in rates.values}:
            denominator = math.lcm(denominator, below)
            if denominator > MAX_DENOMINATOR:
                raise InputError("the rates have no common denominator below 10^200; round them")
        factor, self.denominator = denominator // self.denominator, denominator
        units = [above * (denominator // below) for above, below in rates.values]
        self._bound = self._bound * factor + max(units) * len(keys)
        kind = np.int64 if max(self._bound, denominator) < 2**62 else object
        if factor > 1:
            self._parts = [
                part._replace(units=part.units.astype(kind) * factor) for part in self._parts
            ]
        values = None if weights is None else weights.floats()
        self._parts.append(Arcs(keys, np.array(units, kind)[rates.choices], values))
        self._unmerged += len(keys)
        if self._unmerged > max(_SMALLEST_MERGE, len(self._parts[0].keys)):
            self.arcs()

    def arcs(self) -> Arcs:
        """The totals so far, of which there must be some."""
        keys, units, weights = (
            None if column[0] is None else np.concatenate(column)
            for column in zip(*self._parts, strict=True)
        )
        assert keys is not None and units is not None
        self._parts.clear()  # frees them before the sort
        arcs = Arcs(keys, units, weights).merged(np.add)
        if len(arcs.keys) > 2 * MAX_PAIRS:  # each pair may be there in both directions
            raise InputError(f"the graph has more pairs than the limit of {MAX_PAIRS:,}")
        self._parts, self._unmerged = [arcs], 0
        return arcs
