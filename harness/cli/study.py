from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from harness.cli import options


def command(
    file: Annotated[Path, Argument(metavar="FILE.toml")],
    scale: Annotated[
        str, Option(metavar="NAME", help="quick, or paper for the paper's own settings.")
    ] = "quick",
    out: Annotated[
        Path | None, Option(metavar="DIR", help="[default: reports/FILE, or reports/FILE-paper]")
    ] = None,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Check the file, print its cost, and stop.")
    ] = False,
    plugins: options.Plugins = None,
    jobs: options.Jobs = None,
    memory: options.Memory = None,
    pin: options.Pin = False,
    scheduler: options.Scheduler = None,
) -> None:
    """Run the experiments in a study file, and judge its claims."""
    from harness.api.study import run_study, study_cost
    from harness.cli.display import Display

    if dry_run:
        print(study_cost(file, scale=scale, plugins=plugins or []))
        return
    results = run_study(
        file,
        scale=scale,
        out=out or Path("reports", file.stem + "-paper" * (scale == "paper")),
        plugins=plugins or [],
        jobs=jobs,
        memory=memory,
        pin=pin,
        scheduler=scheduler,
        watcher=Display(_show),
        command=options.command_line(),
    )
    raise Exit(int(results.comparison.failed))


def _show(results: Any) -> None:
    from harness.cli.display import console
    from harness.report.terminal import plain, table

    out = console()
    for frame in (results.figures, results.claims):
        if len(frame):
            out.print(
                table(list(frame.columns), frame.to_numpy().tolist(), left=len(frame.columns))
            )
            out.print()
    for warning in results.warnings:
        out.print(plain(warning, "yellow"))
    out.print(plain(results.verdict, "bold"))
