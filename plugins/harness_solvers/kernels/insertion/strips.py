"""Tours and paths that carry their edge lengths, so that a stretch is moved and never priced."""

import math
from typing import NamedTuple

import numpy as np

from harness import Instance, Run, inline
from harness_solvers.kernels.machine import LANES, LINE_BYTES, move
from harness_solvers.kernels.tours import at, measure, random_tour


class Strip(NamedTuple):
    """edges[i] is the cost from cities[i] to the next city, which for a cycle's last is its first.

    Vector scans read up to LANES places past the end, so the arrays are longer than n, and hold
    cities there too. With two axes it is a table of strips, one a row.
    """

    cities: np.ndarray
    edges: np.ndarray


def aligned_zeros(shape: tuple[int, ...], dtype: np.dtype | type) -> np.ndarray:
    """An array that starts on a cache line, so that a vector load does not straddle two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + LINE_BYTES, np.uint8)
    start = -raw.ctypes.data % LINE_BYTES
    return raw[start : start + size].view(dtype).reshape(shape)


def strip_width(n: int) -> int:
    return (n // LANES + 2) * LANES


def make_strips(instance: Instance, *rows: int) -> Strip:
    """One strip, or a table of so many rows."""
    shape = (*rows, strip_width(instance.n))
    # No table of distances has 2**15 cities, and kernels are compiled apart for tables anyway.
    city_type = np.int16 if isinstance(instance.distances, np.ndarray) else np.int32
    return Strip(aligned_zeros(shape, city_type), aligned_zeros(shape, instance.distance_dtype))


def random_strips(run: Run, count: int) -> tuple[Strip, np.ndarray]:
    """A table of random tours, and their lengths. The first is offered as soon as it is made."""
    instance, n = run.instance, run.instance.n
    tours, lengths = make_strips(instance, count), np.zeros(count, np.int64)
    for i in range(count):
        tours.cities[i, :n] = tour = random_tour(run.rng, n)
        lengths[i] = measure(instance.distances, tour, tours.edges[i], n)
        if i == 0:
            run.offer(tour)
    return tours, lengths


@inline
def row(table: Strip, i: int) -> Strip:
    return Strip(table.cities[at(i)], table.edges[at(i)])


@inline
def copy(target: Strip, to: int, source: Strip, start: int, count: int) -> None:
    """Copy `count` places. The two stretches may overlap."""
    move(target.cities, to, source.cities, start, count)
    move(target.edges, to, source.edges, start, count)


@inline
def take_path(path: Strip, tour: Strip, n: int, start: int, count: int) -> None:
    """Copy `count` places from `start` on, round the end of the tour if need be."""
    before_end = min(count, n - start)
    copy(path, 0, tour, start, before_end)
    if before_end < count:
        copy(path, before_end, tour, 0, count - before_end)
