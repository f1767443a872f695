"""The edges that searches on a Graph may add: a short list for each node, cheapest first.

Costs are 64-bit. A list never holds the node's mate, and a short one is filled up with the node
itself at the cost BARRED, which every search passes over.
"""

import numpy as np

from harness import Neighbours, inline, kernel
from harness_solvers.kernels.graph import BARRED, Graph, cost
from harness_solvers.kernels.neighbours import file_sorted
from harness_solvers.kernels.tours import at, wide, wrap


def cheapest(graph: Graph, count: int) -> Neighbours:
    """Each node's cheapest edges, from a look at every pair."""
    near = _blank(len(graph.cities), count)
    _scan(graph, near)
    return near


def priced(graph: Graph, others: np.ndarray) -> Neighbours:
    """Lists of the nodes in each row of `others`. A negative entry stands for none."""
    near = _blank(*others.shape)
    _price(graph, np.ascontiguousarray(others, np.int32), near)
    return near


def best_ranked(ends: np.ndarray, ranks: np.ndarray, n: int, count: int) -> np.ndarray:
    """A row a node: the other ends of its `count` edges of lowest rank, in order, and then -1."""
    table = Neighbours(np.full((n, count), -1, np.int32), np.full((n, count), np.inf))
    _file_edges(ends, ranks, table)
    return table.cities


def edges_of(near: Neighbours) -> tuple[np.ndarray, np.ndarray]:
    """The two nodes of each listed edge, once each, and their costs."""
    ends, costs = np.empty((near.costs.size, 2), np.int32), np.empty(near.costs.size, np.int64)
    count = _list_edges(near, ends, costs)
    return ends[:count], costs[:count]


@kernel
def price_edges(graph: Graph, ends: np.ndarray, costs: np.ndarray) -> None:
    for edge in range(len(ends)):
        costs[edge] = cost(graph, ends[edge, 0], ends[edge, 1])


def _blank(n: int, count: int) -> Neighbours:
    selves = np.arange(n, dtype=np.int32).repeat(count).reshape(n, count)
    return Neighbours(selves, np.full((n, count), BARRED, np.int64))


@inline
def _consider(near: Neighbours, node: int, other: int, price: float) -> None:
    last = near.costs.shape[1] - 1
    if -BARRED < price < near.costs[at(node), last]:
        file_sorted(near.cities[at(node)], near.costs[at(node)], last, other, price)


@kernel
def _scan(graph: Graph, near: Neighbours) -> None:
    n = len(near.cities)
    for node in range(n):
        for step in range(1, n, 2 if graph.directed else 1):
            other = wrap(node + step, n)
            _consider(near, node, other, cost(graph, node, other))


@kernel
def _price(graph: Graph, others: np.ndarray, near: Neighbours) -> None:
    for node in range(len(others)):
        for other in others[node]:
            if other >= 0:
                _consider(near, node, wide(other), cost(graph, node, other))


@kernel
def _file_edges(ends: np.ndarray, ranks: np.ndarray, table: Neighbours) -> None:
    for edge in range(len(ends)):
        for side in range(2):
            _consider(table, wide(ends[edge, side]), wide(ends[edge, 1 - side]), ranks[edge])


@kernel
def _list_edges(near: Neighbours, ends: np.ndarray, costs: np.ndarray) -> int:
    count, width = 0, near.cities.shape[1]
    for node in range(len(near.cities)):
        for k in range(width):
            other, mutual = near.cities[node, k], False
            for j in range(width):
                mutual |= near.cities[at(other), j] == node
            ends[count, 0], ends[count, 1], costs[count] = node, other, near.costs[node, k]
            count += node < other or not mutual
    return count
