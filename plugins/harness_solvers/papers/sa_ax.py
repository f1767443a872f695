"""Simulated annealing with archive-based crossover (Hiraiwa)."""

import math

import numpy as np

from harness import Budget, Instance, Params, Run, Solver, param
from harness_solvers.citations import HIRAIWA
from harness_solvers.kernels import edges, exx
from harness_solvers.kernels.annealing import BEST, Walk, anneal, restart, start_walk
from harness_solvers.papers.sa import first_temperature, important_heat

PAPER_CROSSOVERS, PAPER_CHILDREN, ARCHIVED_A_CROSSOVER = 512, 64, 4
CROSSING_SHARE = 0.1  # Of a time budget.
FEWEST_CROSSOVERS = 4
PAIRS_DIVISOR = 6  # Pairs of children grow as the root of all children, 18 crossovers to a pair.
MOST_CITIES_KEPT = 2e7  # Crossovers times cities, which holds the archive to 320 MB.
_SHORTEST_BURST_SECONDS, _LONGEST_BURST_SECONDS = 2e-5, 0.005

# The time that a child takes, by pairs of cities, by cities and in all. studies/speed/refit.py.
CHILD_SECONDS_A_PAIR, CHILD_SECONDS_A_CITY, CHILD_SECONDS = 5e-11, 1e-8, 1e-6
SLOWEST_SECONDS_A_PAIR = 2e-9  # For parents with nothing in common.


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

    def automatic(self, instance: Instance, budget: Budget) -> dict[str, object]:
        """The paper's crossovers and children, unless they would take too much of the time."""
        seconds = CROSSING_SHARE * (budget.seconds or math.inf)
        all_children = seconds / seconds_a_child(instance.n)
        pairs = all_children**0.5 / PAIRS_DIVISOR
        children = 2 * round(min(PAPER_CHILDREN / 2, max(1, pairs)))
        crossovers = max(FEWEST_CROSSOVERS, all_children / children)
        return {
            "heat": important_heat(instance, budget),
            "crossovers": round(min(PAPER_CROSSOVERS, crossovers, MOST_CITIES_KEPT / instance.n)),
            "children": children,
        }


def seconds_a_child(n: int) -> float:
    return CHILD_SECONDS_A_PAIR * n**2 + CHILD_SECONDS_A_CITY * n + CHILD_SECONDS


def solve(run: Run) -> None:
    params, d = run.params, run.instance.distances
    run.step(0)
    walk = start_walk(run)
    annealer = _Annealer(run, walk, first_temperature(run))
    best, best_length = walk.best.copy(), walk.lengths[BEST]
    archive: list[np.ndarray] = []
    crossing = exx.make_crossing(run.instance.n, walk.stream)
    to_archive = _Schedule(0, ARCHIVED_A_CROSSOVER * params.crossovers, first=1)
    to_cross = _Schedule(params.start, params.crossovers, first=0)
    while not run.done:
        # 1. Anneal at one temperature.
        annealer.work_towards(min(to_archive.due, to_cross.due))
        if walk.lengths[BEST] < best_length:
            best, best_length = walk.best.copy(), walk.lengths[BEST]
            run.offer(best)
        # 2. The best tour of each interval joins the archive.
        if to_archive.reached(run.progress):
            archive.append(walk.best.copy())
            _record_newest(run, archive)
            restart(d, walk, walk.tour)
        # 3. Late in the run, cross the best so far with an archived tour, and go on from there.
        if to_cross.reached(run.progress) and archive:
            mate = archive[run.rng.integers(len(archive))]
            restart(d, walk, _cross(run, crossing, best, mate))


def _record_newest(run: Run, archive: list[np.ndarray]) -> None:
    """Now and then: its length, and the share of its edges that the one before has too."""
    if not run.sample_due():
        return
    run.record("archived length", run.instance.length(archive[-1]))
    if len(archive) > 1:
        links = edges.links_of(np.array(archive[-2:]))
        run.record("archived similarity", edges.density(links, True))


def _cross(run: Run, crossing: exx.Crossing, best: np.ndarray, mate: np.ndarray) -> np.ndarray:
    """The shortest of two parents and their children."""
    d = run.instance.distances
    exx.match(d, crossing, best, mate)
    for _ in range(run.params.children // 2):
        too_late = run.remaining < SLOWEST_SECONDS_A_PAIR * run.instance.n**2
        if too_late or not exx.breed(d, crossing):
            break
    return crossing.winner


class _Schedule:
    """`count` evenly spaced moments from the share `start` of the run to its end."""

    def __init__(self, start: float, count: int, first: int) -> None:
        self._start, self._gap = start, (1 - start) / count
        self.due = start + first * self._gap

    def reached(self, progress: float) -> bool:
        """Whether a moment has come. Any others that have passed with it are dropped."""
        if progress < self.due - 1e-12:
            return False
        passed = math.floor((progress - self._start) / self._gap + 1e-6)
        self.due = self._start + (passed + 1) * self._gap
        return True


class _Annealer:
    """Anneals in bursts that end at the schedules' moments, which `run.slices` would overshoot."""

    def __init__(self, run: Run, walk: Walk, temperature: float) -> None:
        self._run, self._walk, self._temperature = run, walk, temperature
        self._moves_a_second = 1e6  # A low guess, which each burst corrects.

    def work_towards(self, share: float) -> None:
        run = self._run
        moves, began = self._moves_until(share), run.elapsed
        anneal(run.instance.distances, self._walk, self._temperature, moves)
        measured = moves / max(run.elapsed - began, 1e-7)
        self._moves_a_second = min(2 * self._moves_a_second, measured)
        run.step(moves)

    def _moves_until(self, share: float) -> int:
        run = self._run
        if run.budget.steps:
            return max(1, math.ceil(min(share, 1) * run.budget.steps - 1e-6) - run.steps)
        until_then = (share - run.progress) * (run.budget.seconds or 0)
        seconds = min(until_then, _LONGEST_BURST_SECONDS, run.remaining / 3)
        return max(1, int(self._moves_a_second * max(seconds, _SHORTEST_BURST_SECONDS)))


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
        paper_settings={
            "*": {"crossovers": PAPER_CROSSOVERS, "children": PAPER_CHILDREN, "start": 0.75}
        },
    )
]
