"""Hill climbing and tabu search over 2-opt moves."""

from typing import Any, NamedTuple

import numpy as np

from harness import (
    Budget,
    Distances,
    Instance,
    Neighbours,
    Params,
    Run,
    Solver,
    distance,
    kernel,
    neighbours,
    param,
)
from harness_solvers.citations import HONJO
from harness_solvers.kernels import lk, rng
from harness_solvers.kernels.machine import move
from harness_solvers.kernels.neighbours import quadrant
from harness_solvers.kernels.ring import Ring, beside, flip, load, make_ring
from harness_solvers.kernels.tours import random_tour, tour_length, wide

_MEMORY = 8  # Removed edges that a city remembers.
_NOW, _LENGTH, _BEST = range(3)


class ClimbParams(Params):
    candidates: int = param(
        20, 1, 1000, log=True, tune=(4, 60), help="Neighbours that a move may add an edge to"
    )
    restart: bool = param(
        True, tune=False, help="Climb again from a new random tour while budget remains"
    )


def solve_climb(run: Run) -> None:
    run.step(0)
    run.offer(tour := random_tour(run.rng, run.instance.n))
    search = lk.make_search(neighbours(run.instance, run.params.candidates), 0, run.rng)
    while not run.done:
        length = run.offer(tour := lk.improved(run, search, tour))
        while length > (
            length := run.offer(tour := lk.improved(run, search, tour))
        ):  # Until a whole pass finds nothing.
            pass
        run.step()
        if not run.params.restart:
            return
        tour = random_tour(run.rng, run.instance.n)


class TabuParams(Params):
    tenure: int | None = param(
        None, 1, 100_000, log=True, tune=(3, 1000), help="Mean moves until an edge may return"
    )
    candidates: int = param(
        8, 4, 100, log=True, tune=(4, 20), help="Neighbours that a move may add an edge to"
    )

    def automatic(self, instance: Instance, budget: Budget) -> dict[str, Any]:
        return {"tenure": max(5, instance.n // 4)}


class Tabu(NamedTuple):
    ring: Ring
    near: Neighbours
    removed: np.ndarray
    """By city: the other ends of its lately removed edges, each with the move at which it may return."""
    best: np.ndarray
    counts: np.ndarray
    stream: np.ndarray


def solve_tabu(run: Run) -> None:
    n, d = run.instance.n, run.instance.distances
    run.offer(tour := random_tour(run.rng, n))
    near = quadrant(run.instance, run.params.candidates, 1)
    # While there are gains tabu search only descends, and first-improvement descent gets there far sooner.
    tour = lk.improved(run, lk.make_search(near, 0, run.rng), tour)
    run.offer(tour)
    counts = np.array([0, *[tour_length(d, tour)] * 2])
    state = Tabu(
        make_ring(n, flat=True),
        near,
        np.zeros((n, _MEMORY, 2), np.int64),
        tour,
        counts,
        rng.stream(run.rng),
    )
    load(state.ring, tour)
    for moves in run.slices():
        tabu_moves(d, state, run.params.tenure, moves)
        run.offer(state.best)


@kernel
def tabu_moves(d: Distances, s: Tabu, tenure: int, moves: int) -> None:
    """Make the best move that brings back no lately removed edge, even at a loss. A new best is always allowed."""
    ring, counts = s.ring, s.counts
    for _ in range(moves):
        counts[_NOW] += 1
        least, chosen = 1 << 61, (-1, -1, -1, -1)
        for a in range(len(ring.order)):
            for side in range(2):
                b = wide(beside(ring, a, side == 0))
                old = distance(d, a, b)
                for k in range(s.near.cities.shape[1]):
                    c = wide(s.near.cities[a, k])
                    e = wide(beside(ring, c, side == 0))
                    delta = s.near.costs[a, k] - old + distance(d, b, e) - distance(d, c, e)
                    if delta >= least or c == b or e == a:
                        continue
                    barred = False
                    for slot in range(_MEMORY):
                        barred |= (
                            s.removed[a, slot, 0] == c and s.removed[a, slot, 1] > counts[_NOW]
                        )
                        barred |= (
                            s.removed[b, slot, 0] == e and s.removed[b, slot, 1] > counts[_NOW]
                        )
                    if not barred or counts[_LENGTH] + delta < counts[_BEST]:
                        least, chosen = delta, (a, b, c, e)
        if chosen[0] < 0:
            continue
        flip(ring, chosen[0], chosen[1], chosen[2], chosen[3])
        until = counts[_NOW] + 1 + tenure // 2 + rng.below(s.stream, tenure + 1)
        for k in range(4):
            memory, oldest = s.removed[chosen[k]], 0
            for slot in range(_MEMORY):
                oldest = slot if memory[slot, 1] < memory[oldest, 1] else oldest
            memory[oldest, 0], memory[oldest, 1] = chosen[k ^ 1], until
        counts[_LENGTH] += least
        if counts[_LENGTH] < counts[_BEST]:
            counts[_BEST] = counts[_LENGTH]
            move(s.best, 0, ring.order, 0, len(s.best))


SOLVERS = [
    Solver(
        "hill-climb",
        solve_climb,
        ClimbParams,
        description="2-opt descent from random tours",
        paper=HONJO,
        step="one climb to a local optimum",
        symmetric_only=True,
    ),
    Solver(
        "tabu",
        solve_tabu,
        TabuParams,
        description="Tabu search over 2-opt moves",
        paper=HONJO,
        step="one move",
        symmetric_only=True,
        max_cities=100_000,
    ),
]
