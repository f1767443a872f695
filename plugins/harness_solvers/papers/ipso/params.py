"""IPSO's parameters, and defaults that follow the amount of work that the budget buys."""

import math
from typing import Any, Self

import pydantic

from harness import Budget, Instance, Params, param

# Table 4.6 of the thesis.
THESIS_SETTINGS = {
    name: {"m": m, "c1": c1, "c2": c2}
    for name, m, c1, c2 in [
        ("eil51", 128, 0.7, 0.05), ("kroA100", 64, 0.7, 0.05), ("kroA200", 64, 0.7, 0.05), ("tsp225", 32, 0.7, 0.05),
        ("pr299", 32, 0.7, 0.05), ("pr439", 8, 0.7, 0.05), ("rat575", 16, 0.05, 0.9), ("d657", 4, 0.05, 0.9),
        ("u724", 4, 0.05, 0.95), ("pr1002", 4, 0.05, 0.95),
    ]
}  # fmt: skip
_UNTIMED_SIZE = 32


class IpsoParams(Params):
    m: int | None = param(None, 1, 4096, log=True, tune=(2, 512), help="Particles")
    c1: float | None = param(
        None, 0, 1, log=True, tune=(0.01, 1), help="Longest path from p, as a share of the tour"
    )
    c2: float | None = param(
        None, 0, 1, log=True, tune=(0.01, 1), help="Longest path from g, as a share of the tour"
    )

    def automatic(self, instance: Instance, budget: Budget) -> dict[str, Any]:
        """Follow p if there are steps enough for that to converge, and otherwise g. docs/solvers/ipso.md has more."""
        n, threads = instance.n, getattr(self, "threads", 1)
        seconds = (budget.seconds or 0) * threads
        plenty = seconds / (2 * (n / 500) ** 2.4)
        fixed = self.m or (_UNTIMED_SIZE if budget.steps else 0)
        fewest = max(getattr(self, "k", 0) + 1, threads)
        m = fixed or min(1024, max(3, fewest, 8 * plenty**0.8))
        steps = budget.steps or seconds / (m * (6e-7 + 3.3e-9 * n))
        if steps >= 0.45 * n**2 / m**0.25:
            c1, c2 = 0.7, 0.05
        else:
            c1, c2, m = 0.025, 0.6, min(1024, 60 * plenty)
        if fixed:  # Not rounded to the threads, or ipso-sync would no longer repeat ipso's search.
            return {"m": max(fixed, fewest), "c1": c1, "c2": c2}
        shares = max(
            round(m / threads), math.ceil(max(2, fewest) / threads)
        )  # As many for each thread.
        return {"m": shares * threads, "c1": c1, "c2": c2}


class LocalParams(IpsoParams):
    k: int = param(2, 1, 4095, tune=False, help="Neighbours on the ring: even, or m-1")

    @pydantic.model_validator(mode="after")
    def _check_ring(self) -> Self:
        if self.m is not None and self.k != self.m - 1 and (self.k % 2 or self.k >= self.m):
            raise ValueError(
                f"k={self.k} is not allowed: with m={self.m} it must be even and below m, or {self.m - 1}."
            )
        return self


class ParallelParams(IpsoParams):
    threads: int = param(2, 1, 1024, help="Threads that share the particles")


class SyncParams(ParallelParams):
    sync_interval: int = param(
        1, 1, 100_000, log=True, tune=(1, 100), help="Steps between updates of g"
    )
