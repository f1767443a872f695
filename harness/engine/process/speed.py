"""How fast this machine is just now. It is stored with each run, so that reports can see drift."""

import time

import numpy as np

from harness.jit import kernel

_ROUNDS = 20_000
_TRIES = 3
_TABLE = np.random.default_rng(0).integers(4096, size=4096, dtype=np.uint32)


def measure() -> float:
    """Millions of rounds of fixed work in a second. The best try counts, so a wait does not."""
    seconds = []
    for _ in range(_TRIES):
        began = time.perf_counter()
        _work(_TABLE, _ROUNDS)
        seconds.append(time.perf_counter() - began)
    return _ROUNDS / min(seconds) / 1e6


@kernel
def _work(table: np.ndarray, rounds: int) -> int:
    """Look-ups and arithmetic, as in a local search. They keep a core's units busy, so the work
    slows when its clock does, and also when it is shared with another thread."""
    last = len(table) - 1
    a, b, c, d = 1, 2, 3, 4
    for turn in range(rounds):
        a = (table[a] + turn) & last
        b = (table[b] ^ turn) & last
        c = (table[c] - turn) & last
        d = (table[d] + a * b + c) & last
    return a + b + c + d
