"""IPSO on threads (Honjo, chapter 6). The three forms differ only in how threads learn of a new g."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from harness import Distances, Run, Solver, inline, kernel, routine
from harness_solvers.citations import HONJO
from harness_solvers.kernels import threads as locks
from harness_solvers.kernels.insertion import Bench, make_bench
from harness_solvers.kernels.machine import add, load
from harness_solvers.kernels.team import Team, enter_python, leave_python
from harness_solvers.kernels.threads import LINE
from harness_solvers.papers.ipso.params import THESIS_SETTINGS, ParallelParams, SyncParams
from harness_solvers.papers.ipso.swarm import (
    P,
    Swarm,
    copy_best,
    fly,
    leader,
    make_swarm,
    remember,
    report,
)

_QUEUE = 4
_FAR = 1 << 62


class Shelf(NamedTuple):
    """Tours with their edge lengths. The length of tour i is at lengths[i * LINE]."""

    tours: np.ndarray
    edges: np.ndarray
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


def _shelf(swarm: Swarm, count: int) -> Shelf:
    best = [swarm.lengths[:, P].argmin()] * count
    return Shelf(swarm.p[best], swarm.p_edges[best], np.repeat(swarm.lengths[best, P], LINE))


def _solve(run: Run, advance: Any) -> None:
    swarm, threads = make_swarm(run), min(run.threads, run.params.m)
    shelves = _shelf(swarm, 1), _shelf(swarm, _QUEUE * threads)
    together, (sent, received) = Team(threads), locks.counters(2 * threads).reshape(2, -1)
    shared = Shared(
        threads, together.baton, locks.counters(1), locks.counters(3), *shelves, sent, received
    )
    own = [(make_bench(run.instance), _shelf(swarm, 2), thread) for thread in range(threads)]
    interval = getattr(run.params, "sync_interval", 1)
    with together:
        for steps in run.slices():
            shared.tickets[0] = steps * threads
            job = partial(
                advance,
                run.instance.distances,
                swarm,
                shared,
                run.steps - steps,
                run.steps,
                interval,
            )
            together(lambda thread, job=job: job(*own[thread]))  # type: ignore[misc]
            report(run, swarm)


@inline
def _share(swarm: Swarm, shared: Shared, thread: int) -> tuple[int, int]:
    m = len(swarm.x)
    return m * thread // shared.threads, m * (thread + 1) // shared.threads


@inline
def _shelve(swarm: Swarm, i: int, shelf: Shelf, slot: int) -> None:
    copy_best(swarm.p[i], swarm.p_edges[i], shelf.tours[slot], shelf.edges[slot], swarm.n)
    shelf.lengths[slot * LINE] = swarm.lengths[i, P]


@inline
def _copy(source: Shelf, slot: int, target: Shelf, into: int, n: int) -> None:
    copy_best(source.tours[slot], source.edges[slot], target.tours[into], target.edges[into], n)
    target.lengths[into * LINE] = source.lengths[slot * LINE]


@kernel
def _synchronous(
    d: Distances,
    swarm: Swarm,
    shared: Shared,
    start: int,
    stop: int,
    interval: int,
    bench: Bench,
    mine: Shelf,
    thread: int,
) -> None:
    leave_python(shared.baton)
    first, last = _share(swarm, shared, thread)
    held = -1
    for step in range(start, stop):
        if step % interval == 0:
            locks.barrier(shared.lock, shared.threads)
            best = leader(swarm, 0, len(swarm.x))
            if best != held or swarm.lengths[best, P] != mine.lengths[0]:
                _shelve(swarm, best, mine, 0)
                held = best
            locks.barrier(shared.lock, shared.threads)
        for i in range(first, last):
            fly(d, swarm, bench, i, mine.tours[0], mine.edges[0])
            remember(swarm, i)
    enter_python(shared.baton)


@kernel
def _read_write_lock(
    d: Distances,
    swarm: Swarm,
    shared: Shared,
    start: int,
    stop: int,
    interval: int,
    bench: Bench,
    mine: Shelf,
    thread: int,
) -> None:
    leave_python(shared.baton)
    first, last = _share(swarm, shared, thread)
    while add(shared.tickets, 0, -1) > 0:
        locks.lock_to_read(shared.lock)
        if shared.g.lengths[0] < mine.lengths[0]:
            _copy(shared.g, 0, mine, 0, swarm.n)
        locks.unlock_read(shared.lock)
        for i in range(first, last):
            fly(d, swarm, bench, i, mine.tours[0], mine.edges[0])
            remember(swarm, i)
        best = leader(swarm, first, last)
        if swarm.lengths[best, P] < mine.lengths[0]:
            locks.lock_to_write(shared.lock)
            if swarm.lengths[best, P] < shared.g.lengths[0]:
                _shelve(swarm, best, shared.g, 0)
            locks.unlock_write(shared.lock)
    enter_python(shared.baton)


@kernel
def _producer_consumer(
    d: Distances,
    swarm: Swarm,
    shared: Shared,
    start: int,
    stop: int,
    interval: int,
    bench: Bench,
    mine: Shelf,
    thread: int,
) -> None:
    leave_python(shared.baton)
    first, last = _share(swarm, shared, thread)
    slot, last_sent = int(mine.lengths[LINE] < mine.lengths[0]), _FAR
    while add(shared.tickets, 0, -1) > 0:
        if thread == 0:
            _consume(shared, swarm.n)
        slot = _read_without_waiting(shared, mine, slot, swarm.n)
        for i in range(first, last):
            fly(d, swarm, bench, i, mine.tours[slot], mine.edges[slot])
            remember(swarm, i)
            if thread == 0:
                _consume(shared, swarm.n)
        best, sent = leader(swarm, first, last), shared.sent[thread * LINE]
        length = swarm.lengths[best, P]
        if (
            length < min(last_sent, mine.lengths[slot * LINE])
            and sent < load(shared.received, thread * LINE) + _QUEUE
        ):
            _shelve(swarm, best, shared.queues, thread * _QUEUE + sent % _QUEUE)
            add(shared.sent, thread * LINE, 1)
            last_sent = length
    enter_python(shared.baton)


@routine
def _consume(shared: Shared, n: int) -> None:
    """Publish what is queued. The version number is odd while g is being written."""
    for thread in range(shared.threads):
        while shared.received[thread * LINE] < load(shared.sent, thread * LINE):
            slot = thread * _QUEUE + shared.received[thread * LINE] % _QUEUE
            if shared.queues.lengths[slot * LINE] < shared.g.lengths[0]:
                add(shared.lock, 0, 1)
                _copy(shared.queues, slot, shared.g, 0, n)
                add(shared.lock, 0, 1)
            add(shared.received, thread * LINE, 1)


@inline
def _read_without_waiting(shared: Shared, mine: Shelf, slot: int, n: int) -> int:
    """Copy g to the spare slot, and return the slot to use: the old one if g changed under us."""
    version = load(shared.lock, 0)
    if version % 2 == 0 and shared.g.lengths[0] < mine.lengths[slot * LINE]:
        _copy(shared.g, 0, mine, 1 - slot, n)
        add(mine.lengths, 1, 0)  # A fence: the copy is complete before the version is read again.
        if load(shared.lock, 0) == version:
            return 1 - slot
        mine.lengths[(1 - slot) * LINE] = _FAR
    return slot


def solve_sync(run: Run) -> None:
    _solve(run, _synchronous)


def solve_rwl(run: Run) -> None:
    _solve(run, _read_write_lock)


def solve_pc(run: Run) -> None:
    _solve(run, _producer_consumer)


_COMMON: dict[str, Any] = {
    "paper": HONJO,
    "step": "m particle moves",
    "paper_settings": THESIS_SETTINGS,
}
SOLVERS = [
    Solver(
        "ipso-sync",
        solve_sync,
        SyncParams,
        description="IPSO on threads that meet to update g",
        **_COMMON,
    ),
    Solver(
        "ipso-async-rwl",
        solve_rwl,
        ParallelParams,
        description="IPSO on threads that share g under a read-write lock",
        deterministic=False,
        **_COMMON,
    ),
    Solver(
        "ipso-async-pc",
        solve_pc,
        ParallelParams,
        description="IPSO on threads that send better tours down a queue",
        deterministic=False,
        **_COMMON,
    ),
]
