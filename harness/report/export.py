"""What `harness report --export` writes, other than figures."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from harness.errors import InputError, suggest
from harness.files import write_file
from harness.report import ioh, latex, markdown, tours
from harness.report.findings import Findings

FIGURE_KINDS = ("pdf", "svg", "png")
KINDS = ("latex", "markdown", *FIGURE_KINDS, "tours", "ioh")


def kinds_from(words: Iterable[str]) -> list[str]:
    """Each word is a kind, `all`, or several with commas between."""
    kinds = [kind.strip().lower() for word in words for kind in str(word).split(",")]
    known = [*KINDS, "all"]
    for kind in kinds:
        if kind not in known:
            raise InputError(f"There is no export {kind!r}.{suggest(kind, known)}")
    return [kind for kind in KINDS if kind in kinds or "all" in kinds]


def write_data(findings: Findings, folder: Path, kinds: Sequence[str]) -> list[Path]:
    """Returns the files and folders written."""
    written = []
    if "latex" in kinds:
        written.append(write_file(folder / "tables.tex", latex.tables(findings)))
        written.append(write_file(folder / "details.tex", latex.details(findings)))
    if "markdown" in kinds:
        written.append(write_file(folder / "tables.md", markdown.tables(findings)))
    if "tours" in kinds:
        written.append(tours.write_best(findings.runs, folder / "tours"))
    if "ioh" in kinds:
        written.append(ioh.write_ioh(findings.runs, folder / "ioh"))
    return written
