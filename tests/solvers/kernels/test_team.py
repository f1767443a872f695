import os
import threading
import time

import numpy as np
import pytest

import harness
from harness_solvers.kernels import threads
from harness_solvers.kernels.team import Team, enter_python, leave_python


@harness.kernel
def meet(arrivals, count, baton):
    leave_python(baton)
    threads.barrier(arrivals, count)
    enter_python(baton)


@pytest.mark.parametrize("count", [1, 2, 5])
@pytest.mark.parametrize("passes_the_baton", [True, False])
def test_each_job_runs_once_on_every_thread_and_all_at_once(count, passes_the_baton):
    arrivals, calls, before = threads.counters(1), np.zeros(count, int), threading.active_count()

    def work(thread):
        meet(arrivals, count, together.baton if passes_the_baton else threads.counters(1))
        calls[thread] += 1

    with Team(count) as together:
        for job in range(1, 11):
            together(work)
            assert list(calls) == [job] * count
    assert threading.active_count() == before


@pytest.mark.parametrize("failing", [0, 1])
def test_an_error_on_any_thread_reaches_the_caller_and_ends_the_team(failing):
    before = threading.active_count()
    with pytest.raises(ZeroDivisionError), Team(2) as together:
        together(lambda thread: 1 / (thread - failing))
    assert threading.active_count() == before


def test_a_team_waits_for_a_slow_helper():
    done = []
    with Team(2) as together:
        together(lambda thread: (time.sleep(0.3 * thread), done.append(thread)))
        assert done == [0, 1]


@pytest.mark.skipif(
    not hasattr(os, "sched_getaffinity"), reason="This system has no affinity masks."
)
def test_no_thread_is_left_pinned():
    allowed, seen = os.sched_getaffinity(0), []
    with Team(2) as together:
        together(lambda thread: seen.append(os.sched_getaffinity(0)))
    assert seen == [allowed, allowed]
