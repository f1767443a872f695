"""Simulated annealing, as Honjo compares IPSO with it (section 4.8.1), and as the control for SA/AX."""

from typing import Any, Literal, Self

import pydantic

from harness import Budget, Instance, Params, Run, Solver, param
from harness_solvers.citations import HONJO
from harness_solvers.kernels.annealing import anneal, mean_edge, start_walk

_MOVES_A_SECOND = 1e8


def important_heat(instance: Instance, budget: Budget) -> float:
    """The best constant temperature, in mean edges. The fewer moves a pair of edges gets, the colder it is."""
    tries = (budget.steps or (budget.seconds or 0) * _MOVES_A_SECOND) / instance.n**2
    return round(min(0.19, max(0.03, 0.11 * tries**0.15)), 3)


class SaParams(Params):
    schedule: Literal["geometric", "constant"] = param(
        "geometric", tune=False, help="Whether it cools"
    )
    heat: float | None = param(
        None, 1e-3, 100, log=True, tune=(0.05, 3), help="First temperature, in mean edges"
    )
    cooling: float = param(
        0.08, 1e-6, 1, log=True, tune=(0.01, 1), help="Last temperature over the first"
    )
    t0: float | None = param(
        None, 0, tune=False, help="First temperature in the instance's units, in place of heat"
    )
    alpha: float | None = param(
        None, 0, 1, tune=False, help="With r, the thesis's schedule in place of cooling"
    )
    r: int | None = param(None, 1, tune=False, help="Moves at each temperature")

    @pydantic.model_validator(mode="after")
    def _check_schedule(self) -> Self:
        if (self.alpha is None) != (self.r is None) or (self.r and self.schedule == "constant"):
            raise ValueError("alpha and r go together, and only with schedule=geometric.")
        return self

    def automatic(self, instance: Instance, budget: Budget) -> dict[str, Any]:
        return {
            "heat": round(
                important_heat(instance, budget) * (1 if self.schedule == "constant" else 4), 3
            )
        }


def solve(run: Run) -> None:
    params, d, scale = run.params, run.instance.distances, run.instance.scale
    walk = start_walk(run)
    first = params.heat * mean_edge(run) if params.t0 is None else params.t0 * scale
    cooling = 1.0 if params.schedule == "constant" else params.cooling
    for moves in run.slices():
        done = run.steps - moves
        while done < run.steps:
            if params.r:
                temperature, stop = (
                    first * params.alpha ** (done // params.r),
                    (done // params.r + 1) * params.r,
                )
            else:
                temperature, stop = first * cooling**run.progress, run.steps
            anneal(d, walk, temperature, min(stop, run.steps) - done)
            done = stop
        run.offer(walk.best)
        if run.sample_due():
            run.record("temperature", temperature / scale)


SOLVERS = [
    Solver(
        "sa",
        solve,
        SaParams,
        description="Simulated annealing with uniform random 2-opt moves",
        paper=HONJO,
        step="one proposed move",
        symmetric_only=True,
    )
]
