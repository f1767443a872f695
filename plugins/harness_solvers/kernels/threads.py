"""Counters and locks for kernels that run side by side."""

import numpy as np

from harness import inline, routine
from harness_solvers.kernels.machine import add, load, sched_yield

LINE = 16  # int64s between counters that different threads write.
_WRITER = 1 << 32
_EAGER_SPINS = 2000  # Turns of a waiting loop before it offers its core to others.


def counters(count: int) -> np.ndarray:
    """Counter i is at index i * LINE."""
    return np.zeros(count * LINE, np.int64)


@inline
def spin(spins: int) -> int:
    """One turn of a waiting loop. Returns the count of turns."""
    if spins > _EAGER_SPINS:  # The thread that we wait for may need this core.
        sched_yield()
    return spins + 1


@routine
def barrier(arrivals: np.ndarray, threads: int) -> None:
    """Wait until all threads have come here."""
    all_here, spins = (add(arrivals, 0, 1) // threads + 1) * threads, 0
    while load(arrivals, 0) < all_here:
        spins = spin(spins)


@routine
def lock_to_read(lock: np.ndarray) -> None:
    spins = 0
    while add(lock, 0, 1) >= _WRITER:
        add(lock, 0, -1)
        while load(lock, 0) >= _WRITER:
            spins = spin(spins)


@inline
def unlock_read(lock: np.ndarray) -> None:
    add(lock, 0, -1)


@routine
def lock_to_write(lock: np.ndarray) -> None:
    """Queue by ticket, shut new readers out, and wait for the old ones. A lock is 3 counters."""
    ticket, spins = add(lock, LINE, 1), 0
    while load(lock, 2 * LINE) != ticket:
        spins = spin(spins)
    add(lock, 0, _WRITER)
    while load(lock, 0) != _WRITER:
        spins = spin(spins)


@inline
def unlock_write(lock: np.ndarray) -> None:
    add(lock, 0, -_WRITER)
    add(lock, 2 * LINE, 1)
