"""Threads that run kernels side by side, and never sleep between them.

A virtual machine can take milliseconds to wake an idle core, which is as long as a job lasts. So
helpers spin while they wait for a job. Waiting for the GIL is sleep too, so threads spin for a
baton first: a kernel that a team runs starts with `leave_python(baton)` and ends with
`enter_python(baton)`. The baton is only a courtesy. A kernel that ignores it is slower, not wrong.
"""

import ctypes
import os
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Self

import numpy as np

from harness import inline, kernel, routine
from harness_solvers.kernels.machine import add, load, usleep
from harness_solvers.kernels.threads import LINE, counters, spin

_POSTED, _FINISHED = LINE, 2 * LINE
_BATON_SPINS = 5000  # About a millisecond.
_JOB_SPINS = 500_000  # A tenth of a second or more: past that, something slow is going on.
Work = Callable[[int], object]


class Team:
    """Within `with`, a call runs work(0), ..., work(threads - 1) at once, and waits for all."""

    def __init__(self, threads: int) -> None:
        self.baton = counters(3)
        self.baton[0] = threads  # It counts the threads that are in Python.
        self._helpers = [
            threading.Thread(target=self._help, args=(k,), daemon=True) for k in range(1, threads)
        ]
        self._elsewhere = _other_cores() if self._helpers else set()
        self._work: Work | None = None
        self._errors: list[BaseException] = []

    def __enter__(self) -> Self:
        if self._helpers:
            # If a helper loaded this kernel, the clock would stop while this thread worked.
            _wait(counters(3), _POSTED, 0, 0)
        for helper in self._helpers:
            helper.start()
        return self

    def __call__(self, work: Work) -> None:
        if not self._helpers:
            work(0)
            return
        self._work = work
        self.baton[_POSTED] += 1
        work(0)
        _wait(self.baton, _FINISHED, self.baton[_POSTED] * len(self._helpers), 0)
        if self._errors:
            raise self._errors[0]

    def __exit__(self, *_: object) -> None:
        self._work = None
        self.baton[0] = -len(self._helpers)  # Nobody need wait for a turn to leave.
        self.baton[_POSTED] += 1
        for helper in self._helpers:
            helper.join()

    def _help(self, thread: int) -> None:
        _move_to(self._elsewhere)
        job = 1
        while True:
            _wait(self.baton, _POSTED, job, int(job > 1))
            if (work := self._work) is None:
                return
            try:
                work(thread)
            except BaseException as error:
                self._errors.append(error)
            job += 1


@inline
def leave_python(baton: np.ndarray) -> None:
    add(baton, 0, -1)


@routine
def enter_python(baton: np.ndarray) -> None:
    """Wait until no other thread of the team is in Python, but not for long."""
    spins = 0
    while add(baton, 0, 1) > 0 and spins < _BATON_SPINS:
        add(baton, 0, -1)
        while load(baton, 0) > 0 and spins < _BATON_SPINS:
            spins = spin(spins)


@kernel
def _wait(state: np.ndarray, counter: int, target: int, finished: int) -> None:
    """Count `finished` jobs, and wait for a counter to reach its target."""
    leave_python(state)
    add(state, _FINISHED, finished)
    spins = 0
    while load(state, counter) < target:
        spins = spin(spins)
        if spins > _JOB_SPINS:
            usleep(500)
    enter_python(state)


def _other_cores() -> set[int]:
    """The cores that this thread may use, but for the one that it is on."""
    if not hasattr(os, "sched_getaffinity"):
        return set()
    return os.sched_getaffinity(0) - {ctypes.CDLL(None).sched_getcpu()}


def _move_to(cores: set[int]) -> None:
    """Linux may start a thread on its parent's core, and leave it there for a whole short run."""
    if cores:
        with suppress(OSError):
            allowed = os.sched_getaffinity(0)
            os.sched_setaffinity(0, cores)
            os.sched_setaffinity(0, allowed)
