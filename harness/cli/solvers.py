import json
from typing import Annotated, Any

from typer import Argument

from harness.cli import options


def command(
    names: Annotated[
        list[str] | None, Argument(metavar="[NAME]...", help="Show only these.")
    ] = None,
    as_json: options.Json = False,
    plugins: options.Plugins = None,
) -> None:
    """List the solvers, with their parameters, defaults and papers."""
    from harness.api.arguments import find_solvers
    from harness.cli.display import console
    from harness.report.console import plain, table
    from harness.solver.params import spell

    registry = find_solvers(plugins or [])
    solvers = (
        [registry.choose(name).solver for name in names]
        if names
        else [s for s, _ in registry.solvers.values()]
    )
    if as_json:
        print(json.dumps(list(map(_facts, solvers)), indent=1, default=str))
        return
    out = console()
    for facts in map(_facts, solvers):
        out.print(plain(facts["name"], "bold") + plain(f"  {facts['description']}"))
        for title, words in (
            ("Paper", facts["paper"]),
            ("A step", facts["step"]),
            ("Limits", "; ".join(facts["limits"])),
        ):
            if words:
                out.print(plain(f"{title}: {words}"))
        if rows := [
            [p["name"], spell(p["default"]), p["allowed"], p["help"]] for p in facts["params"]
        ]:
            out.print(table(["parameter", "default", "allowed", "meaning"], rows, left=4))
        out.print()


def _facts(solver: Any) -> dict[str, Any]:
    from harness.solver.params import fields

    limits = {
        "symmetric costs only": solver.symmetric_only,
        "needs coordinates": solver.needs_coords,
        f"at most {solver.max_cities or 0:,} cities": solver.max_cities,
        "time budgets only": solver.timed_only,
        "a seed does not fix its tour": not solver.deterministic,
    }
    params = [
        {
            key: getattr(field, key)
            for key in ("name", "default", "allowed", "low", "high", "help", "tunable")
        }
        for field in fields(solver.params).values()
    ]
    facts = {
        key: getattr(solver, key)
        for key in ("name", "description", "paper", "step", "deterministic")
    }
    return facts | {"limits": [limit for limit, holds in limits.items() if holds], "params": params}
