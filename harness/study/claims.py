"""Gives each claim a verdict from the data.

A claim is made of checks, such as one for each instance. It is reproduced if the data support every check, which
needs no correction for their number. It is not reproduced if they contradict any, after Holm's correction.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats as scipy_stats

from harness.analysis import stats
from harness.report.text import significant
from harness.study.measures import samples, select, variable
from harness.study.model import Claim

REPRODUCED, NOT_REPRODUCED, UNDECIDED = "reproduced", "not reproduced", "undecided at this scale"


class Check(NamedTuple):
    leans_true: bool
    p: float
    """Two-sided, against the edge of the claim."""
    words: str


def judge(claim: Claim, runs: pd.DataFrame) -> tuple[str, str]:
    """The verdict, and the evidence for it."""
    tests = {
        "less": _less,
        "best": _best,
        "within": _within,
        "ratio": _ratio,
        "rises": _trend,
        "falls": _trend,
    }
    checks = list(tests[claim.test](claim, runs))
    if not checks:
        return UNDECIDED, "No run at this scale bears on it."
    adjusted = stats.holm(np.array([check.p for check in checks]))
    against = [
        check
        for check, p in zip(checks, adjusted, strict=True)
        if not check.leans_true and p < claim.alpha
    ]
    held = [check for check in checks if check.leans_true and check.p < claim.alpha]
    complete = _instances(claim, runs, planned=True) <= _instances(claim, runs, planned=False)
    verdict = (
        NOT_REPRODUCED
        if against
        else REPRODUCED
        if len(held) == len(checks) and complete
        else UNDECIDED
    )
    shown = against or [check for check in checks if check not in held] or checks
    tally = f"Holds in {len(held)} of {len(checks)} checks and fails in {len(against)}. " * (
        len(checks) > 1
    )
    lead = "" if len(checks) == 1 or verdict == REPRODUCED else "Against: " if against else "Open: "
    more = f"; and {len(shown) - 3} more" * (len(shown) > 3)
    evidence = f"{tally}{lead}{'; '.join(check.words for check in shown[:3])}{more}."
    return verdict, evidence + " Some runs gave no tour." * (not complete)


def _instances(claim: Claim, runs: pd.DataFrame, planned: bool) -> set[tuple[str, str]]:
    """The instance and solver of each run that the claim picks; with `planned`, of failed and skipped ones too."""
    found: set[tuple[str, str]] = set()
    for measure in filter(None, (claim.a, claim.b)):
        plain = measure.model_copy(update={"metric": "seconds", "pool": None})
        picked = select(runs.assign(length=0.0) if planned else runs, plain)
        found |= set(zip(picked.problem, picked.solver, strict=True))
    return found


def _is_less(a: np.ndarray, b: np.ndarray, words: str) -> Check:
    if test := stats.welch(a, b):
        p = test.p
    else:  # With no spread, the chance that a shuffle of the runs would split them so cleanly.
        p = min(1.0, 2 / math.comb(len(a) + len(b), len(a))) if a[0] != b[0] else 1.0
    return Check(
        a.mean() < b.mean(),
        p,
        f"{words} {significant(a.mean())} against {significant(b.mean())} ({_p(p)})",
    )


def _p(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.2g}"


def _pairs(claim: Claim, runs: pd.DataFrame) -> Iterator[tuple[np.ndarray, np.ndarray, str]]:
    assert claim.b is not None
    ours, theirs = samples(select(runs, claim.a)), samples(select(runs, claim.b))
    many = len({instance for instance, _ in ours}) > 1
    for (instance, one), a in ours.items():
        for (other_instance, other), b in theirs.items():
            if instance == other_instance:
                names = [instance] * many + [one] * (len({c for _, c in ours}) > 1)
                names += [f"v {other}"] * (len({c for _, c in theirs}) > 1)
                yield a, b, " ".join(names) + ":" if names else "Mean"


def _less(claim: Claim, runs: pd.DataFrame) -> Iterator[Check]:
    return (_is_less(*pair) for pair in _pairs(claim, runs))


def _best(claim: Claim, runs: pd.DataFrame) -> Iterator[Check]:
    """The best setting of b is one of a's. Odd seeds pick each side's champion, and even seeds test the two."""
    assert claim.b is not None
    inside, everyone = select(runs, claim.a), select(runs, claim.b)
    for instance, rows in everyone.groupby("problem", sort=False):
        sides = [rows[rows.index.isin(inside.index)], rows[~rows.index.isin(inside.index)]]
        if all((side.seed % 2 == parity).any() for side in sides for parity in (0, 1)):
            names = [
                side[side.seed % 2 == 1].groupby("cell", sort=False).value.mean().idxmin()
                for side in sides
            ]
            a, b = (
                rows.value[(rows.cell == name) & (rows.seed % 2 == 0)].to_numpy() for name in names
            )
            if len(a) and len(b):
                yield _is_less(a, b, f"On {instance}, {names[0]} v {names[1]}:")


def _bounded(claim: Claim, estimate: float, p_against: list[float], words: str) -> Check:
    """`p_against` holds a p for each bound that the claim has."""
    low, high = (
        -math.inf if claim.low is None else claim.low,
        math.inf if claim.high is None else claim.high,
    )
    inside = low <= estimate <= high
    return Check(
        inside, max(p_against) if inside else p_against[0 if estimate < low else -1], words
    )


def _bounds(claim: Claim) -> list[float]:
    return [bound for bound in (claim.low, claim.high) if bound is not None]


def _within(claim: Claim, runs: pd.DataFrame) -> Iterator[Check]:
    found = samples(select(runs, claim.a))
    for (instance, cell), a in found.items():
        name = " ".join(
            [instance] * (len({i for i, _ in found}) > 1)
            + [cell] * (len({c for _, c in found}) > 1)
        )
        if claim.a.metric == "hit":
            hits, binomial = int(a.sum()), scipy_stats.binom
            ps = [
                min(1, 2 * min(binomial.cdf(hits, len(a), x), binomial.sf(hits - 1, len(a), x)))
                for x in _bounds(claim)
            ]
            words = f"{hits} hits in {len(a)} runs"
        else:
            ps = [_off_target(a, np.ones(2), bound) for bound in _bounds(claim)]
            words = describe(a)
        yield _bounded(claim, a.mean(), ps, f"{name}: {words}".removeprefix(": "))


def _ratio(claim: Claim, runs: pd.DataFrame) -> Iterator[Check]:
    for a, b, name in _pairs(claim, runs):
        if b.mean() > 0:
            ps = [_off_target(a, b, bound) for bound in _bounds(claim)]
            words = f"{name} {significant(a.mean())} over {significant(b.mean())} is {significant(a.mean() / b.mean())}"
            yield _bounded(claim, a.mean() / b.mean(), ps, words)


def _off_target(a: np.ndarray, b: np.ndarray, ratio: float) -> float:
    """The p of the hypothesis that a's mean is `ratio` times b's."""
    test = stats.welch(a, ratio * b)
    return (
        test.p
        if test
        else 1.0
        if min(len(a), len(b)) < 2 or a[0] == ratio * b[0]
        else min(1.0, 2.0 ** (1 - len(a)))
    )


def _trend(claim: Claim, runs: pd.DataFrame) -> Iterator[Check]:
    """Kendall's rank correlation with x: within each instance, or over the instances if x is n."""
    picked = select(runs, claim.a)
    picked = picked.assign(
        x=pd.to_numeric(variable(picked, claim.x or ""), errors="coerce")
    ).dropna(subset="x")
    groups = picked.groupby("experiment" if claim.x == "n" else "problem", sort=False)
    for name, rows in groups:
        flat = rows.x.nunique() < 2 or rows.value.nunique() < 2
        tau, p = (0.0, 1.0) if flat else scipy_stats.kendalltau(rows.x, rows.value)
        means = rows.groupby("x").value.mean()
        ends = " to ".join(
            f"{significant(means.iloc[i])} at {claim.x} = {significant(means.index[i])}"
            for i in (0, -1)
        )
        yield Check(
            (tau > 0) == (claim.test == "rises"),
            float(p),
            f"{name}: from {ends} (Kendall's tau {tau:.2f}, {_p(p)})",
        )


def describe(sample: np.ndarray) -> str:
    """A mean with its 95% interval."""
    low, high = stats.mean_interval(sample)
    margin = (
        f" ± {significant(float(f'{(high - low) / 2:.2g}'))}" if 0 < high - low < math.inf else ""
    )
    mean = f"{sample.mean():.4g}" if 1 <= abs(sample.mean()) < 2 else significant(sample.mean())
    return f"{mean}{margin} ({len(sample)} run{'s' * (len(sample) > 1)})"
