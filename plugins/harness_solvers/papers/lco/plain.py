"""`lco`: local clustering organisation (Furukawa and others, as Ishikawa and others give it)."""

import math
from typing import Any, Literal

from harness import Budget, Distances, Instance, Params, Run, Solver, kernel, param
from harness_solvers.citations import ISHIKAWA
from harness_solvers.kernels import rng
from harness_solvers.kernels.pace import Pace
from harness_solvers.kernels.tours import measure, random_tour
from harness_solvers.papers.lco.moves import Cycle, bounding_points, make_cycle, organise, touch

_GROWING_SHARE = 0.4
_LONGEST_LEAP = 0.02  # Of r's growth, between slices. A slice is sized on the last one, and wide steps cost far more.
_PATIENCE = 5  # Steps a city, at the full width and with no gain, before starting afresh.
Growth = Literal["exponential", "linear"]


class LcoParams(Params):
    growth: Growth = param("exponential", help="How r grows from 1 to n/2")
    effort: int | None = param(
        None, 1, 100_000, log=True, tune=(2, 1000), help="Steps a city over which r grows"
    )

    def automatic(self, instance: Instance, budget: Budget) -> dict[str, Any]:
        return {
            "effort": 3 if instance.n <= 1000 else 20
        }  # On few cities, more fresh starts beat slower growth.


def solve(run: Run) -> None:
    instance, n, linear = run.instance, run.instance.n, run.params.growth == "linear"
    cycle = make_cycle(n, bounding_points(instance), rng.stream(run.rng))
    total, pace = run.params.effort * n, Pace(run)
    while not pace.finished:
        cycle.items[:] = random_tour(run.rng, n)
        measure(instance.distances, cycle.items, cycle.edges, n)
        began, done, idle = run.progress, 0, 0
        while idle < _PATIENCE * n and (steps := pace.take(_PATIENCE * n)):
            # If the budget is too short for the effort, r grows with the budget instead.
            share = (run.progress - began) / max(1 - began, 1e-9) / _GROWING_SHARE
            first = max(
                done, min(int(total * share) - steps, done + math.ceil(_LONGEST_LEAP * total))
            )
            gain = advance(
                instance.distances, cycle, n, first, first + steps, total, linear, done == 0
            )
            done, idle = first + steps, 0 if gain or first < total else idle + steps
            run.offer(cycle.items)


@kernel
def advance(
    d: Distances, cycle: Cycle, n: int, first: int, stop: int, total: int, linear: bool, fresh: bool
) -> int:
    if fresh:
        touch(cycle, n, 0, n)
    return organise(d, cycle, n, first, stop, total, linear)


SOLVERS = [
    Solver(
        "lco",
        solve,
        LcoParams,
        description="Local clustering organisation",
        paper=ISHIKAWA,
        step="one move over one window",
        symmetric_only=True,
    )
]
