"""`pva`: particle velocity adjustment, with particle merging (Ide, Hasegawa and Anada)."""

from typing import Any, Literal, NamedTuple

import numpy as np

from harness import Budget, Distances, Instance, Params, Run, Solver, param
from harness_solvers.citations import IDE
from harness_solvers.kernels.pace import Pace
from harness_solvers.papers.pva.circle import BEST, RULES, Rule, best_flips, make_circle, search


class PvaParams(Params):
    rule: Literal["mean", "random", "random-width", "sort"] = param(
        "random", help="A group's new velocities"
    )
    merge: bool = param(True, tune=False, help="Fuse the paths that several searches agree on")
    searches: int | None = param(None, 2, 32, tune=(2, 6), help="Searches between merges")
    search_steps: int | None = param(
        None, 1, 10**7, log=True, tune=(10, 20_000), help="Steps of one search"
    )
    dt: float | None = param(
        None, 1e-6, 100, log=True, tune=(1e-3, 3), help="The time step, with no particle fused"
    )
    width: float = param(
        0.1, 1e-6, 1, log=True, tune=(0.001, 1), help="random-width's spacing, in mean gaps"
    )
    alpha: float = param(0.9, 0, 1, help="sort's pull toward the mean")
    beta: float = param(1.0, 0.01, 1, tune=(0.8, 1), help="sort's damping")
    restart: bool = param(True, tune=False, help="Start afresh while budget remains")

    def automatic(self, instance: Instance, budget: Budget) -> dict[str, Any]:
        """More searches between merges end better, and so do longer ones, but only if the merging gets to finish."""
        n, wanted = instance.n, self.search_steps or 100
        searches = self.searches or next(
            (k for k in (4, 3) if _affordable(budget, n, _to_agree(n, k)) >= wanted), 2
        )
        steps = _affordable(budget, n, _to_agree(n, searches) if self.merge else 1)
        return {
            "searches": searches,
            "search_steps": round(min(10_000, max(10, steps))),
            "dt": 1.0 if n <= 200 else round(3 / n, 6),
        }


def _to_agree(n: int, searches: int) -> float:
    """About how many searches it takes in all to fuse n cities. Fitted on 51 to 439 cities."""
    return float(0.4 * n**1.2 * (0.07 * n**1.3) ** (searches - 2))


def _affordable(budget: Budget, n: int, searches: float) -> float:
    """The steps a search, if so many searches are to take 40% of the budget."""
    if budget.steps:
        return 0.4 * budget.steps / searches
    return (0.4 * (budget.seconds or 0) / searches - 1e-4) / (3e-8 * n)


class Particles(NamedTuple):
    """Particle i is the path cities[starts[i] : starts[i + 1]]."""

    cities: np.ndarray
    starts: np.ndarray

    @property
    def ends(self) -> np.ndarray:
        return np.column_stack([self.cities[self.starts[:-1]], self.cities[self.starts[1:] - 1]])


def solve(run: Run) -> None:
    params, n = run.params, run.instance.n
    pace = Pace(run)
    while True:
        particles = Particles(np.arange(n, dtype=np.int32), np.arange(n + 1))
        while len(particles.starts) > 2:
            tours = [
                _search(run, particles, pace) for _ in range(params.searches if params.merge else 1)
            ]
            if pace.finished:
                return
            if not params.merge:
                break
            particles = fuse(tours)
        if not params.restart:
            return


def _search(run: Run, particles: Particles, pace: Pace) -> np.ndarray:
    """One search from fresh positions and velocities. Returns its best tour."""
    params, d = run.params, run.instance.distances
    circle = make_circle(particles.ends, run.rng)
    dt = params.dt * run.instance.n / len(circle.order)  # Fewer particles lie further apart.
    rule = Rule(RULES.index(params.rule), dt, params.width, params.alpha, params.beta)
    left, offered, tour = params.search_steps, None, particles.cities
    while left and (count := pace.take(left)):
        done = search(d, circle, rule, count)
        left = left - count if done == count else 0
        pace.give_back(max(0, count - done - 1))
        if offered != (offered := circle.lengths[BEST]):
            tour = unfold(d, particles, circle.ends, circle.best)
            run.offer(tour)
    return tour


def unfold(d: Distances, particles: Particles, ends: np.ndarray, order: np.ndarray) -> np.ndarray:
    """The tour of cities that an order of particles stands for."""
    flips = np.zeros(len(order), np.int64)
    best_flips(d, ends, order, np.zeros((2, len(order), 2), np.int64), flips)
    first, sizes = particles.starts[order], np.diff(particles.starts)[order]
    along = np.arange(len(particles.cities)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    return particles.cities[
        np.repeat(first + flips * (sizes - 1), sizes) + along * np.repeat(1 - 2 * flips, sizes)
    ]


def fuse(tours: list[np.ndarray]) -> Particles:
    """A particle for each path that all the tours share. One particle means that they agree."""
    first, n = tours[0], len(tours[0])
    shared, places = np.ones(n, bool), np.empty(n, np.int64)
    for tour in tours[1:]:
        places[tour] = np.arange(n)
        apart = np.abs(places[first] - places[np.roll(first, 1)])
        shared &= (apart == 1) | (apart == n - 1)
    starts = np.flatnonzero(~shared) if not shared.all() else np.zeros(1, np.int64)
    return Particles(np.roll(first, -starts[0]), np.append(starts - starts[0], n))


SOLVERS = [
    Solver(
        "pva",
        solve,
        PvaParams,
        description="Particle velocity adjustment, with particle merging",
        paper=IDE,
        step="one time step of one search",
        symmetric_only=True,
        paper_settings={"*": {"search_steps": 10_000}},
    )
]
