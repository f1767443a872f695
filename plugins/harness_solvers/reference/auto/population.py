"""One population of `auto`, on the whole graph or on a region, until it converges.

Beside its tours stands a champion, which starts as the best tour so far. Each generation it takes
whatever gains from one of them, and gives nothing back. So there is always a good tour to hand in,
and the population stays free to find a better basin. Only at the end does the champion join it.
"""

import math
from collections.abc import Callable

import numpy as np

from harness_solvers.kernels import candidates, lk, starts, threads
from harness_solvers.kernels.eax import ranked, tally
from harness_solvers.kernels.eax.population import blank_tours, put
from harness_solvers.kernels.graph import Graph
from harness_solvers.reference.auto.effort import Effort

# The nodes of all the tours that a thread works on between looks at the clock.
_START_BATCH_NODES, _BREEDING_BATCH_NODES = 30_000, 200_000
_LIKELY = 2  # A node's first edges in the ranking, which start no long chain.
_REACH = 200  # Places from a cut within which subtours are joined.
_CLOSING_IN = 0.1  # It is progress if the mean length makes up this share of its way to the best.
_HURRY = 0.3  # With this share of the breeding time so far left, the champion takes more:
_HURRIED_SUITORS = 6  # from this many tours, each generation.
_BLOCK_GENERATIONS = 1  # At most, for each tour. On a large graph they find small gains for ever.
_BLOCKS_STALL, _CHAMPION_STALL = 0.6, 0.4  # The later stages' shares of `stall`.
_CHAMPION_PAIRS = 2  # The champion's turn is about as much work as this many pairs.

Couples = tuple[np.ndarray, np.ndarray]
"""Rows of mothers, and of their fathers."""


class Nursery:
    """Makes start tours, and times them."""

    def __init__(self, effort: Effort, graph: Graph, ranking: np.ndarray) -> None:
        self._effort, self._graph = effort, graph
        run = effort.run
        near = candidates.priced(graph, ranking[:, : run.params.candidates])
        likely = np.ascontiguousarray(ranking[:, :_LIKELY])
        self._spaces = [
            (
                starts.make_greedy(near, run.params.noise),
                lk.make_search(near, run.params.depth, run.rng)._replace(likely=likely),
            )
            for _ in range(run.threads)
        ]
        self.seconds_a_tour = 0.0

    def make(self, count: int) -> np.ndarray:
        """A row a tour. There are fewer than `count` only if the time runs out."""
        run, n = self._effort.run, len(self._graph.cities)
        tours = np.empty((count, n), np.int32)
        seeds = run.rng.integers(2**64, size=count, dtype=np.uint64)
        batch, done, began = run.threads * (1 + _START_BATCH_NODES // n), 0, run.elapsed
        while done < count and not run.expired:
            self._fill(tours[done : done + batch], seeds[done:])
            done = min(count, done + batch)
            self.seconds_a_tour = (run.elapsed - began) / done
        return tours[:done]

    def top_up(self, tours: np.ndarray, count: int) -> np.ndarray:
        """These tours, cut or added to so that there are `count`."""
        return np.concatenate([tours[:count], self.make(max(0, count - len(tours)))])

    def _fill(self, tours: np.ndarray, seeds: np.ndarray) -> None:
        team, turn = self._effort.team, threads.counters(1)
        job = tours, seeds, turn, team.baton
        team(lambda thread: starts.fill_starts(self._graph, *self._spaces[thread], *job))


class Population:
    def __init__(
        self,
        effort: Effort,
        graph: Graph,
        ranking: np.ndarray,
        orders: np.ndarray,
        champion: np.ndarray,
    ) -> None:
        self._effort, self._graph = effort, graph
        run, team = effort.run, effort.team
        self._size, n = orders.shape
        self._began = run.elapsed
        self._tours = blank_tours(n, self._size + 1, np.int64)
        self._lengths = self._tours.length[:, 0]
        rows = np.array_split(np.arange(self._size), run.threads)
        team(lambda thread: ranked.put_rows(graph, self._tours, rows[thread], orders, team.baton))
        put(graph, self._tours, self._size, champion)
        self._tally = tally.make_tally(n, self._size)
        tally.count_edges(self._tally, orders, 1)
        near = candidates.priced(graph, ranking)
        self._breeders = [
            ranked.make_breeder(near, _REACH, self._tally, run.rng) for _ in range(run.threads)
        ]

    def converge(self, offer: Callable[[np.ndarray], None]) -> np.ndarray:
        """Offer each new best tour. Returns the best that was found without the champion."""
        stall = self._effort.run.params.stall
        self._effort.take_steps(1)  # So that a step count ends even if all the tours are alike.
        self._stage(False, stall, offer)
        self._stage(True, _BLOCKS_STALL * stall, offer)
        own_lengths = self._lengths[:-1]
        winner = self._tours.order[own_lengths.argmin()].copy()
        if self._lengths[-1] != own_lengths.min():
            self._replace(int(own_lengths.argmax()), self._tours.order[-1])
            self._stage(False, _CHAMPION_STALL * stall, offer)
            self._stage(True, _CHAMPION_STALL * stall, offer)
        offer(self._tours.order[self._lengths.argmin()])
        return winner

    def _replace(self, row: int, order: np.ndarray) -> None:
        tally.count_edges(self._tally, self._tours.order[row : row + 1], -1)
        put(self._graph, self._tours, row, order)
        tally.count_edges(self._tally, self._tours.order[row : row + 1], 1)

    def _stage(self, by_blocks: bool, stall: float, offer: Callable[[np.ndarray], None]) -> None:
        """Breed until `stall` generations in a row make no progress."""
        own, stalled = self._lengths[:-1], 0
        best, mean, record = own.min(), own.mean(), self._lengths.min()
        left = _BLOCK_GENERATIONS * self._size if by_blocks else math.inf
        while left and stalled < stall and own.max() > best and not self._effort.run.done:
            left -= 1
            self._generation(by_blocks)
            if self._effort.run.remaining < _HURRY * (self._effort.run.elapsed - self._began):
                self._feed_champion()
            old_best, old_mean, best, mean = best, mean, own.min(), own.mean()
            has_progressed = best < old_best or old_mean - mean > _CLOSING_IN * (old_mean - best)
            stalled = 0 if has_progressed else stalled + 1
            if min(best, self._lengths[-1]) < record:
                record = self._lengths.min()
                offer(self._tours.order[self._lengths.argmin()])

    def _feed_champion(self) -> None:
        """The time may end before the population converges, so take from its best tours now."""
        suitors = np.argsort(self._lengths[:-1])[:_HURRIED_SUITORS]
        nobody = suitors[:0], suitors[:0]
        others = [nobody] * (self._effort.run.threads - 1)
        self._breed([(np.full_like(suitors, self._size), suitors), *others], False)

    def _generation(self, by_blocks: bool) -> None:
        """Cross each tour with the next on a shuffled ring.

        A tour is edited while it is a mother, so threads that work at once each close their part
        of the ring into a ring of its own.
        """
        run, size = self._effort.run, self._size
        ring = run.rng.permutation(size)
        batches = 1 + size * len(self._graph.cities) // (_BREEDING_BATCH_NODES * run.threads)
        for batch in range(batches):
            first, stop = batch * size // batches, (batch + 1) * size // batches
            pairs = self._effort.take_steps(stop - first)
            if not pairs:
                return
            couples = self._couples(ring[first : first + pairs], ring[stop % size], batch == 0)
            self._breed(couples, by_blocks)

    def _couples(self, mothers: np.ndarray, next_father: int, with_champion: bool) -> list[Couples]:
        """Share out the work. The champion goes to the first thread, with one of its mothers."""
        count = self._effort.run.threads
        extra = _CHAMPION_PAIRS if with_champion else 0
        stops = [(thread + 1) * (len(mothers) + extra) // count - extra for thread in range(count)]
        couples, start = [], 0
        for stop in stops:
            stop = max(stop, 1)
            own = mothers[start:stop]
            fathers = np.concatenate([own[1:], [next_father] if count == 1 else own[:1]])
            if with_champion and start == 0:
                own, fathers = np.append(own, self._size), np.append(fathers, own[0])
            couples.append((own, fathers))
            start = stop
        return couples

    def _breed(self, couples: list[Couples], by_blocks: bool) -> None:
        team, breeders = self._effort.team, self._breeders
        graph, tours, children = self._graph, self._tours, self._effort.run.params.children

        def work(k: int) -> None:
            ranked.breed(graph, tours, breeders[k], *couples[k], children, by_blocks, team.baton)

        team(work)
        for breeder in breeders:
            tally.settle(self._tally, breeder.changes)
