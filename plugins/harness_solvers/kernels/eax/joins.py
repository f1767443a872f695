"""Joins a child's smallest subtour to another, by the cheapest exchange of two edges."""

import numpy as np

from harness import inline, routine
from harness_solvers.kernels import rng
from harness_solvers.kernels.eax.population import Tours
from harness_solvers.kernels.eax.workshop import (
    FAR,
    NEAR,
    Workshop,
    fresh_mark,
    relink,
    segment_ends,
)
from harness_solvers.kernels.graph import Costs, cost
from harness_solvers.kernels.machine import move
from harness_solvers.kernels.tours import at, wide

_FAR_TRIES = 3  # Cities that try every partner, in a subtour with no neighbour outside it.


@routine
def join_smallest(
    d: Costs, w: Workshop, a: Tours, cuts: int, subtours: int, limit: int, stream: np.ndarray
) -> int:
    """Make the cheapest exchange between the smallest subtour and another, if under `limit`."""
    n, smallest, size, mark = len(a.order), 0, 0, fresh_mark(w)
    for label in range(subtours):
        if w.sizes[label] < w.sizes[smallest]:
            smallest = label
    for segment in range(cuts):
        if w.labels[segment] == smallest:
            first, last = segment_ends(w, segment, cuts, n)
            if first > last:
                size, first = _gather(w, a, first, n, mark, size), 0
            size = _gather(w, a, first, last + 1, mark, size)
    price, ours, theirs = _cheapest_exchange(d, w, a, size, mark, limit, stream)
    if ours < 0:
        return FAR
    p, q, r, s = ours >> 1, wide(a.links[ours]), theirs >> 1, wide(a.links[theirs])
    one, two = cost(d, p, r), cost(d, q, s)
    relink(w, a, p, q, r, one)
    relink(w, a, q, p, s, two)
    relink(w, a, r, s, p, one)
    relink(w, a, s, r, q, two)
    segment = 0
    for k in range(cuts):
        segment += w.cuts[k] < a.places[r]
    target = w.labels[segment if segment < cuts else 0]
    for k in range(cuts):
        w.labels[k] = target if w.labels[k] == smallest else w.labels[k]
    w.sizes[target], w.sizes[smallest] = w.sizes[target] + w.sizes[smallest], n + 1
    return price


@inline
def _gather(w: Workshop, a: Tours, first: int, stop: int, mark: int, size: int) -> int:
    """Mark these places, and add those in reach of either end to the `size` members so far."""
    for k in range(stop - first):
        w.marks[at(first + k)] = mark
    if stop - first > 2 * w.reach:
        move(w.members, size, a.order, first, w.reach)
        size, first = size + w.reach, stop - w.reach
    move(w.members, size, a.order, first, stop - first)
    return size + stop - first


@inline
def _cheapest_exchange(
    d: Costs, w: Workshop, a: Tours, size: int, mark: int, limit: int, stream: np.ndarray
) -> tuple[int, int, int]:
    """Its price, and the slots of the two edges that it removes: a member's, and an outsider's."""
    cities, best, outsiders = w.near.cities, (limit, wide(-1), wide(-1)), False
    for first in range(0, cities.shape[1], NEAR):
        for k in range(size):
            city = wide(w.members[k])
            for j in range(first, min(first + NEAR, cities.shape[1])):
                other = wide(cities[at(city), at(j)])
                if w.marks[at(a.places[at(other)])] != mark:
                    outsiders = True
                    best = _try(d, a, city, other, wide(w.near.costs[at(city), at(j)]), best)
        if outsiders:
            return best
    for _ in range(_FAR_TRIES):
        city = wide(w.members[rng.below(stream, size)])
        for far in range(len(a.order)):
            if w.marks[at(a.places[far])] != mark:
                best = _try(d, a, city, far, cost(d, city, far), best)
    return best


@inline
def _longer_edge(a: Tours, city: int) -> int:
    return max(a.costs[at(2 * city)], a.costs[at(2 * city + 1)])


@inline
def _try(
    d: Costs, a: Tours, city: int, other: int, price: int, best: tuple[int, int, int]
) -> tuple[int, int, int]:
    """Price the exchanges whose shorter new edge is city-other. The rest are met from their own."""
    if 2 * price - _longer_edge(a, city) - _longer_edge(a, other) < best[0]:
        for i in range(2):
            for j in range(2):
                ours, theirs = 2 * city + i, 2 * other + j
                closing = cost(d, wide(a.links[at(ours)]), wide(a.links[at(theirs)]))
                total = price + closing - a.costs[at(ours)] - a.costs[at(theirs)]
                if total < best[0]:
                    best = total, ours, theirs
    return best
