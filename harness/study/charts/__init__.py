"""The plots that a study file asks for."""

from harness.analysis.comparison import Comparison
from harness.report.style import Plot
from harness.study.charts import lines, maps
from harness.study.measures import select
from harness.study.model import Chart
from harness.study.results import study_runs

_MOST_PANELS = 12
_WITH_A_PANEL_AN_INSTANCE = {
    "map": maps.heat_map,
    "curve": lines.curve,
    "line": lines.line,
    "dots": lines.dots,
}


def stored_plots(comparison: Comparison) -> list[Plot]:
    """The plots of the study that made these runs, if any. Call this inside `style.styled`."""
    charts = [Chart.model_validate(chart) for chart in comparison.meta.get("charts", [])]
    if not charts:
        return []
    runs, drawn = study_runs(comparison), []
    for number, chart in enumerate(charts, 1):
        picked, caption = select(runs, chart.of), chart.caption
        if picked.empty:
            continue
        if chart.kind == "winners":
            figure = maps.winners(chart, picked, comparison)
        else:
            instances = picked.instance.unique()
            if len(instances) > _MOST_PANELS and chart.x != "n":
                picked = picked[picked.instance.isin(instances[:_MOST_PANELS])]
                caption += f" The first {_MOST_PANELS} of {len(instances):,} instances."
            figure = _WITH_A_PANEL_AN_INSTANCE[chart.kind](chart, picked, runs)
        drawn.append(Plot(f"figure-{number}", chart.title, caption.strip(), figure))
    return drawn
