import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import harness
from harness import neighbours
from harness_solvers.kernels import lk, ring
from harness_solvers.kernels.greedy import greedy_tour
from harness_solvers.kernels.kicks import kick_and_descend
from harness_solvers.kernels.neighbours import quadrant
from harness_solvers.kernels.team import Team
from support import edges_of

flip, beside, between = map(harness.kernel, (ring.flip, ring.beside, ring.between))


@given(n=st.integers(3, 90), flat=st.booleans(), seed=st.integers(0, 9999))
def test_a_ring_behaves_like_a_list(n, flat, seed):
    generator, fast = np.random.default_rng(seed), ring.make_ring(n, flat)
    tour, read = generator.permutation(n).astype(np.int32), np.empty(n, np.int32)
    ring.load(fast, tour)
    for _ in range(60):
        i, j = sorted(generator.choice(n, 2, replace=False))
        flip(fast, *map(int, tour[[i, i + 1, j, (j + 1) % n]]))
        tour[i + 1 : j + 1] = tour[i + 1 : j + 1][::-1]
        ring.read(fast, read)
        assert edges_of(read) == edges_of(tour)
        a, b, c = generator.integers(n, size=3)
        assert [beside(fast, int(read[a]), way) for way in (True, False)] == [
            read[(a + 1) % n],
            read[a - 1],
        ]
        cities = [int(city) for city in read[[a, b, c]]]
        assert between(fast, *cities, True) == ((b - a) % n <= (c - a) % n)
        assert between(fast, *cities, False) == ((a - b) % n <= (a - c) % n)


@given(
    n=st.integers(3, 200),
    flat=st.booleans(),
    depth=st.sampled_from([0, 1, 6]),
    seed=st.integers(0, 999),
)
def test_the_gains_that_lk_reports_are_real(n, flat, depth, seed):
    instance, generator = (
        harness.load_instance(f"clustered:{n}:{seed}"),
        np.random.default_rng(seed),
    )
    search, tour = (
        lk.make_search(quadrant(instance, 8, 1), depth, generator, flat),
        generator.permutation(n).astype(np.int32),
    )
    lk.start(search, tour)
    gain = lk.descend(instance.distances, search, 10**9, False)
    gain += kick_and_descend(instance.distances, search, 3, 30, Team(1).baton)
    assert instance.length(lk.current(search)) == instance.length(tour) - gain


@pytest.mark.parametrize(
    "source", ["uniform:60", "clustered:900", np.repeat(np.arange(40.0), 40).reshape(-1, 2)]
)
def test_neighbour_lists_match_a_full_sort(source):
    instance = harness.load_instance(source)
    near, matrix = neighbours(instance, 7), instance.matrix + np.diag([2**40] * instance.n)
    assert np.array_equal(near.costs, np.sort(matrix)[:, :7])
    assert np.array_equal(near.costs, np.take_along_axis(matrix, near.cities, 1))


@pytest.mark.parametrize("source", ["clustered:700", "grid:9x9"])
def test_quadrant_lists_hold_the_nearest_of_each_quadrant(source):
    instance = harness.load_instance(source)
    for city, row in enumerate(quadrant(instance, 8, 2).cities):
        x, y = (instance.coords - instance.coords[city]).T
        assert len(set(row) - {city}) == 8
        for inside in (
            (x > 0) & (y >= 0),
            (x <= 0) & (y > 0),
            (x < 0) & (y <= 0),
            (x >= 0) & (y < 0),
        ):
            assert (
                sorted(instance.matrix[city, row[inside[row]]])[:2]
                == sorted(instance.matrix[city, inside])[:2]
            )


def test_greedy_matches_the_plain_version_where_all_edges_are_candidates():
    for seed in range(20):
        instance = harness.load_instance(f"uniform:7:{seed}")
        paths = [[city] for city in range(7)]
        while len(paths) > 1:
            joins = [
                (p[::s], q[::t], p, q)
                for p in paths
                for q in paths
                if p != q
                for s in (1, -1)
                for t in (1, -1)
            ]
            one, two, p, q = min(
                joins, key=lambda join, d=instance.matrix: d[join[0][-1], join[1][0]]
            )
            paths = [path for path in paths if path not in (p, q)] + [one + two]
        assert edges_of(greedy_tour(instance, neighbours(instance, 6))) == edges_of(paths[0])
