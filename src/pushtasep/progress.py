"""Progress of long computations. Nothing is shown outside a `show_progress` block."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import monotonic
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress

_QUIET_SECONDS = 1.0
_display: ContextVar[Progress | None] = ContextVar("display", default=None)


@contextmanager
def show_progress() -> Iterator[None]:
    """Draw progress bars on standard error for whatever takes over a second in the block.

    >>> from pushtasep import PushTASEP
    >>> with show_progress():
    ...     len(PushTASEP((2, 2), t=2).stationary())
    6
    """
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    display = Progress(
        console=console,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
        disable=not (console.is_terminal or console.is_jupyter),
    )
    token = _display.set(display)
    try:
        yield
    finally:
        _display.reset(token)


@contextmanager
def task(description: str, total: float | None) -> Iterator[Callable[[float], None]]:
    """Announce `total` units of work; yield a function that any thread calls with units done."""
    display = _display.get()
    if display is None or display.disable:
        yield lambda done: None
        return
    bar = display.add_task(description.replace("[", r"\["), total=total, visible=False)
    due = monotonic() + _QUIET_SECONDS
    lock = threading.Lock()

    def advance(done: float) -> None:
        with lock:
            visible = monotonic() > due
            display.update(bar, advance=done, visible=visible)
            if visible:
                display.start()

    try:
        yield advance
    finally:
        display.remove_task(bar)
        if display.live.is_started and not display.tasks:
            display.stop()
