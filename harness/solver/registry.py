"""Finds solvers, and reads SOLVER texts."""

import importlib.metadata
import os
import sys
import traceback
from collections.abc import Iterable, Mapping
from contextlib import redirect_stdout
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from harness.errors import InputError, log, suggest
from harness.solver.hooks import PROJECT
from harness.solver.origin import EntryPoint, Origin, Pickled, PluginFile
from harness.solver.params import Params, fields, spell, validate
from harness.solver.solver import Solver

_GIVE_WAY = ("lkh", "linkern", "ortools")


@dataclass(frozen=True)
class Choice:
    """A solver with the parameter values that a user fixed."""

    label: str
    solver: Solver
    origin: Origin
    code: str
    fixed: Mapping[str, Any]

    def with_values(self, values: Mapping[str, Any]) -> "Choice":
        """This choice with more values fixed, labelled by a SOLVER text that gives them all."""
        wanted = {**self.fixed, **values}
        try:
            checked = validate(self.solver.params, wanted).model_dump()
        except InputError as error:
            raise InputError(f"{self.solver.name}: {error}") from None
        fixed = {name: value for name, value in checked.items() if name in wanted}
        text = ",".join(f"{name}={spell(value)}" for name, value in fixed.items())
        return replace(
            self, label=f"{self.solver.name}:{text}" if text else self.solver.name, fixed=fixed
        )

    @property
    def params(self) -> Params:
        return self.solver.params(**self.fixed)


class Registry:
    """Every solver from the entry points and from `plugins`. What fails to load is reported and left out."""

    def __init__(self, plugins: Iterable[str | os.PathLike[str]] = ()) -> None:
        self.solvers: dict[str, tuple[Solver, Origin]] = {}
        points = importlib.metadata.entry_points(group=PROJECT)
        ours_first = sorted(
            points,
            key=lambda point: (not point.dist or point.dist.name != "tsp-harness", point.name),
        )
        origins: list[Origin] = [EntryPoint(point.name, point.value) for point in ours_first]
        for path in map(Path, plugins):
            try:
                origins.append(PluginFile.read(path))
            except OSError as error:
                raise InputError(f"Cannot read the plugin {path}: {error.strerror}.") from None
        for origin in dict.fromkeys(origins):
            self._add(origin)

    def choose(self, text: str | Solver) -> Choice:
        """Read `name` or `name:key=value,key=value`."""
        if isinstance(text, Solver):
            pickled = Pickled.of(replace(text, fixed={}))
            return Choice(text.name, text, pickled, pickled.code(text), {}).with_values(text.fixed)
        name, _, settings = (part.strip() for part in text.partition(":"))
        if name not in self.solvers:
            raise InputError(f"There is no solver {name!r}.{suggest(name, self.solvers)}")
        solver, origin = self.solvers[name]
        known = fields(solver.params)
        values: dict[str, Any] = {}
        for setting in filter(str.strip, settings.split(",")):
            key, equals, value = (part.strip() for part in setting.partition("="))
            if not equals or key in values:
                raise InputError(
                    f"{text}: write each parameter once, as key=value, but found {setting!r}."
                )
            choices = (
                {spell(choice): choice for choice in known[key].choices} if key in known else {}
            )
            automatic = value == "auto" and key in known and known[key].default is None
            values[key] = choices.get(value, None if automatic else value)
        return replace(
            Choice(name, solver, origin, origin.code(solver), {}).with_values(values), label=text
        )

    def _gives_way(self, name: str) -> bool:
        if name not in _GIVE_WAY or name not in self.solvers:
            return False
        return getattr(self.solvers[name][1], "target", "") == "harness_solvers"

    def _add(self, origin: Origin) -> None:
        try:
            with redirect_stdout(sys.stderr):
                solvers = origin.load()
        except (Exception, SystemExit) as error:
            frames = [
                f for f in traceback.extract_tb(error.__traceback__) if f.filename == str(origin)
            ]
            line = f", line {frames[-1].lineno}" if frames else ""
            kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
            log.warning("The plugin %s%s did not load: %s%s", origin, line, kind, error)
            return
        for solver in solvers:
            if self._gives_way(solver.name):
                log.warning("%s from %s takes the place of the built-in one.", solver.name, origin)
                self.solvers[solver.name] = solver, origin
            elif solver.name in self.solvers:
                holder = self.solvers[solver.name][1]
                log.warning(
                    "Duplicate solver name %r: the one from %s is used, not %s.",
                    solver.name,
                    holder,
                    origin,
                )
            else:
                self.solvers[solver.name] = solver, origin
