"""Which runs a command asks for, and in what order."""

import json
import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from harness.engine.job import Setting
from harness.engine.pool import too_few_cores
from harness.errors import InputError
from harness.problem.instance import Instance
from harness.problem.load import known_optimum
from harness.solver.budget import Budget
from harness.solver.registry import Choice


@dataclass(frozen=True, eq=False)
class Cell:
    """One solver on one instance with one budget: a row of the results table."""

    label: str
    instance: Instance
    setting: Setting
    experiment: str = ""
    designed_for: tuple[int, int] | None = None


class Job(NamedTuple):
    cell: Cell
    seed: int

    @property
    def key(self) -> str:
        return self.cell.setting.key(self.seed)


def make_cell(
    choice: Choice, instance: Instance, budget: Budget, most_threads: int, experiment: str = ""
) -> Cell:
    solver, params = choice.solver, choice.params
    budget = budget.for_size(instance.n)
    try:
        if not (skip := solver.cannot_solve(instance, budget)):
            params = params.resolved(instance, budget)
    except InputError as error:
        raise InputError(f"{choice.label} on {instance.name}: {error}") from None
    except Exception as error:
        raise InputError(
            f"{choice.label} failed while planning for {instance.name}: {error!r}"
        ) from None
    threads = solver.threads_for(params)
    if not skip and threads > most_threads:
        skip = too_few_cores(threads, most_threads)
    values = json.loads(params.model_dump_json())
    facts = instance.digest, instance.n, known_optimum(instance)
    return Cell(
        choice.label,
        instance,
        Setting(solver.name, choice.origin, choice.code, values, threads, *facts, budget, skip),
        experiment,
        solver.designed_for,
    )


def make_plan(cells: Sequence[Cell], seeds: Iterable[int]) -> list[Job]:
    """Seed by seed, shuffled within a seed: drift hits all solvers alike, and a stopped comparison is balanced."""
    plan = []
    for seed in seeds:
        plan += [Job(cell, seed) for cell in random.Random(seed).sample(list(cells), len(cells))]
    return plan
