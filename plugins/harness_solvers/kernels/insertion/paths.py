"""Steps 2 to 4 of IPSO's move: take two paths' cities out of a tour, and put the paths back in.

No step looks up a distance for each city. Stretches that stay together are copied with their edge
lengths, and only the edges that are new are priced.
"""

from typing import NamedTuple

import numpy as np

from harness import Distances, Instance, distance, inline
from harness_solvers.kernels.insertion.marks import Marks, clear, make_marks, mark, marked_lanes
from harness_solvers.kernels.insertion.places import Finder, best_place, make_finder
from harness_solvers.kernels.insertion.strips import Strip, copy, make_strips, row, strip_width
from harness_solvers.kernels.machine import LANES, lowest_bit
from harness_solvers.kernels.tours import after, at, before

OWN, GUIDE = range(2)
_MOST_GAPS = 32  # Any further gaps are searched as ordinary edges.


class Bench(NamedTuple):
    """One thread's working space."""

    paths: Strip
    """The caller fills its two rows: the OWN path, from p, and the GUIDE path, from g."""
    marks: Marks
    """The cities of the paths."""
    finder: Finder
    bounds: np.ndarray
    """Where each stretch of unmarked cities starts and stops, in turn."""
    gaps: np.ndarray
    """Places of new edges in the cycle. They include both edges that tie the own path in."""


def make_bench(instance: Instance) -> Bench:
    return Bench(
        paths=make_strips(instance, 2),
        marks=make_marks(instance.n),
        finder=make_finder(instance),
        bounds=np.zeros(strip_width(instance.n), np.int32),
        gaps=np.zeros(_MOST_GAPS + 2 * LANES, np.int64),  # The rest keeps other threads' data away.
    )


@inline
def insert_paths(d: Distances, bench: Bench, x: Strip, n: int, own: int, guide: int) -> int:
    """Insert the bench's paths, of `own` and `guide` cities, into x. Returns x's new length."""
    # 2. Drop the guide's cities from the own path, and the cities of both from x.
    clear(bench.marks)
    mark(bench.marks, bench.paths.cities[GUIDE], guide)
    if own and guide:
        own, _ = _drop_marked(d, bench, row(bench.paths, OWN), own)
    mark(bench.marks, bench.paths.cities[OWN], own)
    size, gap_count = _drop_marked(d, bench, x, n)

    # 3 and 4. Insert the own path where it adds least; then the guide, but not inside the first.
    closed = (0, 0)
    for which in range(2):
        path, count = row(bench.paths, which), own if which == OWN else guide
        if count == 0:
            continue
        place, flip = -1, False
        if size:
            ends, gaps = (path.cities[0], path.cities[at(count - 1)]), bench.gaps[:gap_count]
            place, flip = best_place(d, bench.finder, bench.marks, x, size, ends, gaps, closed)
        first, last = place + 1, place + count
        _splice(d, x, size, first, path, count, flip)
        size += count
        closed = (first, last)
        for k in range(gap_count):
            bench.gaps[k] += count if bench.gaps[k] >= first else 0
        bench.gaps[gap_count], bench.gaps[gap_count + 1] = before(first, size), last
        gap_count += 2

    length = 0
    for i in range(n):
        length += x.edges[i]
    return length


@inline
def _drop_marked(d: Distances, bench: Bench, cycle: Strip, size: int) -> tuple[int, int]:
    """Close a cycle up over its marked cities. Returns its new size, and the number of gaps."""
    bounds, count = bench.bounds, _find_bounds(bench, cycle, size)
    bounds[at(count)] = bounds[0]
    for k in range(1, count, 2):
        last, onward = at(bounds[at(k)] - 1), at(bounds[at(k + 1)])
        cycle.edges[last] = distance(d, cycle.cities[last], cycle.cities[onward])
    kept = 0
    for stretch in range(count // 2):
        start, stop = bounds[2 * stretch], bounds[2 * stretch + 1]
        if start:
            copy(cycle, kept, cycle, start, stop - start)
        kept += stop - start
        bench.gaps[min(stretch, _MOST_GAPS)] = kept - 1
    return kept, min(count // 2, _MOST_GAPS)


@inline
def _find_bounds(bench: Bench, cycle: Strip, size: int) -> int:
    """List the places that differ in their mark from the one before. Returns how many.

    Whatever lies outside the first `size` places counts as marked.
    """
    count, last_was_marked = 0, 1
    for block in range(0, size + 1, LANES):
        marked = marked_lanes(bench.marks, cycle.cities, block)
        if size - block < LANES:
            marked |= -1 << (size - block)
        changes = marked ^ (marked << 1 | last_was_marked)
        last_was_marked = (marked >> (LANES - 1)) & 1
        while changes:
            bench.bounds[at(count)] = block + lowest_bit(changes)
            count += 1
            changes &= changes - 1
    return count


@inline
def _splice(
    d: Distances, cycle: Strip, size: int, first: int, path: Strip, count: int, flip: bool
) -> None:
    """Make room in a cycle from the place `first` on, and put a path there."""
    cities, edges = cycle
    copy(cycle, first + count, cycle, first, size - first)
    if flip:
        for k in range(count):
            cities[at(first + k)] = path.cities[at(count - 1 - k)]
        for k in range(count - 1):
            edges[at(first + k)] = path.edges[at(count - 2 - k)]
    else:
        copy(cycle, first, path, 0, count)
    lead, last = before(first, size + count), first + count - 1
    edges[at(lead)] = distance(d, cities[at(lead)], cities[at(first)])
    edges[at(last)] = distance(d, cities[at(last)], cities[at(after(last, size + count))])
