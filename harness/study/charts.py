"""The plots that a study file asks for."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from harness.analysis import curves, stats
from harness.analysis.comparison import Comparison
from harness.report import plots, style
from harness.report.style import Palette, Plot
from harness.report.tuning_plots import colour_bar, gap_colours
from harness.study.measures import select, variable
from harness.study.model import Chart, Measure
from harness.study.results import study_runs

_AXIS_NAMES = {
    "gap": "gap (%)",
    "over-optimum": "length over the optimum",
    "rate": "steps a second",
    "hit": "share of runs at the optimum",
}
_MOST_COLOURS = 24
_MOST_PANELS = 12
_MOST_MAP_TICKS = 14
_MOST_VALUE_TICKS = 8
_LOG_SPAN = 15
"""An axis is logarithmic if its largest value is over this many times its smallest."""


def stored_plots(comparison: Comparison) -> list[Plot]:
    """The plots of the study that made these runs, if any. Call this inside `style.styled`."""
    charts = [Chart.model_validate(chart) for chart in comparison.meta.get("charts", [])]
    if not charts:
        return []
    runs, drawn = study_runs(comparison), []
    for number, chart in enumerate(charts, 1):
        picked, caption = select(runs, chart.of), chart.caption
        instances = picked.instance.unique()
        if len(instances) > _MOST_PANELS and chart.x != "n":
            picked = picked[picked.instance.isin(instances[:_MOST_PANELS])]
            caption += f" The first {_MOST_PANELS} of {len(instances):,} instances."
        if len(picked):
            draw = {"map": _map, "curve": _curve, "line": _line, "dots": _dots}[chart.kind]
            figure = draw(chart, picked, runs)
            drawn.append(Plot(f"figure-{number}", chart.title, caption.strip(), figure))
    return drawn


def _named(metric: str) -> str:
    return _AXIS_NAMES.get(metric, metric.rpartition(":")[2])


def _palette(runs: pd.DataFrame, picked: pd.DataFrame) -> Palette:
    """The study's own colours while there are few enough solvers for each to keep one."""
    return Palette(runs.solver if runs.solver.nunique() <= _MOST_COLOURS else picked.solver)


def _by_instance(picked: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {str(name): rows for name, rows in picked.groupby("instance", sort=False)}


def _map(chart: Chart, picked: pd.DataFrame, runs: pd.DataFrame) -> Figure:
    picked = picked.assign(x=variable(picked, chart.x or ""), y=variable(picked, chart.y or ""))
    groups = _by_instance(picked)
    figure, panels = style.panels(list(groups), 4, 3)
    colours = gap_colours(picked.groupby(["instance", "x", "y"]).value.mean().to_numpy())
    for panel, rows in zip(panels, groups.values(), strict=True):
        grid = rows.pivot_table("value", "y", "x")
        drawn = panel.imshow(grid.to_numpy(), origin="lower", aspect="auto", **colours)
        for axis, values in ((panel.xaxis, grid.columns), (panel.yaxis, grid.index)):
            stride = 1 + len(values) // _MOST_MAP_TICKS
            labels = [str(value) for value in values[::stride]]
            axis.set_ticks(range(0, len(values), stride), labels)
        panel.set(xlabel=chart.x, ylabel=chart.y)
        panel.grid(False)
    colour_bar(figure, drawn, list(panels), f"mean {_named(chart.of.metric)}")
    return figure


def _curve(chart: Chart, picked: pd.DataFrame, runs: pd.DataFrame) -> Figure:
    """Each metric against time or steps, for each instance."""
    palette, metrics = _palette(runs, picked), chart.metrics or [chart.of.metric]
    groups = _by_instance(picked)
    contents = [(name, metric) for name in groups for metric in metrics]
    columns = 3 if len(metrics) % 2 else 2
    figure, panels = style.panels([name for name, _ in contents], most_columns=columns)
    for panel, (name, metric) in zip(panels, contents, strict=True):
        rows = groups[name]
        if metric.startswith("series:"):
            plots.draw_series(panel, rows, metric.removeprefix("series:"), palette)
            panel.set_ylabel(_named(metric))
        else:
            plots.draw_gaps(panel, rows, palette, curves.axis_of(rows), mean=True)
    palette.legend(figure, picked.solver)
    return figure


def _line(chart: Chart, picked: pd.DataFrame, runs: pd.DataFrame) -> Figure:
    """Each metric against a variable: a panel an instance, or one for all if the variable is n."""
    by_size, metrics = chart.x == "n", chart.metrics or [chart.of.metric]
    names = [""] if by_size else picked.problem.unique()
    contents = [(name, metric) for name in names for metric in metrics]
    figure, panels = style.panels([name or _named(metric) for name, metric in contents])
    lines = picked.entry
    if lines.nunique() == 1 and picked.experiment.nunique() > 1:
        lines = picked.experiment
    palette = Palette(lines)
    for panel, (name, metric) in zip(panels, contents, strict=True):
        rows = select(runs, chart.of.model_copy(update={"metric": metric}))
        rows = rows.assign(x=variable(rows, chart.x or ""), line=lines).dropna(subset=["x", "line"])
        if not by_size:
            rows = rows[rows.problem == name]
        label = _named(metric)
        if chart.over:
            base = select(runs, chart.over).groupby("problem").value.mean()
            rows = rows.assign(value=rows.value / rows.problem.map(base))
            label += ", as a ratio"
        _draw_means(panel, rows, palette)
        panel.set(xlabel="cities" if by_size else chart.x, ylabel=label)
    palette.legend(figure, lines)
    return figure


def _draw_means(panel: Axes, rows: pd.DataFrame, palette: Palette) -> None:
    """For each `line`, the mean `value` at each `x`, with its 95% interval."""
    for line, own in rows.groupby("line", sort=False):
        points = own.groupby("x").value
        means = points.mean()
        bars = [_half_interval(values.to_numpy()) for _, values in points]
        panel.errorbar(means.index, means, bars, capsize=2, **palette.line(str(line)))
    if _spans_decades(rows.x):
        style.log_axis(panel, "x")
    if _spans_decades(rows.groupby(["line", "x"]).value.mean()):
        style.log_axis(panel, "y")
    if pd.api.types.is_numeric_dtype(rows.x) and 0 < rows.x.nunique() <= _MOST_VALUE_TICKS:
        panel.set_xticks(sorted(rows.x.unique()))


def _half_interval(values: np.ndarray) -> float:
    if len(values) < 2:
        return 0.0
    low, high = stats.mean_interval(values)
    return (high - low) / 2


def _spans_decades(values: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(values) and 0 < _LOG_SPAN * values.min() < values.max()


def _dots(chart: Chart, picked: pd.DataFrame, runs: pd.DataFrame) -> Figure:
    """Final gaps by solver; or, given several metrics, each solver's mean of each."""
    palette, groups = _palette(runs, picked), _by_instance(picked)
    if not chart.metrics:
        return plots.final_gaps(groups, palette).figure
    labels = [_named(metric) for metric in chart.metrics]
    labels = [label.replace(" of ", " of\n").replace(" at ", " at\n") for label in labels]
    figure, panels = style.panels(list(groups), 3.4, 2)
    for panel, rows in zip(panels, groups.values(), strict=True):
        columns = [
            select(rows, Measure(metric=metric)).groupby("solver", sort=False).value.mean()
            for metric in chart.metrics
        ]
        means = pd.concat(columns, axis=1, keys=range(len(columns)))
        for solver, values in means.iterrows():
            panel.plot(range(len(values)), values, **palette.line(str(solver)))
        panel.set_xticks(range(len(labels)), labels)
        panel.set_xlim(-0.4, len(labels) - 0.6)
        style.gap_axis(panel, "y", list(means.stack().dropna()))
    palette.legend(figure, picked.solver)
    return figure
