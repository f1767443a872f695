from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from harness.cli import options
from harness.files import slug


def command(
    solver: options.Solver,
    instances: Annotated[
        list[str], Argument(metavar="INSTANCE...", help="Several are tuned on their mean gap.")
    ],
    budget: options.Budget = None,
    steps: options.Steps = None,
    trials: Annotated[int, Option(metavar="N", help="Settings to try.")] = 60,
    seeds: Annotated[
        int, Option(metavar="N", help="Runs of each trial; finalists get 2N, and the last test 4N.")
    ] = 4,
    strategy: Annotated[str, Option(metavar="NAME", help="tpe, grid or guideline.")] = "tpe",
    out: Annotated[
        Path | None, Option(metavar="DIR", help="[default: reports/tune-SOLVER-INSTANCE]")
    ] = None,
    plugins: options.Plugins = None,
    jobs: options.Jobs = None,
    memory: options.Memory = None,
    pin: options.Pin = False,
    scheduler: options.Scheduler = None,
) -> None:
    """Find a solver's best parameters, and test them on fresh seeds."""
    from harness.api.tune import tune
    from harness.cli.display import Display

    folder = out or Path(
        "reports", slug("-".join(["tune", solver, *(Path(name).name for name in instances)]))
    )
    tuning = tune(
        solver,
        instances,
        budget=budget,
        steps=steps,
        trials=trials,
        seeds=seeds,
        strategy=strategy,
        out=folder,
        plugins=plugins or [],
        jobs=jobs,
        memory=memory,
        pin=pin,
        scheduler=scheduler,
        command=options.command_line(),
        watcher=Display(_show),
    )
    raise Exit(int(tuning.comparison.failed))


def _show(tuning: Any) -> None:
    from harness.cli.display import console
    from harness.report import terminal

    out = console()
    if tuning.solver:
        terminal.show_tables(tuning.comparison, out)
    for note in tuning.notes:
        out.print(terminal.plain(note))
    out.print(terminal.plain(tuning.verdict, "bold"))
    if tuning.solver:
        print(f"\n{tuning.solver}")
