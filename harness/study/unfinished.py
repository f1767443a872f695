"""Why a claim is undecided, and what it would cost to decide it."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from harness.analysis import stats
from harness.analysis.decide import Decision, tie_interval
from harness.analysis.evidence import Evidence
from harness.analysis.words import counted
from harness.report.text import significant
from harness.solver.budget import duration

_MOST_GROWTH = 1000
"""Beyond so many times the runs, the estimate says only that no difference was seen."""
_GROWTHS = (2, 3, 4, 6, 10, 15, 25, 40, 60, 100, 150, 250, 400, 600)


def skipped(runs: pd.DataFrame, meta: Mapping[str, Any]) -> str:
    """For the runs of a claim that were skipped."""
    cores, needed = meta.get("cores"), int(runs.threads.max())
    if not cores or needed <= cores:
        reason = re.sub(r"\s+", " ", str(runs.message.iloc[0])).rstrip(".")
        return f"Some of its runs were skipped: {reason}."
    words = f"It needs {needed} cores, and this machine has {cores}."
    if commands := meta.get("commands"):
        words += f" With {needed}, this command runs it: {commands[0]}"
    costs = [meta.get("core_seconds", {}).get(name) for name in runs.experiment.unique()]
    if all(costs):
        words += f" (its runs take up to {duration(sum(costs))} of one core)"
    return words + "."


def more_runs(runs: pd.DataFrame, decision: Decision) -> str:
    """For a check that its runs left open."""
    evidence, level = decision.evidence, decision.look.level
    least_p = min((finding.p for finding in evidence.findings), default=1.0)
    growth = min(stats.growth_needed(least_p, level), _growth_to_refute(evidence, level))
    if not growth < _MOST_GROWTH:
        return f"Its {counted(len(runs), 'run')} give no sign of how many would decide it."
    growth = max(growth, 2)
    seconds = growth * float((runs.seconds * runs.threads).sum())
    return (
        f"Its {counted(len(runs), 'run')} are too few. If the means hold, about "
        f"{significant(float(f'{growth:.2g}'))} times as many would decide it, "
        f"in {duration(seconds)} of one core."
    )


def _growth_to_refute(evidence: Evidence, level: float) -> float:
    """How many times the runs would show the claimed lead to be under its margin."""
    gap, lead = evidence.gap, evidence.claimed_lead
    if gap is None or lead is None:
        return math.inf
    for growth in _GROWTHS:
        grown = replace(
            evidence,
            n_a=evidence.n_a * growth,
            n_b=evidence.n_b * growth,
            chances=evidence.chances * growth,
            gap=stats.Estimate(gap.value, gap.error / math.sqrt(growth), gap.df * growth),
        )
        if tie_interval(grown, level, lead):
            return growth
    return math.inf
