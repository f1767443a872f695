"""Tours built city by city. While budget remains, they are built again from other first cities."""

from typing import Literal, NamedTuple

import numpy as np

from harness import Distances, Params, Run, Solver, distance, inline, kernel, neighbours, param
from harness_solvers.citations import HONJO

_RULES = ("nearest", "farthest", "cheapest")
_NEAREST, _FARTHEST, _CHEAPEST = range(3)
_FAR = 1 << 61
_WORK = 500_000  # Distances looked at between looks at the clock.


class Starts(Params):
    starts: int | None = param(
        None, 1, tune=False, help="First cities to try; auto is all that time allows"
    )


class InsertionParams(Starts):
    rule: Literal["nearest", "farthest", "cheapest"] = param(
        "farthest", help="Which city goes in next"
    )


def solve_nearest(run: Run) -> None:
    n, d, near = run.instance.n, run.instance.distances, neighbours(run.instance, 10).cities
    run.step(0)
    for first in run.rng.permutation(n)[: run.params.starts]:
        tour = np.roll(np.arange(n, dtype=np.int32), -first)
        places, done = np.argsort(tour).astype(np.int32), 1
        while done < n and not run.expired:
            done = visit_nearest(d, near, tour, places, done)
        if done == n:
            run.offer(tour)
            run.step()
        if run.done:
            return


@kernel
def visit_nearest(
    d: Distances, near: np.ndarray, tour: np.ndarray, places: np.ndarray, done: int
) -> int:
    """Extend tour[:done] for a while. The unvisited cities are the rest of `tour`. Returns the new `done`."""
    work = 0
    while done < len(tour) and work < _WORK:
        here, pick = tour[done - 1], -1
        for city in near[here]:
            if pick < 0 and places[city] >= done:
                pick = places[city]
        if pick < 0:
            best = _FAR
            for place in range(done, len(tour)):
                if distance(d, here, tour[place]) < best:
                    best, pick = distance(d, here, tour[place]), place
            work += len(tour) - done
        tour[done], tour[pick] = tour[pick], tour[done]
        places[tour[done]], places[tour[pick]] = done, pick
        done, work = done + 1, work + 10
    return done


class Growing(NamedTuple):
    cities: np.ndarray
    """Those in the cycle come first."""
    onward: np.ndarray
    edges: np.ndarray
    keys: np.ndarray
    """For a city outside: its distance to the cycle, or what its cheapest insertion adds."""
    hosts: np.ndarray
    """The city after which that insertion is."""


def solve_insertion(run: Run) -> None:
    n, d, rule = run.instance.n, run.instance.distances, _RULES.index(run.params.rule)
    run.step(0)
    for first in run.rng.permutation(n)[: run.params.starts]:
        cities, onward = np.roll(np.arange(n, dtype=np.int32), -first), np.arange(n, dtype=np.int32)
        growing, done = (
            Growing(
                cities, onward, np.zeros(n, np.int64), np.full(n, _FAR), np.full(n, first, np.int32)
            ),
            1,
        )
        while done < n and not run.expired:
            done = insert_cities(d, growing, rule, done)
        if done == n:
            run.offer(cities)
            run.step()
        if run.done:
            return


@inline
def _added(d: Distances, g: Growing, host: int, city: int) -> int:
    return distance(d, host, city) + distance(d, city, g.onward[host]) - g.edges[host]


@inline
def _cheapest_host(d: Distances, g: Growing, done: int, city: int) -> tuple[int, int]:
    best, host = _FAR, 0
    for place in range(done):
        cost = _added(d, g, g.cities[place], city)
        if cost < best:
            best, host = cost, g.cities[place]
    return best, host


@kernel
def insert_cities(d: Distances, g: Growing, rule: int, done: int) -> int:
    """Insert cities for a while. Returns how many are in; once all are, `cities` is the tour."""
    n, work = len(g.cities), 0
    while done < n and work < _WORK:
        newest, pick = g.cities[done - 1], done
        split = g.hosts[newest]
        for place in range(done, n):
            city = g.cities[place]
            if rule != _CHEAPEST:
                g.keys[city] = min(g.keys[city], distance(d, newest, city))
            elif (
                g.hosts[city] == split
                and min(_added(d, g, split, city), _added(d, g, newest, city)) > g.keys[city]
            ):
                g.keys[city], g.hosts[city] = _cheapest_host(
                    d, g, done, city
                )  # Its best edge is gone.
                work += done
            else:
                for host in (split, newest):
                    if _added(d, g, host, city) <= g.keys[city]:
                        g.keys[city], g.hosts[city] = _added(d, g, host, city), host
            lead = g.keys[g.cities[pick]] - g.keys[city]
            pick = place if (lead < 0 if rule == _FARTHEST else lead > 0) else pick
        g.cities[done], g.cities[pick] = g.cities[pick], g.cities[done]
        city = g.cities[done]
        host = g.hosts[city] = (
            g.hosts[city] if rule == _CHEAPEST else _cheapest_host(d, g, done, city)[1]
        )
        g.onward[city], g.onward[host] = g.onward[host], city
        g.edges[host], g.edges[city] = distance(d, host, city), distance(d, city, g.onward[city])
        done, work = done + 1, work + n
    for place in range(1, n if done == n else 0):
        g.cities[place] = g.onward[g.cities[place - 1]]
    return done


SOLVERS = [
    Solver(
        "nearest-neighbor",
        solve_nearest,
        Starts,
        description="Always on to the nearest unvisited city",
        paper=HONJO,
        step="one tour",
    ),
    Solver(
        "insertion",
        solve_insertion,
        InsertionParams,
        description="Nearest, farthest or cheapest insertion",
        paper=HONJO,
        step="one tour",
        max_cities=100_000,
    ),
]
