"""IPSO in numba, step for step as the thesis gives it. The benchmark and the tests use it.

It draws the same random numbers as `ipso`, so both make the same search. Each step is one plain
loop, written to be quick: unsigned indices, no branch where a sum will do, and rows of the table
rather than columns.
"""

import numba
import numpy as np

from harness_solvers.kernels.rng import below, uniform
from harness_solvers.kernels.tours import FAR, at


@numba.njit
def length(d: np.ndarray, tour: np.ndarray) -> int:
    total, last = 0, tour[-1]
    for city in tour:
        total += d[at(last), at(city)]
        last = city
    return total


@numba.njit
def random_path(tour: np.ndarray, weight: float, stream: np.ndarray, path: np.ndarray) -> int:
    n = len(tour)
    count = int(weight * uniform(stream) * (n + 1))
    start = below(stream, n)
    for k in range(count):
        path[k] = tour[at(start + k if start + k < n else start + k - n)]
    return count


@numba.njit
def drop(cities: np.ndarray, free: np.ndarray) -> int:
    """Move the free cities to the front, and return how many there are."""
    kept = 0
    for city in cities:
        cities[at(kept)] = city
        kept += free[at(city)]
    return kept


@numba.njit
def insert(
    d: np.ndarray,
    symmetric: bool,
    x: np.ndarray,
    size: int,
    path: np.ndarray,
    closed: tuple[int, int],
) -> int:
    """Put `path` in the cycle x[:size], at the cheapest edge outside `closed`. Returns where."""
    best, place, flip = FAR, -1, False
    head, tail = at(path[0]), at(path[-1])
    x[size] = x[0]
    for start, stop in ((0, closed[0]), (max(closed), size)):
        for i in range(start, stop):
            u, v = at(x[at(i)]), at(x[at(i + 1)])
            forward = (d[head, u] if symmetric else d[u, head]) + d[tail, v] - d[u, v]
            backward = d[tail, u] + d[head, v] - d[u, v] if symmetric else FAR
            if min(forward, backward) < best:
                best, place, flip = min(forward, backward), i, backward < forward
    count = len(path)
    for i in range(size - 1, place, -1):
        x[at(i + count)] = x[at(i)]
    for k in range(count):
        x[at(place + 1 + k)] = path[at(count - 1 - k if flip else k)]
    return place + 1


@numba.njit
def update(
    d: np.ndarray,
    symmetric: bool,
    x: np.ndarray,
    own: np.ndarray,
    guide: np.ndarray,
    free: np.ndarray,
) -> None:
    """Steps 2 to 4, for the path `own` from p and the path `guide` from g."""
    free[:] = 1
    for city in guide:
        free[at(city)] = 0
    own = own[: drop(own, free)]
    for city in own:
        free[at(city)] = 0
    size, first = drop(x, free), 0
    if len(own):
        first = insert(d, symmetric, x, size, own, (0, 0))
    if len(guide):
        insert(d, symmetric, x, size + len(own), guide, (first, first + len(own) - 1))


@numba.njit
def search(
    d: np.ndarray,
    symmetric: bool,
    x: np.ndarray,
    p: np.ndarray,
    streams: np.ndarray,
    c1: float,
    c2: float,
    steps: int,
) -> np.ndarray:
    """Move the swarm of tours x, whose bests are p. Returns g."""
    m, n = x.shape
    lengths = np.empty(m, np.int64)
    for i in range(m):
        lengths[i] = length(d, p[i])
    own, guide, free = np.empty(n, np.int32), np.empty(n, np.int32), np.empty(n, np.int8)
    for _ in range(steps):
        g = p[lengths.argmin()].copy()
        for i in range(m):
            from_p = random_path(p[i], c1, streams[i], own)
            from_g = random_path(g, c2, streams[i], guide)
            update(d, symmetric, x[i], own[:from_p], guide[:from_g], free)
            new = length(d, x[i])
            if new < lengths[i]:
                lengths[i] = new
                for k in range(n):
                    p[i, k] = x[i, k]
    return p[lengths.argmin()]
