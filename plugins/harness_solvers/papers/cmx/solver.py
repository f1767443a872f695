"""`cmx` and `fmx` (Kuga and Takahashi). They differ in migration, in the choice of a mate, and in their defaults."""

import math
import sys
from typing import Any, Literal

import numpy as np

from harness import Budget, Instance, Params, Run, Solver, param
from harness_solvers.citations import KUGA
from harness_solvers.kernels import rng, threads
from harness_solvers.kernels.eax import child
from harness_solvers.kernels.eax.population import Tours, make_tours, put
from harness_solvers.kernels.edges import entropy
from harness_solvers.kernels.pace import Pace
from harness_solvers.kernels.team import Team
from harness_solvers.kernels.tours import random_tours
from harness_solvers.papers.cmx.breeding import Breeding, breed

Mode = Literal["diversity", "convergence"]


class CmxParams(Params):
    families: int | None = param(
        None, 1, 100, log=True, tune=(1, 15), help="Independent populations in stage 1"
    )
    islands: int | None = param(None, 1, 100, tune=(1, 8), help="Islands in a family")
    island_size: int | None = param(
        None, 2, 2000, log=True, tune=(4, 100), help="Tours on an island"
    )
    generations: int | None = param(
        None, 1, 100_000, log=True, tune=(10, 2000), help="The most in a stage"
    )
    stall: int | None = param(
        None, 1, 100_000, tune=False, help="Generations with no new best that end a stage"
    )
    mode1: Mode | None = param(None, help="Stage 1's mode")
    mode2: Mode = param("convergence", help="Stage 2's mode")
    crossovers: int = param(
        5, 1, 1000, log=True, tune=(1, 30), help="Crossovers in a row, in convergence mode"
    )
    children: int = param(
        3, 1, 1000, log=True, tune=(1, 50), help="E-sets that one crossover tries"
    )
    eset: Literal["single", "halves"] = param(
        "single", help="One AB-cycle, or each with chance 1/2"
    )
    mutations: int | None = param(
        None, 0, 100_000, tune=(0, 3000), help="Random moves tried, in convergence mode"
    )
    pooled: float = param(
        0.5, 0.01, 1, help="The share of a family that is pooled, and later replaced"
    )
    rounds: int | None = param(
        None, 1, tune=False, help="Times through both stages; auto is all that time allows"
    )
    threads: int = param(1, 1, 1024, help="Threads that breed side by side")

    def automatic(self, instance: Instance, budget: Budget) -> dict[str, Any]:
        n = instance.n
        # Tours that converge in about half the budget. Too many do far more harm than too few.
        seconds = (budget.seconds or 0) * self.threads**0.7
        affordable = seconds / (2.6e-2 * (n / 1000) ** 1.7 + 2e-5 * n) if seconds else 120
        families = self.families or round(min(15, max(1, (affordable / 25) ** 0.5)))
        family = min(1200, max(8, affordable / (families + (families > 1))), 2e7 / n / families)
        islands = self.islands or round(min(4, max(1, family / 20)))
        sizes = {
            "families": families,
            "islands": islands,
            "island_size": max(2, round(family / islands)),
        }
        return {
            **sizes,
            "mutations": min(n, 2000),
            "generations": 100_000,
            "stall": 20,
            "mode1": "convergence",
        }


class FmxParams(CmxParams):
    migration: float = param(
        0.1, 0, 0.5, help="The share of an island that moves on each generation"
    )


def solve(run: Run) -> None:
    params, n = run.params, run.instance.n
    size = params.islands * params.island_size
    keep = max(1, round(params.pooled * size))
    run.offer(run.rng.permutation(n))
    with Team(run.threads) as together:
        stage = _Stage(run, together)
        streams = run.rng.spawn(params.families + 1)
        families: list[np.ndarray] = []
        for round_ in range(params.rounds or sys.maxsize):
            first_round = not families
            for f in range(params.families):  # Stage 1: each family on its own.
                families += [random_tours(streams[f], size, n)] * first_round
                families[f] = stage.evolve(
                    families[f], params.mode1, streams[f], "stage 1" * (round_ == 0)
                )
                if stage.pace.finished:
                    return
            if round_ == 0:
                run.record(
                    "mean of the families' best",
                    float(np.mean([run.instance.length(each[0]) for each in families])),
                )
            pool = distinct([tour for family in families for tour in distinct(list(family))[:keep]])
            if len(pool) < 2 * params.islands:  # Nothing is left to combine.
                families = []
                continue
            pool = pool[: len(pool) - len(pool) % params.islands]
            best = stage.evolve(
                streams[-1].permutation(pool), params.mode2, streams[-1], "stage 2" * (round_ == 0)
            )
            if stage.pace.finished:
                return
            elite = distinct(list(best))[:keep]
            for f, family in enumerate(families):  # The pool's best replace each family's worst.
                families[f] = streams[f].permutation(
                    np.concatenate([elite, family[: size - len(elite)]])
                )
            if not first_round and not stage.improved():
                families = []


def distinct(tours: list[np.ndarray]) -> list[np.ndarray]:
    """The first of each set of tours with the same edges."""
    firsts: dict[bytes, np.ndarray] = {}
    for tour in tours:
        firsts.setdefault(_edges(tour), tour)
    return list(firsts.values())


def _edges(tour: np.ndarray) -> bytes:
    """The same for a tour from any start, either way round."""
    onward = np.roll(tour, -tour.argmin())[1:]
    return (onward if onward[0] < onward[-1] else onward[::-1]).tobytes()


class _Stage:
    """Evolves one population of islands at a time."""

    def __init__(self, run: Run, together: Team) -> None:
        self.pace = Pace(run)
        self._run, self._together = run, together
        near = child.neighbours(run.instance)
        self._workshops = [child.make_workshop(near) for _ in range(run.threads)]
        self._best = self._best_when_asked = math.inf

    def improved(self) -> bool:
        """Whether there is a new best since this was last asked."""
        better, self._best_when_asked = self._best < self._best_when_asked, self._best
        return better

    def evolve(
        self, start: np.ndarray, mode: Mode, generator: np.random.Generator, series: str
    ) -> np.ndarray:
        """Returns the last generation, shortest first. `series` names the stage's entropy, if it is recorded."""
        run, params, size = self._run, self._run.params, len(start)
        old, new = make_tours(run.instance, size), make_tours(run.instance, size)
        for i, tour in enumerate(start):
            put(run.instance.distances, old, i, tour)
        fmx, island = isinstance(params, FmxParams), size // params.islands
        how = Breeding(
            island,
            fmx,
            mode == "convergence",
            params.crossovers,
            params.children,
            params.eset == "halves",
            params.mutations,
        )
        seeds, best, stalled = rng.streams(generator, size), old.length.min(), 0
        if series:
            run.record(f"entropy at the start of {series}", entropy(old.order))
        for _ in range(params.generations):
            if not self._generation(old, new, how, seeds):
                return start
            old, new = new, old
            if fmx and params.islands > 1:
                migrate(old, island, math.ceil(params.migration * island))
            if series and run.sample_due():
                run.record(f"entropy in {series}", entropy(old.order))
            best, stalled = (
                min(best, old.length.min()),
                0 if old.length.min() < best else stalled + 1,
            )
            if stalled >= params.stall or old.length.min() == old.length.max():
                break
        if series:
            run.record(f"entropy at the end of {series}", entropy(old.order))
        return old.order[np.argsort(old.length[:, 0], kind="stable")]

    def _generation(self, old: Tours, new: Tours, how: Breeding, seeds: np.ndarray) -> bool:
        """False if the run ended first."""
        d, size, done, turn = self._run.instance.distances, len(seeds), 0, threads.counters(1)
        desks = [
            (workshop, np.zeros(size + 16, np.int64), self._together.baton)
            for workshop in self._workshops
        ]
        while done < size:
            if not (count := self.pace.take(size - done)):
                return False
            turn[0], done = done, done + count
            self._together(lambda t: breed(d, old, new, how, seeds, turn, done, *desks[t]))  # noqa: B023
            if new.length[leader := new.length[:done].argmin(), 0] < self._best:
                self._best = new.length[leader, 0]
                self._run.offer(new.order[leader])
        return True


def migrate(tours: Tours, island_size: int, count: int) -> None:
    """The best of each island move to the next one round the ring, into the places that its own best left."""
    lengths = tours.length.reshape(-1, island_size)
    leaving = (
        np.argsort(lengths, axis=1, kind="stable")[:, :count]
        + island_size * np.arange(len(lengths))[:, None]
    )
    for part in (tours.order, tours.places, tours.links, tours.costs, tours.length):
        part[np.roll(leaving, -1, axis=0)] = part[leaving]


_COMMON: dict[str, Any] = {
    "paper": KUGA,
    "step": "one parent's turn",
    "symmetric_only": True,
    "max_cities": 100_000,
}
_PAPER = {"families": 15, "stall": 100_000, "crossovers": 30, "mode2": "diversity"}
_CMX = {
    **_PAPER,
    "islands": 24,
    "island_size": 50,
    "generations": 200,
    "mode1": "diversity",
    "children": 10,
}
_FMX = {**_PAPER, "islands": 4, "island_size": 300, "generations": 100, "mode1": "convergence"}
SOLVERS = [
    Solver(
        "cmx",
        solve,
        CmxParams,
        description="Centralised multiple crossover: EAX islands with no migration",
        paper_settings={"att532": _CMX},
        **_COMMON,
    ),
    Solver(
        "fmx",
        solve,
        FmxParams,
        description="Family merging crossover: EAX islands with migration and HeSEA",
        paper_settings={"att532": _FMX},
        **_COMMON,
    ),
]
