"""Writing files so that nothing is lost: checked first, and replaced in one step."""

from __future__ import annotations

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pushtasep.errors import ModelError, excerpt

PathLike = str | os.PathLike[str]


def shown(path: PathLike) -> str:
    """Quote a path for a message."""
    return excerpt(os.fspath(path), 200)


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
        raise _unwritable(path, error) from None
    return target


@contextmanager
def atomic(path: PathLike, force: bool) -> Iterator[Path]:
    """Yield a temporary path to write; on success it becomes `path`, whole or not at all."""
    target = require_writable(path, force).resolve()
    temporary = _beside(target)
    try:
        yield temporary
        publish(temporary, target, force)
    except OSError as error:
        raise _unwritable(path, error) from None
    finally:
        temporary.unlink(missing_ok=True)


def publish(finished: Path, target: Path, force: bool) -> None:
    """Flush a finished file to the disk and move it into place."""
    flush(finished)
    if not force and target.exists():  # it appeared during the work: keep both
        kept = target.with_name(f"{target.stem}.{secrets.token_hex(3)}{target.suffix}")
        os.replace(finished, kept)
        raise ModelError(
            f"{shown(target)} appeared during the run, so the result is in {shown(kept)}"
        )
    os.replace(finished, target)
    with suppress(OSError):  # not every system can flush a folder
        flush(target.parent)


def flush(path: Path) -> None:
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


def _unwritable(path: PathLike, error: OSError) -> ModelError:
    reason = os.strerror(error.errno) if error.errno else str(error)
    if isinstance(error, FileNotFoundError):
        reason = "its folder does not exist"
    return ModelError(f"cannot write {shown(path)}: {reason}")
