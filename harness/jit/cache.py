"""The disk cache of compiled kernels, in the place of numba's own.

numba watches only the file that holds a function, and shares an index between its entries, which
two processes can leave pointing at the wrong code. Here an entry is one file, named after all
that went into it, written whole or not at all, and checked before it is loaded.
"""

import hashlib
import importlib
import itertools
import os
import pickle
import secrets
import sys
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import bytecode, caching, serialize, sigutils
from numba.core.ccallback import CFunc
from numba.core.compiler import CompileResult
from numba.core.dispatcher import Dispatcher
from numba.core.runtime import rtsys

from harness.errors import InputError
from harness.files import cache_dir, write_file
from harness.sources.fingerprint import kernel_fingerprint
from harness.sources.library import is_library

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_SETTINGS = ("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT")
_NUMBAS_ENABLE_CACHING = Dispatcher.enable_caching

_by_id: "weakref.WeakValueDictionary[int, Dispatcher]" = weakref.WeakValueDictionary()
_scratch: Path | None = None

requests: list[tuple[int, Any]] = []
"""In a worker, each kernel's id and signature as it is loaded or compiled."""


class KernelCache(caching.NullCache):
    def __init__(self, dispatcher: Dispatcher, lasting: bool) -> None:
        """Unless it is `lasting`, an entry is kept only in the workers' scratch folder."""
        self._id = id(dispatcher)
        self._lasting = lasting
        self._names: dict[Any, str] = {}
        _by_id[self._id] = dispatcher

    @property
    def cache_path(self) -> str:
        return str(cache_dir() / "kernels")

    def load_overload(self, sig: Any, target_context: Any) -> CompileResult | None:
        if _scratch:
            requests.append((self._id, sig))
        try:
            self._names[sig] = self._name(sig, target_context)
        except Exception:  # It uses something that has no fingerprint, so it is never cached.
            return None
        arguments = tuple(sigutils.normalize_signature(sig)[0])
        for folder in self._folders():
            with suppress(Exception):  # Whatever is wrong with an entry, compiling mends it.
                payload = _read_entry(folder / self._names[sig])
                _define_symbols(target_context)
                compiled = CompileResult._rebuild(target_context, *payload)
                if tuple(compiled.signature.args) == arguments:
                    return compiled
        return None

    def save_overload(self, sig: Any, compiled: CompileResult) -> None:
        name = self._names.pop(sig, None)
        if name is None or compiled.lifted or compiled.library.has_dynamic_globals:
            return
        try:
            data = serialize.dumps(compiled._reduce())
        except Exception:
            return
        for folder in self._folders():
            with suppress(InputError):
                write_file(folder / name, hashlib.sha256(data).digest() + data)
                return

    def _name(self, sig: Any, target_context: Any) -> str:
        dispatcher = _by_id[self._id]
        surroundings = (
            sys.version,
            numba.__version__,
            np.__version__,
            target_context.codegen().magic_tuple(),
            [repr(getattr(numba.config, setting, None)) for setting in _SETTINGS],
            dispatcher.py_func.__module__,  # numba imports it by name when it loads the entry.
        )
        return kernel_fingerprint(dispatcher, sigutils.normalize_signature(sig), surroundings)

    def _folders(self) -> list[Path]:
        folders = [Path(self.cache_path)] if self._lasting else []
        if _scratch:
            folders.append(_scratch)
        return folders


def cache_kernel(dispatcher: Dispatcher, lasting: bool = True) -> None:
    dispatcher._cache = KernelCache(dispatcher, lasting)


@contextmanager
def caching_for_users() -> Iterator[None]:
    """Give this cache to a user's plain `njit(cache=True)` too."""
    usual, Dispatcher.enable_caching = Dispatcher.enable_caching, _enable_caching
    try:
        yield
    finally:
        Dispatcher.enable_caching = usual


def take_over(scratch: Path) -> None:
    """In a worker: keep even uncached kernels in `scratch`, so that a new worker finds them."""
    global _scratch
    _scratch = scratch
    create = Dispatcher.__init__

    def create_with_cache(dispatcher: Dispatcher, *arguments: Any, **keywords: Any) -> None:
        create(dispatcher, *arguments, **keywords)
        if _is_users(dispatcher) and not _is_part_of_a_compilation():
            cache_kernel(dispatcher, lasting=False)

    Dispatcher.__init__ = create_with_cache
    CFunc.enable_caching = lambda _: None  # numba's cache would miss an edit to what it calls.
    Dispatcher.enable_caching = _enable_caching


def repeat_request(kernel_id: int, sig: Any) -> None:
    """Load a kernel that a fork of this process needed, so that the next fork has it."""
    if dispatcher := _by_id.get(kernel_id):
        dispatcher.compile(sig)


def _enable_caching(dispatcher: Dispatcher) -> None:
    if _is_users(dispatcher):
        cache_kernel(dispatcher)
    else:
        _NUMBAS_ENABLE_CACHING(dispatcher)


def _is_users(dispatcher: Dispatcher) -> bool:
    file = dispatcher.py_func.__code__.co_filename
    return not os.path.isabs(file) or not is_library(file)


def _is_part_of_a_compilation() -> bool:
    """numba makes dispatchers of its own for routines, which are linked into their callers."""
    return bool(numba.core.compiler_lock.global_compiler_lock._lock._is_owned())


def _define_symbols(target_context: Any) -> None:
    """What compiled code links to. numba's own cache sets up the whole compiler for this, which
    takes as long as importing numba."""
    rtsys.initialize(target_context)
    importlib.import_module("numba.cpython.hashing")


def _read_entry(path: Path) -> Any:
    content = path.read_bytes()
    checksum, data = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
    if hashlib.sha256(data).digest() != checksum:
        raise ValueError("damaged")
    return pickle.loads(data)


def _number_functions_apart() -> None:
    """A compiled function's symbol holds a serial number. If every process counted from 1, two
    cached functions of one name could share a symbol, and a caller would get the wrong one."""
    bytecode.FunctionIdentity._unique_ids = itertools.count(secrets.randbits(48))


_number_functions_apart()
os.register_at_fork(after_in_child=_number_functions_apart)
