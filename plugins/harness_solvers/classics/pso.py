"""The two earlier forms of PSO for the TSP that Honjo describes (section 3.3)."""

from typing import Any, NamedTuple

import numpy as np

from harness import Budget, Distances, Instance, Params, Run, Solver, inline, kernel, param
from harness_solvers.citations import HONJO
from harness_solvers.kernels import rng
from harness_solvers.kernels.machine import move
from harness_solvers.kernels.tours import random_tours, tour_length

_FAR = 1 << 61


class SwapParams(Params):
    m: int | None = param(None, 1, 10_000, log=True, tune=(4, 2000), help="Particles")
    w: float = param(0.5, 0, 1, help="The chance that a swap of the old velocity is kept")
    c1: float = param(0.5, 0, 1, help="The highest chance that a swap toward p is taken")
    c2: float = param(0.5, 0, 1, help="The highest chance that a swap toward g is taken")

    def automatic(self, instance: Instance, budget: Budget) -> dict[str, Any]:
        moves = budget.steps or (budget.seconds or 0) / (2.5e-8 * instance.n)
        return {"m": round(min(2000, 2e6 / instance.n, max(10, moves / (10 * instance.n))))}


class Swappers(NamedTuple):
    x: np.ndarray
    p: np.ndarray
    lengths: np.ndarray
    swaps: np.ndarray
    """Each particle's velocity: pairs of places."""
    swap_counts: np.ndarray
    copy: np.ndarray
    places: np.ndarray
    turn: np.ndarray
    """Whose turn it is, and whose p is g."""
    stream: np.ndarray


def solve_swap(run: Run) -> None:
    n, p = run.instance.n, run.params
    x = random_tours(run.rng, p.m, n)
    lengths = np.array([tour_length(run.instance.distances, tour) for tour in x])
    swaps, counts, turn = (
        np.zeros((p.m, 4 * n, 2), np.int32),
        np.zeros(p.m, np.int64),
        np.array([0, lengths.argmin()]),
    )
    swarm = Swappers(
        x, x.copy(), lengths, swaps, counts, x[0].copy(), x[0].copy(), turn, rng.stream(run.rng)
    )
    for moves in run.slices():
        move_swappers(run.instance.distances, swarm, p.w, p.c1, p.c2, moves)
        run.offer(swarm.p[turn[1]])


@inline
def _add_swaps_toward(s: Swappers, i: int, goal: np.ndarray, chance: float, count: int) -> int:
    """Of the swaps that would turn x into `goal`, add each to the velocity with this chance."""
    n = len(goal)
    for place in range(n):
        s.copy[place], s.places[s.x[i, place]] = s.x[i, place], place
    for place in range(n):
        other = s.places[goal[place]]
        if other != place:
            s.copy[other], s.places[s.copy[place]] = s.copy[place], other
            s.swaps[i, count, 0], s.swaps[i, count, 1] = place, other
            count += rng.uniform(s.stream) < chance
    return count


@kernel
def move_swappers(d: Distances, s: Swappers, w: float, c1: float, c2: float, moves: int) -> None:
    m, n = s.x.shape
    for _ in range(moves):
        i, count = s.turn[0], 0
        for k in range(
            max(0, s.swap_counts[i] - 2 * n), s.swap_counts[i]
        ):  # The newest 2n swaps at most.
            s.swaps[i, count, 0], s.swaps[i, count, 1] = s.swaps[i, k, 0], s.swaps[i, k, 1]
            count += rng.uniform(s.stream) < w
        count = _add_swaps_toward(s, i, s.p[i], c1 * rng.uniform(s.stream), count)
        count = s.swap_counts[i] = _add_swaps_toward(
            s, i, s.p[s.turn[1]], c2 * rng.uniform(s.stream), count
        )
        for k in range(count):
            a, b = s.swaps[i, k, 0], s.swaps[i, k, 1]
            s.x[i, a], s.x[i, b] = s.x[i, b], s.x[i, a]
        length = tour_length(d, s.x[i])
        if length < s.lengths[i]:
            s.turn[1] = i if length < s.lengths[s.turn[1]] else s.turn[1]
            s.lengths[i] = length
            move(s.p[i], 0, s.x[i], 0, n)
        s.turn[0] = (i + 1) % m


class FuzzyParams(Params):
    m: int | None = param(None, 1, 1000, log=True, tune=(4, 100), help="Particles")
    w: float = param(0.7, 0, 1, help="Inertia")
    c1: float = param(1.5, 0, 4, help="The pull toward p")
    c2: float = param(1.5, 0, 4, help="The pull toward g")

    def automatic(self, instance: Instance, budget: Budget) -> dict[str, Any]:
        moves = budget.steps or (budget.seconds or 0) / (1.5e-9 * instance.n**2)
        return {"m": round(min(200, max(4, min(moves / 300, 1e7 / instance.n**2))))}


class Matrices(NamedTuple):
    """x[i, a, b] is how much particle i wants to go from a to b."""

    x: np.ndarray
    v: np.ndarray
    p: np.ndarray
    lengths: np.ndarray
    tours: np.ndarray
    """The latest and the best."""
    turn: np.ndarray
    stream: np.ndarray


def solve_fuzzy(run: Run) -> None:
    n, p = run.instance.n, run.params
    tours = random_tours(run.rng, 2, n)
    run.offer(tours[1])
    x = np.zeros((3, p.m, n, n), np.float32)
    swarm = Matrices(
        x[0], x[1], x[2], np.full(p.m, _FAR), tours, np.zeros(2, np.int64), rng.stream(run.rng)
    )
    for moves in run.slices():
        move_matrices(run.instance.distances, swarm, p.w, p.c1, p.c2, moves)
        run.offer(tours[1])


@kernel
def decode(wants: np.ndarray, tour: np.ndarray) -> None:
    """Start with the most wanted edge, and then always take the most wanted unvisited city."""
    n, most, first = len(tour), -np.inf, 0
    for a in range(n):
        tour[a] = a
        for b in range(n):
            if wants[a, b] > most and a != b:
                most, first = wants[a, b], a
    tour[0], tour[first] = first, 0
    for done in range(1, n):
        row, pick = wants[tour[done - 1]], done
        most = row[tour[done]]
        for place in range(done + 1, n):
            if row[tour[place]] > most:
                most, pick = row[tour[place]], place
        tour[done], tour[pick] = tour[pick], tour[done]


@kernel
def move_matrices(d: Distances, s: Matrices, w: float, c1: float, c2: float, moves: int) -> None:
    m, n = len(s.x), s.x.shape[1]
    for _ in range(moves):
        i = s.turn[0]
        x, v, p, g = s.x[i], s.v[i], s.p[i], s.p[s.turn[1]]
        own, led, keep = (
            np.float32(c1 * rng.uniform(s.stream)),
            np.float32(c2 * rng.uniform(s.stream)),
            np.float32(w),
        )
        for a in range(n):
            if s.lengths[i] == _FAR:  # Its first turn.
                for b in range(n):
                    x[a, b], v[a, b] = rng.uniform(s.stream), rng.uniform(s.stream) - 0.5
                continue
            for b in range(n):
                speed = keep * v[a, b] + own * (p[a, b] - x[a, b]) + led * (g[a, b] - x[a, b])
                v[a, b] = min(np.float32(1), max(np.float32(-1), speed)) * (abs(speed) > 1e-20)
                x[a, b] += v[a, b]
        decode(x, s.tours[0])
        length = tour_length(d, s.tours[0])
        if length < s.lengths[s.turn[1]]:
            s.turn[1] = i
            move(s.tours[1], 0, s.tours[0], 0, n)
        if length < s.lengths[i]:
            s.lengths[i] = length
            move(p, 0, x, 0, n * n)
        s.turn[0] = (i + 1) % m


SOLVERS = [
    Solver(
        "swap-pso",
        solve_swap,
        SwapParams,
        description="PSO whose velocity is a list of swaps",
        paper=HONJO,
        step="one particle's move",
        max_cities=100_000,
    ),
    Solver(
        "fuzzy-pso",
        solve_fuzzy,
        FuzzyParams,
        description="PSO over n by n matrices of edge priorities",
        paper=HONJO,
        step="one particle's move",
        max_cities=2000,
    ),
]
