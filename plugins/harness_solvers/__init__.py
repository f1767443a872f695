"""The built-in solvers. They are found through the same entry point as anyone's, and use the same public API."""

import harness
from harness_solvers import ga
from harness_solvers.ipso import parallel, serial


@harness.hookimpl
def harness_solvers() -> list[harness.Solver]:
    return [solver for module in (serial, parallel, ga) for solver in module.SOLVERS]
