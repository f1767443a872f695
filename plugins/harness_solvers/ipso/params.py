"""IPSO's parameters, and defaults that follow the amount of work that the budget buys."""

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


class IpsoParams(Params):
    m: int | None = param(None, 1, 4096, log=True, tune=(2, 512), help="Particles")
    c1: float | None = param(None, 0, 1, log=True, tune=(0.01, 1), help="Longest path from p, as a share of the tour")
    c2: float | None = param(None, 0, 1, log=True, tune=(0.01, 1), help="Longest path from g, as a share of the tour")

    def automatic(self, instance: Instance, budget: Budget) -> dict[str, Any]:
        n = instance.n
        if budget.seconds is None:
            m, explore = 32, (budget.steps or 0) >= 0.1 * n**2
        else:
            updates = getattr(self, "threads", 1) * budget.seconds / (2e-7 + 1e-9 * n)
            explore = updates >= 4 * n**2
            m = round(min(1024, max(4, updates / (0.5 * n**2 if explore else 0.1 * n**2))))
        m = max(m, getattr(self, "k", 0) + 1, getattr(self, "threads", 1))
        return {"m": m, "c1": 0.7, "c2": 0.05} if explore else {"m": m, "c1": 0.05, "c2": 0.95}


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
    sync_interval: int = param(1, 1, 100_000, log=True, tune=(1, 100), help="Steps between updates of g")
