from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from harness.cli import options


def command(
    solvers: Annotated[
        list[str] | None,
        Option(
            "--solver",
            "-s",
            metavar="SOLVER",
            help="Repeat for more.  [default: one a paper, sa and ga]",
        ),
    ] = None,
    instances: Annotated[
        list[str] | None,
        Option(
            "--instance",
            "-i",
            metavar="INSTANCE",
            help="Repeat for more.  [default: kroA100, pr439, pr1002]",
        ),
    ] = None,
    suite: Annotated[
        str | None, Option(metavar="NAME", help="A named set of instances: thesis or default.")
    ] = None,
    budget: options.Budget = None,
    steps: options.Steps = None,
    seeds: Annotated[int, Option(metavar="N", help="Runs of each solver on each instance.")] = 5,
    tune: Annotated[
        int | None, Option(metavar="N", help="First give each solver N trials on each instance.")
    ] = None,
    out: Annotated[
        Path, Option(metavar="DIR", help="Where the store, tables and report go.")
    ] = Path("reports/compare"),
    plugins: options.Plugins = None,
    jobs: options.Jobs = None,
    memory: options.Memory = None,
    pin: options.Pin = False,
    scheduler: options.Scheduler = None,
) -> None:
    """Give solvers equal time, and test the differences."""
    from harness.api.compare import compare
    from harness.cli.display import Display, console
    from harness.report import terminal

    comparison = compare(
        solvers or None,
        instances or None,
        suite=suite,
        budget=budget,
        steps=steps,
        seeds=seeds,
        tune=tune,
        out=out,
        plugins=plugins or [],
        jobs=jobs,
        memory=memory,
        pin=pin,
        scheduler=scheduler,
        command=options.command_line(),
        watcher=Display(lambda results: terminal.show(results, console())),
    )
    raise Exit(int(comparison.failed))
