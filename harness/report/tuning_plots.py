"""The plots of a tuning run, drawn from the record that it leaves in the store."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colors, ticker

from harness.report import style
from harness.report.style import Plot

_BLUE, _ORANGE, _GREY = "#0072B2", "#D55E00", "#999999"


def tuning_plots(record: dict[str, Any]) -> Iterator[Plot]:
    trials = pd.DataFrame(
        [
            {**trial, **{f"_{k}": v for k, v in trial["params"].items()}}
            for trial in record["trials"]
        ]
    )
    if trials.empty or (trials := trials[trials.gap.notna()]).empty:
        return
    trials = trials.astype({"gap": float})
    yield _history(trials, record.get("importance") or {})
    if {"_c1", "_c2"} <= set(trials.columns):
        yield _weights_map(trials, record.get("params") or {})


def _history(trials: pd.DataFrame, importance: dict[str, float]) -> Plot:
    figure, axes = style.panels(["History", "Parameter importance"][: 1 + bool(importance)], 3.3)
    whole, pruned = trials[trials.state == "complete"], trials[trials.state == "pruned"]
    axes[0].plot(pruned.number, pruned.gap, "x", color=_GREY, markersize=4, label="pruned")
    axes[0].plot(whole.number, whole.gap, "o", color=_BLUE, markersize=4, label="all seeds")
    axes[0].step(whole.number, whole.gap.cummin(), where="post", color=_ORANGE, label="best so far")
    if trials.gap.min() >= 0:
        style.gap_axis(axes[0], "y", list(trials.gap))
    axes[0].set(xlabel="trial", ylabel="mean gap (%)")
    axes[0].xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    figure.legend(ncols=3, loc="outside lower left")
    if importance:
        axes[1].barh(range(len(importance)), list(importance.values()), color=_BLUE)
        axes[1].set_yticks(range(len(importance)), list(importance))
        axes[1].set(xlabel="share of importance (PED-ANOVA)", ylim=(len(importance) - 0.4, -0.6))
    return Plot(
        "tuning-history",
        "Trials",
        "A pruned trial shows its mean over the seeds that it ran.",
        figure,
    )


def gap_colours(gaps: Any) -> dict[str, Any]:
    """A colour scale for gaps that tells small ones apart."""
    low, high = float(np.nanmin(gaps)), float(np.nanmax(gaps))
    positive = [gap for gap in np.ravel(gaps) if gap > 0]
    knee = max(min(positive, default=1.0), high / 1e4, 1e-3)
    return {
        "norm": colors.SymLogNorm(knee, linscale=0.3, vmin=low, vmax=max(high, low + knee)),
        "cmap": "viridis_r",
    }


def colour_bar(figure: Any, drawn: Any, axes: Any, label: str = "mean gap (%)") -> None:
    low, high = drawn.norm.vmin, drawn.norm.vmax
    steps = (1,) if high > 100 * max(low, drawn.norm.linthresh) else (1, 2, 3, 5, 7)
    ticks = [
        tick
        for power in range(-3, 5)
        for step in steps
        if max(low, drawn.norm.linthresh) <= (tick := step * 10.0**power) <= high
    ]
    bar = figure.colorbar(
        drawn, ax=axes, label=label, ticks=ticks if len(ticks) > 1 else [low, high]
    )
    bar.ax.yaxis.set_major_formatter(ticker.FuncFormatter(lambda value, _: style.compact(value)))
    bar.minorticks_off()


def _weights_map(trials: pd.DataFrame, winner: dict[str, Any]) -> Plot:
    figure, (panel,) = style.panels(["c1 by c2"], 4.2)
    trials = trials.sort_values("gap", ascending=False)
    sizes = 14 * np.log2(2 * trials["_m"]) if "_m" in trials else 50
    drawn = panel.scatter(
        trials["_c1"],
        trials["_c2"],
        sizes,
        trials.gap,
        edgecolors="#444",
        linewidths=0.4,
        **gap_colours(trials.gap),
    )
    if {"c1", "c2"} <= winner.keys():
        panel.plot(
            winner["c1"],
            winner["c2"],
            "o",
            markersize=18,
            markerfacecolor="none",
            color=_ORANGE,
            markeredgewidth=2,
        )
    panel.plot([0.008, 1.2], [0.008, 1.2], ":", color=_GREY)
    for which in "xy":
        style.log_axis(panel, which)
    panel.set(xlabel="c1", ylabel="c2", xlim=(0.008, 1.25), ylim=(0.008, 1.25))
    colour_bar(figure, drawn, panel)
    caption = "A dot for each trial, larger for more particles. The ring is the winner. Below the line, c1 is the larger."
    return Plot("tuning-weights", "The weights", caption, figure)
