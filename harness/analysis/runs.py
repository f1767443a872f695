"""Prepares stored runs for analysis."""

import numpy as np
import pandas as pd


def prepare(runs: pd.DataFrame) -> pd.DataFrame:
    """Drop runs that appear twice, label unlike runs apart, and add gaps."""
    runs = runs.drop_duplicates(["experiment", "solver", "key"]).reset_index(drop=True)
    return _with_gaps(_labelled_apart(runs))


def _labelled_apart(runs: pd.DataFrame) -> pd.DataFrame:
    """Merged folders and studies can use one name for different things. They must never be pooled."""
    runs = runs.assign(problem=runs.instance, setting=runs.key.str[:24])
    if runs.empty:
        return runs
    runs["instance"] = _numbered(runs, "instance", ["instance"], "digest")
    if runs.experiment.nunique() > 1:
        runs["instance"] = runs.instance.where(
            runs.experiment == "", runs.instance + " (" + runs.experiment + ")"
        )
    mixed = runs.groupby("instance").budget.transform("nunique") > 1
    runs["instance"] = runs.instance.where(~mixed, runs.instance + " at " + runs.budget.astype(str))
    runs["solver"] = _numbered(runs, "solver", ["solver", "instance"], "setting")
    return runs


def _numbered(runs: pd.DataFrame, label: str, within: list[str], identity: str) -> pd.Series:
    number = (
        runs.groupby(within)[identity]
        .transform(lambda values: pd.factorize(values)[0] + 1)
        .astype(int)
    )
    return runs[label].where(number == 1, runs[label] + " [" + number.astype(str) + "]")


def _with_gaps(runs: pd.DataFrame) -> pd.DataFrame:
    reference = runs.optimum.fillna(runs.groupby("digest").length.transform("min"))
    # Real-valued lengths of one tour differ in the last digits, depending on where the sum starts.
    hit = np.isclose(runs.length, reference, rtol=1e-12, atol=0) & (reference % 1 != 0) | (
        runs.length == reference
    )
    gap = (100 * (runs.length - reference) / reference.where(reference > 0)).mask(hit, 0.0)
    gap_to = np.where(runs.optimum.notna(), "optimum", "best found")
    return runs.assign(reference=reference, gap_percent=gap, hit=hit, gap_to=gap_to)
