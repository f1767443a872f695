"""Threshold accepting: take any 2-opt move that loses less than a falling threshold.

Dueck and Scheuer, "Threshold accepting: a general purpose optimization algorithm appearing
superior to simulated annealing".
"""

import numpy as np

import harness


class ThresholdParams(harness.Params):
    start: float = harness.param(
        0.05, 0.001, 1, log=True, help="The first threshold, in edges of a random tour"
    )
    power: float = harness.param(2.0, 0.5, 5, help="How quickly it falls")


@harness.kernel
def try_moves(d: harness.Distances, tour: np.ndarray, picks: np.ndarray, threshold: float) -> None:
    """Each row of `picks` holds the places of two edges, a-b and c-e, to swap for a-c and b-e."""
    n = len(tour)
    for k in range(len(picks)):
        i, j = min(picks[k, 0], picks[k, 1]), max(picks[k, 0], picks[k, 1])
        a, b = tour[i], tour[(i + 1) % n]
        c, e = tour[j], tour[(j + 1) % n]
        added = harness.distance(d, a, c) + harness.distance(d, b, e)
        removed = harness.distance(d, a, b) + harness.distance(d, c, e)
        if added - removed < threshold:
            for step in range((j - i) // 2):
                tour[i + 1 + step], tour[j - step] = tour[j - step], tour[i + 1 + step]


def solve(run: harness.Run[ThresholdParams]) -> None:
    instance = run.instance
    tour = run.rng.permutation(instance.n)
    edge = run.offer(tour) * instance.scale / instance.n
    for moves in run.slices():
        threshold = run.params.start * edge * (1 - run.progress) ** run.params.power
        picks = run.rng.integers(instance.n, size=(moves, 2))
        try_moves(instance.distances, tour, picks, threshold)
        run.offer(tour)
        run.record("threshold", threshold / instance.scale)


@harness.hookimpl
def harness_solvers() -> list[harness.Solver]:
    return [
        harness.Solver(
            "threshold",
            solve,
            ThresholdParams,
            description="Threshold accepting with 2-opt moves",
            step="one proposed move",
            symmetric_only=True,
        )
    ]
