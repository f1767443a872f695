"""booktabs tables, ready to paste into a paper."""

import re
from itertools import count

from harness.report import grids, notes, text
from harness.report.findings import Findings
from harness.report.grids import Grid

PAGE_ROWS = 36
"""What fits on a page of the article class, under a long caption."""
LINE_CHARACTERS = 80
"""The digits of \\footnotesize that fit across that page."""

_ESCAPES = {char: "\\" + char for char in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "±": r"$\pm$",
    "≤": r"$\le$",
    text.OUTSIDE_DESIGN: r"\textsuperscript{\dag}",
    text.SOME_FAILED: r"\textsuperscript{\ddag}",
    text.FORBIDDEN: r"\textsuperscript{\S}",
}
_LAST_LATIN = "\u017f"


def tables(findings: Findings) -> str:
    """The results by instance, the overview and the overall tests. A long table comes last."""
    if findings.runs.empty:
        return _file([])
    if not findings.has_overview:
        return _file(_results(findings))
    results, overview = _results(findings), _overview(findings)
    pairs = grids.head_to_head(findings)
    caption = " ".join([findings.comparison.verdict, notes.pairs(findings), *_warnings(findings)])
    overall = _split(pairs, caption, "overall")
    if len(findings.instances) > PAGE_ROWS:
        return _file([*overview, *overall, *results])
    return _file([*results, *overview, *overall])


def details(findings: Findings) -> str:
    """Each solver's runs on each instance, and each test."""
    rows = [
        [block.instance, *row] for block in text.blocks_of(findings.cells) for row in block.rows
    ]
    runs = Grid(["instance", *text.RESULT_HEADER], rows, left=2).without_blank_columns()
    caption = " ".join([notes.setup(findings), notes.gap_source(findings), *_context(findings)])
    tests = f"{findings.comparison.method} The lead is in points of gap, and g is Hedges' g."
    return _file([*_split(runs, caption, "runs"), *_split(grids.duels(findings), tests, "tests")])


def _results(findings: Findings) -> list[str]:
    grid, subject = grids.by_instance(findings, with_spread=True), "Mean gap ± standard deviation"
    if findings.cells.gap_sd.isna().all() or sum(_widths(grid)) > LINE_CHARACTERS:
        grid, subject = grids.by_instance(findings), "Mean gap"
    sentences = [f"{subject} of {notes.setup(findings)}", notes.gap_source(findings)]
    if len(findings.solvers) > 1:
        sentences.append(notes.bold(findings))
        sentences.append(findings.comparison.method)
    if len(findings.reported):
        sentences.append(notes.REPORTED)
    return _split(grid, " ".join([*sentences, *_context(findings)]), "results")


def _overview(findings: Findings) -> list[str]:
    """The overview is too wide for a page, so its anytime measures get a table of their own."""
    grid, anytime = grids.overview(findings), {grids.ERT, grids.PRIMAL_INTEGRAL}
    setup = [notes.setup(findings), notes.gap_source(findings)]
    sentences = ["Overview of", *setup, *notes.from_optimal(findings)]
    if len(findings.comparison.overall):
        sentences.append("Solvers that one beats or ties with are given by their number.")
        sentences.append(findings.comparison.method)
    standings = grid.with_titles(set(grid.header) - anytime - {"starved"})
    measures = grid.with_titles({"solver", *anytime})
    key = ["Anytime measures of", *setup, notes.ANYTIME]
    return [
        *_split(standings, " ".join([*sentences, *_context(findings)]), "overview"),
        *_split(measures, " ".join([*key, *_context(findings)]), "anytime"),
    ]


def _context(findings: Findings) -> list[str]:
    return [*notes.no_tuning(findings), *notes.remarks(findings), *_warnings(findings)]


def _warnings(findings: Findings) -> list[str]:
    return [f"Warning: {words}" for words in notes.warnings(findings)]


def _file(parts: list[str]) -> str:
    body = "\n".join(parts)
    needs = "% Needs \\usepackage{booktabs}.\n"
    if any(char > _LAST_LATIN for char in body):
        needs += "% Some names are not in Latin letters: use XeLaTeX or LuaLaTeX, and a fit font.\n"
    elif not body.isascii():
        needs += "% Some names have accents, for which pdfLaTeX needs \\usepackage[T1]{fontenc}.\n"
    return needs + body


def _split(grid: Grid, caption: str, label: str) -> list[str]:
    """As many tables as it takes for each to fit a page."""
    parts, numbers = [], count(1)
    body_rows = len(grid.rows) - grid.closing
    for columns in _column_groups(grid):
        narrow = grid.with_columns(columns)
        for first in range(0, body_rows, PAGE_ROWS):
            is_last = first + PAGE_ROWS >= body_rows
            rows = range(first, len(grid.rows) if is_last else first + PAGE_ROWS)
            if (number := next(numbers)) == 1:
                heading = rf"\caption{{{escaped(caption)}}}\label{{tab:{label}}}"
            else:
                heading = (
                    rf"\caption{{Table~\ref{{tab:{label}}}, continued.}}"
                    rf"\label{{tab:{label}-{number}}}"
                )
            parts.append(_table(narrow, rows, heading))
            if body_rows > PAGE_ROWS:
                parts.append("\\clearpage\n")  # LaTeX can hold only so many tables back.
    return parts


def _widths(grid: Grid) -> list[int]:
    """In characters, with the space between columns."""
    return [
        2 + max(len(cell) for cell in [*_lines(title), *(row[at] for row in grid.rows)])
        for at, title in enumerate(grid.header)
    ]


def _column_groups(grid: Grid) -> list[list[int]]:
    """The columns of each table that a wide one is cut into. Each repeats the columns of words."""
    widths, words = _widths(grid), list(range(grid.left))
    groups = [list(words)]
    for at in range(grid.left, len(widths)):
        taken = sum(widths[other] for other in groups[-1])
        if groups[-1] != words and taken + widths[at] > LINE_CHARACTERS:
            groups.append(list(words))
        groups[-1].append(at)
    return groups


def _lines(title: str) -> list[str]:
    """A heading, broken between words and between a solver's parameters if it is long."""
    lines = [""]
    for piece in re.split(r"(?<=[ :,/-])", title):
        if lines[-1] and len((lines[-1] + piece).strip()) > 8:
            lines.append("")
        lines[-1] += piece
    return [line.strip() for line in lines]


def _heading(title: str, align: str) -> str:
    lines = [escaped(line) for line in _lines(title)]
    if len(lines) == 1:
        return lines[0]
    stacked = r"\\".join(lines)
    return rf"\begin{{tabular}}[b]{{@{{}}{align}@{{}}}}{stacked}\end{{tabular}}"


def _table(grid: Grid, rows: range, heading: str) -> str:
    aligns = ["l" if at < grid.left else "r" for at in range(len(grid.header))]
    lines = [
        r"\begin{table}[!htbp]",
        heading,
        r"\medskip\centering\footnotesize\setlength{\tabcolsep}{4pt}",
        rf"\begin{{tabular}}{{{''.join(aligns)}}}",
        r"\toprule",
        " & ".join(map(_heading, grid.header, aligns)) + r" \\",
        r"\midrule",
    ]
    for place in rows:
        if place == len(grid.rows) - grid.closing:
            lines.append(r"\midrule")
        cells = [
            _cell(cell, (place, at) in grid.bold, at >= grid.left)
            for at, cell in enumerate(grid.rows[place])
        ]
        lines.append(" & ".join(cells) + r" \\")
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", r"\end{table}", ""])


def _cell(words: str, bold: bool, is_number: bool) -> str:
    if not is_number:
        return rf"\textbf{{{escaped(words)}}}" if bold else escaped(words)
    if words == "-":
        return "--"
    value, _, spread = words.partition(" ± ")
    cell = re.sub(r"(?<=[0-9])-(?=[0-9])", "--", escaped(value))
    if bold:
        cell = rf"\textbf{{{cell}}}"
    if spread:
        cell += rf"\,{{\scriptsize$\pm$\,{spread}}}"
    return cell


def escaped(words: str) -> str:
    printable = "".join(char if char.isprintable() else " " for char in words)
    safe = "".join(_ESCAPES.get(char, char) for char in " ".join(printable.split()))
    safe = re.sub(r"(^| )-(?=[0-9])", r"\1$-$", safe)
    # No ligatures, so that --fresh keeps both its dashes.
    return re.sub(r"([-!?,'`])(?=[-,'`])", r"\1{}", safe)
