"""Tours held both in order and as two neighbours a city."""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from harness import Instance, inline, kernel, routine
from harness_solvers.kernels.graph import BARRED, Costs, cost
from harness_solvers.kernels.machine import move
from harness_solvers.kernels.tours import after, at, before


class Tours(NamedTuple):
    """A population, with a row a tour; or one member of it."""

    order: np.ndarray
    places: np.ndarray
    links: np.ndarray
    """City c's neighbours are at 2c and 2c + 1, the lower first."""
    costs: np.ndarray
    """Of the edge in the same slot of `links`."""
    pairs: np.ndarray
    """Both of a city's links as one number, for quick comparison."""
    length: np.ndarray


def make_tours(instance: Instance, count: int) -> Tours:
    return blank_tours(instance.n, count, instance.distance_dtype)


def blank_tours(n: int, count: int, cost_type: DTypeLike) -> Tours:
    order, places = np.zeros((2, count, n), np.int32)
    links = np.zeros((count, 2 * n), np.int32)
    costs = np.zeros(links.shape, cost_type)
    return Tours(order, places, links, costs, links.view(np.int64), np.zeros((count, 1), np.int64))


@inline
def member(tours: Tours, i: int) -> Tours:
    return Tours(
        tours.order[i],
        tours.places[i],
        tours.links[i],
        tours.costs[i],
        tours.pairs[i],
        tours.length[i],
    )


@kernel
def put(d: Costs, tours: Tours, i: int, order: np.ndarray) -> None:
    tour, n = member(tours, i), len(order)
    move(tour.order, 0, order, 0, n)
    total = 0
    for place in range(n):
        city, one, other = order[place], order[before(place, n)], order[after(place, n)]
        tour.places[city] = place
        tour.links[2 * city], tour.links[2 * city + 1] = min(one, other), max(one, other)
        for slot in range(2 * city, 2 * city + 2):
            tour.costs[slot] = cost(d, city, tour.links[slot])
            if tour.costs[slot] != -BARRED:  # Fixed edges do not count.
                total += tour.costs[slot]
    tour.length[0] = total // 2


@routine
def copy(source: Tours, target: Tours) -> None:
    n = len(source.order)
    move(target.order, 0, source.order, 0, n)
    move(target.places, 0, source.places, 0, n)
    move(target.links, 0, source.links, 0, 2 * n)
    move(target.costs, 0, source.costs, 0, 2 * n)
    target.length[0] = source.length[0]


@routine
def reorder(tour: Tours) -> None:
    """Make `order` and `places` follow the links. Walking both ways at once hides loads' delay."""
    n = len(tour.order)
    up, down, above, below = tour.links[0], tour.links[1], 0, 0
    tour.order[0] = tour.places[0] = 0
    for place in range(1, n // 2 + 1):
        tour.order[at(place)], tour.places[at(up)] = up, place
        tour.order[at(n - place)], tour.places[at(down)] = down, n - place
        up, above = tour.links[at(2 * up)] ^ tour.links[at(2 * up + 1)] ^ above, up
        down, below = tour.links[at(2 * down)] ^ tour.links[at(2 * down + 1)] ^ below, down
