"""Writing files so that nothing is lost: checked first, and replaced in one step."""

from __future__ import annotations

import glob
import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pushtasep.errors import ModelError
from pushtasep.reading.text_files import PathLike, shown


def require_writable(path: PathLike, force: bool) -> Path:
    """Refuse, before any work, a path that exists or cannot be written."""
    target = Path(path)
    try:
        if target.is_dir():
            raise ModelError(f"cannot write {shown(path)}: it is a folder")
        if target.exists() and not target.is_file():
            raise ModelError(f"cannot write {shown(path)}: it is not a regular file")
        if target.exists() and not force:
            raise _exists(path)
        probe = _beside(target.resolve())
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        raise unwritable(path, error) from None
    return target


def require_disk(path: PathLike, size: int) -> None:
    """Refuse to start on a file of `size` bytes that its disk cannot hold."""
    free = shutil.disk_usage(Path(path).resolve().parent).free
    if size > free:
        raise ModelError(
            f"cannot write {shown(path)}: it needs {size / 1e6:,.0f} MB, and its disk has "
            f"{free / 1e6:,.0f} MB free"
        )


@contextmanager
def locked(path: PathLike) -> Iterator[None]:
    """Keep other processes from working on `path`, and clear what killed writers left of it."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    target = Path(path).resolve()
    lock = target.with_name(f".{target.name[:200]}.lock")
    try:
        stream = lock.open("a")
    except OSError as error:
        raise unwritable(path, error) from None
    with stream:
        try:
            fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise ModelError(
                f"another run is using {shown(path)}: wait for it, or stop it"
            ) from None
        except OSError:
            pass  # some network file systems have no locks
        for leftover in target.parent.glob(f".{glob.escape(target.name[:200])}.????????.tmp"):
            leftover.unlink(missing_ok=True)
        try:
            yield
        finally:
            lock.unlink(missing_ok=True)


@contextmanager
def atomic(path: PathLike, force: bool) -> Iterator[Path]:
    """Yield a temporary path to write; on success it becomes `path`, whole or not at all."""
    target = require_writable(path, force).resolve()
    temporary = _beside(target)
    try:
        yield temporary
        _publish(temporary, target, force)
    except OSError as error:
        raise unwritable(path, error) from None
    finally:
        temporary.unlink(missing_ok=True)


def _publish(finished: Path, target: Path, force: bool) -> None:
    """Flush a finished file to the disk and move it into place."""
    _flush(finished)
    if not force and target.exists():  # it appeared during the work: keep both
        kept = target.with_name(f"{target.stem}.{secrets.token_hex(3)}{target.suffix}")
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


def _beside(target: Path) -> Path:
    return target.with_name(f".{target.name[:200]}.{secrets.token_hex(4)}.tmp")


def _exists(path: PathLike) -> ModelError:
    return ModelError(
        f"{shown(path)} exists: choose another name, or overwrite it with --force (force=True)"
    )


def unwritable(path: PathLike, error: OSError) -> ModelError:
    """Build the error for a write that the system refused."""
    reason = os.strerror(error.errno) if error.errno else str(error)
    if isinstance(error, FileNotFoundError):
        reason = "its folder does not exist"
    return ModelError(f"cannot write {shown(path)}: {reason}")
