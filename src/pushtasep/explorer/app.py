"""The explorer in a notebook. Panel is optional, so it is imported only when a page is made."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict
from importlib.util import find_spec
from typing import TYPE_CHECKING

from pushtasep.errors import MissingDependencyError, ModelError, excerpt
from pushtasep.explorer.settings import PRESETS, Settings

if TYPE_CHECKING:
    from panel.viewable import Viewable

    from pushtasep.algebra.kinds import Number


def require_panel() -> None:
    """Refuse to make a page without the libraries that draw it."""
    if not all(map(find_spec, ("panel", "bokeh", "matplotlib"))):
        raise MissingDependencyError(
            "the explorer needs Panel, Bokeh and Matplotlib, the extra `explore`: in the clone, "
            'run pip install ".[explore]"'
        )


def explore(preset: str | None = None, **settings: Number | Sequence[Number]) -> Viewable:
    """Return the interactive page of ``pushtasep explore``, for a notebook.

    A small ring is followed event by event, beside its exact law and its spectrum. A long one is
    played, beside its hydrodynamic limit and its exact currents.

    Parameters
    ----------
    preset
        The name of a preset to start from, as the page lists it.
    **settings
        First values of the controls: ``species``, ``capacity``, ``length``, ``t``, ``x``,
        ``slowness``, ``start``, ``seed``, ``law``, ``boundary`` and ``time``. The manual's page on
        the explorer describes them. A value that the ring cannot have gets a message on the page.

    Returns
    -------
    panel.viewable.Viewable
        As the last value of a cell, it shows there.

    Raises
    ------
    ModelError
        If there is no such preset, setting or choice.
    MissingDependencyError
        Without the extra ``explore``.

    See Also
    --------
    PushTASEP.frames, PushTASEP.paths : What the page plays, and what it steps through.

    Examples
    --------
    >>> from pushtasep import explore
    >>> page = explore(species=(2, 1), length=4, t=0.3)
    """
    if preset is not None and preset not in PRESETS:
        raise ModelError(f"preset = {excerpt(preset)} must be one of: {'; '.join(PRESETS)}")
    first = PRESETS[preset] if preset else Settings()
    first = first.changed({name: _as_text(value) for name, value in settings.items()})
    require_panel()
    import panel

    from pushtasep.explorer.page import Page

    panel.extension(inline=True)  # the scripts go into the notebook, so it works offline
    page = Page(asdict(first), is_served=False)
    page.start()
    return page.panel


def _as_text(value: Number | Sequence[Number]) -> str:
    if isinstance(value, Sequence) and not isinstance(value, str):
        return ",".join(map(str, value))
    return str(value)
