"""The tables, as Markdown."""

from harness.report import grids, notes, text
from harness.report.findings import Findings
from harness.report.grids import Grid
from harness.report.text import markdown_text


def tables(findings: Findings) -> str:
    comparison = findings.comparison
    parts = [f"**{markdown_text(findings.verdict)}**"]
    alerts = [*notes.news(findings), *notes.warnings(findings)]
    parts += map(markdown_text, alerts)
    if findings.runs.empty:
        return "\n\n".join(parts) + "\n"
    setup = f"{notes.setup(findings)} {notes.gap_source(findings)}"
    parts += map(markdown_text, [setup, *notes.remarks(findings)])
    if findings.has_overview:
        parts += ["## Overall", _table(grids.overview(findings)), notes.measures(findings)]
    if findings.has_overview and len(comparison.overall):
        parts.append(_table(grids.head_to_head(findings, all_pairs=True)))
        parts.append(markdown_text(notes.pairs(findings)))
    parts += ["## Mean gap by instance", _table(grids.by_instance(findings)), notes.bold(findings)]
    if len(findings.reported):
        parts.append(notes.REPORTED)
    parts.append("## Runs and tests")
    for block in text.blocks_of(findings.cells):
        parts.append(f"**{markdown_text(block.instance)}**: {markdown_text(block.caption)}")
        parts.append(text.markdown_table(text.RESULT_HEADER, block.rows))
    if len(comparison.tests):
        parts.append(_table(grids.duels(findings)))
    return "\n\n".join(part.rstrip("\n") for part in parts) + "\n"


def _table(grid: Grid) -> str:
    return text.markdown_table(grid.header, grid.rows, grid.left, grid.bold)
