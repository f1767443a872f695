"""What the parts of `auto` share: the run, its threads, and the best tour so far."""

import numpy as np

from harness import Run
from harness_solvers.kernels.graph import Graph, city_tour
from harness_solvers.kernels.team import Team


class Effort:
    def __init__(self, run: Run, team: Team, graph: Graph, names: np.ndarray) -> None:
        """`names` holds the run's number for each of the graph's cities."""
        self.run, self.team = run, team
        self.best = np.arange(len(graph.cities), dtype=np.int32)
        self._length = np.inf
        self._graph, self._names = graph, names

    def offer(self, tour: np.ndarray) -> None:
        """Hand in a tour of the whole graph. One as short as the best takes its place."""
        length = self.run.offer(self._names[city_tour(self._graph, tour)])
        if length <= self._length:
            self.best, self._length = tour.copy(), length

    def take_steps(self, wanted: int) -> int:
        """Count up to `wanted` steps. Returns how many may be done: 0 when the run is over."""
        run = self.run
        if run.done:
            return 0
        if run.budget.steps:
            wanted = min(wanted, run.budget.steps - run.steps)
        run.step(wanted)
        return wanted
