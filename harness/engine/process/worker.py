"""The process that solvers run in. It stays warm from one run to the next."""

import builtins
import copy
import faulthandler
import gc
import os
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import Any

import numpy as np
from numba.core import event

from harness.engine.job import Result, Setting
from harness.engine.process.board import CPU_BEFORE, ENDED, PHASE, TIMED, WARMING, Board
from harness.engine.process.referee import Referee
from harness.engine.process.usage import peak_memory, reset_peak_memory
from harness.problem.instance import Instance
from harness.problem.tours import NotATour
from harness.solver.budget import Budget
from harness.solver.clock import Clock
from harness.solver.origin import Origin
from harness.solver.run import Run
from harness.solver.solver import Solver

WARM_UP = Budget(seconds=0.02)
_WARM_UP_CITIES = 40
_IDLE_SECONDS = 300
_CACHED_BYTES = 128 << 20


def serve(channel: int, board_file: int) -> None:
    faulthandler.enable()
    os.set_inheritable(channel, False)
    os.set_inheritable(board_file, False)
    connection = Connection(channel)
    sys.path += [entry for entry in connection.recv() if entry not in sys.path]
    worker = _Worker(connection, board_file)
    with suppress(EOFError, OSError):
        while connection.poll(_IDLE_SECONDS):
            worker.answer(*connection.recv())


class _Worker:
    def __init__(self, connection: Connection, board_file: int) -> None:
        self._connection = connection
        self._board_file = board_file
        self._pid = os.getpid()
        self._plugins: dict[Origin, dict[str, tuple[Solver, str | None]]] = {}
        self._instances: dict[str, Instance] = {}
        self._warm: set[tuple[object, ...]] = set()

    def answer(self, setting: Setting, seed: int, warm_up: bool, cores: list[int] | None) -> None:
        """Acknowledge with our pid and whether we need the instance; then send the result, or why we refuse."""
        self._connection.send((self._pid, setting.digest not in self._instances))
        instance = self._instance(setting.digest)
        try:
            solver = self._solver(setting)
        except (Exception, SystemExit) as error:
            self._connection.send((f"A worker cannot load {setting.name}: {error}", True))
            return
        if cores and hasattr(os, "sched_setaffinity"):
            os.sched_setaffinity(0, cores)
        board = Board(self._board_file, instance.n)
        kind = (setting.name, setting.code, type(instance.distances), instance.symmetric)
        if warm_up and solver.warm_up and kind not in self._warm:
            with suppress(BaseException):  # A real fault will show again in the timed run.
                self._run(
                    solver,
                    setting,
                    instance.subset(np.arange(min(instance.n, _WARM_UP_CITIES))),
                    seed,
                    board,
                )
            self._warm.add(kind)
            if _left_something_running():
                self._connection.send((None, True))
                return
            gc.collect()
            gc.freeze()
        result = self._run(solver, setting, instance, seed, board, timed=True)
        for stream in (sys.__stdout__, sys.__stderr__):
            with suppress(Exception):
                stream.flush()  # type: ignore[union-attr]
        self._connection.send((result, result.status != "ok" or _left_something_running()))

    def _run(
        self,
        solver: Solver,
        setting: Setting,
        instance: Instance,
        seed: int,
        board: Board,
        timed: bool = False,
    ) -> Result:
        instance.distances, instance.symmetric, instance.length(np.arange(instance.n))
        _ = instance.has_table and instance.matrix
        referee = Referee(instance, setting.optimum if timed else None, board)
        params = solver.params(**setting.params)
        np.random.default_rng(seed), instance.digest  # The first call imports its module.
        reset_peak_memory()
        board.clear()
        board.header[CPU_BEFORE] = sum(os.times()[:2])
        clock = Clock(board.show_clock)
        board.header[PHASE] = TIMED if timed else WARMING
        result = Result("ok")
        try:
            with _compiling_off(clock), _importing_off(clock):
                budget = setting.budget if timed else WARM_UP
                solver.solve(
                    Run(copy.copy(instance), params, seed, budget, setting.threads, referee, clock)
                )
        except NotATour as error:
            result = Result("invalid", f"{error}\n{_trace(error)}")
        except BaseException as error:
            summary = traceback.format_exception_only(error)[0].strip().splitlines()[0][:300]
            result = Result("crashed", f"{summary}\n{_trace(error)}")
        if os.getpid() != self._pid:  # A solver forked, and its child came back here.
            os._exit(0)
        result.seconds, result.cpu_seconds = clock.seconds(), clock.cpu_seconds()
        board.header[PHASE] = ENDED
        if referee.fault and result.status != "invalid":
            result.status, result.message = "invalid", referee.fault
        result.series, result.peak_memory = referee.series(), peak_memory()
        return result

    def _instance(self, digest: str) -> Instance:
        instance = self._instances.pop(digest, None) or self._connection.recv()
        while sum(map(_size, self._instances.values())) > _CACHED_BYTES:
            del self._instances[next(iter(self._instances))]
        self._instances[digest] = instance
        return instance

    def _solver(self, setting: Setting) -> Solver:
        if setting.origin not in self._plugins:
            self._plugins[setting.origin] = {
                solver.name: (solver, None) for solver in reversed(setting.origin.load())
            }
        if setting.name not in (solvers := self._plugins[setting.origin]):
            raise LookupError("its plugin no longer declares it.")
        solver, code = solvers[setting.name]
        solvers[setting.name] = solver, (code := code or setting.origin.code(solver))
        if code != setting.code:
            raise LookupError(
                "its code is not the version that was planned. Install the same version everywhere."
            )
        return solver


def _size(instance: Instance) -> int:
    return 4 * instance.n**2 if instance.has_table else 100 * instance.n


def _trace(error: BaseException) -> str:
    """The traceback from the solver's first frame on."""
    below_us = error.__traceback__.tb_next if error.__traceback__ else None
    return "".join(traceback.format_exception(type(error), error, below_us))[-6000:]


def _left_something_running() -> bool:
    if threading.active_count() > 1:
        return True
    try:
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass
    except ChildProcessError:
        return False
    return True


class _Pauser(event.Listener):
    def __init__(self, clock: Clock) -> None:
        self._clock = clock

    def on_start(self, _: object) -> None:
        self._clock.pause()

    def on_end(self, _: object) -> None:
        self._clock.resume()


def _compiling_off(clock: Clock) -> Any:
    """A warm-up cannot reach every kernel, so the clock also stops whenever numba compiles or loads one."""
    return event.install_listener("numba:compiler_lock", _Pauser(clock))


@contextmanager
def _importing_off(clock: Clock) -> Iterator[None]:
    """The clock stops while a module loads for the first time."""
    usual = builtins.__import__

    def timed_import(
        name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> Any:
        module = sys.modules.get(name)
        if level or (module and all(part in vars(module) for part in fromlist or ())):
            return usual(name, globals, locals, fromlist, level)
        with clock.paused():
            return usual(name, globals, locals, fromlist, level)

    builtins.__import__ = timed_import  # type: ignore[assignment]
    try:
        yield
    finally:
        builtins.__import__ = usual
