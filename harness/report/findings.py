"""What every kind of output is made from, worked out once."""

from functools import cached_property

import pandas as pd

from harness.analysis import gaps, overview
from harness.analysis.comparison import Comparison

MANY_INSTANCES = 10
"""From this many, the instances are summed up in place of being shown one by one."""


class Findings:
    def __init__(self, comparison: Comparison) -> None:
        self.comparison = comparison
        self.runs = comparison.details
        self.instances: list[str] = list(self.runs.instance.unique())
        self._study = comparison.meta.get("study") or {}
        self.many = len(self.instances) >= MANY_INSTANCES
        self.timed = bool(self.runs.budget_seconds.notna().all())

    @cached_property
    def verdict(self) -> str:
        """A study's is about its claims."""
        return self._study.get("verdict") or self.comparison.verdict

    @cached_property
    def advice(self) -> list[str]:
        """It names options that only `compare` has."""
        if self._study or "tuning" in self.comparison.meta:
            return []
        return self.comparison.advice

    @cached_property
    def has_overview(self) -> bool:
        """A study has none if its experiments differ in their solvers."""
        if self.runs.empty:
            return False
        return not self._study or len(self.shared) == len(self.instances)

    @cached_property
    def cells(self) -> pd.DataFrame:
        """A row for each instance and solver, each instance's best first."""
        return overview.placed(self.comparison.summary, self.comparison.tests)

    @cached_property
    def overview(self) -> pd.DataFrame:
        """A row for each solver, best first."""
        comparison = self.comparison
        return overview.overview(self.runs, self.cells, comparison.overall, comparison.order)

    @cached_property
    def solvers(self) -> list[str]:
        """Best first."""
        return list(self.overview.solver)

    @cached_property
    def averaged(self) -> pd.DataFrame:
        """The cells that the means over instances cover."""
        if len(self.shared):
            return self.cells[self.cells.instance.isin(self.shared)]
        return self.cells

    @cached_property
    def shared(self) -> pd.Index:
        return overview.shared_instances(self.cells)

    @cached_property
    def exceptions(self) -> pd.DataFrame:
        leader = self.solvers[0] if self.solvers else ""
        return overview.exceptions(self.cells, self.comparison.tests, leader)

    @cached_property
    def reported(self) -> pd.DataFrame:
        return overview.reported(self.runs, self.comparison.meta)

    @cached_property
    def beaten(self) -> pd.DataFrame:
        """The runs whose tours are shorter than a best known one."""
        return gaps.beaten(self.runs)

    @cached_property
    def digits(self) -> int:
        """The decimals of a gap in the tables that set solvers side by side."""
        return 3 if self.overview.gap_mean.abs().min() < 0.1 else 2
