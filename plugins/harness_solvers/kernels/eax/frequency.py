"""How many tours of the population have each edge, and what a child would do to its entropy."""

from typing import NamedTuple

import numpy as np

from harness import inline, kernel, routine
from harness_solvers.kernels.eax.population import Tours
from harness_solvers.kernels.eax.workshop import EDIT
from harness_solvers.kernels.tours import at

_OTHER, _COUNT, _NEXT = range(3)


class Frequency(NamedTuple):
    cells: np.ndarray
    """Linked lists of edges. Cell c heads the list of city c's edges to higher cities."""
    free: np.ndarray
    """The first reusable cell, and the first that was never used."""
    terms: np.ndarray
    """-p log p, by count."""


def make_frequency(tours: Tours) -> Frequency:
    m, n = tours.order.shape
    shares = np.maximum(np.arange(m + 3), 1e-300) / m
    table = Frequency(
        np.zeros(((m + 5) * n, 3), np.int32), np.array([0, n]), -shares * np.log(shares)
    )
    _count_all(table, tours)
    return table


@kernel
def _count_all(table: Frequency, tours: Tours) -> None:
    for slot in range(tours.links.shape[1]):
        for t in range(len(tours.links)):
            _bump(table, slot >> 1, tours.links[t, slot], 1)


@inline
def _bump(table: Frequency, city: int, other: int, change: int) -> float:
    """Change an edge's count, from its lower end only. Returns the entropy gained."""
    if other < city:
        return 0.0
    cells, last = table.cells, city
    cell = cells[at(city), _NEXT]
    while cell and cells[at(cell), _OTHER] != other:
        last, cell = cell, cells[at(cell), _NEXT]
    if not cell:
        cell = table.free[0] or table.free[1]
        table.free[1] += table.free[0] == 0
        table.free[0] = cells[cell, _NEXT]
        cells[cell, _OTHER], cells[cell, _NEXT], cells[last, _NEXT] = other, 0, cell
    count = cells[at(cell), _COUNT]
    cells[at(cell), _COUNT] = count + change
    if count + change == 0:
        cells[last, _NEXT] = cells[cell, _NEXT]
        cells[cell, _NEXT], table.free[0] = table.free[0], cell
    return table.terms[count + change] - table.terms[count]


@routine
def apply(table: Frequency, edits: np.ndarray, extent: int, sign: int) -> float:
    """Count a child's edits in (sign 1) or back out (sign -1). Returns the entropy gained."""
    gained = 0.0
    for k in range(0, extent, EDIT):
        i = k if sign > 0 else extent - EDIT - k
        gained += _bump(table, edits[at(i)] >> 1, edits[at(i + 1)], -sign)
        gained += _bump(table, edits[at(i)] >> 1, edits[at(i + 3)], sign)
    return gained
