"""The store's format, and the checks that a file passes before anything writes to it."""

import sqlite3
from contextlib import closing
from pathlib import Path

from harness.errors import InputError

FORMAT = 1
APPLICATION_ID = int.from_bytes(b"TSPH")
SCHEMA = f"""
BEGIN;
CREATE TABLE meta (name TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE machines (id INTEGER PRIMARY KEY, facts TEXT NOT NULL UNIQUE);
CREATE TABLE instances (digest TEXT PRIMARY KEY, n INTEGER NOT NULL, optimum NUMERIC, points BLOB);
CREATE TABLE runs (
    id INTEGER PRIMARY KEY, key TEXT NOT NULL, cpu TEXT NOT NULL, machine INTEGER NOT NULL REFERENCES machines,
    name TEXT NOT NULL, code TEXT NOT NULL, params TEXT NOT NULL, threads INTEGER NOT NULL,
    digest TEXT NOT NULL REFERENCES instances, budget_seconds REAL, budget_steps INTEGER, seed INTEGER NOT NULL,
    status TEXT NOT NULL, message TEXT NOT NULL, flags TEXT NOT NULL, length NUMERIC, seconds REAL NOT NULL,
    cpu_seconds REAL NOT NULL, steps INTEGER NOT NULL, peak_memory INTEGER NOT NULL, finished TEXT NOT NULL,
    curve BLOB NOT NULL, series TEXT NOT NULL, output TEXT NOT NULL, tour BLOB,
    UNIQUE (key, cpu)
);
CREATE TABLE plan (
    key TEXT NOT NULL, cell INTEGER NOT NULL, experiment TEXT NOT NULL, solver TEXT NOT NULL, instance TEXT NOT NULL,
    run INTEGER REFERENCES runs
);
CREATE INDEX plan_by_key ON plan (key);
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT};
COMMIT;
"""


def connect_read_only(path: Path) -> sqlite3.Connection:
    # With no log beside it the file is whole, and `immutable` keeps SQLite from making one.
    logged = path.with_name(path.name + "-wal").exists()
    return sqlite3.connect(
        f"{path.resolve().as_uri()}?{'mode=ro' if logged else 'immutable=1'}", uri=True
    )


def is_ready(path: Path) -> bool:
    """True for a sound store, and False for a missing or empty one. Anything else is refused."""
    if not path.exists() or path.stat().st_size == 0:
        return False
    advice = "It was left as it is. Move it away, or choose another --out."
    try:
        with closing(connect_read_only(path)) as db:
            mark, version = (
                db.execute(f"PRAGMA {name}").fetchone()[0]
                for name in ("application_id", "user_version")
            )
            tables = {name for (name,) in db.execute("SELECT name FROM sqlite_schema")}
            if not (mark or version or tables):
                return False
            if mark != APPLICATION_ID:
                raise InputError(f"{path} is not a harness store. {advice}")
            if version > FORMAT:
                raise InputError(
                    f"{path} was written by a newer harness (format {version}; this one reads {FORMAT}). "
                    "It was left as it is. Upgrade to open it."
                )
            verdict = db.execute("PRAGMA quick_check(1)").fetchone()[0]
            if verdict != "ok" or not tables >= {"meta", "machines", "instances", "runs", "plan"}:
                raise sqlite3.DatabaseError("a table is missing" if verdict == "ok" else verdict)
    except sqlite3.DatabaseError as error:
        raise InputError(f"{path} is damaged ({' '.join(str(error).split())}). {advice}") from None
    return True
