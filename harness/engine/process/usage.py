"""How much memory and CPU a worker uses."""

import re
import resource
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

from harness.engine.job import Result
from harness.errors import InputError
from harness.solver.budget import Budget

_SAMPLE_SECONDS = 0.2
_BUSY_SHARE = 0.15


def parse_memory(text: str | int) -> int:
    """Bytes, from `2GB`, `500MB` or a number of megabytes."""
    match = re.fullmatch(
        r"([0-9]{1,9}(?:\.[0-9]+)?)\s*(?:([mgt])(i?)b?)?", str(text).strip().lower()
    )
    power = 2 + "mgt".index(match[2] or "m") if match else 0
    if not match or (size := int(float(match[1]) * (1024 if match[3] else 1000) ** power)) < 200e6:
        raise InputError(
            f"A memory limit must be 200MB or more, written like 500MB or 2GB, not {text!r}."
        )
    return size


def reset_peak_memory() -> None:
    with suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")


def peak_memory() -> int:
    """This process's most resident bytes: since the last reset on Linux, and ever elsewhere."""
    with suppress(OSError, IndexError):
        return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )


class Meter:
    """Watches one run from outside its process."""

    def __init__(self, pid: int) -> None:
        self._pid = pid
        self._children: list[psutil.Process] = []
        self._listed = self._sampled = time.monotonic()
        self._thread_seconds: dict[int, float] = {}
        self._busy: list[int] = []

    def memory(self) -> int:
        total = 0
        with suppress(psutil.Error):
            process = psutil.Process(self._pid)
            total = process.memory_info().rss
            if time.monotonic() > self._listed + _SAMPLE_SECONDS:
                self._children, self._listed = process.children(recursive=True), time.monotonic()
        for child in self._children:
            with suppress(psutil.Error):
                total += child.memory_info().rss
        return total

    def cpu_seconds(self) -> float:
        with suppress(psutil.Error):
            return sum(psutil.Process(self._pid).cpu_times()[:2])
        return 0.0

    def count_threads(self) -> None:
        """On a full machine extra threads share a core, so CPU time alone would not show them."""
        if (interval := time.monotonic() - self._sampled) < _SAMPLE_SECONDS:
            return
        self._sampled += interval
        with suppress(psutil.Error):
            now = {
                thread.id: thread.user_time + thread.system_time
                for thread in psutil.Process(self._pid).threads()
            }
            if self._thread_seconds:
                gains = (
                    seconds - self._thread_seconds.get(thread, 0.0)
                    for thread, seconds in now.items()
                )
                self._busy.append(sum(gain > _BUSY_SHARE * interval for gain in gains))
            self._thread_seconds = now

    def flags(self, result: Result, threads: int, budget: Budget) -> list[str]:
        crowded = sum(busy > threads for busy in self._busy) > len(self._busy) / 2
        fair_share = (
            0.9 if threads == 1 else 0.6 * threads
        )  # Threads may rightly wait for each other.
        found = {
            "starved": result.cpu_seconds < fair_share * result.seconds - 0.02,
            "extra-threads": crowded or result.cpu_seconds > 1.15 * threads * result.seconds + 0.02,
            "late": result.status == "ok"
            and result.seconds > 1.02 * (budget.seconds or float("inf")) + 0.05,
        }
        return [flag for flag, raised in found.items() if raised]
