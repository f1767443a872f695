"""A store's latest plan, read back as DataFrames."""

import json
import sqlite3
import zlib
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from harness.engine.store import schema
from harness.engine.store.writer import STORE_FILE
from harness.errors import InputError
from harness.solver.budget import Budget

_RUNS = """
SELECT experiment, solver, instance, seed, status, length, seconds, cpu_seconds, steps, threads, flags, peak_memory,
    n, optimum, budget_seconds, budget_steps, params, cpu, message, name, code, digest, plan.key, finished, output,
    facts AS machine, curve, series, tour
FROM plan JOIN runs ON runs.id = plan.run JOIN instances USING (digest) JOIN machines ON machines.id = runs.machine
ORDER BY cell, seed
"""


@dataclass
class Records:
    runs: pd.DataFrame
    """A row for each finished run of the plan. `curve` and `tour` are packed bytes."""
    planned: int
    points: dict[str, np.ndarray]
    """Coordinates for drawing, by instance digest."""
    meta: dict[str, Any]


def read_records(db: sqlite3.Connection) -> Records:
    runs = pd.read_sql_query(_RUNS, db)
    runs = runs.astype(
        dict.fromkeys(["length", "optimum", "budget_seconds", "budget_steps"], "float64")
    )
    pairs = zip(runs.budget_seconds.fillna(0), runs.budget_steps.fillna(0), strict=True)
    runs["budget"] = pd.Series(
        [str(Budget(seconds or None, int(steps) or None)) for seconds, steps in pairs], dtype=object
    )
    runs["best_seconds"] = np.array(
        [np.frombuffer(curve, "<f8")[-3] if curve else np.nan for curve in runs.curve]
    )
    drawings = db.execute("SELECT digest, points FROM instances WHERE points IS NOT NULL")
    return Records(
        runs,
        db.execute("SELECT count(*) FROM plan").fetchone()[0],
        {digest: np.frombuffer(points, "<f8").reshape(-1, 2) for digest, points in drawings},
        {name: json.loads(value) for name, value in db.execute("SELECT name, value FROM meta")},
    )


def open_records(folder: Path) -> Records:
    """Read a folder without changing it, even while a command is writing there."""
    if not schema.is_ready(folder / STORE_FILE):
        raise InputError(
            f"{folder} holds no results. Give the --out folder of a compare, tune or study."
        )
    with closing(schema.connect_read_only(folder / STORE_FILE)) as db:
        db.execute("BEGIN")
        return read_records(db)


def merged(parts: list[Records]) -> Records:
    if len(parts) == 1:
        return parts[0]
    runs = pd.concat(
        [part.runs for part in parts if len(part.runs)] or [parts[0].runs], ignore_index=True
    )
    points = {digest: drawing for part in parts for digest, drawing in part.points.items()}
    commands = [command for part in parts for command in part.meta.get("commands", [])]
    return Records(runs, sum(part.planned for part in parts), points, {"commands": commands})


def unpack_tour(packed: bytes) -> np.ndarray:
    return np.frombuffer(zlib.decompress(packed), "<i4")
