"""Threads for compiled kernels, which release the GIL."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from contextvars import Context, copy_context


def thread_pool(threads: int) -> ThreadPoolExecutor:
    """Return a pool whose threads have the caller's limits and progress display."""
    return ThreadPoolExecutor(threads, initializer=_adopt, initargs=(copy_context(),))


def _adopt(context: Context) -> None:
    for variable, value in context.items():
        variable.set(value)
