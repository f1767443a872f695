"""Regions of a tour, as problems of their own.

A region's nodes are numbered in the order of the tour, so the tour through it is 0, 1, 2, ... Where
the tour leaves the region after node i, it comes back at node i + 1, and the two are mates.
"""

from typing import NamedTuple

import numpy as np

from harness import kernel
from harness_solvers.kernels.graph import NO_MATE, Graph
from harness_solvers.kernels.tours import after, wrap


class Region(NamedTuple):
    graph: Graph
    places: np.ndarray
    """By node: its place in the whole tour."""
    numbers: np.ndarray
    """By node of the whole graph: its number here, or -1. An extra last cell maps -1 to -1."""


def partition(points: np.ndarray, parts: int, generator: np.random.Generator) -> list[np.ndarray]:
    """Split the points evenly, by cuts along axes that are turned at random."""
    axes = np.linalg.qr(generator.normal(size=(points.shape[1],) * 2))[0]
    turned = np.einsum("ij,jk->ki", points, axes)

    def split(members: np.ndarray, parts: int) -> list[np.ndarray]:
        if parts == 1:
            return [members]
        spread = turned[:, members]
        left = max(1, round(parts * generator.uniform(1 / 3, 2 / 3)))
        cut = len(members) * left // parts
        members = members[np.argpartition(spread[spread.std(axis=1).argmax()], cut)]
        return split(members[:cut], left) + split(members[cut:], parts - left)

    return split(np.arange(len(points)), parts)


def cut_out(graph: Graph, tour: np.ndarray, members: np.ndarray) -> Region:
    """The region of these nodes, less any that the tour only touches. `graph` has no mates."""
    chosen = np.zeros(len(tour), bool)
    chosen[members] = True
    inside = chosen[tour]
    places = np.flatnonzero(inside & (np.roll(inside, 1) | np.roll(inside, -1)))
    nodes = tour[places]
    exits = np.flatnonzero((np.roll(places, -1) - places) % len(tour) != 1)
    entries = (exits + 1) % max(1, len(places))
    mates = np.full(len(places), NO_MATE, np.int32)
    mates[exits], mates[entries] = entries, exits
    numbers = np.full(len(tour) + 1, -1, np.int32)
    numbers[nodes] = np.arange(len(nodes))
    part = graph._replace(cities=graph.cities[nodes], mates=mates, penalties=graph.penalties[nodes])
    return Region(part, places, numbers)


def splice(region: Region, tour: np.ndarray, order: np.ndarray) -> np.ndarray:
    """The tour that the region was cut from, going through the region in this order."""
    spliced = np.empty_like(tour)
    _splice(region.places, region.graph.mates, tour, order, spliced)
    return spliced


@kernel
def _splice(
    places: np.ndarray, mates: np.ndarray, tour: np.ndarray, order: np.ndarray, spliced: np.ndarray
) -> None:
    filled = 0
    for i in range(len(order)):
        node, following = order[i], order[after(i, len(order))]
        place, stop = places[node], places[following]
        direction = 1 if following == after(node, len(order)) else -1
        while place != stop:
            spliced[filled] = tour[place]
            filled += 1
            place = wrap(place + direction, len(tour)) if mates[node] == following else stop
