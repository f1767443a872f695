"""Honjo's path insertion, which is IPSO's move and the GA's crossover.

Every tour carries its edge lengths, so stretches that stay together are copied in blocks, and an edge that is
too short to be the best place for a path is passed over without a look at the distances.
"""

from typing import NamedTuple

import numpy as np

from harness import Distances, Instance, distance, inline, routine
from harness_solvers.kernels.machine import LANES, lanes_above, lowest_bit, move
from harness_solvers.kernels.tours import after, at, before

_FAR = 1 << 62
_GAPS = 32


class Bench(NamedTuple):
    """One thread's working space."""

    symmetric: bool
    marks: np.ndarray
    gaps: np.ndarray
    own: np.ndarray
    own_edges: np.ndarray
    guide: np.ndarray
    guide_edges: np.ndarray


def padded(n: int) -> int:
    """The row width for n cities: scans read up to LANES past the end."""
    return (n // LANES + 3) * LANES


def make_bench(instance: Instance) -> Bench:
    width = padded(instance.n)
    cities, edges = np.zeros((2, width), np.int32), np.zeros((2, width), instance.distance_dtype)
    marks, gaps = np.zeros(width + 128, np.uint8), np.zeros(_GAPS + 16, np.int64)
    return Bench(instance.symmetric, marks, gaps, cities[0], edges[0], cities[1], edges[1])


@inline
def take_path(
    tour: np.ndarray, edges: np.ndarray, n: int, start: int, count: int, path: np.ndarray, path_edges: np.ndarray
) -> None:
    head = min(count, n - start)
    move(path, 0, tour, start, head)
    move(path_edges, 0, edges, start, head)
    if head < count:
        move(path, head, tour, 0, count - head)
        move(path_edges, head, edges, 0, count - head)


@routine
def insert_paths(d: Distances, bench: Bench, x: np.ndarray, edges: np.ndarray, n: int, own: int, guide: int) -> int:
    """Insert the bench's two paths, of `own` and `guide` cities, into x. Returns x's new length."""
    marks, gaps = bench.marks, bench.gaps
    _mark(marks, bench.guide, guide)
    if own and guide:
        own, _ = _drop_marked(d, marks, bench.own, bench.own_edges, own, gaps)
    _mark(marks, bench.own, own)
    size, gap_count = _drop_marked(d, marks, x, edges, n, gaps)
    for city in range(n):
        marks[city] = 0
    first = 0
    if own:
        place, flip = _best_place(d, bench, x, edges, size, bench.own[0], bench.own[own - 1], gap_count, 0, 0)
        first = _splice(d, x, edges, size, place, flip, bench.own, bench.own_edges, own)
        size += own
        for k in range(gap_count):
            gaps[k] += own * (gaps[k] >= first)
        gaps[gap_count] = first + own - 1
        gap_count += 1
    if guide:
        head, tail = bench.guide[0], bench.guide[guide - 1]
        place, flip = _best_place(d, bench, x, edges, size, head, tail, gap_count, first, first + own - 1)
        _splice(d, x, edges, size, place, flip, bench.guide, bench.guide_edges, guide)
    total = 0
    for i in range(n):
        total += edges[i]
    return total


@inline
def _mark(marks: np.ndarray, path: np.ndarray, count: int) -> None:
    for i in range(count):
        marks[at(path[i])] = 1


@routine
def _drop_marked(
    d: Distances, marks: np.ndarray, tour: np.ndarray, edges: np.ndarray, size: int, gaps: np.ndarray
) -> tuple[int, int]:
    """Close a cycle up over its marked cities. Returns its new size, and how many new edges `gaps` lists."""
    i = kept = gap_count = 0
    while True:
        while i + 8 <= size and _marked_of_eight(marks, tour, i) == 8:
            i += 8
        while i < size and marks[at(tour[at(i)])]:
            i += 1
        if kept:
            edges[kept - 1] = distance(d, tour[kept - 1], tour[i if i < size else 0])
            gaps[gap_count] = kept - 1
            gap_count += gap_count < _GAPS
        if i == size:
            return kept, gap_count
        start = i
        while i + 8 <= size and _marked_of_eight(marks, tour, i) == 0:
            i += 8
        while i < size and not marks[at(tour[at(i)])]:
            i += 1
        if kept != start:
            move(tour, kept, tour, start, i - start)
            move(edges, kept, edges, start, i - start)
        kept += i - start


@inline
def _marked_of_eight(marks: np.ndarray, tour: np.ndarray, i: int) -> int:
    count = 0
    for k in range(8):
        count += marks[at(tour[at(i + k)])]
    return count


@inline
def _cost(d: Distances, symmetric: bool, u: int, v: int, head: int, tail: int) -> tuple[int, bool]:
    """The two new edges' cost if a path goes between u and v, and whether it is reversed."""
    if not symmetric:
        return distance(d, u, head) + distance(d, tail, v), False
    forward = distance(d, head, u) + distance(d, tail, v)
    backward = distance(d, tail, u) + distance(d, head, v)
    return min(forward, backward), backward < forward


@routine
def _best_place(
    d: Distances, bench: Bench, x: np.ndarray, edges: np.ndarray, size: int, head: int, tail: int, gap_count: int,
    closed_from: int, closed_to: int,
) -> tuple[int, bool]:  # fmt: skip
    """The first edge, outside the closed range, where a path adds least; and whether it goes in reversed."""
    if size == 0:
        return -1, False
    best, place = _FAR, 0
    for k in range(gap_count):  # The best place is nearly always a gap, so these give a tight bound.
        i = bench.gaps[k]
        best = min(best, _cost(d, bench.symmetric, x[i], x[after(i, size)], head, tail)[0] - edges[i] + 1)
    x[size] = x[0]
    for block in range(0, size, LANES):
        hopeful = lanes_above(edges, block, max(-1, -best))
        while hopeful:
            i = block + lowest_bit(hopeful)
            if i >= size:
                break
            hopeful &= hopeful - 1
            cost = _cost(d, bench.symmetric, x[at(i)], x[at(i + 1)], head, tail)[0] - edges[at(i)]
            if cost < best and not closed_from <= i < closed_to:
                best, place = cost, i
    return place, _cost(d, bench.symmetric, x[place], x[place + 1], head, tail)[1]


@routine
def _splice(
    d: Distances, x: np.ndarray, edges: np.ndarray, size: int, place: int, flip: bool, path: np.ndarray,
    path_edges: np.ndarray, count: int,
) -> int:  # fmt: skip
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
