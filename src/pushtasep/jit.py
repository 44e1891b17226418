"""The one way in which kernels are compiled. Importing this module loads Numba.

With the environment variable ``NUMBA_DISABLE_JIT=1`` every kernel runs as plain Python.
"""

from __future__ import annotations

import gc
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from types import FrameType
from typing import ParamSpec, TypeVar, cast

import numba
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock

from pushtasep.kernel_cache import KernelCache, Signature, note_source
from pushtasep.progress import notice
from pushtasep.subroutines import register_subroutine

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

_COMPILING = "Compiling for this machine. That takes seconds, and happens once."


def subroutine(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Mark a helper of kernels. It is typed once, and LLVM copies it into its callers.

    Its calls must be positional, with no defaults. Python sees the plain function.
    """
    note_source(function.__module__)
    register_subroutine(function)
    return function


def kernel(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Compile a function on first use, releasing the GIL, and keep it on the disk.

    Neither it nor its subroutines may make or return an array: without reference counts they
    compile sooner, and their calls are cheaper.
    """
    if numba.config.DISABLE_JIT:
        return function
    note_source(function.__module__)
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
    dispatcher = numba.njit(**options)(function)
    cache = KernelCache(function, dispatcher.targetctx)
    dispatcher._cache = cache
    dispatcher.compile = partial(_load_or_compile, dispatcher.compile, cache)
    return cast("Callable[_Arguments, _Result]", dispatcher)


def _load_or_compile(
    compile_: Callable[[Signature], _Result], cache: KernelCache, signature: Signature
) -> _Result:
    """Run Numba's `compile_`, which looks in the cache first; one process at a time compiles."""
    with global_compiler_lock:
        if cache.holds(signature):
            with _signals_between_passes():
                return compile_(signature)
        notice(_COMPILING)
        with cache.locked(signature), _signals_between_passes(), _without_collection():
            return compile_(signature)


@contextmanager
def _without_collection() -> Iterator[None]:
    """Pause Python's garbage collector, which takes a tenth of a compilation's time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class _HeldSignals(event.Listener):  # type: ignore[misc]
    """Keeps signals back, and hands them to their handlers when a pass of the compiler starts."""

    def __init__(self) -> None:
        self.handlers: dict[int, Callable[[int, FrameType | None], object]] = {}
        self._received: list[int] = []

    def hold(self, number: int, frame: FrameType | None) -> None:
        self._received.append(number)

    def deliver(self) -> None:
        while self._received:
            number = self._received.pop(0)
            self.handlers[number](number, None)

    def on_start(self, _: event.Event) -> None:
        self.deliver()

    def on_end(self, _: event.Event) -> None:
        """A signal waits for the next pass, or for the end of the compilation."""


@contextmanager
def _signals_between_passes() -> Iterator[None]:
    """Keep Ctrl-C out of LLVM's callbacks and finalisers, where Python would drop it."""
    held = _HeldSignals()
    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGINT, signal.SIGTERM):
            handler = signal.getsignal(number)
            if callable(handler) and getattr(handler, "__func__", None) is not _HeldSignals.hold:
                held.handlers[number] = handler
                signal.signal(number, held.hold)
    try:
        with event.install_listener("numba:run_pass", held):
            yield
    finally:
        for held_number, original in held.handlers.items():
            signal.signal(held_number, original)
        held.deliver()
