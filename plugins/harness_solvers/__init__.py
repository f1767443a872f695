"""The built-in solvers. They are found through the same entry point as anyone's, and use the same public API."""

from importlib import import_module

import harness

_MODULES = """
    ipso.serial ipso.parallel lco.plain lco.divided pva.solver sa_ax cmx.solver sa ga eax chained_lk auto fast_tsp
    classics.construction classics.local_search classics.aco classics.pso
""".split()


@harness.hookimpl
def harness_solvers() -> list[harness.Solver]:
    return [solver for name in _MODULES for solver in import_module(f"{__name__}.{name}").SOLVERS]
