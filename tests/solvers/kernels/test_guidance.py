"""Penalties, alphas, assignments and candidate lists, against plain versions."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import minimum_spanning_tree

import harness
from harness_solvers.kernels import alpha, assignment, candidates
from harness_solvers.kernels.graph import BARRED, city_tour, cost, whole_graph

seeds = st.integers(0, 9999)


def random_edges(n, seed):
    """All pairs, in order of cost, and the same as a matrix."""
    ends = np.column_stack(np.triu_indices(n, 1)).astype(np.int32)
    ends = np.random.default_rng(seed).permutation(ends)
    costs, matrix = 100.0 + 10 * np.arange(len(ends)), np.zeros((n, n))
    matrix[ends[:, 0], ends[:, 1]] = costs
    return alpha.Edges(ends, costs), matrix


def directed(n, seed, dearest=50):
    matrix = np.random.default_rng(seed).integers(dearest, size=(n, n))
    matrix[0, 1], matrix[1, 0] = 0, 1
    return harness.Instance.from_matrix(matrix)


@given(n=st.integers(3, 30), seed=seeds)
def test_an_ascent_step_follows_the_degrees_of_the_shortest_tree(n, seed):
    edges, matrix = random_edges(n, seed)
    penalties, drift = np.random.default_rng(seed).uniform(-40, 40, n), np.zeros(n)
    tree = minimum_spanning_tree(np.triu(matrix + penalties + penalties[:, None], 1)).toarray() > 0
    excess = tree.sum(axis=0) + tree.sum(axis=1) - 2
    before = penalties.copy()
    alpha.ascend(edges, alpha.make_forest(n, edges), penalties, drift, np.full(n, 2.0))
    assert np.allclose(penalties - before, excess)


@given(n=st.integers(3, 9), seed=seeds)
def test_alpha_is_what_an_edge_adds_to_the_shortest_tree(n, seed):
    edges, matrix = random_edges(n, seed)
    shortest = minimum_spanning_tree(matrix).sum()
    for (a, b), found in zip(edges.ends, alpha.alphas(edges, n), strict=True):
        forced = matrix.copy()
        forced[a, b] = 1
        assert found == minimum_spanning_tree(forced).sum() - 1 + matrix[a, b] - shortest


@given(n=st.integers(3, 25), seed=seeds, dearest=st.sampled_from([2, 50, 10**6]))
def test_the_assignment_is_the_cheapest_and_its_penalties_prove_it(n, seed, dearest):
    instance = directed(n, seed, dearest)
    graph, state = whole_graph(instance), assignment.make_assignment(2 * n)
    for node in range(1, 2 * n, 2):
        assignment.assign(graph, state, node)
    matrix = instance.matrix + np.diag([np.inf] * n)
    successors = state.partners[1::2] // 2
    assert sorted(successors) == list(range(n))
    assert matrix[range(n), successors].sum() == matrix[linear_sum_assignment(matrix)].sum()
    reduced = graph.precision * matrix + graph.penalties[1::2, None] + graph.penalties[::2]
    assert reduced.min() == 0 == reduced[range(n), successors].max()


@given(n=st.integers(3, 12), seed=seeds, shift=st.integers(0, 23), way=st.sampled_from([1, -1]))
def test_a_tour_of_nodes_costs_what_its_cities_do_in_the_direction_of_travel(n, seed, shift, way):
    instance = directed(n, seed)
    graph, cities = whole_graph(instance), np.random.default_rng(seed).permutation(n)
    nodes = np.roll(np.column_stack([2 * cities, 2 * cities + 1]).ravel(), shift)[::way]
    total = sum(cost(graph, a, b) for a, b in zip(nodes, np.roll(nodes, 1), strict=True))
    assert total + n * BARRED == graph.precision * instance.length(cities)
    assert instance.length(city_tour(graph, nodes)) == instance.length(cities)


@given(n=st.integers(3, 12), seed=seeds)
def test_directed_lists_hold_the_cheapest_ways_out_and_in(n, seed):
    instance = directed(n, seed)
    graph = whole_graph(instance)
    near, count = candidates.cheapest(graph, 5), min(5, n - 1)
    matrix = graph.precision * (instance.matrix + np.diag([np.inf] * n))
    assert np.array_equal(near.costs[1::2, :count], np.sort(matrix)[:, :count])
    assert np.array_equal(near.costs[::2, :count], np.sort(matrix.T)[:, :count])
    assert (near.costs[:, count:] == BARRED).all()
    ends, _ = candidates.edges_of(near)
    listed = {frozenset((a, b)) for a, row in enumerate(near.cities) for b in row if a != b}
    assert len(ends) == len(listed)
    assert set(map(frozenset, ends)) == listed
