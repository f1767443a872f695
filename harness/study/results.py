"""A study's outcome: the paper's figures beside ours, and the claims' verdicts."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from harness.analysis.comparison import Comparison
from harness.report.text import significant
from harness.solver.params import spell
from harness.study import claims
from harness.study.expand import Part
from harness.study.measures import samples, select, variable
from harness.study.model import Figure, Study


@dataclass(frozen=True, repr=False)
class StudyResults:
    comparison: Comparison
    runs: pd.DataFrame
    """`comparison.details`, with each run's `entry` of `solvers`, its full `label`, and a short one as `solver`."""
    figures: pd.DataFrame
    claims: pd.DataFrame

    @property
    def verdict(self) -> str:
        if self.claims.empty:
            return self.comparison.verdict
        counts = self.claims.verdict.value_counts()
        kinds = [
            kind
            for kind in (claims.REPRODUCED, claims.NOT_REPRODUCED, claims.UNDECIDED)
            if kind in counts
        ]
        tally = ", ".join(f"{counts[kind]} {kind}" for kind in kinds)
        return f"Of {len(self.claims)} claim{'s' * (len(self.claims) > 1)}: {tally}."

    @property
    def warnings(self) -> list[str]:
        return self.comparison.run_warnings


def assess(study: Study, parts: list[Part], comparison: Comparison) -> StudyResults:
    entries = {(part.name, label): entry for part in parts for label, entry in part.entries.items()}
    runs = comparison.details
    runs = runs.assign(
        entry=[entries.get(key, "") for key in zip(runs.experiment, runs.solver, strict=True)]
    )
    runs = runs.assign(label=runs.solver, solver=_short_labels(runs))
    figures = [row for figure in study.figure for row in _figure_rows(figure, runs)]
    stopped = (claims.UNDECIDED, "The study was stopped before all its runs were done.")
    verdicts = [
        (claim.text, *(stopped if comparison.unfinished else claims.judge(claim, runs)))
        for claim in study.claim
    ]
    return StudyResults(
        comparison,
        runs,
        pd.DataFrame(figures, columns=["figure", "instance", "paper", "ours"]),
        pd.DataFrame(verdicts, columns=["claim", "verdict", "evidence"]),
    )


def _short_labels(runs: pd.DataFrame) -> list[str]:
    """Labels without the values that all of an experiment's settings share."""
    shared: dict[str, set[str]] = {}
    for experiment, label in set(zip(runs.experiment, runs.solver, strict=True)):
        values = set(label.partition(":")[2].split(","))
        shared[experiment] = shared.get(experiment, values) & values
    short = []
    for experiment, label in zip(runs.experiment, runs.solver, strict=True):
        name, _, values = label.partition(":")
        kept = ",".join(value for value in values.split(",") if value not in shared[experiment])
        short.append(f"{name}:{kept}" if kept else name)
    return short


def _figure_rows(figure: Figure, runs: pd.DataFrame) -> Iterator[tuple[str, str, str, str]]:
    picked = select(runs, figure.ours.model_copy(update={"pool": "solvers"}))
    ours, below = (
        samples(picked),
        samples(select(runs, figure.over.model_copy(update={"pool": "solvers"})))
        if figure.over
        else {},
    )
    paper = (
        figure.paper
        if isinstance(figure.paper, dict)
        else dict.fromkeys(picked.problem if len(picked) else ["-"], figure.paper)
    )
    for instance, reported in paper.items():
        sample = ours.get((instance, "all"))
        if sample is None or (figure.over and (instance, "all") not in below):
            found = "not run at this scale"
        elif figure.show:
            first = picked[picked.problem == instance].head(1)
            found = ", ".join(spell(variable(first, name).iloc[0]) for name in figure.show)
        elif figure.over:
            found = significant(sample.mean() / (below[instance, "all"].mean() or float("nan")))
        else:
            found = (
                f"{int(sample.sum())}/{len(sample)}"
                if figure.ours.metric == "hit"
                else claims.describe(sample)
            )
        yield figure.label, instance, str(reported), found
