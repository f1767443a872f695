"""Splits a claim into checks, such as one for each instance, and puts their evidence in words."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from harness.analysis import assertions, stats
from harness.analysis.evidence import Evidence, on_one_instance
from harness.analysis.plan import Plan
from harness.analysis.samples import Sample, mean_of_present
from harness.analysis.words import counted
from harness.report.text import significant
from harness.study.measures import samples, select_with_failures, variable
from harness.study.model import Claim, Measure

Sides = list[pd.DataFrame]


@dataclass(frozen=True, eq=False)
class Check:
    sides: Sides
    """The selected runs that it rests on: one sample, or two."""
    weigh: Callable[[Sides], tuple[Evidence, str]]
    """From the first seeds of `sides`. Side a of the evidence is the claim's."""
    is_duel: bool = False
    """Whether it just asks which of two solvers wins on one instance, as tests.csv does."""


def checks_of(claim: Claim, runs: pd.DataFrame, plan: Plan) -> list[Check]:
    ours = select_with_failures(runs, claim.a)
    if claim.b is None:
        return list(_within(claim, ours) if claim.test == "within" else _trend(claim, ours))
    theirs = select_with_failures(runs, claim.b)
    if claim.test == "best":
        return list(_best(claim, ours, theirs, plan))
    if claim.test == "less":
        return [_less(claim, name, sides, plan) for name, sides in _pairs(ours, theirs)]
    return [_ratio(claim, name, sides) for name, sides in _pairs(ours, theirs)]


def describe(sample: np.ndarray) -> str:
    """A mean with its 95% interval."""
    mean = sample.mean()
    words = f"{mean:.4g}" if 1 <= abs(mean) < 2 else significant(mean)
    low, high = stats.mean_interval(sample)
    if 0 < high - low < math.inf:
        two_digits = float(f"{(high - low) / 2:.2g}")
        words += f" ± {significant(two_digits)}"
    return f"{words} ({counted(len(sample), 'run')})"


def _pairs(ours: pd.DataFrame, theirs: pd.DataFrame) -> Iterator[tuple[str, Sides]]:
    """Each of our samples with each of theirs on its instance. The name has what varies."""
    varies = ours.problem.nunique() > 1, ours.cell.nunique() > 1, theirs.cell.nunique() > 1
    rivals: dict[str, list[tuple[str, pd.DataFrame]]] = {}
    for (instance, cell), rows in samples(theirs).items():
        rivals.setdefault(instance, []).append((cell, rows))
    for (instance, cell), a in samples(ours).items():
        for rival, b in rivals.get(instance, []):
            name = _name((instance, cell, f"v {rival}"), varies)
            yield name or "Mean ", [a, b]


def _name(words: tuple[str, ...], varies: tuple[bool, ...]) -> str:
    telling = [word for word, needed in zip(words, varies, strict=True) if needed]
    return " ".join(telling) + ": " if telling else ""


def _values(rows: pd.DataFrame) -> np.ndarray:
    return rows.value.to_numpy(float)


def _mean(rows: pd.DataFrame) -> str:
    words = significant(float(mean_of_present(_values(rows))))
    if missing := int(rows.value.isna().sum()):
        words += f" ({missing:,} of {counted(len(rows), 'run')} had no tour)"
    return words


def _less(claim: Claim, name: str, sides: Sides, plan: Plan) -> Check:
    assert claim.b is not None
    measures = claim.a, claim.b
    both = pd.concat(sides)
    is_duel = (
        claim.a.metric == claim.b.metric
        and all(measure.is_of_length and measure.at == 1 for measure in measures)
        and both.instance.nunique() == 1
        and both.label.nunique() == 2
        and all(side.label.nunique() == 1 for side in sides)
    )

    def weigh(sides: Sides) -> tuple[Evidence, str]:
        a, b = sides
        words = f"{name}{_mean(a)} against {_mean(b)}"
        if not is_duel:
            return _is_less(claim.a, a, b, plan.alpha), words
        points = 100 / a.reference.iloc[0]
        return on_one_instance(Sample.of_runs(a), Sample.of_runs(b), points, plan.alpha), words

    return Check(sides, weigh, is_duel)


def _is_less(measure: Measure, a: pd.DataFrame, b: pd.DataFrame, alpha: float) -> Evidence:
    if not measure.is_of_length:
        return assertions.is_less(_values(a), _values(b), alpha)
    points = 1 if measure.metric == "gap" else 100
    return on_one_instance(Sample.of(_values(a)), Sample.of(_values(b)), points, alpha)


def _best(claim: Claim, ours: pd.DataFrame, everyone: pd.DataFrame, plan: Plan) -> Iterator[Check]:
    """The best setting of b is one of a's. Odd seeds pick two champions, and even ones test."""

    def weigh(sides: Sides) -> tuple[Evidence, str]:
        worst = pd.concat(sides).value.max()
        a, b = (_champion(side, worst) for side in sides)
        evidence = _is_less(claim.a, a, b, plan.alpha)
        # Each look may pick other champions, so it is one more chance of a false finding.
        seeds = min(side.groupby("cell").size().min() for side in sides)
        chances = max(1, sum(look <= seeds for look in plan.looks))
        findings = [each._replace(p=np.minimum(1, each.p * chances)) for each in evidence.findings]
        names = f"On {a.problem.iloc[0]}, {a.cell.iloc[0]} v {b.cell.iloc[0]}"
        return replace(evidence, findings=findings), f"{names}: {_mean(a)} against {_mean(b)}"

    for _, rows in everyone.groupby("problem", sort=False):
        parities = (rows.seed % 2).groupby(rows.cell).transform("nunique")
        rows = rows[parities == 2]
        inside = rows.index.isin(ours.index)
        if inside.any() and not inside.all():
            yield Check([rows[inside], rows[~inside]], weigh)


def _champion(side: pd.DataFrame, worst: float) -> pd.DataFrame:
    """The even seeds of the cell that does best on the odd ones."""
    odd = side[side.seed % 2 == 1]
    scores = odd.value.fillna(worst).fillna(0).groupby(odd.cell, sort=False).mean()
    return side[(side.cell == scores.idxmin()) & (side.seed % 2 == 0)]


def _ratio(claim: Claim, name: str, sides: Sides) -> Check:
    def weigh(sides: Sides) -> tuple[Evidence, str]:
        a, b = sides
        words = f"{name}{_mean(a)} over {_mean(b)}"
        if b.value.mean() > 0:
            words += f" is {significant(a.value.mean() / b.value.mean())}"
        return assertions.ratio_within(_values(a), _values(b), (claim.low, claim.high)), words

    return Check(sides, weigh)


def _within(claim: Claim, ours: pd.DataFrame) -> Iterator[Check]:
    varies = ours.problem.nunique() > 1, ours.cell.nunique() > 1
    bounds = claim.low, claim.high

    def weigh(sides: Sides) -> tuple[Evidence, str]:
        (rows,) = sides
        name, values = _name((rows.problem.iloc[0], rows.cell.iloc[0]), varies), _values(rows)
        if claim.a.metric == "hit":
            words = f"{counted(int(values.sum()), 'hit')} in {counted(len(values), 'run')}"
            return assertions.share_within(values, bounds), name + words
        words = _mean(rows) if np.isnan(values).any() else describe(values)
        return assertions.mean_within(values, bounds), name + words

    return (Check([rows], weigh) for rows in samples(ours).values())


def _trend(claim: Claim, ours: pd.DataFrame) -> Iterator[Check]:
    """Within each instance, or over the instances if x is n."""
    group = "experiment" if claim.x == "n" else "problem"

    def weigh(sides: Sides) -> tuple[Evidence, str]:
        (rows,) = sides
        evidence = assertions.trend(rows.x.to_numpy(float), _values(rows), claim.test == "rises")
        first, last = (
            f"{_mean(rows[rows.x == x])} at {claim.x} = {significant(x)}"
            for x in (rows.x.min(), rows.x.max())
        )
        words = f"{rows[group].iloc[0]}: from {first} to {last}"
        if evidence.findings:
            words += f", Kendall's tau {evidence.difference:.2f}"
        return evidence, words

    x = pd.to_numeric(variable(ours, claim.x or ""), errors="coerce")
    groups = ours.assign(x=x).dropna(subset="x").groupby(group, sort=False)
    return (Check([rows], weigh) for _, rows in groups)
