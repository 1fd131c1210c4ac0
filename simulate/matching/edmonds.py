"""Compiled kernels for maximum-cardinality matching in general graphs.

A graph passes through three stages, each dearer per edge than the last and left with less to do:

1. `_peel_leaves` matches vertices of degree 1, which is always optimal, by sweeping the edge list.
2. `_match_greedily` runs Karp and Sipser's heuristic on the core that remains.
3. `grow_forest` makes the matching maximum by Edmonds' search, from all free vertices at once.

The stages share a file because numba's cache does not notice an edit to a callee in another one.
Indices are stored unsigned, which spares numba's test for negative ones, and the loops over edges
use arithmetic where a branch would be a coin toss.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from certify.jit import compiled

Indices = NDArray[np.uint32]

NONE = 2**32 - 1  # no vertex; -1 when viewed as signed

# A vertex is outside the forest, at an even or odd distance from its root, or beyond the search
# because an optimal step has already dealt with it.
UNREACHED, EVEN, ODD, SETTLED = range(4)

# Sweeps go on while each removes this share of the edges, so together they take linear time.
MIN_SWEEP_YIELD = 1 / 8


class Graph(NamedTuple):
    """The buffers for one graph and its matching."""

    tails: Indices
    heads: Indices
    degree: NDArray[np.int32]  # edges not yet removed; at most 0 once the vertex is matched
    start: Indices  # the neighbours of v are neighbours[start[v] : start[v + 1]]
    neighbours: Indices
    core: Indices  # the vertices that have neighbours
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
    """Buffers for any graph of this size: 24 bytes an edge at most, and 55 a vertex."""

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
) -> None:
    """Set `sizes[t]` to the size of a maximum matching of the edges flagged in `arrived[t]`."""
    for trial in range(len(arrived)):
        edges = load_edges(tails, heads, arrived[trial], graph)
        edges, size = _peel_leaves(graph, edges)
        if edges:
            core_size = build_adjacency(graph, edges)
            size += _match_greedily(graph, core_size, forest.label, forest.stack)
            size += grow_forest(graph, core_size, forest, np.int64(2))
        sizes[trial] = size


@compiled
def load_edges(tails: Indices, heads: Indices, flags: NDArray[np.uint8], graph: Graph) -> int:
    """Copy the flagged edges into `graph` and count degrees. Returns the number of edges."""
    edges = 0
    for edge in range(len(flags)):
        graph.tails[np.uint32(edges)] = tails[edge]
        graph.heads[np.uint32(edges)] = heads[edge]
        edges += flags[edge] != 0
    for v in range(len(graph.degree)):
        graph.degree[v] = 0
    for edge in range(edges):
        graph.degree[graph.tails[edge]] += 1
        graph.degree[graph.heads[edge]] += 1
    return edges


@compiled
def _peel_leaves(graph: Graph, edges: int) -> tuple[int, int]:
    """Match leaves and drop the edges they block. Returns the edges left and the pairs matched."""
    tails, heads, degree = graph.tails, graph.heads, graph.degree
    size = 0
    while edges:
        kept = 0
        for edge in range(edges):
            u, v = tails[edge], heads[edge]
            degree_u, degree_v = degree[u], degree[v]
            least = min(degree_u, degree_v)
            degree[u] = (degree_u - (least < 1)) * (least != 1)
            degree[v] = (degree_v - (least < 1)) * (least != 1)
            graph.peeled_tails[np.uint32(size)] = u
            graph.peeled_heads[np.uint32(size)] = v
            size += least == 1
            tails[np.uint32(kept)] = u
            heads[np.uint32(kept)] = v
            kept += least > 1
        stalled = edges - kept < MIN_SWEEP_YIELD * edges
        edges = kept
        if stalled:
            break

    kept = 0
    for edge in range(edges):
        u, v = tails[edge], heads[edge]
        blocked = min(degree[u], degree[v]) < 1
        degree[u] -= blocked
        degree[v] -= blocked
        tails[np.uint32(kept)] = u
        heads[np.uint32(kept)] = v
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
    for edge in range(edges):
        u, w = graph.tails[edge], graph.heads[edge]
        start[u] -= 1
        neighbours[start[u]] = w
        start[w] -= 1
        neighbours[start[w]] = u
    return core_size


@compiled
def _match_greedily(graph: Graph, core_size: int, label: NDArray[np.uint8], leaves: Indices) -> int:
    """Match a leaf if there is one, and otherwise guess. Returns the pairs matched."""
    start, neighbours, degree, core = graph.start, graph.neighbours, graph.degree, graph.core
    leaf_count = 0
    for i in range(core_size):
        v = core[i]
        graph.mate[v] = NONE
        label[v] = SETTLED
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
        if degree[v] < 1:
            continue

        best = np.uint64(2**64 - 1)
        for slot in range(start[v], start[v + 1]):
            x = neighbours[slot]
            best = min(best, np.uint64(np.uint32(degree[x] - 1)) << np.uint64(32) | x)
            degree[x] -= 1
            leaves[np.uint32(leaf_count)] = x
            leaf_count += degree[x] == 1
        w = np.uint32(best)
        graph.mate[v], graph.mate[w] = w, v
        degree[v] = degree[w] = 0
        size += 1
        for slot in range(start[w], start[w + 1]):
            x = neighbours[slot]
            degree[x] -= 1
            leaves[np.uint32(leaf_count)] = x
            leaf_count += degree[x] == 1
    return size


@compiled
def grow_forest(graph: Graph, core_size: int, forest: Forest, min_trees: int) -> int:
    """Augment until no tree can grow or fewer than `min_trees` remain. Returns the pairs gained."""
    start, neighbours, mate = graph.start, graph.neighbours, graph.mate
    label, root, next_in_tree, blossom, depth, parent, bridge, contested, queued, queue, stack = (
        forest
    )
    front = back = 0

    def push(v, back):
        if queued[v]:
            return back
        queued[v] = True
        queue[np.uint32(back)] = v
        return back + 1 if back + 1 < len(queue) else 0

    def base_of(v):
        while blossom[v] != v:
            blossom[v] = blossom[blossom[v]]
            v = blossom[v]
        return v

    def extend(v, odd, back):
        even, tree = mate[odd], root[v]
        label[odd], label[even] = ODD, EVEN
        root[odd] = root[even] = tree
        next_in_tree[even], next_in_tree[odd] = next_in_tree[tree], even
        next_in_tree[tree] = odd
        blossom[even], depth[even], parent[even], bridge[even] = even, depth[v] + 1, v, NONE
        return push(even, back)

    for i in range(core_size):
        v = graph.core[i]
        contested[v] = queued[v] = False
        if mate[v] == NONE and label[v] == UNREACHED:
            label[v], root[v], next_in_tree[v], blossom[v], depth[v] = EVEN, v, NONE, v, 0
            back = push(v, back)
    trees = back
    gained = 0

    while front != back and trees >= min_trees:
        v = queue[np.uint32(front)]
        front = front + 1 if front + 1 < len(queue) else 0
        queued[v] = False
        if label[v] == UNREACHED and contested[v]:
            contested[v] = False
            for slot in range(start[v], start[v + 1]):
                if label[neighbours[slot]] == EVEN:
                    contested[v] = True
                    back = extend(neighbours[slot], v, back)
                    break
        if label[v] != EVEN:
            continue
        for slot in range(start[v], start[v + 1]):
            w = neighbours[slot]
            if label[w] == UNREACHED:
                back = extend(v, w, back)
            elif label[w] != EVEN:
                contested[w] |= root[w] != root[v]
            elif root[w] == root[v]:
                a, b = base_of(v), base_of(w)
                while a != b:
                    if depth[a] < depth[b]:
                        a, b = b, a
                    odd, above = mate[a], base_of(parent[a])
                    blossom[a] = blossom[odd] = above
                    label[odd], depth[odd], parent[odd], bridge[odd] = EVEN, depth[a], v, w
                    back = push(odd, back)
                    a = above
            else:
                for x, y in ((v, w), (w, v)):
                    _rematch(x, y, mate, parent, bridge, stack)
                    member = root[x]
                    while member != NONE:
                        label[member] = UNREACHED
                        if contested[member]:
                            back = push(member, back)
                        member = next_in_tree[member]
                trees -= 2
                gained += 1
                break
    return gained


@compiled
def _rematch(v, w, mate, parent, bridge, stack) -> None:
    pending = 0
    while True:
        old = mate[v]
        mate[v] = w
        if old != NONE and mate[old] == v:
            if bridge[v] == NONE:
                mate[old] = parent[v]
                v, w = parent[v], old
            else:
                stack[pending] = v
                pending += 1
                v, w = parent[v], bridge[v]
        elif pending:
            pending -= 1
            v, w = bridge[stack[pending]], parent[stack[pending]]
        else:
            return
