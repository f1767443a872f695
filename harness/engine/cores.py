"""Which of this machine's cores are fit for timed runs."""

import math
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_DEVICES = Path("/sys/devices")
_SAME_KIND = 0.85  # Cores of one kind differ a little in their top speed.


class Layout(NamedTuple):
    """Logical cores, by number."""

    best: list[int]
    """One on each physical core of the fastest kind."""
    spare: list[int]
    """The rest: slower cores, and then second threads of a physical core."""
    fast: list[int]
    """All that are on a core of the fastest kind."""


def layout() -> Layout:
    """Of the cores in this process's affinity mask, cut down to its container's quota."""
    if hasattr(os, "sched_getaffinity"):
        found = linux_layout(sorted(os.sched_getaffinity(0)))
    else:
        found = _layout_by_count()
    allowed = max(1, int(min(len(found.best) + len(found.spare), cpu_quota())))
    best = found.best[:allowed]
    return Layout(best, found.spare[: allowed - len(best)], found.fast)


def linux_layout(mask: list[int], devices: Path = _DEVICES) -> Layout:
    firsts: dict[str, int] = {}
    for core in mask:
        siblings = _read(devices / f"system/cpu/cpu{core}/topology/thread_siblings_list")
        firsts.setdefault(siblings or str(core), core)
    fast = _fastest(mask, devices)
    best = [core for core in firsts.values() if core in fast]
    slower = [core for core in firsts.values() if core not in fast]
    second_threads = [core for core in mask if core not in firsts.values()]
    return Layout(best, slower + second_threads, fast)


def cpu_quota(
    root: Path = Path("/sys/fs/cgroup"), membership: Path = Path("/proc/self/cgroup")
) -> float:
    """The tightest limit, in cores, of any control group that this process is in."""
    bases = root, root / "cpu"
    folders = set(bases)
    for line in _read(membership).splitlines():
        group = Path(line.split(":", 2)[-1].lstrip("/"))
        folders |= {base / part for base in bases for part in (group, *group.parents)}
    quota = math.inf
    for folder in folders:
        for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            words = " ".join(_read(folder / file) for file in files).split()
            with suppress(ValueError):
                allowed, period = map(int, words)
                if allowed > 0:
                    quota = min(quota, allowed / period)
    return quota


def too_few_cores(threads: int, cores: int) -> str:
    there_are = "there is 1 core" if cores == 1 else f"there are {cores} cores"
    return f"it needs {threads} threads, and {there_are}"


def sysctl(name: str) -> str:
    """A fact about a Mac, or nothing."""
    with suppress(OSError):
        return subprocess.run(["sysctl", "-n", name], capture_output=True, text=True).stdout.strip()
    return ""


def _fastest(mask: list[int], devices: Path) -> list[int]:
    performance_cores = _numbers_in(_read(devices / "cpu_core/cpus"))  # Intel lists them.
    if listed := [core for core in mask if core in performance_cores]:
        return listed
    for measure in ("cpu_capacity", "cpufreq/cpuinfo_max_freq"):
        with suppress(ValueError):
            speeds = {n: int(_read(devices / f"system/cpu/cpu{n}" / measure)) for n in mask}
            fast = [core for core in mask if speeds[core] >= _SAME_KIND * max(speeds.values())]
            if len(fast) < len(mask):
                return fast
    return mask


def _layout_by_count() -> Layout:
    """Where cores cannot be chosen. The system gives busy processes the fastest first."""
    cores = list(range(os.cpu_count() or 1))
    count = len(cores)
    if sys.platform == "darwin":
        with suppress(ValueError):
            count = int(sysctl("hw.perflevel0.physicalcpu") or sysctl("hw.physicalcpu"))
    return Layout(cores[:count], cores[count:], cores)


def _numbers_in(ranges: str) -> set[int]:
    """From a list such as 0-3,8."""
    numbers: set[int] = set()
    for part in filter(None, ranges.split(",")):
        first, _, last = part.partition("-")
        numbers.update(range(int(first), int(last or first) + 1))
    return numbers


def _read(path: Path) -> str:
    with suppress(OSError):
        return path.read_text().strip()
    return ""
