"""IPSO's speed: against a literal numba version, and on two threads against one.

python studies/speed/ipso.py
"""

import statistics
import time
from types import SimpleNamespace
from typing import Any

import literal_ipso
import numpy as np

import harness
from harness_solvers.ipso.serial import advance
from harness_solvers.ipso.swarm import make_swarm
from harness_solvers.kernels.insertion import make_bench

M, STEPS = 48, 20_000


def against_literal(name: str, c1: float, c2: float) -> None:
    """Both versions make the same search from the same random start."""
    instance = harness.load_instance(name)
    params = SimpleNamespace(m=M, c1=c1, c2=c2)
    run: Any = SimpleNamespace(instance=instance, params=params, rng=np.random.default_rng(1), offer=len)
    d, swarm, bench = instance.distances, make_swarm(run), make_bench(instance)
    x, streams = swarm.x[:, : instance.n].copy(), swarm.streams.copy()
    seconds = []
    for steps in (0, STEPS):  # The first round compiles.
        start = time.perf_counter()
        literal_ipso.search(instance.matrix, True, x, streams, c1, c2, steps)
        middle = time.perf_counter()
        advance(d, swarm, bench, M - 1, steps)
        seconds = [middle - start, time.perf_counter() - middle]
    assert np.array_equal(x, swarm.x[:, : instance.n]), "the two versions made different searches"
    literal, ours = (M * STEPS / each for each in seconds)
    print(f"{name} ({c1}, {c2}): literal {literal:,.0f} updates/s, ipso {ours:,.0f}: {ours / literal:.1f} times")


def on_two_threads() -> None:
    setting = f"m={M},c1=0.05,c2=0.95"
    solvers = [f"ipso:{setting}", f"ipso-async-pc:{setting},threads=2"]
    runs = harness.compare(solvers, "pr1002", steps=STEPS, seeds=8, jobs=1).runs
    serial = statistics.median(runs.seconds[runs.solver == solvers[0]])
    for solver, rows in runs.groupby("solver", sort=False):
        speed = serial / statistics.median(rows.seconds)
        print(f"{solver}: {speed:.2f} times as fast; gap {rows.gap_percent.mean():.2f} ± {rows.gap_percent.sem():.2f}%")


if __name__ == "__main__":
    against_literal("pr439", 0.7, 0.05)
    against_literal("pr1002", 0.05, 0.95)
    on_two_threads()
