"""The plots that a study file asks for."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from harness.analysis import curves, stats
from harness.report import plots, style
from harness.report.style import Palette, Plot
from harness.report.tuning_plots import colour_bar, gap_colours
from harness.study.measures import select, variable
from harness.study.model import Chart, Measure, Study

_AXIS_NAMES = {
    "gap": "gap (%)",
    "over-optimum": "length over the optimum",
    "rate": "steps a second",
    "hit": "share of runs at the optimum",
}


def study_plots(study: Study, runs: pd.DataFrame) -> Iterator[Plot]:
    """Call this, and save its figures, inside `style.styled`."""
    for number, chart in enumerate(study.plot, 1):
        if len(picked := select(runs, chart.of)):
            draw = {"map": _map, "curve": _curve, "line": _line, "dots": _dots}[chart.kind]
            yield Plot(f"figure-{number}", chart.title, chart.caption, draw(chart, picked, runs))


def _named(metric: str) -> str:
    return _AXIS_NAMES.get(metric, metric.rpartition(":")[2])


def _palette(runs: pd.DataFrame, picked: pd.DataFrame) -> Palette:
    """The study's own colours while there are few enough solvers for each to keep one."""
    return Palette((runs if runs.solver.nunique() <= 24 else picked).solver)


def _panels(
    picked: pd.DataFrame, by: str, height: float = 2.9, columns: int = 3
) -> tuple[Figure, list[tuple[Any, pd.DataFrame]]]:
    groups = list(picked.groupby(by, sort=False))
    figure, axes = style.panels([str(name) for name, _ in groups], height, columns)
    return figure, list(zip(axes, (rows for _, rows in groups), strict=True))


def _map(chart: Chart, picked: pd.DataFrame, runs: pd.DataFrame) -> Figure:
    picked = picked.assign(x=variable(picked, chart.x or ""), y=variable(picked, chart.y or ""))
    figure, panels = _panels(picked, "instance", 4)
    colours = gap_colours(picked.groupby(["instance", "x", "y"]).value.mean().to_numpy())
    for panel, rows in panels:
        grid = rows.pivot_table("value", "y", "x")
        drawn = panel.imshow(grid.to_numpy(), origin="lower", aspect="auto", **colours)
        for which, values in (("x", grid.columns), ("y", grid.index)):
            stride = 1 + len(values) // 14
            getattr(panel, f"set_{which}ticks")(
                range(0, len(values), stride), [str(value) for value in values[::stride]]
            )
        panel.set(xlabel=chart.x, ylabel=chart.y)
        panel.grid(False)
    colour_bar(figure, drawn, [panel for panel, _ in panels], f"mean {_named(chart.of.metric)}")
    return figure


def _curve(chart: Chart, picked: pd.DataFrame, runs: pd.DataFrame) -> Figure:
    """Each metric against time or steps, for each instance."""
    palette, metrics = _palette(runs, picked), chart.metrics or [chart.of.metric]
    groups = [
        (str(name), rows, metric)
        for name, rows in picked.groupby("instance", sort=False)
        for metric in metrics
    ]
    figure, axes = style.panels(
        [name for name, _, _ in groups], most_columns=3 if len(metrics) % 2 else 2
    )
    for panel, (_, rows, metric) in zip(axes, groups, strict=True):
        if metric.startswith("series:"):
            plots.draw_series(panel, rows, metric[7:], palette)
            panel.set_ylabel(_named(metric))
        else:
            plots.draw_gaps(panel, rows, palette, curves.axis_of(rows), mean=True)
    palette.legend(figure, picked.solver)
    return figure


def _line(chart: Chart, picked: pd.DataFrame, runs: pd.DataFrame) -> Figure:
    """Each metric against a variable: a panel an instance, or one line over all instances if the variable is n."""
    by_size, metrics = chart.x == "n", chart.metrics or [chart.of.metric]
    groups = [
        (name, metric)
        for name in ([""] if by_size else picked.problem.unique())
        for metric in metrics
    ]
    figure, axes = style.panels([name or _named(metric) for name, metric in groups])
    base = select(runs, chart.over).groupby("problem").value.mean() if chart.over else None
    lines = (
        picked.entry
        if picked.entry.nunique() > 1 or picked.experiment.nunique() == 1
        else picked.experiment
    )
    palette = Palette(lines)
    for panel, (name, metric) in zip(axes, groups, strict=True):
        rows = select(runs, chart.of.model_copy(update={"metric": metric}))
        rows = rows.assign(x=variable(rows, chart.x or ""), line=lines)[
            by_size | (rows.problem == name)
        ].dropna(subset=["x", "line"])
        if base is not None:
            rows["value"] = rows.value / rows.problem.map(base)
        for line, own in rows.groupby("line", sort=False):
            points = own.groupby("x").value
            margins = [
                min(np.ptp(stats.mean_interval(values.to_numpy())) / 2, np.ptp(values) * 99)
                if len(values) > 1
                else 0
                for _, values in points
            ]
            panel.errorbar(
                points.mean().index, points.mean(), margins, capsize=2, **palette.line(str(line))
            )
        _scale(panel, "x", rows.x)
        _scale(panel, "y", rows.groupby(["line", "x"]).value.mean(), ticks=False)
        panel.set(
            xlabel="cities" if by_size else chart.x,
            ylabel=_named(metric) + ", as a ratio" * (base is not None),
        )
    palette.legend(figure, lines)
    return figure


def _scale(panel: Any, which: str, values: pd.Series, ticks: bool = True) -> None:
    if not pd.api.types.is_numeric_dtype(values) or values.empty:
        return
    if 0 < 15 * values.min() < values.max():
        style.log_axis(panel, which)
    if ticks and values.nunique() <= 8:
        getattr(panel, f"set_{which}ticks")(sorted(values.unique()))


def _dots(chart: Chart, picked: pd.DataFrame, runs: pd.DataFrame) -> Figure:
    """Final gaps by solver; or, given several metrics, each solver's mean of each."""
    palette = _palette(runs, picked)
    if not chart.metrics:
        return plots.final_gaps(
            {str(name): rows for name, rows in picked.groupby("instance", sort=False)}, palette
        ).figure
    figure, panels = _panels(picked, "instance", 3.4, 2)
    for panel, rows in panels:
        each = [
            select(rows, Measure(metric=metric)).groupby("solver", sort=False).value.mean()
            for metric in chart.metrics
        ]
        means = pd.concat(each, axis=1, keys=range(len(each)))
        for solver, values in means.iterrows():
            panel.plot(range(len(values)), values, **palette.line(str(solver)))
        labels = [
            _named(metric).replace(" of ", " of\n").replace(" at ", " at\n")
            for metric in chart.metrics
        ]
        panel.set_xticks(range(len(labels)), labels)
        panel.set_xlim(-0.4, len(labels) - 0.6)
        style.gap_axis(panel, "y", list(means.stack().dropna()))
    palette.legend(figure, picked.solver)
    return figure
