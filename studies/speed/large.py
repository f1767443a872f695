"""Large instances: quality, memory, scaling and threads.

python studies/speed/large.py [lk] [threads] [lco]
"""

import json
import statistics
import sys

import harness


def once(solver: str, instance: str, budget: float) -> None:
    found = harness.solve(solver, instance, budget=budget)
    assert found.gap_percent is not None, found.message
    figures = f"{found.gap_percent:.2f}%, {found.peak_memory / 1e6:.0f} MB"
    print(f"{solver} on {instance} in {budget} s: {figures}", flush=True)


def chained_lk() -> None:
    # Compile first, or that would count toward the memory.
    harness.solve("chained-lk", "uniform:10000", budget=0.5)
    once("chained-lk", "pla85900", 20)
    smaller, larger = descents(100_000), descents(1_000_000)
    growth = [after / before for before, after in zip(smaller, larger, strict=True)]
    print("Growth: {:.1f}, {:.1f} and {:.1f} times".format(*growth), flush=True)


def descents(n: int) -> tuple[float, float, float]:
    """The seconds to the first local optimum and to the one at full depth, and the megabytes."""
    run = harness.compare("chained-lk", f"uniform:{n}", steps=1, seeds=1).details.iloc[0]
    series = json.loads(run.series)
    [(_, _, first)] = series["first local optimum (s)"]
    [(_, _, full)] = series["full-depth local optimum (s)"]
    megabytes = run.peak_memory / 1e6
    print(f"uniform:{n}: {first:.1f} s, at full depth {full:.1f} s, {megabytes:.0f} MB")
    return first, full, megabytes


def threads() -> None:
    solvers = ["lco-dc", "lco-dc:threads=2"]  # The same search on any number of threads.
    runs = harness.compare(solvers, "pla85900", steps=12_000_000, seeds=6, jobs=1).runs
    one, two = (statistics.mean(runs.seconds[runs.solver == solver]) for solver in solvers)
    print(f"lco-dc on 2 threads: {one / two:.2f} times its rate on one", flush=True)


def lco() -> None:
    once("lco", "pla85900", 150)
    once("lco-dc:threads=2", "pla85900", 150)


if __name__ == "__main__":
    for name in sys.argv[1:] or ["lk", "threads", "lco"]:
        {"lk": chained_lk, "threads": threads, "lco": lco}[name]()
