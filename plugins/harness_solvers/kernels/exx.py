"""Edge exchange crossover (Maekawa and others). The two children hold exactly the edges of their parents."""

from typing import NamedTuple

import numpy as np

from harness import Distances, inline, kernel
from harness_solvers.kernels import rng
from harness_solvers.kernels.machine import move
from harness_solvers.kernels.tours import after, at, before, tour_length, wrap


class Pair(NamedTuple):
    """Two tours, with each city's place in them."""

    tours: np.ndarray
    places: np.ndarray


def make_pair(n: int) -> Pair:
    return Pair(np.zeros((2, n), np.int32), np.zeros((2, n), np.int32))


@kernel
def set_parents(pair: Pair, first: np.ndarray, second: np.ndarray) -> None:
    for i in range(len(first)):
        pair.tours[0, i], pair.places[0, first[i]] = first[i], i
        pair.tours[1, i], pair.places[1, second[i]] = second[i], i


@inline
def _turn(tour: np.ndarray, places: np.ndarray, head: int, way: int, city: int) -> tuple[int, int]:
    """Of the path that starts at `head` and runs `way` round the array, reverse and append the part up to `city`.

    As a cycle that is one reversal, or the reversal of the rest read the other way. Returns the new head and way.
    """
    n, place = len(tour), places[at(city)]
    count = wrap((place - head) * way, n) + 1
    if 2 * count <= n:
        low, high = (head, place) if way > 0 else (place, head)
        head = wrap(place + way, n)
    else:
        low, high = (
            (after(place, n), before(head, n)) if way > 0 else (after(head, n), before(place, n))
        )
        head, way, count = wrap(head - way, n), -way, n - count
    for _ in range(count // 2):
        u, v = tour[at(low)], tour[at(high)]
        tour[at(low)], tour[at(high)], places[at(v)], places[at(u)] = v, u, low, high
        low, high = after(low, n), before(high, n)
    return head, way


@kernel
def exchange(d: Distances, pair: Pair, city: int) -> int:
    """Turn the pair into their children, starting at `city`. Returns what the first gains and the second loses."""
    n, one, two = pair.tours.shape[1], pair.tours[0], pair.tours[1]
    p_head, q_head, p_way, q_way = (
        after(pair.places[0, city], n),
        after(pair.places[1, city], n),
        1,
        1,
    )
    was = tour_length(d, one)
    while one[at(p_head)] != two[at(q_head)]:
        p, q = one[at(p_head)], two[at(q_head)]
        p_head, p_way = _turn(one, pair.places[0], p_head, p_way, q)
        q_head, q_way = _turn(two, pair.places[1], q_head, q_way, p)
    return was - tour_length(d, one)


class Crossing(NamedTuple):
    """The children of one pair of parents."""

    parents: Pair
    children: Pair
    starts: np.ndarray
    """Cities whose edge in the first parent the second lacks. Any other start mostly gives clones."""
    counts: np.ndarray
    """Unused starts; the parents' lengths; the winner's."""
    winner: np.ndarray
    stream: np.ndarray


def make_crossing(n: int, stream: np.ndarray) -> Crossing:
    return Crossing(
        make_pair(n),
        make_pair(n),
        np.zeros(n, np.int32),
        np.zeros(4, np.int64),
        np.zeros(n, np.int32),
        stream,
    )


@kernel
def match(d: Distances, crossing: Crossing, first: np.ndarray, second: np.ndarray) -> None:
    """Set the parents. The shorter is the winner so far."""
    n, counts, places = len(first), crossing.counts, crossing.parents.places
    set_parents(crossing.parents, first, second)
    counts[0], counts[1], counts[2] = 0, tour_length(d, first), tour_length(d, second)
    counts[3] = min(counts[1], counts[2])
    move(crossing.winner, 0, first if counts[1] <= counts[2] else second, 0, n)
    for i in range(n):
        crossing.starts[counts[0]] = first[i]
        counts[0] += 1 < abs(places[1, first[i]] - places[1, first[after(i, n)]]) < n - 1


@kernel
def breed(d: Distances, crossing: Crossing) -> bool:
    """Make two children from a fresh start, and update the winner. False if no start is left."""
    counts, children, n = crossing.counts, crossing.children, len(crossing.winner)
    if counts[0] == 0:
        return False
    pick = rng.below(crossing.stream, counts[0])
    city, counts[0] = crossing.starts[pick], counts[0] - 1
    crossing.starts[pick] = crossing.starts[counts[0]]
    move(children.tours, 0, crossing.parents.tours, 0, 2 * n)
    move(children.places, 0, crossing.parents.places, 0, 2 * n)
    gain = exchange(d, children, city)
    for side in range(2):
        length = counts[2] + gain if side else counts[1] - gain
        if length < counts[3]:
            counts[3] = length
            move(crossing.winner, 0, children.tours, side * n, n)
    return True
