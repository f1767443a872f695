"""The code that a solver or a kernel depends on. It decides when a run or a kernel is stale."""
