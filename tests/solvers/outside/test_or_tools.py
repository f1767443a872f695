import numpy as np
import pytest

from harness_solvers.outside import or_tools
from in_process import lengths_offered
from support import held_karp

pytest.importorskip("ortools")


@pytest.mark.parametrize("seed", [1, 2])
def test_it_finds_the_optimum_of_asymmetric_costs_from_any_start(seed):
    costs = np.random.default_rng(0).integers(1, 1000, (12, 12))
    goal = held_karp(costs)
    lengths = lengths_offered(or_tools.solver(), costs, goal=goal, seed=seed)
    assert lengths[-1] == goal
    assert lengths == sorted(lengths, reverse=True)
