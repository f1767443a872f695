"""What it takes for each run to start as a fresh copy of its warmed worker."""

import gc
import importlib
import pickle
import random
import sys
import threading
from contextlib import suppress

import numpy as np
import psutil
from numba.core import serialize

from harness.engine.process import family
from harness.engine.process.journal import Lessons
from harness.jit import cache
from harness.sources.library import users_modules


def is_safe() -> bool:
    """Threads do not survive a fork, and a child process would be shared between runs."""
    parallel = sys.modules.get("numba.np.ufunc.parallel")
    if getattr(parallel, "_is_initialized", False) or threading.active_count() > 1:
        return False
    return psutil.Process().num_threads() == 1 and not family.has_children()


class Generators:
    """The random generators that outlive a run. Left alone, they would repeat in every fork."""

    def __init__(self) -> None:
        self._found: list[np.random.BitGenerator | random.Random] = []

    def find_new(self) -> None:
        """Among the objects that were made since the last gc.freeze()."""
        kinds = (np.random.BitGenerator, random.Random)
        self._found += [thing for thing in gc.get_objects() if issubclass(type(thing), kinds)]

    def reseed(self) -> None:
        np.random.seed()
        random.seed()
        for generator in self._found:
            if isinstance(generator, random.Random):
                generator.seed()
            else:
                with suppress(Exception):  # Another library's kind may need arguments.
                    generator.state = type(generator)().state  # type: ignore[call-arg]
        if torch := sys.modules.get("torch"):
            torch.default_generator.seed()


class Notebook:
    """In a forked run: notes the libraries and kernels that it had to load."""

    def __init__(self) -> None:
        self._module_count = len(sys.modules)
        cache.requests.clear()

    def lessons(self) -> Lessons:
        lessons = Lessons()
        if len(sys.modules) > self._module_count:
            users = users_modules()  # Their code may set state up, so each run loads them itself.
            new = list(sys.modules)[self._module_count :]
            lessons.modules = [name for name in new if name not in users]
        if cache.requests:
            with suppress(Exception):
                lessons.kernels = serialize.dumps(cache.requests)
        return lessons


def learn(lessons: Lessons) -> None:
    """In the worker. This only saves time between runs, so whatever fails is passed over."""
    for name in lessons.modules:
        with suppress(Exception):
            importlib.import_module(name)
    requests = []
    with suppress(Exception):
        requests = pickle.loads(lessons.kernels)
    for kernel_id, signature in requests:
        with suppress(Exception):
            cache.repeat_request(kernel_id, signature)
