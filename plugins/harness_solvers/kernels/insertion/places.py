"""Where in a cycle a path adds least. A place is an edge, named by the index of its first city.

A path adds the cost of its two new edges, less that of the edge that it replaces. The gaps, which
are the edges made when cities were dropped, are priced first, as one of them nearly always wins.
Any other edge that is open to the path joins two unmarked cities, so the new edges cost at least
the distances from the path's ends to their nearest unmarked cities. Only an edge long enough to
make up for that is "hopeful", and need be priced.

Of equally good places the lowest wins, in whatever order they are priced.
"""

from typing import NamedTuple

import numpy as np

from harness import Distances, Instance, distance, inline, neighbours
from harness_solvers.kernels.insertion.marks import Marks
from harness_solvers.kernels.insertion.strips import Strip, aligned_zeros
from harness_solvers.kernels.machine import LANES, count_bits, lanes_above, lowest_bit
from harness_solvers.kernels.tours import FAR, at

_NEIGHBOURS = 8
_MOST_LISTED_CITIES = 20_000  # Beyond this, making neighbour lists would eat a short run.
_STRETCH = 1024  # Places that are sifted by one bound, before it is tightened.
_SWEEP_GAIN = 4  # A sweep prices so many edges in the time of one that is picked out.
_LARGEST_INT32 = 2**31 - 1


class Finder(NamedTuple):
    symmetric: bool
    near_cities: np.ndarray
    near_costs: np.ndarray
    """Each city's nearest. There may be none, which only makes every bound 0."""
    sifted: np.ndarray
    """Two rows: a stretch's hopeful edges as masks, and as a list."""
    swept: np.ndarray
    """Three rows: a stretch's costs to the head and from the tail, and what each place saves."""


class Choice(NamedTuple):
    added: int
    place: int


def make_finder(instance: Instance) -> Finder:
    listed = instance.symmetric and instance.n <= _MOST_LISTED_CITIES
    near = neighbours(instance, _NEIGHBOURS if listed else 0)
    sifted = aligned_zeros((2, _STRETCH), np.int64)
    swept = aligned_zeros((3, _STRETCH + LANES), instance.distance_dtype)
    return Finder(instance.symmetric, near.cities, near.costs, sifted, swept)


@inline
def best_place(
    d: Distances,
    finder: Finder,
    marks: Marks,
    cycle: Strip,
    size: int,
    ends: tuple[int, int],
    gaps: np.ndarray,
    closed: tuple[int, int],
) -> tuple[int, bool]:
    """The best place outside range(*closed), and whether the path goes in there reversed."""
    cycle.cities[at(size)] = cycle.cities[0]
    best = _best_listed(d, finder, cycle, ends, gaps, Choice(FAR, 0))
    least = _to_unmarked(finder, marks, ends[0]) + _to_unmarked(finder, marks, ends[1])
    start = 0 if closed[0] else closed[1]
    while start < size:
        stop = min(start + _STRETCH, closed[0] if start < closed[0] else size)
        best = _best_between(d, finder, cycle, ends, least, start, stop, best)
        start = closed[1] if stop == closed[0] else stop
    forward, backward = _new_edges(d, finder, cycle, ends, best.place)
    return best.place, backward < forward


@inline
def _to_unmarked(finder: Finder, marks: Marks, city: int) -> int:
    """No unmarked city is nearer to this one than this."""
    cost = 0
    for k in range(finder.near_cities.shape[1]):
        cost = finder.near_costs[at(city), k]
        if not marks.flags[at(finder.near_cities[at(city), k])]:
            break
    return cost


@inline
def _best_between(
    d: Distances,
    finder: Finder,
    cycle: Strip,
    ends: tuple[int, int],
    least: int,
    start: int,
    stop: int,
    best: Choice,
) -> Choice:
    """Price the hopeful edges from `start` to `stop`; or all of them, if many are hopeful."""
    too_short = min(max(least - best.added - 1, -1), _LARGEST_INT32)
    masks, hopeful = finder.sifted[0], finder.sifted[1]
    blocks, count = (stop - start + LANES - 1) // LANES, 0
    for block in range(blocks):
        first = start + block * LANES
        masks[block] = lanes_above(cycle.edges, first, too_short)
        if stop - first < LANES:
            masks[block] &= (1 << (stop - first)) - 1
        count += count_bits(masks[block])
    if count * _SWEEP_GAIN > stop - start:
        return _sweep(d, finder, cycle, ends, start, stop, best)
    count = 0
    for block in range(blocks):
        mask = masks[block]
        while mask:
            hopeful[at(count)] = start + block * LANES + lowest_bit(mask)
            count += 1
            mask &= mask - 1
    return _best_listed(d, finder, cycle, ends, hopeful[:count], best)


@inline
def _best_listed(
    d: Distances,
    finder: Finder,
    cycle: Strip,
    ends: tuple[int, int],
    places: np.ndarray,
    best: Choice,
) -> Choice:
    for place in places:
        forward, backward = _new_edges(d, finder, cycle, ends, place)
        best = _better(best, Choice(min(forward, backward) - cycle.edges[at(place)], place))
    return best


@inline
def _sweep(
    d: Distances,
    finder: Finder,
    cycle: Strip,
    ends: tuple[int, int],
    start: int,
    stop: int,
    best: Choice,
) -> Choice:
    """Look up each city's distances once for both its edges, then price them all as vectors."""
    to_head, from_tail, saved = finder.swept[0], finder.swept[1], finder.swept[2]
    head, tail = ends
    for k in range(stop - start + 1):
        city = cycle.cities[at(start + k)]
        to_head[k] = distance(d, head, city) if finder.symmetric else distance(d, city, head)
        from_tail[k] = distance(d, tail, city)
    narrow = saved.dtype.type  # numba would widen each sum, and halve the lanes.
    most_saved = narrow(cycle.edges[at(start)] - to_head[0] - from_tail[1])
    for k in range(stop - start):
        edge = cycle.edges[at(start + k)]
        forward = narrow(edge - to_head[k] - from_tail[k + 1])
        backward = narrow(edge - from_tail[k] - to_head[k + 1])
        saved[k] = max(forward, backward) if finder.symmetric else forward
        most_saved = max(most_saved, saved[k])
    if -most_saved > best.added:
        return best
    block = 0
    while not lanes_above(saved, block, most_saved - 1):
        block += LANES
    lane = lowest_bit(lanes_above(saved, block, most_saved - 1))
    return _better(best, Choice(-most_saved, start + block + lane))


@inline
def _new_edges(
    d: Distances, finder: Finder, cycle: Strip, ends: tuple[int, int], place: int
) -> tuple[int, int]:
    """What the two edges that tie a path in at this place cost, forwards and reversed."""
    head, tail = ends
    u, v = cycle.cities[at(place)], cycle.cities[at(place + 1)]
    if not finder.symmetric:
        return distance(d, u, head) + distance(d, tail, v), FAR
    # Only two rows of a table are read, which then stay in the cache.
    return distance(d, head, u) + distance(d, tail, v), distance(d, tail, u) + distance(d, head, v)


@inline
def _better(one: Choice, other: Choice) -> Choice:
    wins_a_tie = other.place < one.place
    place = other.place if other.added - wins_a_tie < one.added else one.place
    return Choice(min(one.added, other.added), place)
