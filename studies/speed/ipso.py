"""IPSO's speed: against a literal numba version, and on two threads against one.

python studies/speed/ipso.py
"""

import time
from types import SimpleNamespace
from typing import Any

import literal_ipso
import numpy as np
from scipy import stats

import harness
from harness.analysis import curves
from harness_solvers.kernels.insertion import make_bench
from harness_solvers.papers.ipso.serial import advance
from harness_solvers.papers.ipso.swarm import make_swarm

M, STEPS = 48, 20_000
MARKS = np.array([STEPS // 4, STEPS // 2, STEPS])


def against_literal(name: str, c1: float, c2: float) -> None:
    """Both versions make the same search from the same random start."""
    instance = harness.load_instance(name)
    params = SimpleNamespace(m=M, c1=c1, c2=c2)
    d, bench, rounds = instance.distances, make_bench(instance), []
    for steps in (0, *[STEPS] * 3):  # The first round compiles.
        run: Any = SimpleNamespace(
            instance=instance, params=params, rng=np.random.default_rng(1), offer=len
        )
        swarm = make_swarm(run)
        x, streams = swarm.x[:, : instance.n].copy(), swarm.streams.copy()
        start = time.perf_counter()
        literal_ipso.search(instance.matrix, True, x, streams, c1, c2, steps)
        middle = time.perf_counter()
        advance(d, swarm, bench, M - 1, steps)
        rounds.append([middle - start, time.perf_counter() - middle])
        assert np.array_equal(x, swarm.x[:, : instance.n]), (
            "the two versions made different searches"
        )
    literal, ours = M * STEPS / np.median(rounds[1:], axis=0)
    print(
        f"{name} ({c1}, {c2}): literal {literal:,.0f} updates/s, ipso {ours:,.0f}: {ours / literal:.1f} times"
    )


def on_two_threads() -> None:
    setting = f"m={M},c1=0.05,c2=0.95"
    solvers = [
        f"ipso:{setting}",
        *(f"ipso-{form}:{setting},threads=2" for form in ("async-pc", "async-rwl", "sync")),
    ]
    runs = harness.compare(solvers, "pr1002", steps=STEPS, seeds=60, jobs=1).details
    serial = runs.seconds[runs.solver == solvers[0]].mean()
    for solver, rows in runs.groupby("solver", sort=False):
        gaps = curves.gaps_over(rows, curves.STEPS, MARKS)
        at = [
            f"{gap.mean():.2f} ± {stats.sem(gap):.2f}% at {mark:,}"
            for gap, mark in zip(gaps.T, MARKS, strict=True)
        ]
        print(
            f"{solver}: {serial / rows.seconds.mean():.2f} times as fast; gap {', '.join(at)} steps"
        )


if __name__ == "__main__":
    against_literal("pr439", 0.7, 0.05)
    against_literal("pr1002", 0.05, 0.95)
    on_two_threads()
