"""Whether the solvers that are compared were timed on an equally fast machine."""

import pandas as pd

from harness.analysis.words import listed

MOST_DRIFT = 0.12
"""The share by which two solvers' median speeds may differ. One reading on a shared machine varies
by about this much, so a smaller difference is not evidence of anything."""


def speed_warnings(runs: pd.DataFrame) -> list[str]:
    """One warning if some solver had a faster machine than its rivals on the same instances.

    A machine that slows down for all solvers alike favours none, and step counts do not depend on
    speed at all.
    """
    timed = runs[runs.budget_seconds.notna() & (runs.speed > 0) & (runs.status != "skipped")]
    if timed.solver.nunique() < 2:
        return []
    speeds = timed.groupby(["instance", "solver"], sort=False).speed.median().unstack()
    # Row a, column b: the speed that a had over the speed that b had, on their median instance.
    ratios = pd.DataFrame({b: speeds.div(speeds[b], axis=0).median() for b in speeds.columns})
    fastest = ratios.max(axis=1).idxmax()
    slower = ratios.loc[fastest][ratios.loc[fastest] > 1 + MOST_DRIFT]
    if slower.empty:
        return []
    return [
        f"The machine was up to {slower.max() - 1:.0%} faster in the runs of {fastest} than in "
        f"those of {listed(slower.index, most=4)}, so equal time was not equal work. "
        "Repeat the comparison with --fresh to time them all again."
    ]
