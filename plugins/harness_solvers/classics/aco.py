"""The MAX-MIN ant system (Stützle and Hoos), with no local search."""

from typing import Any, NamedTuple

import numpy as np

from harness import (
    Budget,
    Distances,
    Instance,
    Params,
    Run,
    Solver,
    distance,
    inline,
    kernel,
    neighbours,
    param,
    routine,
)
from harness_solvers.citations import HONJO
from harness_solvers.kernels import rng
from harness_solvers.kernels.machine import move
from harness_solvers.kernels.tours import after, at, random_tour, tour_length

_FAR = 1 << 61
_ANTS, _ROUND_BEST, _BEST = range(3)
_BEST_CHANCE = 0.05  # Of building the best tour again once converged. It sets the lowest trail.
_BEST_EVERY = 5  # Rounds between deposits by the best tour so far.


class AcoParams(Params):
    ants: int | None = param(
        None, 1, 10_000, log=True, tune=(2, 200), help="Tours built in a round"
    )
    alpha: float = param(1.0, 0, 10, tune=(0.5, 3), help="The weight of the trail")
    beta: float = param(4.0, 0, 10, tune=(1, 8), help="The weight of nearness")
    rho: float | None = param(
        None, 1e-4, 0.99, log=True, tune=(0.005, 0.7), help="The share that evaporates in a round"
    )
    candidates: int = param(
        15, 1, 1000, log=True, tune=(5, 40), help="Neighbours that carry a trail"
    )

    def automatic(self, instance: Instance, budget: Budget) -> dict[str, Any]:
        tours = budget.steps or (budget.seconds or 0) / (6e-8 * instance.n)
        ants = self.ants or round(min(100, max(5, tours**0.5 / 10)))
        return {
            "ants": ants,
            "rho": round(min(0.5, max(0.02, 3 * instance.n**0.5 * ants / tours)), 3),
        }


class Colony(NamedTuple):
    symmetric: bool
    ants: int
    alpha: float
    rho: float
    near: np.ndarray
    nearness: np.ndarray
    trails: np.ndarray
    """As shares of the highest trail, 1 / (rho * best length)."""
    appeal: np.ndarray
    open: np.ndarray
    """1 for a city that this ant has yet to visit."""
    sums: np.ndarray
    tours: np.ndarray
    """This ant's, the round's best, and the best so far."""
    places: np.ndarray
    counts: np.ndarray
    stream: np.ndarray


def solve(run: Run) -> None:
    instance, p, n = run.instance, run.params, run.instance.n
    run.offer(first := random_tour(run.rng, n))
    near = neighbours(instance, p.candidates)
    costs = near.costs + 1e-3 * near.costs.mean() + 1e-9  # Zero is a valid distance.
    nearness = (costs[:, :1] / costs) ** p.beta
    tours, places = np.tile(first, (3, 1)), np.argsort(first).astype(np.int32)
    colony = Colony(
        instance.symmetric,
        p.ants,
        p.alpha,
        p.rho,
        near.cities,
        nearness,
        np.ones_like(nearness),
        nearness.copy(),
        np.ones(n),
        np.zeros(near.cities.shape[1]),
        tours,
        places,
        np.array([0, _FAR, _FAR]),
        rng.stream(run.rng),
    )
    for ants in run.slices():
        send_ants(instance.distances, colony, ants)
        run.offer(tours[_BEST])


@kernel
def send_ants(d: Distances, colony: Colony, ants: int) -> None:
    counts, tours = colony.counts, colony.tours
    for _ in range(ants):
        _build(d, colony)
        length = tour_length(d, tours[0])
        for record in (_ROUND_BEST, _BEST):
            if length < counts[record]:
                counts[record] = length
                move(tours[record], 0, tours[0], 0, tours.shape[1])
        counts[_ANTS] += 1
        if counts[_ANTS] % colony.ants == 0:
            depositor = _BEST if counts[_ANTS] // colony.ants % _BEST_EVERY == 0 else _ROUND_BEST
            _lay_trails(
                colony, tours[depositor], (counts[_BEST] + 1e-9) / (counts[depositor] + 1e-9)
            )
            counts[_ROUND_BEST] = _FAR


@inline
def _build(d: Distances, colony: Colony) -> None:
    tour, places, n = colony.tours[0], colony.places, len(colony.open)
    for city in range(n):
        colony.open[city] = 1.0
    pick = rng.below(colony.stream, n)
    for done in range(n):
        tour[done], tour[pick] = tour[pick], tour[done]
        places[tour[done]], places[tour[pick]] = done, pick
        here, total = at(tour[done]), 0.0
        colony.open[here] = 0.0
        for k in range(len(colony.sums)):
            total += colony.appeal[here, k] * colony.open[at(colony.near[here, k])]
            colony.sums[k] = total
        if total > 1e-300:
            spin, k = rng.uniform(colony.stream) * total, 0
            for j in range(len(colony.sums) - 1):
                k += colony.sums[j] <= spin
            pick = places[colony.near[here, k]]
            continue
        best = _FAR  # All other edges have the lowest trail, so the nearest has the most appeal.
        for place in range(done + 1, n):
            if distance(d, here, tour[place]) < best:
                best, pick = distance(d, here, tour[place]), place


@routine
def _lay_trails(colony: Colony, tour: np.ndarray, quality: float) -> None:
    n, width = colony.near.shape
    root = _BEST_CHANCE ** (1 / n)
    lowest = min(1.0, (1 - root) / (root * max(1.0, width / 2 - 1)))
    for i in range(n):
        city, onward, back = tour[i], tour[after(i, n)], tour[i - 1] if colony.symmetric else -1
        for k in range(width):
            laid = (
                colony.rho
                * quality
                * ((colony.near[city, k] == onward) | (colony.near[city, k] == back))
            )
            trail = colony.trails[city, k] = min(
                1.0, max(lowest, colony.trails[city, k] * (1 - colony.rho) + laid)
            )
            colony.appeal[city, k] = (
                trail if colony.alpha == 1 else trail**colony.alpha
            ) * colony.nearness[city, k]


SOLVERS = [
    Solver(
        "aco",
        solve,
        AcoParams,
        description="MAX-MIN ant system",
        paper=HONJO,
        step="one ant's tour",
        max_cities=20_000,
    )
]
