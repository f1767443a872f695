"""Warm workers on this machine, with one core for each of a run's threads."""

import threading
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager

from harness.engine import machine
from harness.engine.job import Limits, Result, Setting
from harness.engine.process.supervisor import Stopped, Supervisor
from harness.errors import log
from harness.problem.instance import Instance


class Cores:
    """Lends cores in the order asked for, so that a run with many threads is not passed over for ever."""

    def __init__(self, cores: list[int]) -> None:
        self.count = len(cores)
        self._free = list(cores)
        self._queue: deque[object] = deque()
        self._changed = threading.Condition()

    @contextmanager
    def lend(self, count: int) -> Iterator[list[int]]:
        with self._changed:
            self._queue.append(ticket := object())
            self._changed.wait_for(lambda: self._queue[0] is ticket and len(self._free) >= count)
            self._queue.popleft()
            lent, self._free = self._free[:count], self._free[count:]
            self._changed.notify_all()
        try:
            yield lent
        finally:
            with self._changed:
                self._free += lent
                self._changed.notify_all()


class Pool:
    def __init__(self, cores: Cores, limits: Limits) -> None:
        self._cores = cores
        self._limits = limits
        self._all: list[Supervisor] = []
        self._idle: list[Supervisor] = []
        self._cold: set[str] = set()
        self._lock = threading.Lock()
        self._closed = False

    def run(self, setting: Setting, seed: int, instance: Instance) -> Result:
        if setting.threads > self._cores.count:
            return Result(
                "skipped",
                too_few_cores(setting.threads, self._cores.count),
                machine=machine.describe(),
            )
        with self._cores.lend(setting.threads) as cores:
            with self._lock:
                if self._closed:
                    raise Stopped
                if not self._idle:
                    self._all.append(Supervisor(self._limits, self._cold))
                    self._idle.append(self._all[-1])
                supervisor = self._idle.pop()
            try:
                return supervisor.run(setting, seed, instance, cores)
            finally:
                self._idle.append(supervisor)

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for supervisor in self._all:
            supervisor.close()


def too_few_cores(threads: int, cores: int) -> str:
    return f"it needs {threads} threads, and there {'is 1 core' if cores == 1 else f'are {cores} cores'}"


class LocalBackend:
    def __init__(self, jobs: int | None, limits: Limits) -> None:
        cores = Cores(machine.usable_cores())
        if jobs and jobs > cores.count:
            log.warning(
                "Running %d at a time, not %d: each run needs a core of its own.", cores.count, jobs
            )
        self.slots = min(jobs or cores.count, cores.count)
        self.cores = self.most_threads = cores.count
        self.cpus = {machine.cpu_name()}
        self._pool = Pool(cores, limits)
        self._threads = ThreadPoolExecutor(self.slots)

    def submit(self, setting: Setting, seed: int, instance: Instance) -> "Future[Result]":
        return self._threads.submit(self._pool.run, setting, seed, instance)

    def close(self) -> None:
        self._pool.close()
        self._threads.shutdown(cancel_futures=True)
