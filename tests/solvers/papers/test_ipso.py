import itertools
from types import SimpleNamespace

import literal_ipso
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import harness
from harness_solvers.kernels import edges
from harness_solvers.kernels.insertion import marks
from harness_solvers.kernels.insertion.paths import make_bench
from harness_solvers.kernels.tours import random_tours
from harness_solvers.papers import ga
from harness_solvers.papers.ipso.serial import advance
from harness_solvers.papers.ipso.swarm import P, X, make_swarm
from support import edges_of, run, two_cores

shares = st.sampled_from([0.0, 0.05, 0.5, 0.95, 1.0])


def random_matrix(n, top, symmetric, seed):
    costs = np.random.default_rng(seed).integers(top, size=(n, n))
    return harness.Instance.from_matrix(costs + costs.T if symmetric else costs)


def fake_run(instance, seed, **params):
    generator, params = np.random.default_rng(seed), SimpleNamespace(**params)
    return SimpleNamespace(instance=instance, params=params, rng=generator, offer=len)


def assert_literal_search(instance, c1, c2, seed, steps=30):
    swarm = make_swarm(fake_run(instance, seed, m=4, c1=c1, c2=c2))
    fast = swarm.x.cities[:, : instance.n]
    x, p, streams = fast.astype(np.int32), fast.astype(np.int32), swarm.streams.copy()
    g = literal_ipso.search(instance.matrix, instance.symmetric, x, p, streams, c1, c2, steps)
    advance(instance.distances, swarm, make_bench(instance), 3, steps)
    assert np.array_equal(fast, x)
    assert list(swarm.lengths[:, X]) == [instance.length(tour) for tour in x]
    assert swarm.lengths[:, P].min() == instance.length(g)


@harness.kernel
def marked_lanes(set_of_cities, marked, cities, start):
    marks.mark(set_of_cities, marked, len(marked))
    return marks.marked_lanes(set_of_cities, cities, start)


def test_the_thesis_example():
    instance = harness.load_instance("uniform:9")
    x, own, guide = (
        np.array(cities, np.int32) - 1 for cities in (range(1, 10), (7, 4, 9, 8), (6, 5, 4))
    )
    literal_ipso.update(instance.matrix, True, x, own, guide, np.zeros(9, np.int8))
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
    assert_literal_search(random_matrix(n, top, symmetric, seed), c1, c2, seed)


@pytest.mark.parametrize(("c1", "c2"), [(0.7, 0.05), (0.05, 0.95)])
@pytest.mark.parametrize("source", ["grid:30x40", "uniform:2100"])
def test_it_does_so_over_several_pages_and_stretches(source, c1, c2):
    assert_literal_search(harness.load_instance(source), c1, c2, 0, steps=400)


@pytest.mark.parametrize("n", [70, 1024, 2500, 20_000])
@pytest.mark.parametrize("city_type", [np.int16, np.int32])
def test_marks_answer_for_a_block_of_cities(n, city_type):
    cities = np.random.default_rng(n).permutation(n).astype(city_type)
    marked = np.flatnonzero(np.random.default_rng(0).random(n) < 0.5).astype(city_type)
    mask = marked_lanes(marks.make_marks(n), marked, cities, 5)
    assert [mask >> lane & 1 for lane in range(64)] == list(np.isin(cities[5:69], marked))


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
    result = run(backend, f"ipso-async-{form}:m=8,c1=0.05,c2=0.95", "uniform:100", steps=30_000)
    # Two swarms that never talked would end on different tours.
    assert result.series["Dp"][-1][2] > 0.9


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
    instance = random_matrix(n, 100, symmetric, seed)
    pop, bench = ga.make_population(fake_run(instance, seed, m=m)), make_bench(instance)
    for _ in range(10):
        best = pop.lengths.min()
        ga.evolve(instance.distances, pop, bench, m - 1, m - 1, 1)
        assert list(pop.lengths) == [instance.length(tour[:n]) for tour in pop.tours.cities]
        assert pop.lengths.min() <= best


@pytest.mark.parametrize("solver", ["ipso", "ipso-local"])
def test_counting_particles_makes_the_same_search_in_m_times_the_steps(backend, solver):
    setting = f"{solver}:m=7,c1=0.7,c2=0.05"
    by_swarm = run(backend, setting, "uniform:80", steps=300)
    by_particle = run(backend, f"{setting},step=particle", "uniform:80", steps=7 * 300 + 6)
    assert list(by_particle.tour) == list(by_swarm.tour)
