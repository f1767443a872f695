"""Start tours, ranked breeding and regions, on graphs with fixed edges."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import harness
from harness_solvers.kernels import candidates, regions, rng, starts
from harness_solvers.kernels.eax import ranked, tally
from harness_solvers.kernels.eax.population import blank_tours, put
from harness_solvers.kernels.graph import NO_MATE, cost, whole_graph
from harness_solvers.kernels.team import Team
from support import edges_of

seeds = st.integers(0, 9999)


def some_graph(kind, n, generator):
    if kind == "directed":
        return whole_graph(harness.Instance.from_matrix(generator.integers(99, size=(n, n))))
    graph = whole_graph(harness.Instance.from_coords(generator.random((n, 2))))
    graph.penalties[:] = generator.integers(-(10**9), 10**9, size=n)
    if kind == "region":
        tour = generator.permutation(n).astype(np.int32)
        return regions.cut_out(graph, tour, np.arange(4 * n // 5)).graph
    return graph


def greedy_tours(graph, near, count, generator):
    greedy, stream = starts.make_greedy(near, 3), rng.stream(generator)
    orders = np.empty((count, len(graph.cities)), np.int32)
    for order in orders:
        starts.build(graph, greedy, order, stream)
    return orders


def free_length(graph, order):
    """The cost of a tour's free edges, once it is seen to keep the graph's rules."""
    assert sorted(order) == list(range(len(graph.cities)))
    fixed = {frozenset(pair) for pair in enumerate(graph.mates) if pair[1] != NO_MATE}
    assert fixed <= edges_of(order)
    free = edges_of(order) - fixed
    assert not graph.directed or all(sum(edge) % 2 for edge in free)
    return sum(cost(graph, *edge) for edge in free)


@given(
    kind=st.sampled_from(["plain", "region", "directed"]),
    n=st.integers(15, 200),
    reach=st.sampled_from([2, 200]),
    seed=seeds,
)
def test_breeding_keeps_tours_lengths_and_counts_true(kind, n, reach, seed):
    generator, size = np.random.default_rng(seed), 4
    graph = some_graph(kind, n, generator)
    near, nodes = candidates.cheapest(graph, 6), len(graph.cities)
    tours, counts = blank_tours(nodes, size + 1, np.int64), tally.make_tally(nodes, size)
    for row, order in enumerate(greedy_tours(graph, near, size + 1, generator)):
        put(graph, tours, row, order)
    tally.count_edges(counts, tours.order[:size], 1)
    breeder, before = ranked.make_breeder(near, reach, counts, generator), tours.length.copy()
    for by_blocks in (False, True, False):
        fathers = generator.integers(size, size=size + 1)
        mothers = np.arange(size + 1)
        ranked.breed(graph, tours, breeder, mothers, fathers, 3, by_blocks, Team(1).baton)
        tally.settle(counts, breeder.changes)
    assert (tours.length <= before).all()
    for row, order in enumerate(tours.order):
        assert tours.length[row, 0] == free_length(graph, order)
        assert np.array_equal(tours.places[row, order], np.arange(nodes))
        beside = np.sort(np.column_stack([np.roll(order, 1), np.roll(order, -1)]))
        assert np.array_equal(tours.links[row].reshape(-1, 2)[order], beside)
    tally.count_edges(counts, tours.order[:size], -1)
    assert not counts.counts.any()


@given(n=st.integers(15, 80), seed=seeds)
def test_a_region_changes_the_whole_tour_by_what_it_gains(n, seed):
    generator = np.random.default_rng(seed)
    graph, tour = some_graph("plain", n, generator), generator.permutation(n).astype(np.int32)
    region = regions.cut_out(graph, tour, generator.permutation(n)[: generator.integers(12, n + 1)])
    as_it_is = np.arange(len(region.places))
    if len(as_it_is) >= 4:
        [order] = greedy_tours(region.graph, candidates.cheapest(region.graph, 3), 1, generator)
        gain = free_length(region.graph, as_it_is) - free_length(region.graph, order)
        spliced = regions.splice(region, tour, order)
        assert free_length(graph, spliced) == free_length(graph, tour) - gain


@given(parts=st.integers(1, 9), seed=seeds)
def test_a_partition_is_even_and_leaves_no_point_out(parts, seed):
    generator = np.random.default_rng(seed)
    found = regions.partition(generator.random((900, 2)), parts, generator)
    assert len(found) == parts
    assert sorted(np.concatenate(found)) == list(range(900))
    assert np.ptp([len(part) for part in found]) <= 2
