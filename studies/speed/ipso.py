"""IPSO's speed: against a literal numba version, and on two threads against one.

python studies/speed/ipso.py [--threads]
"""

import argparse
import time
from types import SimpleNamespace
from typing import cast

import literal_ipso
import numpy as np
from scipy import stats

import harness
from harness.analysis import curves
from harness_solvers.kernels.insertion.paths import make_bench
from harness_solvers.papers.ipso.serial import advance
from harness_solvers.papers.ipso.swarm import make_swarm

M, STEPS, TURNS = 48, 20_000, 20
MARKS = np.array([STEPS // 4, STEPS // 2, STEPS])
CASES = [("pr439", 0.7, 0.05), ("pr1002", 0.05, 0.95)]


def against_literal(name: str, c1: float, c2: float) -> tuple[float, float]:
    """Particle updates a second, of the literal version and of `ipso`.

    Both make the same search from the same random start. They take turns, so that a change in the
    machine's speed falls on both.
    """
    instance = harness.load_instance(name)
    params, generator = SimpleNamespace(m=M, c1=c1, c2=c2), np.random.default_rng(1)
    run = SimpleNamespace(instance=instance, params=params, rng=generator, offer=len)
    swarm, bench = make_swarm(cast(harness.Run, run)), make_bench(instance)
    fast = swarm.x.cities[:, : instance.n]
    x, p, streams = fast.astype(np.int32), fast.astype(np.int32), swarm.streams.copy()
    seconds = []
    for steps in (0, *[STEPS // TURNS] * TURNS):  # The first turn compiles.
        start = time.perf_counter()
        literal_ipso.search(instance.matrix, True, x, p, streams, c1, c2, steps)
        middle = time.perf_counter()
        advance(instance.distances, swarm, bench, M - 1, steps)
        seconds.append([middle - start, time.perf_counter() - middle])
    if not np.array_equal(x, fast):
        raise SystemExit("The two versions made different searches.")
    literal, ours = M * STEPS / np.sum(seconds[1:], axis=0)
    return literal, ours


def on_two_threads() -> None:
    setting = f"m={M},c1=0.05,c2=0.95"
    threaded = [f"ipso-{form}:{setting},threads=2" for form in ("async-pc", "async-rwl", "sync")]
    solvers = [f"ipso:{setting}", *threaded]
    runs = harness.compare(solvers, "pr1002", steps=STEPS, seeds=60, jobs=1).details
    serial = runs.seconds[runs.solver == solvers[0]].mean()
    for solver, rows in runs.groupby("solver", sort=False):
        print(f"{solver}: {serial / rows.seconds.mean():.2f} times as fast")
        for gaps, mark in zip(curves.gaps_over(rows, curves.STEPS, MARKS).T, MARKS, strict=True):
            print(f"  gap {gaps.mean():.2f} ± {stats.sem(gaps):.2f}% at {mark:,} steps")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--threads", action="store_true", help="also run the parallel forms")
    options = parser.parse_args()
    for name, c1, c2 in CASES:
        literal, ours = against_literal(name, c1, c2)
        print(
            f"{name} ({c1}, {c2}): literal {literal:,.0f} updates/s, "
            f"ipso {ours:,.0f}: {ours / literal:.1f} times"
        )
    if options.threads:
        on_two_threads()


if __name__ == "__main__":
    main()
