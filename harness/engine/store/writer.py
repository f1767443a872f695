"""The SQLite file that holds every finished run, and the latest command's plan."""

import json
import sqlite3
import zlib
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import filelock
import numpy as np

from harness.engine.job import Result
from harness.engine.plan import Cell, Job
from harness.engine.store import schema
from harness.errors import InputError
from harness.problem.instance import Instance

STORE_FILE = "store.sqlite"
_DRAWN_CITIES = 200_000


class Store:
    """The one writer of a folder. With no folder, runs are kept in memory."""

    def __init__(self, folder: Path | None) -> None:
        self.folder = folder
        self._lock = None
        if folder is None:
            self.db = sqlite3.connect(":memory:")
            self.db.executescript(schema.SCHEMA)
            return
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._lock = filelock.FileLock(folder / ".lock")
            self._lock.acquire(blocking=False)
        except filelock.Timeout:
            raise InputError(
                f"Another harness command is using {folder}. Wait for it, or choose another --out."
            ) from None
        except OSError as error:
            raise InputError(
                f"Cannot use {folder} as the output folder: {error.strerror}."
            ) from None
        try:
            ready = schema.is_ready(folder / STORE_FILE)
            with self._saving():
                self.db = sqlite3.connect(folder / STORE_FILE, timeout=60)
                self.db.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;")
                if not ready:
                    self.db.executescript(schema.SCHEMA)
        except BaseException:
            self._lock.release()
            raise

    def close(self) -> None:
        self.db.close()
        if self._lock:
            self._lock.release()

    def find(self, key: str, cpus: Collection[str]) -> tuple[Any, ...] | None:
        """The id, status, length, seconds and curve of a run that need not be done again."""
        query = "SELECT cpu, id, status, length, seconds, curve FROM runs WHERE key = ?"
        rows = self.db.execute(query, (key,)).fetchall()
        return next(
            (row[1:] for row in rows if row[0] in cpus and row[2] not in ("crashed", "skipped")),
            None,
        )

    def message(self, key: str) -> str:
        return self.db.execute(
            "SELECT message FROM runs WHERE key = ? ORDER BY id DESC", (key,)
        ).fetchone()[0]

    def set_plan(
        self,
        cells: Sequence[Cell],
        plan: Sequence[Job],
        cpus: Collection[str],
        meta: dict[str, Any],
    ) -> list[Job]:
        """Make this the plan that reports show. Returns the jobs still to do."""
        place = {cell: number for number, cell in enumerate(cells)}
        missing: dict[str, Job] = {}
        with self._saving(), self.db:
            self.db.execute("DELETE FROM plan")
            self.db.execute("DELETE FROM meta")
            self.db.executemany(
                "INSERT INTO meta VALUES (?, ?)", [(k, json.dumps(v)) for k, v in meta.items()]
            )
            for job in plan:
                cell, key = job.cell, job.key
                if not (found := self.find(key, cpus)):
                    missing.setdefault(key, job)
                row = (
                    key,
                    place[cell],
                    cell.experiment,
                    cell.label,
                    cell.instance.name,
                    found and found[0],
                )
                self.db.execute("INSERT INTO plan VALUES (?, ?, ?, ?, ?, ?)", row)
        return list(missing.values())

    def set_meta(self, name: str, value: Any) -> None:
        with self._saving(), self.db:
            self.db.execute("INSERT OR REPLACE INTO meta VALUES (?, ?)", (name, json.dumps(value)))

    def add(self, job: Job, result: Result) -> None:
        setting = job.cell.setting
        with self._saving(), self.db:
            self._add_instance(job.cell.instance, setting.optimum)
            row = {
                "key": job.key,
                "cpu": result.machine["cpu"],
                "machine": self._machine(result.machine),
                "name": setting.name,
                "code": setting.code,
                "params": json.dumps(setting.params),
                "threads": setting.threads,
                "digest": setting.digest,
                "budget_seconds": setting.budget.seconds,
                "budget_steps": setting.budget.steps,
                "seed": job.seed,
                "status": result.status,
                "message": result.message.encode(errors="replace").decode(),
                "flags": " ".join(result.flags),
                "length": result.length,
                "seconds": result.seconds,
                "cpu_seconds": result.cpu_seconds,
                "steps": result.steps,
                "peak_memory": result.peak_memory,
                "finished": datetime.now(UTC).isoformat(timespec="seconds"),
                "curve": result.curve.astype("<f8").tobytes(),
                "series": json.dumps(result.series),
                "output": result.output,
                "tour": None
                if result.tour is None
                else zlib.compress(result.tour.astype("<i4").tobytes(), 1),
            }
            insert = f"INSERT OR REPLACE INTO runs ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})"
            run = self.db.execute(insert, list(row.values())).lastrowid
            self.db.execute("UPDATE plan SET run = ? WHERE key = ?", (run, job.key))

    def _machine(self, facts: dict[str, Any]) -> int:
        text = json.dumps(facts)
        self.db.execute("INSERT OR IGNORE INTO machines (facts) VALUES (?)", (text,))
        return self.db.execute("SELECT id FROM machines WHERE facts = ?", (text,)).fetchone()[0]

    def _add_instance(self, instance: Instance, optimum: float | None) -> None:
        if self.db.execute(
            "SELECT 1 FROM instances WHERE digest = ?", (instance.digest,)
        ).fetchone():
            return
        points = instance.display if instance.coords is None else instance.coords
        drawing = None
        if points is not None and instance.n <= _DRAWN_CITIES:
            east_north = (
                points[:, ::-1]
                if instance.weight_type in ("GEO", "GREAT_CIRCLE")
                else points[:, :2]
            )
            drawing = np.ascontiguousarray(east_north, "<f8").tobytes()
        self.db.execute(
            "INSERT INTO instances VALUES (?, ?, ?, ?)",
            (instance.digest, instance.n, optimum, drawing),
        )

    @contextmanager
    def _saving(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.DatabaseError as error:
            raise InputError(
                f"Cannot write the store in {self.folder} ({error}). Is the disk full? "
                "The runs stored so far are safe, and the same command finishes the rest."
            ) from None
