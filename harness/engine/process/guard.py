"""The process that starts a worker and clears up after it.

A worker that is stuck in compiled code cannot notice that the harness has gone, and a dead one cannot end its
children. The guard does both: when its standard input closes, or the worker ends, it kills all its descendants.
"""

import ctypes
import os
import resource
import shutil
import signal
import sys
import tempfile
import threading
import time
from contextlib import suppress

import psutil

_PR_SET_CHILD_SUBREAPER = 36


def adopt_orphans() -> None:
    """Become the parent of any descendant whose own parent dies, so that a daemon cannot slip away."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def main(channel: int, board: int) -> None:
    adopt_orphans()
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    scratch = os.environ["TMPDIR"] = tempfile.tempdir = tempfile.mkdtemp(prefix="harness-")
    if (worker := os.fork()) == 0:  # Nothing heavy is loaded yet, so this is as clean as a spawn.
        os.setpgid(0, 0)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        adopt_orphans()
        from harness.engine.process.worker import serve

        serve(channel, board)
        os._exit(0)
    os.close(channel)

    def end_worker(*_: object) -> None:
        with suppress(ProcessLookupError):
            os.kill(worker, signal.SIGKILL)

    def watch_harness() -> None:
        os.read(0, 1)
        end_worker()

    signal.signal(signal.SIGTERM, end_worker)
    threading.Thread(target=watch_harness, daemon=True).start()
    code = os.waitstatus_to_exitcode(os.waitpid(worker, 0)[1])
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(worker, signal.SIGKILL)
    _end_descendants()
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(code if code >= 0 else 128 - code)


def _end_descendants() -> None:
    give_up = time.monotonic() + 5
    while (children := psutil.Process().children(recursive=True)) and time.monotonic() < give_up:
        for child in children:
            with suppress(psutil.Error):
                child.kill()
        psutil.wait_procs(children, timeout=0.1)


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
