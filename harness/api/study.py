"""`study`."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from harness.api.arguments import Folder, Plugins, folder_of, several
from harness.api.common import even_if_stopped, results_of
from harness.api.compare import describe_work
from harness.engine.engine import Engine, Resources, Watcher, open_engine
from harness.engine.plan import Cell, make_cell, make_plan
from harness.engine.store.records import Records
from harness.problem.instance import Instance
from harness.problem.text import about
from harness.report.tables import write_csv, write_csvs
from harness.solver.registry import Registry
from harness.study.expand import Part, expand
from harness.study.model import Study, read_study
from harness.study.results import StudyResults, assess
from harness.tuning.tuner import tuned


def run_study(
    file: str | os.PathLike[str],
    *,
    scale: str = "quick",
    out: Folder = None,
    plugins: Plugins = (),
    jobs: int | None = None,
    memory: str | int | None = None,
    pin: bool = False,
    scheduler: Any = None,
    watcher: Watcher | None = None,
    command: str | None = None,
) -> StudyResults:
    """Run the experiments in a study file and judge its claims. Other arguments are as in `compare`."""
    path, call = Path(file), command or f"harness.run_study({str(file)!r}, scale={scale!r})"
    study, parts = _load(path, scale, plugins)
    with about(path):
        instances = {
            name: part.load(name, path.parent) for part in parts for name in part.instances
        }
    results: list[StudyResults] = []

    with open_engine(folder_of(out), Resources(jobs, memory, pin, scheduler), watcher) as engine:
        with about(path):  # Every setting is checked before the first run.
            groups = [_cells(engine, replace(part, effort=None), instances) for part in parts]
        engine.watcher.say(_cost(study, scale, parts))
        groups = [
            _cells(engine, part, instances) if part.effort else cells
            for part, cells in zip(parts, groups, strict=True)
        ]
        plan = [
            job
            for part, cells in zip(parts, groups, strict=True)
            for job in make_plan(cells, range(1, part.seeds + 1))
        ]
        missing = engine.adopt(
            [cell for cells in groups for cell in cells], plan, {"commands": [call]}
        )
        engine.watcher.say(f"Plan: {describe_work(engine, plan, missing)}")

        def finish() -> None:
            comparison, records = results_of(engine)
            results.append(assess(study, parts, comparison))
            engine.watcher.show(results[0])
            if engine.store.folder:
                engine.watcher.say(
                    f"Report: {_publish(engine, study, parts, results[0], records, scale)}"
                )

        with even_if_stopped(engine, finish):
            engine.run(missing)
    return results[0]


def study_cost(file: str | os.PathLike[str], *, scale: str, plugins: Plugins = ()) -> str:
    study, parts = _load(Path(file), scale, plugins)
    return _cost(study, scale, parts)


def _load(path: Path, scale: str, plugins: Plugins) -> tuple[Study, list[Part]]:
    study, registry = read_study(path), Registry(several(plugins))
    with about(path):
        return study, expand(study, scale, registry)


def _cost(study: Study, scale: str, parts: list[Part]) -> str:
    costs = [part.core_seconds() for part in parts]
    hours = sum(cost or 0 for cost in costs) / 3600
    unknown = ", ".join(part.name for part, cost in zip(parts, costs, strict=True) if cost is None)
    words = f"{study.title}, at the {scale} scale: up to about {hours:,.{0 if hours >= 10 else 2}f} core-hours"
    return (
        words
        + f", and more for the step counts of {unknown}, which give no estimate" * bool(unknown)
        + "."
    )


def _cells(engine: Engine, part: Part, instances: dict[str, Instance]) -> list[Cell]:
    cells = []
    for instance in map(instances.__getitem__, part.instances):
        for choice in part.choices:
            setting = part.set_for(choice, instance)
            if part.effort:
                setting = tuned(engine, setting, instance, part.budget_for(instance), part.effort)
                engine.watcher.say(f"On {instance.name} at {part.budget}: {setting.label}")
            cells.append(
                make_cell(
                    replace(setting, label=choice.label),
                    instance,
                    part.budget_for(instance),
                    engine.backend.most_threads,
                    part.name,
                )
            )
    return cells


def _publish(
    engine: Engine,
    study: Study,
    parts: list[Part],
    results: StudyResults,
    records: Records,
    scale: str,
) -> Path:
    from harness.report import page, style  # matplotlib is slow to load.
    from harness.study.charts import study_plots
    from harness.study.readme import write_readme

    folder = engine.store.folder
    assert folder is not None
    tables = {name: getattr(results, name).to_numpy().tolist() for name in ("claims", "figures")}
    records.meta["study"] = {"title": study.title, "verdict": results.verdict, **tables}
    engine.store.set_meta("study", records.meta["study"])
    write_csvs(results.comparison, folder)
    write_csv(folder / "claims.csv", results.claims)
    with style.styled():
        plots = list(
            study_plots(study, results.runs)
            if study.plot
            else page.all_plots(results.comparison, records)
        )
        page.write_page(results.comparison, records, folder, plots)
        return write_readme(
            study, parts, results, plots, scale, records.meta["commands"][0], folder
        )
