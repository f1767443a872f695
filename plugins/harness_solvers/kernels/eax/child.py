"""Edits parent A into a child, and back."""

from typing import NamedTuple

import numpy as np

from harness import Distances, Instance, distance, inline, routine
from harness_solvers.kernels import rng
from harness_solvers.kernels.eax.cycles import Cycles, make_cycles
from harness_solvers.kernels.eax.population import Tours, reorder
from harness_solvers.kernels.machine import move
from harness_solvers.kernels.neighbours import Neighbours, nearest
from harness_solvers.kernels.tours import after, at, before, wrap

FAR = 1 << 60
EDIT = 5  # An edit is a slot of `links`, its old neighbour and cost, and its new ones.
NEAR = 10
_EDITS, _KEPT, _TICK = range(3)


class Workshop(NamedTuple):
    """One thread's working space."""

    near: Neighbours
    cycles: Cycles
    chosen: np.ndarray
    """The E-set: the cycles to apply."""
    edits: np.ndarray
    kept: np.ndarray
    """The edits of the best child so far."""
    cuts: np.ndarray
    segment_of: np.ndarray
    labels: np.ndarray
    sizes: np.ndarray
    members: np.ndarray
    marks: np.ndarray
    counts: np.ndarray


def neighbours(instance: Instance) -> Neighbours:
    """Subtours are joined through the first NEAR; the rest serve when those all lie in the same subtour."""
    return nearest(instance, 2 * NEAR)


def make_workshop(near: Neighbours) -> Workshop:
    n = len(near.cities)
    chosen, cuts, segment_of, labels, sizes, members = np.zeros((6, n + 1), np.int32)
    edits, kept = np.zeros((2, EDIT * (4 * n + 8)), np.int64)
    marks, counts = np.zeros(n, np.uint8), np.zeros(16, np.int64)
    return Workshop(
        near,
        make_cycles(n),
        chosen,
        edits,
        kept,
        cuts,
        segment_of,
        labels,
        sizes,
        members,
        marks,
        counts,
    )


@routine
def make_child(
    d: Distances, w: Workshop, a: Tours, size: int, needed: int, stream: np.ndarray
) -> int:
    """Apply the first `size` chosen cycles to A's links, and join the subtours. Returns the length gained.

    If that cannot exceed `needed`, it may return -FAR and leave subtours. Either way, call `undo` next.
    """
    cities, n, gain, cuts = w.cycles.cities, len(a.order), 0, 0
    w.counts[_EDITS] = 0
    for k in range(size):
        first, stop = w.cycles.starts[w.chosen[k]], w.cycles.starts[w.chosen[k] + 1]
        last = cities[stop - 1]
        back = distance(d, last, cities[first])
        for i in range(first, stop, 2):
            u, v, onward = (
                cities[at(i)],
                cities[at(i + 1)],
                cities[at(i + 2 if i + 2 < stop else first)],
            )
            cost = distance(d, v, onward)
            gain += _relink(w, a, u, v, last, back) - cost
            _relink(w, a, v, u, onward, cost)
            p, q = a.places[at(u)], a.places[at(v)]
            w.cuts[at(cuts)] = min(p, q) if abs(p - q) == 1 else n - 1
            cuts, last, back = cuts + 1, v, cost
    _sort_cuts(w, cuts, n)
    subtours = _label_subtours(w, a, cuts)
    for left in range(subtours, 1, -1):
        cost = _join_smallest(d, w, a, cuts, subtours, gain - needed if left == 2 else FAR, stream)
        if cost == FAR:
            return -FAR
        gain -= cost
    return gain


@inline
def edit_count(w: Workshop) -> int:
    return w.counts[_EDITS]


@inline
def undo(w: Workshop, a: Tours) -> None:
    for i in range(w.counts[_EDITS] - EDIT, -1, -EDIT):
        a.links[at(w.edits[at(i)])], a.costs[at(w.edits[at(i)])] = (
            w.edits[at(i + 1)],
            w.edits[at(i + 2)],
        )


@inline
def keep(w: Workshop) -> None:
    """Remember the present child, for `adopt`."""
    move(w.kept, 0, w.edits, 0, w.counts[_EDITS])
    w.counts[_KEPT] = w.counts[_EDITS]


@routine
def adopt(w: Workshop, a: Tours, gain: int) -> int:
    """Turn A into the child that was kept. Returns the extent of its edits in `kept`."""
    for i in range(0, w.counts[_KEPT], EDIT):
        a.links[w.kept[i]], a.costs[w.kept[i]] = w.kept[i + 3], w.kept[i + 4]
    for i in range(0, w.counts[_KEPT], EDIT):
        low, high = w.kept[i] & ~1, w.kept[i] | 1
        if a.links[low] > a.links[high]:
            a.links[low], a.links[high] = a.links[high], a.links[low]
            a.costs[low], a.costs[high] = a.costs[high], a.costs[low]
    a.length[0] -= gain
    reorder(a)
    return w.counts[_KEPT]


@inline
def _relink(w: Workshop, a: Tours, city: int, old: int, new: int, cost: int) -> int:
    """Returns what the old edge cost."""
    slot, i = 2 * city + (a.links[at(2 * city)] != old), w.counts[_EDITS]
    was = a.costs[at(slot)]
    w.edits[at(i)], w.edits[at(i + 1)], w.edits[at(i + 2)] = slot, old, was
    w.edits[at(i + 3)], w.edits[at(i + 4)] = new, cost
    a.links[at(slot)], a.costs[at(slot)], w.counts[_EDITS] = new, cost, i + EDIT
    return was


@inline
def _fresh_mark(w: Workshop) -> int:
    if w.counts[_TICK] == 255:
        w.counts[_TICK] = 0
        for city in range(len(w.marks)):
            w.marks[city] = 0
    w.counts[_TICK] += 1
    return w.counts[_TICK]


@inline
def _sort_cuts(w: Workshop, count: int, n: int) -> None:
    cuts = w.cuts
    if count * count > 4 * n:
        mark, filled = _fresh_mark(w), 0
        for k in range(count):
            w.marks[at(cuts[k])] = mark
        for place in range(n):
            cuts[at(filled)] = place
            filled += w.marks[place] == mark
        return
    for k in range(1, count):
        cut, i = cuts[k], k
        while i > 0 and cuts[at(i - 1)] > cut:
            cuts[at(i)] = cuts[at(i - 1)]
            i -= 1
        cuts[at(i)] = cut


@inline
def _ends(w: Workshop, segment: int, cuts: int, n: int) -> tuple[int, int]:
    """The first and last place of one of the stretches of A between cuts."""
    return after(w.cuts[at(before(segment, cuts))], n), w.cuts[at(segment)]


@inline
def _label_subtours(w: Workshop, a: Tours, cuts: int) -> int:
    """Follow the new edges from stretch to stretch. Returns the number of subtours."""
    n, subtours = len(a.order), 0
    for segment in range(cuts):
        first, last = _ends(w, segment, cuts, n)
        w.segment_of[at(a.order[at(first)])] = w.segment_of[at(a.order[at(last)])] = segment
        w.labels[segment] = -1
    for origin in range(cuts):
        if w.labels[origin] >= 0:
            continue
        segment, size = origin, 0
        entry = a.order[at(w.cuts[origin])]
        came_from = a.links[at(2 * entry)]
        while w.labels[at(segment)] < 0:
            w.labels[at(segment)] = subtours
            first, last = _ends(w, segment, cuts, n)
            size += wrap(last - first, n) + 1
            leave = entry
            if first != last:
                rising = a.order[at(first)] == entry
                leave = a.order[at(last if rising else first)]
                came_from = a.order[at(before(last, n) if rising else after(first, n))]
            entry, came_from = (
                a.links[at(2 * leave)] ^ a.links[at(2 * leave + 1)] ^ came_from,
                leave,
            )
            segment = w.segment_of[at(entry)]
        w.sizes[subtours] = size
        subtours += 1
    return subtours


@routine
def _join_smallest(
    d: Distances, w: Workshop, a: Tours, cuts: int, subtours: int, limit: int, stream: np.ndarray
) -> int:
    """Make the cheapest 2-edge exchange between the smallest subtour and another, if it costs under `limit`."""
    n, smallest, size = len(a.order), 0, 0
    for label in range(subtours):
        if w.sizes[label] < w.sizes[smallest]:
            smallest = label
    for segment in range(cuts):
        if w.labels[segment] == smallest:
            first, last = _ends(w, segment, cuts, n)
            if first > last:
                move(w.members, size, a.order, first, n - first)
                size, first = size + n - first, 0
            move(w.members, size, a.order, first, last + 1 - first)
            size += last + 1 - first
    mark, cities = _fresh_mark(w), w.near.cities
    for k in range(size):
        w.marks[at(w.members[k])] = mark
    best, ours, theirs, outsiders = limit, -1, -1, False
    for first in range(0, cities.shape[1], NEAR):
        for k in range(size):
            city = w.members[k]
            for j in range(first, min(first + NEAR, cities.shape[1])):
                other = cities[at(city), at(j)]
                if w.marks[at(other)] != mark:
                    outsiders = True
                    best, ours, theirs = _try(
                        d, a, city, other, w.near.costs[at(city), at(j)], best, ours, theirs
                    )
        if outsiders:
            break
    if not outsiders:
        for _ in range(3):
            city = w.members[rng.below(stream, size)]
            for far in range(n):
                if w.marks[far] != mark:
                    best, ours, theirs = _try(
                        d, a, city, far, distance(d, city, far), best, ours, theirs
                    )
    if ours < 0:
        return FAR
    p, q, r, s = ours >> 1, a.links[ours], theirs >> 1, a.links[theirs]
    one, two = distance(d, p, r), distance(d, q, s)
    _relink(w, a, p, q, r, one)
    _relink(w, a, q, p, s, two)
    _relink(w, a, r, s, p, one)
    _relink(w, a, s, r, q, two)
    segment = 0
    for k in range(cuts):
        segment += w.cuts[k] < a.places[r]
    target = w.labels[segment if segment < cuts else 0]
    for k in range(cuts):
        w.labels[k] = target if w.labels[k] == smallest else w.labels[k]
    w.sizes[target], w.sizes[smallest] = w.sizes[target] + size, n + 1
    return best


@inline
def _try(
    d: Distances, a: Tours, city: int, other: int, cost: int, best: int, ours: int, theirs: int
) -> tuple[int, int, int]:
    """Price the exchanges whose shorter new edge is city-other. The rest are met from their own shorter edge."""
    longest = max(a.costs[at(2 * city)], a.costs[at(2 * city + 1)]) + max(
        a.costs[at(2 * other)], a.costs[at(2 * other + 1)]
    )
    if 2 * cost - longest < best:
        for i in range(2):
            for j in range(2):
                one, two = 2 * city + i, 2 * other + j
                total = (
                    cost
                    + distance(d, a.links[at(one)], a.links[at(two)])
                    - a.costs[at(one)]
                    - a.costs[at(two)]
                )
                if total < best:
                    best, ours, theirs = total, one, two
    return best, ours, theirs
