"""The genetic algorithm that Honjo compares IPSO with (section 4.8.1)."""

import math
from typing import NamedTuple, Self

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
    inline,
    kernel,
    param,
)
from harness_solvers.citations import HONJO
from harness_solvers.kernels import rng
from harness_solvers.kernels.insertion.paths import GUIDE, OWN, Bench, insert_paths, make_bench
from harness_solvers.kernels.insertion.strips import Strip, copy, random_strips, row, take_path
from harness_solvers.kernels.tours import after, before

# The budget for one more tour, by pairs of cities. The population then converges in a third to a
# half of it, and one three times as large does not converge at all. studies/speed/refit.py.
TOUR_SECONDS_A_PAIR = 1 / 2e7
FEWEST_TOURS, MOST_TOURS, UNTIMED_TOURS = 6, 10_000, 50


class GaParams(Params):
    m: int | None = param(None, 3, 10_000, log=True, help="Tours in the population")
    mc: int | None = param(
        None, 0, 9_999, tune=False, help="Tours crossed in a generation; auto is crossover * m"
    )
    mm: int | None = param(
        None, 0, 9_999, tune=False, help="Tours mutated in a generation; auto is mutation * m"
    )
    crossover: float = param(0.9, 0, 1, tune=(0.3, 1), help="The share that sets mc")
    mutation: float = param(0.07, 0, 1, tune=(0.01, 0.3), help="The share that sets mm")

    @pydantic.model_validator(mode="after")
    def _check_counts(self) -> Self:
        if self.m is not None and max(self.mc or 0, self.mm or 0) >= self.m:
            raise ValueError(
                f"mc and mm must be 0 to {self.m - 1}, "
                f"since the best of m={self.m} tours is left alone."
            )
        return self

    def automatic(self, instance: Instance, budget: Budget) -> dict[str, object]:
        suited = UNTIMED_TOURS
        if budget.seconds:
            converging = budget.seconds / (TOUR_SECONDS_A_PAIR * instance.n**2)
            suited = round(min(MOST_TOURS, max(FEWEST_TOURS, converging)))
        m = self.m or max(suited, (self.mc or 0) + 1, (self.mm or 0) + 1)
        return {
            "m": m,
            "mc": min(m - 1, round(self.crossover * m)),
            "mm": min(m - 1, math.ceil(self.mutation * m)),
        }


class Population(NamedTuple):
    n: int
    tours: Strip
    lengths: np.ndarray
    order: np.ndarray
    """The rows of `tours`, shuffled for each operator."""
    wins: np.ndarray
    stream: np.ndarray


def make_population(run: Run) -> Population:
    m = run.params.m
    tours, lengths = random_strips(run, m)
    wins = np.zeros(m, np.int64)
    return Population(run.instance.n, tours, lengths, np.arange(m), wins, rng.stream(run.rng))


def solve(run: Run) -> None:
    instance, params = run.instance, run.params
    pop, bench = make_population(run), make_bench(instance)
    for generations in run.slices():
        evolve(instance.distances, pop, bench, params.mc, params.mm, generations)
        run.offer(pop.tours.cities[pop.lengths.argmin(), : instance.n])


@kernel
def evolve(d: Distances, pop: Population, bench: Bench, mc: int, mm: int, generations: int) -> None:
    m = len(pop.order)
    for _ in range(generations):
        # 1. Binary tournaments. The best survivor is left untouched.
        _select(pop)
        _put_best_last(pop)
        # 2. mc tours pair up, and each takes a path from its mate.
        rng.shuffle(pop.stream, pop.order, m - 1)
        for i in range(0, mc - 1, 2):
            _cross(d, pop, bench, pop.order[i], pop.order[i + 1])
        # 3. mm tours have one or two cities moved.
        rng.shuffle(pop.stream, pop.order, m - 1)
        for i in range(mm):
            for _ in range(1 + rng.below(pop.stream, 2)):
                _move_city(d, pop, pop.order[i])


@inline
def _select(pop: Population) -> None:
    """On a random ring each tour meets both neighbours. A double winner replaces a double loser."""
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
            copy(row(pop.tours, loser), 0, row(pop.tours, winner), 0, pop.n)
            pop.lengths[loser] = pop.lengths[winner]
            loser += 1


@inline
def _put_best_last(pop: Population) -> None:
    order, best = pop.order, 0
    for i in range(len(order)):
        if pop.lengths[order[i]] < pop.lengths[order[best]]:
            best = i
    order[best], order[-1] = order[-1], order[best]


@inline
def _cross(d: Distances, pop: Population, bench: Bench, a: int, b: int) -> None:
    """Both paths are taken before either tour changes. Each goes in alone."""
    n, stream = pop.n, pop.stream
    to_a, to_b = 2 + rng.below(stream, n - 1), 2 + rng.below(stream, n - 1)
    take_path(row(bench.paths, OWN), row(pop.tours, b), n, rng.below(stream, n), to_a)
    take_path(row(bench.paths, GUIDE), row(pop.tours, a), n, rng.below(stream, n), to_b)
    for who, own, guide in ((a, to_a, 0), (b, 0, to_b)):
        pop.lengths[who] = insert_paths(d, bench, row(pop.tours, who), n, own, guide)


@inline
def _move_city(d: Distances, pop: Population, who: int) -> None:
    """Move a random city to a random place."""
    n, tour = pop.n, row(pop.tours, who)
    cities, edges = tour
    source, target = rng.below(pop.stream, n), rng.below(pop.stream, n)
    city, edge = cities[source], edges[source]
    if source < target:
        copy(tour, source, tour, source + 1, target - source)
    else:
        copy(tour, target + 1, tour, target, source - target)
    cities[target], edges[target] = city, edge
    for i in (before(source, n), source, before(target, n), target):
        cost = distance(d, cities[i], cities[after(i, n)])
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
