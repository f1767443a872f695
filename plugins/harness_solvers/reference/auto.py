"""`auto`: the best tour that we can give for this size and budget."""

from typing import Any, Literal

import numpy as np

from harness import Budget, Instance, Params, Run, Solver, param
from harness_solvers.kernels import lk
from harness_solvers.kernels.greedy import greedy_tour
from harness_solvers.kernels.neighbours import quadrant
from harness_solvers.reference import chained_lk, eax

_FEWEST, _MOST, _UNTIMED = 8, 400, 60


class AutoParams(Params):
    method: Literal["eax", "chained-lk"] | None = param(
        None, tune=False, help="eax breeds Lin-Kernighan tours"
    )
    share: float | None = param(
        None, 0.01, 0.9, help="The share of the time left that goes on a new population"
    )
    noise: float = param(1.0, 0, 10, tune=(0.1, 3), help="How much the greedy start tours differ")
    depth: int = param(
        4, 1, 50, log=True, tune=(1, 10), help="3-opt moves in a chain, for those tours"
    )
    candidates: int = param(
        8, 4, 32, tune=(4, 12), help="Neighbours that a move may add an edge to"
    )
    children: int = param(20, 1, 200, log=True, tune=(5, 60), help="Children of each pair")
    stall: int = param(
        15, 1, 10_000, log=True, tune=(5, 100), help="Generations with no new best that end a stage"
    )

    def automatic(self, instance: Instance, budget: Budget) -> dict[str, Any]:
        n = instance.n
        # EAX wins once the budget lets about a dozen tours converge.
        needed = 0.07 * (n / 1000) ** 1.72
        breeds = n <= eax.MOST_CITIES and (
            budget.seconds >= needed if budget.seconds else n <= 5000
        )
        return {
            "method": "eax" if breeds else "chained-lk",
            "share": round(min(0.38, 0.38 * (1500 / n) ** 0.4), 3),
        }


def solve(run: Run) -> None:
    params = run.params
    if params.method == "chained-lk":
        chained_lk.search_with(run, chained_lk.LkParams().resolved(run.instance, run.budget))
        return
    evolution = eax.Evolution(run, params.children, params.stall)
    near = quadrant(run.instance, params.candidates, 1)
    search = lk.make_search(near, params.depth, run.rng)
    winners: list[np.ndarray] = []
    while not evolution.pace.finished:
        # Breeding takes a steady multiple of the time that the start tours take, so the clock sizes the population.
        tours: list[np.ndarray] = []
        enough, most = run.remaining * (1 - params.share), _MOST if run.budget.seconds else _UNTIMED
        while len(tours) < _FEWEST or (len(tours) < most and run.remaining >= enough):
            tours.append(
                lk.improved(
                    run, search, greedy_tour(run.instance, evolution.near, run.rng, params.noise)
                )
            )
            run.offer(tours[-1])
            if run.expired:
                return
        # A population that the clock cut short would not match the earlier winners, so it works on them instead.
        winners.append(evolution.converge(tours + (winners[-3:] if len(tours) < most else [])))


SOLVERS = [
    Solver(
        "auto",
        solve,
        AutoParams,
        description="EAX on Lin-Kernighan tours, or chained-lk where time is too short",
        step="one pair of parents, or one kick",
        symmetric_only=True,
    )
]
