"""Chained Lin-Kernighan (Applegate, Cook and Rohe)."""

from typing import Any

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
    param,
)
from harness_solvers.citations import APPLEGATE
from harness_solvers.kernels import lk, rng
from harness_solvers.kernels.greedy import greedy_tour
from harness_solvers.kernels.neighbours import quadrant, spatial_order
from harness_solvers.kernels.ring import FLAT_CITIES, beside, between

_SHORT = 3


class LkParams(Params):
    candidates: int = param(
        8, 4, 32, tune=(4, 16), help="Neighbours that a move may add an edge to"
    )
    per_quadrant: int | None = param(
        None, 0, 8, tune=(0, 3), help="How many of them come from each quadrant"
    )
    depth: int | None = param(None, 1, 50, log=True, help="3-opt moves in a chain")
    walk: int = param(
        80, 1, 1000, log=True, tune=(3, 300), help="Steps of the random walks that place a kick"
    )

    def automatic(self, instance: Instance, budget: Budget) -> dict[str, Any]:
        # A large instance gets few kicks a city, so each descent must reach further.
        return (
            {"depth": 25, "per_quadrant": 2}
            if instance.n > FLAT_CITIES
            else {"depth": 6, "per_quadrant": 1}
        )


def solve(run: Run) -> None:
    search_with(run, run.params)


def search_with(run: Run, params: Any) -> None:
    run.step(0)
    instance, names = run.instance, np.arange(run.instance.n, dtype=np.int32)
    if (
        instance.n > FLAT_CITIES and instance.points is not None
    ):  # Near cities then share cache lines.
        names = spatial_order(instance)
        instance = instance.subset(names)
        run.offer(names)
    else:
        run.offer(run.rng.permutation(instance.n))
    d, near = instance.distances, quadrant(instance, params.candidates, params.per_quadrant)
    search, tour = lk.make_search(near, params.depth, run.rng), greedy_tour(instance, near)
    run.offer(names[tour])

    # Short chains make most of the gain at a fraction of the cost, so they get a descent of their own first.
    for depth, milestone in ((min(params.depth, _SHORT), "first"), (params.depth, "full-depth")):
        lk.start(search, tour, np.arange(instance.n, dtype=np.int32))
        offered = run.elapsed
        while not lk.settled(search):
            if run.expired:
                return
            lk.descend(d, search._replace(depth=depth), 200, False)
            if lk.settled(search) or run.elapsed - offered > min(run.remaining, 2e-6 * instance.n):
                run.offer(names[tour := lk.current(search)])
                offered = run.elapsed
        run.record(f"{milestone} local optimum (s)", run.elapsed)

    for kicks in run.slices():
        if kick_and_descend(d, search, params.walk, kicks):
            run.offer(names[lk.current(search)])


@kernel
def kick_and_descend(d: Distances, s: lk.Search, walk: int, kicks: int) -> int:
    """Kick, descend, and undo both if the tour got longer. Returns the length gained."""
    gained = 0
    for _ in range(kicks):
        lk.forget(s)
        gain = _double_bridge(d, s, walk)
        gain += lk.descend(d, s, 1 << 60, True)
        if gain < 0:
            lk.undo(s, 0)
        gained += max(gain, 0)
    return gained


@inline
def _wander(s: lk.Search, city: int, steps: int) -> int:
    for _ in range(steps + rng.below(s.stream, 2)):
        city = s.near.cities[city, rng.below(s.stream, s.near.cities.shape[1])]
    return city


@inline
def _double_bridge(d: Distances, s: lk.Search, walk: int) -> int:
    """Cut after four cities that lie close in space, and turn the stretches A B C D into A D C B."""
    ring = s.ring
    a = lk.next_site(s)
    b = _wander(s, a, walk)
    c = _wander(s, b, walk)
    e = _wander(s, c, walk)
    if a == b or a == c or a == e or b == c or b == e or c == e:
        return 0
    if not between(ring, a, b, c, True):
        b, c = c, b
    if not between(ring, a, c, e, True):
        c, e = e, c
    if not between(ring, a, b, c, True):
        b, c = c, b
    a2, b2, c2, e2 = (
        beside(ring, a, True),
        beside(ring, b, True),
        beside(ring, c, True),
        beside(ring, e, True),
    )
    lk.logged_flip(s, a, a2, e, e2)
    lk.logged_flip(s, a, e, c2, c)
    lk.logged_flip(s, e, c, b2, b)
    lk.logged_flip(s, c, b, a2, e2)
    for city in (a, b, c, e):
        lk.wake(s, city)
    for city in (a2, b2, c2, e2):
        lk.wake(s, city)
    removed = distance(d, a, a2) + distance(d, b, b2) + distance(d, c, c2) + distance(d, e, e2)
    return (
        removed - distance(d, a, c2) - distance(d, e, b2) - distance(d, c, a2) - distance(d, b, e2)
    )


SOLVERS = [
    Solver(
        "chained-lk",
        solve,
        LkParams,
        description="Lin-Kernighan search with local double-bridge kicks",
        paper=APPLEGATE,
        step="one kick and its descent",
        symmetric_only=True,
    )
]
