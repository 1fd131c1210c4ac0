"""The type-graph: which pairs can arrive, and how often."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from certify.support.errors import InputError

MAX_PAIRS = 20_000_000
MAX_ROUNDS = 10**15


@dataclass(frozen=True, eq=False)
class TypeGraph:
    """A multigraph with an exact arrival rate on each edge type. Make one with `build`.

    Edge type `i` joins vertices `tails[i] < heads[i]` at rate `units[i] / denominator`. Types are
    sorted and distinct: two share a pair only if their weights differ. No vertex is isolated.
    In each of `rounds` rounds (the paper's m) one type arrives, drawn in proportion to its rate.
    """

    names: Sequence[str]
    tails: NDArray[np.int32]
    heads: NDArray[np.int32]
    units: NDArray[Any]  # int64, or Python integers when their sum would overflow
    denominator: int
    rounds: int
    weights: NDArray[np.float64] | None = None
    left: int | None = None  # with two separate name sets, the vertices below this are the first
    description: str = ""  # one line on where the graph came from and how it was read
    notes: tuple[str, ...] = ()
    columns: Mapping[str, str] = field(default_factory=dict)  # for "tail", "head", "rate", "weight"
    is_data: bool = False  # read from the user's file or object, not a named family
    typed_weights: frozenset[Fraction] | None = frozenset()  # before rounding; None if too many

    @classmethod
    def build(
        cls,
        names: Sequence[str],
        tails: ArrayLike,
        heads: ArrayLike,
        units: ArrayLike | None = None,
        *,
        denominator: int = 1,
        weights: ArrayLike | None = None,
        left: int | None = None,
        description: str = "",
        notes: Sequence[str] = (),
    ) -> TypeGraph:
        """Add up repeated records, then drop types of rate 0 and vertices without an edge.

        `tails` and `heads` index `names`. `units` are whole numbers, 1 by default.
        """
        ends = np.asarray(tails, np.int64), np.asarray(heads, np.int64)
        counts = np.ones(len(ends[0]), np.int64) if units is None else _whole_numbers(units)
        values = None if weights is None else np.asarray(weights, np.float64)
        if (ends[0] == ends[1]).any():
            raise InputError("a type-graph has no self-loops")
        if values is not None and not (np.isfinite(values) & (values >= 0)).all():
            raise InputError("weights must be finite and not negative")
        if not counts.any():
            raise InputError("the graph is empty: it has no pair with a positive rate")

        keys = np.minimum(*ends) * len(names) + np.maximum(*ends)
        keys, counts, values = merge_repeats(keys, counts, values, np.add)
        arrives = counts > 0
        counts, values = counts[arrives], None if values is None else values[arrives]
        require_pairs_within_limit(len(counts))
        low, high = np.divmod(keys[arrives], len(names))

        used = np.zeros(len(names), np.bool_)
        used[low] = used[high] = True
        new_index = (np.cumsum(used) - 1).astype(np.int32)
        common = math.gcd(denominator, int(np.gcd.reduce(counts)))
        total = Fraction(int(counts.sum()), denominator)
        if total > MAX_ROUNDS:
            raise InputError(f"the rates add up to more than the limit of {MAX_ROUNDS:.0e}")
        return cls(
            names=names if used.all() else list(compress(names, used.tolist())),
            tails=new_index[low],
            heads=new_index[high],
            units=counts // common,
            denominator=denominator // common,
            rounds=max(1, math.floor(total + Fraction(1, 2))),
            weights=values,
            left=None if left is None else int(used[:left].sum()),
            description=description,
            notes=tuple(notes),
        )

    @property
    def vertices(self) -> int:
        return len(self.names)

    @property
    def types(self) -> int:
        return len(self.tails)

    @cached_property
    def pairs(self) -> int:
        """The number of distinct pairs of vertices that can arrive."""
        return 1 + int(((np.diff(self.tails) != 0) | (np.diff(self.heads) != 0)).sum())

    @cached_property
    def total_units(self) -> int:
        return int(self.units.sum())

    @cached_property
    def rates(self) -> NDArray[np.float64]:
        """How often each type is expected to arrive in `rounds` rounds, as floats."""
        share = Fraction(self._common_unit * self.rounds, self.total_units)
        multiples = np.asarray(self.units // self._common_unit, np.float64)
        return multiples * float(share)  # exact if the rates are whole

    @cached_property
    def has_integral_rates(self) -> bool:
        """Whether every type is expected a whole number of times, as the paper assumes."""
        return self._common_unit * self.rounds % self.total_units == 0

    @cached_property
    def _common_unit(self) -> int:
        return int(np.gcd.reduce(self.units))

    def without_weights(self) -> TypeGraph:
        """The graph with one type for each pair."""
        if self.weights is None:
            return self
        merged = TypeGraph.build(
            self.names, self.tails, self.heads, self.units, denominator=self.denominator
        )
        return replace(
            merged,
            rounds=self.rounds,
            left=self.left,
            description=self.description,
            columns={role: name for role, name in self.columns.items() if role != "weight"},
            is_data=self.is_data,
        )

    def copies(self, count: int) -> TypeGraph:
        """`count` disjoint copies. Vertex `v` of copy `k` is named `v#k`, from k = 1."""
        if count < 1:
            raise InputError(f"the number of copies must be at least 1, not {count}")
        if count == 1:
            return self
        require_pairs_within_limit(self.types * count)
        # Copies of a vertex are neighbours in the numbering, which keeps the two sides apart.
        copy = np.arange(count)
        graph = TypeGraph.build(
            [f"{name}#{k}" for name in self.names for k in range(1, count + 1)],
            (self.tails[:, None] * count + copy).ravel(),
            (self.heads[:, None] * count + copy).ravel(),
            np.repeat(self.units, count),
            denominator=self.denominator,
            weights=None if self.weights is None else np.repeat(self.weights, count),
            left=None if self.left is None else self.left * count,
            description=f"{count} copies of {self.description}",
            notes=self.notes,
        )
        return replace(
            graph, columns=self.columns, is_data=self.is_data, typed_weights=self.typed_weights
        )

    def exact_weights(self) -> list[Fraction]:
        """Each type's weight as it was typed. One given as a float is its shortest decimal."""
        if self.typed_weights is None:
            raise InputError("the graph has too many different weights to take them exactly")
        typed = {float(weight): weight for weight in self.typed_weights}
        if len(typed) < len(self.typed_weights):
            raise InputError("two weights differ only after about 16 digits; round them")
        weights = [] if self.weights is None else self.weights.tolist()
        return [typed.get(weight, Fraction(repr(weight))) for weight in weights]

    def edge_list(self) -> list[tuple[int, int, int]]:
        """Each type as (tail, head, units), in Python integers."""
        return list(zip(self.tails.tolist(), self.heads.tolist(), self.units.tolist(), strict=True))


def merge_repeats(
    keys: NDArray[np.int64],
    units: NDArray[Any],
    weights: NDArray[np.float64] | None,
    combine: np.ufunc,
) -> tuple[NDArray[np.int64], NDArray[Any], NDArray[np.float64] | None]:
    """One entry for each key and weight, in that order, with the units of its repeats combined."""
    bits = int(units.max()).bit_length()
    if weights is None and units.dtype == np.int64 and int(keys.max()) << bits < 2**62:
        packed = np.sort(keys << bits | units)  # several times faster than sorting by index
        keys, units = packed >> bits, packed & (1 << bits) - 1
    else:
        order = np.argsort(keys) if weights is None else np.lexsort((weights, keys))
        keys, units, weights = (
            keys[order],
            units[order],
            None if weights is None else weights[order],
        )
    is_first = np.concatenate(([True], keys[1:] != keys[:-1]))
    if weights is not None:
        is_first[1:] |= weights[1:] != weights[:-1]
        weights = weights[is_first]
    return keys[is_first], combine.reduceat(units, np.flatnonzero(is_first)), weights


def require_pairs_within_limit(pairs: int) -> None:
    if pairs > MAX_PAIRS:
        raise InputError(f"the graph has {pairs:,} pairs; the limit is {MAX_PAIRS:,}")


def _whole_numbers(units: ArrayLike) -> NDArray[Any]:
    counts = units if isinstance(units, np.ndarray) else np.array(units, dtype=object)
    if counts.dtype.kind == "f":
        raise TypeError("units are whole numbers; pass a denominator for fractional rates")
    if (counts < 0).any():
        raise InputError("rates must not be negative")
    fits = int(counts.max(initial=0)) * len(counts) < 2**62
    return counts.astype(np.int64 if fits else object)
