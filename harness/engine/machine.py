"""What this machine has, and what it runs."""

import hashlib
import importlib.metadata
import math
import os
import platform
import subprocess
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path


def usable_cores() -> list[int]:
    """The cores in this process's affinity mask, cut down to its container's quota."""
    mask = (
        sorted(os.sched_getaffinity(0))
        if hasattr(os, "sched_getaffinity")
        else list(range(os.cpu_count() or 1))
    )
    return mask[: max(1, int(min(len(mask), cpu_quota())))]


def cpu_quota(
    root: Path = Path("/sys/fs/cgroup"), membership: Path = Path("/proc/self/cgroup")
) -> float:
    """The tightest limit, in cores, of any control group that this process is in."""
    folders = {root, root / "cpu"}
    with suppress(OSError):
        for line in membership.read_text().splitlines():
            group = Path(line.split(":", 2)[-1].lstrip("/"))
            folders |= {
                base / part for base in (root, root / "cpu") for part in (group, *group.parents)
            }
    quota = math.inf
    for folder in folders:
        for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):
                allowed, period = map(
                    int, " ".join((folder / file).read_text() for file in files).split()
                )
                quota = min(quota, allowed / period) if allowed > 0 else quota
    return quota


@cache
def cpu_name() -> str:
    with suppress(OSError):
        pairs = (
            line.partition(":")
            for line in Path("/proc/cpuinfo").read_text().split("\n\n")[0].splitlines()
        )
        facts = {key.strip(): value.strip() for key, _, value in pairs}
        if (
            "model name" in facts
        ):  # Virtual machines often hide the exact name, but not the generation.
            return f"{facts['model name']} (family {facts.get('cpu family', '?')}, model {facts.get('model', '?')})"
        return f"{platform.machine()} (implementer {facts.get('CPU implementer')}, part {facts.get('CPU part')})"
    if sys.platform == "darwin":
        return subprocess.run(
            ["sysctl", "-n", "machdep.cpu.brand_string"], capture_output=True, text=True
        ).stdout.strip()
    return platform.machine()


@cache
def versions() -> dict[str, str]:
    package = Path(__file__).parents[1]
    files = sorted(
        file for part in ("engine", "problem", "solver") for file in (package / part).rglob("*.py")
    )
    code = hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:8]
    return {
        "harness": f"{importlib.metadata.version('tsp-harness')}+{code}",
        "python": platform.python_version(),
        "numpy": importlib.metadata.version("numpy"),
        "numba": importlib.metadata.version("numba"),
    }


def describe() -> dict[str, object]:
    return {
        "cpu": cpu_name(),
        "cores": len(usable_cores()),
        "system": platform.system(),
        **versions(),
    }
