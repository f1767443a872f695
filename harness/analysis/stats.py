"""Welch's test and its companions, for plain samples."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

ALPHA = 0.05
POWER = 0.8


class Welch(NamedTuple):
    """`low` and `high` bound the mean of a less the mean of b, at 95%."""

    t: float
    df: float
    p: float
    low: float
    high: float
    hedges_g: float


def variance(sample: np.ndarray) -> float:
    """The sample variance; exactly 0 if the values differ only by rounding."""
    constant = np.ptp(sample) <= 1e-12 * abs(sample[0]) * bool(sample[0] % 1)
    return 0.0 if constant else float(np.var(sample, ddof=1))


def welch(a: np.ndarray, b: np.ndarray) -> Welch | None:
    """None where the test is undefined: a sample of one, or two constant samples."""
    if min(len(a), len(b)) < 2 or variance(a) + variance(b) == 0:
        return None
    error_a, error_b, difference = (
        variance(a) / len(a),
        variance(b) / len(b),
        float(a.mean() - b.mean()),
    )
    error = math.sqrt(error_a + error_b)
    df = error**4 / (error_a**2 / (len(a) - 1) + error_b**2 / (len(b) - 1))
    margin = float(special.stdtrit(df, 1 - ALPHA / 2)) * error
    both = len(a) + len(b) - 2
    pooled = math.sqrt(((len(a) - 1) * variance(a) + (len(b) - 1) * variance(b)) / both)
    p = float(2 * special.stdtr(df, -abs(difference / error)))
    effect = difference / pooled * (1 - 3 / (4 * both - 1))
    return Welch(difference / error, df, p, difference - margin, difference + margin, effect)


def holm(p: np.ndarray) -> np.ndarray:
    """Holm's adjusted p-values. NaN stands for no test, and is not part of the family."""
    tested = np.flatnonzero(~np.isnan(p))
    order = tested[np.argsort(p[tested])]
    adjusted = np.full(len(p), np.nan)
    adjusted[order] = np.minimum(1, np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1)))
    return adjusted


def seeds_needed(a: np.ndarray, b: np.ndarray, family: int) -> float:
    """About how many seeds would detect the observed difference 4 times in 5, at Holm's strictest level."""
    if a.mean() == b.mean():
        return math.nan
    z = float(special.ndtri(1 - ALPHA / 2 / family))
    needed = (z + special.ndtri(POWER)) ** 2 * (variance(a) + variance(b)) / (
        a.mean() - b.mean()
    ) ** 2 + z**2 / 4
    return max(math.ceil(needed), min(len(a), len(b)) + 1)


def mean_interval(sample: np.ndarray) -> tuple[float, float]:
    """The 95% confidence interval of a mean. It is unbounded for a single value."""
    if len(sample) < 2:
        return -math.inf, math.inf
    margin = float(special.stdtrit(len(sample) - 1, 1 - ALPHA / 2)) * math.sqrt(
        variance(sample) / len(sample)
    )
    return float(sample.mean()) - margin, float(sample.mean()) + margin
