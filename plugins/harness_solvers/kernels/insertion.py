"""Honjo's path insertion, which is IPSO's move and the GA's crossover.

Every tour carries its edge lengths, so stretches that stay together are copied in blocks, and an edge that is
too short to be the best place for a path is passed over without a look at the distances.
"""

from typing import NamedTuple

import numpy as np

from harness import Distances, Instance, Neighbours, distance, inline, neighbours, routine
from harness_solvers.kernels.machine import LANES, lanes_above, lowest_bit, move
from harness_solvers.kernels.tours import after, at, before

_FAR = 1 << 62
_GAPS = 32
_NEAR, _NEAR_CITIES = 8, 20_000
_IN_A_PATH, _IN_GUIDE = 1, 2  # Bits of a mark.


class Bench(NamedTuple):
    """One thread's working space."""

    symmetric: bool
    near: Neighbours
    marks: np.ndarray
    flags: np.ndarray
    bounds: np.ndarray
    gaps: np.ndarray
    own: np.ndarray
    own_edges: np.ndarray
    guide: np.ndarray
    guide_edges: np.ndarray


def padded(n: int) -> int:
    """The row width for n cities: scans read up to LANES past the end."""
    return (n + LANES) // 16 * 16 + 16


def make_bench(instance: Instance) -> Bench:
    width, listed = padded(instance.n), _NEAR * (instance.symmetric and instance.n <= _NEAR_CITIES)
    cities, edges = np.zeros((2, width), np.int32), np.zeros((2, width), instance.distance_dtype)
    (marks, flags), bounds = np.zeros((2, width + 128), np.int8), np.zeros(width, np.int32)
    near, gaps = neighbours(instance, listed), np.zeros(_GAPS + 16, np.int64)
    return Bench(
        instance.symmetric,
        near,
        marks,
        flags,
        bounds,
        gaps,
        cities[0],
        edges[0],
        cities[1],
        edges[1],
    )


@inline
def take_path(
    tour: np.ndarray,
    edges: np.ndarray,
    n: int,
    start: int,
    count: int,
    path: np.ndarray,
    path_edges: np.ndarray,
) -> None:
    head = min(count, n - start)
    move(path, 0, tour, start, head)
    move(path_edges, 0, edges, start, head)
    if head < count:
        move(path, head, tour, 0, count - head)
        move(path_edges, head, edges, 0, count - head)


@routine
def insert_paths(
    d: Distances, bench: Bench, x: np.ndarray, edges: np.ndarray, n: int, own: int, guide: int
) -> int:
    """Insert the bench's two paths, of `own` and `guide` cities, into x. Returns x's new length."""
    marks, gaps = bench.marks, bench.gaps
    for i in range(own):
        marks[at(bench.own[i])] = _IN_A_PATH
    overlap = 0
    for i in range(guide):
        overlap |= marks[at(bench.guide[i])]
        marks[at(bench.guide[i])] = _IN_A_PATH | _IN_GUIDE
    if overlap:
        own, _ = _drop_marked(d, bench, bench.own, bench.own_edges, own, _IN_GUIDE)
    size, gap_count = _drop_marked(d, bench, x, edges, n, _IN_A_PATH)
    first = 0
    if own:
        head, tail = bench.own[0], bench.own[own - 1]
        place, flip = _best_place(d, bench, x, edges, size, head, tail, _IN_A_PATH, gap_count, 0, 0)
        first = _splice(d, x, edges, size, place, flip, bench.own, bench.own_edges, own)
        size += own
        for k in range(gap_count):
            gaps[k] += own * (gaps[k] >= first)
        gaps[gap_count] = first + own - 1
        gap_count += 1
    if guide:
        head, tail = bench.guide[0], bench.guide[guide - 1]
        place, flip = _best_place(
            d, bench, x, edges, size, head, tail, _IN_GUIDE, gap_count, first, first + own - 1
        )
        _splice(d, x, edges, size, place, flip, bench.guide, bench.guide_edges, guide)
    total = 0
    for i in range(n):
        marks[i] = 0
    for i in range(n):
        total += edges[i]
    return total


@routine
def _drop_marked(
    d: Distances, bench: Bench, tour: np.ndarray, edges: np.ndarray, size: int, mark: int
) -> tuple[int, int]:
    """Close a cycle up over the cities with this mark. Returns its new size, and how many new edges `gaps` lists."""
    flags, bounds, gaps = bench.flags, bench.bounds, bench.gaps
    for i in range(size):
        flags[i] = bench.marks[at(tour[i])]
    count, carry = 0, 1
    for block in range(
        0, size + 1, LANES
    ):  # List where each stretch of unmarked cities starts and stops.
        marked = lanes_above(flags, block, mark - 1)
        if size - block < LANES:
            marked |= -1 << size - block
        changes, carry = marked ^ (marked << 1 | carry), marked >> 63 & 1
        while changes:
            bounds[at(count)] = block + lowest_bit(changes)
            count, changes = count + 1, changes & changes - 1
    bounds[count] = bounds[0]
    for k in range(1, count, 2):
        last = at(bounds[at(k)] - 1)
        edges[last] = distance(d, tour[last], tour[at(bounds[at(k + 1)])])
    kept = 0
    for k in range(0, count, 2):
        start, length = bounds[at(k)], bounds[at(k + 1)] - bounds[at(k)]
        if start:
            move(tour, kept, tour, start, length)
            move(edges, kept, edges, start, length)
        kept += length
        gaps[at(min(k >> 1, _GAPS))] = kept - 1
    return kept, min(count >> 1, _GAPS)


@inline
def _to_the_cycle(bench: Bench, city: int, absent: int) -> int:
    """No city of the cycle is nearer to this one than this."""
    cost = 0
    for k in range(bench.near.cities.shape[1]):
        cost = bench.near.costs[at(city), k]
        if not bench.marks[at(bench.near.cities[at(city), k])] & absent:
            break
    return cost


@inline
def _cost(d: Distances, symmetric: bool, u: int, v: int, head: int, tail: int) -> tuple[int, bool]:
    """The two new edges' cost if a path goes between u and v, and whether it is reversed."""
    if not symmetric:
        return distance(d, u, head) + distance(d, tail, v), False
    forward = distance(d, head, u) + distance(d, tail, v)
    backward = distance(d, tail, u) + distance(d, head, v)
    return min(forward, backward), backward < forward


@inline
def _best_place(
    d: Distances,
    bench: Bench,
    x: np.ndarray,
    edges: np.ndarray,
    size: int,
    head: int,
    tail: int,
    absent: int,
    gap_count: int,
    closed_from: int,
    closed_to: int,
) -> tuple[int, bool]:
    """The first edge, outside the closed range, where a path adds least; and whether it goes in reversed."""
    if size == 0:
        return -1, False
    best, place = _FAR, 0
    for k in range(
        gap_count
    ):  # The best place is nearly always a gap, so these give a tight bound.
        i = bench.gaps[k]
        best = min(
            best, _cost(d, bench.symmetric, x[i], x[after(i, size)], head, tail)[0] - edges[i] + 1
        )
    x[size] = x[0]
    least = _to_the_cycle(bench, head, absent) + _to_the_cycle(bench, tail, absent)
    for side in range(2):
        start, stop = (max(closed_from, closed_to), size) if side else (0, closed_from)
        for block in range(start, stop, LANES):
            if (
                best > least and bench.symmetric
            ):  # No edge can be ruled out, so sweep, sharing each city's look-ups.
                to_head, to_tail = distance(d, head, x[at(block)]), distance(d, tail, x[at(block)])
                for i in range(block, min(block + LANES, stop)):
                    from_head, from_tail = (
                        distance(d, head, x[at(i + 1)]),
                        distance(d, tail, x[at(i + 1)]),
                    )
                    cost = min(to_head + from_tail, to_tail + from_head) - edges[at(i)]
                    place, best = i if cost < best else place, min(cost, best)
                    to_head, to_tail = from_head, from_tail
                continue
            hopeful = lanes_above(
                edges, block, max(-1, least - best)
            )  # Long enough to pay for the new edges.
            if stop - block < LANES:
                hopeful &= (1 << stop - block) - 1
            while hopeful:
                i = block + lowest_bit(hopeful)
                hopeful &= hopeful - 1
                cost = (
                    _cost(d, bench.symmetric, x[at(i)], x[at(i + 1)], head, tail)[0] - edges[at(i)]
                )
                place, best = i if cost < best else place, min(cost, best)
    return place, _cost(d, bench.symmetric, x[place], x[place + 1], head, tail)[1]


@inline
def _splice(
    d: Distances,
    x: np.ndarray,
    edges: np.ndarray,
    size: int,
    place: int,
    flip: bool,
    path: np.ndarray,
    path_edges: np.ndarray,
    count: int,
) -> int:
    """Put a path after x[place]. Returns where it starts."""
    first = place + 1
    move(x, first + count, x, first, size - first)
    move(edges, first + count, edges, first, size - first)
    if flip:
        for k in range(count):
            x[at(first + k)] = path[at(count - 1 - k)]
        for k in range(count - 1):
            edges[at(first + k)] = path_edges[at(count - 2 - k)]
    else:
        move(x, first, path, 0, count)
        move(edges, first, path_edges, 0, count)
    last, lead = first + count - 1, before(first, size + count)
    edges[lead] = distance(d, x[lead], x[first])
    edges[last] = distance(d, x[last], x[after(last, size + count)])
    return first
