"""Writing files so that nothing is lost: checked first, and replaced in one step."""

from __future__ import annotations

import errno
import glob
import hashlib
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from pushtasep.errors import ModelError, StorageError
from pushtasep.reading.text_files import PathLike, shown

if TYPE_CHECKING:
    from filelock import BaseFileLock

_LONGEST_NAME = 255  # bytes, on the usual file systems
_LONGEST_HIDDEN_STEM = 200  # bytes; the rest is for our suffixes, and for those of filelock
_BAD_PATH = (errno.ENOENT, errno.ENOTDIR, errno.EISDIR, errno.EEXIST, errno.ENAMETOOLONG)


def require_writable(path: PathLike, force: bool) -> Path:
    """Refuse, before any work, a path that exists or cannot be written."""
    target = Path(path)
    try:
        if target.is_dir():
            raise ModelError(f"cannot write {shown(path)}: it is a folder")
        if target.exists() and not target.is_file():
            raise ModelError(f"cannot write {shown(path)}: it is not a regular file")
        if target.exists() and not force:
            raise ModelError(
                f"{shown(path)} exists: choose another name, or overwrite it with --force "
                "(force=True)"
            )
        probe = _temporary(target.resolve())
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        raise unwritable(path, error) from None
    return target


def require_disk(path: PathLike, size: int) -> None:
    """Refuse to start on a file of `size` bytes that its disk cannot hold."""
    try:
        free = shutil.disk_usage(Path(path).resolve().parent).free
    except OSError as error:
        raise unwritable(path, error) from None
    if size > free:
        raise StorageError(
            f"cannot write {shown(path)}: it needs {size / 1e6:,.0f} MB, and its disk has "
            f"{free / 1e6:,.0f} MB free"
        )


def unwritable(path: PathLike, error: OSError) -> ModelError:
    """Build the error for a write that failed: a `StorageError`, unless the path is at fault."""
    reason = os.strerror(error.errno) if error.errno else str(error)
    if isinstance(error, FileNotFoundError):
        reason = "its folder does not exist"
    kind = ModelError if error.errno in _BAD_PATH else StorageError
    return kind(f"cannot write {shown(path)}: {reason}")


def companion(path: PathLike, suffix: str) -> Path:
    """Return `path` with `suffix` added, its name shortened if it would be too long."""
    target = Path(path)
    room = _LONGEST_NAME - len(os.fsencode(suffix))
    return target.with_name(_fitted(target.name, room) + suffix)


@contextmanager
def atomic(path: PathLike, force: bool) -> Iterator[Path]:
    """Yield a temporary path to write; on success it becomes `path`, whole or not at all."""
    target = require_writable(path, force).resolve()
    temporary = _temporary(target)
    try:
        yield temporary
        _publish(temporary, target, force)
    except OSError as error:
        raise unwritable(path, error) from None
    finally:
        temporary.unlink(missing_ok=True)


@contextmanager
def locked(path: PathLike) -> Iterator[None]:
    """Keep other runs from working on `path`, and clear what killed writers left of it.

    The lock file stays: if it were removed, two runs could each lock a file of that name.
    """
    target = Path(path).resolve()
    try:
        lock = _acquire(target, path)
    except OSError as error:
        raise unwritable(path, error) from None
    try:
        for leftover in target.parent.glob(f"{glob.escape(_hidden(target).name)}.????????.tmp"):
            leftover.unlink(missing_ok=True)
        yield
    finally:
        lock.release()


def _acquire(target: Path, path: PathLike) -> BaseFileLock:
    """Take the system's lock or, on a file system without one, a file that names its holder."""
    from filelock import FileLock, SoftFileLock, Timeout

    busy = f"another run is using {shown(path)}: wait for it, or stop it"
    lock: BaseFileLock = FileLock(f"{_hidden(target)}.lock", fallback_to_soft=False)
    try:
        lock.acquire(blocking=False)
        return lock
    except Timeout:
        raise ModelError(busy) from None
    except OSError:  # file systems without flock give many different codes
        lock = SoftFileLock(f"{_hidden(target)}.held")
    try:
        lock.acquire(timeout=0.2)  # the first try may only clear away a dead holder's file
    except Timeout:
        advice = f"If it was killed on another machine, delete {shown(lock.lock_file)}"
        raise ModelError(f"{busy}. {advice}") from None
    return lock


def _publish(finished: Path, target: Path, force: bool) -> None:
    """Flush a finished file to the disk and move it into place."""
    _flush(finished)
    if not force and target.exists():  # it appeared during the work: keep both
        kept = companion(target.with_suffix(""), f".{secrets.token_hex(3)}{target.suffix}")
        os.replace(finished, kept)
        raise ModelError(
            f"{shown(target)} appeared during the run, so the result is in {shown(kept)}"
        )
    os.replace(finished, target)
    with suppress(OSError):  # not every system can flush a folder
        _flush(target.parent)


def _flush(path: Path) -> None:
    """Wait until what was written to `path` is on the disk."""
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _temporary(target: Path) -> Path:
    return Path(f"{_hidden(target)}.{secrets.token_hex(4)}.tmp")


def _hidden(target: Path) -> Path:
    """Return how the paths of the lock and of the temporary files of `target` begin."""
    return target.with_name(f".{_fitted(target.name, _LONGEST_HIDDEN_STEM)}")


def _fitted(name: str, room: int) -> str:
    """Cut a name to `room` bytes, so that different names stay different."""
    encoded = os.fsencode(name)
    if len(encoded) <= room:
        return name
    digest = hashlib.sha256(encoded).hexdigest()[:16]
    return encoded[: room - len(digest)].decode(errors="ignore") + digest
