"""The one way in which kernels are compiled. Importing this module loads Numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile on first use, cached on disk and releasing the GIL."""
    return cast(_Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def inline(function: _Function) -> _Function:
    """Mark a small helper that is compiled into each kernel that calls it."""
    return cast(_Function, numba.njit(inline="always", error_model="numpy")(function))
