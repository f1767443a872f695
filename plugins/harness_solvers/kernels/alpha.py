"""Held and Karp's node penalties and Helsgaun's alpha-nearness, on a sparse set of edges.

Adding a penalty to every edge of a node changes all tours' lengths alike, but it changes the
shortest spanning tree. `ascend` raises the penalties of nodes with more than two tree edges and
lowers those of leaves, until the tree is nearly a tour. An edge's alpha is how much longer that
tree gets if it must hold the edge. Good tours' edges have small alphas, even when they are long.
"""

from typing import NamedTuple

import numpy as np

from harness import inline, kernel, routine
from harness_solvers.kernels.tours import at, wide

_NO_EDGE = (1 << 63) - 1
_NEVER = 1 << 30
_MOMENTUM = 0.5  # The share of a node's last direction that stays in its next.


class Edges(NamedTuple):
    ends: np.ndarray
    """A row an edge: its two nodes."""
    costs: np.ndarray


class Forest(NamedTuple):
    """Working space for Boruvka's method, in which each tree takes its lightest edge at once."""

    parents: np.ndarray
    """Union-find. A parent has a lower number than its child."""
    roots: np.ndarray
    lightest: np.ndarray
    """By root: the least key of its edges."""
    degrees: np.ndarray
    live_roots: np.ndarray
    """For each edge that still joins two trees: their roots."""
    live_keys: np.ndarray
    """For the same edges: the weight in the high half, and the edge's number in the low half."""


def make_forest(n: int, edges: Edges) -> Forest:
    parents, roots, degrees = np.zeros((3, n), np.int32)
    live_keys = np.zeros(len(edges.costs), np.int64)
    return Forest(parents, roots, np.zeros(n, np.int64), degrees, edges.ends.copy(), live_keys)


@kernel
def ascend(
    edges: Edges, forest: Forest, penalties: np.ndarray, drift: np.ndarray, strides: np.ndarray
) -> None:
    """One subgradient step, of each node's own stride. `drift` carries the directions along."""
    _span(edges, penalties, forest)
    for node in range(len(penalties)):
        drift[node] = _MOMENTUM * drift[node] + (1 - _MOMENTUM) * (forest.degrees[node] - 2)
        penalties[node] += strides[node] * drift[node]


@routine
def _span(edges: Edges, penalties: np.ndarray, f: Forest) -> None:
    """Put each node's degree in the shortest spanning forest in `f.degrees`."""
    trees, live = len(penalties), len(edges.costs)
    for node in range(trees):
        f.parents[node], f.roots[node], f.degrees[node] = node, node, 0
    for edge in range(live):
        a, b = edges.ends[edge, 0], edges.ends[edge, 1]
        f.live_roots[edge, 0], f.live_roots[edge, 1] = a, b
        weight = edges.costs[edge] + penalties[at(a)] + penalties[at(b)]
        f.live_keys[edge] = _ordinal(weight) << 32 | edge
    while live:
        for k in range(trees):
            f.lightest[at(f.roots[k])] = _NO_EDGE
        for k in range(live):
            one, other, key = at(f.live_roots[k, 0]), at(f.live_roots[k, 1]), f.live_keys[k]
            f.lightest[one] = min(f.lightest[one], key)
            f.lightest[other] = min(f.lightest[other], key)
        for k in range(trees):
            key = f.lightest[at(f.roots[k])]
            if key != _NO_EDGE:
                edge = key & 0xFFFFFFFF
                _unite(f, wide(edges.ends[at(edge), 0]), wide(edges.ends[at(edge), 1]))
        trees, live = _contract(f, trees, live)


@inline
def _ordinal(weight: float) -> int:
    """A 32-bit whole number that sorts as the weight does."""
    bits = wide(np.float32(weight).view(np.int32))
    return bits ^ (bits >> 31 & 0x7FFFFFFF)


@inline
def _root(parents: np.ndarray, node: int) -> int:
    while parents[at(node)] != node:
        parents[at(node)] = parents[at(parents[at(node)])]
        node = wide(parents[at(node)])
    return node


@inline
def _unite(f: Forest, a: int, b: int) -> None:
    one, other = _root(f.parents, a), _root(f.parents, b)
    if one != other:
        f.parents[at(max(one, other))] = min(one, other)
        f.degrees[at(a)] += 1
        f.degrees[at(b)] += 1


@inline
def _contract(f: Forest, trees: int, live: int) -> tuple[int, int]:
    """Drop the roots that were joined and the edges inside a tree. Returns how many are left."""
    trees_left = live_left = 0
    for k in range(trees):  # In rising order, so each parent already points at its root.
        node = f.roots[k]
        f.parents[at(node)] = f.parents[at(f.parents[at(node)])]
        f.roots[at(trees_left)] = node
        trees_left += f.parents[at(node)] == node
    for k in range(live):
        one, other = f.parents[at(f.live_roots[k, 0])], f.parents[at(f.live_roots[k, 1])]
        f.live_roots[at(live_left), 0], f.live_roots[at(live_left), 1] = one, other
        f.live_keys[at(live_left)] = f.live_keys[k]
        live_left += one != other
    return trees_left, live_left


def alphas(edges: Edges, n: int) -> np.ndarray:
    """Each edge's alpha. The edges must be in order of cost."""
    found, parents = np.empty(len(edges.costs)), np.arange(n, dtype=np.int32)
    _kruskal(edges, parents, np.full(n, _NEVER, np.int32), np.ones(n, np.int32), found)
    return found


@kernel
def _kruskal(
    edges: Edges, parents: np.ndarray, joined_by: np.ndarray, sizes: np.ndarray, found: np.ndarray
) -> None:
    """Kruskal's method, where each root remembers the edge that put it under another.

    Climbing from an edge's two ends, earliest join first, ends at the join that first connected
    them. That is the longest edge on the tree's path between them.
    """
    for edge in range(len(found)):
        a, b, longest = wide(edges.ends[edge, 0]), wide(edges.ends[edge, 1]), edge
        while a != b and min(joined_by[at(a)], joined_by[at(b)]) != _NEVER:
            if joined_by[at(a)] > joined_by[at(b)]:
                a, b = b, a
            a, longest = wide(parents[at(a)]), wide(joined_by[at(a)])
        if a != b:
            if sizes[a] > sizes[b]:
                a, b = b, a
            parents[a], joined_by[a], longest = b, edge, edge
            sizes[b] += sizes[a]
        found[edge] = edges.costs[edge] - edges.costs[at(longest)]
