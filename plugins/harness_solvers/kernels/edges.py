"""How much the tours of a population have in common. Each measure takes O(mn)."""

import numpy as np

from harness import kernel
from harness_solvers.kernels.tours import at


def links_of(tours: np.ndarray) -> np.ndarray:
    """The next and the previous city, by tour and city."""
    links = np.empty((len(tours), 2, tours.shape[1]), np.int32)
    _fill_links(np.ascontiguousarray(tours, np.int32), links)
    return links


def density(links: np.ndarray, symmetric: bool) -> float:
    """The mean share of edges that two of the tours have in common."""
    m, _, n = links.shape
    if m == 1:
        return 1.0
    holders = np.arange(m + 1)
    shared_by_pairs = _census(links, symmetric) @ (holders * (holders - 1))
    return float(shared_by_pairs) / (m * (m - 1) * n)


@kernel
def similarity(these: np.ndarray, those: np.ndarray, symmetric: bool) -> float:
    """The mean share of edges in common with the same row of `those`, or with its only row."""
    m, _, n = these.shape
    common = 0
    for t in range(m):
        ours, theirs = these[t, 0], those[t % len(those)]
        for city in range(n):
            same_way = ours[city] == theirs[0, city]
            other_way = ours[city] == theirs[1, city]
            common += same_way | (symmetric & other_way)
    return common / (m * n)


def entropy(tours: np.ndarray) -> float:
    """Kuga and Takahashi's H, in the only form that fits their tables: base 2, less n."""
    m, n = tours.shape
    shares = np.arange(1, m + 1) / (2 * m)
    edge_counts = _census(links_of(tours), symmetric=True)[1:]
    return float(-2 * (edge_counts * shares * np.log2(shares)).sum() - n)


def _census(links: np.ndarray, symmetric: bool) -> np.ndarray:
    """At index k from 1 up, the number of edges that exactly k tours have."""
    m, _, n = links.shape
    census = np.zeros(m + 1, np.int64)
    _count(links.reshape(2 * m, n), 1 if symmetric else 2, np.zeros(n, np.int32), census)
    return census // 2 if symmetric else census  # An undirected edge is met at both its ends.


@kernel
def _fill_links(tours: np.ndarray, links: np.ndarray) -> None:
    for t in range(len(tours)):
        a = tours[t, -1]
        for b in tours[t]:
            links[t, 0, at(a)], links[t, 1, at(b)] = b, a
            a = b


@kernel
def _count(rows: np.ndarray, stride: int, tally: np.ndarray, census: np.ndarray) -> None:
    """Tally each city's partners over every `stride`-th row, and leave `tally` at zero again."""
    for city in range(rows.shape[1]):
        for row in range(0, len(rows), stride):
            tally[at(rows[at(row), city])] += 1
        for row in range(0, len(rows), stride):
            other = at(rows[at(row), city])
            if tally[other]:
                census[at(tally[other])] += 1
                tally[other] = 0
