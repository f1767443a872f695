"""LCO's three moves, on a cycle that may hold virtual edges.

A move scans a window of up to n/2 places each way. Blocks of places carry a bounding box and their longest edge,
so the scan leaps over any block that cannot hold a gain. It finds exactly the gains that a full scan would.
"""

import math
from typing import NamedTuple

import numpy as np

from harness import Distances, Instance, distance, inline, routine
from harness_solvers.kernels import rng
from harness_solvers.kernels.tours import after, at, before, reverse, wrap

VIRTUAL = -(
    1 << 59
)  # The length of an edge that may not be removed: no move that removes it can gain.
CITY = (1 << 32) - 1  # An item is a city, with room for a tag in the high bits.
_SMALL, _LARGE = 4, 8  # Blocks are 2**4 and 2**8 places.
_UNKNOWN = -1.0
_LOWER_BOUND = {
    "ATT": 10**-0.5,
    "MAX_2D": 2**-0.5,
    "MAX_3D": 2**-0.5,
    "GEO": 6378.0,
    "GREAT_CIRCLE": 6371.0,
}


class Cycle(NamedTuple):
    items: np.ndarray
    edges: np.ndarray
    points: np.ndarray
    """No two cities are closer in cost than in these, less 1. All zero for a matrix, where nothing is skipped."""
    small: np.ndarray
    """Left, right, low, high and reach of each block, with one more place on either side."""
    large: np.ndarray
    smooth: np.ndarray
    """Blocks where no swap of neighbours gains."""
    stream: np.ndarray


def bounding_points(instance: Instance) -> np.ndarray:
    if instance.points is None:
        return np.zeros((instance.n, 2))
    points = instance.points[:, :2] - instance.points[0, :2]
    return np.ascontiguousarray(
        points * (instance.scale * _LOWER_BOUND.get(instance.weight_type, 1) * (1 - 1e-9))
    )


def make_cycle(size: int, points: np.ndarray, stream: np.ndarray) -> Cycle:
    items, edges = np.zeros((2, size), np.int64)
    small, large = np.zeros(((size >> _SMALL) + 2, 5)), np.zeros(((size >> _LARGE) + 2, 5))
    return Cycle(items, edges, points, small, large, np.zeros(len(small), np.bool_), stream)


@routine
def touch(cycle: Cycle, n: int, first: int, count: int) -> None:
    """Forget what is known of the blocks at and next to `count` places from `first` on."""
    place, left = wrap(first - 2, n), min(count + 4, n)
    while left > 0:
        block = place >> _SMALL
        cycle.small[block, 4], cycle.large[place >> _LARGE, 4], cycle.smooth[block] = (
            _UNKNOWN,
            _UNKNOWN,
            False,
        )
        stride = min((block + 1) << _SMALL, n) - place
        place, left = wrap(place + stride, n), left - stride


@routine
def _measure_small(cycle: Cycle, n: int, block: int) -> None:
    left, right, low, high, longest = np.inf, -np.inf, np.inf, -np.inf, 0
    for place in range((block << _SMALL) - 1, min((block + 1) << _SMALL, n) + 1):
        i = at(wrap(place, n))
        x, y = (
            cycle.points[at(cycle.items[i] & CITY), 0],
            cycle.points[at(cycle.items[i] & CITY), 1],
        )
        left, right, low, high = min(left, x), max(right, x), min(low, y), max(high, y)
        longest = max(longest, cycle.edges[i])
    box = cycle.small[block]
    box[0], box[1], box[2], box[3], box[4] = left, right, low, high, longest + 1.0


@routine
def _measure_large(cycle: Cycle, n: int, block: int) -> None:
    box = cycle.large[block]
    box[0], box[1], box[2], box[3], box[4] = np.inf, -np.inf, np.inf, -np.inf, 0.0
    for part in range(
        block << (_LARGE - _SMALL), (min((block + 1) << _LARGE, n) - 1 >> _SMALL) + 1
    ):
        if cycle.small[part, 4] == _UNKNOWN:
            _measure_small(cycle, n, part)
        for k in range(5):
            box[k] = (
                min(box[k], cycle.small[part, k])
                if k == 0 or k == 2
                else max(box[k], cycle.small[part, k])
            )


@inline
def _out_of_reach(box: np.ndarray, x: float, y: float, reach: float) -> bool:
    dx, dy, reach = (
        max(box[0] - x, x - box[1], 0.0),
        max(box[2] - y, y - box[3], 0.0),
        max(reach, box[4]),
    )
    return dx * dx + dy * dy >= reach * reach


@inline
def _reach(cycle: Cycle, n: int, i: int) -> tuple[float, float, float]:
    """Where the centre is, and how near a city must be to make a shorter edge to one of its neighbours."""
    city, reach = cycle.items[i] & CITY, 0.0
    x, y = cycle.points[city, 0], cycle.points[city, 1]
    for side in range(2):
        other = cycle.items[after(i, n) if side else before(i, n)] & CITY
        apart = math.sqrt((cycle.points[other, 0] - x) ** 2 + (cycle.points[other, 1] - y) ** 2)
        reach = max(reach, apart + cycle.edges[i if side else before(i, n)] + 1)
    return x, y, reach


@inline
def _cost(d: Distances, cycle: Cycle, i: int, j: int) -> int:
    return distance(d, cycle.items[at(i)] & CITY, cycle.items[at(j)] & CITY)


@inline
def _try_invert(d: Distances, cycle: Cycle, n: int, first: int, last: int) -> int:
    """Reverse the places from first to last if that gains. Returns the gain."""
    lead = before(first, n)
    one, two = _cost(d, cycle, lead, last), _cost(d, cycle, first, after(last, n))
    gain = cycle.edges[at(lead)] + cycle.edges[at(last)] - one - two
    if gain <= 0:
        return 0
    _invert(cycle, n, first, wrap(last - first, n) + 1)
    cycle.edges[lead], cycle.edges[last] = one, two
    return gain


@routine
def _invert(cycle: Cycle, n: int, first: int, count: int) -> None:
    reverse(cycle.items, n, first, count)
    reverse(cycle.edges, n, first, count - 1)
    touch(cycle, n, first, count)


@inline
def _try_swap(d: Distances, cycle: Cycle, n: int, i: int, j: int) -> int:
    """Swap the cities at two places that are not neighbours, if that gains."""
    edges, h, k = cycle.edges, before(i, n), before(j, n)
    a, b = _cost(d, cycle, h, j), _cost(d, cycle, after(i, n), j)
    gain = edges[at(h)] + edges[at(i)] + edges[at(k)] + edges[at(j)] - a - b
    if gain <= 0:
        return 0
    c, e = _cost(d, cycle, i, k), _cost(d, cycle, i, after(j, n))
    if gain <= c + e:
        return 0
    cycle.items[i], cycle.items[j] = cycle.items[j], cycle.items[i]
    edges[h], edges[i], edges[k], edges[j] = a, b, c, e
    touch(cycle, n, i, 1)
    touch(cycle, n, j, 1)
    return gain - c - e


@inline
def _block_left(place: int, way: int, shift: int, n: int) -> int:
    """Places from here to the end of the block, going this way."""
    return (
        min(((place >> shift) + 1) << shift, n) - place
        if way > 0
        else (place & ((1 << shift) - 1)) + 1
    )


@routine
def exchange(d: Distances, cycle: Cycle, n: int, i: int, r: int, swap: bool) -> int:
    """Simple or inverse exchange of place i with i+1, ..., i+r and then i-1, ..., i-r. Returns the gain."""
    gained = 0
    for side in range(2):
        way, k = 1 - 2 * side, 1
        x, y, reach = _reach(cycle, n, i)
        while k <= r:
            j = wrap(i + way * k, n)
            stride = _block_left(j, way, _LARGE, n)
            if stride == 1 << _LARGE and k + stride <= r:
                if cycle.large[j >> _LARGE, 4] == _UNKNOWN:
                    _measure_large(cycle, n, j >> _LARGE)
                if _out_of_reach(cycle.large[at(j >> _LARGE)], x, y, reach):
                    k += stride
                    continue
            stride, before_block = min(_block_left(j, way, _SMALL, n), r + 1 - k), gained
            if k > 2 and stride > 8:
                if cycle.small[j >> _SMALL, 4] == _UNKNOWN:
                    _measure_small(cycle, n, j >> _SMALL)
                if _out_of_reach(cycle.small[at(j >> _SMALL)], x, y, reach):
                    k += stride
                    continue
            for _ in range(stride):
                if swap and k > 1:
                    gained += _try_swap(d, cycle, n, i, j)
                else:
                    gained += _try_invert(d, cycle, n, j if side else i, i if side else j)
                j, k = j + way, k + 1
            if gained > before_block:
                x, y, reach = _reach(cycle, n, i)
    return gained


@routine
def smooth(d: Distances, cycle: Cycle, n: int, i: int, r: int) -> int:
    """Sweep the window once, swapping each city with the next where that gains."""
    gained, j, left = 0, wrap(i - r, n), 2 * r
    while left > 0:
        block, stride = j >> _SMALL, min(_block_left(j, 1, _SMALL, n), left)
        if not cycle.smooth[at(block)]:
            cycle.smooth[at(block)] = stride == 1 << _SMALL
            for place in range(j, j + stride):
                gained += _try_invert(d, cycle, n, place, after(place, n))
        j, left = wrap(j + stride, n), left - stride
    return gained


@routine
def organise(
    d: Distances, cycle: Cycle, n: int, first: int, stop: int, total: int, linear: bool
) -> int:
    """Do steps `first` to `stop` of an LCO whose r grows from 1 to n/2 over `total` steps. Returns the gain."""
    widest, gained, r = min(n // 2, n - 3), 0, 1
    for step in range(first, stop if widest > 0 else first):
        if step == first or step & 15 == 0 or total < 1000:
            share = min(1.0, 1.1 * (step + 1) / total)  # The last tenth works at the full width.
            r = max(1, int(widest * share if linear else widest**share + 0.5))
        centre, draw = rng.below(cycle.stream, n), rng.below(cycle.stream, 5)
        gained += (
            smooth(d, cycle, n, centre, r)
            if draw == 4
            else exchange(d, cycle, n, centre, r, draw < 2)
        )
    return gained
