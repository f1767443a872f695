"""Keeps each plugin's modules apart, so that two plugins can each have their own moves.py."""

import importlib
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType

from harness.sources.library import users_modules


class Namespace:
    """The user's modules that one plugin has imported. They are in sys.modules only in `active`."""

    def __init__(self, search_path: list[str]) -> None:
        self.search_path = search_path
        self.modules: dict[str, ModuleType] = {}

    @contextmanager
    def loading(self) -> Iterator[None]:
        """As `active`, and the program's own modules are out of sight, so all load afresh."""
        hidden = {name: sys.modules.pop(name) for name in _reloadable_modules()}
        importlib.invalidate_caches()
        try:
            with self.active():
                yield
        finally:
            sys.modules.update(hidden)

    @contextmanager
    def active(self) -> Iterator[None]:
        covered = {name: sys.modules[name] for name in self.modules if name in sys.modules}
        sys.modules.update(self.modules)
        usual_path, sys.path[:] = list(sys.path), self.search_path
        before = sys.modules.copy()
        try:
            yield
        finally:
            self.search_path, sys.path[:] = list(sys.path), usual_path
            if len(sys.modules) != len(before):
                for name in _reloadable_modules() - before.keys():
                    self.modules[name] = sys.modules[name]
            for name in self.modules:
                sys.modules.pop(name, None)
            sys.modules.update(covered)


def _reloadable_modules() -> set[str]:
    """The user's, but for packages with compiled parts, which a process can load only once."""
    places = users_modules()
    compiled = {_package(name) for name, place in places.items() if place.endswith(".so")}
    return {name for name in places if _package(name) not in compiled}


def _package(module: str) -> str:
    return module.partition(".")[0]
