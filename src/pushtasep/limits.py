"""The three limits on a computation, and the checks that enforce them before it starts."""

from __future__ import annotations

import math
import threading
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager
from contextvars import ContextVar
from numbers import Real

from pushtasep.errors import ModelError, TooLargeError, excerpt
from pushtasep.machine import usable_memory

_MEMORY_SHARE = 0.75

# A limit comes from the innermost `with` block, else from the last plain call, else its default.
_in_block: ContextVar[Mapping[str, float] | None] = ContextVar("limits", default=None)
_in_process: dict[_Change, Mapping[str, float]] = {}
_lock = threading.Lock()


def get_limits() -> dict[str, float]:
    """Return the limits in force.

    Returns
    -------
    dict
        The limits "states", "memory" (in bytes) and "seconds".

    See Also
    --------
    set_limits : Change them.

    Examples
    --------
    >>> get_limits()["states"]
    50000000.0
    """
    defaults = {"states": 5e7, "memory": _MEMORY_SHARE * usable_memory(), "seconds": 3600.0}
    return {**defaults, **_chosen()}


def set_limits(
    *, states: float | None = None, memory: float | None = None, seconds: float | None = None
) -> AbstractContextManager[None]:
    """Change the limits past which work is refused.

    A plain call changes them for the whole process. In a ``with`` block they hold until the
    block ends, and only for the work that the block starts: other threads keep theirs.

    Parameters
    ----------
    states
        The largest sector that is listed or solved. Default: 5e7.
    memory
        The most bytes that one result may take; local worker processes share them. Default:
        three quarters of what the machine, a container or ``ulimit -v`` allows.
    seconds
        The longest *estimated* time of one exact computation. Default: 3600. Estimates come
        from rates measured on one core.

    Returns
    -------
    context manager
        For a ``with`` block; it can be ignored.

    Raises
    ------
    ModelError
        If a limit is not a positive number.

    See Also
    --------
    get_limits : The limits in force.
    TooLargeError : What work past a limit raises.

    Examples
    --------
    >>> with set_limits(states=float("inf")):
    ...     get_limits()["states"]
    inf
    """
    given = {"states": states, "memory": memory, "seconds": seconds}
    changes = {name: value for name, value in given.items() if value is not None}
    for name, value in changes.items():
        if not (isinstance(value, Real) and value > 0):
            raise ModelError(f"the limit {name} = {excerpt(value)} must be a positive number")
    return _Change(changes)


class _Change(ExitStack):
    """A change that holds at once and for good, unless a ``with`` block takes it over."""

    def __init__(self, changes: Mapping[str, float]) -> None:
        super().__init__()
        self._changes = changes
        if _in_block.get() is None:
            with _lock:
                _in_process[self] = changes
            self.callback(self._withdraw)
        else:
            token = _in_block.set({**(_in_block.get() or {}), **changes})
            self.callback(_in_block.reset, token)

    def __enter__(self) -> None:  # type: ignore[override]
        self._withdraw()
        self.enter_context(limited(self._changes))

    def _withdraw(self) -> None:
        with _lock:
            _in_process.pop(self, None)


@contextmanager
def limited(changes: Mapping[str, float]) -> Iterator[None]:
    """Change limits for one block, and never for another thread: what a worker's task uses."""
    token = _in_block.set({**(_in_block.get() or {}), **changes})
    try:
        yield
    finally:
        _in_block.reset(token)


def _chosen() -> dict[str, float]:
    """Return the limits that are not at their default."""
    with _lock:
        layers = [*_in_process.values(), _in_block.get() or {}]
    return {name: value for layer in layers for name, value in layer.items()}


def portable_limits(local_workers: int | None = None) -> dict[str, float]:
    """Return what a worker's task passes to `limited`.

    So many `local_workers` share this process's memory. A worker elsewhere keeps its own default.
    """
    if local_workers is None:
        return _chosen()
    return {**_chosen(), "memory": get_limits()["memory"] / local_workers}


def refusal(name: str, problem: str, advice: str = "") -> TooLargeError:
    """Build the error for `problem`, which passes the limit `name`."""
    limit = get_limits()[name]
    shown = {"states": f"{limit:,.0f} states", "memory": _bytes(limit), "seconds": f"{limit:g} s"}
    return TooLargeError(
        f"{problem}; the limit is {shown[name]}. {advice + ' ' if advice else ''}"
        f"Raise the limit with pushtasep.set_limits({name}=N), or --limit {name}=N."
    )


def require_memory(size: float, what: str, advice: str = "") -> None:
    """Refuse `what` if it needs more than the memory limit, `size` being in bytes."""
    if size > get_limits()["memory"]:
        raise refusal("memory", f"{what} needs about {_bytes(size)} of memory", advice)


def require_seconds(estimate: float, what: str, advice: str = "") -> None:
    """Refuse `what` if it is estimated to take longer than the time limit."""
    if estimate > get_limits()["seconds"]:
        raise refusal("seconds", f"{what} would take about {roughly(estimate)} s", advice)


def roughly(number: float) -> str:
    """Show a positive number of any size, an integer too large for a float included."""
    if number < 1e3:
        return f"{number:.3g}"
    if number < 1e12 or number == math.inf:
        return f"{number:,.0f}"
    return power_of_ten(math.log10(number))


def power_of_ten(exponent: float) -> str:
    """Show 10**exponent, rounded down to two digits."""
    return f"{math.floor(10 ** (exponent % 1 + 1)) / 10}e{math.floor(exponent)}"


def _bytes(size: float) -> str:
    if size < 2**30:
        return f"{roughly(size / 2**20)} MiB"
    return f"{roughly(size / 2**30 if size < 1e300 else size)} GiB"
