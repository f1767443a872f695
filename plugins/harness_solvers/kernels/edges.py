"""How much the tours of a population have in common."""

import numpy as np

from harness import kernel
from harness_solvers.kernels.tours import after


def edge_counts(tours: np.ndarray, symmetric: bool = True) -> np.ndarray:
    """For each edge that any of the tours has, how many have it. It takes O(mn)."""
    m, n = tours.shape
    counts = np.empty(m * n, np.int32)
    return counts[: _count(_links(tours), symmetric, np.zeros(n, np.int32), counts)]


def density(tours: np.ndarray, symmetric: bool) -> float:
    """The mean share of edges that two of the tours have in common."""
    m, n = tours.shape
    counts = edge_counts(tours, symmetric).astype(np.int64)
    return float(counts @ (counts - 1)) / (m * (m - 1) * n) if m > 1 else 1.0


def similarity(these: np.ndarray, those: np.ndarray, symmetric: bool) -> float:
    """The mean share of edges that each of these has in common with the same row of those, or its only row."""
    ours, theirs = _links(these)[:, :, 0], _links(those)
    return float(np.mean((ours == theirs[:, :, 0]) | (symmetric & (ours == theirs[:, :, 1]))))


def entropy(tours: np.ndarray) -> float:
    """Kuga and Takahashi's H, in the only form that fits their tables: base 2, less n."""
    m, n = tours.shape
    shares = np.arange(1, m + 1) / (2 * m)
    tally = np.bincount(edge_counts(tours), minlength=m + 1)[1:]
    return float(-2 * (tally * shares * np.log2(shares)).sum() - n)


def _links(tours: np.ndarray) -> np.ndarray:
    """The next and the previous city, by tour and city."""
    links = np.empty((*tours.shape, 2), np.int32)
    _fill_links(np.ascontiguousarray(tours, np.int32), links)
    return links


@kernel
def _fill_links(tours: np.ndarray, links: np.ndarray) -> None:
    m, n = tours.shape
    for t in range(m):
        for i in range(n):
            a, b = tours[t, i], tours[t, after(i, n)]
            links[t, a, 0], links[t, b, 1] = b, a


@kernel
def _count(links: np.ndarray, symmetric: bool, tally: np.ndarray, counts: np.ndarray) -> int:
    found, sides = 0, 1 + symmetric
    for city in range(links.shape[1]):
        for t in range(len(links)):
            for side in range(sides):
                tally[links[t, city, side]] += 1
        for t in range(len(links)):
            for side in range(sides):
                other = links[t, city, side]
                if tally[other] and (other > city or not symmetric):
                    counts[found] = tally[other]
                    found += 1
                tally[other] = 0
    return found
