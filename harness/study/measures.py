"""Turns a study's measures into numbers."""

import json
from typing import Any

import numpy as np
import pandas as pd

from harness.analysis import curves
from harness.study.model import Measure


def select(runs: pd.DataFrame, measure: Measure) -> pd.DataFrame:
    """The runs that a measure picks, each with its `value`, and with a `cell` that names its sample."""
    keep = runs.length.notna()
    if measure.experiment:
        keep &= runs.experiment.isin(measure.experiment)
    if measure.instance:
        keep &= runs.problem.isin(measure.instance)
    for_solver = pd.Series(not measure.solver, runs.index)
    for word in (
        measure.solver or []
    ):  # An entry of `solvers` or a label; failing that, a solver's name.
        exact = (runs.entry == word) | (runs.label == word)
        for_solver |= exact if (exact & keep).any() else runs.name == word
    runs = runs[keep & for_solver]
    for name, wanted in measure.where.items():
        runs = runs[np.array([_matches(value, wanted) for value in variable(runs, name)], bool)]
    cells = runs.solver + (" (" + runs.experiment + ")" if runs.experiment.nunique() > 1 else "")
    runs = runs.assign(value=_values(runs, measure), cell="all" if measure.pool else cells)
    if measure.pool == "instances":
        runs = runs.assign(problem="all")
    if measure.metric.startswith(
        "param:"
    ):  # A setting is one observation, however many seeds ran with it.
        runs = runs.drop_duplicates(["instance", "solver"])
    return runs[runs.value.notna()]


def variable(runs: pd.DataFrame, name: str) -> pd.Series:
    """n, the budget, or a parameter."""
    if name in ("n", "budget"):
        return runs.n if name == "n" else runs.budget_seconds.fillna(runs.budget_steps)
    return runs.params.map({text: json.loads(text).get(name) for text in runs.params.unique()})


def _matches(value: Any, wanted: Any) -> bool:
    if (
        isinstance(wanted, list)
        and len(wanted) == 2
        and all(isinstance(end, int | float) for end in wanted)
    ):
        return isinstance(value, int | float) and wanted[0] <= value <= wanted[1]
    return value in wanted if isinstance(wanted, list) else value == wanted


def _values(runs: pd.DataFrame, measure: Measure) -> Any:
    kind, _, name = measure.metric.partition(":")
    if kind == "param":
        return pd.to_numeric(variable(runs, name), errors="coerce")
    if kind in ("gap", "over-optimum"):
        lengths = [
            _at(curves.best_so_far(run.curve), run, measure.at, np.nan) for run in runs.itertuples()
        ]
        ratio = np.array(lengths) / runs.reference
        return (
            ratio
            if kind == "over-optimum"
            else runs.gap_percent
            if measure.at == 1
            else 100 * (ratio - 1)
        )
    if kind == "series":
        found = [np.array(json.loads(text).get(name, [[0, 0, np.nan]])) for text in runs.series]
        return np.array(
            [
                _at(points, run, measure.at, points[0, 2])
                for points, run in zip(found, runs.itertuples(), strict=True)
            ]
        )
    simple = {
        "seconds": runs.seconds,
        "rate": runs.steps / runs.seconds,
        "hit": runs.hit,
        "best-seconds": runs.best_seconds,
    }
    return simple[kind].astype(float)


def _at(points: np.ndarray, run: Any, share: float, before: float) -> float:
    timed = pd.notna(run.budget_seconds)
    moment = np.inf if share == 1 else share * (run.budget_seconds if timed else run.budget_steps)
    return float(
        curves.held(points, curves.SECONDS if timed else curves.STEPS, np.array([moment]), before)[
            0
        ]
    )


def samples(runs: pd.DataFrame) -> dict[tuple[str, str], np.ndarray]:
    """Selected runs' values, by instance and cell."""
    return {
        key: rows.value.to_numpy() for key, rows in runs.groupby(["problem", "cell"], sort=False)
    }
