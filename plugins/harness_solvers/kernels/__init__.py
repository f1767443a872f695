"""numba pieces that solvers share."""
