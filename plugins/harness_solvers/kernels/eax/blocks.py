"""E-sets that are a block of AB-cycles round a large one.

Two cycles touch where their A edges follow each other along A, with only shared edges between.
The fewer such places on the E-set's border, the fewer subtours a child has, so a short tabu search
shrinks the border.
"""

from typing import NamedTuple

import numpy as np

from harness import inline, routine
from harness_solvers.kernels import rng
from harness_solvers.kernels.eax.child import cut_between
from harness_solvers.kernels.eax.cycles import Cycles
from harness_solvers.kernels.eax.population import Tours

_PATIENCE = 20  # Steps with no smaller border that end the search.
_TENURE = 10  # Steps for which a cycle may not move back, at most.


class Blocks(NamedTuple):
    ranking: np.ndarray
    """Cycles, largest first."""
    owner: np.ndarray
    """By place in A: the cycle that has the edge after it, or -1."""
    touching: np.ndarray
    """The cycles that cycle k touches, in the same range as its cities."""
    filled: np.ndarray
    """By cycle: where its part of `touching` ends."""
    inside: np.ndarray
    contacts: np.ndarray
    """By cycle: how often it touches the cycles inside."""
    tabu: np.ndarray
    """By cycle: the last step at which it may not move."""


def make_blocks(n: int) -> Blocks:
    return Blocks(*np.zeros((7, 2 * n + 2), np.int32))


@inline
def _size(cycles: Cycles, k: int) -> int:
    return cycles.starts[k + 1] - cycles.starts[k]


@routine
def survey(blocks: Blocks, cycles: Cycles, count: int, a: Tours) -> None:
    """Rank all of a pair's cycles by size, and find which touch."""
    n = len(a.order)
    for place in range(n):
        blocks.owner[place] = -1
    last = last_place = -1
    for k in range(count):
        blocks.filled[k], place = cycles.starts[k], k
        while place > 0 and _size(cycles, blocks.ranking[place - 1]) < _size(cycles, k):
            blocks.ranking[place] = blocks.ranking[place - 1]
            place -= 1
        blocks.ranking[place] = k
        for i in range(cycles.starts[k], cycles.starts[k + 1], 2):
            cut = cut_between(a, cycles.cities[i], cycles.cities[i + 1])
            blocks.owner[cut] = k
            if cut > last_place:
                last, last_place = k, cut
    for place in range(n):
        this = blocks.owner[place]
        if this >= 0:
            if this != last:
                blocks.touching[blocks.filled[this]] = last
                blocks.touching[blocks.filled[last]] = this
                blocks.filled[this] += 1
                blocks.filled[last] += 1
            last = this


@inline
def _toggle(blocks: Blocks, cycles: Cycles, k: int) -> int:
    """Move a cycle in or out. Returns how much the border grows."""
    growth = _growth(blocks, cycles, k)
    blocks.inside[k] ^= 1
    for i in range(cycles.starts[k], blocks.filled[k]):
        blocks.contacts[blocks.touching[i]] += 2 * blocks.inside[k] - 1
    return growth


@inline
def _growth(blocks: Blocks, cycles: Cycles, k: int) -> int:
    on_entering = blocks.filled[k] - cycles.starts[k] - 2 * blocks.contacts[k]
    return -on_entering if blocks.inside[k] else on_entering


@routine
def choose(
    blocks: Blocks, cycles: Cycles, count: int, rank: int, chosen: np.ndarray, stream: np.ndarray
) -> int:
    """Put a block round the cycle of this rank in `chosen`. Returns its size."""
    for k in range(count):
        blocks.inside[k] = blocks.contacts[k] = blocks.tabu[k] = 0
    centre = blocks.ranking[rank]
    border = _toggle(blocks, cycles, centre)
    for i in range(cycles.starts[centre], blocks.filled[centre]):
        k = blocks.touching[i]
        if blocks.tabu[k] == 0 and _size(cycles, k) < _size(cycles, centre):
            blocks.tabu[k] = -1
            if rng.below(stream, 2):
                border += _toggle(blocks, cycles, k)
    best, size, step, last_gain = 1 << 30, 0, 0, 0
    while step <= last_gain + _PATIENCE:
        if border < best:
            best, size, last_gain = border, 0, step
            for k in range(count):
                chosen[size] = k
                size += blocks.inside[k]
        step += 1
        pick, least = -1, 1 << 30
        for k in range(count):
            if k != centre and (blocks.inside[k] or blocks.contacts[k]):
                growth = _growth(blocks, cycles, k)
                if growth < least and (blocks.tabu[k] < step or border + growth < best):
                    pick, least = k, growth
        if pick >= 0:
            border += _toggle(blocks, cycles, pick)
            blocks.tabu[pick] = step + 1 + rng.below(stream, _TENURE)
    return size
