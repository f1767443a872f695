"""`lco`: local clustering organisation (Furukawa and others, as Ishikawa and others give it)."""

from typing import Literal

from harness import Distances, Params, Run, Solver, kernel, param
from harness_solvers.kernels import rng
from harness_solvers.kernels.tours import measure, random_tour
from harness_solvers.lco.moves import Cycle, bounding_points, make_cycle, organise, touch
from harness_solvers.papers import ISHIKAWA


class Growth(Params):
    growth: Literal["exponential", "linear"] = param("exponential", help="How r grows from 1 to n/2")


class LcoParams(Growth):
    effort: int = param(50, 1, 100_000, log=True, tune=(10, 3000), help="Steps a city before starting afresh")


def solve(run: Run) -> None:
    instance, n, linear = run.instance, run.instance.n, run.params.growth == "linear"
    cycle = make_cycle(n, bounding_points(instance), rng.stream(run.rng))
    total = done = run.params.effort * n
    began = 0.0
    for steps in run.slices():
        if fresh := done >= total:
            cycle.items[:] = random_tour(run.rng, n)
            measure(instance.distances, cycle.items, cycle.edges, n)
            done, began = 0, run.progress
        # If the budget is too short for the effort, r grows with the budget instead.
        done = max(done, int(total * (run.progress - began) / max(1 - began, 1e-9)) - steps)
        advance(instance.distances, cycle, n, done, done + steps, total, linear, fresh)
        done += steps
        run.offer(cycle.items)


@kernel
def advance(d: Distances, cycle: Cycle, n: int, first: int, stop: int, total: int, linear: bool, fresh: bool) -> int:
    if fresh:
        touch(cycle, n, 0, n)
    return organise(d, cycle, n, first, stop, total, linear)


SOLVERS = [
    Solver(
        "lco", solve, LcoParams, description="Local clustering organisation", paper=ISHIKAWA,
        step="one move over one window", symmetric_only=True,
    )
]  # fmt: skip
