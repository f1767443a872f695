import json
from pathlib import Path
from typing import Annotated

from typer import Argument

from harness.cli import options


def command(
    instance: options.Instance,
    tour: Annotated[Path, Argument(metavar="TOURFILE")],
    as_json: options.Json = False,
) -> None:
    """Check a tour, and give its length and gap."""
    from harness.problem.load import gap_percent, known_optimum, load_instance
    from harness.problem.read import read_tour

    problem = load_instance(instance)
    length, optimum = problem.length(read_tour(tour, problem.n)), known_optimum(problem)
    facts = {"length": length, "optimum": optimum, "gap_percent": gap_percent(length, optimum)}
    print(json.dumps(facts) if as_json else describe(length, optimum))


def describe(length: float, optimum: float | None) -> str:
    from harness.problem.load import gap_percent

    words = f"length {length if isinstance(length, int) else format(length, '.10g')}"
    if not optimum:
        return f"{words} (no optimum is known)"
    return (
        f"{words}, the optimum"
        if length == optimum
        else f"{words}, {gap_percent(length, optimum):.3f}% above the optimum {optimum}"
    )
