"""Where a solver came from, in a form that lets any worker, on any machine, load the same code."""

import functools
import hashlib
import importlib.metadata
import importlib.util
import inspect
import os
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import cloudpickle
import pluggy

from harness.files import cache_dir, write_file
from harness.solver import external, hooks
from harness.solver.solver import Solver
from harness.sources import imports as sources


class Origin(Protocol):
    def load(self) -> list[Solver]: ...

    def code(self, solver: Solver) -> str:
        """A digest that changes when the solver's code does."""
        ...


@dataclass(frozen=True)
class EntryPoint:
    name: str
    target: str

    def __str__(self) -> str:
        return f"{self.name} ({self.target})"

    def load(self) -> list[Solver]:
        return _ask(importlib.metadata.EntryPoint(self.name, self.target, hooks.PROJECT).load())

    def code(self, solver: Solver) -> str:
        parts = _source_digests(solver)
        if (
            not inspect.isfunction(solver.solve) or solver.solve.__closure__
        ):  # It was configured where it is declared.
            parts += _source_digests(sys.modules[self.target.partition(":")[0].strip()])
        return _digest(*parts, solver.version)


@dataclass(frozen=True)
class PluginFile:
    """A .py or .toml file. It carries its own text, and that of the modules that it imports from beside it."""

    path: str
    files: tuple[tuple[str, bytes], ...]
    """Relative paths and contents, the plugin itself first."""

    @staticmethod
    def read(path: Path) -> "PluginFile":
        path = path.resolve()
        paths = [
            path,
            *(other for other in sources.closure(path) if other != path and path.suffix != ".toml"),
        ]
        root = os.path.commonpath([other.parent for other in paths])
        return PluginFile(
            str(path), tuple((str(other.relative_to(root)), other.read_bytes()) for other in paths)
        )

    def __str__(self) -> str:
        return self.path

    def load(self) -> list[Solver]:
        if self.path.endswith(".toml"):
            return external.solvers(self.files[0][1], Path(self.path).parent)
        path = self._on_disk()
        if str(path.parent) not in sys.path:
            sys.path.append(str(path.parent))
        for file, _ in self.files[
            1:
        ]:  # An earlier plugin may have imported another module of the same name.
            sys.modules.pop(
                file.removesuffix(".py").removesuffix("/__init__").replace("/", "."), None
            )
        name = f"harness_plugin_{self._content}"
        module = sys.modules[name] = importlib.util.module_from_spec(
            importlib.machinery.ModuleSpec(name, None)
        )
        module.__file__ = str(path)
        sys.path.insert(0, str(path.parent))
        try:
            exec(compile(self.files[0][1], path, "exec", dont_inherit=True), vars(module))
        finally:
            sys.path.remove(str(path.parent))
        return _ask(module)

    def code(self, solver: Solver) -> str:
        return _digest(self._content, solver.version)

    @property
    def _content(self) -> str:
        return _digest(*(content for _, content in self.files))

    def _on_disk(self) -> Path:
        with suppress(OSError):
            if PluginFile.read(Path(self.path)) == self:
                return Path(self.path)
        folder = cache_dir() / "plugins" / self._content
        for file, content in self.files:
            if not (folder / file).exists():
                write_file(folder / file, content)
        return folder / self.files[0][0]


@dataclass(frozen=True)
class Pickled:
    """A Solver object given to the Python API."""

    data: bytes
    digest: str

    @staticmethod
    def of(solver: Solver) -> "Pickled":
        data, by_reference = (
            cloudpickle.dumps(solver),
            getattr(solver.solve, "__module__", "__main__") != "__main__",
        )
        return Pickled(data, _digest(data, *(_source_digests(solver) if by_reference else [])))

    def load(self) -> list[Solver]:
        return [cloudpickle.loads(self.data)]

    def code(self, solver: Solver) -> str:
        return self.digest


def _ask(plugin: Any) -> list[Solver]:
    # Each plugin gets a manager of its own, so that one that fails cannot take the others with it.
    manager = pluggy.PluginManager(hooks.PROJECT)
    manager.add_hookspecs(hooks)
    manager.register(plugin)
    if not manager.hook.harness_solvers.get_hookimpls():
        raise TypeError("it has no function harness_solvers() marked with @harness.hookimpl")
    answers = manager.hook.harness_solvers()
    if (
        not answers
        or not isinstance(answers[0], list | tuple)
        or not all(isinstance(s, Solver) for s in answers[0])
    ):
        raise TypeError("harness_solvers() must return a list of harness.Solver")
    return list(answers[0])


def _source_digests(thing: Any) -> list[str]:
    if isinstance(thing, Solver):
        ours = thing.params.__module__.startswith("harness.")
        return _source_digests(thing.solve) + ([] if ours else _source_digests(thing.params))
    while isinstance(thing, functools.partial):
        thing = thing.func
    module = thing if inspect.ismodule(thing) else sys.modules.get(getattr(thing, "__module__", ""))
    file = Path(getattr(module, "__file__", None) or "")
    return [sources.digest(file)] if file.is_file() else []


def _digest(*parts: str | bytes) -> str:
    hashes = (
        hashlib.sha256(part.encode() if isinstance(part, str) else part).digest() for part in parts
    )
    return hashlib.sha256(b"".join(hashes)).hexdigest()[:16]
