"""The view of a small ring: an event, the exact law and the spectrum."""

from __future__ import annotations

import asyncio

import panel as pn

from pushtasep.arrays import Complexes
from pushtasep.errors import ModelError
from pushtasep.explorer import events, layout, markup
from pushtasep.explorer.small_ring import SmallRing
from pushtasep.views.drawing.palette import strokes


class SmallView:
    """`panel` shows the ring, and has the buttons that step it."""

    def __init__(self, ring: SmallRing, report: layout.Report) -> None:
        self._ring = ring
        self._report = report
        self._turn = asyncio.Lock()  # quick clicks are taken in order
        self._drawings = layout.text("", "drawings")
        self._story = layout.text("", "story")
        self._law = layout.text(self._law_table(), "law")
        self._script = layout.text("", "script")
        forward = pn.widgets.Button(label="Next event", color="primary", on_click=self._step)
        self._back = pn.widgets.Button(label="Back", on_click=self._step_back)
        moving = [layout.row(forward, self._back), self._drawings, self._story]
        exact = [self._law, layout.text("".join(map(markup.note, ring.notes)), "notes")]
        if ring.eigenvalues is not None:
            exact += _spectrum(ring.eigenvalues)
        self.panel = pn.Column(
            layout.columns(("1 1 340px", moving), ("1 1 420px", exact)),
            layout.saving(ring.files(), self._script, report),
            sizing_mode="stretch_width",
        )
        self._show()

    def close(self) -> None:
        """Nothing runs between clicks, so there is nothing to stop."""

    async def _step(self, click: object) -> None:
        async with self._turn:
            try:
                await asyncio.to_thread(self._ring.step)
            except ModelError as error:
                self._report(str(error))
            self._show()

    async def _step_back(self, click: object) -> None:
        async with self._turn:
            self._ring.step_back()
            self._show()

    def _show(self) -> None:
        ring = self._ring
        story = events.story(ring)
        if ring.law is not None:
            chance = markup.number(ring.law[ring.state])
            story += markup.note(f"The present state has the stationary probability {chance}.")
            row = ring.model.states.index(ring.state) + 1
            marked = f"tbody tr:nth-child({row}) {{ background: #ffe9a8; }}"
            self._law.stylesheets = [markup.STYLE, marked]
        self._drawings.object = events.drawings(ring)
        self._story.object = story
        self._script.object = layout.code(ring.script())
        self._back.disabled = not ring.events

    def _law_table(self) -> str:
        ring = self._ring
        if ring.law is None:
            return ""
        rows = [[markup.state(s, ring.model.n), markup.number(p)] for s, p in ring.law.items()]
        columns = ["state", f"probability at t = {ring.experiment.t}"]
        heading = f"<h2>The stationary law of the {len(rows)} states</h2>"
        if ring.denominator is not None:
            heading += (
                f"<p>Each probability is a numerator over {markup.formula(ring.denominator)}.</p>"
            )
            columns.insert(1, "numerator")
            for row, numerator in zip(rows, ring.numerators, strict=True):
                row.insert(1, markup.formula(numerator))
        return heading + markup.table(columns, rows)


def _spectrum(eigenvalues: Complexes) -> list[pn.viewable.Viewable]:
    axes = layout.chart("real part", "imaginary part", 260)
    axes.scatter(eigenvalues.real, eigenvalues.imag, size=7, alpha=0.7, color=strokes(2)[2])
    heading = "<h2>The spectrum of the Markov matrix</h2>"
    decaying = eigenvalues.real[eigenvalues.real < 0]
    if len(decaying):
        heading += markup.note(f"The slowest decay has the rate {-decaying.max():.6g}.")
    return [layout.text(heading), pn.pane.Bokeh(axes, sizing_mode="stretch_width")]
