"""IPSO in numba, written step for step as the thesis gives it. The speed benchmark and the tests measure against it.

It draws the same random numbers as `ipso`, so both make the same search.
"""

import numba
import numpy as np

from harness_solvers.kernels.rng import below, uniform


@numba.njit
def length(d: np.ndarray, tour: np.ndarray) -> int:
    total = 0
    for i in range(len(tour)):
        total += d[tour[i - 1], tour[i]]
    return total


@numba.njit
def random_path(tour: np.ndarray, weight: float, stream: np.ndarray, path: np.ndarray) -> int:
    n = len(tour)
    count = int(weight * uniform(stream) * (n + 1))
    start = below(stream, n)
    for k in range(count):
        path[k] = tour[start + k if start + k < n else start + k - n]
    return count


@numba.njit
def drop(cities: np.ndarray, count: int, taken: np.ndarray) -> int:
    kept = 0
    for i in range(count):
        if not taken[cities[i]]:
            cities[kept] = cities[i]
            kept += 1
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
    """Put `path` into the cycle x[:size] at the cheapest edge outside `closed`. Returns where it starts."""
    best, place, flip = 1 << 62, -1, False
    head, tail = path[0], path[-1]
    for i in range(size):
        if closed[0] <= i < closed[1]:
            continue
        u, v = x[i], x[i + 1 if i + 1 < size else 0]
        forward = d[u, head] + d[tail, v] - d[u, v]
        backward = d[u, tail] + d[head, v] - d[u, v]
        if forward < best:
            best, place, flip = forward, i, False
        if symmetric and backward < best:
            best, place, flip = backward, i, True
    for i in range(size - 1, place, -1):
        x[i + len(path)] = x[i]
    for k in range(len(path)):
        x[place + 1 + k] = path[len(path) - 1 - k if flip else k]
    return place + 1


@numba.njit
def update(
    d: np.ndarray,
    symmetric: bool,
    x: np.ndarray,
    own: np.ndarray,
    guide: np.ndarray,
    taken: np.ndarray,
) -> None:
    """Steps 2 to 4, for the path `own` from p and the path `guide` from g."""
    taken[:] = False
    for city in guide:
        taken[city] = True
    own = own[: drop(own, len(own), taken)]
    for city in own:
        taken[city] = True
    size, first = drop(x, len(x), taken), 0
    if len(own):
        first = insert(d, symmetric, x, size, own, (0, 0))
    if len(guide):
        insert(d, symmetric, x, size + len(own), guide, (first, first + len(own) - 1))


@numba.njit
def search(
    d: np.ndarray,
    symmetric: bool,
    x: np.ndarray,
    streams: np.ndarray,
    c1: float,
    c2: float,
    steps: int,
) -> np.ndarray:
    """Returns g. x is left as the swarm's last tours."""
    m, n = x.shape
    p = x.copy()
    lengths = np.empty(m, np.int64)
    for i in range(m):
        lengths[i] = length(d, p[i])
    own, guide, taken = np.empty(n, np.int32), np.empty(n, np.int32), np.empty(n, np.bool_)
    for _ in range(steps):
        g = p[lengths.argmin()].copy()
        for i in range(m):
            from_p = random_path(p[i], c1, streams[i], own)
            from_g = random_path(g, c2, streams[i], guide)
            update(d, symmetric, x[i], own[:from_p], guide[:from_g], taken)
            new = length(d, x[i])
            if new < lengths[i]:
                lengths[i] = new
                p[i] = x[i]
    return p[lengths.argmin()]
