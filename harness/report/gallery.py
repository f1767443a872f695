"""Which plots a comparison gets."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from harness.report import overall_plots, plots
from harness.report.findings import Findings
from harness.report.plots import Groups
from harness.report.style import Palette, Plot

MOST_PANELS = 12
"""With more instances than this, the plots sum them up."""
MOST_SOLVERS = 24
_EXAMPLE_TOURS = 3


def opening_plot(findings: Findings) -> Plot | None:
    """None if there are no mean gaps that can be compared."""
    solvers = _drawn_solvers(findings)
    if not (solvers and findings.has_overview and len(findings.shared)):
        return None
    return overall_plots.at_a_glance(findings, solvers, Palette(findings.runs.solver))


def further_plots(findings: Findings, points: Mapping[str, np.ndarray]) -> Iterator[Plot]:
    """`points` has coordinates by instance digest."""
    palette, comparison = Palette(findings.runs.solver), findings.comparison
    solved = findings.cells[findings.cells.runs > 0]
    if solved.empty:
        return
    if solved.instance.nunique() <= MOST_PANELS:
        groups = _groups(findings, solved)
        yield plots.gap_over_time(groups, palette)
        yield plots.time_to_target(groups, palette)
        yield plots.final_gaps(groups, palette)
        yield from plots.series(groups, palette)
    else:
        yield from _summed_up(findings, palette)
        groups = _groups(findings, solved[solved.instance.isin(_examples(solved))])
        largest = max(groups, key=lambda name: groups[name].n.iloc[0])
        yield from plots.series({largest: groups[largest]}, palette)
    if comparison.ranks:
        yield overall_plots.critical_difference(comparison.ranks, comparison.alpha, palette)
    if drawable := {name: runs for name, runs in groups.items() if runs.digest.iloc[0] in points}:
        yield plots.best_tours(drawable, points, palette)


def _drawn_solvers(findings: Findings) -> list[str]:
    table = findings.overview
    return list(table.solver[table.gap_mean.notna()].head(MOST_SOLVERS))


def _groups(findings: Findings, cells: pd.DataFrame) -> Groups:
    """The runs of the best solvers on each instance of `cells`."""
    runs, groups = findings.runs, {}
    for instance, rows in cells.groupby("instance", sort=False):
        best = rows.solver.head(MOST_SOLVERS)
        groups[str(instance)] = runs[(runs.instance == instance) & runs.solver.isin(best)]
    return groups


def _examples(cells: pd.DataFrame) -> pd.Series:
    """A few instances, from the smallest to the largest."""
    by_size = cells.drop_duplicates("instance").sort_values("n", kind="stable").instance
    return by_size.iloc[np.linspace(0, len(by_size) - 1, _EXAMPLE_TOURS).astype(int)]


def _summed_up(findings: Findings, palette: Palette) -> Iterator[Plot]:
    solvers = _drawn_solvers(findings)
    if not solvers:
        return
    cells = findings.averaged
    cells = cells[cells.solver.isin(solvers) & (cells.runs + cells.failed > 0)]
    cells = cells.sort_values("solver", key=lambda names: names.map(solvers.index), kind="stable")
    runs = findings.runs
    runs = runs[runs.solver.isin(solvers) & runs.instance.isin(cells.instance)]
    yield overall_plots.gap_over_time(runs, palette)
    yield overall_plots.time_to_target(runs, palette)
    yield overall_plots.final_gaps(cells, palette)
    if cells.n.nunique() > 1:
        yield overall_plots.gap_by_size(cells, palette)
