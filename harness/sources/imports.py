"""The files that a module's import statements reach.

This is the first estimate of a solver's code, made before it runs. What it really loads is
watched by loading.py.
"""

import ast
from collections.abc import Iterable, Iterator
from functools import lru_cache
from pathlib import Path

from harness.sources.digests import Digests, digest_of


def closure(file: Path, in_folder: bool = False) -> list[Path]:
    """`file` and all that it imports, at any depth, from its own package or folder.

    With `in_folder`, modules beside it count even if the folder is a package.
    """
    root = file.parent
    while (root / "__init__.py").exists():
        root = root.parent
    is_installed = root != file.parent or root.name.endswith("-packages")
    package = file.relative_to(root).parts[0].removesuffix(".py")
    found, waiting = {file}, [file]
    while waiting:
        path = waiting.pop()
        for level, parts in _imports(path.read_bytes()):
            bases = [file.parent] if in_folder and not level else []
            if 0 < level <= len(path.parents):
                bases.append(path.parents[level - 1])
            elif not level and (not is_installed or parts[0] == package):
                bases.append(root)
            new = {other for base in bases for other in _files_of(base, parts)} - found
            found |= new
            waiting += new
    return sorted(found)


def digests_from(files: Iterable[str | None]) -> Digests:
    """Of the closures of those that exist."""
    existing = [Path(file) for file in files if file and Path(file).is_file()]
    reached = {other for file in existing for other in closure(file)}
    return {str(file.resolve()): digest_of(file.read_bytes()) for file in reached}


def _files_of(base: Path, parts: list[str]) -> list[Path]:
    stem = base.joinpath(*parts)
    return [file for file in (Path(f"{stem}.py"), stem / "__init__.py") if file.is_file()]


@lru_cache(maxsize=512)
def _imports(source: bytes) -> list[tuple[int, list[str]]]:
    """The number of leading dots and the dotted name, for each module that may be imported."""
    try:
        return list(_walk(ast.parse(source)))
    except (SyntaxError, ValueError):
        return []


def _walk(node: ast.AST) -> Iterator[tuple[int, list[str]]]:
    if isinstance(node, ast.Import):
        yield from ((0, alias.name.split(".")) for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        module = node.module.split(".") if node.module else []
        yield node.level, module
        yield from ((node.level, [*module, alias.name]) for alias in node.names)
    else:
        for child in ast.iter_child_nodes(node):
            if not isinstance(child, ast.expr):
                yield from _walk(child)
