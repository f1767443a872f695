"""Runs jobs in one worker process, and deals with whatever a solver does to it."""

import fcntl
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from multiprocessing import Pipe
from typing import IO

from harness.engine import machine
from harness.engine.job import Limits, Result, Setting
from harness.engine.process.board import (
    CPU_BEFORE,
    ORIGIN,
    PAUSED_AT,
    PHASE,
    STEPS,
    TIMED,
    WARMING,
    Board,
)
from harness.engine.process.usage import Meter
from harness.errors import InputError
from harness.problem.instance import Instance
from harness.problem.tours import NotATour

GRACE_SECONDS = 1.0
STALL_SECONDS = (
    900.0  # For what has no deadline: loading, compiling, and one step under a step count.
)
_POLL_SECONDS = 0.05
_OUTPUT_BYTES = 4000
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


class Stopped(Exception):
    """The supervisor was closed before the run finished."""


class Supervisor:
    def __init__(self, limits: Limits, cold: set[str]) -> None:
        """`cold` holds the solvers whose warm-up costs a worker. They run without one."""
        self._limits = limits
        self._cold = cold
        self._process: subprocess.Popen[bytes] | None = None
        self._board_file = _memory_file()
        self._output = tempfile.TemporaryFile(buffering=0)
        fcntl.fcntl(
            self._output, fcntl.F_SETFL, os.O_APPEND
        )  # So that it can be cut short while a worker writes.
        self._lock = threading.Lock()
        self._closed = False

    def run(self, setting: Setting, seed: int, instance: Instance, cores: list[int]) -> Result:
        for _ in range(3):
            board = Board(self._board_file.fileno(), instance.n)
            board.clear()
            self._output.truncate(0)
            if result := self._attempt(setting, seed, instance, cores, board):
                result.machine = machine.describe()
                return _verified(result, instance, board)
            self._stop()
        raise InputError(f"A worker process would not start.\n{self._printed()}")

    def close(self) -> None:
        """End the worker. Safe while another thread is in `run`, which then raises Stopped."""
        self._closed = True
        self._stop()

    def _attempt(
        self, setting: Setting, seed: int, instance: Instance, cores: list[int], board: Board
    ) -> Result | None:
        """None if the worker was lost before the timed run began."""
        identity = setting.name + setting.code
        try:
            self._start()
            self._connection.send(
                (setting, seed, identity not in self._cold, cores if self._limits.pin else None)
            )
            pid, needs_instance = self._connection.recv()
            if needs_instance:
                self._connection.send(instance)
        except (EOFError, OSError):
            return None
        meter = Meter(pid)
        result = self._watch(setting, board, meter)
        if self._closed:
            raise Stopped
        if result is None or board.header[PHASE] == WARMING:
            self._cold.add(identity)
            return None
        result.output = self._printed()
        if self._limits.memory and result.peak_memory > self._limits.memory:
            self._stop()
            result.status, result.message = "crashed", self._out_of_memory()
        if result.status in ("ok", "overran"):
            result.flags = meter.flags(result, setting.threads, setting.budget)
        return result

    def _watch(self, setting: Setting, board: Board, meter: Meter) -> Result | None:
        state, changed = None, time.monotonic()
        while True:
            try:
                if self._connection.poll(_POLL_SECONDS):
                    answer, retire = self._connection.recv()
                    if retire:
                        self._stop()
                    if isinstance(answer, str):
                        raise InputError(answer)
                    return answer
            except (EOFError, OSError):
                return self._ended(board, meter, Result("crashed"))
            self._printed()
            phase, paused, now = board.header[PHASE], board.header[PAUSED_AT], time.monotonic()
            if state != (state := (phase, paused, board.header[STEPS])):
                changed = now
            if self._limits.memory and meter.memory() > self._limits.memory:
                return self._ended(board, meter, Result("crashed", self._out_of_memory()))
            allowed = 0.0 if phase == WARMING else setting.budget.seconds
            if phase in (WARMING, TIMED) and not paused and allowed is not None:
                if now - board.header[ORIGIN] > allowed + GRACE_SECONDS:
                    return self._ended(
                        board, meter, Result("overran", "It ignored the deadline and was stopped.")
                    )
            elif now - changed > STALL_SECONDS:
                return self._ended(
                    board, meter, Result("overran", f"It made no progress in {STALL_SECONDS:g} s.")
                )
            if phase == TIMED:
                meter.count_threads()

    def _ended(self, board: Board, meter: Meter, result: Result) -> Result:
        """Finish the result of a run whose worker died, or must."""
        if board.header[PHASE] == TIMED:
            result.seconds = (board.header[PAUSED_AT] or time.monotonic()) - board.header[ORIGIN]
            result.cpu_seconds = max(0.0, meter.cpu_seconds() - board.header[CPU_BEFORE])
        code = self._stop()
        if not result.message:
            signalled = code - 128 in set(signal.Signals)
            cause = (
                f"was killed by {signal.Signals(code - 128).name}"
                if signalled
                else f"exited with code {code}"
            )
            result.message = f"The worker {cause}.\n{self._printed()}".strip()
        return result

    def _out_of_memory(self) -> str:
        return f"It went over the memory limit of {(self._limits.memory or 0) / 1e6:,.0f} MB."

    def _start(self) -> None:
        with self._lock:
            if self._closed:
                raise Stopped
            if self._process is None:
                self._connection, theirs = Pipe()
                files = theirs.fileno(), self._board_file.fileno()
                self._process = subprocess.Popen(
                    [
                        sys.executable,
                        "-P",
                        "-u",
                        "-m",
                        "harness.engine.process.guard",
                        *map(str, files),
                    ],
                    stdin=subprocess.PIPE,
                    stdout=self._output,
                    stderr=self._output,
                    pass_fds=files,
                    env=os.environ | _ONE_THREAD,
                    start_new_session=True,
                )
                theirs.close()
                self._connection.send([entry or os.getcwd() for entry in sys.path])

    def _stop(self) -> int:
        """End the worker and all that it started. Returns its exit code."""
        with self._lock:
            process, self._process = self._process, None
            if process is None or process.stdin is None:
                return 0
            process.stdin.close()
            process.terminate()  # A fork of this process may hold the pipe open.
            return process.wait()

    def _printed(self) -> str:
        """The end of the worker's output. The rest is thrown away, so that a flood cannot fill the disk."""
        size = os.fstat(self._output.fileno()).st_size
        tail = os.pread(self._output.fileno(), _OUTPUT_BYTES, max(0, size - _OUTPUT_BYTES))
        if size > 1 << 20:
            self._output.truncate(0)
            with suppress(OSError):
                self._output.write(tail)
        return tail.decode(errors="replace")


def _memory_file() -> IO[bytes]:
    return (
        open(os.memfd_create("board"), "r+b")
        if hasattr(os, "memfd_create")
        else tempfile.TemporaryFile()
    )


def _verified(result: Result, instance: Instance, board: Board) -> Result:
    """Score the tour again, outside the solver's process."""
    result.steps = int(board.header[STEPS])
    if result.status not in ("ok", "overran"):
        return result
    curve = board.curve()
    if not len(curve):
        result.status = "invalid" if result.status == "ok" else "overran"
        result.message = f"{result.message} It offered no tour before the deadline.".strip()
        return result
    try:
        result.tour = board.tour.copy()
        result.length, result.curve = instance.length(result.tour), curve
    except NotATour as error:
        result.status, result.message, result.tour = "invalid", str(error), None
    return result
