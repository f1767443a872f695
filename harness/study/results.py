"""A study's outcome: the paper's figures beside ours, and the claims' verdicts."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import pandas as pd

from harness.analysis.comparison import Comparison
from harness.analysis.samples import CellName
from harness.analysis.words import counted
from harness.report.findings import Findings
from harness.report.notes import tuning
from harness.report.text import significant
from harness.solver.params import spell
from harness.study import claims
from harness.study.checks import describe
from harness.study.measures import samples, select, variable
from harness.study.model import Figure, Measure, Study

Entries = Mapping[str, Mapping[str, str]]
"""By experiment and label: the entry of `solvers` that the label came from."""


@dataclass(frozen=True, repr=False)
class StudyResults:
    comparison: Comparison
    runs: pd.DataFrame
    """`comparison.details`, with each run's `entry` of `solvers`, its full `label`, and a short
    one as `solver`."""
    figures: pd.DataFrame
    claims: pd.DataFrame

    @property
    def verdict(self) -> str:
        if self.claims.empty:
            return self.comparison.verdict
        counts = self.claims.verdict.value_counts()
        kinds = claims.REPRODUCED, claims.NOT_REPRODUCED, claims.UNDECIDED
        tally = ", ".join(f"{counts[kind]} {kind}" for kind in kinds if kind in counts)
        return f"Of {counted(len(self.claims), 'claim')}: {tally}."

    @property
    def warnings(self) -> list[str]:
        return self.comparison.run_warnings

    @property
    def notes(self) -> list[str]:
        """What was tuned, if anything."""
        return tuning(Findings(self.comparison))


def assess(study: Study, comparison: Comparison) -> StudyResults:
    runs = study_runs(comparison)
    figures = [row for figure in study.figure for row in _figure_rows(figure, runs)]
    verdicts = []
    for claim in study.claim:
        if comparison.stopped:
            verdict = claims.UNDECIDED
            evidence = "The study was stopped before all its runs were done."
        else:
            verdict, evidence, _ = claims.judge(claim, runs, comparison)
        verdicts.append((claim.text, verdict, evidence))
    return StudyResults(
        comparison,
        runs,
        pd.DataFrame(figures, columns=["figure", "instance", "paper", "ours"]),
        pd.DataFrame(verdicts, columns=["claim", "verdict", "evidence"]),
    )


def seeds_wanted(study: Study, comparison: Comparison) -> dict[CellName, int]:
    """For the pairs and the claims that are still open."""
    runs, wanted = study_runs(comparison), comparison.seeds_wanted()
    for claim in study.claim:
        for cell, seeds in claims.judge(claim, runs, comparison).wanted.items():
            wanted[cell] = max(wanted.get(cell, 0), seeds)
    return wanted


def study_runs(comparison: Comparison) -> pd.DataFrame:
    """As `StudyResults.runs`."""
    runs = comparison.details
    entries: Entries = comparison.meta.get("entries", {})
    cells = zip(runs.experiment, runs.label_given, strict=True)
    return runs.assign(
        entry=[entries.get(experiment, {}).get(label, label) for experiment, label in cells],
        label=runs.solver,
        solver=_short_labels(runs),
    )


def _short_labels(runs: pd.DataFrame) -> list[str]:
    """Labels without the values that all of an experiment's settings share."""
    shared: dict[str, set[str]] = {}
    for experiment, label in set(zip(runs.experiment, runs.solver, strict=True)):
        values = set(label.partition(":")[2].split(","))
        shared[experiment] = shared.get(experiment, values) & values
    short = []
    for experiment, label in zip(runs.experiment, runs.solver, strict=True):
        name, _, text = label.partition(":")
        kept = ",".join(value for value in text.split(",") if value not in shared[experiment])
        short.append(f"{name}:{kept}" if kept else name)
    return short


def _figure_rows(figure: Figure, runs: pd.DataFrame) -> Iterator[tuple[str, str, str, str]]:
    ours = _by_instance(runs, figure.ours)
    below = _by_instance(runs, figure.over) if figure.over else {}
    paper = figure.paper
    if not isinstance(paper, dict):
        paper = dict.fromkeys(ours or ["-"], paper)
    for instance, reported in paper.items():
        found = _our_figure(figure, ours.get(instance), below.get(instance))
        yield figure.label, instance, str(reported), found


def _by_instance(runs: pd.DataFrame, measure: Measure) -> dict[str, pd.DataFrame]:
    pooled = select(runs, measure.model_copy(update={"pool": "solvers"}))
    return {instance: rows for (instance, _), rows in samples(pooled).items()}


def _our_figure(figure: Figure, ours: pd.DataFrame | None, below: pd.DataFrame | None) -> str:
    if ours is None or (figure.over and below is None):
        return "not run at this scale"
    if figure.show:
        return ", ".join(spell(variable(ours, name).iloc[0]) for name in figure.show)
    if below is not None:
        return significant(ours.value.mean() / (below.value.mean() or float("nan")))
    if figure.ours.metric == "hit":
        return f"{int(ours.value.sum())}/{len(ours)}"
    return describe(ours.value.to_numpy())
