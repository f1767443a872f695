"""`lco-dc`: LCO with divide and conquer (Ishikawa, Suzuki, Yamamoto and Furukawa)."""

from typing import Any, NamedTuple

import numpy as np

from harness import (
    Budget,
    Distances,
    Instance,
    Params,
    Run,
    Solver,
    distance,
    kernel,
    param,
    routine,
)
from harness_solvers.citations import ISHIKAWA
from harness_solvers.kernels import threads
from harness_solvers.kernels.machine import add
from harness_solvers.kernels.team import Team, enter_python, leave_python
from harness_solvers.kernels.tours import after, before, random_tour, wrap
from harness_solvers.papers.lco.moves import (
    CITY,
    VIRTUAL,
    Cycle,
    bounding_points,
    make_cycle,
    organise,
    touch,
)
from harness_solvers.papers.lco.plain import Growth

_CHUNK = 4000  # Steps between looks at the clock.
_TASK, _DONE, _GAINED = range(3)


class DividedParams(Params):
    growth: Growth | None = param(None, help="How r grows from 1 to half a path")
    effort: float | None = param(
        None, 0.01, 1000, log=True, tune=(0.3, 100), help="Steps a city in each round"
    )
    first_paths: int | None = param(
        None, 2, 100_000, tune=False, help="d in the first round; auto is the root of n"
    )
    last_paths: int = param(4, 2, 1000, log=True, tune=(2, 16), help="Where d stops falling")
    shrink: float = param(
        0.1, 0.001, 0.9, log=True, tune=(0.01, 0.5), help="The share taken off d each round"
    )
    threads: int = param(1, 1, 1024, help="Threads that improve paths side by side")

    def automatic(self, instance: Instance, budget: Budget) -> dict[str, Any]:
        steps = budget.steps or (budget.seconds or 0) / 1.5e-6
        effort = min(5.0, max(0.5, steps / instance.n / 150))
        rounds = steps / instance.n / (self.effort or effort)
        growth = (
            "linear" if rounds >= 100 else "exponential"
        )  # Linear ends better, but its steps cost more.
        return {
            "growth": growth,
            "effort": round(effort, 2),
            "first_paths": max(2, round(instance.n**0.5)),
        }


class Round(NamedTuple):
    """Task k below d is the path tour[starts[k] : starts[k + 1]], and task d is the cycle of links between them."""

    tour: np.ndarray
    starts: np.ndarray
    ends: np.ndarray
    """Each path's first and last city, tagged with its own index. Task d reorders them."""
    steps: np.ndarray
    seeds: np.ndarray
    queue: np.ndarray
    taken: np.ndarray
    linear: bool


def solve(run: Run) -> None:
    run.step(0)
    n, params, points = run.instance.n, run.params, bounding_points(run.instance)
    desks = [
        (make_cycle(2 * n, points, np.zeros(16, np.uint64)), threads.counters(1))
        for _ in range(run.threads)
    ]
    tour, paths = random_tour(run.rng, n), float(params.first_paths)
    run.offer(tour)
    with Team(run.threads) as together:
        while not run.done:
            this = divide(run, tour, min(n, max(params.last_paths, round(paths))))
            together(lambda thread, this=this: _work(run, this, *desks[thread], together.baton))  # type: ignore[misc]
            tour = np.empty_like(tour)
            join(this, tour)
            run.offer(tour)
            if not any(state[_GAINED] for _, state in desks):
                first, last = sorted(run.rng.integers(n + 1, size=2))
                tour[first:last] = tour[first:last][::-1]
            paths *= 1 - params.shrink


def divide(run: Run, tour: np.ndarray, paths: int) -> Round:
    """Cut `paths` random edges, and share the round's steps among the tasks."""
    cuts = np.sort(run.rng.choice(len(tour), paths, replace=False, shuffle=False))
    tour = np.concatenate([tour[cuts[0] :], tour[: cuts[0]]])
    starts = np.append(cuts - cuts[0], len(tour))
    ends = np.empty(2 * paths, np.int64)
    ends[::2], ends[1::2] = tour[starts[:-1]], tour[starts[1:] - 1]
    lengths = np.append(starts[1:] - starts[:-1], 0)
    # A path's steps follow its length only so far, or one long path would keep the other threads waiting.
    sizes = np.append(np.minimum(lengths[:-1], len(tour) // 4 + 1), 10 * paths)
    wanted = np.ceil(np.cumsum(sizes) * run.params.effort)
    if run.budget.steps and wanted[-1] > run.budget.steps - run.steps:
        wanted = np.round(wanted * (run.budget.steps - run.steps) / wanted[-1])
    steps = np.diff(wanted, prepend=0).astype(np.int64)
    seeds = run.rng.integers(2**64, size=paths + 1, dtype=np.uint64)
    tags, longest_first = np.arange(2 * paths) << 32, np.argsort(-steps - lengths, kind="stable")
    return Round(
        tour,
        starts,
        ends | tags,
        steps,
        seeds,
        longest_first,
        threads.counters(1),
        run.params.growth == "linear",
    )


def _work(run: Run, this: Round, cycle: Cycle, state: np.ndarray, baton: np.ndarray) -> None:
    state[:3] = -1, 0, 0
    steps = _CHUNK
    while steps == _CHUNK:
        in_time = run.remaining > 2e-3 + 1e-7 * run.instance.n and not run.expired
        steps = improve(run.instance.distances, this, cycle, state, _CHUNK * in_time, baton)
        run.step(steps)


@kernel
def improve(
    d: Distances, this: Round, cycle: Cycle, state: np.ndarray, allowed: int, baton: np.ndarray
) -> int:
    """Take tasks and do up to `allowed` of their steps. Returns how many. With 0, hand back the task as it is."""
    leave_python(baton)
    paths, done = len(this.starts) - 1, 0
    while done < allowed or state[_TASK] >= 0:
        if state[_TASK] < 0:
            ticket = add(this.taken, 0, 1)
            if ticket > paths:
                break
            state[_TASK], state[_DONE] = this.queue[ticket], 0
            _close(d, this, state[_TASK], cycle)
        task, first = state[_TASK], state[_DONE]
        size = this.starts[task + 1] - this.starts[task] if task < paths else 2 * paths
        stop = min(this.steps[task], first + allowed - done)
        state[_GAINED] += organise(d, cycle, size, first, stop, this.steps[task], this.linear)
        state[_DONE], done = stop, done + stop - first
        if allowed and stop < this.steps[task]:
            break
        _open(this, task, cycle, size)
        state[_TASK] = -1
    enter_python(baton)
    return done


@routine
def _close(d: Distances, this: Round, task: int, cycle: Cycle) -> None:
    """Make the task's cycle: a path and the virtual edge between its ends, or virtual and cut edges in turn."""
    links = task == len(this.starts) - 1
    size = len(this.ends) if links else this.starts[task + 1] - this.starts[task]
    for i in range(size):
        cycle.items[i] = this.ends[i] if links else this.tour[this.starts[task] + i]
    for i in range(size):
        virtual = i % 2 == 0 if links else i == size - 1
        cycle.edges[i] = (
            VIRTUAL
            if virtual
            else distance(d, cycle.items[i] & CITY, cycle.items[after(i, size)] & CITY)
        )
    cycle.stream[0] = this.seeds[task]
    touch(cycle, size, 0, size)


@routine
def _open(this: Round, task: int, cycle: Cycle, size: int) -> None:
    """Write the cycle back. A path keeps its first and last city."""
    if task == len(this.starts) - 1:
        shift = int(cycle.edges[0] != VIRTUAL)
        for i in range(size):
            this.ends[i] = cycle.items[wrap(i + shift, size)]
        return
    start, place = this.starts[task], 0
    while cycle.items[place] != this.tour[start]:
        place += 1
    way = 1 if cycle.edges[before(place, size)] == VIRTUAL else -1
    for i in range(size):
        this.tour[start + i] = cycle.items[wrap(place + way * i, size)]


@kernel
def join(this: Round, tour: np.ndarray) -> None:
    """String the paths together in the order, and the direction, that the cycle of links gives."""
    filled = 0
    for k in range(0, len(this.ends), 2):
        tag = this.ends[k] >> 32
        first, stop = this.starts[tag >> 1], this.starts[(tag >> 1) + 1]
        for i in range(stop - first):
            tour[filled + i] = this.tour[stop - 1 - i if tag & 1 else first + i]
        filled += stop - first


SOLVERS = [
    Solver(
        "lco-dc",
        solve,
        DividedParams,
        description="LCO on the paths of a divided tour, in parallel",
        paper=ISHIKAWA,
        step="one move over one window",
        symmetric_only=True,
    )
]
