"""Uniform random 2-opt moves under the Metropolis rule."""

import math
from typing import NamedTuple

import numpy as np

from harness import Distances, Run, distance, kernel, neighbours
from harness_solvers.kernels import lk, rng
from harness_solvers.kernels.greedy import greedy_tour
from harness_solvers.kernels.machine import move
from harness_solvers.kernels.tours import after, at, measure, random_tour, tour_length, two_opt

CURRENT, BEST, SAVED = range(3)
_BITS = np.uint64(28)
# A move passes if delta < -T ln u. The top 8 bits of u bound that, so nearly all moves fail on one distance.
_CEILINGS = np.concatenate([[np.inf], -np.log(np.arange(1, 256) / 256)])


class Walk(NamedTuple):
    tour: np.ndarray
    edges: np.ndarray
    best: np.ndarray
    lengths: np.ndarray
    """Of the tour, of the best so far, and of the copy in `best`."""
    stream: np.ndarray


def start_walk(run: Run) -> Walk:
    n = run.instance.n
    arrays = np.zeros(n, np.int32), np.zeros(n, run.instance.distance_dtype), np.zeros(n, np.int32)
    walk = Walk(*arrays, np.zeros(3, np.int64), rng.stream(run.rng))
    restart(run.instance.distances, walk, random_tour(run.rng, n))
    run.offer(walk.tour)
    return walk


def restart(d: Distances, walk: Walk, tour: np.ndarray) -> None:
    walk.tour[:] = walk.best[:] = tour
    walk.lengths[:] = measure(d, walk.tour, walk.edges, len(tour))


def mean_edge(run: Run) -> float:
    """The mean edge of a quick 2-opt tour, which is the scale of useful temperatures. The tour is thrown away."""
    instance = run.instance
    near = neighbours(instance, 6)
    tour = lk.improved(run, lk.make_search(near, 0, run.rng), greedy_tour(instance, near))
    return max(tour_length(instance.distances, tour) / instance.n, 1e-9)


@kernel
def anneal(d: Distances, walk: Walk, temperature: float, moves: int) -> None:
    tour, edges, n = walk.tour, walk.edges, len(walk.tour)
    counter, length, best, saved = (
        walk.stream[0],
        walk.lengths[CURRENT],
        walk.lengths[BEST],
        walk.lengths[SAVED],
    )
    for _ in range(moves):
        counter += rng.GOLDEN
        word = rng.mix(counter)
        i, j, coarse = (
            rng.scaled(word << np.uint64(4), n),
            rng.scaled(word >> np.uint64(24), n),
            word >> (_BITS + _BITS),
        )
        delta = distance(d, tour[at(i)], tour[at(j)]) - edges[at(i)] - edges[at(j)]
        ceiling = temperature * _CEILINGS[coarse]
        if delta > ceiling or i == j:
            continue
        delta += distance(d, tour[at(after(i, n))], tour[at(after(j, n))])
        if delta > 0:
            if delta > ceiling:
                continue
            counter += rng.GOLDEN
            u = (np.int64(coarse) + (rng.scaled(rng.mix(counter), 1 << 30) + 0.5) * 2.0**-30) / 256
            if not delta < -temperature * math.log(u):
                continue
            if best < saved:  # The best is copied only when the walk is about to leave it.
                move(walk.best, 0, tour, 0, n)
                saved = best
        two_opt(d, tour, edges, i, j)
        length += delta
        best = min(best, length)
    if best < saved:
        move(walk.best, 0, tour, 0, n)
    walk.stream[0], walk.lengths[CURRENT], walk.lengths[BEST], walk.lengths[SAVED] = (
        counter,
        length,
        best,
        best,
    )
