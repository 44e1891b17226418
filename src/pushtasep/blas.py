"""Keeping the linear algebra of NumPy and SciPy to one thread.

Its sums depend on the number of threads. And where a method calls both libraries in turn, as
Arnoldi's does, their two pools of threads fight for the cores, which can cost a factor of eight.
"""

from __future__ import annotations

import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController


class _SerialBlas:
    """Keeps BLAS to one thread while any thread of ours is inside."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._limit = ExitStack()

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._users:
                has_scipy = "scipy.linalg" in sys.modules
                self._limit.enter_context(
                    _blas_libraries(has_scipy).limit(limits=1, user_api="blas")
                )
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._limit.close()


@cache
def _blas_libraries(has_scipy: bool) -> ThreadpoolController:
    """Find the loaded libraries, which is slow; SciPy brings a BLAS of its own."""
    return ThreadpoolController()


serial_blas = _SerialBlas()
