"""How the verbs that store runs finish."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from harness.analysis.comparison import Comparison
from harness.api.results import Results
from harness.engine.engine import Engine
from harness.engine.store.records import Records, read_records
from harness.problem.instance import Instance
from harness.report.tables import write_csvs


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


def results_of(engine: Engine, instances: Sequence[Instance] = ()) -> tuple[Results, Records]:
    records = read_records(engine.store.db)
    return Results(records), records


def publish(comparison: Comparison, records: Records, folder: Path) -> Path:
    """Write the three tables and the page. Returns the page."""
    write_csvs(comparison, folder)
    from harness.report.page import write_page  # matplotlib is slow to load.

    return write_page(comparison, records, folder)
