"""`load_results`, and the results that `compare` returns."""

import os
from collections.abc import Iterable
from pathlib import Path

from harness.analysis.comparison import Comparison
from harness.engine.store.records import Records


class Results(Comparison):
    """A comparison, with all that it takes to export it."""

    def __init__(self, records: Records) -> None:
        super().__init__(records.runs, records.planned, records.meta)
        self.records = records

    def export(
        self, folder: str | os.PathLike[str], formats: str | Iterable[str] = ()
    ) -> list[Path]:
        """Write the tables, the report and these formats. Returns the paths written."""
        from harness.api.common import publish
        from harness.report import export

        kinds = export.kinds_from([formats] if isinstance(formats, str) else formats)
        page = publish(self, self.records, Path(folder))
        return [page, *export.export(self, self.records, Path(folder), kinds)]
