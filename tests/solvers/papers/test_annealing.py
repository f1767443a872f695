import collections
import itertools
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import harness
from harness_solvers.kernels import exx
from harness_solvers.kernels.annealing import (
    BEST,
    CURRENT,
    anneal,
    anneal_directed,
    mean_edge,
    start_walk,
)
from support import edges_of, run


def walk_on(instance, seed):
    return start_walk(
        SimpleNamespace(instance=instance, rng=np.random.default_rng(seed), offer=len)
    )


def costs_for(propose, n):
    if propose is anneal:
        return harness.load_instance(f"uniform:{n}")
    return harness.Instance.from_matrix(np.random.default_rng(n).integers(10**6, size=(n, n)))


@pytest.mark.parametrize("propose", [anneal, anneal_directed])
@given(n=st.integers(3, 40), heat=st.sampled_from([0.0, 1e4, 1e6]), seed=st.integers(0, 999))
def test_annealing_keeps_its_books(propose, n, heat, seed):
    instance = costs_for(propose, n)
    walk = walk_on(instance, seed)
    propose(instance.distances, walk, heat, 3000)
    assert walk.lengths[CURRENT] == walk.edges.sum() == instance.length(walk.tour)
    assert walk.lengths[BEST] == instance.length(walk.best) <= walk.lengths[CURRENT]


@pytest.mark.parametrize("propose", [anneal, anneal_directed])
def test_the_walk_samples_the_boltzmann_distribution(propose):
    instance, heat = costs_for(propose, 5), 3e5
    walk, seen = walk_on(instance, 0), collections.Counter()
    for _ in range(30_000):
        propose(instance.distances, walk, heat, 100)
        seen[walk.lengths[CURRENT]] += 1 / 30_000
    lengths = np.unique(
        [instance.length([0, *rest]) for rest in itertools.permutations(range(1, 5))]
    )
    weights = np.exp(-lengths / heat)
    assert [seen[length] for length in lengths] == pytest.approx(weights / weights.sum(), abs=0.01)


def test_forbidden_edges_do_not_set_the_temperature():
    costs = np.full((30, 30), np.inf)
    costs[np.arange(30), np.roll(np.arange(30), -1)] = 7
    assert mean_edge(SimpleNamespace(instance=harness.Instance.from_matrix(costs))) == 7


def test_the_thesis_schedule(backend):
    series = run(backend, "sa:t0=1000,alpha=0.5,r=100", "uniform:20", steps=1000).series[
        "temperature"
    ]
    assert [value for _, _, value in series] == [
        1000 * 0.5 ** ((steps - 1) // 100) for _, steps, _ in series
    ]


def plain_exx(first, second, city):
    one, two = (list(np.roll(tour, -1 - list(tour).index(city))) for tour in (first, second))
    while one[0] != two[0]:
        i, j = one.index(two[0]) + 1, two.index(one[0]) + 1
        one, two = one[i:] + one[:i][::-1], two[j:] + two[:j][::-1]
    return one, two


def fast_exx(instance, first, second, city):
    pair = exx.make_pair(len(first))
    exx.set_parents(pair, np.array(first, np.int32), np.array(second, np.int32))
    return exx.exchange(instance.distances, pair, city), *pair.tours


def test_the_exx_example():
    _, one, two = fast_exx(
        harness.load_instance("uniform:8"), np.arange(8), np.array([2, 5, 4, 1, 6, 7, 3, 8]) - 1, 1
    )
    assert [edges_of(one + 1), edges_of(two + 1)] == [
        edges_of([1, 2, 5, 4, 3, 8, 7, 6]),
        edges_of([1, 4, 5, 6, 7, 3, 2, 8]),
    ]


@given(n=st.integers(3, 30), seed=st.integers(0, 9999))
def test_exx_matches_the_plain_version_and_conserves_edges(n, seed):
    instance, generator = harness.load_instance(f"uniform:{n}"), np.random.default_rng(seed)
    parents = generator.permutation(n), generator.permutation(n)
    gain, *children = fast_exx(instance, *parents, seed % n)
    assert list(map(edges_of, children)) == list(map(edges_of, plain_exx(*parents, seed % n)))
    before, after = (
        collections.Counter(edge for tour in pair for edge in edges_of(tour))
        for pair in (parents, children)
    )
    assert before == after
    assert gain == instance.length(parents[0]) - instance.length(children[0])


@pytest.mark.parametrize("share", [0.5, 0.8])
def test_the_thesis_sa_starts_where_that_share_of_uphill_moves_pass(backend, share):
    # On this many cities, the edges of the random first tour are as long as any random edges.
    instance = harness.load_instance("uniform:1000")
    series = run(backend, f"sa-thesis:acceptance={share}", "uniform:1000", steps=10**6).series
    temperatures = np.array(series["temperature"])[:, 2]
    # Two random edges give way to two others.
    a, b, c, e = np.random.default_rng(0).integers(1000, size=(4, 20_000))
    d = instance.matrix.astype(float) / instance.scale
    added = d[a, c] + d[b, e] - d[a, b] - d[c, e]
    assert np.exp(-added[added > 0] / temperatures[0]).mean() == pytest.approx(share, abs=0.05)
    levels = np.log(temperatures / temperatures[0]) / np.log(0.99)
    assert levels == pytest.approx(levels.round(), abs=1e-6)
    assert temperatures[-1] < temperatures[0] / 50


def test_sa_ax_records_its_archive(backend):
    result = run(backend, "sa-ax:crossovers=1,start=0.99", "uniform:60", steps=40_000)
    lengths = [point[2] for point in result.series["archived length"]]
    assert len(lengths) >= 3
    assert min(lengths) >= result.length
    assert all(0 < point[2] < 1 for point in result.series["archived similarity"])
