"""One parent's turn in a generation: choose a mate, cross, mutate."""

from typing import NamedTuple

import numpy as np

from harness import Distances, distance, inline, kernel, routine
from harness_solvers.kernels import rng
from harness_solvers.kernels.eax import child
from harness_solvers.kernels.eax.cycles import find_cycles
from harness_solvers.kernels.eax.population import Tours, copy, member, put
from harness_solvers.kernels.eax.workshop import FAR, Workshop
from harness_solvers.kernels.machine import add
from harness_solvers.kernels.team import enter_python, leave_python
from harness_solvers.kernels.tours import after, reverse


class Breeding(NamedTuple):
    island_size: int
    hesea: bool
    convergence: bool
    crossovers: int
    children: int
    halves: bool
    """Whether an E-set takes each AB-cycle with chance one half, rather than a single one."""
    mutations: int


@kernel
def breed(
    d: Distances,
    old: Tours,
    new: Tours,
    how: Breeding,
    seeds: np.ndarray,
    turn: np.ndarray,
    stop: int,
    w: Workshop,
    shared: np.ndarray,
    baton: np.ndarray,
) -> None:
    """Fill places of the next generation until `turn` reaches `stop`, each by its own stream."""
    leave_python(baton)
    while True:
        i = add(turn, 0, 1)
        if i >= stop:
            enter_python(baton)
            return
        a, stream = member(new, i), seeds[i]
        copy(member(old, i), a)
        b = member(old, choose_mate(old, i, how, shared, stream))
        for _ in range(how.crossovers if how.convergence else 1):
            if not _cross(d, w, a, b, how, stream):
                break
        if how.convergence and mutate(d, a.order, how.mutations, stream):
            put(d, new, i, a.order)


@routine
def choose_mate(old: Tours, i: int, how: Breeding, shared: np.ndarray, stream: np.ndarray) -> int:
    """Anyone else; or, by HeSEA, one on i's island with at most the mean of edges in common."""
    if not how.hesea:
        return (i + 1 + rng.below(stream, len(old.order) - 1)) % len(old.order)
    first, total = i - i % how.island_size, 0
    for j in range(first, first + how.island_size):
        shared[j] = _shared_ends(old.pairs[i], old.pairs[j]) if j != i else 0
        total += shared[j]
    mate, seen = i, 0
    for j in range(first, first + how.island_size):
        if j != i and shared[j] * (how.island_size - 1) <= total:
            seen += 1
            mate = j if rng.below(stream, seen) == 0 else mate
    return mate


@inline
def _shared_ends(ours: np.ndarray, theirs: np.ndarray) -> int:
    """Twice the number of edges that two tours share. A word holds a city's two neighbours."""
    count = 0
    for city in range(len(ours)):
        straight = ours[city] ^ theirs[city]
        crossed = ours[city] ^ (theirs[city] << 32 | theirs[city] >> 32)
        count += int(straight >> 32 == 0) + int(straight << 32 == 0)
        count += int(crossed >> 32 == 0) + int(crossed << 32 == 0)
    return count


@inline
def _cross(
    d: Distances, w: Workshop, a: Tours, b: Tours, how: Breeding, stream: np.ndarray
) -> bool:
    """One crossover, which gives its shortest child. Returns whether another is worth a try."""
    count = find_cycles(w.cycles, a, b, stream, len(a.order) if how.halves else how.children)
    # In convergence mode a child must beat its parent.
    floor = 0 if how.convergence else -FAR // 2
    best = floor
    for k in range(min(count, how.children)):
        size = 1
        w.chosen[0] = k
        if how.halves:
            size = 0
            while size == 0:
                for cycle in range(count):
                    w.chosen[size] = cycle
                    size += rng.below(stream, 2)
        gain = child.make_child(d, w, a, size, best, stream)
        if gain > best and a.length[0] - gain != b.length[0]:  # A copy of B is no child.
            best = gain
            child.keep(w)
        child.undo(w, a)
    if best > floor:
        child.adopt(w, a, best)
    return best > floor or count >= how.children


@kernel
def mutate(d: Distances, tour: np.ndarray, tries: int, stream: np.ndarray) -> int:
    """Try random 2-opt and 3-opt moves in turn, and keep those that gain. Returns the gain."""
    n, gained = len(tour), 0
    for attempt in range(tries):
        i, j, k = rng.below(stream, n), rng.below(stream, n), rng.below(stream, n)
        low, high = min(i, j), max(i, j)
        if attempt % 2 == 0:
            gained += _try_two_opt(d, tour, low, high)
        else:
            middle = max(low, min(high, k))
            gained += _try_three_opt(d, tour, min(low, k), middle, max(high, k))
    return gained


@inline
def _try_two_opt(d: Distances, tour: np.ndarray, i: int, j: int) -> int:
    """Reverse the stretch after place i, up to j."""
    if i == j:
        return 0
    a, b, c, e = tour[i], tour[i + 1], tour[j], tour[after(j, len(tour))]
    gain = distance(d, a, b) + distance(d, c, e) - distance(d, a, c) - distance(d, b, e)
    if gain <= 0:
        return 0
    reverse(tour, len(tour), i + 1, j - i)
    return gain


@inline
def _try_three_opt(d: Distances, tour: np.ndarray, i: int, j: int, k: int) -> int:
    """Let the stretch after place i, up to j, change places with the next, up to k."""
    if i == j or j == k:
        return 0
    n = len(tour)
    a, b, c, e, f, g = tour[i], tour[i + 1], tour[j], tour[j + 1], tour[k], tour[after(k, n)]
    gain = distance(d, a, b) + distance(d, c, e) + distance(d, f, g)
    gain -= distance(d, a, e) + distance(d, f, b) + distance(d, c, g)
    if gain <= 0:
        return 0
    reverse(tour, n, i + 1, j - i)
    reverse(tour, n, j + 1, k - j)
    reverse(tour, n, i + 1, k - i)
    return gain
