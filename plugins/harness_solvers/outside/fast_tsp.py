"""The `fast-tsp` package, under the same clock and checks as every other solver."""

import importlib.metadata
from importlib.util import find_spec

import numpy as np

from harness import Instance, Run, Solver

_WIDEST = 2**16 - 1


def solve(run: Run) -> None:
    import fast_tsp

    run.step(0)
    # It hands over one tour at the end, so it must finish a little before the deadline.
    margin = 0.004 + 0.005 * run.remaining + 2e-9 * run.instance.n**2
    run.offer(
        fast_tsp.find_tour(run.instance.matrix, max(run.remaining - margin, 1e-4), max_threads=1)
    )


def _skip(instance: Instance) -> str | None:
    if not find_spec("fast_tsp"):
        return "it is not installed; add the extra fast-tsp"
    if not instance.integral or np.max(instance.matrix) > _WIDEST:
        return f"it needs whole distances of at most {_WIDEST:,}"
    return None


SOLVERS = [
    Solver(
        "fast-tsp",
        solve,
        description="The fast-tsp package from PyPI (an optional extra)",
        deterministic=False,
        symmetric_only=True,
        timed_only=True,
        max_cities=10_000,
        skip=_skip,
        version=importlib.metadata.version("fast-tsp") if find_spec("fast_tsp") else "",
    )
]
