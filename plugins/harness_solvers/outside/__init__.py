"""Other people's solvers, which are installed separately."""

from harness import Solver
from harness_solvers.outside import fast_tsp, linkern, lkh, or_tools


def solvers() -> list[Solver]:
    """They are looked for at each call, since one may be installed or rebuilt meanwhile."""
    return [module.solver() for module in (lkh, linkern, or_tools, fast_tsp)]
