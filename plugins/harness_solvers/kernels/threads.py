"""Threads that run kernels side by side, and the locks that those kernels use."""

import ctypes
import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import numpy as np

from harness import inline, routine
from harness_solvers.kernels.machine import add, load, sched_yield

LINE = 16  # int64s between counters that different threads write.
_WRITER = 1 << 32
_LIBC = ctypes.CDLL(None)
Team = Callable[[Callable[[int], object]], None]


@contextmanager
def team(threads: int) -> Iterator[Team]:
    """Gives a function that calls work(0), ..., work(threads - 1) at once, and waits for them all."""
    with ThreadPoolExecutor(max(1, threads - 1)) as pool:

        def together(work: Callable[[int], object]) -> None:
            elsewhere = _other_cores(threads)
            others = [pool.submit(_work_on, elsewhere, work, thread) for thread in range(1, threads)]
            work(0)
            for other in others:
                other.result()

        yield together


def _other_cores(threads: int) -> set[int]:
    """The cores that this thread may use, but for the one that it is on."""
    if threads == 1 or not hasattr(os, "sched_getaffinity"):
        return set()
    return os.sched_getaffinity(0) - {_LIBC.sched_getcpu()}


def _work_on(cores: set[int], work: Callable[[int], object], thread: int) -> None:
    # Linux may wake a thread on its waker's core, and a slice is over before the balancer would move it.
    if cores:
        os.sched_setaffinity(0, cores)
    work(thread)


def counters(count: int) -> np.ndarray:
    """Counter i is at index i * LINE."""
    return np.zeros(count * LINE, np.int64)


@inline
def _spin(spins: int) -> Any:
    if spins > 2000:  # The thread that we wait for may need this core.
        sched_yield()
    return spins + 1


@routine
def barrier(arrivals: np.ndarray, threads: int) -> None:
    """Wait until all threads have come here."""
    all_here, spins = (add(arrivals, 0, 1) // threads + 1) * threads, 0
    while load(arrivals, 0) < all_here:
        spins = _spin(spins)


@routine
def lock_to_read(lock: np.ndarray) -> None:
    spins = 0
    while add(lock, 0, 1) >= _WRITER:
        add(lock, 0, -1)
        while load(lock, 0) >= _WRITER:
            spins = _spin(spins)


@inline
def unlock_read(lock: np.ndarray) -> None:
    add(lock, 0, -1)


@routine
def lock_to_write(lock: np.ndarray) -> None:
    """Writers queue by ticket, then shut new readers out and wait for the old ones. The lock is three counters."""
    ticket, spins = add(lock, LINE, 1), 0
    while load(lock, 2 * LINE) != ticket:
        spins = _spin(spins)
    add(lock, 0, _WRITER)
    while load(lock, 0) != _WRITER:
        spins = _spin(spins)


@inline
def unlock_write(lock: np.ndarray) -> None:
    add(lock, 0, -_WRITER)
    add(lock, 2 * LINE, 1)
