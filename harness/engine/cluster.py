"""The same supervised runs, on Dask workers. Instances and plugin files travel with the work."""

import threading
import time
import uuid
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from harness.engine import machine
from harness.engine.job import Limits, Result, Setting
from harness.engine.pool import Cores, Pool
from harness.errors import InputError, log
from harness.problem.instance import Instance

_CONNECT_SECONDS = 10

# State on a Dask worker: its cores, and a pool for each client.
_lock = threading.Lock()
_cores: dict[str, Cores] = {}
_pools: dict[tuple[str, str], Pool] = {}


class ClusterBackend:
    def __init__(self, scheduler: Any, jobs: int | None, limits: Limits) -> None:
        """`scheduler` is an address or a dask.distributed.Client."""
        self._owned = isinstance(scheduler, str)
        self._client = _connect(scheduler) if self._owned else scheduler
        self._jobs = jobs
        self._limits = limits
        self._name = uuid.uuid4().hex
        self._instances: dict[str, Any] = {}
        self._running: set[Any] = set()
        self._counted = 0.0
        try:
            self._meet_workers()
        except BaseException:
            self.close()
            raise

    @property
    def slots(self) -> int:
        """Workers come and go, so they are counted again now and then."""
        if time.monotonic() > self._counted + 5:
            self.cores, self._counted = (
                max(1, sum(self._client.nthreads().values())),
                time.monotonic(),
            )
        return min(self.cores, self._jobs or self.cores)

    def submit(self, setting: Setting, seed: int, instance: Instance) -> "Future[Result]":
        if (
            setting.digest not in self._instances
        ):  # A task, unlike scattered data, is redone if its worker dies.
            self._instances[setting.digest] = self._client.submit(_same, instance, pure=False)
        held = self._instances[setting.digest]
        task = self._client.submit(
            _run, self._name, machine.versions(), self._limits, setting, seed, held, pure=False
        )
        self._running.add(task)
        future: Future[Result] = Future()
        task.add_done_callback(lambda task: self._settle(task, future))
        return future

    def close(self) -> None:
        with suppress(Exception):
            self._client.cancel([*self._running, *self._instances.values()])
            self._client.run(_release, self._name, on_error="ignore")
        if self._owned:
            self._client.close()

    def _meet_workers(self) -> None:
        if not self._client.nthreads():
            log.warning("Waiting for a Dask worker to join.")
            self._client.wait_for_workers(1)
        try:
            workers = self._client.run(_introduce)
        except Exception as error:
            raise InputError(
                f"A Dask worker cannot load the harness ({error}). Install the same version there."
            ) from None
        for address, (versions, _, _) in workers.items():
            _check_versions(machine.versions(), versions, address)
        self.cpus = {cpu for _, cpu, _ in workers.values()}
        self.most_threads = min(cores for _, _, cores in workers.values())
        self.cores = sum(cores for _, _, cores in workers.values())

    def _settle(self, task: Any, future: "Future[Result]") -> None:
        from distributed import KilledWorker

        self._running.discard(task)
        try:
            future.set_result(task.result())
        except KilledWorker:
            future.set_result(
                Result(
                    "crashed", "Every Dask worker that tried it died.", machine=machine.describe()
                )
            )
        except InputError as error:
            future.set_exception(error)
        except BaseException as error:
            future.set_exception(
                InputError(f"The cluster failed ({error!r}). Run the command again to resume.")
            )


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install tsp-harness with the extra `cluster`."
        ) from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach the Dask scheduler at {address}: {error}") from None


def _check_versions(ours: dict[str, str], theirs: dict[str, str], address: str) -> None:
    for name, version in ours.items():
        digits = 2 if name == "python" else None
        if version.split(".")[:digits] != theirs.get(name, "").split(".")[:digits]:
            raise InputError(
                f"Versions differ: {name} is {theirs.get(name)} on the worker {address}, and {version} here."
            )


def _worker_cores(worker: Any) -> Cores:
    with _lock:
        return _cores.setdefault(
            worker.address, Cores(machine.usable_cores()[: worker.state.nthreads])
        )


def _introduce(dask_worker: Any) -> tuple[dict[str, str], str, int]:
    return machine.versions(), machine.cpu_name(), _worker_cores(dask_worker).count


def _same(instance: Instance) -> Instance:
    return instance


def _run(
    client: str,
    versions: dict[str, str],
    limits: Limits,
    setting: Setting,
    seed: int,
    instance: Instance,
) -> Result:
    from distributed import get_worker

    worker = get_worker()
    _check_versions(versions, machine.versions(), worker.address)
    pool = _pools.setdefault((client, worker.address), Pool(_worker_cores(worker), limits))
    return pool.run(setting, seed, instance)


def _release(client: str, dask_worker: Any) -> None:
    if pool := _pools.pop((client, dask_worker.address), None):
        pool.close()
