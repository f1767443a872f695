"""Outside programs as solvers: how one is run, and how it is declared in TOML."""

from harness.solver.external.declaration import solvers

__all__ = ["solvers"]
