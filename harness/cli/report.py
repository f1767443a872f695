import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

Best = Annotated[
    Path | None, Option(metavar="FILE", help="Best known values: a CSV of instance, length.")
]
Reported = Annotated[
    Path | None,
    Option(
        metavar="FILE",
        help="Published results: a CSV of solver, instance, and length or mean, sd, runs.",
    ),
]


def command(
    folders: Annotated[list[Path], Argument(metavar="DIR...", help="Several are merged.")],
    out: Annotated[
        Path | None, Option(metavar="DIR", help="[default: DIR, or reports/merged for several]")
    ] = None,
    export: Annotated[
        list[str] | None,
        Option(metavar="KIND", help="latex, markdown, pdf, svg, png, tours, ioh or all."),
    ] = None,
) -> None:
    """Write the tables and report from stored runs, and export them."""
    from harness.analysis.comparison import Comparison
    from harness.api.common import publish
    from harness.cli.display import console
    from harness.engine.store.records import merged, open_records
    from harness.report import export as exports
    from harness.report import terminal

    kinds = exports.kinds_from(export or [])
    records = merged([open_records(folder) for folder in folders])
    comparison = Comparison(records.runs, records.planned)
    target = out or (folders[0] if len(folders) == 1 else Path("reports/merged"))
    terminal.show(comparison, console())
    for path in [
        publish(comparison, records, target),
        *exports.export(comparison, records, target, kinds),
    ]:
        print(f"Wrote {path}", file=sys.stderr)
