"""Small jobs run as plain Python, with the same numbers, so that they wait for no compiler."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

_Kernel = TypeVar("_Kernel", bound=Callable[..., object])

# A step takes about ten microseconds. A process that keeps asking turns to the compiled kernels.
_steps_left = 2**14


def quickest(kernel: _Kernel, steps: int) -> _Kernel:
    """Return a kernel, or its plain function if that does so many `steps` sooner.

    A job of no steps is a way to compile the kernel.
    """
    global _steps_left
    is_loaded = bool(getattr(kernel, "overloads", True))
    if is_loaded or not 0 < steps <= _steps_left:
        return kernel
    _steps_left -= steps
    return getattr(kernel, "py_func", kernel)
