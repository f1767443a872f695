"""The plots of a comparison."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker

from harness.analysis import curves
from harness.analysis.comparison import Comparison
from harness.analysis.ranks import Ranks
from harness.analysis.summary import ranked
from harness.engine.store.records import unpack_tour
from harness.report import style, text
from harness.report.style import Palette, Plot

MOST_INSTANCES = 12
MOST_SOLVERS = 24
_MOST_SERIES = 12
AXIS_NAMES = {curves.SECONDS: "seconds", curves.STEPS: "steps"}
Groups = dict[str, pd.DataFrame]


def comparison_plots(
    comparison: Comparison, points: dict[str, np.ndarray], palette: Palette
) -> Iterator[Plot]:
    groups = {}
    for instance, rows in list(
        comparison.summary[comparison.summary.runs > 0].groupby("instance", sort=False)
    )[:MOST_INSTANCES]:
        runs = comparison.details
        groups[str(instance)] = runs[
            (runs.instance == instance) & runs.solver.isin(ranked(rows).solver[:MOST_SOLVERS])
        ]
    if not groups:
        return
    if comparison.ranks:
        yield critical_difference(comparison.ranks, palette)
    yield from (plot(groups, palette) for plot in (gap_over_time, time_to_target, final_gaps))
    yield from series(groups, palette)
    if drawable := {name: runs for name, runs in groups.items() if runs.digest.iloc[0] in points}:
        yield best_tours(drawable, points, palette)


def _by_solver(runs: pd.DataFrame) -> Any:
    return runs.groupby("solver", sort=False)


def _legend(figure: Any, groups: Groups, palette: Palette) -> None:
    palette.legend(figure, (solver for runs in groups.values() for solver in runs.solver.unique()))


def _end(runs: pd.DataFrame, axis: int) -> float:
    return float((runs.budget_seconds if axis == curves.SECONDS else runs.budget_steps).max())


def draw_gaps(
    panel: Any, runs: pd.DataFrame, palette: Palette, axis: int, mean: bool = False
) -> None:
    """Each solver's median (or mean) gap so far, with the middle half of its runs shaded."""
    end = _end(runs, axis)
    grid = np.geomspace(
        end / 1000 if axis == curves.SECONDS else max(min(1, end / 2), end / 1000), end, 120
    )
    finals, tops = [], []
    for place, (solver, rows) in enumerate(_by_solver(runs)):
        if len(gaps := curves.gaps_over(rows, axis, grid)):
            low, middle, high = np.quantile(np.minimum(gaps, 1e12), [0.25, 0.5, 0.75], axis=0)
            middle = np.where(high < 1e9, gaps.mean(axis=0) if mean else middle, np.nan)
            panel.plot(grid, middle, markevery=(7 * place % 30, 30), **palette.line(solver))
            panel.fill_between(
                grid,
                low,
                high,
                where=high < 1e9,
                color=palette.colour(solver),
                alpha=0.15,
                linewidth=0,
            )
            finals += [low[-1], gaps[:, -1].mean()]
            tops += list(middle[np.isfinite(middle)])
    style.log_axis(panel, "x")
    style.gap_axis(
        panel, "y", finals + [top for top in tops if top > 0], max(tops + finals, default=0)
    )
    panel.set(xlabel=AXIS_NAMES[axis], ylabel="gap (%)", xlim=(grid[0], end))


def draw_series(panel: Any, runs: pd.DataFrame, name: str, palette: Palette) -> list[str]:
    """Each solver's mean value of a recorded series. Returns the solvers that have it."""
    axis, drawn = curves.axis_of(runs), []
    for place, (solver, rows) in enumerate(_by_solver(runs)):
        if found := curves.recorded(rows.head(100)).get(name):
            grid = np.linspace(max(p[0, axis] for p in found), max(p[-1, axis] for p in found), 80)
            values = np.mean(
                [np.interp(grid, p[:, axis], p[:, curves.VALUE]) for p in found], axis=0
            )
            panel.plot(grid, values, markevery=(5 * place % 20, 20), **palette.line(solver))
            drawn.append(solver)
    panel.xaxis.set_major_formatter(ticker.FuncFormatter(lambda value, _: style.compact(value)))
    panel.set_xlabel(AXIS_NAMES[axis])
    return drawn


def gap_over_time(groups: Groups, palette: Palette) -> Plot:
    figure, axes = style.panels(list(groups))
    for panel, runs in zip(axes, groups.values(), strict=True):
        draw_gaps(panel, runs, palette, curves.axis_of(runs))
    _legend(figure, groups, palette)
    return Plot(
        "gap-over-time",
        "Gap over time",
        "The median run, with the middle half of the runs shaded.",
        figure,
    )


def time_to_target(groups: Groups, palette: Palette) -> Plot:
    figure, axes = style.panels(list(groups))
    for panel, (name, runs) in zip(axes, groups.items(), strict=True):
        axis, target = (
            curves.axis_of(runs),
            runs.loc[[(runs.length - runs.length.median()).abs().idxmin()]].iloc[0],
        )
        end, start = _end(runs, axis), _end(runs, axis) / 10
        times = {
            solver: np.sort(curves.time_to(rows, target.length, axis))
            for solver, rows in _by_solver(runs)
        }
        start = max(end / 1e5, min(start, *(each[0] / 2 for each in times.values())))
        for place, (solver, each) in enumerate(times.items()):
            reached = np.clip(each[np.isfinite(each)], start, end)
            shares = np.append(np.arange(len(reached) + 1), len(reached)) / len(each)
            look = palette.line(solver) | {"markevery": (0.03 * place, 0.4)}
            panel.step(np.concatenate([[start], reached, [end]]), shares, where="post", **look)
        style.log_axis(panel, "x")
        title = f"{style.short(name, 22)}: gap ≤ {text.significant(target.gap_percent)}%"
        panel.set(
            title=title,
            xlabel=AXIS_NAMES[axis],
            ylabel="share of runs",
            ylim=(-0.03, 1.03),
            xlim=(start, end),
        )
    _legend(figure, groups, palette)
    caption = "The share of runs that have reached the target, which is the median result of all runs on the instance."
    return Plot("time-to-target", "Time to target", caption, figure)


def final_gaps(groups: Groups, palette: Palette) -> Plot:
    rows = max(runs.solver.nunique() for runs in groups.values())
    longest = max(runs.solver.str.len().max() for runs in groups.values())
    figure, axes = style.panels(list(groups), 0.9 + 0.22 * rows, 3 if longest < 18 else 2)
    for panel, runs in zip(axes, groups.values(), strict=True):
        runs = runs[runs.gap_percent.notna()]
        order = _by_solver(runs).gap_percent.mean().sort_values(kind="stable").index
        for place, solver in enumerate(order):
            gaps, colour = (
                runs.gap_percent[runs.solver == solver].to_numpy(),
                palette.colour(solver),
            )
            low, middle, high = np.quantile(gaps, [0.25, 0.5, 0.75])
            panel.barh(place, high - low, 0.7, low, color=colour, alpha=0.25)
            panel.plot([middle] * 2, [place - 0.38, place + 0.38], color=colour, linewidth=1.8)
            spread = place + 0.5 * (np.arange(len(gaps)) * 0.618 % 1 - 0.5)
            panel.plot(gaps, spread, ".", color=colour, markersize=4 if len(gaps) < 40 else 1.5)
        panel.set_yticks(range(len(order)), [style.short(solver, 34) for solver in order])
        style.gap_axis(panel, "x", list(runs.gap_percent))
        panel.set(xlabel="gap (%)", ylim=(max(len(order), 1) - 0.4, -0.6))
        panel.grid(False, axis="y")
    return Plot(
        "final-gaps",
        "Final gaps",
        "A dot for each run, a bar for the middle half and a line for the median.",
        figure,
    )


def series(groups: Groups, palette: Palette) -> Iterator[Plot]:
    """A plot for each of the three largest instances that have series."""
    shown = 0
    for instance, runs in sorted(groups.items(), key=lambda item: -item[1].n.iloc[0]):
        found = curves.recorded(_by_solver(runs).head(5))
        names = [name for name, each in found.items() if max(map(len, each)) > 1][:_MOST_SERIES]
        if names and (shown := shown + 1) <= 3:
            figure, axes = style.panels(names, 2.1, 4 if len(names) > 6 else 3)
            drawn = [
                draw_series(panel, runs, name, palette)
                for panel, name in zip(axes, names, strict=True)
            ]
            palette.legend(figure, (solver for solvers in drawn for solver in solvers))
            yield Plot(
                f"series-{shown}", f"Recorded series on {instance}", "The mean over runs.", figure
            )


def best_tours(groups: Groups, points: dict[str, np.ndarray], palette: Palette) -> Plot:
    figure, axes = style.panels(list(groups), 3.3)
    for panel, (name, runs) in zip(axes, groups.items(), strict=True):
        best = runs.sort_values(["length", "best_seconds"]).iloc[0]
        tour = unpack_tour(best.tour)
        x, y = points[best.digest][np.append(tour, tour[0])].T
        look = {"linewidth": min(1.2, 25 / len(tour) ** 0.5), "markersize": 2.5 * (len(tour) < 300)}
        panel.plot(x, y, ".-", color=palette.colour(best.solver), **look)
        panel.set_title(
            f"{style.short(name, 36)}\n{text.length(best.length)} by {style.short(best.solver, 28)}"
        )
        panel.set_aspect("equal", "datalim")
        panel.set_axis_off()
    return Plot("best-tours", "Best tours", "The shortest tour of any run.", figure)


def critical_difference(ranks: Ranks, palette: Palette) -> Plot:
    count, values, critical = len(ranks.mean), ranks.mean.to_numpy(), ranks.critical_difference
    reach = [int(np.searchsorted(values, value + critical)) - 1 for value in values]
    cliques = [
        (i, last) for i, last in enumerate(reach) if last > i and (i == 0 or last > reach[i - 1])
    ]
    half, top = (count + 1) // 2, 0.5 + 0.35 * len(cliques)
    figure, (panel,) = style.panels([""])
    figure.set_size_inches(style.WIDTH, 1.1 + 0.24 * (top + half))
    for place, (solver, rank) in enumerate(ranks.mean.items()):
        left = place < half
        depth, edge = (
            top + (place if left else count - 1 - place) + 0.4,
            0.8 if left else count + 0.2,
        )
        panel.plot(
            [rank, rank, edge],
            [0, depth, depth],
            color=palette.colour(str(solver)),
            linewidth=1.4,
            clip_on=False,
        )
        label = f" {style.short(str(solver), 36)} ({rank:.2f}) "
        panel.text(edge, depth, label, ha="right" if left else "left", va="center")
    for level, (first, last) in enumerate(cliques):
        panel.plot(
            [values[first] - 0.03, values[last] + 0.03],
            [0.4 + 0.35 * level] * 2,
            color="black",
            linewidth=3,
        )
    panel.set(xlim=(0.8, count + 0.2), ylim=(top + half, 0), xticks=range(1, count + 1), yticks=[])
    panel.set_title(f"Mean rank; the critical difference is {critical:.2f}")
    panel.xaxis.tick_top()
    panel.spines[["left", "bottom"]].set_visible(False)
    panel.spines["top"].set_visible(True)
    panel.grid(False)
    outcome = (
        "all solvers tie"
        if ranks.p is None
        else f"p {'' if ranks.p < 0.001 else '= '}{text.p_value(ranks.p)}"
    )
    caption = (
        f"Friedman's test on the ranks of mean length over {ranks.instances} instances: {outcome}. "
        "A black bar joins solvers that Nemenyi's test cannot separate at 5%."
    )
    caption += " With under 5 instances these tests are weak and their p is rough." * (
        ranks.instances < 5
    )
    return Plot("ranks", "Ranks over all instances", caption, figure)
