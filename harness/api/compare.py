"""`compare`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from harness.analysis.comparison import Comparison
from harness.api.arguments import Folder, Plugins, choose_all, folder_of, several
from harness.api.common import even_if_stopped, publish, results_of
from harness.engine.engine import Engine, Resources, Watcher, open_engine
from harness.engine.plan import Job, make_cell, make_plan
from harness.errors import InputError
from harness.problem import catalog
from harness.problem.instance import Instance
from harness.problem.load import default_instances, load_instances
from harness.solver.budget import Budget, duration, whole
from harness.solver.registry import Choice

DEFAULT_SOLVERS = ("ipso", "lco-dc", "pva", "sa-ax", "cmx", "fmx", "sa", "ga")


def compare(
    solvers: Any = None,
    instances: Any = None,
    *,
    suite: str | None = None,
    budget: float | str | None = None,
    steps: int | None = None,
    seeds: int = 5,
    tune: int | None = None,
    out: Folder = None,
    plugins: Plugins = (),
    jobs: int | None = None,
    memory: str | int | None = None,
    pin: bool = False,
    scheduler: Any = None,
    watcher: Watcher | None = None,
    command: str | None = None,
) -> Comparison:
    """Run every solver on every instance with seeds 1 to `seeds`, and test the differences.

    `solvers` is a list of SOLVER texts or Solver objects, and `instances` a list of anything that `load_instance`
    takes. With `out`, runs are stored there and not repeated, and the tables and report are written. `scheduler`
    is a Dask address or Client. `tune` gives every solver that many trials on each instance first.
    """
    allowance, seed_list = Budget.of(budget, steps), range(1, whole("seeds", seeds, 1, 10**6) + 1)
    trials = None if tune is None else whole("tune", tune, 1, 10**6)
    choices = choose_all(DEFAULT_SOLVERS if solvers is None else several(solvers), plugins)
    sources = [
        *(() if instances is None else several(instances)),
        *(catalog.suite(suite) if suite else ()),
    ]
    problems = (
        default_instances() if instances is None and suite is None else load_instances(sources)
    )
    if not choices or not problems:
        raise InputError("A comparison needs at least one solver and one instance.")
    labels, names = [choice.label for choice in choices], [problem.name for problem in problems]
    limit = f"steps={steps}" if steps else f"budget={allowance.seconds}"
    meta = {
        "commands": [
            command or f"harness.compare({labels}, {names}, {limit}, seeds={seeds}, tune={tune})"
        ]
    }
    results: list[Comparison] = []

    with open_engine(folder_of(out), Resources(jobs, memory, pin, scheduler), watcher) as engine:
        most = engine.backend.most_threads
        cells = [
            make_cell(choice, problem, allowance, most)
            for problem in problems
            for choice in choices
        ]
        engine.watcher.say(f"Solvers: {', '.join(labels)}\nInstances: {', '.join(names)}")
        if trials:
            winners = _tune_all(engine, choices, problems, allowance, trials)
            cells = [make_cell(choice, problem, allowance, most) for choice, problem in winners]
        plan = make_plan(cells, seed_list)
        missing = engine.adopt(cells, plan, meta)
        engine.watcher.say(
            f"Plan: {seeds} seed{'s' * (seeds > 1)} at {allowance} a run, {describe_work(engine, plan, missing)}"
        )

        def finish() -> None:
            comparison, records = results_of(engine)
            results.append(comparison)
            engine.watcher.show(comparison)
            if engine.store.folder:
                engine.watcher.say(f"Report: {publish(comparison, records, engine.store.folder)}")

        with even_if_stopped(engine, finish):
            engine.run(missing)
    return results[0]


def describe_work(engine: Engine, plan: Sequence[Job], missing: Sequence[Job]) -> str:
    keys = {job.key for job in missing}
    stored = sum(job.key not in keys for job in plan)
    words = f"{len(plan):,} runs" + f", of which {stored:,} are already stored" * bool(stored)
    if not missing:
        return words + "."
    seconds = engine.expected_seconds(missing)
    time = (
        "The time depends on the solvers"
        if seconds is None
        else f"Expected: at most {duration(seconds)}"
    )
    return f"{words}, {engine.backend.slots} at a time. {time}, plus compiling on first use."


def _tune_all(
    engine: Engine, choices: list[Choice], problems: list[Instance], budget: Budget, trials: int
) -> list[tuple[Choice, Instance]]:
    from harness.tuning.tuner import Effort, tuned

    effort, winners = Effort(trials), []
    runs = effort.most_runs() * len(choices) * len(problems)
    time = (
        f", or {duration(runs * budget.seconds / engine.backend.slots)}" if budget.seconds else ""
    )
    engine.watcher.say(
        f"Tuning first: {trials} trials for each solver on each instance, at most {runs:,} runs{time}."
    )
    for problem in problems:
        for choice in choices:
            winner = tuned(engine, choice, problem, budget, effort)
            engine.watcher.say(f"On {problem.name}: {winner.label}")
            winners.append((replace(winner, label=choice.label), problem))
    return winners
