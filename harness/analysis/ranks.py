"""Friedman's test over several instances, with Nemenyi's critical difference."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.stats import chi2, studentized_range

from harness.analysis.pairs import MOST_SOLVERS
from harness.analysis.stats import ALPHA


@dataclass(frozen=True)
class Ranks:
    mean: pd.Series
    """By solver, best first."""
    instances: int
    p: float | None
    """None if all solvers tie everywhere."""
    critical_difference: float


def friedman(summary: pd.DataFrame) -> Ranks | None:
    """Ranks by mean length, over the instances on which every solver has a result."""
    results = summary[summary.runs > 0]
    table = results.pivot(index="instance", columns="solver", values="length_mean").dropna()
    n, k = table.shape
    if n < 2 or not 2 <= k <= MOST_SOLVERS:
        return None
    ranks = (
        table.div(table.min(axis=1).where(lambda low: low > 0, 1), axis=0).round(11).rank(axis=1)
    )
    centred = ranks - (k + 1) / 2
    spread = float((centred**2).to_numpy().sum())  # This form corrects for ties.
    p = float(chi2.sf((k - 1) * (centred.sum() ** 2).sum() / spread, k - 1)) if spread else None
    critical = studentized_range.ppf(1 - ALPHA, k, np.inf) * np.sqrt(k * (k + 1) / (12 * n))
    return Ranks(ranks.mean().sort_values(kind="stable"), n, p, float(critical))
