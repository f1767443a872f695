"""The tables as files: CSV, Markdown and LaTeX."""

import csv
import re
from pathlib import Path

import pandas as pd

from harness.analysis.comparison import Comparison
from harness.files import write_file
from harness.report import text

_LATEX = {char: "\\" + char for char in "&%$#_{}"} | {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "<": r"\textless{}",
    ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}", "*": "{*}",
}  # fmt: skip
_DUEL_HEADER = ["instance", "solver", "against", "lead", "95% interval", "g", "Holm p", "outcome"]
_LATEX_ROWS = 40  # What fits on a page.


def write_csv(path: Path, frame: pd.DataFrame) -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    frame = frame.copy()
    for name in frame.columns:
        if name in ("length", "optimum"):
            frame[name] = [text.length(value) if value % 1 == 0 else value for value in frame[name]]
        elif not pd.api.types.is_numeric_dtype(frame[name]):
            frame[name] = [
                re.sub(r"^(?=\s*[=+\-@]|[\t\r])", "'", v) if isinstance(v, str) else v
                for v in frame[name]
            ]
    write_file(
        path,
        frame.to_csv(index=False, lineterminator="\r\n", quoting=csv.QUOTE_MINIMAL).replace(
            "\r\n", "\n"
        ),
    )


def write_csvs(comparison: Comparison, folder: Path) -> None:
    for name in ("runs", "summary", "tests", "overall"):
        write_csv(folder / f"{name}.csv", getattr(comparison, name))


def markdown(comparison: Comparison) -> str:
    parts = [text.markdown_text(comparison.verdict) + "\n"]
    for block in text.result_blocks(comparison):
        parts += [f"**{text.markdown_text(block.instance)}**: {block.caption}\n"]
        parts += [text.markdown_table(text.RESULT_HEADER, block.rows)]
    if len(comparison.tests):
        parts += [
            _method(comparison) + "\n",
            text.markdown_table(_DUEL_HEADER, _duels(comparison), left=3),
        ]
    return "\n".join(parts)


def latex(comparison: Comparison) -> str:
    """booktabs tables to \\input, split so that each fits a page."""
    blocks = text.result_blocks(comparison)
    results = [
        [block.instance * (i == 0), *row] for block in blocks for i, row in enumerate(block.rows)
    ]
    budgets = " or ".join(comparison.summary.budget.unique())
    unknown = comparison.summary.instance[comparison.summary.gap_to != "optimum"].unique()
    caption = f"Gap in % above the optimum, with {budgets} a run."
    caption += f" On {', '.join(unknown)} it is above the best tour found." * bool(len(unknown))
    tables = _latex_tables(["instance", *text.RESULT_HEADER], results, 2, caption)
    tables += _latex_tables(_DUEL_HEADER, _duels(comparison), 3, _method(comparison))
    return "% Needs \\usepackage{booktabs}.\n" + "\n".join(tables)


def _method(comparison: Comparison) -> str:
    families = " or ".join(comparison.tests.family.unique())
    return f"Welch's test on lengths, with Holm's correction over {families}. The lead is in points of gap."


def _duels(comparison: Comparison) -> list[list[str]]:
    rows = []
    for test in comparison.tests.itertuples():
        pair = [test.solver_a, test.solver_b][
            :: -1 if test.difference > 0 or test.winner == test.solver_b else 1
        ]
        rows.append([test.instance, *pair, *text.duel(test, pair[0])])
    return rows


def _latex_text(words: str) -> str:
    return "".join(_LATEX.get(char, char) for char in " ".join(words.split())).replace("--", "-{}-")


def _latex_tables(header: list[str], rows: list[list[str]], left: int, caption: str) -> list[str]:
    def line(cells: list[str]) -> str:
        return " & ".join(map(_latex_text, cells)) + r" \\"

    tables = []
    for first in range(0, len(rows), _LATEX_ROWS):
        page = [list(row) for row in rows[first : first + _LATEX_ROWS]]
        page[0][0] = next(row[0] for row in rows[first::-1] if row[0])
        body = [
            r"\midrule " * (i == 0 or row[0] not in ("", page[i - 1][0])) + line(row)
            for i, row in enumerate(page)
        ]
        opening = [r"\begin{table}[!htbp]", r"\centering\footnotesize\setlength{\tabcolsep}{4pt}"]
        opening += [
            rf"\caption{{{_latex_text(caption)}}}",
            rf"\begin{{tabular}}{{{'l' * left:r<{len(header)}}}}",
        ]
        closing = [
            r"\bottomrule",
            r"\end{tabular}",
            r"\end{table}" + r"\clearpage" * (len(page) == _LATEX_ROWS),
            "",
        ]
        tables.append("\n".join([*opening, r"\toprule", line(header), *body, *closing]))
    return tables
