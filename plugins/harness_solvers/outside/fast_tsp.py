"""The `fast-tsp` package, under the same clock and checks as every other solver."""

import numpy as np

from harness import Instance, Run, Solver
from harness_solvers.outside.packages import installed_version

_LARGEST_DISTANCE = 2**16 - 1

# It hands over one tour at the end, so it must finish a little before the deadline. To refit
# these, time `find_tour` at several sizes and limits, and subtract the limit.
_MARGIN_SECONDS = 0.004
_MARGIN_SHARE = 0.005
_COPYING_SECONDS_PER_ENTRY = 2e-9
_SHORTEST_LIMIT_SECONDS = 1e-4


def solve(run: Run) -> None:
    import fast_tsp

    run.step(0)
    copying = _COPYING_SECONDS_PER_ENTRY * run.instance.n**2
    margin = _MARGIN_SECONDS + _MARGIN_SHARE * run.remaining + copying
    limit = max(run.remaining - margin, _SHORTEST_LIMIT_SECONDS)
    run.offer(fast_tsp.find_tour(run.instance.matrix, limit, max_threads=1))


def _skip(instance: Instance) -> str | None:
    if not installed_version("fast-tsp"):
        return "it is not installed; add the extra fast-tsp"
    if not instance.integral or np.max(instance.matrix) > _LARGEST_DISTANCE:
        return f"it needs whole distances of at most {_LARGEST_DISTANCE:,}"
    return None


def solver() -> Solver:
    return Solver(
        "fast-tsp",
        solve,
        description="The fast-tsp package from PyPI (an optional extra)",
        deterministic=False,
        symmetric_only=True,
        timed_only=True,
        max_cities=10_000,
        skip=_skip,
        version=installed_version("fast-tsp"),
    )
