"""Compiled kernels on the disk, in place of Numba's own cache.

Numba watches only the date of a kernel's own file, and trusts an index that is written before its
data. Here each compiled kernel is one file, written whole or not at all. Its name is a digest of
all that went into it and its content has a checksum, so a stale file is never found, and a damaged
one is compiled again.
"""

from __future__ import annotations

import hashlib
import os
import pickle
import secrets
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, cached_property
from pathlib import Path
from types import ModuleType
from typing import TypeAlias

import numba
import numpy as np
from numba.core import serialize, types
from numba.core.base import BaseContext
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys

Signature: TypeAlias = tuple[types.Type, ...]  # the types of a call's arguments

_BESIDE_THE_SOURCE = Path(__file__).parent / "__pycache__" / "kernels"
_CHECKSUM_BYTES = 32
_LONGEST_WAIT = 120  # seconds, for another process that is compiling the same kernel


def cache_folders() -> list[Path]:
    """List the folders that are searched. A new kernel goes to the first that takes it."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    if numba.config.CACHE_DIR:
        return [Path(numba.config.CACHE_DIR) / "pushtasep"]
    return [_BESIDE_THE_SOURCE, Path(home) / "pushtasep"]


def writable_folder() -> Path | None:
    """Return the folder for new kernels, or None if none can be written."""
    for folder in cache_folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return folder
    return None


class KernelCache(NullCache):  # type: ignore[misc]
    """The compiled forms of one function, behind the interface that Numba's dispatcher calls."""

    def __init__(self, function: Callable[..., object], context: BaseContext) -> None:
        self._function = function
        self._context = context
        self._stem = f"{function.__module__}.{function.__name__}".removeprefix("pushtasep.")

    def holds(self, signature: Signature) -> bool:
        """Say whether a sound compiled form is on the disk."""
        return self._read(signature) is not None

    @contextmanager
    def locked(self, signature: Signature) -> Iterator[None]:
        """Let other processes wait for this one's compilation. Without locks, each does its own."""
        import filelock

        folder = writable_folder()
        with ExitStack() as stack:
            if folder is not None:
                lock = filelock.FileLock(folder / f"{self._file_name(signature)}.lock")
                with suppress(OSError, NotImplementedError):
                    stack.enter_context(lock.acquire(timeout=_LONGEST_WAIT))
            yield

    def load_overload(self, signature: Signature, context: BaseContext) -> CompileResult | None:
        """Return the compiled form, or None if it has to be compiled."""
        data = self._read(signature)
        if data is None:
            return None
        rtsys.initialize(context)  # all that loaded code needs of Numba's slow `context.refresh`
        return CompileResult._rebuild(context, *pickle.loads(data))

    def save_overload(self, signature: Signature, compiled: CompileResult) -> None:
        """Keep a compiled form, where the disk allows."""
        folder = writable_folder()
        if folder is None or compiled.library.has_dynamic_globals:
            return
        data = serialize.dumps(compiled._reduce())
        temporary = folder / f".{secrets.token_hex(8)}.tmp"
        with suppress(OSError):
            try:
                temporary.write_bytes(hashlib.sha256(data).digest() + data)
                temporary.replace(folder / self._file_name(signature))
            finally:
                temporary.unlink(missing_ok=True)
            if folder == _BESIDE_THE_SOURCE:  # elsewhere, other installations may need them
                self._remove_older_versions(folder)

    def _read(self, signature: Signature) -> bytes | None:
        for folder in cache_folders():
            with suppress(OSError):
                content = (folder / self._file_name(signature)).read_bytes()
                checksum = content[:_CHECKSUM_BYTES]
                data = content[_CHECKSUM_BYTES:]
                if hashlib.sha256(data).digest() == checksum:
                    return data
        return None

    def _remove_older_versions(self, folder: Path) -> None:
        for file in folder.glob(f"{self._stem}-*"):
            if not file.name.startswith(f"{self._stem}-{self._source_digest}-"):
                file.unlink(missing_ok=True)

    def _file_name(self, signature: Signature) -> str:
        """Name one compiled form: by its source, then by its types, tools and processor."""
        cells = [cell.cell_contents for cell in self._function.__closure__ or ()]
        facts = [
            [_described_type(argument) for argument in signature],
            [_described_value(value) for value in cells],
            [sys.implementation.cache_tag, numba.__version__, np.__version__],
            [repr(numba.config.OPT), numba.config.BOUNDSCHECK],
            self._context.codegen().magic_tuple(),
        ]
        return f"{self._stem}-{self._source_digest}-{_digest(repr(facts))}"

    @cached_property
    def _source_digest(self) -> str:
        """Digest the kernel's module, its constants, and the modules of all that it can call."""
        sources: dict[str, list[str]] = {}
        waiting = [self._function.__module__]
        package = self._function.__module__.partition(".")[0]
        while waiting:
            module = waiting.pop()
            if module in sources or module.partition(".")[0] != package:
                continue
            sources[module] = [note_source(module)]
            if module == "pushtasep.jit":  # how kernels are compiled counts, and its imports do not
                sources[module].append(note_source("pushtasep.subroutines"))
                continue
            for name, value in vars(sys.modules[module]).items():
                if not name.startswith("__"):
                    sources[module].append(f"{name} = {_described_value(value)}")
                    waiting.append(_home(value))
        return _digest(repr(sorted(sources.items())))


@cache
def note_source(module: str) -> str:
    """Digest a module's file. Call this on import: an upgrade can replace the file later."""
    file = sys.modules[module].__file__
    return _digest(Path(file).read_bytes().hex()) if file else ""


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def _home(value: object) -> str:
    """Name the module whose code a kernel takes in by using `value`; "" for data and classes."""
    if isinstance(value, ModuleType):
        return value.__name__
    if callable(value) and not isinstance(value, type):
        return getattr(value, "__module__", None) or ""
    return ""


def _described_value(value: object) -> str:
    """Describe what Numba freezes into a kernel that uses `value`."""
    if isinstance(value, np.ndarray):
        return f"{value.dtype}{value.shape}{_digest(value.tobytes().hex())}"
    if isinstance(value, tuple):
        return repr([_described_value(item) for item in value])
    if isinstance(value, int | float | complex | str | np.generic):
        return repr(value)
    if isinstance(value, type):
        return f"{value.__name__}{getattr(value, '_fields', '')}"
    function = getattr(value, "py_func", value)
    cells = getattr(function, "__closure__", None) if function is not value else None
    frozen = [_described_value(cell.cell_contents) for cell in cells or ()]
    return f"{getattr(function, '__qualname__', '')}{frozen}"


def _described_type(argument: types.Type) -> str:
    """Describe an argument's type, with the names of a named tuple's fields, which Numba omits."""
    if not isinstance(argument, types.BaseTuple):
        return str(argument)
    home = getattr(argument, "instance_class", tuple)
    members = [_described_type(member) for member in argument.types]
    return f"{home.__module__}.{_described_value(home)}{members}"
