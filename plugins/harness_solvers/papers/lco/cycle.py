"""The cycle that LCO improves, and the blocks that let a scan leap over most of it.

A cycle of n places is cut into small blocks of 16 and large ones of 256. Each block has a box
round its cities, and a reach: one more than its longest edge. Both take in one more place on
either side, so they cover every edge that a move at one of the block's places could remove.

A box is either right or marked unknown. Whoever changes a place must `touch` it, and a box is
measured again only when a scan next needs it.
"""

import math
from typing import NamedTuple

import numpy as np

from harness import Instance, inline, routine
from harness_solvers.kernels.tours import after, at, before, wrap

VIRTUAL = -(1 << 59)
"""The length of an edge that may not be removed: no move that removes it can gain."""
TAG_SHIFT = 32
CITY = (1 << TAG_SHIFT) - 1
"""An item is a city, with room for a tag in the high bits."""
SMALL, LARGE = 4, 8
"""A place's block is the place shifted right by one of these."""

_LEFT, _RIGHT, _LOW, _HIGH, _REACH = range(5)
_UNKNOWN = -1.0
# The least cost of a unit of straight line between two of `instance.points`, where that is not 1.
_SLOPES = {
    "ATT": 10**-0.5,
    "MAX_2D": 2**-0.5,
    "MAX_3D": 2**-0.5,
    "GEO": 6378.0,
    "GREAT_CIRCLE": 6371.0,
}


class Cycle(NamedTuple):
    items: np.ndarray
    edges: np.ndarray
    """The cost from each place to the next, or VIRTUAL."""
    points: np.ndarray
    """No edge costs less than its length in these, less 1. For a matrix they are all zero."""
    small: np.ndarray
    large: np.ndarray
    """A box for each block."""
    smooth: np.ndarray
    """Small blocks where no swap of neighbours gains."""
    stream: np.ndarray


class Centre(NamedTuple):
    """Where a window's centre is, and how near a city must be to shorten one of its edges."""

    x: float
    y: float
    reach: float


def bounding_points(instance: Instance) -> np.ndarray:
    if instance.points is None:
        return np.zeros((instance.n, 2))
    points = instance.points[:, :2] - instance.points[0, :2]
    slope = instance.scale * _SLOPES.get(instance.weight_type, 1) * (1 - 1e-9)
    return np.ascontiguousarray(points * slope)


def make_cycle(size: int, points: np.ndarray, stream: np.ndarray) -> Cycle:
    items, edges = np.zeros((2, size), np.int64)
    small, large = np.zeros(((size >> SMALL) + 2, 5)), np.zeros(((size >> LARGE) + 2, 5))
    return Cycle(items, edges, points, small, large, np.zeros(len(small), np.bool_), stream)


@routine
def touch(cycle: Cycle, n: int, first: int, count: int) -> None:
    """Forget what is known of the blocks at and next to `count` places from `first` on."""
    place, left = wrap(first - 2, n), min(count + 4, n)
    while left > 0:
        block = place >> SMALL
        cycle.small[block, _REACH] = _UNKNOWN
        cycle.large[place >> LARGE, _REACH] = _UNKNOWN
        cycle.smooth[block] = False
        stride = min((block + 1) << SMALL, n) - place
        place, left = wrap(place + stride, n), left - stride


@inline
def places_left(place: int, way: int, shift: int, n: int) -> int:
    """From here to the end of the block, going forwards (1) or backwards (-1)."""
    if way > 0:
        return min(((place >> shift) + 1) << shift, n) - place
    return (place & ((1 << shift) - 1)) + 1


@inline
def centre_at(cycle: Cycle, n: int, i: int) -> Centre:
    city, reach = cycle.items[i] & CITY, 0.0
    x, y = cycle.points[city, 0], cycle.points[city, 1]
    for side in range(2):
        other = cycle.items[after(i, n) if side else before(i, n)] & CITY
        edge = cycle.edges[i if side else before(i, n)]
        apart = math.sqrt((cycle.points[other, 0] - x) ** 2 + (cycle.points[other, 1] - y) ** 2)
        reach = max(reach, apart + edge + 1)
    return Centre(x, y, reach)


@inline
def small_is_beyond(cycle: Cycle, n: int, place: int, centre: Centre) -> bool:
    """Whether no exchange of the centre with a place in this place's small block can gain."""
    block = place >> SMALL
    if cycle.small[at(block), _REACH] == _UNKNOWN:
        _measure_small(cycle, n, block)
    return _is_beyond(cycle.small[at(block)], centre)


@inline
def large_is_beyond(cycle: Cycle, n: int, place: int, centre: Centre) -> bool:
    block = place >> LARGE
    if cycle.large[at(block), _REACH] == _UNKNOWN:
        _measure_large(cycle, n, block)
    return _is_beyond(cycle.large[at(block)], centre)


@inline
def _is_beyond(box: np.ndarray, centre: Centre) -> bool:
    """A gain needs a new edge that is shorter than an old one, at the centre or in the block."""
    dx = max(box[_LEFT] - centre.x, centre.x - box[_RIGHT], 0.0)
    dy = max(box[_LOW] - centre.y, centre.y - box[_HIGH], 0.0)
    reach = max(centre.reach, box[_REACH])
    return dx * dx + dy * dy >= reach * reach


@routine
def _measure_small(cycle: Cycle, n: int, block: int) -> None:
    left, right, low, high, longest = np.inf, -np.inf, np.inf, -np.inf, 0
    for place in range((block << SMALL) - 1, min((block + 1) << SMALL, n) + 1):
        i = at(wrap(place, n))
        city = at(cycle.items[i] & CITY)
        x, y = cycle.points[city, 0], cycle.points[city, 1]
        left, right = min(left, x), max(right, x)
        low, high = min(low, y), max(high, y)
        longest = max(longest, cycle.edges[i])
    box = cycle.small[block]
    box[_LEFT], box[_RIGHT], box[_LOW], box[_HIGH] = left, right, low, high
    box[_REACH] = longest + 1.0


@routine
def _measure_large(cycle: Cycle, n: int, block: int) -> None:
    box, last_place = cycle.large[block], min((block + 1) << LARGE, n) - 1
    box[_LEFT], box[_RIGHT], box[_LOW], box[_HIGH] = np.inf, -np.inf, np.inf, -np.inf
    box[_REACH] = 0.0
    for part in range(block << (LARGE - SMALL), (last_place >> SMALL) + 1):
        if cycle.small[part, _REACH] == _UNKNOWN:
            _measure_small(cycle, n, part)
        for side in (_LEFT, _LOW):
            box[side] = min(box[side], cycle.small[part, side])
        for side in (_RIGHT, _HIGH, _REACH):
            box[side] = max(box[side], cycle.small[part, side])
