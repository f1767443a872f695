"""Chained Lin-Kernighan on the best tour.

Kicks cross the plateaus of equal tours on which a population stalls, and fill time that is too
short for one. Each thread kicks a copy of its own, and EAX then gathers their gains in one tour.
"""

import numpy as np

from harness import Neighbours
from harness_solvers.kernels import lk
from harness_solvers.kernels.eax import ranked, tally
from harness_solvers.kernels.eax.population import blank_tours, put
from harness_solvers.kernels.graph import Graph
from harness_solvers.kernels.kicks import kick_and_descend
from harness_solvers.kernels.ring import load
from harness_solvers.reference.auto.effort import Effort

_DEPTH = 6
_WALK = 50  # Steps of the random walks that place a kick.
_BATCH = 50  # A thread's kicks between looks at the clock.
_NODES_A_KICK = 20  # A leg has a kick for this many nodes, so that its offer costs little of it.


def polish(effort: Effort, graph: Graph, near: Neighbours, kicks: float) -> None:
    """Kick this many times in all, or until the run is done."""
    run, n = effort.run, len(effort.best)
    searches = [lk.make_search(near, _DEPTH, run.rng) for _ in range(run.threads)]
    first_site = int(run.rng.integers(n))
    for thread, search in enumerate(searches):
        lk.kick_from(search, (first_site + thread * n // run.threads) % n)
    last_step = run.steps + kicks
    while run.steps < last_step and not run.done:
        leg_end = run.steps + run.threads * max(4 * _BATCH, n // _NODES_A_KICK)
        for search in searches:
            load(search.ring, effort.best)
        while run.steps < min(leg_end, last_step) and _kick(effort, graph, searches):
            if lk.is_time_up(run, searches[0]):
                break
        effort.offer(_merged(effort, graph, near, [lk.current(search) for search in searches]))


def _kick(effort: Effort, graph: Graph, searches: list[lk.Search]) -> int:
    """One batch on every thread. Returns how many kicks that was."""
    team, count = effort.team, len(searches)
    kicks = effort.take_steps(_BATCH * count)
    team(lambda k: kick_and_descend(graph, searches[k], _WALK, (kicks + k) // count, team.baton))
    return kicks


def _merged(effort: Effort, graph: Graph, near: Neighbours, orders: list[np.ndarray]) -> np.ndarray:
    if len(orders) == 1:
        return orders[0]
    n, others = len(orders[0]), np.arange(len(orders) - 1)
    tours = blank_tours(n, len(orders), np.int64)
    for row, order in enumerate(orders):
        put(graph, tours, row, order)
    breeder = ranked.make_breeder(near, n, tally.make_tally(n, len(orders)), effort.run.rng)
    champions = np.full_like(others, len(others))
    ranked.breed(graph, tours, breeder, champions, others, 1, False, effort.team.baton)
    return tours.order[tours.length.argmin()]
