"""What `harness report --export` writes."""

from collections.abc import Iterable
from pathlib import Path

from harness.analysis.comparison import Comparison
from harness.engine.store.records import Records, unpack_tour
from harness.errors import InputError, suggest
from harness.files import slug, write_file
from harness.problem.write import tour_text
from harness.report import ioh, page, style, tables, text

KINDS = ("latex", "markdown", "pdf", "svg", "png", "tours", "ioh")


def kinds_from(words: Iterable[str]) -> list[str]:
    kinds = [kind.strip().lower() for word in words for kind in word.split(",")]
    if unknown := [kind for kind in kinds if kind not in (*KINDS, "all")]:
        raise InputError(
            f"There is no export {unknown[0]!r}.{suggest(unknown[0], [*KINDS, 'all'])}"
        )
    return [kind for kind in KINDS if kind in kinds or "all" in kinds]


def export(comparison: Comparison, records: Records, folder: Path, kinds: list[str]) -> list[Path]:
    """Returns the files and folders written."""
    written = []
    if "latex" in kinds:
        written.append(write_file(folder / "tables.tex", tables.latex(comparison)))
    if "markdown" in kinds:
        written.append(write_file(folder / "tables.md", tables.markdown(comparison)))
    if formats := [kind for kind in kinds if kind in ("pdf", "svg", "png")]:
        with style.styled():
            for plot in page.all_plots(comparison, records):
                for kind in formats:
                    write_file(
                        folder / "figures" / f"{plot.name}.{kind}", style.render(plot.figure, kind)
                    )
        written.append(folder / "figures")
    if "tours" in kinds:
        runs = comparison.details
        for best in (
            runs[runs.length.notna()].sort_values("length").drop_duplicates("instance").itertuples()
        ):
            comment = f"Length {text.length(best.length)}, by {best.solver} with seed {best.seed}"
            write_file(
                folder / "tours" / f"{slug(best.instance)}.tour",
                tour_text(unpack_tour(best.tour), best.instance, comment),
            )
        written.append(folder / "tours")
    if "ioh" in kinds:
        ioh.write_ioh(comparison.details, folder / "ioh")
        written.append(folder / "ioh")
    return written
