"""The search space that a parameter model gives."""

import itertools
import math
import random
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from harness.solver.params import fields
from harness.solver.registry import Choice

Space = dict[str, BaseDistribution]


def search_space(choice: Choice, must_hold: Sequence[Mapping[str, Any]] = ()) -> Space:
    """Every tunable parameter that the user left free, with ranges stretched to take in `must_hold`."""
    space: Space = {}
    for name, field in fields(choice.solver.params).items():
        if not field.tunable or name in choice.fixed:
            continue
        if field.search is None or field.choices:
            space[name] = CategoricalDistribution(field.choices)
            continue
        ends = [
            *field.search,
            *(values[name] for values in must_hold if values.get(name) is not None),
        ]
        low, high, log = min(ends), max(ends), field.log and min(ends) > 0
        space[name] = (
            IntDistribution(int(low), int(high), log)
            if field.kind is int
            else FloatDistribution(low, high, log)
        )
    return space


def rounded(values: Mapping[str, Any], space: Space) -> dict[str, Any]:
    """Three digits are all that tuning can resolve, and they make a SOLVER text that a person can type."""
    neat = dict(values)
    for name, value in values.items():
        if isinstance(allowed := space[name], FloatDistribution) and allowed.low < allowed.high:
            span = value if allowed.log else min(abs(value) or math.inf, allowed.high - allowed.low)
            neat[name] = min(
                allowed.high, max(allowed.low, round(value, 2 - math.floor(math.log10(span))))
            )
    return neat


def grid(space: Space, most: int) -> list[dict[str, Any]]:
    """The finest even grid with at most `most` points. If even two levels are too many, a random part of it."""
    levels = 2
    while (
        levels < most
        and math.prod(len(_levels(each, levels + 1)) for each in space.values()) <= most
    ):
        levels += 1
    points = list(itertools.product(*(_levels(each, levels) for each in space.values())))
    return [
        rounded(dict(zip(space, point, strict=True)), space)
        for point in random.Random(0).sample(points, min(most, len(points)))
    ]


def _levels(allowed: Any, count: int) -> list[Any]:
    if isinstance(allowed, CategoricalDistribution):
        return list(allowed.choices)
    values = (np.geomspace if allowed.log else np.linspace)(allowed.low, allowed.high, count)
    return sorted(
        set(
            (
                np.rint(values).astype(int) if isinstance(allowed, IntDistribution) else values
            ).tolist()
        )
    )
