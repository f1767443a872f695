"""Particles that stand for whole paths: how they are fused, and unfolded into a tour again."""

from typing import NamedTuple

import numpy as np

from harness import Distances, distance, inline, kernel
from harness_solvers.kernels.tours import FAR


class Particles(NamedTuple):
    """Particle i is the path cities[starts[i] : starts[i + 1]]."""

    cities: np.ndarray
    starts: np.ndarray

    @property
    def number(self) -> int:
        return len(self.starts) - 1

    @property
    def ends(self) -> np.ndarray:
        return np.column_stack([self.cities[self.starts[:-1]], self.cities[self.starts[1:] - 1]])


def fuse(tours: list[np.ndarray]) -> Particles:
    """A particle for each path that all the tours share. One particle means that they agree."""
    first, n = tours[0], len(tours[0])
    shared, places = np.ones(n, bool), np.empty(n, np.int64)
    for tour in tours[1:]:
        places[tour] = np.arange(n)
        apart = np.abs(places[first] - places[np.roll(first, 1)])
        shared &= (apart == 1) | (apart == n - 1)
    starts = np.zeros(1, np.int64) if shared.all() else np.flatnonzero(~shared)
    return Particles(np.roll(first, -starts[0]), np.append(starts - starts[0], n))


def unfold(d: Distances, particles: Particles, ends: np.ndarray, order: np.ndarray) -> np.ndarray:
    """The tour of cities that an order of particles stands for."""
    flips = np.zeros(len(order), np.int64)
    _best_flips(d, ends, order, np.zeros((2, len(order), 2), np.int64), flips)
    firsts, sizes = particles.starts[order], np.diff(particles.starts)[order]
    entries = np.where(flips, firsts + sizes - 1, firsts)
    ways = np.where(flips, -1, 1)
    into_path = np.arange(len(particles.cities)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    return particles.cities[np.repeat(entries, sizes) + into_path * np.repeat(ways, sizes)]


@kernel
def _best_flips(
    d: Distances, ends: np.ndarray, order: np.ndarray, costs: np.ndarray, flips: np.ndarray
) -> None:
    """Which particles face backwards in the shortest tour with this order.

    costs[start, place, flip] is the cheapest way to a place, by the first flip and this one's.
    """
    count = len(order)
    best, first_flip, last_flip = FAR, 0, 0
    for start in range(2):
        costs[start, 0, start], costs[start, 0, 1 - start] = 0, FAR
        for place in range(1, count):
            for flip in range(2):
                cost, _ = _cheaper_entry(d, ends, order, costs[start], place, flip)
                costs[start, place, flip] = cost
        for flip in range(2):
            closing = distance(d, ends[order[-1], 1 - flip], ends[order[0], start])
            if costs[start, -1, flip] + closing < best:
                best, first_flip, last_flip = costs[start, -1, flip] + closing, start, flip
    flips[-1] = last_flip
    for place in range(count - 1, 0, -1):
        _, flips[place - 1] = _cheaper_entry(d, ends, order, costs[first_flip], place, flips[place])


@inline
def _cheaper_entry(
    d: Distances, ends: np.ndarray, order: np.ndarray, costs: np.ndarray, place: int, flip: int
) -> tuple[int, int]:
    """The cost of reaching a place, and the flip of the particle before that gives it."""
    entry, previous = ends[order[place], flip], order[place - 1]
    plain = costs[place - 1, 0] + distance(d, ends[previous, 1], entry)
    flipped = costs[place - 1, 1] + distance(d, ends[previous, 0], entry)
    return min(plain, flipped), int(flipped < plain)
