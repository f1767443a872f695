"""What IPSO's threads share, and the queues of the producer-consumer form."""

from typing import NamedTuple

import numpy as np

from harness import Instance, inline, routine
from harness_solvers.kernels.insertion.strips import Strip, copy, make_strips, row
from harness_solvers.kernels.machine import add, load
from harness_solvers.kernels.threads import LINE, counters
from harness_solvers.kernels.tours import FAR
from harness_solvers.papers.ipso.swarm import P, Swarm

_QUEUE = 4  # Tours that one thread may have waiting.


class Shelf(NamedTuple):
    """Slots for tours. Their lengths are a cache line apart: see `length_on`."""

    tours: Strip
    lengths: np.ndarray


class Shared(NamedTuple):
    threads: int
    baton: np.ndarray
    tickets: np.ndarray
    """Steps that are left in this slice. Threads draw them, so none waits for a slower one."""
    lock: np.ndarray
    """The barrier, the read-write lock or the version number of g."""
    g: Shelf
    queues: Shelf
    sent: np.ndarray
    received: np.ndarray
    """A counter a thread. Its queue holds the tours from number `received` up to `sent`."""


def make_shelf(instance: Instance, swarm: Swarm, slots: int) -> Shelf:
    """With the swarm's best in every slot."""
    best, tours = swarm.lengths[:, P].argmin(), make_strips(instance, slots)
    tours.cities[:], tours.edges[:] = swarm.p.cities[best], swarm.p.edges[best]
    return Shelf(tours, np.full(slots * LINE, swarm.lengths[best, P]))


def make_shared(instance: Instance, swarm: Swarm, threads: int, baton: np.ndarray) -> Shared:
    return Shared(
        threads=threads,
        baton=baton,
        tickets=counters(1),
        lock=counters(3),
        g=make_shelf(instance, swarm, 1),
        queues=make_shelf(instance, swarm, _QUEUE * threads),
        sent=counters(threads),
        received=counters(threads),
    )


@inline
def length_on(shelf: Shelf, slot: int) -> int:
    return shelf.lengths[slot * LINE]


@inline
def shelve(swarm: Swarm, i: int, shelf: Shelf, slot: int) -> None:
    """Copy particle i's p to a slot."""
    copy(row(shelf.tours, slot), 0, row(swarm.p, i), 0, swarm.n)
    shelf.lengths[slot * LINE] = swarm.lengths[i, P]


@inline
def copy_slot(source: Shelf, slot: int, target: Shelf, into: int, n: int) -> None:
    copy(row(target.tours, into), 0, row(source.tours, slot), 0, n)
    target.lengths[into * LINE] = length_on(source, slot)


@inline
def send(swarm: Swarm, i: int, shared: Shared, thread: int) -> bool:
    """Queue particle i's p. False if this thread's queue is full."""
    sent = shared.sent[thread * LINE]
    if sent >= load(shared.received, thread * LINE) + _QUEUE:
        return False
    shelve(swarm, i, shared.queues, thread * _QUEUE + sent % _QUEUE)
    add(shared.sent, thread * LINE, 1)
    return True


@routine
def consume(shared: Shared, n: int) -> None:
    """Publish what is queued. The version number is odd while g is being written."""
    for thread in range(shared.threads):
        while shared.received[thread * LINE] < load(shared.sent, thread * LINE):
            slot = thread * _QUEUE + shared.received[thread * LINE] % _QUEUE
            if length_on(shared.queues, slot) < length_on(shared.g, 0):
                add(shared.lock, 0, 1)
                copy_slot(shared.queues, slot, shared.g, 0, n)
                add(shared.lock, 0, 1)
            add(shared.received, thread * LINE, 1)


@inline
def read_without_waiting(shared: Shared, mine: Shelf, slot: int, n: int) -> int:
    """Copy g to the spare slot, and return the slot to use: the old one if g changed meanwhile."""
    version, spare = load(shared.lock, 0), 1 - slot
    if version % 2 == 0 and length_on(shared.g, 0) < length_on(mine, slot):
        copy_slot(shared.g, 0, mine, spare, n)
        add(mine.lengths, 1, 0)  # A fence: the copy is complete before the version is read again.
        if load(shared.lock, 0) == version:
            return spare
        mine.lengths[spare * LINE] = FAR
    return slot
