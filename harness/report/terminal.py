"""The results, for a terminal."""

import re

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from harness.analysis.comparison import Comparison
from harness.report import text

_MOST_TROUBLES = 12
_MOST_DUELS = 12


def plain(words: str, style: str = "") -> Text:
    """A user's text, with no markup and no control codes."""
    return Text(re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", words), style)


def table(header: list[str], rows: list[list[str]], left: int = 1) -> Table:
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for column, title in enumerate(header):
        grid.add_column(
            title,
            justify="left" if column < left else "right",
            overflow="fold",
            no_wrap=column >= left,
        )
    for row in rows:
        grid.add_row(*map(plain, row))
    return grid


def show(comparison: Comparison, console: Console) -> None:
    show_tables(comparison, console)
    for warning in comparison.warnings:
        console.print(plain(warning, "yellow"))
    console.print(plain(comparison.verdict, "bold"))


def show_tables(comparison: Comparison, console: Console) -> None:
    for block in text.result_blocks(comparison):
        console.print(
            Text.assemble("\n", plain(block.instance, "bold"), plain(f": {block.caption}"))
        )
        tests = comparison.tests[comparison.tests.instance == block.instance]
        solvers = [row[0] for row in block.rows]
        beats = [_beaten(solver, solvers, tests) for solver in solvers]
        rows = [
            [str(place), *row, beaten]
            for place, (row, beaten) in enumerate(zip(block.rows, beats, strict=True), 1)
        ]
        console.print(table(["#", *text.RESULT_HEADER, "beats"], rows, left=2))
        by_pair = {frozenset((test.solver_a, test.solver_b)): test for test in tests.itertuples()}
        steps = [
            pair for pair in zip(solvers, solvers[1:], strict=False) if frozenset(pair) in by_pair
        ][:_MOST_DUELS]
        if steps:
            duels = [[f"{a} v {b}", *text.duel(by_pair[frozenset((a, b))], a)] for a, b in steps]
            console.print()
            console.print(
                table(
                    ["each against the next", "lead", "95% interval", "g", "Holm p", "outcome"],
                    duels,
                )
            )
    if len(comparison.tests):
        families = " or ".join(comparison.tests.family.unique())
        console.print(
            f"\nWelch's test on lengths at 5%, with Holm's correction over {families}.", style="dim"
        )
        console.print(
            "lead: in points of gap. g: Hedges' effect size. tests.csv has every pair.", style="dim"
        )
    if len(troubles := comparison.troubles):
        console.print()
        for row in troubles.head(_MOST_TROUBLES).itertuples():
            count = f"{row.runs} run{'s' * (row.runs > 1)}"
            console.print(
                plain(
                    f"{row.solver} on {row.instance}: {count} {row.what}. {row.headline}", "yellow"
                )
            )
        if len(troubles) > _MOST_TROUBLES or troubles.message.str.contains("\n").any():
            console.print(
                "runs.csv and report.html have every message in full, with tracebacks.",
                style="yellow",
            )
    console.print()


def _beaten(solver: str, solvers: list[str], tests: pd.DataFrame) -> str:
    """The places of the solvers that this one beats, with runs of places shortened: 2,4-8."""
    won = tests[tests.winner == solver]
    places = sorted(solvers.index(other) + 1 for other in {*won.solver_a, *won.solver_b} - {solver})
    firsts = [place for place in places if place - 1 not in places]
    lasts = [place for place in places if place + 1 not in places]
    return (
        ",".join(str(a) if a == b else f"{a}-{b}" for a, b in zip(firsts, lasts, strict=True))
        or "-"
    )
