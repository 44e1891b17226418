"""The panes, charts and buttons that both views are made of."""

from __future__ import annotations

import asyncio
import io
from collections.abc import Callable, Sequence
from html import escape

import panel as pn
from bokeh.plotting import figure

from pushtasep.errors import ModelError
from pushtasep.explorer import markup
from pushtasep.explorer.files import File

Report = Callable[[str], None]  # shows a message on the page


def text(html: str = "", *names: str) -> pn.pane.HTML:
    """Return a pane of HTML that is as wide as its column, with these CSS classes."""
    return pn.pane.HTML(
        html,
        stylesheets=[markup.STYLE],
        css_classes=list(names),
        sizing_mode="stretch_width",
        disable_math=True,
        margin=(2, 10),
    )


def wide(pixels: int) -> dict[str, object]:
    """Return the options for a widget's width. With Panel's `width`, a row could not wrap."""
    return {"sizing_mode": "stretch_width", "styles": {"flex": f"0 0 {pixels}px"}}


def row(*parts: pn.viewable.Viewable) -> pn.Row:
    """Set parts side by side, as far as the page is wide."""
    return pn.Row(*parts, styles={"flex-wrap": "wrap"}, sizing_mode="stretch_width")


def columns(*shares: tuple[str, Sequence[pn.viewable.Viewable]]) -> pn.Row:
    """Set columns side by side, or on a narrow page one below another; each has a CSS `flex`."""
    stacks = [
        pn.Column(*parts, styles={"flex": flex, "min-width": "0"}, sizing_mode="stretch_width")
        for flex, parts in shares
    ]
    return row(*stacks)


def chart(x_label: str, y_label: str, height: int, **ranges: tuple[float, float]) -> figure:
    """Return empty axes that can be zoomed."""
    axes = figure(
        height=height,
        sizing_mode="stretch_width",
        x_axis_label=x_label,
        y_axis_label=y_label,
        tools="box_zoom,reset",
        toolbar_location="above",
        min_border_left=60,
        min_border_right=20,
        **ranges,
    )
    axes.toolbar.logo = None
    axes.toolbar.autohide = True
    axes.toolbar_inner = True
    axes.toolbar.active_drag = None  # or a finger could not scroll the page
    axes.axis.axis_label_text_font_style = "normal"
    return axes


def saving(files: Sequence[File], script: pn.pane.HTML, report: Report) -> pn.Column:
    """Return a button for each file, and the script in a card that unfolds."""
    buttons = [_download(file, report) for file in files]
    card = pn.Card(
        script,
        title="The Python that repeats this",
        collapsed=True,
        sizing_mode="stretch_width",
        margin=10,
    )
    return pn.Column(text("<h2>Save</h2>"), row(*buttons), card, sizing_mode="stretch_width")


def code(script: str) -> str:
    """Show a script as text."""
    return f"<pre>{escape(script)}</pre>"


def _download(file: File, report: Report) -> pn.widgets.FileDownload:
    async def make() -> io.BytesIO:
        try:
            return io.BytesIO(await asyncio.to_thread(file.make))
        except ModelError as error:
            report(f"{file.name} could not be made: {error}")
            raise

    return pn.widgets.FileDownload(callback=make, filename=file.name, label=file.label, **wide(90))
