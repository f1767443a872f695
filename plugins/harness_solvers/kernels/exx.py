"""Edge exchange crossover (Maekawa and others).

Each parent is read as a path that ends at one chosen city. While the two paths start at different
cities, each has its prefix up to the other's first city reversed and appended. Once they start
alike they close into the two children, which hold exactly the edges of their parents.
"""

from typing import NamedTuple

import numpy as np

from harness import Distances, inline, kernel, tour_length
from harness_solvers.kernels import rng
from harness_solvers.kernels.machine import move
from harness_solvers.kernels.tours import after, apart, at, before, wrap

_FIRST, _SECOND, _WINNER = range(3)


class Pair(NamedTuple):
    """Two tours, with each city's place in them."""

    tours: np.ndarray
    places: np.ndarray


class Crossing(NamedTuple):
    """The children of one pair of parents."""

    parents: Pair
    children: Pair
    starts: np.ndarray
    """Cities whose edge in the first parent the second lacks. Other starts mostly give clones."""
    unused_starts: np.ndarray
    """One number: how many of `starts`, from the front, are left."""
    winner: np.ndarray
    lengths: np.ndarray
    """Of the _FIRST parent, the _SECOND, and the _WINNER."""
    stream: np.ndarray


def make_pair(n: int) -> Pair:
    return Pair(np.zeros((2, n), np.int32), np.zeros((2, n), np.int32))


def make_crossing(n: int, stream: np.ndarray) -> Crossing:
    return Crossing(
        parents=make_pair(n),
        children=make_pair(n),
        starts=np.zeros(n, np.int32),
        unused_starts=np.zeros(1, np.int64),
        winner=np.zeros(n, np.int32),
        lengths=np.zeros(3, np.int64),
        stream=stream,
    )


@kernel
def match(d: Distances, crossing: Crossing, first: np.ndarray, second: np.ndarray) -> None:
    """Set the parents. The shorter is the winner so far."""
    n, lengths = len(first), crossing.lengths
    set_parents(crossing.parents, first, second)
    lengths[_FIRST], lengths[_SECOND] = tour_length(d, first), tour_length(d, second)
    lengths[_WINNER] = min(lengths[_FIRST], lengths[_SECOND])
    move(crossing.winner, 0, first if lengths[_FIRST] <= lengths[_SECOND] else second, 0, n)
    in_second, count = crossing.parents.places[1], 0
    for i in range(n):
        if apart(in_second[first[i]], in_second[first[after(i, n)]], n):
            crossing.starts[count] = first[i]
            count += 1
    crossing.unused_starts[0] = count


@kernel
def breed(d: Distances, crossing: Crossing) -> bool:
    """Make two children from a fresh start, and update the winner. False if no start is left."""
    lengths, children, n = crossing.lengths, crossing.children, len(crossing.winner)
    unused = crossing.unused_starts[0]
    if unused == 0:
        return False
    pick = rng.below(crossing.stream, unused)
    city = crossing.starts[pick]
    crossing.starts[pick] = crossing.starts[unused - 1]
    crossing.unused_starts[0] = unused - 1

    move(children.tours, 0, crossing.parents.tours, 0, 2 * n)
    move(children.places, 0, crossing.parents.places, 0, 2 * n)
    gain = exchange(d, children, city)
    for side, length in enumerate((lengths[_FIRST] - gain, lengths[_SECOND] + gain)):
        if length < lengths[_WINNER]:
            lengths[_WINNER] = length
            move(crossing.winner, 0, children.tours[side], 0, n)
    return True


@kernel
def set_parents(pair: Pair, first: np.ndarray, second: np.ndarray) -> None:
    for i in range(len(first)):
        pair.tours[0, i], pair.places[0, first[i]] = first[i], i
        pair.tours[1, i], pair.places[1, second[i]] = second[i], i


@kernel
def exchange(d: Distances, pair: Pair, city: int) -> int:
    """Turn the pair into their children. Returns what the first gains and the second loses."""
    n, one, two = pair.tours.shape[1], pair.tours[0], pair.tours[1]
    p_head, p_way = after(pair.places[0, city], n), 1
    q_head, q_way = after(pair.places[1, city], n), 1
    was = tour_length(d, one)
    while one[at(p_head)] != two[at(q_head)]:
        p, q = one[at(p_head)], two[at(q_head)]
        p_head, p_way = _turn(one, pair.places[0], p_head, p_way, q)
        q_head, q_way = _turn(two, pair.places[1], q_head, q_way, p)
    return was - tour_length(d, one)


@inline
def _turn(tour: np.ndarray, places: np.ndarray, head: int, way: int, city: int) -> tuple[int, int]:
    """Reverse and append a path's prefix up to `city`. Returns the path's new head and way.

    The path starts at the place `head`, and runs round the array forwards (1) or backwards (-1).
    As a cycle the change is one reversal, or the reversal of the rest, read the other way.
    """
    n, place = len(tour), places[at(city)]
    count = wrap((place - head) * way, n) + 1
    if 2 * count <= n:
        low, high = (head, place) if way > 0 else (place, head)
        head = wrap(place + way, n)
    else:
        if way > 0:
            low, high = after(place, n), before(head, n)
        else:
            low, high = after(head, n), before(place, n)
        head, way, count = wrap(head - way, n), -way, n - count
    for _ in range(count // 2):
        u, v = tour[at(low)], tour[at(high)]
        tour[at(low)], places[at(v)] = v, low
        tour[at(high)], places[at(u)] = u, high
        low, high = after(low, n), before(high, n)
    return head, way
