"""Edits parent A into a child, and back, at a cost that follows the edges that change.

Only A's `links` and `costs` are edited. Its `order` and `places` still describe the parent, and
that is what makes a child cheap to take apart:

- A cut is the place in `order` after which an edge of A was removed. The sorted cuts split `order`
  into segments; segment k ends at cut k, and segment 0 may wrap round the end.
- The child is made of whole segments, so following the new edges from one segment's end to the
  next labels every segment with its subtour.
- The smallest subtour is joined to another by a 2-edge exchange, and takes its label. A join does
  not split segments, because both halves would have the same label.

Every change to a link is logged in `edits`. `undo` plays the log backward, and `adopt` plays a kept
log forward.
"""

import numpy as np

from harness import inline, routine
from harness_solvers.kernels.eax.joins import join_smallest
from harness_solvers.kernels.eax.population import Tours, reorder
from harness_solvers.kernels.eax.workshop import (
    EDIT,
    EDITS,
    FAR,
    KEPT,
    Workshop,
    fresh_mark,
    relink,
    segment_ends,
)
from harness_solvers.kernels.graph import Costs, cost
from harness_solvers.kernels.machine import move
from harness_solvers.kernels.tours import after, at, before, wide, wrap


@routine
def make_child(d: Costs, w: Workshop, a: Tours, size: int, needed: int, stream: np.ndarray) -> int:
    """Apply the first `size` chosen cycles to A, and join the subtours. Returns the length gained.

    If that cannot exceed `needed`, it may return -FAR and leave subtours. Call `undo` next.
    """
    cities, n, gain, cuts = w.cycles.cities, len(a.order), 0, 0
    w.counts[EDITS] = 0
    for k in range(size):
        first, stop = w.cycles.starts[w.chosen[k]], w.cycles.starts[w.chosen[k] + 1]
        last = wide(cities[stop - 1])
        back = cost(d, last, wide(cities[first]))
        for i in range(first, stop, 2):  # A's edge u-v gives way to B's last-u and v-onward.
            u, v = wide(cities[at(i)]), wide(cities[at(i + 1)])
            onward = wide(cities[at(i + 2 if i + 2 < stop else first)])
            price = cost(d, v, onward)
            gain += relink(w, a, u, v, last, back) - price
            relink(w, a, v, u, onward, price)
            w.cuts[at(cuts)] = cut_between(a, u, v)
            cuts, last, back = cuts + 1, v, price
    _sort_cuts(w, cuts, n)
    subtours = _label_subtours(w, a, cuts)
    for left in range(subtours, 1, -1):
        limit = gain - needed if left == 2 else FAR
        price = join_smallest(d, w, a, cuts, subtours, limit, stream)
        if price == FAR:
            return -FAR
        gain -= price
    return gain


@inline
def cut_between(a: Tours, u: int, v: int) -> int:
    """The place after which `order` has the edge u-v."""
    p, q = wide(a.places[at(u)]), wide(a.places[at(v)])
    return min(p, q) if abs(p - q) == 1 else len(a.order) - 1


@inline
def edit_count(w: Workshop) -> int:
    return w.counts[EDITS]


@inline
def undo(w: Workshop, a: Tours) -> None:
    for i in range(w.counts[EDITS] - EDIT, -1, -EDIT):
        slot = at(w.edits[at(i)])
        a.links[slot], a.costs[slot] = w.edits[at(i + 1)], w.edits[at(i + 2)]


@inline
def keep(w: Workshop) -> None:
    """Remember the present child, for `adopt`."""
    move(w.kept, 0, w.edits, 0, w.counts[EDITS])
    w.counts[KEPT] = w.counts[EDITS]


@routine
def adopt(w: Workshop, a: Tours, gain: int) -> int:
    """Turn A into the child that was kept. Returns the extent of its edits in `kept`."""
    _replay(w, a, gain)
    reorder(a)
    return w.counts[KEPT]


@routine
def adopt_in_place(w: Workshop, a: Tours, gain: int) -> int:
    """Like `adopt`, but the longest unedited stretch stays where it is, and the rest are copied."""
    _replay(w, a, gain)
    n, cuts = len(a.order), 0
    for i in range(0, w.counts[KEPT], EDIT):
        city, old = w.kept[at(i)] >> 1, w.kept[at(i + 1)]
        place = a.places[at(city)]
        w.cuts[at(cuts)] = place
        cuts += old == a.order[at(after(place, n))]
        if cuts == n:
            break
    if not 0 < cuts < n // 8:
        reorder(a)
        return w.counts[KEPT]
    _sort_cuts(w, cuts, n)
    _copy_segments(w, a, _drop_repeats(w.cuts, cuts))
    return w.counts[KEPT]


@inline
def _replay(w: Workshop, a: Tours, gain: int) -> None:
    for i in range(0, w.counts[KEPT], EDIT):
        a.links[w.kept[i]], a.costs[w.kept[i]] = w.kept[i + 3], w.kept[i + 4]
    for i in range(0, w.counts[KEPT], EDIT):
        low, high = w.kept[i] & ~1, w.kept[i] | 1
        if a.links[low] > a.links[high]:
            a.links[low], a.links[high] = a.links[high], a.links[low]
            a.costs[low], a.costs[high] = a.costs[high], a.costs[low]
    a.length[0] -= gain


@inline
def _drop_repeats(items: np.ndarray, count: int) -> int:
    kept = 1
    for k in range(1, count):
        items[at(kept)] = items[at(k)]
        kept += items[at(k)] != items[at(kept - 1)]
    return kept


@inline
def _copy_segments(w: Workshop, a: Tours, cuts: int) -> None:
    """Lay the segments out in the order of the links, going on from the end of the longest."""
    n, staying, staying_size = len(a.order), 0, 0
    for segment in range(cuts):
        first, last = segment_ends(w, segment, cuts, n)
        w.segment_of[at(a.order[at(first)])] = w.segment_of[at(a.order[at(last)])] = segment
        if wrap(last - first, n) >= staying_size:
            staying, staying_size = segment, wrap(last - first, n) + 1
    end = wide(w.cuts[staying])
    here, came_from, filled = wide(a.order[end]), wide(a.order[before(end, n)]), 0
    while filled < n - staying_size:
        entry = _onward(a, here, came_from)
        first, last = segment_ends(w, w.segment_of[at(entry)], cuts, n)
        size, place = wrap(last - first, n) + 1, wide(a.places[at(entry)])
        direction = 1 if place == first else -1
        for k in range(size):
            w.members[at(filled + k)] = a.order[at(wrap(place + direction * k, n))]
        filled += size
        came_from = wide(w.members[at(filled - 2)]) if size > 1 else here
        here = wide(w.members[at(filled - 1)])
    for k in range(filled):
        place = wrap(end + 1 + k, n)
        a.order[at(place)], a.places[at(w.members[at(k)])] = w.members[at(k)], place


@inline
def _onward(a: Tours, city: int, came_from: int) -> int:
    return wide(a.links[at(2 * city)] ^ a.links[at(2 * city + 1)] ^ came_from)


@inline
def _sort_cuts(w: Workshop, count: int, n: int) -> None:
    """By insertion if they are few, and by marking their places if not."""
    cuts = w.cuts
    if count * count > 4 * n:
        mark, filled = fresh_mark(w), 0
        for k in range(count):
            w.marks[at(cuts[k])] = mark
        for place in range(n):
            cuts[at(filled)] = place
            filled += w.marks[place] == mark
        for k in range(filled, count):  # Repeated cuts leave room at the end.
            cuts[k] = cuts[k - 1]
        return
    for k in range(1, count):
        cut, i = cuts[k], k
        while i > 0 and cuts[at(i - 1)] > cut:
            cuts[at(i)] = cuts[at(i - 1)]
            i -= 1
        cuts[at(i)] = cut


@inline
def _label_subtours(w: Workshop, a: Tours, cuts: int) -> int:
    """Follow the new edges from segment to segment. Returns the number of subtours."""
    n, subtours = len(a.order), 0
    for segment in range(cuts):
        first, last = segment_ends(w, segment, cuts, n)
        w.segment_of[at(a.order[at(first)])] = w.segment_of[at(a.order[at(last)])] = segment
        w.labels[segment] = -1
    for origin in range(cuts):
        if w.labels[origin] >= 0:
            continue
        segment, size = origin, 0
        entry = wide(a.order[at(w.cuts[origin])])
        came_from = wide(a.links[at(2 * entry)])
        while w.labels[at(segment)] < 0:
            w.labels[at(segment)] = subtours
            first, last = segment_ends(w, segment, cuts, n)
            size += wrap(last - first, n) + 1
            leave = entry
            if first != last:
                rising = a.order[at(first)] == entry
                leave = wide(a.order[at(last if rising else first)])
                came_from = wide(a.order[at(before(last, n) if rising else after(first, n))])
            entry, came_from = _onward(a, leave, came_from), leave
            segment = w.segment_of[at(entry)]
        w.sizes[subtours] = size
        subtours += 1
    return subtours
