"""A user's source files as they were when a command was planned. They travel with its runs."""

import importlib.util
import os
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.machinery import ModuleSpec
from pathlib import Path

from harness.files import write_file
from harness.sources.digests import Digests, digest_of


@dataclass(frozen=True)
class Snapshot:
    sources: Mapping[str, bytes]
    """By real path."""
    modules: Mapping[str, str]
    """The paths of those that were imported, by module name."""

    @property
    def digests(self) -> Digests:
        return {path: digest_of(source) for path, source in self.sources.items()}

    def root_for(self, scratch: Path) -> str:
        """What to put before each path on this machine: nothing, or the folder of a copy."""
        if all(map(os.path.isfile, self.sources)):
            return ""
        root = str(scratch / "sources")
        for path, source in self.sources.items():
            write_file(Path(root + path), source)
        return root

    def sources_here(self, scratch: Path) -> dict[str, bytes]:
        """By their paths on this machine."""
        return dict(self.under(self.root_for(scratch)).sources)

    def under(self, root: str) -> "Snapshot":
        return Snapshot(
            {root + path: source for path, source in self.sources.items()},
            {name: root + path for name, path in self.modules.items()},
        )

    def install_finder(self, first: bool) -> None:
        """Let its modules be imported by name, even from folders that are not on sys.path."""
        sys.meta_path.insert(0 if first else len(sys.meta_path), _Finder(self.modules))


class _Finder:
    def __init__(self, modules: Mapping[str, str]) -> None:
        self._modules = modules

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: object = None
    ) -> ModuleSpec | None:
        if name not in self._modules:
            return None
        return importlib.util.spec_from_file_location(name, self._modules[name])
