"""One search: particles circling at their own speeds, whose order is the tour."""

from typing import NamedTuple

import numpy as np

from harness import Distances, distance, inline, kernel, routine
from harness_solvers.kernels import rng
from harness_solvers.kernels.machine import move
from harness_solvers.kernels.tours import after, at, before, wrap

CIRCUMFERENCE, SLOWEST, FASTEST = 100.0, 10.0, 30.0
RULES = ("mean", "random", "random-width", "sort")
_MEAN, _RANDOM, _RANDOM_WIDTH, _SORT = range(4)
_FAR = 1 << 61
LAST, BEST = 0, 1


class Rule(NamedTuple):
    kind: int
    dt: float
    width: float
    alpha: float
    beta: float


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
    positions, velocities = (
        generator.uniform(0, CIRCUMFERENCE, count),
        generator.uniform(SLOWEST, FASTEST, count),
    )
    order, fused = np.argsort(positions).astype(np.int32), bool((ends[:, 0] != ends[:, 1]).any())
    places, buckets = np.argsort(order).astype(np.int32), np.zeros(count + 2, np.int32)
    return Circle(
        ends,
        fused,
        positions,
        velocities,
        order,
        places,
        buckets,
        order.copy(),
        np.full(2, _FAR),
        rng.stream(generator),
    )


@kernel
def search(d: Distances, circle: Circle, rule: Rule, steps: int) -> int:
    """Do up to `steps` steps. Returns how many: fewer once all particles have one speed, and nothing can change."""
    count, lengths = len(circle.order), circle.lengths
    if lengths[LAST] == _FAR:
        lengths[LAST] = lengths[BEST] = _length(d, circle)
    for step in range(steps):
        slowest, fastest = np.inf, -np.inf
        for i in range(count):
            moved = circle.positions[i] + circle.velocities[i] * rule.dt
            circle.positions[i] = moved - CIRCUMFERENCE * np.floor(moved / CIRCUMFERENCE)
            slowest, fastest = (
                min(slowest, circle.velocities[i]),
                max(fastest, circle.velocities[i]),
            )
        if fastest - slowest < 1e-9:
            return step
        _sort(circle)
        length = _length(d, circle)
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
def _sort(circle: Circle) -> None:
    count, order, buckets, positions = (
        len(circle.order),
        circle.order,
        circle.buckets,
        circle.positions,
    )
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
    ends, order, best = circle.ends, circle.order, _FAR
    if not circle.fused:
        total, last = 0, ends[order[-1], 0]
        for particle in order:
            total, last = total + distance(d, last, ends[at(particle), 0]), ends[at(particle), 0]
        return total
    for flip in range(2):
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


@kernel
def best_flips(
    d: Distances, ends: np.ndarray, order: np.ndarray, costs: np.ndarray, flips: np.ndarray
) -> None:
    """Which particles face backwards in the tour that `_length` prices. `costs` is 2 by count by 2."""
    count, best, first, last = len(order), _FAR, 0, 0
    for start in range(2):
        costs[start, 0, start], costs[start, 0, 1 - start] = 0, _FAR
        for place in range(1, count):
            for flip in range(2):
                costs[start, place, flip] = _cheaper_entry(
                    d, ends, order, costs[start], place, flip
                )[0]
        for flip in range(2):
            total = costs[start, -1, flip] + distance(
                d, ends[order[-1], 1 - flip], ends[order[0], start]
            )
            if total < best:
                best, first, last = total, start, flip
    flips[-1] = last
    for place in range(count - 1, 0, -1):
        flips[place - 1] = _cheaper_entry(d, ends, order, costs[first], place, flips[place])[1]


@inline
def _cheaper_entry(
    d: Distances, ends: np.ndarray, order: np.ndarray, costs: np.ndarray, place: int, flip: int
) -> tuple[int, int]:
    entry, previous = ends[order[place], flip], order[place - 1]
    plain = costs[place - 1, 0] + distance(d, ends[previous, 1], entry)
    flipped = costs[place - 1, 1] + distance(d, ends[previous, 0], entry)
    return min(plain, flipped), int(flipped < plain)


@inline
def _newly_adjacent(circle: Circle, place: int) -> bool:
    """Whether the particle at this place and the next were apart a step ago."""
    count = len(circle.order)
    return (
        1
        < abs(
            circle.places[at(circle.order[place])]
            - circle.places[at(circle.order[after(place, count)])]
        )
        < count - 1
    )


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
            _adjust(circle, rule, wrap(place + 1 - size, count), size)
        size = 1


@routine
def _adjust(circle: Circle, rule: Rule, first: int, size: int) -> None:
    count, order, velocities, mean = len(circle.order), circle.order, circle.velocities, 0.0
    for k in range(size):
        mean += velocities[order[wrap(first + k, count)]] / size
    if rule.kind == _SORT:
        gap = size
        while gap > 1:  # Shell sort, so that the fastest leads.
            gap = max(1, gap // 3)
            for k in range(gap, size):
                speed, j = velocities[order[wrap(first + k, count)]], k
                while j >= gap and velocities[order[wrap(first + j - gap, count)]] > speed:
                    velocities[order[wrap(first + j, count)]] = velocities[
                        order[wrap(first + j - gap, count)]
                    ]
                    j -= gap
                velocities[order[wrap(first + j, count)]] = speed
    shared = (
        mean if rule.kind == _MEAN else SLOWEST + (FASTEST - SLOWEST) * rng.uniform(circle.stream)
    )
    rear = circle.positions[order[first]]
    span = (circle.positions[order[wrap(first + size - 1, count)]] - rear) % CIRCUMFERENCE
    spacing = min(span / (size - 1), rule.width * CIRCUMFERENCE / count)
    for k in range(size):
        particle = order[wrap(first + k, count)]
        own = velocities[particle]
        velocities[particle] = (
            rule.beta * (own + rule.alpha * (mean - own)) if rule.kind == _SORT else shared
        )
        if rule.kind == _RANDOM_WIDTH:
            circle.positions[particle] = (
                rear + (span - spacing * (size - 1)) / 2 + spacing * k
            ) % CIRCUMFERENCE
