"""About how many tours of a population have each edge, and what edits would do to its entropy.

An edge is counted in one of CELLS cells of its lower node, picked by the low bits of its other
node. So a look-up is one load. Two edges may share a cell, which only blurs a heuristic's score.
Threads read the counts together, note their changes apart, and `settle` them between batches.
"""

from typing import NamedTuple

import numpy as np

from harness import inline, kernel
from harness_solvers.kernels.eax.workshop import EDIT
from harness_solvers.kernels.tours import at, wide

CELLS = 32  # A cache line of counts.


class Tally(NamedTuple):
    counts: np.ndarray
    rises: np.ndarray
    """By count: the entropy gained when one more tour has the edge."""


def make_tally(n: int, tours: int) -> Tally:
    shares = np.maximum(np.arange(tours + 2), 1e-300) / tours
    return Tally(np.zeros(CELLS * n, np.int16), np.diff(-shares * np.log(shares)))


@inline
def _cell(a: int, b: int) -> int:
    return CELLS * min(a, b) + (max(a, b) & (CELLS - 1))


@kernel
def count_edges(tally: Tally, orders: np.ndarray, change: int) -> None:
    """Count the tours in these rows in (1) or out (-1)."""
    for row in range(len(orders)):
        last = wide(orders[row, -1])
        for place in range(orders.shape[1]):
            node = wide(orders[row, place])
            tally.counts[at(_cell(last, node))] += change
            last = node


@inline
def swap_loss(tally: Tally, node: int, old: int, new: int) -> float:
    """The entropy lost when a tour that has the edge node-old takes node-new in its place."""
    most = at(len(tally.rises) - 1)
    left, joined = tally.counts[at(_cell(node, old))] - 1, tally.counts[at(_cell(node, new))]
    return tally.rises[min(at(left), most)] - tally.rises[min(at(joined), most)]


@inline
def edits_loss(tally: Tally, edits: np.ndarray, extent: int) -> float:
    loss = 0.0
    for i in range(0, extent, EDIT):
        loss += swap_loss(tally, edits[at(i)] >> 1, edits[at(i + 1)], edits[at(i + 3)])
    return loss / 2  # Each edge was met from both ends.


@inline
def note(changes: np.ndarray, edits: np.ndarray, extent: int) -> None:
    """Add to `changes`: its first entry says how many follow, each a cell, or ~cell for a fall."""
    used = changes[0]
    for i in range(0, extent, EDIT):
        node, old, new = edits[at(i)] >> 1, edits[at(i + 1)], edits[at(i + 3)]
        changes[at(used + 1)] = ~_cell(node, old)
        used += node < old
        changes[at(used + 1)] = _cell(node, new)
        used += node < new
    changes[0] = used


@kernel
def settle(tally: Tally, changes: np.ndarray) -> None:
    for k in range(1, changes[0] + 1):
        if changes[k] < 0:
            tally.counts[~changes[k]] -= 1
        else:
            tally.counts[changes[k]] += 1
    changes[0] = 0
