"""How runs got on over time."""

import json

import numpy as np
import pandas as pd

SECONDS, STEPS, VALUE = range(3)


def best_so_far(packed: bytes) -> np.ndarray:
    """A run's `curve` as rows of seconds, steps and length."""
    return np.frombuffer(packed, "<f8").reshape(-1, 3)


def recorded(runs: pd.DataFrame) -> dict[str, list[np.ndarray]]:
    """Each recorded series: for every run that has it, rows of seconds, steps and value."""
    found: dict[str, list[np.ndarray]] = {}
    for text in runs.series:
        for name, points in json.loads(text).items():
            found.setdefault(name, []).append(np.array(points))
    return found


def axis_of(runs: pd.DataFrame) -> int:
    return SECONDS if runs.budget_seconds.notna().all() else STEPS


def held(points: np.ndarray, axis: int, grid: np.ndarray, before: float) -> np.ndarray:
    """The latest value at each moment of `grid`; `before` until there is one."""
    return np.append(points[:, VALUE], before)[
        np.searchsorted(points[:, axis], grid, side="right") - 1
    ]


def gaps_over(runs: pd.DataFrame, axis: int, grid: np.ndarray) -> np.ndarray:
    """A row for each run with a tour: its gap at each moment, or infinity before its first tour."""
    runs = runs[runs.length.notna() & (runs.reference > 0)]
    lengths = np.array(
        [held(best_so_far(curve), axis, grid, np.inf) for curve in runs.curve]
    ).reshape(-1, len(grid))
    return np.maximum(0, 100 * (lengths / runs.reference.to_numpy()[:, None] - 1))


def time_to(runs: pd.DataFrame, target: float, axis: int) -> np.ndarray:
    """When each run that was started first had a tour no longer than `target`; infinity if never."""
    times = []
    for curve in runs.curve[runs.status != "skipped"]:
        points = best_so_far(curve)
        reached = points[points[:, VALUE] <= target * (1 + 1e-12), axis]
        times.append(reached[0] if len(reached) else np.inf)
    return np.array(times)
