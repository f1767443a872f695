import dataclasses
import json
import sys
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from harness.cli import options
from harness.cli.score import describe
from harness.errors import InputError
from harness.files import write_file


def command(
    solver: options.Solver,
    instance: options.Instance,
    budget: options.Budget = None,
    steps: options.Steps = None,
    seed: Annotated[int, Option(metavar="N")] = 1,
    out: Annotated[
        Path | None, Option(metavar="FILE.tour", help="Save the tour as a TSPLIB file.")
    ] = None,
    as_json: options.Json = False,
    plugins: options.Plugins = None,
    memory: options.Memory = None,
    pin: options.Pin = False,
) -> None:
    """Run one solver once."""
    from harness.api.solve import solve
    from harness.problem.write import tour_text

    if out and out.is_dir():
        raise InputError(f"--out must be a file, and {out} is a folder.")
    found = solve(
        solver,
        instance,
        budget=budget,
        steps=steps,
        seed=seed,
        plugins=plugins or [],
        memory=memory,
        pin=pin,
    )
    if found.output.strip() not in found.message:
        print(found.output.rstrip(), file=sys.stderr)
    if found.status != "ok" or found.flags:
        print(
            f"{' '.join([found.status, *found.flags]).removeprefix('ok ')}: {found.message}".rstrip(
                ": "
            ),
            file=sys.stderr,
        )
    if as_json:
        facts = dataclasses.asdict(found) | {
            "tour": None if found.tour is None else (found.tour + 1).tolist()
        }
        print(json.dumps({name: value for name, value in facts.items() if name != "output"}))
    elif found.length is not None:
        work = f"{found.seconds:.3f} s, {found.steps:,} steps"
        print(f"{solver} on {found.instance}: {describe(found.length, found.optimum)}; {work}")
    if out and found.tour is not None:
        write_file(
            out,
            tour_text(
                found.tour, found.instance, f"Length {found.length}, by {solver} with seed {seed}"
            ),
        )
    raise Exit(int(found.status in ("invalid", "crashed")))
