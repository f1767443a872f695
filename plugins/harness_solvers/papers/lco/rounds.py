"""One round of LCO-DC as tasks that threads draw from a queue, and can leave and take up again."""

from typing import NamedTuple

import numpy as np

from harness import Distances, Run, distance, kernel, routine
from harness_solvers.kernels import threads
from harness_solvers.kernels.machine import add
from harness_solvers.kernels.team import enter_python, leave_python
from harness_solvers.kernels.tours import after, before, wrap
from harness_solvers.papers.lco.cycle import CITY, TAG_SHIFT, VIRTUAL, Cycle, touch
from harness_solvers.papers.lco.moves import organise

TASK, DONE, GAINED = range(3)
"""A thread's state: its task or NO_TASK, the steps of it that are done, and its round's gain."""
NO_TASK = -1
_CITIES_A_LINK = 10  # When steps are shared out.


class Round(NamedTuple):
    """With d paths, task k is tour[starts[k] : starts[k + 1]], and task d is the cycle of links."""

    tour: np.ndarray
    starts: np.ndarray
    ends: np.ndarray
    """Each path's first and last city, tagged with its own index here. Task d reorders them."""
    steps: np.ndarray
    seeds: np.ndarray
    """Of each task, so that the result does not depend on which thread takes it."""
    queue: np.ndarray
    """The tasks, longest first."""
    taken: np.ndarray
    linear: bool


def divide(run: Run, tour: np.ndarray, paths: int) -> Round:
    """Cut `paths` random edges."""
    cuts = np.sort(run.rng.choice(len(tour), paths, replace=False, shuffle=False))
    tour = np.concatenate([tour[cuts[0] :], tour[: cuts[0]]])
    starts = np.append(cuts - cuts[0], len(tour))
    ends = np.empty(2 * paths, np.int64)
    ends[::2], ends[1::2] = tour[starts[:-1]], tour[starts[1:] - 1]
    sizes = np.diff(starts)
    steps = _share_steps(run, sizes, len(tour))
    return Round(
        tour=tour,
        starts=starts,
        ends=ends | (np.arange(2 * paths) << TAG_SHIFT),
        steps=steps,
        seeds=run.rng.integers(2**64, size=paths + 1, dtype=np.uint64),
        queue=np.argsort(-steps - np.append(sizes, 0), kind="stable"),
        taken=threads.counters(1),
        linear=run.params.growth == "linear",
    )


def _share_steps(run: Run, sizes: np.ndarray, n: int) -> np.ndarray:
    # A path's steps follow its size only so far, or one long path would keep other threads waiting.
    weights = np.append(np.minimum(sizes, n // 4 + 1), _CITIES_A_LINK * len(sizes))
    wanted = np.ceil(np.cumsum(weights) * run.params.effort)
    if run.budget.steps and wanted[-1] > run.budget.steps - run.steps:
        wanted = np.round(wanted * (run.budget.steps - run.steps) / wanted[-1])
    return np.diff(wanted, prepend=0).astype(np.int64)


@kernel
def improve(
    d: Distances, this: Round, cycle: Cycle, state: np.ndarray, allowed: int, baton: np.ndarray
) -> int:
    """Take tasks and do up to `allowed` of their steps. Returns how many.

    With 0 allowed, it hands back its task as it stands.
    """
    leave_python(baton)
    paths, done = len(this.starts) - 1, 0
    while done < allowed or state[TASK] != NO_TASK:
        if state[TASK] == NO_TASK:
            ticket = add(this.taken, 0, 1)
            if ticket > paths:
                break
            state[TASK], state[DONE] = this.queue[ticket], 0
            _close(d, this, state[TASK], cycle)
        task, first = state[TASK], state[DONE]
        size = this.starts[task + 1] - this.starts[task] if task < paths else 2 * paths
        stop = min(this.steps[task], first + allowed - done)
        state[GAINED] += organise(d, cycle, size, first, stop, this.steps[task], this.linear)
        state[DONE] = stop
        done += stop - first
        if allowed and stop < this.steps[task]:
            break
        _open(this, task, cycle, size)
        state[TASK] = NO_TASK
    enter_python(baton)
    return done


@routine
def _close(d: Distances, this: Round, task: int, cycle: Cycle) -> None:
    """Make a task's cycle: a path closed by a virtual edge, or virtual and cut edges in turn."""
    items, links = cycle.items, task == len(this.starts) - 1
    size = len(this.ends) if links else this.starts[task + 1] - this.starts[task]
    for i in range(size):
        items[i] = this.ends[i] if links else this.tour[this.starts[task] + i]
    for i in range(size):
        virtual = i % 2 == 0 if links else i == size - 1
        if virtual:
            cycle.edges[i] = VIRTUAL
        else:
            cycle.edges[i] = distance(d, items[i] & CITY, items[after(i, size)] & CITY)
    cycle.stream[0] = this.seeds[task]
    touch(cycle, size, 0, size)


@routine
def _open(this: Round, task: int, cycle: Cycle, size: int) -> None:
    """Write the cycle back. A path keeps its first and last city."""
    if task == len(this.starts) - 1:
        shift = 0 if cycle.edges[0] == VIRTUAL else 1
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
        path, backwards = divmod(this.ends[k] >> TAG_SHIFT, 2)
        first, stop = this.starts[path], this.starts[path + 1]
        for i in range(stop - first):
            tour[filled + i] = this.tour[stop - 1 - i if backwards else first + i]
        filled += stop - first
