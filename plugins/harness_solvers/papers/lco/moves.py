"""LCO's step and its three moves, on a cycle that may hold virtual edges.

A move scans a window of up to n/2 places each way, and takes each gain as it meets it. It leaps
over blocks that cannot hold a gain (see `cycle`), and finds exactly the gains of a full scan.
After each change `edges` is right again, and the places that moved have been touched.
"""

from harness import Distances, distance, inline, routine
from harness_solvers.kernels import rng
from harness_solvers.kernels.tours import after, at, before, reverse, wrap
from harness_solvers.papers.lco.cycle import (
    CITY,
    LARGE,
    SMALL,
    Cycle,
    centre_at,
    large_is_beyond,
    places_left,
    small_is_beyond,
    touch,
)

_GROWTH_SPEED = 1.1  # So that about the last tenth of the steps work at the full width.
_STEPS_A_WIDTH = 16  # A power is dear, so a long run works r out only this often.
_LONG_RUN_STEPS = 1000
_FEW_PLACES = 8  # So few are quicker to try than to rule out.


@routine
def organise(
    d: Distances, cycle: Cycle, n: int, first: int, stop: int, total: int, linear: bool
) -> int:
    """Do steps `first` to `stop` of an LCO whose r grows over `total` steps. Returns the gain."""
    widest, gained, r = min(n // 2, n - 3), 0, 1
    if widest <= 0:
        return 0
    for step in range(first, stop):
        # 1. r grows from 1 to n/2.
        if step == first or step % _STEPS_A_WIDTH == 0 or total < _LONG_RUN_STEPS:
            share = min(1.0, _GROWTH_SPEED * (step + 1) / total)
            r = max(1, int(widest * share if linear else widest**share + 0.5))
        # 2. Pick a centre, and simple exchange, inverse exchange or smoothing, at 40:40:20.
        centre, draw = rng.below(cycle.stream, n), rng.below(cycle.stream, 5)
        # 3. Improve the window.
        if draw < 4:
            gained += exchange(d, cycle, n, centre, r, draw < 2)
        else:
            gained += smooth(d, cycle, n, centre, r)
    return gained


@routine
def exchange(d: Distances, cycle: Cycle, n: int, i: int, r: int, swap: bool) -> int:
    """Simple or inverse exchange of place i with i+1 to i+r, then i-1 to i-r. Returns the gain."""
    gained = 0
    for side in range(2):
        way, k = 1 - 2 * side, 1
        centre = centre_at(cycle, n, i)
        while k <= r:
            j = wrap(i + way * k, n)
            stride = places_left(j, way, LARGE, n)
            if stride == 1 << LARGE and k + stride <= r and large_is_beyond(cycle, n, j, centre):
                k += stride
                continue
            stride = min(places_left(j, way, SMALL, n), r + 1 - k)
            if k > 2 and stride > _FEW_PLACES and small_is_beyond(cycle, n, j, centre):
                k += stride
                continue
            gained_before = gained
            for _ in range(stride):
                if swap and k > 1:  # To swap neighbours is to reverse them.
                    gained += _try_swap(d, cycle, n, i, j)
                else:
                    first, last = (i, j) if way > 0 else (j, i)
                    gained += _try_invert(d, cycle, n, first, last)
                j, k = j + way, k + 1
            if gained > gained_before:
                centre = centre_at(cycle, n, i)
    return gained


@routine
def smooth(d: Distances, cycle: Cycle, n: int, i: int, r: int) -> int:
    """Sweep the window once, swapping each city with the next where that gains."""
    gained, j, left = 0, wrap(i - r, n), 2 * r
    while left > 0:
        block, stride = j >> SMALL, min(places_left(j, 1, SMALL, n), left)
        if not cycle.smooth[at(block)]:
            cycle.smooth[at(block)] = stride == 1 << SMALL  # Any gain below clears it again.
            for place in range(j, j + stride):
                gained += _try_invert(d, cycle, n, place, after(place, n))
        j, left = wrap(j + stride, n), left - stride
    return gained


@inline
def _cost(d: Distances, cycle: Cycle, i: int, j: int) -> int:
    return distance(d, cycle.items[at(i)] & CITY, cycle.items[at(j)] & CITY)


@inline
def _try_invert(d: Distances, cycle: Cycle, n: int, first: int, last: int) -> int:
    """Reverse the places from first to last if that gains. Returns the gain."""
    lead = before(first, n)
    way_in, way_out = _cost(d, cycle, lead, last), _cost(d, cycle, first, after(last, n))
    gain = cycle.edges[at(lead)] + cycle.edges[at(last)] - way_in - way_out
    if gain <= 0:
        return 0
    _invert(cycle, n, first, wrap(last - first, n) + 1)
    cycle.edges[lead], cycle.edges[last] = way_in, way_out
    return gain


@routine
def _invert(cycle: Cycle, n: int, first: int, count: int) -> None:
    reverse(cycle.items, n, first, count)
    reverse(cycle.edges, n, first, count - 1)
    touch(cycle, n, first, count)


@inline
def _try_swap(d: Distances, cycle: Cycle, n: int, i: int, j: int) -> int:
    """Swap the cities at two places that are not neighbours, if that gains."""
    edges, before_i, before_j = cycle.edges, before(i, n), before(j, n)
    removed = edges[at(before_i)] + edges[at(i)] + edges[at(before_j)] + edges[at(j)]
    into_i, out_of_i = _cost(d, cycle, before_i, j), _cost(d, cycle, after(i, n), j)
    gain = removed - into_i - out_of_i
    if gain <= 0:
        return 0
    into_j, out_of_j = _cost(d, cycle, i, before_j), _cost(d, cycle, i, after(j, n))
    gain -= into_j + out_of_j
    if gain <= 0:
        return 0
    cycle.items[i], cycle.items[j] = cycle.items[j], cycle.items[i]
    edges[before_i], edges[i] = into_i, out_of_i
    edges[before_j], edges[j] = into_j, out_of_j
    touch(cycle, n, i, 1)
    touch(cycle, n, j, 1)
    return gain
