"""The memory and the cores that this process may use, which a container or a batch system caps."""

from __future__ import annotations

import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

_MEMBERSHIP = Path("/proc/self/cgroup")
_CGROUPS = Path("/sys/fs/cgroup")
_ASSUMED_MEMORY = 8.0 * 2**30  # where the system does not say


def usable_memory() -> float:
    """Return the least of the machine's memory, the cgroups' and ``ulimit -v``, in bytes."""
    return min(_shared_memory(), _address_space())


def usable_cores() -> int:
    """Count the cores that this process may run on, and that its CPU quota can keep busy."""
    if hasattr(os, "sched_getaffinity"):
        cores = len(os.sched_getaffinity(0))
    else:
        cores = os.cpu_count() or 1
    return math.ceil(min(cores, _cpu_quota()))


def _address_space() -> float:
    if sys.platform == "win32":
        return math.inf
    import resource

    allowed = resource.getrlimit(resource.RLIMIT_AS)[0]
    return math.inf if allowed == resource.RLIM_INFINITY else allowed


@cache
def _shared_memory() -> float:
    try:
        sizes = [float(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))]
    except (AttributeError, ValueError, OSError):
        sizes = [_ASSUMED_MEMORY]
    for folder in _cgroup_folders("memory"):
        sizes += _numbers(folder / "memory.max")
        sizes += _numbers(folder / "memory.limit_in_bytes")
    return min(sizes)


@cache
def _cpu_quota() -> float:
    """Return the cores' worth of time that the cgroups grant."""
    quotas = [math.inf]
    for folder in _cgroup_folders("cpu"):
        older = _numbers(folder / "cpu.cfs_quota_us") + _numbers(folder / "cpu.cfs_period_us")
        pair = _numbers(folder / "cpu.max") or older
        if len(pair) == 2 and min(pair) > 0:
            quota, period = pair
            quotas.append(quota / period)
    return min(quotas)


def _cgroup_folders(controller: str) -> Iterator[Path]:
    """Yield this process's cgroup and those above it, in either version of cgroups."""
    try:
        lines = _MEMBERSHIP.read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, group = line.split(":", 2)
        if controllers and controller not in controllers.split(","):
            continue
        mount = _CGROUPS / controller if controllers else _CGROUPS
        own = Path(group.lstrip("/"))
        for part in (own, *own.parents):
            yield mount / part


def _numbers(file: Path) -> list[float]:
    """Read a cgroup's setting; one that is missing, or is "max", gives no numbers."""
    with suppress(OSError, ValueError):
        return [float(word) for word in file.read_text().split()]
    return []
