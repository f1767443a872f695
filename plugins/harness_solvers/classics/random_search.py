"""The best of many random tours: the control that any search should beat."""

import numpy as np

from harness import Distances, Run, Solver, kernel
from harness_solvers.kernels import rng
from harness_solvers.kernels.tours import FAR, measure


def solve(run: Run) -> None:
    instance, n = run.instance, run.instance.n
    tour, best = np.arange(n, dtype=np.int32), np.arange(n, dtype=np.int32)
    edges, stream = np.zeros(n, instance.distance_dtype), rng.stream(run.rng)
    for tours in run.slices():
        draw(instance.distances, tour, edges, best, stream, tours)
        run.offer(best)


@kernel
def draw(
    d: Distances,
    tour: np.ndarray,
    edges: np.ndarray,
    best: np.ndarray,
    stream: np.ndarray,
    tours: int,
) -> None:
    """Shuffle `tour` so many times, and leave the shortest in `best`."""
    n, shortest = len(tour), FAR
    for _ in range(tours):
        rng.shuffle(stream, tour, n)
        length = measure(d, tour, edges, n)
        if length < shortest:
            shortest = length
            for place in range(n):
                best[place] = tour[place]


SOLVERS = [
    Solver("random-search", solve, description="The best of many random tours", step="one tour")
]
