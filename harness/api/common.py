"""What the verbs share."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from harness.analysis.comparison import Comparison
from harness.engine.engine import Engine
from harness.engine.records import Records, read_records
from harness.errors import InputError
from harness.report.tables import write_csvs
from harness.solver.registry import Choice, Registry
from harness.solver.solver import Solver

Folder = str | os.PathLike[str] | None
Plugins = Iterable[str | os.PathLike[str]]


def several(things: Any) -> list[Any]:
    """A list, from a list or from one solver, instance or path."""
    return list(things) if isinstance(things, list | tuple) else [things]


def folder_of(out: Folder) -> Path | None:
    return None if out is None else Path(out)


def choose_all(solvers: Iterable[str | Solver], plugins: Plugins) -> list[Choice]:
    registry, choices = Registry(several(plugins)), dict[str, Choice]()
    for choice in map(registry.choose, solvers):
        if choices.setdefault(choice.label, choice).code != choice.code:
            raise InputError(f"Two different solvers are named {choice.label!r}.")
    return list(choices.values())


@contextmanager
def even_if_stopped(engine: Engine, finish: Callable[[], None]) -> Iterator[None]:
    """Call `finish` after the block, also when Ctrl-C ends it: then with the workers stopped first."""
    try:
        yield
    except KeyboardInterrupt:
        engine.close()
        finish()
        raise
    engine.close()
    finish()


def results_of(engine: Engine) -> tuple[Comparison, Records]:
    records = read_records(engine.store.db)
    return Comparison(records.runs, records.planned), records


def publish(comparison: Comparison, records: Records, folder: Path) -> Path:
    """Write the three tables and the page. Returns the page."""
    write_csvs(comparison, folder)
    from harness.report.page import write_page  # matplotlib is slow to load.

    return write_page(comparison, records, folder)
