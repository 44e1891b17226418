"""The three limits on a computation, and the checks that enforce them before it starts."""

from __future__ import annotations

import math
import os
from contextlib import AbstractContextManager, ExitStack
from numbers import Real

from pushtasep.errors import ModelError, TooLargeError, excerpt


def _default_memory() -> float:
    try:
        return 0.75 * os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):
        return 8.0 * 2**30


_DEFAULTS = {"states": 5e7, "memory": _default_memory(), "seconds": 3600.0}
_limits = dict(_DEFAULTS)


def get_limits() -> dict[str, float]:
    """Return the limits in force; see `set_limits`.

    >>> get_limits()["states"]
    50000000.0
    """
    return dict(_limits)


def set_limits(
    *, states: float | None = None, memory: float | None = None, seconds: float | None = None
) -> AbstractContextManager[object]:
    """Change the limits for this process; in a ``with`` block, only until the block ends.

    Parameters
    ----------
    states
        The largest sector that is listed or solved. Default: 5e7.
    memory
        The most bytes that one result may take. Default: three quarters of the machine's.
    seconds
        The longest *estimated* time of one exact computation. Default: 3600. Estimates come
        from rates measured on one core.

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
    restore = ExitStack()
    restore.callback(_limits.update, get_limits())
    _limits.update(changes)
    return restore


def portable_limits() -> dict[str, float]:
    """Return the limits for a worker elsewhere, which keeps its own default for memory."""
    is_own = _limits["memory"] == _DEFAULTS["memory"]
    return {name: value for name, value in _limits.items() if not (is_own and name == "memory")}


def refusal(name: str, problem: str, advice: str = "") -> TooLargeError:
    """Build the error for `problem`, which passes the limit `name`."""
    limit = _limits[name]
    shown = {"states": f"{limit:,.0f} states", "memory": _bytes(limit), "seconds": f"{limit:g} s"}
    return TooLargeError(
        f"{problem}; the limit is {shown[name]}. {advice + ' ' if advice else ''}"
        f"Raise the limit with pushtasep.set_limits({name}=N), or --limit {name}=N."
    )


def require_memory(size: float, what: str, advice: str = "") -> None:
    """Refuse `what` if it needs more than the memory limit, `size` being in bytes."""
    if size > _limits["memory"]:
        raise refusal("memory", f"{what} needs about {_bytes(size)} of memory", advice)


def require_seconds(estimate: float, what: str, advice: str = "") -> None:
    """Refuse `what` if it is estimated to take longer than the time limit."""
    if estimate > _limits["seconds"]:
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
