"""numba decorators for solver code: no GIL, and a disk cache that notices an edit to any imported file."""

import hashlib
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from harness.files import cache_dir
from harness.sources import imports as sources

F = TypeVar("F", bound=Callable[..., Any])

# Without numba's runtime (_nrt) arrays are passed with no reference counting, which costs an atomic operation
# each time and stalls threads that share an array. The price is that such code cannot allocate.
OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}


def kernel(function: F) -> F:
    """Compile a function that Python calls. It cannot allocate or return arrays: pass them in."""
    compiled = numba.njit(function, no_cfunc_wrapper=True, forceinline=False, **OPTIONS)
    file = Path(function.__code__.co_filename)
    if file.is_file() and not numba.config.DISABLE_JIT:
        usual, numba.config.CACHE_DIR = (
            numba.config.CACHE_DIR,
            _cache_for(file, file.stat().st_mtime_ns),
        )
        try:
            compiled.enable_caching()
        finally:
            numba.config.CACHE_DIR = usual
    return cast(F, compiled)


def routine(function: F) -> F:
    """Let kernels call a function. Called from Python, it stays plain Python."""
    return cast(F, register_jitable(forceinline=False, **OPTIONS)(function))


def inline(function: F) -> F:
    """Like `routine`, for a small function that should be copied into its callers."""
    return cast(F, register_jitable(forceinline=True, **OPTIONS)(function))


@lru_cache
def _cache_for(file: Path, _modified: int) -> str:
    # numba itself watches only the file that holds the function, not the files of its callees.
    here = Path(__file__)
    ours = hashlib.sha256(here.read_bytes() + (here.parent / "problem" / "metric.py").read_bytes())
    checked = "-checked" if numba.config.BOUNDSCHECK else ""
    return str(cache_dir() / "kernels" / f"{sources.digest(file)}-{ours.hexdigest()[:8]}{checked}")
