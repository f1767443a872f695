import numpy as np
import pytest

import harness
from harness_solvers.classics.fuzzy_pso import decode
from support import edges_of, run

COSTS = np.random.default_rng(0).integers(1, 10**8, (40, 40))
INSTANCES = [harness.load_instance("uniform:40"), harness.load_instance(COSTS)]


@pytest.mark.parametrize("instance", INSTANCES)
def test_nearest_neighbor_matches_the_plain_version(backend, instance):
    found = run(backend, "nearest-neighbor", instance, steps=1).tour
    tour = [found[0]]
    while len(tour) < 40:
        tour.append(
            min(set(range(40)) - set(tour), key=lambda city: instance.matrix[tour[-1], city])
        )
    assert list(found) == tour


@pytest.mark.parametrize("rule", ["nearest", "farthest", "cheapest"])
@pytest.mark.parametrize("instance", INSTANCES)
def test_insertion_matches_the_plain_version(backend, instance, rule):
    found = run(backend, f"insertion:rule={rule}", instance, steps=1).tour
    d, tour = instance.matrix.astype(int), [found[0]]

    def cheapest(city):
        return min(
            (d[tour[i - 1], city] + d[city, tour[i]] - d[tour[i - 1], tour[i]], i)
            for i in range(len(tour))
        )

    keys = {
        "nearest": lambda c: d[tour, c].min(),
        "farthest": lambda c: -d[tour, c].min(),
        "cheapest": cheapest,
    }
    while len(tour) < 40:
        city = min(set(range(40)) - set(tour), key=keys[rule])
        tour.insert(cheapest(city)[1], city)
    assert edges_of(found) == edges_of(tour)


def test_hill_climbing_ends_where_no_2_opt_move_gains(backend):
    tour = run(backend, "hill-climb:candidates=39", INSTANCES[0], steps=1).tour
    d, onward = INSTANCES[0].matrix, np.roll(tour, -1)
    gains = (
        d[tour, onward][:, None]
        + d[tour, onward]
        - d[np.ix_(tour, tour)]
        - d[np.ix_(onward, onward)]
    )
    assert np.triu(gains, 1).max() <= 0


def test_a_fuzzy_matrix_decodes_from_its_strongest_edge():
    wants, tour = (
        np.array([[9, 1, 2, 3], [1, 0, 5, 4], [1, 2, 0, 3], [2, 8, 1, 0]], np.float32),
        np.zeros(4, np.int32),
    )
    decode(wants, tour)
    assert list(tour) == [3, 1, 2, 0]


@pytest.mark.parametrize("name", ["swap-pso:m=30", "fuzzy-pso:m=30", "aco:ants=10", "tabu"])
def test_more_steps_give_a_shorter_tour(backend, name):
    brief, long = (run(backend, name, "uniform:60", steps=steps).length for steps in (1, 4000))
    assert long < brief


def test_random_search_gives_the_best_of_as_many_uniform_tours(backend):
    instance = harness.load_instance("uniform:12")
    tours = np.random.default_rng(0).permuted(np.tile(np.arange(12), (5000, 1)), axis=1)
    bests = np.array([instance.length(tour) for tour in tours]).reshape(-1, 50).min(axis=1)
    ours = [run(backend, "random-search", "uniform:12", seed=k, steps=50).length for k in range(20)]
    assert np.mean(ours) == pytest.approx(bests.mean(), rel=0.05)
