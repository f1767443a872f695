"""The EAX genetic algorithm (Nagata and Kobayashi)."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from harness import Budget, Instance, Params, Run, Solver, param
from harness_solvers.citations import NAGATA
from harness_solvers.kernels import lk, rng
from harness_solvers.kernels.eax import blocks, child, frequency
from harness_solvers.kernels.eax.generation import breed
from harness_solvers.kernels.eax.population import make_tours, put
from harness_solvers.kernels.neighbours import quadrant
from harness_solvers.kernels.pace import Pace
from harness_solvers.kernels.tours import random_tour

MOST_CITIES = 100_000


class EaxParams(Params):
    population: int | None = param(None, 2, 5000, log=True, tune=(10, 600), help="Tours")
    children: int = param(30, 1, 200, log=True, tune=(5, 60), help="Children of each pair")
    stall: int = param(
        50, 1, 10_000, log=True, tune=(5, 100), help="Generations with no new best that end a stage"
    )

    def automatic(self, instance: Instance, budget: Budget) -> dict[str, Any]:
        seconds_a_tour = (
            0.02 * (instance.n / 1000) ** 2 + 8e-6 * instance.n
        )  # What each adds to convergence.
        affordable = budget.seconds / seconds_a_tour if budget.seconds else 100
        # From 100 tours up, several tries find the optimum more often than one large population does.
        return {"population": round(min(300, max(10, min(100, affordable), affordable / 6)))}


def solve(run: Run) -> None:
    n, evolution = run.instance.n, Evolution(run, run.params.children, run.params.stall)
    search = lk.make_search(quadrant(run.instance, 24, 3), 0, run.rng)
    while not evolution.pace.finished:  # A population that has converged makes way for a new one.
        tours: list[np.ndarray] = []
        while len(tours) < run.params.population:
            tours.append(lk.improved(run, search, random_tour(run.rng, n)))
            run.offer(tours[-1])
            if run.expired:
                return
        evolution.converge(tours)


class Evolution:
    def __init__(self, run: Run, children: int, stall: int) -> None:
        self.pace = Pace(run)
        run.offer(random_tour(run.rng, run.instance.n))
        self.near = child.neighbours(run.instance)
        self._run, self._children, self._stall = run, children, stall
        self._workshop, self._blocks = (
            child.make_workshop(self.near),
            blocks.make_blocks(run.instance.n),
        )
        self._stream = rng.stream(run.rng)

    def converge(self, starts: Sequence[np.ndarray]) -> np.ndarray:
        """Breed by single cycles until progress stalls, and then by blocks. Returns the best tour."""
        run, d, size = self._run, self._run.instance.distances, len(starts)
        tours = make_tours(run.instance, size)
        for i, start in enumerate(starts):
            put(d, tours, i, start)
        table, lengths = frequency.make_frequency(tours), tours.length[:, 0]
        best = lengths.min()
        self.pace.take(
            1
        )  # Setting up is a step, so that a step count ends even if all the tours are alike.
        for by_blocks in (False, True):
            stalled = 0
            while stalled < self._stall and lengths.max() > best and not self.pace.finished:
                ring, done, stalled = run.rng.permutation(size), 0, stalled + 1
                while done < size and (pairs := self.pace.take(size - done)):
                    space = self._workshop, self._blocks
                    breed(
                        d,
                        tours,
                        table,
                        *space,
                        ring,
                        done,
                        pairs,
                        self._children,
                        by_blocks,
                        self._stream,
                    )
                    done += pairs
                    if lengths.min() < best:
                        best, stalled = lengths.min(), 0
                        run.offer(tours.order[lengths.argmin()])
                if run.sample_due():
                    run.record("mean length", lengths.mean() / run.instance.scale)
        return tours.order[lengths.argmin()].copy()


SOLVERS = [
    Solver(
        "eax",
        solve,
        EaxParams,
        description="Genetic algorithm with edge assembly crossover",
        paper=NAGATA,
        step="one pair of parents",
        symmetric_only=True,
        max_cities=MOST_CITIES,
    )
]
