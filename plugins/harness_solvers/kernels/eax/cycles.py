"""Splits the edges in which A and B differ into cycles that alternate between them.

Every city has as many unshared edges in A as in B, so a walk that takes them in turn never gets
stuck. It leaves even places of `walk` by an edge of A, and odd places by one of B. When it is about
to leave a city by the same parent as before, the stretch since then is a cycle, and is cut off.
"""

from typing import NamedTuple

import numpy as np

from harness import inline, routine
from harness_solvers.kernels import rng
from harness_solvers.kernels.eax.population import Tours
from harness_solvers.kernels.tours import at

_EDGES_LEFT, _VISITED_AT = 2, 3


class Cycles(NamedTuple):
    cities: np.ndarray
    """Cycle k is cities[starts[k] : starts[k + 1]]. Its first edge is A's."""
    starts: np.ndarray
    open: np.ndarray
    """Cities that may have unused edges."""
    spare: np.ndarray
    """By city and parent: two unused edges, how many there are, and where the walk left by one."""
    walk: np.ndarray


def make_cycles(n: int) -> Cycles:
    cities, walk = np.zeros((2, 2 * n + 2), np.int32)
    return Cycles(
        cities,
        np.zeros(n + 2, np.int32),
        np.zeros(n + 1, np.int32),
        np.zeros((n, 2, 4), np.int32),
        walk,
    )


@inline
def _list_unshared(row: np.ndarray, own: int, other: int, theirs: int, their_other: int) -> None:
    first = (own != theirs) & (own != their_other)
    second = (other != theirs) & (other != their_other)
    row[0], row[1] = own if first else other, other
    row[_EDGES_LEFT], row[_VISITED_AT] = int(first) + int(second), -1


@inline
def _use(row: np.ndarray, neighbour: int) -> None:
    row[0] = row[1] if row[0] == neighbour else row[0]
    row[_EDGES_LEFT] -= 1


@routine
def find_cycles(cycles: Cycles, a: Tours, b: Tours, stream: np.ndarray, most: int) -> int:
    """Find up to `most` cycles, by random walks. Returns how many."""
    spare, walk, waiting = cycles.spare, cycles.walk, 0
    for city in range(len(a.pairs)):
        cycles.open[at(waiting)] = city
        waiting += a.pairs[city] != b.pairs[city]
    for k in range(waiting):
        c = cycles.open[k]
        a0, a1 = a.links[at(2 * c)], a.links[at(2 * c + 1)]
        b0, b1 = b.links[at(2 * c)], b.links[at(2 * c + 1)]
        _list_unshared(spare[at(c), 0], a0, a1, b0, b1)
        _list_unshared(spare[at(c), 1], b0, b1, a0, a1)
    count = filled = 0
    while waiting and count < most:
        pick = rng.below(stream, waiting)
        here, end = cycles.open[pick], 0
        if spare[at(here), 0, _EDGES_LEFT] == 0:
            waiting -= 1
            cycles.open[pick] = cycles.open[waiting]
            continue
        while count < most:
            row = spare[at(here), end & 1]
            walk[at(end)], row[_VISITED_AT] = here, end
            there = row[rng.below(stream, 2)] if row[_EDGES_LEFT] == 2 else row[0]
            _use(row, there)
            _use(spare[at(there), end & 1], here)
            here, end = there, end + 1
            start = spare[at(here), end & 1, _VISITED_AT]
            if start >= 0:
                walk[at(end)] = here
                for i in range(start, end):
                    cycles.cities[at(filled + i - start)] = walk[at(i + (start & 1))]
                    spare[at(walk[at(i)]), i & 1, _VISITED_AT] = -1
                filled, count, end = filled + end - start, count + 1, start
                cycles.starts[count] = filled
                if end == 0:
                    break
    return count
