"""The study file."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import pydantic

from harness.analysis.plan import MARGIN
from harness.analysis.stats import ALPHA
from harness.errors import InputError, suggest
from harness.problem.formats.decoding import about, read_text
from harness.solver.tables import Table, parse_toml

SCALES = ("quick", "paper")
_MOST_SEEDS = 10**6
METRICS = (
    "gap",
    "over-optimum",
    "seconds",
    "rate",
    "hit",
    "best-seconds",
    "series:NAME",
    "param:NAME",
)
Names = Annotated[
    list[str], pydantic.BeforeValidator(lambda value: [value] if isinstance(value, str) else value)
]


class Scale(Table):
    """What may differ between the scales of an experiment."""

    solvers: Names | None = None
    instances: Names | None = None
    sweep: dict[str, Annotated[list[Any], pydantic.Field(min_length=1)]] | None = None
    budget: Any = None
    steps: pydantic.PositiveInt | None = None
    per_city: bool | None = None
    """Multiply `steps` by the number of cities."""
    seeds: int | Literal["auto"] | None = None
    max_seeds: int | None = pydantic.Field(default=None, ge=2, le=_MOST_SEEDS)
    """With automatic seeds."""
    tune: pydantic.NonNegativeInt | None = None
    tune_seeds: pydantic.PositiveInt | None = None
    finalists: pydantic.PositiveInt | None = None
    paper_settings: bool | None = None
    """Give each solver its paper's parameters for each instance."""
    estimate: pydantic.PositiveFloat | None = None
    """Rough seconds for a run under a step count, to work out the cost."""

    @pydantic.field_validator("seeds", mode="before")
    @classmethod
    def _count_or_auto(cls, seeds: object) -> object:
        if seeds != "auto" and not (type(seeds) is int and 1 <= seeds <= _MOST_SEEDS):
            raise ValueError(f'It must be "auto" or a whole number from 1, not {seeds!r}.')
        return seeds


class Experiment(Scale):
    """Its own keys are the `paper` scale."""

    name: str
    quick: Scale = Scale()

    def at(self, scale: str) -> "Experiment":
        changes = self.quick.model_dump(exclude_unset=True) if scale == "quick" else {}
        if "budget" in changes or "steps" in changes:  # Either one replaces both.
            changes = {"budget": None, "steps": None} | changes
        return self.model_copy(update=changes)


class Measure(Table):
    """A number from each of some runs. A key that is left out picks all."""

    experiment: Names | None = None
    solver: Names | None = None
    instance: Names | None = None
    where: dict[str, Any] = {}
    """Parameter values, or [low, high] ranges."""
    metric: str = "gap"
    at: float = pydantic.Field(default=1.0, ge=0, le=1)
    """For gaps and series: when, as a share of the budget."""
    pool: Literal["solvers", "instances"] | None = None
    """Treat all the solvers and settings as one sample; or the instances too."""

    @property
    def is_of_length(self) -> bool:
        return self.metric in ("gap", "over-optimum")

    @property
    def is_of_setting(self) -> bool:
        return self.metric.startswith("param:")

    @pydantic.field_validator("metric")
    @classmethod
    def _known(cls, metric: str) -> str:
        if re.sub(":.+", ":NAME", metric) not in METRICS:
            raise ValueError(f"There is no metric {metric!r}.{suggest(metric, METRICS)}")
        return metric


class Claim(Table):
    text: str
    test: Literal["less", "best", "within", "ratio", "rises", "falls"]
    a: Measure
    b: Measure | None = None
    low: float | None = None
    high: float | None = None
    x: str | None = None
    alpha: float | None = pydantic.Field(default=None, gt=0, lt=1)
    """In place of the study's."""

    @pydantic.model_validator(mode="after")
    def _complete(self) -> Self:
        needs_b = self.test in ("less", "best", "ratio")
        if needs_b and self.b is None:
            raise ValueError(f"The test {self.test} needs the key b.")
        if not needs_b and self.b is not None:
            raise ValueError(f"The test {self.test} takes no key b.")
        has_bounds = self.low is not None or self.high is not None
        if has_bounds != (self.test in ("within", "ratio")):
            raise ValueError(
                "The keys low and high are for the tests within and ratio, which need at least one."
            )
        if (self.x is not None) != (self.test in ("rises", "falls")):
            raise ValueError("The key x is for the tests rises and falls, which need it.")
        return self


class Figure(Table):
    label: str
    paper: Any
    """A number or a text, or a table of them by instance."""
    ours: Measure
    over: Measure | None = None
    """Divide by this."""
    show: Names | None = None
    """Show these parameters' values in place of a metric."""


class Chart(Table):
    title: str
    kind: Literal["map", "curve", "line", "dots"]
    of: Measure = Measure()
    x: str | None = None
    y: str | None = None
    over: Measure | None = None
    metrics: Names | None = None
    caption: str = ""

    @pydantic.model_validator(mode="after")
    def _complete(self) -> Self:
        for key in {"map": "xy", "line": "x"}.get(self.kind, ""):
            if getattr(self, key) is None:
                raise ValueError(f"A {self.kind} needs the key {key}.")
        for metric in self.metrics or []:
            Measure._known(metric)
        return self


class Study(Table):
    title: str
    source: str = ""
    about: str = ""
    notes: str = ""
    alpha: float = pydantic.Field(default=ALPHA, gt=0, lt=1)
    margin: float = pydantic.Field(default=MARGIN, ge=0, allow_inf_nan=False)
    first_seed: pydantic.NonNegativeInt = 1
    experiment: list[Experiment] = pydantic.Field(min_length=1)
    figure: list[Figure] = []
    claim: list[Claim] = []
    plot: list[Chart] = []

    def measures(self) -> list[tuple[str, Measure]]:
        """Every measure, with its key."""
        return [
            (f"{section}[{number}].{key}", value)
            for section in ("figure", "claim", "plot")
            for number, item in enumerate(getattr(self, section), 1)
            for key, value in item
            if isinstance(value, Measure)
        ]


def read_study(path: Path) -> Study:
    with about(path):
        study = parse_toml(read_text(path), Study)
        names = [experiment.name for experiment in study.experiment]
        for number, name in enumerate(names, 1):
            if names.index(name) + 1 != number:
                raise InputError(f"experiment[{number}].name: {name!r} is used twice.")
    return study
