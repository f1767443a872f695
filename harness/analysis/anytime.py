"""Measures of a whole run, not only of its last tour.

The expected running time is that of Hansen, Auger, Ros, Mersmann, Tusar and Brockhoff, "COCO: a
platform for comparing continuous optimizers in a black-box setting". The primal integral is that of
Berthold, "Measuring the impact of primal heuristics".
"""

import numpy as np
import pandas as pd

from harness.analysis.curves import SECONDS, STEPS, VALUE, best_so_far

TARGET_GAP = 1.0
"""In percent: the target of the expected running time."""


def run_measures(runs: pd.DataFrame) -> pd.DataFrame:
    """For each run, what the measures are made of. A skipped run has none of them.

    `reached` says whether it came within `target_gap` percent of the reference. `seconds_spent` and
    `steps_spent` are the cost of that, or else the whole budget. `seconds_for_optimum` is the same
    for the optimum. `primal_gap` is the primal integral over the budget, in percent.
    """
    points, owners = _all_points(runs)
    whole_seconds = runs.budget_seconds.fillna(runs.seconds)
    whole_steps = runs.budget_steps.fillna(runs.steps)
    target = (runs.reference * (1 + runs.target_gap / 100) + runs.slack).to_numpy(float)
    within = points[:, VALUE] <= target[owners]
    first = pd.DataFrame(points[within]).groupby(owners[within]).first()
    first = first.reindex(range(len(runs))).set_axis(runs.index)
    at_optimum = runs.hit & runs.optimum.notna()
    measures = pd.DataFrame(
        {
            "reached": first[SECONDS].notna().astype(float),
            "seconds_spent": first[SECONDS].fillna(whole_seconds),
            "steps_spent": first[STEPS].fillna(whole_steps),
            "at_optimum": at_optimum.astype(float),
            "seconds_for_optimum": runs.best_seconds.where(at_optimum, whole_seconds),
            "primal_gap": 100 * _mean_primal_gaps(runs, points, owners),
        }
    )
    return measures.astype(float).where(runs.status != "skipped", axis=0)


def expected_cost(spent: pd.Series, successes: pd.Series) -> pd.Series:
    """What it costs to restart until a run succeeds: all that was spent, over the successes."""
    return (spent / successes.where(successes > 0)).mask(successes == 0, np.inf)


def _all_points(runs: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The curves of the runs that gave a tour, end to end, and the place of each point's run."""
    counts = runs.length.notna().to_numpy()
    curves = [best_so_far(curve) for curve in runs.curve[counts]]
    owners = np.repeat(np.flatnonzero(counts), np.array([len(curve) for curve in curves], int))
    return np.concatenate([np.zeros((0, 3)), *curves]), owners


def _mean_primal_gaps(runs: pd.DataFrame, points: np.ndarray, owners: np.ndarray) -> np.ndarray:
    """The primal gap is 1 before the first tour, and then (length - reference) / length."""
    timed = runs.budget_seconds.notna().to_numpy()[owners]
    budget = runs.budget_seconds.fillna(runs.budget_steps).to_numpy(float)[owners]
    starts = np.minimum(np.where(timed, points[:, SECONDS], points[:, STEPS]) / budget, 1.0)
    last_of_run = owners != np.append(owners[1:], -1)
    ends = np.where(last_of_run, 1.0, np.roll(starts, -1))
    lengths, reference = points[:, VALUE], runs.reference.to_numpy(float)[owners]
    closed = np.divide(reference, lengths, out=np.ones(len(points)), where=lengths > reference)
    return np.maximum(0.0, 1 - np.bincount(owners, closed * (ends - starts), len(runs)))
