"""The genetic algorithm that Honjo compares IPSO with (section 4.8.1)."""

import math
from typing import Any, NamedTuple, Self

import numpy as np
import pydantic

from harness import (
    Budget,
    Distances,
    Instance,
    Params,
    Run,
    Solver,
    distance,
    kernel,
    param,
    routine,
)
from harness_solvers.citations import HONJO
from harness_solvers.kernels import rng
from harness_solvers.kernels.insertion import Bench, insert_paths, make_bench, padded, take_path
from harness_solvers.kernels.machine import move
from harness_solvers.kernels.tours import after, before, measure, random_tour


class GaParams(Params):
    m: int | None = param(None, 3, 10_000, log=True, tune=(4, 2000), help="Tours in the population")
    mc: int | None = param(
        None, 0, 9_999, tune=False, help="Tours crossed in a generation; auto is crossover * m"
    )
    mm: int | None = param(
        None, 0, 9_999, tune=False, help="Tours mutated in a generation; auto is mutation * m"
    )
    crossover: float = param(0.9, 0, 1, help="The share that sets mc")
    mutation: float = param(0.15, 0, 1, help="The share that sets mm")

    @pydantic.model_validator(mode="after")
    def _check_counts(self) -> Self:
        if self.m is not None and max(self.mc or 0, self.mm or 0) >= self.m:
            raise ValueError(
                f"mc and mm must be 0 to {self.m - 1}, since the best of m={self.m} tours is left alone."
            )
        return self

    def automatic(self, instance: Instance, budget: Budget) -> dict[str, Any]:
        suited = (
            round(min(4000, max(6, 7e6 * budget.seconds / instance.n**2))) if budget.seconds else 50
        )
        m = self.m or max(suited, (self.mc or 0) + 1, (self.mm or 0) + 1)
        return {
            "m": m,
            "mc": min(m - 1, round(self.crossover * m)),
            "mm": min(m - 1, math.ceil(self.mutation * m)),
        }


class Population(NamedTuple):
    n: int
    tours: np.ndarray
    edges: np.ndarray
    lengths: np.ndarray
    order: np.ndarray
    wins: np.ndarray
    stream: np.ndarray


def solve(run: Run) -> None:
    instance, m, n = run.instance, run.params.m, run.instance.n
    tours = np.zeros((m, padded(n)), np.int32)
    edges, lengths = np.zeros(tours.shape, instance.distance_dtype), np.zeros(m, np.int64)
    for i in range(m):
        tours[i, :n] = random_tour(run.rng, n)
        lengths[i] = measure(instance.distances, tours[i], edges[i], n)
        if i == 0:
            run.offer(tours[0, :n])
    population = Population(
        n, tours, edges, lengths, np.arange(m), np.zeros(m, np.int64), rng.stream(run.rng)
    )
    benches = make_bench(instance), make_bench(instance)
    for generations in run.slices():
        evolve(instance.distances, population, *benches, run.params.mc, run.params.mm, generations)
        run.offer(tours[lengths.argmin(), :n])


@kernel
def evolve(
    d: Distances, pop: Population, left: Bench, right: Bench, mc: int, mm: int, generations: int
) -> None:
    m = len(pop.order)
    for _ in range(generations):
        select(pop)
        best = 0
        for i in range(m):  # The best goes last in the order, where no operator reaches it.
            if pop.lengths[pop.order[i]] < pop.lengths[pop.order[best]]:
                best = i
        pop.order[best], pop.order[m - 1] = pop.order[m - 1], pop.order[best]
        rng.shuffle(pop.stream, pop.order, m - 1)
        for i in range(0, mc - 1, 2):
            _cross(d, pop, left, right, pop.order[i], pop.order[i + 1])
        rng.shuffle(pop.stream, pop.order, m - 1)
        for i in range(mm):
            for _ in range(1 + rng.below(pop.stream, 2)):
                _move_city(d, pop, pop.order[i])


@routine
def select(pop: Population) -> None:
    """On a random ring, each tour meets both neighbours. One that wins twice replaces one that loses twice."""
    m = len(pop.order)
    rng.shuffle(pop.stream, pop.order, m)
    for i in range(m):
        pop.wins[i] = 0
    for i in range(m):
        a, b = pop.order[i], pop.order[after(i, m)]
        pop.wins[a if pop.lengths[a] <= pop.lengths[b] else b] += 1
    loser = 0
    for winner in range(m):
        if pop.wins[winner] == 2:
            while pop.wins[loser]:
                loser += 1
            move(pop.tours[loser], 0, pop.tours[winner], 0, pop.n)
            move(pop.edges[loser], 0, pop.edges[winner], 0, pop.n)
            pop.lengths[loser] = pop.lengths[winner]
            loser += 1


@routine
def _cross(d: Distances, pop: Population, left: Bench, right: Bench, a: int, b: int) -> None:
    n, stream = pop.n, pop.stream
    to_a, to_b = 2 + rng.below(stream, n - 1), 2 + rng.below(stream, n - 1)
    take_path(pop.tours[b], pop.edges[b], n, rng.below(stream, n), to_a, left.own, left.own_edges)
    take_path(pop.tours[a], pop.edges[a], n, rng.below(stream, n), to_b, right.own, right.own_edges)
    pop.lengths[a] = insert_paths(d, left, pop.tours[a], pop.edges[a], n, to_a, 0)
    pop.lengths[b] = insert_paths(d, right, pop.tours[b], pop.edges[b], n, to_b, 0)


@routine
def _move_city(d: Distances, pop: Population, who: int) -> None:
    """Move a random city to a random place."""
    n, tour, edges = pop.n, pop.tours[who], pop.edges[who]
    source, target = rng.below(pop.stream, n), rng.below(pop.stream, n)
    city, spare = tour[source], edges[source]
    to, start = (source, source + 1) if source < target else (target + 1, target)
    move(tour, to, tour, start, abs(target - source))
    move(edges, to, edges, start, abs(target - source))
    tour[target], edges[target] = city, spare
    for i in (before(source, n), source, before(target, n), target):
        cost = distance(d, tour[i], tour[after(i, n)])
        pop.lengths[who] += cost - edges[i]
        edges[i] = cost


SOLVERS = [
    Solver(
        "ga",
        solve,
        GaParams,
        description="Genetic algorithm with path-insertion crossover",
        paper=HONJO,
        step="one generation",
    )
]
