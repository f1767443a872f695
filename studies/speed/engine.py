"""What the harness itself costs: a run's overhead, a large store, and a large report.

python studies/speed/engine.py

The store and report parts need more runs than are worth making, so they store one real result many times.
"""

import dataclasses
import multiprocessing
import tempfile
import time
from concurrent.futures import Future, ProcessPoolExecutor
from pathlib import Path

import numpy as np

import harness
from harness.api.common import publish, results_of
from harness.engine.engine import Engine, Resources, Watcher, open_engine
from harness.engine.job import Result, Setting
from harness.engine.plan import Cell, make_cell, make_plan
from harness.engine.process.usage import peak_memory
from harness.engine.store.writer import Store
from harness.solver.registry import Registry


class Replay:
    """A backend that answers at once with a real result, a little longer or shorter each time."""

    slots = cores = most_threads = 1

    def __init__(self, result: Result) -> None:
        self.cpus, self._result, self._rng = (
            {result.machine["cpu"]},
            result,
            np.random.default_rng(0),
        )

    def submit(self, setting: Setting, seed: int, instance: harness.Instance) -> "Future[Result]":
        curve = self._result.curve * (1, 1, self._rng.uniform(1, 1.1))
        future: Future[Result] = Future()
        future.set_result(dataclasses.replace(self._result, curve=curve, length=curve[-1, 2]))
        return future

    def close(self) -> None:
        pass


def overhead() -> None:
    cell = make_cell(
        Registry().choose("sa"), harness.load_instance("pr1002"), harness.Budget(0.05), 1
    )
    with (
        tempfile.TemporaryDirectory() as folder,
        open_engine(Path(folder), Resources(jobs=1)) as engine,
    ):
        engine.run(make_plan([cell], [0]))
        start = time.perf_counter()
        engine.run(make_plan([cell], range(1, 101)))
        print(f"The harness adds {(time.perf_counter() - start) * 10 - 50:.1f} ms to a run")


def cells_and_result() -> tuple[list[Cell], Result]:
    registry, budget = Registry(), harness.Budget(0.2)
    instances = [harness.load_instance(f"uniform:200:{seed}") for seed in range(10)]
    cells = [
        make_cell(registry.choose(f"ipso:m={m}"), instance, budget, 1)
        for instance in instances
        for m in range(4, 14)
    ]
    backend = Resources().backend()
    result = backend.submit(cells[0].setting, 1, instances[0]).result()
    backend.close()
    return cells, result


def store(runs: int, report: bool) -> list[float]:
    """Seconds to plan, store and resume, and the megabytes that those add."""
    cells, result = cells_and_result()
    with tempfile.TemporaryDirectory() as name:
        marks, before = [time.perf_counter()], peak_memory()
        for resuming in (False, True):
            engine = Engine(Store(Path(name)), Replay(result), Watcher())
            missing = engine.adopt(cells, make_plan(cells, range(runs // len(cells))), {})
            marks.append(time.perf_counter())
            assert len(missing) == (0 if resuming else runs)
            if not resuming:
                engine.run(missing)
                engine.store.close()
                marks.append(time.perf_counter())
        figures = [*np.diff(marks), (peak_memory() - before) / 1e6]
        if report:
            page = publish(*results_of(engine), Path(name))
            print(
                f"Report on {runs:,} runs: {time.perf_counter() - marks[-1]:.1f} s, {page.stat().st_size / 1e6:.1f} MB"
            )
    return figures


if __name__ == "__main__":
    overhead()
    rows = []
    for runs in (10_000, 100_000):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            rows.append(fresh.submit(store, runs, runs == 10_000).result())
        print(
            "{:,} runs: plan {:.2f} s, store {:.2f} s, resume {:.2f} s, {:.0f} MB".format(
                runs, *rows[-1]
            )
        )
    print(
        "Growth: plan {:.1f}, store {:.1f}, resume {:.1f}, memory {:.1f} times".format(
            *np.divide(rows[1], rows[0])
        )
    )
