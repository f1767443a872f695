"""report.html: one file, which opens offline."""

import base64
import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from harness.analysis.comparison import Comparison
from harness.analysis.pairs import MOST_SOLVERS
from harness.engine.store.records import Records
from harness.files import write_file
from harness.report import plots, style, text
from harness.report.style import Palette, Plot
from harness.report.tuning_plots import tuning_plots

_MOST_TROUBLES = 100


def all_plots(comparison: Comparison, records: Records) -> Iterator[Plot]:
    """Call this, and save its figures, inside `style.styled`."""
    if "tuning" in records.meta:
        yield from tuning_plots(records.meta["tuning"])
    yield from plots.comparison_plots(
        comparison, records.points, Palette(comparison.details.solver)
    )


def write_page(
    comparison: Comparison, records: Records, folder: Path, figures: Sequence[Plot] | None = None
) -> Path:
    with style.styled():
        drawn = all_plots(comparison, records) if figures is None else figures
        images = [(plot, base64.b64encode(style.render(plot.figure)).decode()) for plot in drawn]
    blocks, runs = text.result_blocks(comparison), comparison.details
    tuning, study = records.meta.get("tuning") or {}, records.meta.get("study") or {}
    settings = runs[runs.status != "skipped"].drop_duplicates(["solver", "instance"])
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    html = environment.get_template("page.html").render(
        verdict=study.get("verdict") or tuning.get("verdict") or comparison.verdict,
        comparison=comparison,
        tuning=tuning,
        study=study,
        header=text.RESULT_HEADER,
        blocks=[(block, _matrix(block, comparison.tests)) for block in blocks],
        palette=Palette(runs.solver),
        images=images,
        cut_short=figures is None
        and (len(blocks) > plots.MOST_INSTANCES or runs.solver.nunique() > plots.MOST_SOLVERS),
        limits=plots,
        troubles=list(comparison.troubles.head(_MOST_TROUBLES).itertuples()),
        machines=[
            (text.machine(json.loads(facts)), count)
            for facts, count in runs.machine.value_counts().items()
        ],
        settings=[
            (row.solver, row.instance, _spelt(row.params), row.code)
            for row in settings.itertuples()
        ],
        commands=records.meta.get("commands", []),
    )
    return write_file(folder / "report.html", html)


def _spelt(params: str) -> str:
    return ", ".join(
        f"{name}={value}" for name, value in json.loads(params).items() if value is not None
    )


def _matrix(block: text.Block, tests: pd.DataFrame) -> list[list[dict[str, Any] | None]]:
    """For each pair in the table's order: the outcome for the row's solver, and both tests' corrected p."""
    solvers, tests = [row[0] for row in block.rows], tests[tests.instance == block.instance]
    if tests.empty or len(solvers) > MOST_SOLVERS:
        return []
    cells: dict[tuple[str, str], dict[str, Any]] = {}
    for test in tests.itertuples():
        for ours, theirs in ((test.solver_a, test.solver_b), (test.solver_b, test.solver_a)):
            lead, interval, effect, p, outcome = text.duel(test, ours)
            below = (
                text.p_value(test.p_mann_whitney_holm)
                if pd.notna(test.p)
                else "time"
                if p != "-"
                else outcome
            )
            hint = test.note or f"lead {lead} points, 95% interval {interval}, Hedges' g {effect}"
            cells[ours, theirs] = {
                "outcome": outcome.split()[0],
                "p": p,
                "below": below,
                "hint": hint,
            }
    return [[cells.get((ours, theirs)) for theirs in solvers] for ours in solvers]
