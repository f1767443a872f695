"""Other people's solvers, which are installed separately."""

MODULES = ["fast_tsp"]
