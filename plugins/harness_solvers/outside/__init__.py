"""Other people's solvers, which are installed separately."""
