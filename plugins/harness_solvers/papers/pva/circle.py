"""One search: particles circling at their own speeds, whose order is the tour."""

from typing import NamedTuple

import numpy as np

from harness import Distances, distance, inline, kernel, routine
from harness_solvers.kernels import rng
from harness_solvers.kernels.machine import move
from harness_solvers.kernels.tours import FAR, after, apart, at, before, wrap
from harness_solvers.papers.pva.rules import CIRCUMFERENCE, FASTEST, SLOWEST, Group, Rule, adjust

LAST, BEST = range(2)


class Circle(NamedTuple):
    ends: np.ndarray
    """Each particle's first and last city. They differ once it is a fused path."""
    fused: bool
    positions: np.ndarray
    velocities: np.ndarray
    order: np.ndarray
    places: np.ndarray
    """Each particle's place in the order of the step before."""
    buckets: np.ndarray
    best: np.ndarray
    lengths: np.ndarray
    """Of the edges between particles, in the last order and the best."""
    stream: np.ndarray


def make_circle(ends: np.ndarray, generator: np.random.Generator) -> Circle:
    count = len(ends)
    positions = generator.uniform(0, CIRCUMFERENCE, count)
    order = np.argsort(positions).astype(np.int32)
    return Circle(
        ends=ends,
        fused=bool((ends[:, 0] != ends[:, 1]).any()),
        positions=positions,
        velocities=generator.uniform(SLOWEST, FASTEST, count),
        order=order,
        places=np.argsort(order).astype(np.int32),
        buckets=np.zeros(count + 2, np.int32),
        best=order.copy(),
        lengths=np.full(2, FAR),
        stream=rng.stream(generator),
    )


@kernel
def search(d: Distances, circle: Circle, rule: Rule, steps: int) -> int:
    """Do up to `steps` steps. Returns how many: fewer once all particles have one speed."""
    count, lengths = len(circle.order), circle.lengths
    if lengths[LAST] == FAR:
        lengths[LAST] = lengths[BEST] = _length(d, circle)
    for step in range(steps):
        # 1. Advance the particles. Their new order is the tour.
        if not _advance(circle, rule.dt):
            return step
        _sort(circle)
        length = _length(d, circle)
        # 2. If it got shorter, keep together the particles that have just met.
        if length < lengths[LAST]:
            adjust_groups(circle, rule)
        if length < lengths[BEST]:
            lengths[BEST] = length
            move(circle.best, 0, circle.order, 0, count)
        lengths[LAST] = length
        for place in range(count):
            circle.places[at(circle.order[place])] = place
    return steps


@inline
def _advance(circle: Circle, dt: float) -> bool:
    """Returns whether the speeds differ, without which the order can never change."""
    slowest, fastest = np.inf, -np.inf
    for i in range(len(circle.order)):
        speed = circle.velocities[i]
        moved = circle.positions[i] + speed * dt
        circle.positions[i] = moved - CIRCUMFERENCE * np.floor(moved / CIRCUMFERENCE)
        slowest, fastest = min(slowest, speed), max(fastest, speed)
    return fastest - slowest >= 1e-9


@inline
def _sort(circle: Circle) -> None:
    """Order the particles by position: a bucket for each mean gap, then insertion sort."""
    order, buckets, positions = circle.order, circle.buckets, circle.positions
    count = len(order)
    scale = count / CIRCUMFERENCE
    for i in range(count + 2):
        buckets[i] = 0
    for i in range(count):
        buckets[at(int(positions[i] * scale) + 1)] += 1
    for i in range(count):
        buckets[i + 1] += buckets[i]
    for i in range(count):
        bucket = at(int(positions[i] * scale))
        order[at(buckets[bucket])] = i
        buckets[bucket] += 1
    for i in range(1, count):
        particle, place = order[i], i
        while place > 0 and positions[at(order[at(place - 1)])] > positions[at(particle)]:
            order[at(place)] = order[at(place - 1)]
            place -= 1
        order[at(place)] = particle


@routine
def _length(d: Distances, circle: Circle) -> int:
    """The edges between particles, with each fused particle facing the way that suits best."""
    ends, order = circle.ends, circle.order
    if not circle.fused:
        total, last = 0, ends[order[-1], 0]
        for particle in order:
            city = ends[at(particle), 0]
            total += distance(d, last, city)
            last = city
        return total
    best = FAR
    for flip in range(2):
        # The latest particle can be left by the city a or b, after a length of by_a or by_b.
        head = ends[order[0], flip]
        a = b = ends[order[0], 1 - flip]
        by_a = by_b = 0
        for place in range(1, len(order)):
            u, v = ends[at(order[place]), 0], ends[at(order[place]), 1]
            by_v = min(by_a + distance(d, a, u), by_b + distance(d, b, u))
            by_u = min(by_a + distance(d, a, v), by_b + distance(d, b, v))
            a, b, by_a, by_b = v, u, by_v, by_u
        best = min(best, by_a + distance(d, a, head), by_b + distance(d, b, head))
    return best


@inline
def _newly_adjacent(circle: Circle, place: int) -> bool:
    """Whether the particle at this place and the next were apart a step ago."""
    count = len(circle.order)
    one, other = circle.order[place], circle.order[after(place, count)]
    return apart(circle.places[at(one)], circle.places[at(other)], count)


@kernel
def adjust_groups(circle: Circle, rule: Rule) -> None:
    """Apply the rule to each run of newly adjacent particles."""
    count, origin, size = len(circle.order), 0, 1
    while origin < count and _newly_adjacent(circle, before(origin, count)):
        origin += 1
    for k in range(count):
        place = wrap(origin + k, count)
        if k < count - 1 and _newly_adjacent(circle, place):
            size += 1
            continue
        if size > 1:
            group = Group(circle.order, wrap(place + 1 - size, count), size)
            adjust(rule, group, circle.positions, circle.velocities, circle.stream)
        size = 1
