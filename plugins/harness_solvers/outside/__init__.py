"""Other people's solvers, which are installed separately."""

from harness import Solver
from harness_solvers.outside import fast_tsp

MODULES = ["fast_tsp"]


def solvers() -> list[Solver]:
    return list(fast_tsp.SOLVERS)
