"""The cheapest way to give every city a successor, subtours allowed, by shortest augmenting paths.

It works on a directed Graph and on its penalties, which are the method's dual values: no edge ever
costs less than zero, and every assigned edge costs zero.
"""

from typing import NamedTuple

import numpy as np

from harness import kernel
from harness_solvers.kernels.graph import BARRED, Graph, cost

NOBODY = -1


class Assignment(NamedTuple):
    partners: np.ndarray
    """By node: the other end of its assigned edge."""
    reach: np.ndarray
    """By arriving node: the cost of the cheapest alternating path to it so far."""
    via: np.ndarray
    """By arriving node: the leaving node before it on that path."""
    arrivals: np.ndarray
    """The arriving nodes. Those whose path is final are moved to the end."""


def make_assignment(nodes: int) -> Assignment:
    reach, via = np.zeros((2, nodes), np.int64)
    return Assignment(np.full(nodes, NOBODY), reach, via, np.arange(0, nodes, 2))


@kernel
def assign(graph: Graph, state: Assignment, start: int) -> None:
    """Give the leaving node `start` a partner, moving others along where that is cheapest."""
    partners, reach, via, arrivals = state
    for node in arrivals:
        reach[node] = BARRED
    leaving, so_far, unsettled, node = start, 0, len(arrivals), NOBODY
    while leaving != NOBODY:
        nearest, least = 0, 4 * BARRED
        for k in range(unsettled):
            node = arrivals[k]
            price = so_far + cost(graph, leaving, node)
            if price < reach[node] and node != graph.mates[leaving]:
                reach[node], via[node] = price, leaving
            rank = 2 * reach[node] + (partners[node] != NOBODY)  # A free node wins a tie.
            if rank < least:
                nearest, least = k, rank
        unsettled -= 1
        node = arrivals[nearest]
        arrivals[nearest], arrivals[unsettled] = arrivals[unsettled], node
        leaving, so_far = partners[node], reach[node]
    graph.penalties[start] -= so_far
    for k in range(unsettled + 1, len(arrivals)):
        slack = so_far - reach[arrivals[k]]
        graph.penalties[arrivals[k]] += slack
        graph.penalties[partners[arrivals[k]]] -= slack
    while node != NOBODY:
        leaving = via[node]
        partners[node], partners[leaving], node = leaving, node, partners[leaving]
