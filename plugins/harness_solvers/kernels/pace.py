"""Spending a run's slices on work, such as generations, that does not line up with them."""

from harness import Run


class Pace:
    def __init__(self, run: Run) -> None:
        run.step(0)
        self._run = run
        self._slices = run.slices()
        self._left = 0
        self.finished = False

    def take(self, wanted: int) -> int:
        """Up to `wanted` steps that may be done now; 0 when the run is over."""
        self._left = self._left or next(self._slices, 0)
        # A slice sized on cheap steps can outlast the budget once a restart makes them dear.
        count = 0 if self._run.expired else min(wanted, self._left)
        self._left -= count
        self.finished = not count
        return count

    def give_back(self, count: int) -> None:
        """Return steps that were taken and not needed."""
        self._left += count
