"""`tune`."""

import json
from dataclasses import asdict, dataclass, field
from typing import Any

import pandas as pd

from harness.analysis.comparison import Comparison
from harness.api.arguments import Folder, Plugins, choose_all, folder_of, several
from harness.api.common import even_if_stopped, publish, results_of
from harness.engine.engine import Resources, Watcher, open_engine
from harness.errors import InputError
from harness.files import write_file
from harness.problem.load import load_instances
from harness.solver.budget import Budget, duration
from harness.solver.solver import Solver
from harness.tuning.trials import Target
from harness.tuning.tuner import Effort, Record, find_winner, validate


@dataclass(frozen=True)
class Tuning:
    solver: str
    """The winner, as a SOLVER text."""
    params: dict[str, Any]
    verdict: str
    notes: list[str]
    trials: pd.DataFrame = field(repr=False)
    comparison: Comparison = field(repr=False)
    """The winner, the defaults and the paper's setting on fresh seeds."""


def tune(
    solver: str | Solver,
    instances: Any,
    *,
    budget: float | str | None = None,
    steps: int | None = None,
    trials: int = Effort.trials,
    seeds: int = Effort.seeds,
    strategy: str = Effort.strategy,
    out: Folder = None,
    plugins: Plugins = (),
    jobs: int | None = None,
    memory: str | int | None = None,
    pin: bool = False,
    scheduler: Any = None,
    watcher: Watcher | None = None,
    command: str | None = None,
) -> Tuning:
    """Search the parameters that `solver` leaves free for the lowest mean gap. Other arguments are as in `compare`."""
    allowance, effort = Budget.of(budget, steps), Effort(trials, seeds, strategy=strategy)
    (choice,) = choose_all([solver], plugins)
    effort.check(choice)
    if not (problems := load_instances(several(instances))):
        raise InputError("Tuning needs at least one instance.")
    names, record = [problem.name for problem in problems], Record()
    limit = f"steps={steps}" if steps else f"budget={allowance.seconds}"
    call = f"harness.tune({choice.label!r}, {names}, {limit}, trials={trials}, seeds={seeds}, strategy={strategy!r})"
    meta, results = {"commands": [command or call]}, list[Tuning]()

    with open_engine(folder_of(out), Resources(jobs, memory, pin, scheduler), watcher) as engine:
        target = Target(engine, choice, problems, allowance, seeds)
        runs = (effort.most_runs() + 13 * seeds) * len(problems)
        time = (
            f", or {duration(runs * allowance.seconds / engine.backend.slots)}"
            if allowance.seconds
            else ""
        )
        task = f"Tuning {choice.label} on {', '.join(names)} by {strategy}, at {allowance} a run"
        engine.watcher.say(f"{task}: at most {runs:,} runs{time}.")

        def finish() -> None:
            if not record.solver:
                engine.adopt([], [], meta)
            engine.store.set_meta("tuning", asdict(record))
            comparison, records = results_of(engine)
            table = pd.DataFrame(
                [{**trial.pop("params"), **trial} for trial in asdict(record)["trials"]]
            )
            results.append(
                Tuning(
                    record.solver, record.params, record.verdict, record.notes, table, comparison
                )
            )
            if folder := engine.store.folder:
                if record.solver:
                    best = {
                        "solver": record.solver,
                        "params": record.params,
                        "instances": names,
                        "budget": str(allowance),
                    }
                    write_file(
                        folder / "best.json",
                        json.dumps(best | {"verdict": record.verdict}, indent=2) + "\n",
                    )
                engine.watcher.say(f"Report: {publish(comparison, records, folder)}")
            engine.watcher.show(results[0])

        with even_if_stopped(engine, finish):
            validate(target, find_winner(target, effort, record), record, meta)
    return results[0]
