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
    print(
        f"{solver} on {instance} in {budget} s: {found.gap_percent:.2f}%, {found.peak_memory / 1e6:.0f} MB",
        flush=True,
    )


def chained_lk() -> None:
    harness.solve(
        "chained-lk", "uniform:10000", budget=0.5
    )  # Compiling would count toward the memory.
    once("chained-lk", "pla85900", 20)
    figures = []
    for n in (100_000, 1_000_000):
        run = harness.compare("chained-lk", f"uniform:{n}", steps=1, seeds=1).details.iloc[0]
        times = [
            json.loads(run.series)[f"{which} local optimum (s)"][0][2]
            for which in ("first", "full-depth")
        ]
        figures.append([*times, run.peak_memory / 1e6])
        print(
            "uniform:{}: first local optimum {:.1f} s, at full depth {:.1f} s, {:.0f} MB".format(
                n, *figures[-1]
            )
        )
    print(
        "Growth: {:.1f}, {:.1f} and {:.1f} times".format(
            *(b / a for a, b in zip(*figures, strict=True))
        ),
        flush=True,
    )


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
