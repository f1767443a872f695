"""Threshold accepting: take any 2-opt move that loses less than a threshold, which falls to zero."""

import numpy as np

import harness


class ThresholdParams(harness.Params):
    start: float = harness.param(
        0.05, 0.001, 1, log=True, help="The first threshold, in edges of a random tour"
    )
    power: float = harness.param(2.0, 0.5, 5, help="How quickly it falls")


@harness.kernel
def try_moves(d: harness.Distances, tour: np.ndarray, picks: np.ndarray, threshold: float) -> None:
    for k in range(len(picks)):
        i, j = min(picks[k, 0], picks[k, 1]), max(picks[k, 0], picks[k, 1])
        a, b, c, e = tour[i], tour[(i + 1) % len(tour)], tour[j], tour[(j + 1) % len(tour)]
        added = harness.distance(d, a, c) + harness.distance(d, b, e)
        if added - harness.distance(d, a, b) - harness.distance(d, c, e) < threshold:
            for step in range((j - i) // 2):
                tour[i + 1 + step], tour[j - step] = tour[j - step], tour[i + 1 + step]


def solve(run: harness.Run) -> None:
    instance = run.instance
    tour = run.rng.permutation(instance.n)
    edge = run.offer(tour) * instance.scale / instance.n
    for moves in run.slices():
        threshold = run.params.start * edge * (1 - run.progress) ** run.params.power
        try_moves(
            instance.distances, tour, run.rng.integers(instance.n, size=(moves, 2)), threshold
        )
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
