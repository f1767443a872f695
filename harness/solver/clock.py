"""The clock that a run is timed on."""

import resource
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Clock:
    """Wall and CPU time since the start, less any pauses. Pauses may nest and may come from any thread."""

    def __init__(
        self, publish: Callable[[float, float], None] = lambda origin, paused_at: None
    ) -> None:
        self._publish = publish
        self._lock = threading.RLock()
        self._depth = 0
        self._paused_at = self._cpu_paused_at = 0.0
        self._cpu_origin = _cpu()
        self._origin = time.monotonic()
        publish(self._origin, 0.0)

    def seconds(self) -> float:
        return (self._paused_at or time.monotonic()) - self._origin

    def cpu_seconds(self) -> float:
        return _cpu() - self._cpu_origin

    def pause(self) -> None:
        with self._lock:
            self._depth += 1
            if self._depth == 1:
                self._paused_at, self._cpu_paused_at = time.monotonic(), _cpu()
                self._publish(self._origin, self._paused_at)

    def resume(self) -> None:
        with self._lock:
            self._depth -= 1
            if self._depth == 0:
                self._cpu_origin += _cpu() - self._cpu_paused_at
                self._origin += time.monotonic() - self._paused_at
                self._paused_at = 0.0
                self._publish(self._origin, 0.0)

    @contextmanager
    def paused(self) -> Iterator[None]:
        self.pause()
        try:
            yield
        finally:
            self.resume()


def _cpu() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime
