"""Samples, bands and the two sides of a check, in words."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from harness.analysis import stats
from harness.analysis.assertions import Bounds
from harness.analysis.samples import mean_of_present
from harness.analysis.words import counted
from harness.report.text import significant
from harness.study.measures import values_of
from harness.study.model import Measure


class Reading(NamedTuple):
    """What one check found: a row of the table of evidence."""

    name: str
    found: str
    against: str


def number(value: float) -> str:
    """Three digits, or four for what is probably a ratio near 1."""
    return f"{value:.4g}" if 1 <= abs(value) < 2 else significant(value)


def with_interval(values: np.ndarray) -> str:
    """A mean with its 95% interval."""
    words = number(values.mean())
    low, high = stats.mean_interval(values)
    if 0 < high - low < math.inf:
        two_digits = float(f"{(high - low) / 2:.2g}")
        words += f" ± {significant(two_digits)}"
    return words


def mean(rows: pd.DataFrame) -> str:
    words = significant(float(mean_of_present(values_of(rows))))
    if missing := int(rows.value.isna().sum()):
        words += f" ({missing:,} of {counted(len(rows), 'run')} had no tour)"
    return words


def sample(measure: Measure, rows: pd.DataFrame) -> str:
    """Its mean and its size."""
    values = values_of(rows)
    if np.isnan(values).any():
        return mean(rows)
    unit = "run"
    if measure.is_of_setting:
        unit = "setting"
    elif measure.is_of_points:
        unit = "trial"
    if measure.is_of_hits:
        return f"{counted(int(values.sum()), 'hit')} in {counted(len(values), unit)}"
    return f"{with_interval(values)} ({counted(len(values), unit)})"


def band(bounds: Bounds) -> str:
    low, high = bounds
    if low is None:
        return "any value" if high is None else f"at most {number(high)}"
    return f"at least {number(low)}" if high is None else f"{number(low)} to {number(high)}"


def told_apart(a: Measure, ours: pd.DataFrame, b: Measure, theirs: pd.DataFrame) -> str:
    """As in "m=8 v m=64": each side is named by what sets it apart from the other."""
    first, second = _traits(a, ours), _traits(b, theirs)
    names = [
        ",".join(trait for trait in own if trait not in other)
        for own, other in ((first, second), (second, first))
    ]
    if not any(names):
        names = [_experiments(ours), _experiments(theirs)]
    return f"{names[0] or first[0]} v {names[1] or second[0]}"


def _traits(measure: Measure, rows: pd.DataFrame) -> list[str]:
    """The solver's name, the values that all its runs share, the metric and the moment."""
    labels = [label.replace(":", ",", 1).split(",") for label in rows.label.unique()]
    traits = [trait for trait in labels[0] if all(trait in label for label in labels)]
    if rows.problem.iloc[0] == "all":
        traits += [f"{name} {wanted}" for name, wanted in measure.where.items()]
    moment = "at the end" if measure.at == 1 else f"at {100 * measure.at:g}%"
    return [*(traits or ["all"]), measure.metric.rpartition(":")[2], moment]


def _experiments(rows: pd.DataFrame) -> str:
    return " and ".join(rows.experiment.unique())
