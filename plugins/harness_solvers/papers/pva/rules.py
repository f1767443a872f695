"""The paper's four rules for the new velocities of a group of particles."""

from typing import NamedTuple

import numpy as np

from harness import inline, routine
from harness_solvers.kernels import rng
from harness_solvers.kernels.tours import wrap

CIRCUMFERENCE, SLOWEST, FASTEST = 100.0, 10.0, 30.0
RULES = ("mean", "random", "random-width", "sort")
_MEAN, _RANDOM, _RANDOM_WIDTH, _SORT = range(4)


class Rule(NamedTuple):
    kind: int
    """An index into RULES."""
    dt: float
    width: float
    alpha: float
    beta: float


class Group(NamedTuple):
    """`size` particles of an order, from the place `first` on. The last is in front."""

    order: np.ndarray
    first: int
    size: int


@routine
def adjust(
    rule: Rule, group: Group, positions: np.ndarray, velocities: np.ndarray, stream: np.ndarray
) -> None:
    mean = 0.0
    for k in range(group.size):
        mean += velocities[_member(group, k)] / group.size
    shared = mean
    if rule.kind != _MEAN:
        shared = SLOWEST + (FASTEST - SLOWEST) * rng.uniform(stream)
    if rule.kind == _SORT:
        _sort_velocities(group, velocities)
        for k in range(group.size):
            own = velocities[_member(group, k)]
            velocities[_member(group, k)] = rule.beta * (own + rule.alpha * (mean - own))
        return
    for k in range(group.size):
        velocities[_member(group, k)] = shared
    if rule.kind == _RANDOM_WIDTH:
        _pack(group, positions, rule.width)


@inline
def _member(group: Group, k: int) -> int:
    return group.order[wrap(group.first + k, len(group.order))]


@inline
def _sort_velocities(group: Group, velocities: np.ndarray) -> None:
    """Shell's sort, so that the fastest leads."""
    gap = group.size
    while gap > 1:
        gap = max(1, gap // 3)
        for k in range(gap, group.size):
            speed, j = velocities[_member(group, k)], k
            while j >= gap and velocities[_member(group, j - gap)] > speed:
                velocities[_member(group, j)] = velocities[_member(group, j - gap)]
                j -= gap
            velocities[_member(group, j)] = speed


@inline
def _pack(group: Group, positions: np.ndarray, width: float) -> None:
    """Space the group evenly about its middle, at most `width` mean gaps apart."""
    gaps, rear = group.size - 1, positions[_member(group, 0)]
    span = (positions[_member(group, gaps)] - rear) % CIRCUMFERENCE
    spacing = min(span / gaps, width * CIRCUMFERENCE / len(group.order))
    new_rear = rear + (span - spacing * gaps) / 2
    for k in range(group.size):
        positions[_member(group, k)] = (new_rear + spacing * k) % CIRCUMFERENCE
