"""Progress of long computations. Nothing is shown outside a `show_progress` block."""

from __future__ import annotations

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_QUIET_SECONDS = 0.7


class _Display:
    """The bars and the notices of one `show_progress` block."""

    def __init__(self) -> None:
        from rich.console import Console
        from rich.progress import Progress

        self.console = Console(stderr=True)
        self.bars = Progress(
            console=self.console, transient=True, redirect_stdout=False, redirect_stderr=False
        )
        self.said: set[str] = set()
        self.lock = threading.Lock()


_display: ContextVar[_Display | None] = ContextVar("display", default=None)


@contextmanager
def show_progress() -> Iterator[None]:
    """Draw progress bars for whatever takes about a second or more in a ``with`` block.

    They go to standard error, if that is a terminal or a notebook. So does a line that says when
    a method is being compiled for its first use.

    Returns
    -------
    context manager
        For the ``with`` block.

    See Also
    --------
    set_limits : Refuse long work before it starts.

    Examples
    --------
    >>> from pushtasep import PushTASEP
    >>> with show_progress():
    ...     len(PushTASEP((2, 2), t=2).stationary())
    6
    """
    token = _display.set(_watched_display())
    try:
        yield
    finally:
        _display.reset(token)


def _watched_display() -> _Display | None:
    """Return a display if someone can be watching; a pipe does not even load Rich."""
    is_terminal = sys.stderr is not None and sys.stderr.isatty()
    is_forced = "FORCE_COLOR" in os.environ or "TTY_COMPATIBLE" in os.environ
    if not (is_terminal or is_forced or "IPython" in sys.modules):
        return None
    display = _Display()
    return display if display.console.is_terminal or display.console.is_jupyter else None


def notice(message: str) -> None:
    """Show one line at once, unless this block has shown it before."""
    display = _display.get()
    if display is not None and message not in display.said:
        display.said.add(message)
        display.console.print(message, markup=False, highlight=False)


@contextmanager
def task(description: str, total: float | None) -> Iterator[Callable[[float], None]]:
    """Announce `total` units of work; yield a function that any thread calls with units done."""
    display = _display.get()
    if display is None:
        yield lambda done: None
        return
    bars = display.bars
    bar = bars.add_task(description.replace("[", r"\["), total=total, visible=False)

    def reveal() -> None:
        with display.lock:
            if bar in bars.task_ids:
                bars.update(bar, visible=True)
                bars.start()

    timer = threading.Timer(_QUIET_SECONDS, reveal)
    timer.daemon = True
    timer.start()
    try:
        yield lambda done: bars.update(bar, advance=done)
    finally:
        timer.cancel()
        with display.lock:
            bars.remove_task(bar)
            if bars.live.is_started and not bars.tasks:
                bars.stop()
