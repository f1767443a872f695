import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import harness
from harness.study.model import read_study
from harness_solvers.papers.pva.circle import BEST, adjust_groups, make_circle, search
from harness_solvers.papers.pva.merging import fuse, unfold
from harness_solvers.papers.pva.rules import RULES, Rule
from support import ROOT, edges_of, held_karp, run

SPEEDS = np.array([10.0, 12, 29, 14, 20, 17, 24, 26])


def adjusted(rule, order=(0, 1, 4, 2, 5, 3, 6, 7)):
    """By default 1, 4, 2, 5, 3 and 6 are newly adjacent, and 0 and 7 are in no group."""
    circle = make_circle(
        np.repeat(np.arange(8, dtype=np.int32), 2).reshape(8, 2), np.random.default_rng(0)
    )
    circle.places[:], circle.order[:], circle.velocities[:] = np.arange(8), order, SPEEDS
    circle.positions[circle.order] = np.arange(8) * 12.0
    adjust_groups(circle, Rule(RULES.index(rule), 1.0, 0.08, 0.25, 0.5))
    assert list(circle.velocities[[0, 7]]) == [10, 26]
    return circle.velocities[circle.order[1:7]], circle.positions[circle.order[1:7]]


def test_mean_gives_each_group_its_own_mean():
    assert adjusted("mean")[0] == pytest.approx([SPEEDS[1:7].mean()] * 6)
    assert adjusted("mean", (0, 1, 3, 2, 4, 5, 6, 7))[0] == pytest.approx(
        [13, 13, 24.5, 24.5, 17, 24]
    )


def test_random_gives_one_shared_speed():
    speeds, positions = adjusted("random")
    assert len(set(speeds)) == 1
    assert 10 <= speeds[0] < 30
    assert speeds[0] != pytest.approx(SPEEDS[1:7].mean())
    assert list(np.diff(positions)) == [12] * 5


def test_random_width_also_packs_the_group():
    speeds, positions = adjusted("random-width")
    assert len(set(speeds)) == 1
    assert np.diff(positions) == pytest.approx([1] * 5)


def test_sort_puts_the_fastest_in_front_and_damps():
    rising = np.sort(SPEEDS[1:7])
    assert adjusted("sort")[0] == pytest.approx(0.5 * (rising + 0.25 * (rising.mean() - rising)))


@given(seed=st.integers(0, 999))
def test_fused_particles_keep_shared_edges_and_face_the_best_way(seed):
    instance, generator = harness.load_instance("uniform:12"), np.random.default_rng(seed)
    first = generator.permutation(12).astype(np.int32)
    second = np.concatenate([first[:3], first[7:10], first[3:7][::-1], first[10:]])
    particles = fuse([first, second])
    circle = make_circle(particles.ends, generator)
    search(instance.distances, circle, Rule(1, 1.0, 0.1, 0.9, 1.0), 5)
    tour = unfold(instance.distances, particles, circle.ends, circle.best)
    assert edges_of(first) & edges_of(second) <= edges_of(tour)
    paths = [particles.cities[particles.starts[i] : particles.starts[i + 1]] for i in circle.best]
    every_way = [
        np.concatenate(ways) for ways in itertools.product(*([path, path[::-1]] for path in paths))
    ]
    inside = sum(instance.matrix[path[:-1], path[1:]].sum() for path in paths)
    assert (
        instance.length(tour)
        == min(map(instance.length, every_way))
        == circle.lengths[BEST] + inside
    )


def test_merging_finds_the_optimum_of_twenty_cities_and_beats_not_merging(backend):
    optimum = held_karp(harness.load_instance("uniform:20").matrix)
    assert read_study(ROOT / "studies" / "particle-velocity.toml").best == {"uniform:20": optimum}

    def lengths(solver):
        runs = [run(backend, solver, "uniform:20", seed=seed, steps=300_000) for seed in range(5)]
        return [each.length for each in runs]

    merged = lengths("pva")
    assert min(merged) == optimum
    assert max(merged) < min(lengths("pva:merge=false"))
