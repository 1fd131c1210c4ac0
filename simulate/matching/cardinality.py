"""Maximum-cardinality matching in general graphs, for one graph or for many of its subgraphs."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simulate.matching import edmonds
from simulate.matching.edmonds import Indices
from simulate.matching.long_calls import call_kernel

MAX_SIZE = 2**31 - 1  # vertices and degrees are held in 32 bits


class RealizedMatcher:
    """Maximum matching sizes for subgraphs of one type-graph.

    It owns the buffers that every trial reuses, so each thread needs its own.

    >>> path = RealizedMatcher(4, [0, 1, 2], [1, 2, 3])
    >>> path.sizes(np.array([[1, 1, 1], [1, 1, 0], [0, 0, 0]], np.uint8)).tolist()
    [2, 1, 0]
    """

    def __init__(self, vertices: int, tails: ArrayLike, heads: ArrayLike) -> None:
        self._tails, self._heads = _checked_edges(vertices, tails, heads)
        self._vertices = vertices
        self._idle = [edmonds.allocate(vertices, len(self._tails))]

    def sizes(self, arrived: NDArray[np.uint8]) -> NDArray[np.int64]:
        """The size of a maximum matching for each row of flags, one flag to an edge type."""
        if arrived.ndim != 2 or arrived.shape[1] != len(self._tails):
            raise ValueError(f"expected shape (trials, {len(self._tails)}), not {arrived.shape}")
        flags = np.ascontiguousarray(arrived, np.uint8)
        sizes = np.empty(len(flags), np.int64)
        # A call that Ctrl-C left running keeps its buffers, so they come back only on success.
        buffers = (
            self._idle.pop() if self._idle else edmonds.allocate(self._vertices, flags.shape[1])
        )
        work = flags.size + len(flags) * self._vertices
        call_kernel(
            work, edmonds.match_trials, self._tails, self._heads, flags, sizes, *buffers, True
        )
        self._idle.append(buffers)
        return sizes


def maximum_matching(vertices: int, tails: ArrayLike, heads: ArrayLike) -> NDArray[np.int32]:
    """The mate of each vertex in a maximum matching, or -1. The same input gives the same result.

    Edges come in any order and may be parallel. Memory is linear. Time is O(V E log V) at worst,
    but far less on random graphs, meshes and real networks.

    >>> maximum_matching(5, [0, 1, 2, 2], [1, 2, 0, 3]).tolist()
    [1, 0, 3, 2, -1]
    """
    tails, heads = _checked_edges(vertices, tails, heads)
    graph, forest = edmonds.allocate(vertices, len(tails))
    flags, size = np.ones((1, len(tails)), np.uint8), np.empty(1, np.int64)
    call_kernel(len(tails), edmonds.match_trials, tails, heads, flags, size, graph, forest, False)
    # The kernel keeps the pairs that it peeled in a list, apart from the mates of the core.
    mate = graph.mate
    peeled = size[0] - np.count_nonzero(mate != edmonds.NONE) // 2
    mate[graph.peeled_tails[:peeled]] = graph.peeled_heads[:peeled]
    mate[graph.peeled_heads[:peeled]] = graph.peeled_tails[:peeled]
    return mate.view(np.int32)


def tutte_berge_set(vertices: int, tails: ArrayLike, heads: ArrayLike) -> NDArray[np.intp]:
    """A set S of vertices that proves a maximum matching to be maximum.

    If removing S leaves k components of odd order, every matching misses at least k - |S|
    vertices. For this S, the Gallai-Edmonds set, a maximum matching misses exactly that many.

    >>> tutte_berge_set(4, [0, 1, 2], [3, 3, 3]).tolist()
    [3]
    """
    tails, heads = _checked_edges(vertices, tails, heads)
    mate = maximum_matching(vertices, tails, heads)
    graph, forest = edmonds.allocate(vertices, len(tails))
    graph.mate[:] = mate.view(np.uint32)
    flags = np.ones(len(tails), np.uint8)
    edges = call_kernel(len(tails), edmonds.load_edges, tails, heads, flags, graph)
    core_size = call_kernel(edges, edmonds.build_adjacency, graph, edges)
    call_kernel(edges, edmonds.grow_forest, graph, core_size, forest, min_trees=np.int64(1))
    return np.flatnonzero(forest.label == edmonds.ODD)


def _checked_edges(vertices: int, tails: ArrayLike, heads: ArrayLike) -> tuple[Indices, Indices]:
    """Private copies of the ends, checked here because the kernels check no bounds."""
    tails, heads = np.asarray(tails), np.asarray(heads)
    if tails.ndim != 1 or tails.shape != heads.shape:
        raise ValueError("tails and heads must be one-dimensional and of the same length")
    if not 0 <= vertices <= MAX_SIZE or len(tails) > MAX_SIZE:
        raise ValueError(f"the numbers of vertices and edges must be between 0 and {MAX_SIZE:,}")
    for ends in (tails, heads):
        if ends.size and (ends.dtype.kind not in "iu" or ends.min() < 0 or ends.max() >= vertices):
            raise ValueError(f"the ends of an edge must be integers in range({vertices})")
    if (tails == heads).any():
        raise ValueError("self-loops are not allowed")
    return tails.astype(np.uint32), heads.astype(np.uint32)
