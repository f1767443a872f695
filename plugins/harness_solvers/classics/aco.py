"""The MAX-MIN ant system (Stützle and Hoos), with no local search."""

from typing import NamedTuple

import numpy as np

from harness import (
    Budget,
    Distances,
    Instance,
    Params,
    Run,
    Solver,
    inline,
    kernel,
    neighbours,
    param,
    routine,
    tour_length,
)
from harness_solvers.citations import HONJO
from harness_solvers.classics.construction import nearest_unvisited, visit
from harness_solvers.kernels import rng
from harness_solvers.kernels.machine import move
from harness_solvers.kernels.tours import FAR, after, at, random_tour

_LATEST, _ROUND_BEST, _BEST = range(3)
_BEST_CHANCE = 0.05  # Of building the best tour again once converged. It sets the lowest trail.
_BEST_EVERY = 5  # Rounds between deposits by the best tour so far.
FEWEST_ANTS, MOST_ANTS = 5, 100
LEAST_RHO, MOST_RHO = 0.02, 0.5

# studies/speed/refit.py fits these.
ANT_SECONDS_A_CITY = 6e-8
ANTS_DIVISOR = 10  # Of the root of all the tours that the budget buys.
EVAPORATIONS_A_ROOT_CITY = 3  # rho times the rounds, over the root of n.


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

    def automatic(self, instance: Instance, budget: Budget) -> dict[str, object]:
        tours = budget.steps or (budget.seconds or 0) / (ANT_SECONDS_A_CITY * instance.n)
        ants = self.ants or round(min(MOST_ANTS, max(FEWEST_ANTS, tours**0.5 / ANTS_DIVISOR)))
        rho = EVAPORATIONS_A_ROOT_CITY * instance.n**0.5 * ants / tours
        return {"ants": ants, "rho": round(min(MOST_RHO, max(LEAST_RHO, rho)), 3)}


class Colony(NamedTuple):
    symmetric: bool
    ants: int
    alpha: float
    rho: float
    near: np.ndarray
    """Each city's candidates. The next three arrays have a value for each of them."""
    nearness: np.ndarray
    trails: np.ndarray
    """As shares of the highest trail, 1 / (rho * best length)."""
    appeal: np.ndarray
    open: np.ndarray
    """1 for a city that this ant has yet to visit."""
    sums: np.ndarray
    """The roulette wheel: running totals of the open candidates' appeal."""
    places: np.ndarray
    tours: np.ndarray
    lengths: np.ndarray
    """Of the _LATEST ant's tour, the _ROUND_BEST, and the _BEST so far."""
    sent: np.ndarray
    """One number: the ants so far."""
    stream: np.ndarray


def solve(run: Run) -> None:
    first = random_tour(run.rng, run.instance.n)
    run.offer(first)
    colony = _make_colony(run, first)
    for ants in run.slices():
        send_ants(run.instance.distances, colony, ants)
        run.offer(colony.tours[_BEST])


def _make_colony(run: Run, first: np.ndarray) -> Colony:
    instance, params = run.instance, run.params
    near = neighbours(instance, params.candidates)
    costs = near.costs + 1e-3 * near.costs.mean() + 1e-9  # Zero is a valid distance.
    nearness = (costs[:, :1] / costs) ** params.beta
    return Colony(
        symmetric=instance.symmetric,
        ants=params.ants,
        alpha=params.alpha,
        rho=params.rho,
        near=near.cities,
        nearness=nearness,
        trails=np.ones_like(nearness),
        appeal=nearness.copy(),
        open=np.ones(instance.n),
        sums=np.zeros(near.cities.shape[1]),
        places=np.argsort(first).astype(np.int32),
        tours=np.tile(first, (3, 1)),
        lengths=np.full(3, FAR),
        sent=np.zeros(1, np.int64),
        stream=rng.stream(run.rng),
    )


@kernel
def send_ants(d: Distances, colony: Colony, ants: int) -> None:
    lengths, tours = colony.lengths, colony.tours
    for _ in range(ants):
        # 1. An ant builds a tour.
        _build(d, colony)
        lengths[_LATEST] = tour_length(d, tours[_LATEST])
        for record in (_ROUND_BEST, _BEST):
            if lengths[_LATEST] < lengths[record]:
                lengths[record] = lengths[_LATEST]
                move(tours[record], 0, tours[_LATEST], 0, tours.shape[1])
        colony.sent[0] += 1
        # 2. After each round the trails evaporate, and one best tour lays a new one.
        rounds, into_round = divmod(colony.sent[0], colony.ants)
        if into_round == 0:
            depositor = _BEST if rounds % _BEST_EVERY == 0 else _ROUND_BEST
            quality = (lengths[_BEST] + 1e-9) / (lengths[depositor] + 1e-9)
            _lay_trails(colony, tours[depositor], quality)
            lengths[_ROUND_BEST] = FAR


@inline
def _build(d: Distances, colony: Colony) -> None:
    tour, places, n = colony.tours[_LATEST], colony.places, len(colony.open)
    for city in range(n):
        colony.open[city] = 1.0
    pick = rng.below(colony.stream, n)
    for done in range(n):
        visit(tour, places, done, pick)
        here, total = at(tour[done]), 0.0
        colony.open[here] = 0.0
        for k in range(len(colony.sums)):
            total += colony.appeal[here, k] * colony.open[at(colony.near[here, k])]
            colony.sums[k] = total
        if total > 1e-300:
            spin, passed = rng.uniform(colony.stream) * total, 0
            for k in range(len(colony.sums) - 1):
                passed += colony.sums[k] <= spin
            pick = places[colony.near[here, passed]]
        else:  # All other edges have the lowest trail, so the nearest has the most appeal.
            pick = nearest_unvisited(d, tour, done + 1)


@routine
def _lay_trails(colony: Colony, tour: np.ndarray, quality: float) -> None:
    n, width = colony.near.shape
    each_step = _BEST_CHANCE ** (1 / n)
    lowest = min(1.0, (1 - each_step) / (each_step * max(1.0, width / 2 - 1)))
    for i in range(n):
        city, onward = tour[i], tour[after(i, n)]
        back = tour[i - 1] if colony.symmetric else -1
        for k in range(width):
            walked = (colony.near[city, k] == onward) | (colony.near[city, k] == back)
            laid = colony.rho * quality if walked else 0.0
            trail = min(1.0, max(lowest, colony.trails[city, k] * (1 - colony.rho) + laid))
            colony.trails[city, k] = trail
            weighted = trail if colony.alpha == 1 else trail**colony.alpha
            colony.appeal[city, k] = weighted * colony.nearness[city, k]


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
