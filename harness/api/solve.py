"""`solve`."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from harness.api.arguments import find_solvers
from harness.engine.engine import Resources, run_once
from harness.problem.gap import gap_percent
from harness.problem.load import load_instance
from harness.solver.budget import Budget, whole
from harness.solver.solver import Solver


@dataclass(frozen=True)
class Solution:
    solver: str
    params: dict[str, Any]
    instance: str
    n: int
    seed: int
    status: str
    length: float | None
    optimum: float | None
    gap_percent: float | None
    seconds: float
    steps: int
    tour: np.ndarray | None = field(repr=False)
    """Cities count from 0."""
    cpu_seconds: float
    peak_memory: int
    flags: list[str]
    message: str
    output: str = field(repr=False)
    """The end of what the solver printed."""


def solve(
    solver: str | Solver,
    instance: Any,
    *,
    budget: float | str | None = None,
    steps: int | None = None,
    seed: int = 1,
    plugins: Any = (),
    memory: str | int | None = None,
    pin: bool = False,
) -> Solution:
    """Run one solver once, supervised as in a comparison. Nothing is stored."""
    allowance, seed = Budget.of(budget, steps), whole("seed", seed, 0)
    choice = find_solvers(plugins).choose(solver)
    problem = load_instance(instance)
    backend = Resources(memory=memory, pin=pin).backend()
    try:
        setting, result = run_once(backend, choice, problem, allowance, seed)
    finally:
        backend.close()
    return Solution(
        choice.label,
        setting.params,
        problem.name,
        problem.n,
        seed,
        result.status,
        result.length,
        setting.optimum,
        gap_percent(result.length, setting.optimum),
        result.seconds,
        result.steps,
        result.tour,
        result.cpu_seconds,
        result.peak_memory,
        result.flags,
        result.message,
        result.output,
    )
