"""The tables over all instances, as words. Each kind of output lays them out in its own way."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from itertools import combinations, pairwise

import pandas as pd

from harness.analysis.anytime import TARGET_GAP
from harness.analysis.gaps import BEST_FOUND
from harness.report import text
from harness.report.findings import Findings
from harness.report.text import Row

REPORTED = " (reported)"
AVERAGE = "average"
ERT = f"ERT to {TARGET_GAP:g}%"
PRIMAL_INTEGRAL = "primal int."
_MOST_FOR_ALL_PAIRS = 4


@dataclass(frozen=True)
class Grid:
    header: list[str]
    rows: list[list[str]]
    left: int = 1
    """This many columns are words, and the rest are numbers."""
    bold: frozenset[tuple[int, int]] = frozenset()
    """Rows and columns."""
    closing: int = 0
    """This many rows at the end sum up the others."""

    def without_blank_columns(self) -> "Grid":
        columns = range(len(self.header))
        return self.with_columns(
            [at for at in columns if any(row[at] not in ("", "-") for row in self.rows)]
        )

    def with_titles(self, titles: Collection[str]) -> "Grid":
        return self.with_columns([at for at, title in enumerate(self.header) if title in titles])

    def with_columns(self, kept: list[int]) -> "Grid":
        return replace(
            self,
            header=[self.header[at] for at in kept],
            rows=[[row[at] for at in kept] for row in self.rows],
            left=sum(at < self.left for at in kept),
            bold=frozenset((row, kept.index(at)) for row, at in self.bold if at in kept),
        )


def spans(places: Iterable[int]) -> str:
    """Places in a table, with runs of them shortened: 2,4-8."""
    places = sorted(places)
    firsts = [place for place in places if place - 1 not in places]
    lasts = [place for place in places if place + 1 not in places]
    parts = [str(a) if a == b else f"{a}-{b}" for a, b in zip(firsts, lasts, strict=True)]
    return ",".join(parts) or "-"


def by_pair(tests: Iterable[Row]) -> dict[tuple[str, str], Row]:
    """Tests under both orders of their solvers."""
    found = {}
    for test in tests:
        found[test.solver_a, test.solver_b] = found[test.solver_b, test.solver_a] = test
    return found


def rivals(solver: str, solvers: list[str], tests: dict[tuple[str, str], Row], how: str) -> str:
    """The places of those against which `solver` has the outcome `how`."""
    return spans(
        place
        for place, other in enumerate(solvers, 1)
        if (solver, other) in tests and text.outcome(tests[solver, other], solver) == how
    )


def tally(test: Row, first: str) -> tuple[int, int, int]:
    """The instances that `first` won, tied and lost, from a row of `overall`."""
    if first == test.solver_a:
        return test.wins, test.ties, test.losses
    return test.losses, test.ties, test.wins


def overview(findings: Findings) -> Grid:
    """A row for each solver, best first. Columns that would say nothing are left out."""
    table, runs = findings.overview, findings.runs
    tests = by_pair(findings.comparison.overall.itertuples())
    with_goal = runs[(runs.gap_to != BEST_FOUND) & (runs.status != "skipped")].solver.value_counts()
    bounded, several = runs.bound.notna().any(), len(findings.instances) > 1
    rows = []
    for place, row in enumerate(table.itertuples(), 1):
        shown = {
            "#": str(place),
            "solver": row.solver,
            "threads": str(row.threads) if table.threads.max() > 1 else "",
            "mean gap": _marked(row, findings.digits),
            "from opt.": f"≤ {text.at_most(row.within)}" if bounded and row.within >= 0 else "",
            "beats": rivals(row.solver, findings.solvers, tests, "wins"),
            "ties": rivals(row.solver, findings.solvers, tests, "tie"),
            "undecided": rivals(row.solver, findings.solvers, tests, "undecided"),
            "best on": f"{row.shortest:,}/{row.solved:,}" if several and len(table) > 1 else "",
            "hits": f"{row.hits:,}/{with_goal[row.solver]:,}" if row.solver in with_goal else "",
            ERT: _running_time(row, findings.timed),
            PRIMAL_INTEGRAL: text.gap(row.primal_integral, 2),
            "failed": _failures(row),
            "starved": f"{row.starved:,}" if row.starved else "-",
        }
        rows.append(shown)
    if not rows:
        return Grid([], [])
    grid = Grid(list(rows[0]), [list(row.values()) for row in rows], left=2)
    bold = {(place, 1) for place in _unbeaten(findings)}
    return replace(grid, bold=frozenset(bold)).without_blank_columns()


def _marked(row: Row, digits: int) -> str:
    if not row.runs:
        return "failed" if row.failed else "skipped"
    return text.gap(row.gap_mean, digits) + text.marks(row)


def _running_time(row: Row, timed: bool) -> str:
    """With the share of runs that it rests on, unless that is all or none."""
    words = text.cost(row.ert_seconds, "s") if timed else text.cost(row.ert_steps, "steps")
    if 0 < row.reached < row.tried:
        words += f" ({row.reached:,.0f}/{row.tried:,.0f})"
    return words


def _failures(row: Row) -> str:
    if row.earlier_failures:
        return f"{row.failed:,} (+{row.earlier_failures:,} earlier)"
    return f"{row.failed:,}" if row.failed else "-"


def _unbeaten(findings: Findings) -> list[int]:
    """The places, from 0, of the best solver and of those that a test could not put behind."""
    overall = findings.comparison.overall
    judged = overall[overall.p_holm.notna() | (overall.outcome != "undecided")]
    tested = {*judged.solver_a, *judged.solver_b}
    return [
        place
        for place, row in enumerate(findings.overview.itertuples())
        if row.runs and not row.losses and (place == 0 or row.solver in tested)
    ]


def head_to_head(findings: Findings, all_pairs: bool = False) -> Grid:
    """The overall tests, from the side of the better placed: of all pairs, or of neighbours."""
    solvers, tests = findings.solvers, by_pair(findings.comparison.overall_details.itertuples())
    all_pairs = all_pairs or len(solvers) <= _MOST_FOR_ALL_PAIRS
    rows = []
    for first, second in combinations(solvers, 2) if all_pairs else pairwise(solvers):
        if (test := tests.get((first, second))) is None:
            continue
        rows.append(
            [
                first,
                second,
                *text.lead(test, first, findings.digits),
                text.p_value(test.p_holm),
                "/".join(f"{count:,}" for count in tally(test, first)),
                text.outcome_and_basis(test, first),
            ]
        )
    header = ["solver", "against", "lead", "interval", "Holm p", "won/tied/lost", "outcome"]
    return Grid(header, rows, left=2)


def by_instance(findings: Findings, with_spread: bool = False) -> Grid:
    """Instances down and solvers across, with reported results last and the average below."""
    digits, reported = findings.digits, findings.reported
    labels = [*findings.solvers, *(name + REPORTED for name in reported.solver.unique())]
    columns = {label: at for at, label in enumerate(labels, 2)}
    places = {instance: place for place, instance in enumerate(findings.instances)}
    sizes = findings.runs.drop_duplicates("instance").n
    rows = [[name, f"{n:,}", *["-"] * len(labels)] for name, n in zip(places, sizes, strict=True)]
    bold = set()

    def spread(cell: Row) -> str:
        shown = with_spread and pd.notna(cell.gap_sd)
        return f" ± {text.gap(cell.gap_sd, digits)}" if shown else ""

    for cell in findings.cells.itertuples():
        place, at = places[cell.instance], columns[cell.solver]
        rows[place][at] = _marked(cell, digits) + spread(cell)
        if cell.top and len(findings.solvers) > 1:
            bold.add((place, at))
    for cell in reported.itertuples():
        at = columns[cell.solver + REPORTED]
        rows[places[cell.instance]][at] = text.gap(cell.gap_mean, digits) + spread(cell)
    closing = _closing_rows(findings) if findings.has_overview else []
    if closing and len(findings.solvers) > 1 and len(findings.shared):
        bold |= {(len(rows), 2 + place) for place in _unbeaten(findings)}
    return Grid(["instance", "cities", *labels], rows + closing, 1, frozenset(bold), len(closing))


def _closing_rows(findings: Findings) -> list[list[str]]:
    solvers, digits = list(findings.overview.itertuples()), findings.digits
    theirs = []
    for _, cells in findings.reported.groupby("solver", sort=False):
        gaps = cells.set_index("instance").gap_mean.reindex(findings.shared)
        theirs.append(text.gap(gaps.mean(skipna=False), digits))
    rows = [[AVERAGE, "", *(_marked(row, digits) for row in solvers), *theirs]]
    for title, column in (("failed runs", "failed"), ("failed earlier", "earlier_failures")):
        counts = findings.overview[column]
        if counts.any():
            rows.append([title, "", *(f"{count:,}" for count in counts), *["-"] * len(theirs)])
    return rows


def exceptions(findings: Findings, most: int) -> Grid:
    """Where the solver that leads overall does not."""
    rows = [
        [
            cell.instance,
            cell.solver,
            text.gap(cell.gap_mean, findings.digits),
            text.gap(cell.leader_gap, findings.digits),
            "wins" if cell.decided else "-",
        ]
        for cell in findings.exceptions.head(most).itertuples()
    ]
    header = ["instance", "ahead", "its gap", f"gap of {findings.solvers[0]}", "outcome"]
    return Grid(header, rows, left=2).without_blank_columns()


def reported(findings: Findings) -> Grid:
    """Each reported solver, beside our best on the same instances."""
    if findings.reported.empty:
        return Grid([], [])
    leader, cells = findings.solvers[0], findings.cells
    ours = cells[cells.solver == leader].set_index("instance").gap_mean
    rows = [
        [
            f"{solver}{REPORTED}",
            f"{len(theirs):,}",
            text.gap(theirs.gap_mean.mean(), findings.digits),
            text.gap(ours.reindex(theirs.instance).mean(skipna=False), findings.digits),
        ]
        for solver, theirs in findings.reported.groupby("solver", sort=False)
    ]
    return Grid(["solver", "instances", "mean gap", f"{leader} on the same"], rows)


def duels(findings: Findings) -> Grid:
    """Every test on every instance, from the side of the one that leads."""
    rows = []
    for test in findings.comparison.tests.itertuples():
        first, second = test.solver_a, test.solver_b
        if test.winner == second or (not test.winner and test.difference > 0):
            first, second = second, first
        rows.append([test.instance, first, second, *text.duel(test, first)])
    return Grid(["instance", "solver", "against", *text.DUEL_HEADER], rows, left=3)
