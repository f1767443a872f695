"""Breeding that ranks a pair's AB-cycles first, and builds only the children that could win.

Nagata and Kobayashi build some thirty children and keep the one that gains most for the entropy
that it loses. Here that score is first worked out from a cycle's own edges. Joining subtours
nearly always costs something, so it is an upper bound, a hope, and children are built in order of
hope until the best real score beats the next hope. A then takes that child, and goes on with the
pair's other cycles: one child for every `children` cycles. So the number of generations hardly
grows with n.
"""

from typing import NamedTuple

import numpy as np

from harness import Neighbours, inline, kernel
from harness_solvers.kernels import rng
from harness_solvers.kernels.eax import blocks, child, tally
from harness_solvers.kernels.eax.cycles import Cycles, find_cycles
from harness_solvers.kernels.eax.population import Tours, member, put
from harness_solvers.kernels.eax.workshop import Workshop, make_workshop
from harness_solvers.kernels.graph import Graph, cost
from harness_solvers.kernels.team import enter_python, leave_python
from harness_solvers.kernels.tours import at, wide

_LEAST_LOSS = 1e-9  # Stands for any loss of entropy that is zero or less.
_MOST_CHANGES = 8  # That one child can make to the tally, for each node.


class Breeder(NamedTuple):
    """One thread's working space."""

    workshop: Workshop
    blocks: blocks.Blocks
    tally: tally.Tally
    changes: np.ndarray
    gains: np.ndarray
    """By cycle: the length that its own edges gain."""
    losses: np.ndarray
    """By cycle: the entropy that they lose."""
    hopes: np.ndarray
    """A heap, highest first."""
    hopeful: np.ndarray
    """Beside each hope: its cycle, or the rank of the cycle at the centre of its block."""
    stream: np.ndarray


def make_breeder(
    near: Neighbours, reach: int, counts: tally.Tally, generator: np.random.Generator
) -> Breeder:
    n = len(near.cities)
    gains, hopeful = np.zeros((2, n), np.int64)
    losses, hopes = np.zeros((2, n))
    return Breeder(
        workshop=make_workshop(near)._replace(reach=reach),
        blocks=blocks.make_blocks(n),
        tally=counts,
        changes=np.zeros(4 * _MOST_CHANGES * (n + 1000), np.int32),
        gains=gains,
        losses=losses,
        hopes=hopes,
        hopeful=hopeful,
        stream=rng.stream(generator),
    )


@kernel
def put_rows(
    graph: Graph, tours: Tours, rows: np.ndarray, orders: np.ndarray, baton: np.ndarray
) -> None:
    """Put the same rows of `orders` in `tours`."""
    leave_python(baton)
    for row in rows:
        put(graph, tours, row, orders[row])
    enter_python(baton)


@kernel
def breed(
    graph: Graph,
    tours: Tours,
    breeder: Breeder,
    mothers: np.ndarray,
    fathers: np.ndarray,
    children: int,
    by_blocks: bool,
    baton: np.ndarray,
) -> None:
    """Improve each mother, A, by the edges of the father beside her, B.

    The last row of `tours` is the champion. It takes every child that gains, and is not tallied.
    """
    leave_python(baton)
    champion = len(tours.order) - 1
    for i in range(len(mothers)):
        a, b = member(tours, mothers[i]), member(tours, fathers[i])
        count = find_cycles(breeder.workshop.cycles, a, b, breeder.stream, len(a.order))
        _appraise(graph, breeder, a, count)
        if by_blocks:
            waiting, wanted = _hope_for_blocks(breeder, a, count, children), 1
        else:
            waiting, wanted = _hope_for_cycles(breeder, count), 1 + count // children
        if mothers[i] == champion:
            wanted = waiting
        room = len(breeder.changes) - _MOST_CHANGES * (len(a.order) + 3)
        while waiting and wanted and breeder.changes[0] < room:
            gain, waiting = _keep_best_child(graph, breeder, a, b, count, waiting, by_blocks)
            if gain:
                extent = child.adopt_in_place(breeder.workshop, a, gain)
                if mothers[i] != champion:
                    tally.note(breeder.changes, breeder.workshop.kept, extent)
            wanted -= 1
    enter_python(baton)


@inline
def _appraise(graph: Graph, breeder: Breeder, a: Tours, count: int) -> None:
    cities, starts = breeder.workshop.cycles.cities, breeder.workshop.cycles.starts
    for k in range(count):
        gain, loss = 0, 0.0
        last = wide(cities[at(starts[k + 1] - 1)])
        for i in range(starts[k], starts[k + 1], 2):  # A's edge u-v gives way to B's last-u.
            u, v = wide(cities[at(i)]), wide(cities[at(i + 1)])
            gain += a.costs[at(2 * u + (a.links[at(2 * u)] != v))] - cost(graph, last, u)
            loss += tally.swap_loss(breeder.tally, u, v, last)
            last = v
        breeder.gains[k], breeder.losses[k] = gain, loss


@inline
def _score(gain: int, loss: float) -> float:
    return gain / max(loss, _LEAST_LOSS)


@inline
def _hope_for_cycles(breeder: Breeder, count: int) -> int:
    waiting = 0
    for k in range(count):
        breeder.hopeful[at(waiting)] = k
        breeder.hopes[at(waiting)] = _score(breeder.gains[k], breeder.losses[k])
        waiting += breeder.gains[k] > 0
    for place in range(waiting // 2 - 1, -1, -1):
        _sink(breeder, place, place, waiting)
    return waiting


@inline
def _hope_for_blocks(breeder: Breeder, a: Tours, count: int, children: int) -> int:
    """A block's hope is not known until it is chosen, so all are tried."""
    blocks.survey(breeder.blocks, breeder.workshop.cycles, count, a)
    for rank in range(min(count, children)):
        breeder.hopeful[rank], breeder.hopes[rank] = rank, np.inf
    return min(count, children)


@inline
def _sink(breeder: Breeder, source: int, place: int, size: int) -> None:
    """Put the heap's entry `source` at `place`, or as far below it as it belongs."""
    hopes, hopeful = breeder.hopes, breeder.hopeful
    hope, which = hopes[at(source)], hopeful[at(source)]
    while 2 * place + 1 < size:
        below = 2 * place + 1
        below += hopes[at(min(below + 1, size - 1))] > hopes[at(below)]
        if hopes[at(below)] <= hope:
            break
        hopes[at(place)], hopeful[at(place)], place = hopes[at(below)], hopeful[at(below)], below
    hopes[at(place)], hopeful[at(place)] = hope, which


@inline
def _keep_best_child(
    graph: Graph, breeder: Breeder, a: Tours, b: Tours, count: int, waiting: int, by_blocks: bool
) -> tuple[int, int]:
    """Returns the length that it gains, or 0 if there is none, and how many hopes are left."""
    w, best_score, best_gain = breeder.workshop, 0.0, 0
    while waiting and breeder.hopes[0] > best_score:
        which, size = breeder.hopeful[0], 1
        waiting -= 1
        _sink(breeder, waiting, wide(0), waiting)
        w.chosen[0] = which
        if by_blocks:
            size = blocks.choose(breeder.blocks, w.cycles, count, which, w.chosen, breeder.stream)
        gain, loss = 0, 0.0
        for k in range(size):
            gain += breeder.gains[w.chosen[k]]
            loss += breeder.losses[w.chosen[k]]
        if _score(gain, loss) <= best_score or not _still_fits(w.cycles, w.chosen[0], a):
            continue
        needed = int(min(best_score * max(loss, _LEAST_LOSS), gain))
        gain = child.make_child(graph, w, a, size, needed, breeder.stream)
        if gain > 0 and a.length[0] - gain != b.length[0]:  # A copy of B would add nothing.
            score = _score(gain, tally.edits_loss(breeder.tally, w.edits, child.edit_count(w)))
            if score > best_score:
                best_score, best_gain = score, gain
                child.keep(w)
        child.undo(w, a)
    return best_gain, waiting


@inline
def _linked(a: Tours, u: int, v: int) -> bool:
    return a.links[at(2 * u)] == v or a.links[at(2 * u + 1)] == v


@inline
def _still_fits(cycles: Cycles, k: int, a: Tours) -> bool:
    """False if an earlier child's joins took away an A edge of this cycle, or added a B edge."""
    last = cycles.cities[cycles.starts[k + 1] - 1]
    for i in range(cycles.starts[k], cycles.starts[k + 1], 2):
        u, v = cycles.cities[at(i)], cycles.cities[at(i + 1)]
        if not _linked(a, u, v) or _linked(a, last, u):
            return False
        last = v
    return True
