"""A study's README.md, with its figures beside it, made to be read on a code host."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from harness.files import write_file
from harness.report import style, text
from harness.report.style import Plot
from harness.report.text import markdown_table, markdown_text
from harness.study.expand import Part
from harness.study.model import Study
from harness.study.results import StudyResults

_MOST_NAMED = 8
_MOST_RESULT_ROWS = 120


def write_readme(
    study: Study,
    parts: list[Part],
    results: StudyResults,
    plots: Sequence[Plot],
    scale: str,
    folder: Path,
) -> Path:
    for plot in plots:
        write_file(folder / f"{plot.name}.png", style.render(plot.figure))
    blocks = [
        *_findings(study, results),
        *_pictures(plots),
        *_results(study, results),
        *_method(parts, results, scale),
    ]
    page = "\n\n".join(block.rstrip("\n") for block in blocks)
    return write_file(folder / "README.md", page + "\n")


def _findings(study: Study, results: StudyResults) -> Iterator[str]:
    yield f"# {markdown_text(study.title)}"
    yield f"**{markdown_text(results.verdict)}**"
    yield from map(markdown_text, results.warnings)
    yield from _paragraphs(study.about)
    if study.source:
        yield f"Source: {markdown_text(study.source)}."
    if len(results.claims):
        yield "## Claims"
        yield _table(results.claims, left=3)
    if study.notes:
        yield "## Reading the evidence"
        yield from _paragraphs(study.notes)
    if len(results.figures):
        yield "## The paper's figures and ours"
        yield "Ours are means, with their 95% intervals."
        yield _table(results.figures, left=2)


def _pictures(plots: Sequence[Plot]) -> Iterator[str]:
    for plot in plots:
        yield f"## {markdown_text(plot.title)}"
        yield f"![{markdown_text(plot.title)}]({plot.name}.png)"
        yield from _paragraphs(plot.caption)


def _results(study: Study, results: StudyResults) -> Iterator[str]:
    """The results table, for a study that has no claims to show."""
    if study.claim or len(results.comparison.summary) > _MOST_RESULT_ROWS:
        return
    for block in text.result_blocks(results.comparison):
        yield f"## {markdown_text(block.instance)}"
        yield f"{block.caption}."
        yield markdown_table(text.RESULT_HEADER, block.rows)


def _method(parts: list[Part], results: StudyResults, scale: str) -> Iterator[str]:
    command = results.comparison.meta["commands"][0]
    yield "## How this was run"
    yield f"At the `{scale}` scale, by:"
    yield "    " + " ".join(command.splitlines())
    header = ["experiment", "solvers", "instances", "each run", "seeds", "tuning trials"]
    yield markdown_table(header, [_setup(part) for part in parts], left=4)
    yield from map(markdown_text, results.notes)
    for facts in results.runs.machine.unique():
        yield markdown_text(text.machine(json.loads(facts)))
    yield "[summary.csv](summary.csv) has a row for each solver and instance."


def _table(frame: pd.DataFrame, left: int) -> str:
    return markdown_table(list(frame), frame.to_numpy().tolist(), left=left)


def _paragraphs(prose: str) -> list[str]:
    return [markdown_text(paragraph) for paragraph in prose.split("\n\n") if paragraph.strip()]


def _setup(part: Part) -> list[str]:
    solvers, entries = "; ".join(part.entries), list(dict.fromkeys(part.entries.values()))
    if len(part.entries) > max(_MOST_NAMED, len(entries)):
        solvers = f"{len(part.entries)} settings of {' and '.join(entries)}"
    if part.paper_settings:
        solvers += ", with the paper's settings"
    budget = str(part.budget)
    if part.per_city and part.budget.steps:
        budget += " a city"
    seeds = f"auto, up to {part.seeds}" if part.automatic else str(part.seeds)
    trials = f"{part.effort.trials}, of {part.effort.seeds} seeds" if part.effort else "-"
    return [part.name, solvers, ", ".join(part.instances), budget, seeds, trials]
