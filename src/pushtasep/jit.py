"""The one way in which kernels are compiled. Importing this module loads Numba."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile on first use, releasing the GIL, and cached on disk where the disk allows."""
    compiled = numba.njit(nogil=True, error_model="numpy")(function)
    with suppress(RuntimeError, AttributeError):  # no folder to cache in, or compiling is off
        compiled.enable_caching()
        cache = compiled._cache
        cache.save_overload = partial(_ignoring_a_full_disk, cache.save_overload)
    return cast(_Function, compiled)


def _ignoring_a_full_disk(save: Callable[..., None], *arguments: Any) -> None:
    with suppress(OSError):
        save(*arguments)


def inline(function: _Function) -> _Function:
    """Mark a small helper that is compiled into each kernel that calls it."""
    return cast(_Function, numba.njit(inline="always", error_model="numpy")(function))
