"""From a study file to the runs that it asks for."""

import itertools
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from harness.errors import InputError, suggest
from harness.problem import catalog
from harness.problem.instance import Instance
from harness.problem.load import load_instance
from harness.solver.budget import Budget
from harness.solver.params import fields, spell
from harness.solver.registry import Choice, Registry
from harness.study.model import SCALES, Experiment, Study
from harness.tuning.tuner import Effort


@dataclass(frozen=True)
class Part:
    """One experiment at one scale."""

    name: str
    key: str
    choices: list[Choice]
    entries: dict[str, str]
    """For each choice's label, the entry of `solvers` that it came from."""
    instances: list[str]
    budget: Budget
    per_city: bool
    seeds: int
    effort: Effort | None
    paper_settings: bool
    estimate: float | None

    def core_seconds(self) -> float | None:
        if not (seconds := self.budget.seconds or self.estimate):
            return None
        threads = sum(choice.solver.threads_for(choice.params) for choice in self.choices)
        return (
            seconds
            * threads
            * len(self.instances)
            * (self.seeds + (self.effort.most_runs() if self.effort else 0))
        )

    def budget_for(self, instance: Instance) -> Budget:
        return (
            Budget(steps=self.budget.steps * instance.n)
            if self.per_city and self.budget.steps
            else self.budget
        )

    def load(self, name: str, folder: Path) -> Instance:
        """Files are looked for beside the study file first."""
        with keyed(f"{self.key}.instances"):
            beside = name.lower() not in catalog.entries() and (folder / name).is_file()
            instance = load_instance(folder / name if beside else name)
        return instance if instance.name == name else replace(instance, name=name)

    def set_for(self, choice: Choice, instance: Instance) -> Choice:
        if not self.paper_settings:
            return choice
        values = choice.solver.paper_setting(instance)
        return replace(choice.with_values({**values, **choice.fixed}), label=choice.label)


@contextmanager
def keyed(key: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def expand(study: Study, scale: str, registry: Registry) -> list[Part]:
    if scale not in SCALES:
        raise InputError(f"There is no scale {scale!r}.{suggest(scale, SCALES)}")
    parts = [
        _part(each.at(scale), f"experiment[{number}]", registry)
        for number, each in enumerate(study.experiment, 1)
    ]
    _check_references(study, registry, parts)
    return parts


def _part(experiment: Experiment, key: str, registry: Registry) -> Part:
    for name in ("solvers", "instances"):
        if not getattr(experiment, name):
            raise InputError(f"{key}.{name}: This key is required.")
    with keyed(f"{key}.budget"):
        budget = Budget.of(experiment.budget, experiment.steps)
    choices, entries, sweep = [], {}, experiment.sweep or {}
    for entry in experiment.solvers or []:
        with keyed(f"{key}.solvers"):
            choice = registry.choose(entry)
        for values in itertools.product(*sweep.values()):
            with keyed(f"{key}.sweep"):
                point = dict(zip(sweep, values, strict=True))
                label = ",".join(
                    [entry, *(f"{name}={spell(value)}" for name, value in point.items())]
                )
                swept = replace(
                    choice.with_values(point),
                    label=label if ":" in entry else label.replace(",", ":", 1),
                )
            if swept.label not in entries:
                choices.append(swept)
                entries[swept.label] = entry
    instances = [
        member for name in experiment.instances or [] for member in catalog.SUITES.get(name, [name])
    ]
    effort = (
        Effort(
            experiment.tune,
            experiment.tune_seeds or Effort.seeds,
            experiment.finalists or Effort.finalists,
        )
        if experiment.tune
        else None
    )
    return Part(
        experiment.name,
        key,
        choices,
        entries,
        list(dict.fromkeys(instances)),
        budget,
        bool(experiment.per_city),
        experiment.seeds or 5,
        effort,
        bool(experiment.paper_settings),
        experiment.estimate,
    )


def _check_references(study: Study, registry: Registry, parts: list[Part]) -> None:
    """Catch a misspelt name before any run. A name that only the other scale has is no mistake."""
    scales = [each.at(scale) for each in study.experiment for scale in SCALES]
    entries = {entry for each in scales for entry in each.solvers or []}
    names = {entry.partition(":")[0] for entry in entries}
    known = {
        "experiment": {each.name for each in scales},
        "solver": entries | names | {choice.label for part in parts for choice in part.choices},
        "instance": {
            name
            for each in scales
            for word in each.instances or []
            for name in catalog.SUITES.get(word, [word])
        },
    }
    params = {
        param
        for name in names & registry.solvers.keys()
        for param in fields(registry.solvers[name][0].params)
    }
    wanted: list[tuple[str, str, set[str]]] = []
    for key, measure in study.measures():
        wanted += [
            (f"{key}.{kind}", word, words)
            for kind, words in known.items()
            for word in getattr(measure, kind) or []
        ]
        wanted += [(f"{key}.where", name, params | {"n", "budget"}) for name in measure.where]
        wanted += [(f"{key}.metric", measure.metric[6:], params)] * measure.metric.startswith(
            "param:"
        )
    for section in ("claim", "plot", "figure"):
        for number, item in enumerate(getattr(study, section), 1):
            axes = [(name, getattr(item, name, None)) for name in "xy"] + [
                ("show", name) for name in getattr(item, "show", None) or []
            ]
            wanted += [
                (f"{section}[{number}].{name}", word, params | {"n", "budget"})
                for name, word in axes
                if word
            ]
    for key, word, words in wanted:
        if word not in words:
            raise InputError(
                f"{key}: Nothing in the study is called {word!r}.{suggest(word, sorted(words))}"
            )
