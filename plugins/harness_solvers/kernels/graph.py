"""A symmetric problem with fixed edges, which stands for an instance or for a region of one.

Its nodes stand for cities, and a node may have a mate: the other end of an edge that every tour
keeps. Two kinds of problem take this form:

- A region of a tour. Each path that leaves the region and comes back is a fixed edge.
- Asymmetric costs, after Jonker and Volgenant. City c becomes the mates 2c, where a tour arrives,
  and 2c + 1, where it leaves. Other edges only join a leaving node to an arriving one.

A fixed edge costs -BARRED and an impossible one BARRED, so a search that only makes gains never
breaks either rule, and needs no other test. Kernels read a Graph or plain distances through `cost`.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from numba import types
from numba.extending import overload

from harness import Distances, Instance, distance, inline
from harness_solvers.kernels.tours import at, wide

BARRED = 1 << 55  # Longer than any tour, and a sum of a hundred of them still fits in 64 bits.
NO_MATE = -1
_MOST_PRECISION = 64


class Graph(NamedTuple):
    distances: Distances
    cities: np.ndarray
    """By node: its city."""
    mates: np.ndarray
    directed: bool
    penalties: np.ndarray
    """By node: what is added to each of its edges. It changes all tours' lengths alike."""
    precision: int
    """Distances are multiplied by this, so that a penalty can be a fraction of one."""


Costs: TypeAlias = Distances | Graph


def whole_graph(instance: Instance) -> Graph:
    directed = not instance.symmetric
    nodes = np.arange(2 * instance.n if directed else instance.n, dtype=np.int32)
    return Graph(
        distances=instance.distances,
        cities=nodes // 2 if directed else nodes,
        mates=nodes ^ 1 if directed else np.full_like(nodes, NO_MATE),
        directed=directed,
        penalties=np.zeros(len(nodes), np.int64),
        precision=_precision(instance),
    )


def _precision(instance: Instance) -> int:
    """As much as leaves every tour well short of BARRED."""
    if isinstance(instance.distances, np.ndarray):
        longest = float(np.iinfo(instance.distances.dtype).max)
    elif instance.coords is None:
        longest = float(instance.matrix.max())
    else:
        longest = instance.scale * float(np.ptp(instance.coords, axis=0).sum())
    return int(np.clip(BARRED / 4 / (instance.n * longest + 1), 1, _MOST_PRECISION))


def city_tour(graph: Graph, tour: np.ndarray) -> np.ndarray:
    """The cities of a tour of nodes, in the direction of travel."""
    if not graph.directed:
        return graph.cities[tour]
    first_arrival = tour[0] & 1
    travels_forward = tour[first_arrival + 1] == graph.mates[tour[first_arrival]]
    cities = graph.cities[tour[::2]]
    return cities if travels_forward else cities[::-1]


def cost(costs: Costs, a: int, b: int) -> int:
    """The cost of the edge between two nodes."""
    if isinstance(costs, Graph):
        return _graph_cost(costs, a, b)
    return distance(costs, a, b)


@overload(cost, jit_options={"forceinline": True, "_nrt": False}, strict=False)
def _compile_cost(costs: types.Type, a: types.Type, b: types.Type) -> Callable[..., int]:
    if getattr(costs, "instance_class", None) is Graph:
        return lambda costs, a, b: _graph_cost(costs, wide(a), wide(b))
    return lambda costs, a, b: distance(costs, a, b)


@inline
def _graph_cost(graph: Graph, a: int, b: int) -> int:
    if graph.mates[at(a)] == b:
        return -BARRED
    if graph.directed:
        if (a ^ b) & 1 == 0:
            return BARRED
        if b & 1:
            a, b = b, a
    length = distance(graph.distances, graph.cities[at(a)], graph.cities[at(b)])
    return graph.precision * length + graph.penalties[at(a)] + graph.penalties[at(b)]
