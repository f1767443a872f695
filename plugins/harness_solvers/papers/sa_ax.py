"""Simulated annealing with archive-based crossover (Hiraiwa)."""

import math
from typing import Any

import numpy as np

from harness import Budget, Instance, Params, Run, Solver, param
from harness_solvers.citations import HIRAIWA
from harness_solvers.kernels import exx
from harness_solvers.kernels.annealing import BEST, anneal, mean_edge, restart, start_walk
from harness_solvers.papers.sa import important_heat

_ARCHIVE_A_CROSSOVER = 4


class SaAxParams(Params):
    heat: float | None = param(
        None, 1e-3, 100, log=True, tune=(0.03, 0.5), help="The temperature, in mean edges"
    )
    t0: float | None = param(
        None, 0, tune=False, help="The temperature in the instance's units, in place of heat"
    )
    start: float = param(0.75, 0, 0.99, help="The share of the run before the first crossover")
    crossovers: int | None = param(
        None, 1, 65_536, log=True, tune=(8, 2048), help="Crossovers in a run"
    )
    children: int | None = param(
        None, 2, 1024, log=True, tune=(2, 128), help="Children of each crossover"
    )

    def automatic(self, instance: Instance, budget: Budget) -> dict[str, Any]:
        # The paper's 512 crossovers of 64 children, unless they would take over a tenth of the time.
        affordable = (
            0.1 * (budget.seconds or math.inf) / (5e-11 * instance.n**2 + 1e-8 * instance.n + 1e-6)
        )
        children = 2 * round(min(32, max(1, affordable**0.5 / 6)))
        crossovers = round(min(512, max(4, affordable / children), 2e7 / instance.n))
        return {
            "heat": important_heat(instance, budget),
            "crossovers": crossovers,
            "children": children,
        }


def solve(run: Run) -> None:
    params, d = run.params, run.instance.distances
    run.step(0)
    walk = start_walk(run)
    temperature = (
        params.heat * mean_edge(run) if params.t0 is None else params.t0 * run.instance.scale
    )
    best, best_length = walk.best.copy(), walk.lengths[BEST]
    archive: list[np.ndarray] = []
    crossing = exx.make_crossing(run.instance.n, walk.stream)
    to_archive = _Schedule(0, _ARCHIVE_A_CROSSOVER * params.crossovers, first=1)
    to_cross = _Schedule(params.start, params.crossovers, first=0)
    rate = 1e6
    while not run.done:
        moves, began = _moves_until(run, min(to_archive.due, to_cross.due), rate), run.elapsed
        anneal(d, walk, temperature, moves)
        rate = min(2 * rate, moves / max(run.elapsed - began, 1e-7))
        run.step(moves)
        if walk.lengths[BEST] < best_length:
            best, best_length = walk.best.copy(), walk.lengths[BEST]
            run.offer(best)
        if to_archive.reached(run.progress):  # The best of the interval joins the archive.
            archive.append(walk.best.copy())
            restart(d, walk, walk.tour)
        if (
            to_cross.reached(run.progress) and archive
        ):  # The best of parents and children carries on.
            exx.match(d, crossing, best, archive[run.rng.integers(len(archive))])
            for _ in range(params.children // 2):
                if run.remaining < 2e-9 * run.instance.n**2 or not exx.breed(d, crossing):
                    break
            restart(d, walk, crossing.winner)


class _Schedule:
    """`count` evenly spaced moments from the share `start` of the run to its end."""

    def __init__(self, start: float, count: int, first: int) -> None:
        self._start, self._gap = start, (1 - start) / count
        self.due = start + first * self._gap

    def reached(self, progress: float) -> bool:
        if progress < self.due - 1e-12:
            return False
        self.due = (
            self._start + (math.floor((progress - self._start) / self._gap + 1e-6) + 1) * self._gap
        )
        return True


def _moves_until(run: Run, share: float, rate: float) -> int:
    if run.budget.steps:
        return max(1, math.ceil(min(share, 1) * run.budget.steps - 1e-6) - run.steps)
    seconds = min((share - run.progress) * (run.budget.seconds or 0), 0.005, run.remaining / 3)
    return max(1, int(rate * max(seconds, 2e-5)))


SOLVERS = [
    Solver(
        "sa-ax",
        solve,
        SaAxParams,
        description="Constant-temperature annealing with archive-based crossover",
        paper=HIRAIWA,
        step="one proposed move",
        symmetric_only=True,
        max_cities=20_000,
        paper_settings={"*": {"crossovers": 512, "children": 64, "start": 0.75}},
    )
]
