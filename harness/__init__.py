"""Fair comparison of TSP solvers. This module is the whole public API.

Names load on first use, so that `harness --help` does not wait for numba or pandas.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from harness.api.bound import bound
    from harness.api.compare import compare
    from harness.api.results import Results, load_results
    from harness.api.solve import solve
    from harness.api.study import run_study
    from harness.api.tune import tune
    from harness.errors import InputError
    from harness.jit import inline, kernel, routine
    from harness.problem.instance import Instance
    from harness.problem.load import load_instance, load_set
    from harness.problem.metric import Distances, distance, tour_length
    from harness.problem.neighbours import Neighbours, neighbours
    from harness.solver.budget import Budget
    from harness.solver.external.executable import Executable
    from harness.solver.external.workspace import Workspace
    from harness.solver.hooks import hookimpl
    from harness.solver.params import Params, param
    from harness.solver.run import Run
    from harness.solver.solver import Solver

_HOMES = {
    "Budget": "solver.budget",
    "Distances": "problem.metric",
    "Executable": "solver.external.executable",
    "InputError": "errors",
    "Instance": "problem.instance",
    "Neighbours": "problem.neighbours",
    "Params": "solver.params",
    "Results": "api.results",
    "Run": "solver.run",
    "Solver": "solver.solver",
    "Workspace": "solver.external.workspace",
    "bound": "api.bound",
    "compare": "api.compare",
    "distance": "problem.metric",
    "hookimpl": "solver.hooks",
    "inline": "jit",
    "kernel": "jit",
    "load_instance": "problem.load",
    "load_set": "problem.load",
    "load_results": "api.results",
    "neighbours": "problem.neighbours",
    "param": "solver.params",
    "routine": "jit",
    "run_study": "api.study",
    "solve": "api.solve",
    "tour_length": "problem.metric",
    "tune": "api.tune",
}
__all__ = [
    "Budget",
    "Distances",
    "Executable",
    "InputError",
    "Instance",
    "Neighbours",
    "Params",
    "Results",
    "Run",
    "Solver",
    "Workspace",
    "bound",
    "compare",
    "distance",
    "hookimpl",
    "inline",
    "kernel",
    "load_instance",
    "load_set",
    "load_results",
    "neighbours",
    "param",
    "routine",
    "run_study",
    "solve",
    "tour_length",
    "tune",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'harness' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"harness.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
