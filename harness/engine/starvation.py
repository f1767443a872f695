"""When a run that waited for a CPU is done again."""

import heapq
import os
import time
from collections import Counter

from harness.engine.job import Result
from harness.engine.plan import Job
from harness.errors import log

PAUSES = (0.2, 2.0, 6.0, 15.0)
"""Seconds before each new try. They grow, so that a burst of other work can pass."""


def keeps_starved() -> bool:
    """Whether the user has said that the machine is never quiet."""
    return os.environ.get("HARNESS_KEEP_STARVED", "") not in ("", "0")


class Retries:
    """The starved runs that wait for another try."""

    def __init__(self) -> None:
        self._tries: Counter[str] = Counter()
        self._due: list[tuple[float, str, Job]] = []
        self._stays_busy = False
        self._has_warned = self._has_given_up = False

    def takes(self, job: Job, result: Result) -> bool:
        """Whether the run will be done again. If not, `result` stands."""
        if "starved" not in result.flags:
            self._stays_busy = False
            return False
        if keeps_starved() or self._stays_busy:
            return False
        tries = self._tries[job.key]
        if tries == len(PAUSES):
            self._give_up()
            return False
        if tries == 1 and not self._has_warned:  # A single wait is common, and not worth a word.
            self._has_warned = True
            log.warning("Something else is using the CPU. Runs that wait for it are done again.")
        self._tries[job.key] += 1
        heapq.heappush(self._due, (time.monotonic() + PAUSES[tries], job.key, job))
        return True

    def pop_due(self) -> list[Job]:
        jobs = []
        while self._due and self._due[0][0] <= time.monotonic():
            jobs.append(heapq.heappop(self._due)[2])
        return jobs

    def seconds_to_next(self) -> float | None:
        if not self._due:
            return None
        return max(0.0, self._due[0][0] - time.monotonic())

    def _give_up(self) -> None:
        """Retry nothing more, until some run has had its CPU."""
        if not self._has_given_up:
            log.warning(
                "The machine stays busy, so starved runs are kept, and flagged. "
                "When it is quiet, the same command does them again."
            )
        self._stays_busy = self._has_given_up = True
