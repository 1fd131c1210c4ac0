"""Compiled kernels for maximum-cardinality matching in general graphs.

A graph passes through three stages, each dearer per edge than the last and left with less to do:

1. `_peel_leaves` matches vertices of degree 1, which is always optimal, by sweeping the edge list.
2. `_match_greedily` runs Karp and Sipser's heuristic on the core that remains. In trials it
   also searches from each vertex that it strands, at once, while free vertices are still near.
3. `grow_forest` makes the matching maximum by Edmonds' search, from all free vertices at once.

The stages share a file because numba's cache does not notice an edit to a callee in another one.
Indices are stored unsigned, which spares numba's test for negative ones, and the loops over edges
use arithmetic where a branch would be a coin toss.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from certify.support.jit import compiled, step

Indices = NDArray[np.uint32]

NONE = 2**32 - 1  # no vertex; -1 when viewed as signed

# A vertex is outside the forest, at an even or odd distance from its root, or beyond the search
# because an optimal step has already dealt with it.
UNREACHED, EVEN, ODD, SETTLED = range(4)

# Sweeps start if there are this many leaves to an edge, and go on while each removes this share
# of the edges, so that together they take linear time.
MIN_LEAF_SHARE = 1 / 16
MIN_SWEEP_YIELD = 1 / 8

# The search from a stranded vertex may scan this many vertices: few, once few are left to find.
LEAST_REACH, MOST_REACH = 8, 1024


class Graph(NamedTuple):
    """The buffers for one graph and its matching."""

    tails: Indices
    heads: Indices
    degree: NDArray[np.int32]  # edges not yet removed; at most 0 once the vertex is matched
    start: Indices  # the neighbours of v are neighbours[start[v] : start[v + 1]]
    neighbours: Indices
    core: Indices  # the vertices that have neighbours
    leaves: Indices  # a stack of those with one open neighbour
    peeled_tails: Indices  # the edges matched by peeling
    peeled_heads: Indices
    mate: Indices  # the matching on the core


class Forest(NamedTuple):
    """The buffers for the alternating trees, indexed by vertex."""

    label: NDArray[np.uint8]
    root: Indices
    next_in_tree: Indices  # a list of each tree's vertices, which starts at its root
    blossom: Indices  # union-find links among even vertices, which lead to the blossom's base
    depth: Indices
    parent: Indices  # the even vertex two steps up, or one end of the edge that made a blossom
    bridge: Indices  # the other end of that edge, for a vertex that was odd; otherwise NONE
    contested: NDArray[np.bool_]  # whether another tree would have taken this odd vertex
    queued: NDArray[np.bool_]
    queue: Indices  # a ring
    stack: Indices


def allocate(vertices: int, edges: int) -> tuple[Graph, Forest]:
    """Buffers for any graph of this size: 16 bytes an edge and 59 a vertex."""

    def indices(count: int) -> Indices:
        # Branch-free appends write one slot past the last that they keep.
        return np.empty(count + 1, np.uint32)

    graph = Graph(
        tails=indices(edges),
        heads=indices(edges),
        degree=np.empty(vertices, np.int32),
        start=indices(vertices),
        neighbours=indices(2 * edges),
        core=indices(vertices),
        leaves=indices(vertices),
        peeled_tails=indices(vertices // 2),
        peeled_heads=indices(vertices // 2),
        mate=np.full(vertices, NONE, np.uint32),
    )
    forest = Forest(
        label=np.full(vertices, UNREACHED, np.uint8),
        root=indices(vertices),
        next_in_tree=indices(vertices),
        blossom=indices(vertices),
        depth=indices(vertices),
        parent=indices(vertices),
        bridge=indices(vertices),
        contested=np.zeros(vertices, np.bool_),
        queued=np.zeros(vertices, np.bool_),
        queue=indices(vertices),
        stack=indices(vertices),
    )
    return graph, forest


@compiled
def match_trials(
    tails: Indices,
    heads: Indices,
    arrived: NDArray[np.uint8],
    sizes: NDArray[np.int64],
    graph: Graph,
    forest: Forest,
    rescues: bool,
) -> None:
    """Set `sizes[t]` to the size of a maximum matching of the edges flagged in `arrived[t]`.

    `rescues` is faster, but finds another matching than the one that released policies follow.
    """
    for trial in range(len(arrived)):
        edges = load_edges(tails, heads, arrived[trial], graph)
        size = 0
        if _count_leaves(graph.degree) > MIN_LEAF_SHARE * edges:
            edges, size = _peel_leaves(graph, edges)
        if edges:
            core_size = build_adjacency(graph, edges)
            size += _match_greedily(graph, core_size, forest, rescues)
            # A lone tree cannot augment. The cast keeps numba from compiling for a literal.
            size += grow_forest(graph, core_size, forest, np.int64(2))
        sizes[trial] = size


@compiled
def load_edges(tails: Indices, heads: Indices, flags: NDArray[np.uint8], graph: Graph) -> int:
    """Copy the flagged edges into `graph` and count degrees. Returns the number of edges."""
    edges = 0
    for edge in range(len(flags)):
        graph.tails[np.uint32(edges)], graph.heads[np.uint32(edges)] = tails[edge], heads[edge]
        edges += flags[edge] != 0
    for v in range(len(graph.degree)):
        graph.degree[v] = 0
    for edge in range(edges):
        graph.degree[graph.tails[edge]] += 1
        graph.degree[graph.heads[edge]] += 1
    return edges


@compiled
def _count_leaves(degree: NDArray[np.int32]) -> int:
    leaves = 0
    for v in range(len(degree)):
        leaves += degree[v] == 1
    return leaves


@compiled
def _peel_leaves(graph: Graph, edges: int) -> tuple[int, int]:
    """Match leaves and drop the edges they block. Returns the edges left and the pairs matched."""
    tails, heads, degree = graph.tails, graph.heads, graph.degree
    size = 0
    productive = True
    while productive:
        kept = 0
        for edge in range(edges):
            u, v = tails[edge], heads[edge]
            degree_u, degree_v = degree[u], degree[v]
            least = min(degree_u, degree_v)
            blocked, taken = least < 1, least == 1
            degree[u] = (degree_u - blocked) * (not taken)
            degree[v] = (degree_v - blocked) * (not taken)
            graph.peeled_tails[np.uint32(size)], graph.peeled_heads[np.uint32(size)] = u, v
            size += taken
            tails[np.uint32(kept)], heads[np.uint32(kept)] = u, v
            kept += least > 1
        productive = edges - kept > MIN_SWEEP_YIELD * edges
        edges = kept

    # The last sweep's matches may block edges that it had already kept.
    kept = 0
    for edge in range(edges):
        u, v = tails[edge], heads[edge]
        blocked = min(degree[u], degree[v]) < 1
        degree[u] -= blocked
        degree[v] -= blocked
        tails[np.uint32(kept)], heads[np.uint32(kept)] = u, v
        kept += not blocked
    return kept, size


@compiled
def build_adjacency(graph: Graph, edges: int) -> int:
    """List the neighbours of each vertex, and the core. Returns the size of the core."""
    start, neighbours = graph.start, graph.neighbours
    core_size = end = 0
    for v in range(len(graph.degree)):
        end += max(graph.degree[v], 0)
        start[v] = end
        graph.core[np.uint32(core_size)] = v
        core_size += graph.degree[v] > 0
    start[len(graph.degree)] = end
    # Each list is filled from its end, which leaves `start` where it belongs.
    for edge in range(edges):
        u, w = graph.tails[edge], graph.heads[edge]
        start[u] -= 1
        neighbours[start[u]] = w
        start[w] -= 1
        neighbours[start[w]] = u
    return core_size


@compiled
def _match_greedily(graph: Graph, core_size: int, forest: Forest, rescues: bool) -> int:
    """Match a leaf if there is one, and otherwise guess. Returns the pairs matched.

    Steps before the first guess are optimal, so only the vertices still open at that point are
    labelled for the search.
    """
    start, neighbours, degree, core = graph.start, graph.neighbours, graph.degree, graph.core
    label, leaves = forest.label, graph.leaves
    leaf_count = 0
    for i in range(core_size):
        v = core[i]
        graph.mate[v] = NONE
        label[v], forest.queued[v] = SETTLED, False
        leaves[np.uint32(leaf_count)] = v
        leaf_count += degree[v] == 1

    size = cursor = 0
    while leaf_count or cursor < core_size:
        if leaf_count:
            leaf_count -= 1
            v = leaves[np.uint32(leaf_count)]
        else:
            if cursor == 0:
                for i in range(core_size):
                    label[core[i]] = UNREACHED if degree[core[i]] > 0 else SETTLED
            v = core[cursor]
            cursor += 1
            if rescues and degree[v] < 1 and graph.mate[v] == NONE and label[v] == UNREACHED:
                reach = min(LEAST_REACH + (core_size - 2 * size) // 4, MOST_REACH)
                found = _rescue(graph, forest, v, reach)
                if found != NONE:
                    size += 1
                    if degree[found] > 0:
                        leaf_count = _close(graph, found, leaf_count)
        if degree[v] < 1:
            continue

        # Take the open neighbour of least degree. Matched ones wrap round to the largest keys.
        best = np.uint64(2**64 - 1)
        for slot in range(start[v], start[v + 1]):
            x = neighbours[slot]
            best = min(best, np.uint64(np.uint32(degree[x] - 1)) << np.uint64(32) | x)
            degree[x] -= 1
            leaves[np.uint32(leaf_count)] = x
            leaf_count += degree[x] == 1
        w = np.uint32(best)
        graph.mate[v], graph.mate[w] = w, v
        degree[v] = 0
        size += 1
        leaf_count = _close(graph, w, leaf_count)
    return size


@step
def _close(graph: Graph, v: int | np.uint32, leaf_count: int) -> int:
    """Remove the edges of a vertex that has been matched. Returns the new number of leaves."""
    graph.degree[v] = 0
    for slot in range(graph.start[v], graph.start[v + 1]):
        x = graph.neighbours[slot]
        graph.degree[x] -= 1
        graph.leaves[np.uint32(leaf_count)] = x
        leaf_count += graph.degree[x] == 1
    return leaf_count


@step
def _rescue(graph: Graph, forest: Forest, root: int, reach: int) -> int:
    """Grow one tree until it augments. Returns the free vertex that it found, or NONE.

    A tree that stops growing is Hungarian: no later augmenting path enters it, so it is settled.
    """
    label, mate = forest.label, graph.mate
    front, back, found = 0, _plant_tree(forest, 0, root), NONE
    while front < min(back, reach) and found == NONE:
        v = forest.queue[np.uint32(front)]
        front += 1
        for slot in range(graph.start[v], graph.start[v + 1]):
            w = graph.neighbours[slot]
            if label[w] == EVEN:
                back = _shrink_blossom(forest, back, v, w, mate)
            elif label[w] == UNREACHED and mate[w] != NONE:
                back = _extend_tree(forest, back, v, w, mate[w])
            elif label[w] == UNREACHED:
                _flip_path(forest, v, w, mate)
                mate[w], found = v, w
                break
    left_as = SETTLED if front == back and found == NONE else UNREACHED
    v = root
    while v != NONE:
        label[v], forest.queued[v] = left_as, False
        v = forest.next_in_tree[v]
    return found


@compiled
def grow_forest(graph: Graph, core_size: int, forest: Forest, min_trees: np.int64) -> int:
    """Augment until no tree can grow or fewer than `min_trees` remain. Returns the pairs gained.

    All trees grow breadth first from one queue. An augmentation dissolves its two trees and keeps
    the others, so a tree that cannot grow (a Hungarian tree) is not searched again.
    """
    start, neighbours, mate = graph.start, graph.neighbours, graph.mate
    label, root, contested = forest.label, forest.root, forest.contested
    trees = _plant_trees(graph, core_size, forest)
    front, back = 0, trees
    gained = 0
    while front != back and trees >= min_trees:
        v = forest.queue[np.uint32(front)]
        front = front + 1 if front + 1 < len(forest.queue) else 0
        forest.queued[v] = False

        if label[v] == EVEN:
            for slot in range(start[v], start[v + 1]):
                w = neighbours[slot]
                if label[w] == UNREACHED:
                    back = _extend_tree(forest, back, v, w, mate[w])
                elif label[w] != EVEN:
                    contested[w] |= root[w] != root[v]
                elif root[w] == root[v]:
                    back = _shrink_blossom(forest, back, v, w, mate)
                else:
                    for end, other in ((v, w), (w, v)):
                        _flip_path(forest, end, other, mate)
                        back = _dissolve_tree(forest, back, root[end])
                    trees -= 2
                    gained += 1
                    break
        elif label[v] == UNREACHED and contested[v]:
            # An even neighbour that was once turned away will not look again, so go to it.
            contested[v] = False
            for slot in range(start[v], start[v + 1]):
                if label[neighbours[slot]] == EVEN:
                    back = _extend_tree(forest, back, neighbours[slot], v, mate[v])
                    contested[v] = True  # there may be more of them
                    break
    return gained


@compiled
def _plant_trees(graph: Graph, core_size: int, forest: Forest) -> int:
    """Start the queue with a root for each free vertex. Returns their number."""
    trees = 0
    for i in range(core_size):
        v = graph.core[i]
        forest.contested[v] = forest.queued[v] = False
        if graph.mate[v] == NONE and forest.label[v] == UNREACHED:
            trees = _plant_tree(forest, trees, v)
    return trees


@step
def _plant_tree(forest: Forest, back: int, v: int) -> int:
    forest.label[v] = EVEN
    forest.root[v] = forest.blossom[v] = v
    forest.next_in_tree[v] = NONE
    forest.depth[v] = 0
    return _enqueue(forest, back, v)


@step
def _enqueue(forest: Forest, back: int, v: int) -> int:
    """Queue `v` unless it is waiting already. Returns the new back, as its callers do."""
    forest.queue[np.uint32(back)] = v
    back += not forest.queued[v]
    forest.queued[v] = True
    return back * (back < len(forest.queue))


@step
def _extend_tree(forest: Forest, back: int, v: int, odd: int, even: int) -> int:
    """Hang the matched pair `odd`, `even` below the even vertex `v`."""
    root = forest.root[v]
    forest.label[odd], forest.label[even] = ODD, EVEN
    forest.root[odd] = forest.root[even] = root
    forest.next_in_tree[even] = forest.next_in_tree[root]
    forest.next_in_tree[odd] = even
    forest.next_in_tree[root] = odd
    forest.blossom[even] = even
    forest.depth[even] = forest.depth[v] + 1
    forest.parent[even], forest.bridge[even] = v, NONE
    return _enqueue(forest, back, even)


@step
def _find_base(blossom: Indices, v: int) -> int:
    """The base of the outermost blossom around the even vertex `v`, with path halving."""
    while blossom[v] != v:
        blossom[v] = blossom[blossom[v]]
        v = blossom[v]
    return v


@step
def _shrink_blossom(forest: Forest, back: int, v: int, w: int, mate: Indices) -> int:
    """Merge the cycle that the edge between the even vertices `v` and `w` closes in their tree."""
    base, other = _find_base(forest.blossom, v), _find_base(forest.blossom, w)
    while base != other:
        # The deeper of two bases is not their common ancestor, so it is safe to merge upwards.
        if forest.depth[base] < forest.depth[other]:
            base, other = other, base
        odd, above = mate[base], _find_base(forest.blossom, forest.parent[base])
        forest.blossom[base] = forest.blossom[odd] = above
        forest.label[odd] = EVEN
        forest.depth[odd] = forest.depth[base]
        forest.parent[odd], forest.bridge[odd] = v, w
        back = _enqueue(forest, back, odd)
        base = above
    return back


@step
def _flip_path(forest: Forest, v: int, w: int, mate: Indices) -> None:
    """Match the even vertex `v` to `w`, and flip the alternating path from `v` to its root.

    This is the rematching of Gabow (JACM 23, 1976), with a stack in place of its recursion.
    """
    parent, bridge, stack = forest.parent, forest.bridge, forest.stack
    pending = 0
    while True:
        old = mate[v]
        mate[v] = w
        if old == NONE or mate[old] != v:  # the root, or a stretch that is flipped already
            if not pending:
                return
            pending -= 1
            v, w = bridge[stack[pending]], parent[stack[pending]]
        elif bridge[v] == NONE:
            mate[old] = parent[v]
            v, w = parent[v], old
        else:  # the path goes round a blossom: flip away from both ends of its bridge
            stack[pending] = v
            pending += 1
            v, w = parent[v], bridge[v]


@step
def _dissolve_tree(forest: Forest, back: int, root: int) -> int:
    """Release a tree's vertices, and queue those that another tree is waiting for."""
    v = root
    while v != NONE:
        forest.label[v] = UNREACHED
        if forest.contested[v]:
            back = _enqueue(forest, back, v)
        v = forest.next_in_tree[v]
    return back
