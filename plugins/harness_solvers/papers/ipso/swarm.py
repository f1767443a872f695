"""The swarm, and the particle update that every form of IPSO shares."""

from typing import NamedTuple

import numpy as np

from harness import Distances, Run, inline, routine
from harness_solvers.kernels import edges, rng
from harness_solvers.kernels.insertion import Bench, insert_paths, padded, take_path
from harness_solvers.kernels.machine import move
from harness_solvers.kernels.tours import measure, random_tour

X, P = 0, 1


class Swarm(NamedTuple):
    n: int
    c1: float
    c2: float
    x: np.ndarray
    x_edges: np.ndarray
    p: np.ndarray
    p_edges: np.ndarray
    lengths: np.ndarray
    """Of x and p, with a row a particle so that threads share no cache line."""
    streams: np.ndarray
    """One a particle, so that results do not depend on which thread moves it."""


def make_swarm(run: Run) -> Swarm:
    instance, m = run.instance, run.params.m
    x = np.zeros((m, padded(instance.n)), np.int32)
    x_edges = np.zeros(x.shape, instance.distance_dtype)
    lengths = np.zeros((m, 16), np.int64)
    for i in range(m):
        x[i, : instance.n] = random_tour(run.rng, instance.n)
        lengths[i, :2] = measure(instance.distances, x[i], x_edges[i], instance.n)
        if i == 0:
            run.offer(x[0, : instance.n])
    c1, c2 = run.params.c1, run.params.c2
    return Swarm(
        instance.n, c1, c2, x, x_edges, x.copy(), x_edges.copy(), lengths, rng.streams(run.rng, m)
    )


def report(run: Run, swarm: Swarm) -> None:
    """Offer g, and now and then record the five series of the thesis's section 4.7.3."""
    best, symmetric = swarm.lengths[:, P].argmin(), run.instance.symmetric
    run.offer(swarm.p[best, : swarm.n])
    # Few enough samples to cost under 1% of a timed run.
    if run.sample_due(
        min(50, (run.budget.seconds or np.inf) / (2e-6 * len(swarm.x) * swarm.n + 0.01))
    ):
        x, p = edges.links_of(swarm.x[:, : swarm.n]), edges.links_of(swarm.p[:, : swarm.n])
        g = p[best : best + 1]
        run.record("Dx", edges.density(x, symmetric))
        run.record("Dp", edges.density(p, symmetric))
        run.record("Sxp", edges.similarity(x, p, symmetric))
        run.record("Sxg", edges.similarity(x, g, symmetric))
        run.record("Spg", edges.similarity(p, g, symmetric))


@routine
def fly(
    d: Distances, swarm: Swarm, bench: Bench, i: int, g: np.ndarray, g_edges: np.ndarray
) -> None:
    """Move particle i: insert a random path of its p, then one of g, into its x."""
    n, stream = swarm.n, swarm.streams[i]
    own = int(swarm.c1 * rng.uniform(stream) * (n + 1))
    take_path(
        swarm.p[i], swarm.p_edges[i], n, rng.below(stream, n), own, bench.own, bench.own_edges
    )
    guide = int(swarm.c2 * rng.uniform(stream) * (n + 1))
    take_path(g, g_edges, n, rng.below(stream, n), guide, bench.guide, bench.guide_edges)
    swarm.lengths[i, X] = insert_paths(d, bench, swarm.x[i], swarm.x_edges[i], n, own, guide)


@inline
def remember(swarm: Swarm, i: int) -> None:
    """If x beats p, it becomes p."""
    if swarm.lengths[i, X] < swarm.lengths[i, P]:
        swarm.lengths[i, P] = swarm.lengths[i, X]
        copy_best(swarm.x[i], swarm.x_edges[i], swarm.p[i], swarm.p_edges[i], swarm.n)


@inline
def copy_best(
    tour: np.ndarray, tour_edges: np.ndarray, into: np.ndarray, into_edges: np.ndarray, n: int
) -> None:
    move(into, 0, tour, 0, n)
    move(into_edges, 0, tour_edges, 0, n)


@inline
def leader(swarm: Swarm, first: int, last: int) -> int:
    """The first of the particles first to last - 1 with the shortest p."""
    best = first
    for i in range(first + 1, last):
        if swarm.lengths[i, P] < swarm.lengths[best, P]:
            best = i
    return best
