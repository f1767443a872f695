"""The source files that a piece of code depends on.

Their digest decides when a stored run is stale and when a compiled kernel is.
"""

import ast
import hashlib
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path


def closure(file: Path) -> list[Path]:
    """`file` and all that it imports, at any depth, from its own package or (for a script) its own folder."""
    root = file.parent
    while (root / "__init__.py").exists():
        root = root.parent
    installed = root != file.parent or root.name.endswith("-packages")
    package = file.relative_to(root).parts[0].removesuffix(".py") if installed else None
    found, waiting = {file}, [file]
    while waiting:
        path = waiting.pop()
        for level, parts in _imports(path.read_bytes()):
            if level or package in (None, parts[0]):
                stem = (path.parents[level - 1] if level else root).joinpath(*parts)
                for other in (stem.with_name(stem.name + ".py"), stem / "__init__.py"):
                    if other not in found and other.is_file():
                        found.add(other)
                        waiting.append(other)
    return sorted(found)


def digest(file: Path) -> str:
    """Changes when `file`, or anything in its closure, does. It does not depend on where they are."""
    parts = sorted(hashlib.sha256(path.read_bytes()).digest() for path in closure(file))
    return hashlib.sha256(b"".join(parts)).hexdigest()[:16]


@lru_cache(maxsize=512)
def _imports(source: bytes) -> list[tuple[int, list[str]]]:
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
