"""The files that a command line uses, as far as its words tell."""

import os
import re
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path

from harness.sources import imports

Word = str | bytes | os.PathLike[str]

_SHELL_WORD = re.compile(r"""'([^']*)'|"([^"]*)"|([^\s;&|()<>]+)""")


def files_named(command: Word | Sequence[Word], folder: str) -> Iterator[tuple[str, bool]]:
    """Each file's path, and whether it is code. A Python script brings what it imports."""
    words = _words(command)
    for previous, word in zip(["", *words], words, strict=False):
        path = os.path.join(folder, word)
        if previous == "cd":
            folder = path
        elif previous == "-m":
            path = os.path.join(folder, *word.split("."))
            path = os.path.join(path, "__main__.py") if os.path.isdir(path) else f"{path}.py"
        elif not previous and os.sep not in word:
            path = shutil.which(word) or path
        if not os.path.isfile(path):
            continue
        if path.endswith(".py"):
            for module in imports.closure(Path(path).absolute(), in_folder=True):
                yield str(module), True
        else:
            yield path, os.access(path, os.X_OK)


def _words(command: Word | Sequence[Word]) -> list[str]:
    if isinstance(command, str | bytes | os.PathLike):
        return ["".join(parts) for parts in _SHELL_WORD.findall(os.fsdecode(command))]
    return [os.fsdecode(word) for word in command]
