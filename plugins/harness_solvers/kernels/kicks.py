"""Chained Lin-Kernighan's step: a double bridge among near cities, and a descent from it."""

import numpy as np

from harness import inline, kernel
from harness_solvers.kernels import lk, rng
from harness_solvers.kernels.graph import BARRED, Costs, cost
from harness_solvers.kernels.ring import beside, between
from harness_solvers.kernels.team import enter_python, leave_python
from harness_solvers.kernels.tours import wide


@kernel
def kick_and_descend(d: Costs, s: lk.Search, walk: int, kicks: int, baton: np.ndarray) -> int:
    """Kick, descend, and undo both if the tour got longer. Returns the length gained."""
    leave_python(baton)
    gained = 0
    for _ in range(kicks):
        lk.forget(s)
        gain = _double_bridge(d, s, walk)
        gain += lk.descend(d, s, lk.ALL, lk.UNDOABLE)
        if gain < 0:
            lk.undo(s, 0)
        gained += max(gain, 0)
    enter_python(baton)
    return gained


@inline
def _wander(s: lk.Search, city: int, steps: int) -> int:
    for _ in range(steps + rng.below(s.stream, 2)):
        city = s.near.cities[city, rng.below(s.stream, s.near.cities.shape[1])]
    return city


@inline
def _free_edge(d: Costs, s: lk.Search, city: int) -> int:
    """The city, or the next one if the edge between them is fixed."""
    following = wide(beside(s.ring, city, True))
    return following if cost(d, city, following) == -BARRED else city


@inline
def _double_bridge(d: Costs, s: lk.Search, walk: int) -> int:
    """Cut after four cities that lie close, and turn the stretches A B C D into A D C B."""
    ring = s.ring
    a = _free_edge(d, s, lk.next_site(s))
    b = _free_edge(d, s, _wander(s, a, walk))
    c = _free_edge(d, s, _wander(s, b, walk))
    e = _free_edge(d, s, _wander(s, c, walk))
    if a == b or a == c or a == e or b == c or b == e or c == e:
        return 0
    if not between(ring, a, b, c, True):
        b, c = c, b
    if not between(ring, a, c, e, True):
        c, e = e, c
    if not between(ring, a, b, c, True):
        b, c = c, b
    a2, b2 = wide(beside(ring, a, True)), wide(beside(ring, b, True))
    c2, e2 = wide(beside(ring, c, True)), wide(beside(ring, e, True))
    lk.logged_flip(s, a, a2, e, e2)
    lk.logged_flip(s, a, e, c2, c)
    lk.logged_flip(s, e, c, b2, b)
    lk.logged_flip(s, c, b, a2, e2)
    for city in (a, b, c, e, a2, b2, c2, e2):
        lk.wake(s, city)
    removed = cost(d, a, a2) + cost(d, b, b2) + cost(d, c, c2) + cost(d, e, e2)
    added = cost(d, a, c2) + cost(d, e, b2) + cost(d, c, a2) + cost(d, b, e2)
    return removed - added
