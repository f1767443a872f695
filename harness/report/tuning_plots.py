"""The plots of a tuning run, drawn from the record that it leaves in the store."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colors, ticker
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from harness.report import style
from harness.report.style import Plot

_BLUE, _ORANGE, _GREY = "#0072B2", "#D55E00", "#999999"
_WEIGHT_LIMITS = (0.008, 1.25)


def tuning_plots(record: Mapping[str, Any]) -> Iterator[Plot]:
    """`record` is JSON from the store. One of format 1 has no `changes`."""
    trials = pd.DataFrame(record["trials"], columns=["number", "state", "gap"])
    trials = trials.astype({"gap": float})
    params = pd.DataFrame([trial["params"] for trial in record["trials"]])
    scored = trials.gap.notna()
    if not scored.any():
        return
    yield _history(trials, record.get("importance") or {})
    changes = pd.DataFrame(record.get("changes") or [])
    if not changes.empty and changes.gain.notna().any():
        yield _changes(changes[changes.gain.notna()])
    if {"c1", "c2"} <= set(params.select_dtypes("number")):
        yield _weights_map(params[scored], trials.gap[scored], record.get("params") or {})


def _history(trials: pd.DataFrame, importance: Mapping[str, float]) -> Plot:
    titles = ["History", "Parameter importance"] if importance else ["History"]
    figure, axes = style.panels(titles, 3.3)
    _draw_trials(axes[0], trials)
    figure.legend(ncols=4, loc="outside lower left")
    if importance:
        axes[1].barh(range(len(importance)), list(importance.values()), color=_BLUE)
        axes[1].set_yticks(range(len(importance)), list(importance))
        axes[1].set(xlabel="share of importance (PED-ANOVA)", ylim=(len(importance) - 0.4, -0.6))
    caption = "A pruned trial shows its mean over the runs that it had."
    return Plot("tuning-history", "Trials", caption, figure)


def _draw_trials(panel: Axes, trials: pd.DataFrame) -> None:
    whole, pruned, failed = (trials[trials.state == s] for s in ("complete", "pruned", "fail"))
    panel.plot(pruned.number, pruned.gap, "x", color=_GREY, markersize=4, label="pruned")
    panel.plot(whole.number, whole.gap, "o", color=_BLUE, markersize=4, label="all runs")
    panel.step(whole.number, whole.gap.cummin(), where="post", color=_ORANGE, label="best so far")
    if len(failed):
        top, to_frame = np.ones(len(failed)), panel.get_xaxis_transform()
        panel.plot(failed.number, top, "k|", label="failed", transform=to_frame, clip_on=False)
    if trials.gap.min() >= 0:
        style.gap_axis(panel, "y", list(trials.gap.dropna()))
    panel.set(xlabel="trial", ylabel="mean gap (%)")
    panel.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))


def _changes(changes: pd.DataFrame) -> Plot:
    rows = np.arange(len(changes))
    figure, (panel,) = style.panels(["Gain over the default"], 1.3 + 0.3 * len(changes))
    colours = [_BLUE if outcome == "win" else _GREY for outcome in changes.outcome]
    panel.barh(rows, changes.gain, height=0.6, color=colours)
    panel.hlines(rows, changes.ci_low.astype(float), changes.ci_high.astype(float), color="black")
    panel.axvline(0, color="black", linewidth=0.8)
    panel.set_yticks(rows, list(changes.parameter))
    panel.set(xlabel="points of gap", ylim=(len(changes) - 0.4, -0.6))
    caption = (
        "What the winner loses when one parameter goes back to its default, with the interval. "
        "A blue bar is a win."
    )
    return Plot("tuning-changes", "What earns the gain", caption, figure)


def gap_colours(gaps: ArrayLike) -> dict[str, Any]:
    """Keywords for a colour scale that tells small gaps apart."""
    values = np.asarray(gaps, float).ravel()
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    linear_below = max(min(values[values > 0], default=1.0), high / 1e4, 1e-3)
    top = max(high, low + linear_below)
    norm = colors.SymLogNorm(linear_below, linscale=0.3, vmin=low, vmax=top)
    return {"norm": norm, "cmap": "viridis_r"}


def colour_bar(
    figure: Figure, drawn: ScalarMappable, axes: Axes | list[Axes], label: str = "mean gap (%)"
) -> None:
    """For what was drawn with `gap_colours`."""
    norm = drawn.norm
    assert isinstance(norm, colors.SymLogNorm) and norm.vmin is not None and norm.vmax is not None
    lowest_tick = max(norm.vmin, norm.linthresh)
    steps = (1,) if norm.vmax > 100 * lowest_tick else (1, 2, 3, 5, 7)
    round_numbers = [step * 10.0**power for power in range(-3, 5) for step in steps]
    ticks = [tick for tick in round_numbers if lowest_tick <= tick <= norm.vmax]
    if len(ticks) < 2:
        ticks = [norm.vmin, norm.vmax]
    bar = figure.colorbar(drawn, ax=axes, label=label, ticks=ticks)
    bar.ax.yaxis.set_major_formatter(ticker.FuncFormatter(lambda value, _: style.compact(value)))
    bar.minorticks_off()


def _weights_map(params: pd.DataFrame, gaps: pd.Series, winner: Mapping[str, float]) -> Plot:
    figure, (panel,) = style.panels(["c1 by c2"], 4.2)
    gaps = gaps.sort_values(ascending=False)  # The best are drawn on top.
    params = params.loc[gaps.index]
    sizes = 14 * np.log2(2 * params.m) if "m" in params else 50
    drawn = panel.scatter(
        params.c1, params.c2, sizes, gaps, edgecolors="#444", linewidths=0.4, **gap_colours(gaps)
    )
    if {"c1", "c2"} <= winner.keys():
        ring = {"facecolors": "none", "edgecolors": _ORANGE, "linewidths": 2}
        panel.scatter(winner["c1"], winner["c2"], 320, **ring)  # type: ignore[arg-type]
    panel.plot(_WEIGHT_LIMITS, _WEIGHT_LIMITS, ":", color=_GREY)
    style.log_axis(panel, "x")
    style.log_axis(panel, "y")
    panel.set(xlabel="c1", ylabel="c2", xlim=_WEIGHT_LIMITS, ylim=_WEIGHT_LIMITS)
    colour_bar(figure, drawn, panel)
    caption = (
        "A dot for each trial, larger for more particles. The ring is the winner. Below the line, "
        "c1 is the larger."
    )
    return Plot("tuning-weights", "The weights", caption, figure)
