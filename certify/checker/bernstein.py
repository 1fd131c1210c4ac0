"""A lower bound on the cube [-1, 1]^n for a polynomial with whole coefficients.

In Bernstein's basis a polynomial is a weighted mean of its coefficients, so it is at least the
least of them. They come nearer to its values as the cube is halved.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from math import comb, lcm, prod
from operator import mul

from flint import fmpz, fmpz_mat, fmpz_poly

from certify.checker.taylor import least_by_squares

Monomial = tuple[int, ...]
MAX_COEFFICIENTS = 256
MAX_WORK = 2048  # cuts times coefficients


def lower_bound(monomials: Sequence[Monomial], terms: list[int], wanted: int, cuts: int) -> int:
    """It halves a piece up to `cuts` times in all, while the bound is not above `wanted`."""
    if len(monomials[0]) == 1 and len(terms) > 1:  # the same as below, but sooner
        if 2 * abs(terms[1]) >= sum(map(mul, map(abs, terms), range(len(terms)))):
            return sum(terms[::2]) - abs(sum(terms[1::2]))
        return _least(list(terms), [len(terms)], wanted, cuts)
    polynomial = _on_lowest_face({m: c for m, c in zip(monomials, terms, strict=False) if c})
    least = _by_coefficients(polynomial, wanted, cuts)
    if least > wanted or not cuts or not _is_a_valley(polynomial):
        return least
    one = (0,) * len(monomials[0])
    excess = least_by_squares({**polynomial, one: polynomial.get(one, 0) - wanted})
    return max(least, int(excess.floor()) + wanted)


def _is_a_valley(polynomial: dict[Monomial, int]) -> bool:
    """Whether it curves upward along each of several axes. Then halving may gain too slowly."""
    squares = sum(c > 0 for m, c in polynomial.items() if sum(m) == 2 == max(m))
    return squares == sum(size > 1 for size in _sizes(polynomial)) > 1


def _by_coefficients(polynomial: dict[Monomial, int], wanted: int, cuts: int) -> int:
    if prod(sizes := _sizes(polynomial)) > MAX_COEFFICIENTS:
        polynomial = _on_lowest_face(_without_powers(polynomial))
        sizes = _sizes(polynomial)
    if prod(sizes) == 1 or prod(sizes) > MAX_COEFFICIENTS:
        return sum(_least_term(monomial, c) for monomial, c in polynomial.items())
    strides = [prod(sizes[:axis]) for axis in range(len(sizes))]
    table: list[int | fmpz] = [0] * prod(sizes)
    for monomial, c in polynomial.items():
        table[sum(map(mul, monomial, strides))] = c
    return _least(table, [size for size in sizes if size > 1], wanted, cuts)


def _least(table: list[int | fmpz], sizes: list[int], wanted: int, cuts: int) -> int:
    """`table` has the coefficients for all powers below `sizes`, the first running fastest."""
    scale, cuts = 1, min(cuts, MAX_WORK // len(table))
    for size in sizes:
        matrix, factor = _to_bernstein(size)
        table, scale = _transformed(table, matrix), scale * factor

    bounds, pending = [], [(min(table), table, scale, 0)]
    while pending:
        least, table, scale, depth = pending.pop()
        is_lost = min(table[0], table[-1]) <= wanted * scale  # those are values, at two corners
        if least > wanted * scale or is_lost or not cuts:
            bounds.append(int(least // scale))
            cuts = cuts if least > wanted * scale else 0
            continue
        cuts, size = cuts - 1, sizes[depth % len(sizes)]
        halves = [_transformed(table, matrix) for matrix in _to_halves(size)]
        pieces = [(min(half), half, scale << size - 1, depth + 1) for half in halves]
        pending += pieces if pieces[0][0] > pieces[1][0] else pieces[::-1]
    return min(bounds)


def _sizes(polynomial: dict[Monomial, int]) -> list[int]:
    return [max(powers) + 1 for powers in zip(*polynomial, strict=True)]


def _without_powers(polynomial: dict[Monomial, int]) -> dict[Monomial, int]:
    """One that is no greater on the cube, and is linear in each variable."""
    terms = {monomial: c for monomial, c in polynomial.items() if max(monomial) < 2}
    one = (0,) * len(next(iter(polynomial)))
    for monomial, c in polynomial.items():
        if max(monomial) >= 2:
            root = tuple(power // 2 for power in monomial)
            if sum(monomial) == 2 and 0 < c < abs(slope := terms.get(root, 0)):
                terms[root] += -2 * c if slope > 0 else 2 * c  # u^2 >= 2u - 1, and >= -2u - 1
                c = -c
            terms[one] = terms.get(one, 0) + _least_term(monomial, c)
    return terms


def _least_term(monomial: Monomial, c: int) -> int:
    if any(power % 2 for power in monomial):
        return -abs(c)
    return min(c, 0) if any(monomial) else c


def _on_lowest_face(polynomial: dict[Monomial, int]) -> dict[Monomial, int]:
    """Each variable whose linear term outweighs the rest of its derivative goes to its low end."""
    while True:
        ends, weights = {}, [*map(abs, polynomial.values())]
        for axis, powers in enumerate(zip(*polynomial, strict=True)):
            unit = tuple(int(other == axis) for other in range(len(next(iter(polynomial)))))
            slope = polynomial.get(unit, 0)
            if slope and 2 * abs(slope) >= sum(map(mul, weights, powers)):
                ends[axis] = slope > 0
        if not ends:
            return polynomial
        kept = [axis not in ends for axis in range(len(unit))]
        flipped = [ends.get(axis, False) for axis in range(len(unit))]
        old, polynomial = polynomial, {}
        for monomial, c in old.items():
            rest = tuple(map(mul, monomial, kept))
            is_odd = sum(map(mul, monomial, flipped)) % 2
            polynomial[rest] = polynomial.get(rest, 0) + (-c if is_odd else c)


def _transformed(table: list[int | fmpz], matrix: fmpz_mat) -> list[int | fmpz]:
    """The matrix is applied along the axis that runs fastest, which then becomes the slowest."""
    size = matrix.nrows()
    product = fmpz_mat(len(table) // size, size, table) * matrix
    return list(product.transpose().entries())


@lru_cache(maxsize=64)
def _to_bernstein(size: int) -> tuple[fmpz_mat, int]:
    """Row k is u^k in that basis, times the number beside it.

    With u = (y - 1)/(y + 1), the basis is C(n, j) y^j / (y + 1)^n.
    """
    degree = size - 1
    factor = lcm(*(comb(degree, j) for j in range(size)))
    weights = [factor // comb(degree, j) for j in range(size)]
    powers = (fmpz_poly([-1, 1]) ** k * fmpz_poly([1, 1]) ** (degree - k) for k in range(size))
    return fmpz_mat([[*map(mul, power.coeffs(), weights)] for power in powers]), factor


@lru_cache(maxsize=64)
def _to_halves(size: int) -> tuple[fmpz_mat, fmpz_mat]:
    """De Casteljau's rule for the lower and the upper half, times 2^degree."""
    rows = [[comb(j, k) << size - 1 - j for j in range(size)] for k in range(size)]
    return fmpz_mat(rows), fmpz_mat([row[::-1] for row in rows[::-1]])
