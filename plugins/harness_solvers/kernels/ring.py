"""A tour that answers next, previous and between at once, and reverses any stretch quickly.

A small one is a plain array. A large one is a two-level list: `order` is cut into segments, each a
range of places with a rank and a reversed bit. The tour is the segments in order of rank, each read
backward if its bit is set; `chain` and the ranks are always each other's inverse.

A flip inside one segment swaps cities. Any other splits the segments at its two edges, and then
reverses whole segments by their ranks and bits alone, in O(sqrt n). When the splits have made too
many segments, the array is laid out afresh.
"""

from typing import NamedTuple

import numpy as np

from harness import inline, kernel, routine
from harness_solvers.kernels.machine import move
from harness_solvers.kernels.tours import after, at, before, wide, wrap

FLAT_CITIES = 5000
_LOW, _HIGH, _RANK, _REVERSED = range(4)


class Ring(NamedTuple):
    flat: bool
    order: np.ndarray
    places: np.ndarray
    """By city: its place in `order`, and its segment."""
    segments: np.ndarray
    """By segment: its lowest and highest place, its rank, and whether it is reversed."""
    chain: np.ndarray
    """Segments by rank."""
    used: np.ndarray
    """How many segments there are."""
    spare: np.ndarray


def make_ring(n: int, flat: bool | None = None) -> Ring:
    most = 8 + 4 * int(n**0.5)
    return Ring(
        flat=n <= FLAT_CITIES if flat is None else flat,
        order=np.zeros(n, np.int32),
        places=np.zeros((n, 2), np.int32),
        segments=np.zeros((most, 4), np.int32),
        chain=np.zeros(most, np.int32),
        used=np.zeros(1, np.int64),
        spare=np.zeros(n, np.int32),
    )


@kernel
def load(ring: Ring, tour: np.ndarray) -> None:
    n = len(tour)
    count = ring.used[0] = 1 if ring.flat else min(n, len(ring.chain) // 4)
    move(ring.order, 0, tour, 0, n)
    for s in range(count):
        low, high = s * n // count, (s + 1) * n // count - 1
        ring.segments[s, _LOW], ring.segments[s, _HIGH] = low, high
        ring.segments[s, _RANK], ring.segments[s, _REVERSED], ring.chain[s] = s, 0, s
        for i in range(low, high + 1):
            city = at(tour[at(i)])
            ring.places[city, 0], ring.places[city, 1] = i, s


@kernel
def read(ring: Ring, tour: np.ndarray) -> None:
    filled = 0
    for rank in range(ring.used[0]):
        s = ring.chain[rank]
        low, high = ring.segments[s, _LOW], ring.segments[s, _HIGH]
        if ring.segments[s, _REVERSED]:
            for k in range(high + 1 - low):
                tour[at(filled + k)] = ring.order[at(high - k)]
        else:
            move(tour, filled, ring.order, low, high + 1 - low)
        filled += high + 1 - low


@inline
def beside(ring: Ring, city: int, forward: bool) -> int:
    """The next city, or the previous one."""
    i = ring.places[at(city), 0]
    if ring.flat:
        return ring.order[at(wrap(i + 2 * forward - 1, len(ring.order)))]
    s = at(ring.places[at(city), 1])
    # As an index, `up` picks the segment's highest place or its lowest.
    up = forward != (ring.segments[s, _REVERSED] != 0)
    if i != ring.segments[s, at(up)]:
        return ring.order[at(i + 2 * up - 1)]
    s = at(ring.chain[at(wrap(ring.segments[s, _RANK] + 2 * forward - 1, ring.used[0]))])
    return ring.order[at(ring.segments[s, at(forward == (ring.segments[s, _REVERSED] != 0))])]


@inline
def _key(ring: Ring, city: int) -> int:
    """Rises along the tour."""
    i = wide(ring.places[at(city), 0])
    if ring.flat:
        return i
    s = at(ring.places[at(city), 1])
    return (wide(ring.segments[s, _RANK]) << 32) + (-i if ring.segments[s, _REVERSED] else i)


@inline
def between(ring: Ring, a: int, b: int, c: int, forward: bool) -> bool:
    """Whether b is on the way from a to c, ends included."""
    start, middle, end = _key(ring, a), _key(ring, b), _key(ring, c)
    # Without a sign, a key before the start wraps round to a large number.
    return at(middle - (start if forward else end)) <= at(end - start if forward else start - end)


@routine
def flip(ring: Ring, a: int, b: int, c: int, d: int) -> None:
    """Replace the edges a-b and c-d, which point the same way round, by a-c and b-d."""
    if b == c or a == d:
        return
    if beside(ring, a, True) != b:
        a, b, c, d = b, a, d, c
    places, n = ring.places, len(ring.order)
    if ring.flat:
        count = wrap(places[c, 0] - places[b, 0], n) + 1
        _reverse(ring, places[b if 2 * count <= n else d, 0], min(count, n - count))
    elif places[b, 1] == places[c, 1] and _key(ring, b) < _key(ring, c):
        _reverse(ring, min(places[b, 0], places[c, 0]), abs(places[b, 0] - places[c, 0]) + 1)
    elif places[d, 1] == places[a, 1] and _key(ring, d) < _key(ring, a):
        _reverse(ring, min(places[d, 0], places[a, 0]), abs(places[d, 0] - places[a, 0]) + 1)
    else:
        if ring.used[0] + 2 > len(ring.chain):
            read(ring, ring.spare)
            load(ring, ring.spare)
        _split(ring, a, b)
        _split(ring, c, d)
        _reverse_segments(
            ring, ring.segments[places[b, 1], _RANK], ring.segments[places[d, 1], _RANK]
        )


@inline
def _reverse(ring: Ring, first: int, count: int) -> None:
    order, n = ring.order, len(ring.order)
    last, swaps = wrap(first + count - 1, n), count // 2
    while swaps > 0:
        stretch = min(swaps, n - first, last + 1)
        for k in range(stretch):
            u, v = order[at(first + k)], order[at(last - k)]
            order[at(first + k)], order[at(last - k)] = v, u
            ring.places[at(v), 0], ring.places[at(u), 0] = first + k, last - k
        first, last, swaps = wrap(first + stretch, n), wrap(last - stretch, n), swaps - stretch


@routine
def _split(ring: Ring, a: int, b: int) -> None:
    """Make the edge from a to b a boundary. The smaller part becomes the new segment."""
    segments, old = ring.segments, ring.places[a, 1]
    cut = max(ring.places[a, 0], ring.places[b, 0])
    if old != ring.places[b, 1] or abs(ring.places[a, 0] - ring.places[b, 0]) != 1:
        return
    new, low, high = ring.used[0], segments[old, _LOW], segments[old, _HIGH]
    upper = high + 1 - cut <= cut - low
    segments[new, _LOW], segments[new, _HIGH] = (cut, high) if upper else (low, cut - 1)
    segments[old, _LOW], segments[old, _HIGH] = (low, cut - 1) if upper else (cut, high)
    segments[new, _REVERSED] = segments[old, _REVERSED]
    for i in range(segments[new, _LOW], segments[new, _HIGH] + 1):
        ring.places[at(ring.order[at(i)]), 1] = new
    rank = segments[old, _RANK] + (upper != (segments[old, _REVERSED] != 0))
    move(ring.chain, rank + 1, ring.chain, rank, new - rank)
    ring.chain[rank] = new
    ring.used[0] = new + 1
    for later in range(rank, new + 1):
        segments[at(ring.chain[at(later)]), _RANK] = later


@inline
def _reverse_segments(ring: Ring, first: int, stop: int) -> None:
    total, chain, segments = ring.used[0], ring.chain, ring.segments
    count = wrap(stop - first, total)
    if 2 * count > total:
        first, stop, count = stop, first, total - count
    last = before(stop, total)
    for _ in range(count // 2):
        s, t = chain[at(first)], chain[at(last)]
        chain[at(first)], chain[at(last)] = t, s
        segments[at(s), _RANK], segments[at(t), _RANK] = last, first
        segments[at(s), _REVERSED] ^= 1
        segments[at(t), _REVERSED] ^= 1
        first, last = after(first, total), before(last, total)
    if count & 1:
        segments[chain[first], _REVERSED] ^= 1
