"""Arrays that no solver can change."""

import ctypes
import mmap
from contextlib import suppress

import numpy as np

_HUGE_PAGE = 2 << 20


def frozen(array: np.ndarray) -> np.ndarray:
    """A copy in write-protected memory: NumPy refuses to write to it, and a raw pointer faults."""
    size = max(array.nbytes, 1)
    if size >= _HUGE_PAGE // 4:  # Random reads from a table are much faster from huge pages.
        size = -(-size // _HUGE_PAGE) * _HUGE_PAGE + _HUGE_PAGE
    memory = mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE | mmap.MAP_ANONYMOUS)
    address = ctypes.addressof(ctypes.c_char.from_buffer(memory))
    offset = -address % _HUGE_PAGE if size > _HUGE_PAGE else 0
    with suppress(AttributeError, OSError):
        memory.madvise(mmap.MADV_HUGEPAGE)
    np.frombuffer(memory, array.dtype, array.size, offset)[:] = array.reshape(-1)
    ctypes.CDLL(None).mprotect(ctypes.c_void_p(address), ctypes.c_size_t(size), mmap.PROT_READ)
    return np.frombuffer(memoryview(memory).toreadonly(), array.dtype, array.size, offset).reshape(
        array.shape
    )
