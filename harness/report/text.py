"""Numbers and tables as words, shared by every kind of output."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from harness.analysis.comparison import Comparison
from harness.analysis.summary import ranked

RESULT_HEADER = ["solver", "threads", "runs", "min", "mean", "max", "s.d.", "hits", "time to opt."]


class Block(NamedTuple):
    """One instance's part of the results table, best solver first."""

    instance: str
    caption: str
    rows: list[list[str]]


def number(value: Any, digits: int = 3) -> str:
    return "-" if pd.isna(value) else f"{value:.{digits}f}"


def significant(value: Any) -> str:
    """Three digits, and never an exponent."""
    if pd.isna(value):
        return "-"
    return (
        f"{value:,.0f}"
        if abs(value) >= 1000
        else f"{float(f'{value:.3g}'):f}".rstrip("0").rstrip(".")
    )


def length(value: float) -> str:
    return f"{value:.0f}" if value % 1 == 0 else f"{value:.10g}"


def p_value(value: Any) -> str:
    return "-" if pd.isna(value) else "<0.001" if value < 0.001 else f"{value:.3f}"


def machine(facts: dict[str, Any]) -> str:
    versions = ", ".join(
        f"{name} {facts[name]}" for name in ("harness", "python", "numpy", "numba")
    )
    return f"{facts['cpu']}, {facts['cores']} cores, {facts['system']}; {versions}."


def result_blocks(comparison: Comparison) -> list[Block]:
    facts = comparison.details.groupby("instance").first()
    blocks = []
    for instance, rows in comparison.summary.groupby("instance", sort=False):
        fact = facts.loc[instance]
        goal = "the optimum" if fact.gap_to == "optimum" else "the best tour found"
        caption = f"{fact.n:,} cities, {fact.budget} a run"
        if pd.notna(fact.reference):
            caption += f"; gap in % above {goal}, {length(fact.reference)}"
        blocks.append(
            Block(str(instance), caption, [_result_row(row) for row in ranked(rows).itertuples()])
        )
    return blocks


def _result_row(row: Any) -> list[str]:
    runs = (
        "skipped"
        if row.skipped and not row.runs
        else f"{row.runs} (+{row.failed} failed)"
        if row.failed
        else row.runs
    )
    gaps = [number(value) for value in (row.gap_min, row.gap_mean, row.gap_max, row.gap_sd)]
    time = "-" if pd.isna(row.seconds_to_optimum) else f"{significant(row.seconds_to_optimum)} s"
    return [
        row.solver,
        str(row.threads),
        str(runs),
        *gaps,
        str(row.hits) if row.runs else "-",
        time,
    ]


def duel(test: Any, first: str) -> list[str]:
    """A row of `tests` from `first`'s side: its lead in gap points, the interval, g, Holm's p, and the outcome."""
    sign = -1 if test.solver_a == first else 1
    low, high = sorted([sign * test.ci_low, sign * test.ci_high])
    interval = "-" if pd.isna(low) else f"{low:.2f} to {high:.2f}"
    outcome = "undecided" if not test.winner else "wins" if test.winner == first else "loses"
    if pd.notna(test.time_p):
        return ["0.00", "-", "-", p_value(test.time_p_holm), f"{outcome} on time"]
    outcome = {"every run": f"{outcome} every run"}.get(test.basis, outcome)
    if not test.winner and test.note:
        outcome = "too few runs" if min(test.n_a, test.n_b) < 2 else "same length"
    return [
        number(sign * test.difference + 0.0, 2),
        interval,
        number(sign * test.hedges_g, 1),
        p_value(test.p_holm),
        outcome,
    ]


def markdown_text(text: str) -> str:
    escaped = re.sub(r"([\\`*_|\[\]$~])", r"\\\1", " ".join(text.split()))
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def markdown_table(header: Sequence[str], rows: Sequence[Sequence[str]], left: int = 1) -> str:
    """The first `left` columns are words, and the rest are numbers."""
    rule = ["---" if column < left else "--:" for column in range(len(header))]
    lines = [map(markdown_text, header), rule, *(map(markdown_text, row) for row in rows)]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)
