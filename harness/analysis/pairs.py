"""Who beats whom on each instance."""

import itertools
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import mannwhitneyu

from harness.analysis import stats

MOST_SOLVERS = 30
FAMILY = "all pairs of solvers on one instance"
BIG_FAMILY = "the lowest mean against each other solver on one instance"
_NUMBERS = "t df p p_holm difference ci_low ci_high hedges_g p_mann_whitney p_mann_whitney_holm time_p time_p_holm"
COLUMNS = [
    "instance",
    "solver_a",
    "solver_b",
    *_NUMBERS.split(),
    "n_a",
    "n_b",
    "seeds_needed",
    "winner",
    "basis",
    "note",
    "family",
]


def pairwise(runs: pd.DataFrame) -> pd.DataFrame:
    """Welch's test on tour lengths. `difference` and its interval are a's mean gap less b's, in points."""
    tables = [
        _on_instance(str(name), rows)
        for name, rows in runs[runs.length.notna()].groupby("instance", sort=False)
    ]
    tables = [table for table in tables if len(table)]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=COLUMNS)


def _on_instance(instance: str, runs: pd.DataFrame) -> pd.DataFrame:
    groups = {str(solver): rows for solver, rows in runs.groupby("solver", sort=False)}
    pairs, family = list(itertools.combinations(groups, 2)), FAMILY
    if len(groups) > MOST_SOLVERS:
        best = runs.groupby("solver").length.mean().idxmin()
        pairs, family = [(best, other) for other in groups if other != best], BIG_FAMILY
    rows = [
        {"solver_a": a, "solver_b": b, **_compare(groups[a], groups[b], len(pairs))}
        for a, b in pairs
    ]
    table = pd.DataFrame(rows, columns=COLUMNS).assign(instance=instance, family=family)
    table = table.astype(dict.fromkeys([*_NUMBERS.split(), "seeds_needed"], float))
    for column in ("p", "p_mann_whitney", "time_p"):
        table[f"{column}_holm"] = stats.holm(table[column].to_numpy())
    decided = (
        (table.p_holm < stats.ALPHA)
        | (table.time_p_holm < stats.ALPHA)
        | (table.basis == "every run")
    )
    table["winner"] = table.solver_a.where(
        np.array([row["a_leads"] for row in rows], bool), table.solver_b
    ).where(decided, "")
    table["basis"] = table.basis.where(decided, "")
    table["seeds_needed"] = table.seeds_needed.mask(decided)
    return table


def _compare(ours: pd.DataFrame, theirs: pd.DataFrame, family: int) -> dict[str, Any]:
    a, b = ours.length.to_numpy(), theirs.length.to_numpy()
    points = 100 / (ours.reference.iloc[0] or np.nan)
    row = {
        "n_a": len(a),
        "n_b": len(b),
        "difference": (a.mean() - b.mean()) * points,
        "a_leads": a.mean() < b.mean(),
    }
    row |= {"basis": "", "note": ""}
    if min(len(a), len(b)) < 2:
        return row | {"note": "one run is too few to test"}
    if test := stats.welch(a, b):
        row |= {
            "t": test.t,
            "df": test.df,
            "p": test.p,
            "hedges_g": test.hedges_g,
            "basis": "length",
        }
        row |= {"ci_low": test.low * points, "ci_high": test.high * points}
        return row | {
            "p_mann_whitney": mannwhitneyu(a, b).pvalue,
            "seeds_needed": stats.seeds_needed(a, b, family),
        }
    if stats.variance(np.concatenate([a, b])):
        return row | {
            "basis": "every run",
            "note": "each gives one length every time, so there is no test",
        }
    if ours.optimum.isna().any() or not ours.hit.all():
        return row | {"note": "both give the same length every time"}
    row["note"] = "both reach the optimum every time"
    a, b = np.log(ours.best_seconds.to_numpy()), np.log(theirs.best_seconds.to_numpy())
    if ours.budget_seconds.notna().all() and (test := stats.welch(a, b)):
        row |= {
            "time_p": test.p,
            "a_leads": test.t < 0,
            "basis": "time",
            "seeds_needed": stats.seeds_needed(a, b, family),
        }
    return row
