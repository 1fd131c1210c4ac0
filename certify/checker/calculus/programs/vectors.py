"""Many numbers at once. Whole numbers over one denominator are far quicker than fractions."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from itertools import repeat
from operator import add, mul, sub
from typing import Any, NamedTuple

from flint import fmpq

from certify.checker.guards import MAX_BITS, TooLarge, check_time, rational
from certify.checker.interval import Interval

Exact = Any  # an int, or else an fmpq
DECIMAL = re.compile(r"[-+]?(?=\.?[0-9])[0-9]{0,999}+(?:\.[0-9]{0,999}+)?(?:[eE][-+]?[0-9]{1,3})?")
_DECIMALS = re.compile(f"(?:{DECIMAL.pattern} )*+")


class Vector(NamedTuple):
    """Each number is within radius / denominator of value / denominator.

    A list with a single member stands for any number of copies of it.
    """

    values: list[Exact]
    denominator: int = 1  # positive
    bits: int = 0  # about the length of the longest value
    radii: list[Exact] | None = None  # None if all are 0

    @staticmethod
    def of_wholes(values: list[int]) -> Vector:
        return Vector(values, 1, max(max(values, default=0), -min(values, default=0)).bit_length())

    @staticmethod
    def of_ratios(ratios: list[tuple[int, int]]) -> Vector:
        """Over their least common denominator, unless that is far longer than any one."""
        denominators, common = {q for _, q in ratios}, 1
        room = 4096 + 2 * max(denominators, default=1).bit_length()
        for q in denominators:
            common = math.lcm(common, q)
            if common.bit_length() > room:
                values = [fmpq(*ratio) for ratio in ratios]
                return Vector(values, 1, max(value.height_bits() for value in values))
        return Vector.of_wholes([p * (common // q) for p, q in ratios])._replace(denominator=common)

    @staticmethod
    def of(numbers: list[Interval]) -> Vector:
        if all(number.is_exact for number in numbers):
            return Vector.of_ratios([_ratio(number.lower) for number in numbers])
        ends = Vector.of_ratios([_ratio(end) for n in numbers for end in (n.lower, n.upper)])
        lower, upper = ends.values[::2], ends.values[1::2]
        sums, widths = (list(map(operation, upper, lower)) for operation in (add, sub))
        return Vector(sums, 2 * ends.denominator, ends.bits + 1, widths)

    @staticmethod
    def read(text: str) -> Vector:
        """All decimals or all fractions, with spaces between them."""
        words = text.split()
        distinct = list(set(words))
        if are_decimals(distinct):
            ratios = list(map(_decimal_ratio, distinct))
        else:
            ratios = [_ratio(rational(word, "a number")) for word in distinct]
        return Vector.of_ratios(ratios).looked_up(distinct, words)

    def looked_up(self, keys: Iterable[object], wanted: list[Any]) -> Vector:
        return self._each(lambda part: picked(dict(zip(keys, part, strict=True)), wanted))

    def at(self, places: list[int]) -> Vector:
        return self._each(lambda part: part if len(part) == 1 else picked(part, places))

    def spread(self, size: int) -> Vector:
        return self._each(lambda part: part * size if len(part) == 1 else part)

    def _each(self, change: Callable[[list[Exact]], list[Exact]]) -> Vector:
        radii = self.radii and change(self.radii)
        return Vector(change(self.values), self.denominator, self.bits, radii)

    def enclosures(self) -> list[Interval]:
        """Of a vector that is `spread`."""
        pairs, scale = zip(self.values, self.radii or repeat(0), strict=False), self.denominator
        return [Interval(fmpq(a - radius) / scale, fmpq(a + radius) / scale) for a, radius in pairs]

    def is_nonnegative(self) -> bool:
        return bool(min(_pairwise(sub, self.values, self.radii or [0])) >= 0)

    def times(self, other: Vector) -> Vector:
        check_time()
        denominator, bits = self.denominator * other.denominator, self.bits + other.bits
        if max(bits, denominator.bit_length()) > 4 * MAX_BITS:
            raise TooLarge(f"a coefficient is longer than {4 * MAX_BITS} bits")
        radii = None  # |(a + r)(b + s) - ab| is at most |a||s| + |b||r| + |r||s|
        for u, v in (
            (self.values, other.radii),
            (other.values, self.radii),
            (self.radii, other.radii),
        ):
            if u and v:
                term = _product(list(map(abs, u)), v)
                radii = _pairwise(add, radii, term) if radii else term
        return Vector(_product(self.values, other.values), denominator, bits, radii)

    def plus(self, other: Vector, operation: Callable[[Exact, Exact], Exact] = add) -> Vector:
        """Or with `sub`, their difference."""
        common = math.lcm(self.denominator, other.denominator)
        u, v = (w.times(Vector.of_wholes([common // w.denominator])) for w in (self, other))
        radii = _pairwise(add, u.radii, v.radii) if u.radii and v.radii else u.radii or v.radii
        values = _pairwise(operation, u.values, v.values)
        return Vector(values, common, max(u.bits, v.bits) + 1, radii)


ONE, MINUS_ONE = Vector([1]), Vector([-1])


def are_decimals(words: Iterable[str]) -> bool:
    """For words without spaces."""
    return _DECIMALS.fullmatch(" ".join(words) + " ") is not None


def picked(values: Any, places: Iterable[Any]) -> list[Any]:
    return [values[place] for place in places]


def _pairwise(operation: Callable[[Any, Any], Any], u: list[Exact], v: list[Exact]) -> list[Exact]:
    if len(u) == len(v):
        return list(map(operation, u, v))
    return list(map(operation, *((u, repeat(*v)) if len(v) == 1 else (repeat(*u), v))))


def _product(u: list[Exact], v: list[Exact]) -> list[Exact]:
    return u if v == [1] else v if u == [1] else _pairwise(mul, u, v)


def _ratio(value: fmpq) -> tuple[int, int]:
    return int(value.p), int(value.q)


def _decimal_ratio(word: str) -> tuple[int, int]:
    if "e" in word or "E" in word:
        return Decimal(word).as_integer_ratio()
    whole, _, places = word.partition(".")
    return int(whole + places), 10 ** len(places)
