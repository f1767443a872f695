"""Start tours for a population: greedy tours over costs with noise, improved by Lin-Kernighan.

A greedy tour takes the candidate edges in order of cost, unless one gives a node three or closes
a cycle. That leaves a few paths, which a nearest-neighbour walk strings together. Costs are put
on a logarithmic scale of whole levels, where noise is a sum and sorting takes linear time.
"""

from typing import NamedTuple

import numpy as np

from harness import Neighbours, inline, kernel, routine
from harness_solvers.kernels import lk, rng
from harness_solvers.kernels.candidates import edges_of
from harness_solvers.kernels.graph import BARRED, NO_MATE, Graph, cost
from harness_solvers.kernels.machine import add, move
from harness_solvers.kernels.ring import read
from harness_solvers.kernels.team import enter_python, leave_python
from harness_solvers.kernels.tours import at, wide

_LEVELS_A_DOUBLING = 32
_NONE = -1
_WINDOW = 300  # Ends that the walk looks at on each side. Large graphs are in spatial order.


class Greedy(NamedTuple):
    """One thread's working space."""

    edges: np.ndarray
    """A row an edge: its two nodes, and the level of its cost."""
    spread: int
    """Noise adds fewer levels than this."""
    noisy_levels: np.ndarray
    level_starts: np.ndarray
    ranking: np.ndarray
    links: np.ndarray
    """By node: its neighbours so far, filled from the left."""
    other_end: np.ndarray
    """By end of a path: its other end."""
    loose: np.ndarray
    """The ends of the paths that the walk has not reached, in rising order."""


def make_greedy(near: Neighbours, noise: float) -> Greedy:
    """Each cost will seem from 1 to 1 + noise times what it is."""
    n = len(near.cities)
    ends, costs = edges_of(near)
    levels = _LEVELS_A_DOUBLING * np.log2(1 + np.maximum(costs, 0))
    edges = np.column_stack([ends, levels.astype(np.int32)])
    spread = 2 + int(_LEVELS_A_DOUBLING * np.log2(1 + noise))
    noisy_levels, ranking = np.zeros((2, len(edges)), np.int32)
    level_starts = np.zeros(edges[:, 2].max(initial=0) + spread + 1, np.int32)
    other_end, loose = np.zeros((2, n), np.int32)
    links = np.zeros((n, 2), np.int32)
    return Greedy(edges, spread, noisy_levels, level_starts, ranking, links, other_end, loose)


@kernel
def fill_starts(
    graph: Graph,
    greedy: Greedy,
    search: lk.Search,
    tours: np.ndarray,
    seeds: np.ndarray,
    turn: np.ndarray,
    baton: np.ndarray,
) -> None:
    """Put a local optimum in each row of `tours` that this thread draws from the counter `turn`."""
    leave_python(baton)
    while True:
        row = add(turn, 0, 1)
        if row >= len(tours):
            break
        search.stream[0] = seeds[row]
        build(graph, greedy, tours[row], search.stream)
        lk.begin(search, tours[row], tours[row])
        lk.descend(graph, search, lk.ALL, lk.FOR_GOOD)
        read(search.ring, tours[row])
    enter_python(baton)


@kernel
def build(graph: Graph, greedy: Greedy, tour: np.ndarray, stream: np.ndarray) -> None:
    """Put a greedy tour in `tour`."""
    links, other_end = greedy.links, greedy.other_end
    for node in range(len(tour)):
        mate = graph.mates[node]
        links[node, 0], links[node, 1] = mate, _NONE
        other_end[node] = node if mate == NO_MATE else mate
    _rank(greedy, stream)
    for edge in greedy.ranking:
        a, b = greedy.edges[at(edge), 0], greedy.edges[at(edge), 1]
        if (links[at(a), 1] & links[at(b), 1]) == _NONE and other_end[at(a)] != b:
            links[at(a), at(links[at(a), 0] != _NONE)] = b
            links[at(b), at(links[at(b), 0] != _NONE)] = a
            far_a, far_b = other_end[at(a)], other_end[at(b)]
            other_end[at(far_a)], other_end[at(far_b)] = far_b, far_a
    _string_paths(graph, greedy, tour, stream)


@inline
def _rank(greedy: Greedy, stream: np.ndarray) -> None:
    """Sort the edges by level plus noise, by counting."""
    starts = greedy.level_starts
    for level in range(len(starts)):
        starts[level] = 0
    for edge in range(len(greedy.edges)):
        level = greedy.edges[edge, 2] + rng.below(stream, greedy.spread)
        greedy.noisy_levels[edge] = level
        starts[at(level + 1)] += 1
    for level in range(1, len(starts)):
        starts[level] += starts[level - 1]
    for edge in range(len(greedy.edges)):
        level = greedy.noisy_levels[edge]
        greedy.ranking[at(starts[at(level)])] = edge
        starts[at(level)] += 1


@routine
def _string_paths(graph: Graph, greedy: Greedy, tour: np.ndarray, stream: np.ndarray) -> None:
    """Follow a path, go on to the nearest end of another, and so on."""
    links, loose, count = greedy.links, greedy.loose, 0
    for node in range(len(tour)):
        loose[at(count)] = node
        count += links[node, 1] == _NONE
    entry, filled = wide(loose[rng.below(stream, count)]), 0
    while filled < len(tour):
        node, last = entry, _NONE
        while node != _NONE:
            tour[at(filled)] = node
            filled += 1
            node, last = wide(links[at(node), 0] ^ links[at(node), 1] ^ last), node
        count, place = _remove(loose, count, entry)
        if last != entry:
            count, place = _remove(loose, count, last)
        least = 2 * BARRED
        for k in range(max(0, place - _WINDOW), min(count, place + _WINDOW)):
            price = cost(graph, last, wide(loose[at(k)]))
            if price < least:
                entry, least = wide(loose[at(k)]), price
        if least == BARRED:  # In a directed graph, that path can only be entered at its other end.
            entry = wide(greedy.other_end[entry])


@inline
def _remove(items: np.ndarray, count: int, item: int) -> tuple[int, int]:
    """Take an item out of the first `count`, which are sorted. Returns the count, and its place."""
    low, high = 0, count - 1
    while low < high:
        middle = (low + high) // 2
        if items[at(middle)] < item:
            low = middle + 1
        else:
            high = middle
    move(items, low, items, low + 1, count - low - 1)
    return count - 1, low
