import itertools
from types import SimpleNamespace

import literal_ipso
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import harness
from harness_solvers.kernels import edges, rng
from harness_solvers.kernels.insertion import make_bench, padded
from harness_solvers.kernels.tours import measure, random_tours
from harness_solvers.papers import ga
from harness_solvers.papers.ipso.serial import advance
from harness_solvers.papers.ipso.swarm import make_swarm
from support import edges_of, run, two_cores

shares = st.sampled_from([0.0, 0.05, 0.5, 0.95, 1.0])


def test_the_thesis_example():
    instance = harness.load_instance("uniform:9")
    x, own, guide = (
        np.array(cities, np.int32) - 1 for cities in (range(1, 10), (7, 4, 9, 8), (6, 5, 4))
    )
    literal_ipso.update(instance.matrix, True, x, own, guide, np.zeros(9, bool))
    assert {frozenset(pair) for pair in [(7, 9), (9, 8), (6, 5), (5, 4)]} <= edges_of(x + 1)
    assert [city for city in x + 1 if city <= 3] == [1, 2, 3]


@given(
    n=st.integers(3, 140),
    c1=shares,
    c2=shares,
    symmetric=st.booleans(),
    top=st.sampled_from([3, 1000]),
    seed=st.integers(0, 999),
)
def test_the_kernel_makes_exactly_the_literal_search(n, c1, c2, symmetric, top, seed):
    generator = np.random.default_rng(seed)
    costs = generator.integers(top, size=(n, n))
    instance = harness.Instance.from_matrix(costs + costs.T * symmetric)
    params = SimpleNamespace(m=4, c1=c1, c2=c2)
    swarm = make_swarm(SimpleNamespace(instance=instance, params=params, rng=generator, offer=len))
    x = swarm.x[:, :n].copy()
    g = literal_ipso.search(
        instance.matrix, instance.symmetric, x, swarm.streams.copy(), c1, c2, 30
    )
    advance(instance.distances, swarm, make_bench(instance), 3, 30)
    assert np.array_equal(swarm.x[:, :n], x)
    assert list(swarm.lengths[:, 0]) == [instance.length(tour) for tour in x]
    assert swarm.lengths[:, 1].min() == instance.length(g)


@pytest.mark.parametrize(
    "form",
    [
        "ipso-local:k=11,",
        "ipso-sync:threads=1,",
        pytest.param("ipso-sync:threads=2,", marks=two_cores),
    ],
)
@pytest.mark.parametrize("instance", ["uniform:120", "grid:9x11"])
def test_these_forms_give_exactly_ipsos_tour(backend, form, instance):
    plain, other = (
        run(backend, f"{name}m=12,c1=0.4,c2=0.3", instance, seed=5, steps=700)
        for name in ("ipso:", form)
    )
    assert np.array_equal(plain.tour, other.tour)


@pytest.mark.parametrize("form", ["ipso-local:k=2,", "ipso-sync:threads=1,sync_interval=9,"])
def test_these_forms_make_another_search(backend, form):
    plain, other = (
        run(backend, f"{name}m=12,c1=0.4,c2=0.3", "uniform:120", steps=100)
        for name in ("ipso:", form)
    )
    assert plain.length != other.length


@two_cores
@pytest.mark.parametrize("form", ["rwl", "pc"])
def test_asynchronous_threads_share_g(backend, form):
    result = run(backend, f"ipso-async-{form}:m=8,c1=0.05,c2=0.95", "uniform:100", steps=100_000)
    assert (
        result.series["Dp"][-1][2] > 0.9
    )  # Two swarms that never talked would end on different tours.


@given(m=st.integers(2, 6), n=st.integers(3, 9), symmetric=st.booleans(), seed=st.integers(0, 999))
def test_the_diversity_series_follow_their_definitions(m, n, symmetric, seed):
    x, p = np.split(random_tours(np.random.default_rng(seed), 2 * m, n), 2)

    def share(a, b):
        ours, theirs = (
            edges_of(t) if symmetric else set(zip(t, np.roll(t, -1), strict=True)) for t in (a, b)
        )
        return len(ours & theirs) / n

    of_x, of_p, pairs = edges.links_of(x), edges.links_of(p), itertools.combinations(x, 2)
    assert edges.density(of_x, symmetric) == pytest.approx(np.mean([share(a, b) for a, b in pairs]))
    assert edges.similarity(of_x, of_p, symmetric) == pytest.approx(np.mean(list(map(share, x, p))))
    assert edges.similarity(of_x, of_p[:1], symmetric) == pytest.approx(
        np.mean([share(a, p[0]) for a in x])
    )


@given(n=st.integers(3, 30), m=st.integers(3, 9), symmetric=st.booleans(), seed=st.integers(0, 999))
def test_the_ga_keeps_its_books_and_its_best(n, m, symmetric, seed):
    generator = np.random.default_rng(seed)
    costs = generator.integers(100, size=(n, n))
    instance = harness.Instance.from_matrix(costs + costs.T * symmetric)
    tours, lengths = np.zeros((2, m, padded(n)), np.int32)
    tours[:, :n] = random_tours(generator, m, n)
    totals = np.array(
        [
            measure(instance.distances, tour, row, n)
            for tour, row in zip(tours, lengths, strict=True)
        ]
    )
    population = ga.Population(
        n, tours, lengths, totals, np.arange(m), np.zeros(m, np.int64), rng.stream(generator)
    )
    for _ in range(10):
        best = totals.min()
        ga.evolve(
            instance.distances,
            population,
            make_bench(instance),
            make_bench(instance),
            m - 1,
            m - 1,
            1,
        )
        assert list(totals) == [instance.length(tour[:n]) for tour in tours]
        assert totals.min() <= best
