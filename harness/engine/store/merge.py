"""One store from the latest plans of several."""

import sqlite3
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from harness.engine.store.file import STORE_FILE, is_ready, reading
from harness.engine.store.revisions import Revision, read_revisions
from harness.engine.store.writer import Store
from harness.errors import InputError


def write_merged(folders: Sequence[Path], target: Path, meta: Mapping[str, Any]) -> None:
    """Give `target` a plan that joins those of `folders`. It keeps any runs that it had."""
    if target.resolve() not in [folder.resolve() for folder in folders] and _has_own_runs(target):
        raise InputError(
            f"{target} holds results of its own. Name it among the folders, or choose another --out."
        )
    sources = [_copy_of(folder) for folder in folders]  # The target may be one of them.
    with closing(Store(target)) as store, store.saving():
        store.clear_plan(meta)
        merger = _Merger(store)
        for source in sources:
            with closing(source):
                merger.add(source)


def _has_own_runs(folder: Path) -> bool:
    if not is_ready(folder / STORE_FILE):
        return False
    with reading(folder) as db:
        was_merged = db.execute("SELECT 1 FROM meta WHERE name = 'sources'").fetchone()
        return not was_merged and db.execute("SELECT 1 FROM runs").fetchone() is not None


def _copy_of(folder: Path) -> sqlite3.Connection:
    copy = sqlite3.connect("")  # A temporary file.
    with reading(folder) as db:
        db.backup(copy)
    copy.row_factory = sqlite3.Row
    return copy


class _Merger:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._next_cell = 0
        self._copied: dict[tuple[str, str, int | None], int] = {}

    def add(self, source: sqlite3.Connection) -> None:
        instances = source.execute("SELECT * FROM instances")
        self._store.db.executemany("INSERT OR IGNORE INTO instances VALUES (?, ?, ?, ?)", instances)
        machines = {
            number: self._store.machine_id(facts)
            for number, facts in source.execute("SELECT id, facts FROM machines")
        }
        revisions = {
            number: self._revision(revision) for number, revision in read_revisions(source).items()
        }

        def rows(query: str, *values: object) -> list[dict[str, Any]]:
            found = [dict(row) for row in source.execute(query, values)]
            for row in found:
                del row["id"]
                row["machine"] = machines[row["machine"]]
                row["revision"] = revisions.get(row["revision"])
            return found

        first_cell = self._next_cell
        for entry in map(dict, source.execute("SELECT * FROM plan")):
            entry["cell"] += first_cell
            self._next_cell = max(self._next_cell, entry["cell"] + 1)
            if entry["run"] is not None:
                (run,) = rows("SELECT * FROM runs WHERE id = ?", entry["run"])
                tries = rows("SELECT * FROM set_aside WHERE key = ? ORDER BY id", run["key"])
                entry["run"] = self._run(run, tries)
            self._store.insert("plan", entry)

    def _revision(self, theirs: Revision) -> int:
        revisions = self._store.revisions
        for ours in revisions.by_id.values():
            if ours.whole_code == theirs.whole_code:
                return ours.id
        files = theirs.planned_files, theirs.late_files
        return revisions.add(theirs.code, theirs.search_path, *files).id

    def _run(self, run: dict[str, Any], earlier_tries: list[dict[str, Any]]) -> int:
        """Copy a run with its earlier tries. Where two folders have it, the first one's stands."""
        identity = _identity(run)
        if identity not in self._copied:
            for earlier in earlier_tries:
                if _identity(earlier) == identity and not self._id_in("set_aside", earlier):
                    self._add(earlier)
            self._copied[identity] = self._add(run)
        return self._copied[identity]

    def _add(self, run: dict[str, Any]) -> int:
        return self._id_in("runs", run) or self._store.add_row(run)

    def _id_in(self, table: str, run: dict[str, Any]) -> int | None:
        """Finds this very try, if an earlier merge copied it."""
        query = f"""
            SELECT id FROM {table} WHERE key = :key AND cpu = :cpu AND revision IS :revision
            AND finished = :finished AND seconds = :seconds
        """
        found = self._store.db.execute(query, run).fetchone()
        return found[0] if found else None


def _identity(run: Mapping[str, Any]) -> tuple[str, str, int | None]:
    return run["key"], run["cpu"], run["revision"]
