"""Tours held as arrays of cities, some with the length of each outgoing edge beside them."""

from collections.abc import Callable
from typing import SupportsInt, cast

import numpy as np

from harness import Distances, distance, inline, kernel, routine

FAR = 1 << 61
"""Longer than any tour, and safe to add to itself."""

wide = cast(Callable[[SupportsInt], int], np.int64)
"""Widens a city read from an int32 array, so that numba compiles each callee only once."""


def random_tours(rng: np.random.Generator, count: int, n: int) -> np.ndarray:
    return rng.permuted(np.tile(np.arange(n, dtype=np.int32), (count, 1)), axis=1)


def random_tour(rng: np.random.Generator, n: int) -> np.ndarray:
    return rng.permutation(n).astype(np.int32)


@inline
def after(i: int, n: int) -> int:
    return i + 1 if i + 1 < n else 0


@inline
def before(i: int, n: int) -> int:
    return i - 1 if i > 0 else n - 1


@inline
def wrap(i: int, n: int) -> int:
    """i modulo n, for i from -n to 2n - 1."""
    if i < 0:
        return i + n
    return i - n if i >= n else i


@inline
def at(i: int) -> int:
    """An index known not to be negative, and not for arithmetic.

    numba then drops its wrap-around test, which blocks vector code.
    """
    return np.uint64(i)  # type: ignore[return-value]


@inline
def apart(i: int, j: int, n: int) -> bool:
    """Whether two places on a cycle of n are neither the same nor neighbours."""
    return 1 < abs(i - j) < n - 1


@kernel
def measure(d: Distances, tour: np.ndarray, edges: np.ndarray, n: int) -> int:
    """Fill edges[i] with the cost from tour[i] to the next city. Returns their sum."""
    total = 0
    for i in range(n):
        edges[i] = distance(d, tour[i], tour[after(i, n)])
        total += edges[i]
    return total


@routine
def reverse(items: np.ndarray, n: int, first: int, count: int) -> None:
    """Reverse `count` items from `first` on, round the end of the first n items if need be."""
    last, swaps = wrap(first + count - 1, n), count // 2
    while swaps > 0:
        stretch = min(swaps, n - first, last + 1)
        for k in range(stretch):
            i, j = at(first + k), at(last - k)
            items[i], items[j] = items[j], items[i]
        first, last, swaps = wrap(first + stretch, n), wrap(last - stretch, n), swaps - stretch


@routine
def two_opt(d: Distances, tour: np.ndarray, edges: np.ndarray, i: int, j: int) -> None:
    """Replace the edges that leave places i and j, by reversing the shorter side."""
    n = len(tour)
    count = wrap(j - i, n)
    if 2 * count > n:
        i, j, count = j, i, n - count
    reverse(tour, n, after(i, n), count)
    reverse(edges, n, after(i, n), count - 1)
    edges[i] = distance(d, tour[i], tour[after(i, n)])
    edges[j] = distance(d, tour[j], tour[after(j, n)])
