"""SplitMix64 random streams (Steele, Lea and Flood).

A stream is one row of an array, so each particle or island can own one.
"""

import numpy as np

from harness import inline

GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_LOW = np.uint64(0xFFFFFFFF)


def streams(rng: np.random.Generator, count: int) -> np.ndarray:
    """Rows are two cache lines apart, so that threads do not slow each other down."""
    rows = np.zeros((count, 16), np.uint64)
    rows[:, 0] = rng.integers(2**64, size=count, dtype=np.uint64)
    return rows


def stream(rng: np.random.Generator) -> np.ndarray:
    return streams(rng, 1)[0]


@inline
def mix(counter: np.uint64) -> np.uint64:
    z = (counter ^ (counter >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@inline
def bits(state: np.ndarray) -> np.uint64:
    state[0] += GOLDEN
    return mix(state[0])


@inline
def uniform(state: np.ndarray) -> float:
    """A float in [0, 1)."""
    return float(np.int64(bits(state) >> np.uint64(11))) * 2.0**-53


@inline
def scaled(word: np.uint64, bound: int) -> int:
    """The low 32 bits of `word` as a whole number in [0, bound)."""
    return int(np.int64(((word & _LOW) * np.uint64(bound)) >> np.uint64(32)))


@inline
def below(state: np.ndarray, bound: int) -> int:
    return scaled(bits(state), bound)


@inline
def shuffle(state: np.ndarray, items: np.ndarray, count: int) -> None:
    """Shuffle the first `count` items."""
    for i in range(count - 1, 0, -1):
        j = below(state, i + 1)
        items[i], items[j] = items[j], items[i]
