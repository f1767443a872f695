"""What is being tuned, and how a setting is scored."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from harness.engine.engine import Engine, Outcome
from harness.engine.plan import Cell, Job, make_cell, make_plan
from harness.errors import InputError
from harness.problem.instance import Instance
from harness.solver.budget import Budget
from harness.solver.registry import Choice

# Each phase has seeds of its own, far from the 1, 2, 3, ... of a comparison.
TRIAL_SEEDS, FINAL_SEEDS, FRESH_SEEDS = 1_000_000_001, 2_000_000_001, 3_000_000_001
_TIE_BREAK = 1e-5


class NoResult(InputError):
    """The solver gave no tour to tune on."""


@dataclass
class Target:
    engine: Engine
    choice: Choice
    instances: Sequence[Instance]
    budget: Budget
    seeds: int
    """For each trial."""
    _references: dict[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for cell in self.cells(self.choice):
            if cell.setting.skip:
                raise InputError(
                    f"{self.choice.label} cannot be tuned on {cell.instance.name}: {cell.setting.skip}."
                )
            if cell.setting.optimum:
                self._references[cell.instance.digest] = cell.setting.optimum

    @property
    def trial_seeds(self) -> range:
        return range(TRIAL_SEEDS, TRIAL_SEEDS + self.seeds)

    def cells(self, choice: Choice) -> list[Cell]:
        return [
            make_cell(choice, instance, self.budget, self.engine.backend.most_threads)
            for instance in self.instances
        ]

    def settle_references(self) -> list[str]:
        """Where no optimum is known, gaps are to the defaults' first tour. Returns those instances' names."""
        cells = [cell for cell in self.cells(self.choice) if not cell.setting.optimum]
        for outcome in self.engine.run(
            [Job(cell, TRIAL_SEEDS) for cell in cells], "Reference runs"
        ):
            if outcome.length is None:
                where, why = (
                    outcome.job.cell.instance.name,
                    self.engine.store.message(outcome.job.key),
                )
                raise NoResult(
                    f"{self.choice.label} gave no tour on {where} with its defaults: {why}"
                )
            self._references[outcome.job.cell.instance.digest] = outcome.length or 1.0
        return [cell.instance.name for cell in cells]

    def gap(self, outcome: Outcome) -> float:
        if outcome.length is None:
            return np.inf
        return 100 * (outcome.length / self._references[outcome.job.cell.instance.digest] - 1)

    def score(self, outcomes: Iterable[Outcome]) -> float:
        """The mean gap. A trace of the time taken tells apart settings that always reach the optimum."""
        seconds = self.budget.seconds or np.inf
        return float(
            np.mean(
                [
                    self.gap(each) + _TIE_BREAK * each.seconds / seconds * (self.gap(each) == 0)
                    for each in outcomes
                ]
            )
        )

    def measure(
        self, choices: Sequence[Choice], seeds: Iterable[int], title: str
    ) -> list[list[Outcome]]:
        """Run all the choices, interleaved, and return each one's outcomes."""
        cells = [self.cells(choice) for choice in choices]
        outcomes = self.engine.run(make_plan([cell for own in cells for cell in own], seeds), title)
        return [[outcome for outcome in outcomes if outcome.job.cell in own] for own in cells]

    def paper_choices(self) -> list[Choice]:
        """The paper's settings for these instances, but for any value that the user fixed."""
        found = map(self.choice.solver.paper_setting, self.instances)
        choices = [self.attempt(values) for values in found if values]
        return list(
            {
                choice.label: choice
                for choice in choices
                if choice and choice.fixed != self.choice.fixed
            }.values()
        )

    def attempt(self, values: Mapping[str, Any]) -> Choice | None:
        """The choice with these values where the user fixed none; None if they do not go together."""
        try:
            choice = self.choice.with_values(
                {k: v for k, v in values.items() if k not in self.choice.fixed}
            )
            self.cells(choice)
        except InputError:
            return None
        return choice
