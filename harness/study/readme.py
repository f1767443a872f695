"""A study's README.md, with its figures beside it, made to be read on a code host."""

import json
from collections.abc import Sequence
from pathlib import Path

from harness.files import write_file
from harness.report import style, text
from harness.report.style import Plot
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
    command: str,
    folder: Path,
) -> Path:
    words = text.markdown_text
    page = [f"# {words(study.title)}", f"**{words(results.verdict)}**", *_paragraphs(study.about)]
    page += [f"Source: {words(study.source)}."] * bool(study.source)
    if len(results.claims):
        page += [
            "## Claims",
            text.markdown_table(list(results.claims), results.claims.to_numpy().tolist(), left=3),
        ]
    page += ["## Reading the evidence", *_paragraphs(study.notes)] * bool(study.notes)
    if len(results.figures):
        table = text.markdown_table(
            list(results.figures), results.figures.to_numpy().tolist(), left=2
        )
        page += [
            "## The paper's figures and ours",
            "Ours are means, with their 95% intervals.",
            table,
        ]
    for plot in plots:
        write_file(folder / f"{plot.name}.png", style.render(plot.figure))
        page += [
            f"## {words(plot.title)}",
            f"![{words(plot.title)}]({plot.name}.png)",
            *_paragraphs(plot.caption),
        ]
    if not study.claim and len(results.comparison.summary) <= _MOST_RESULT_ROWS:
        for block in text.result_blocks(results.comparison):
            page += [
                f"## {words(block.instance)}",
                f"{block.caption}.",
                text.markdown_table(text.RESULT_HEADER, block.rows),
            ]
    page += [
        "## How this was run",
        f"At the `{scale}` scale, by:",
        "    " + " ".join(command.splitlines()),
    ]
    header = ["experiment", "solvers", "instances", "each run", "seeds", "tuning trials"]
    page += [text.markdown_table(header, list(map(_setup, parts)), left=4)]
    for facts in map(json.loads, results.runs.machine.unique()):
        page += [words(text.machine(facts))]
    page += [
        *map(words, results.warnings),
        "[summary.csv](summary.csv) has a row for each solver and instance.",
    ]
    return write_file(folder / "README.md", "\n\n".join(part.rstrip("\n") for part in page) + "\n")


def _paragraphs(prose: str) -> list[str]:
    return [text.markdown_text(paragraph) for paragraph in prose.split("\n\n") if paragraph.strip()]


def _setup(part: Part) -> list[str]:
    labels = [choice.label for choice in part.choices]
    if len(labels) > _MOST_NAMED and len(
        entries := list(dict.fromkeys(part.entries.values()))
    ) < len(labels):
        labels = [f"{len(labels)} settings of {' and '.join(entries)}"]
    solvers = "; ".join(labels) + ", with the paper's settings" * part.paper_settings
    trials = f"{part.effort.trials}, of {part.effort.seeds} seeds" if part.effort else "-"
    return [
        part.name,
        solvers,
        ", ".join(part.instances),
        str(part.budget) + " a city" * part.per_city,
        str(part.seeds),
        trials,
    ]
