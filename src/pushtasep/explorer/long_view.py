"""The view of a long ring: it plays the run, and sets the theory beside it."""

from __future__ import annotations

import asyncio
from time import monotonic

import panel as pn

from pushtasep.arrays import Floats
from pushtasep.errors import ModelError
from pushtasep.explorer import layout, markup
from pushtasep.explorer.long_charts import Currents, Profile, SpaceTime, shown_species
from pushtasep.explorer.long_ring import Comparison, LongRing

_TICK = 0.05  # seconds between pictures
_SPEEDS = {"¼": 0.25, "½": 0.5, "1": 1, "2": 2, "4": 4, "8": 8}  # frames to a tick
_THEORY_SHARE = 0.2  # of the time, beyond which the profile skips pictures
_LEAST_PAUSE = 0.1  # seconds between profiles


class LongView:
    """`panel` shows the ring, and has the controls that play it."""

    def __init__(self, ring: LongRing, first: Comparison, report: layout.Report) -> None:
        self._ring = ring
        self._report = report
        self._spacetime = SpaceTime(ring)
        self._profile = Profile(ring, first)
        self._currents = Currents(ring)
        self._charts = [
            pn.pane.Bokeh(chart.figure, sizing_mode="stretch_width")
            for chart in (self._spacetime, self._profile, self._currents)
        ]
        self._play = pn.widgets.Button(label="Play", color="primary", **layout.wide(90))
        self._play.on_click(self._toggle)
        self._speed = pn.widgets.RadioButtonGroup(options=_SPEEDS, value=1)
        self._clock = layout.text("", "clock")
        self._profile_heading = layout.text()
        self._table = layout.text("", "currents")
        self._script = layout.text("", "script")
        self._timer: pn.io.PeriodicCallback | None = None
        self._is_playing = False
        self._shown = 0  # frames
        self._due = 0.0  # frames that the speed has earned
        self._compared = first
        self._next_comparison = 0.0  # by the wall clock
        self.panel = self._arranged()
        self._show_frames()
        self._show_comparison(first)
        self._script.object = layout.code(ring.script())

    def close(self) -> None:
        """Stop the run."""
        self._is_playing = False
        if self._timer is not None:
            self._timer.stop()
            self._timer = None

    def _arranged(self) -> pn.Column:
        ring = self._ring
        spacetime, profile, currents = self._charts
        speed = pn.Row(pn.pane.HTML("speed", align="center", margin=(0, 0, 0, 10)), self._speed)
        key = " ".join(markup.particle(h, ring.model.n) for h in shown_species(ring))
        meaning = "A stretch has the colour of the species most in excess; holes make it paler."
        lines = "Lines: this one run, averaged over the bonds and the time so far."
        dots = "Dots: this one run, in blocks of sites."
        if ring.is_net:
            lines += " Black dots: the hydrodynamic limit."
            dots += " Lines: the hydrodynamic limit, which a very long ring follows."
        else:
            dots += " Lines: the stationary density. At t = 1 there is no hydrodynamic limit."
        if ring.stationary_currents is not None:
            lines += " Dashed: exact, in the stationary state."
        return pn.Column(
            layout.row(self._play, speed),
            self._clock,
            spacetime,
            layout.text(f'<p class="note">Species {key}. {meaning}</p>'),
            layout.columns(
                ("1 1 380px", [self._profile_heading, profile, layout.text(markup.note(dots))]),
                (
                    "1 1 380px",
                    [layout.text("<h2>Currents</h2>"), currents, layout.text(markup.note(lines))],
                ),
            ),
            self._table,
            layout.saving(ring.files(), self._script, self._report),
            sizing_mode="stretch_width",
        )

    def _toggle(self, click: object) -> None:
        """Start, or let the next tick bring everything up to date and stop."""
        self._is_playing = not self._is_playing
        self._play.label = "Pause" if self._is_playing else "Play"
        if self._timer is None:
            self._timer = pn.state.add_periodic_callback(self._tick, round(1000 * _TICK))

    async def _tick(self) -> None:
        """Compute in a thread, so that other tabs go on, and then draw."""
        try:
            comparison = await asyncio.to_thread(self._compute, self._is_playing)
        except ModelError as error:
            self._report(str(error))
            self._come_to_rest()
            return
        with pn.io.hold():
            self._show_frames()
            if comparison is not None:
                self._show_comparison(comparison)
        pn.io.push_notebook(*self._charts)
        is_over = self._ring.is_finished or not self._is_playing
        if is_over and self._compared.time == self._ring.time():
            self._come_to_rest()

    def _compute(self, is_playing: bool) -> Comparison | None:
        ring = self._ring
        if is_playing:
            self._due += self._speed.value
            ring.advance(int(self._due), _TICK)
            self._due %= 1
        must_compare = ring.is_finished or not is_playing
        began = monotonic()
        if self._compared.time == ring.time() or not (
            must_compare or began > self._next_comparison
        ):
            return None
        comparison = ring.compare()
        self._next_comparison = began + max(_LEAST_PAUSE, (monotonic() - began) / _THEORY_SHARE)
        return comparison

    def _come_to_rest(self) -> None:
        self._play.label = "Play"
        self._play.disabled = self._ring.is_finished
        self._script.object = layout.code(self._ring.script())
        self.close()

    def _show_frames(self) -> None:
        ring = self._ring
        frames = range(self._shown, len(ring.frames))
        if frames:
            self._spacetime.add(frames)
            self._currents.add(frames)
            self._shown = frames.stop
            self._clock.object = f"time {ring.time():,.6g} of {ring.duration:,.6g}"

    def _show_comparison(self, comparison: Comparison) -> None:
        ring = self._ring
        self._compared = comparison
        self._profile.show(comparison)
        self._currents.add_limit(comparison)
        self._profile_heading.object = f"<h2>Profile at time {comparison.time:,.6g}</h2>"
        currents: dict[str, Floats | None] = {
            "this run": ring.currents() if comparison.time else None,
            "hydrodynamic limit": comparison.limit_currents,
            "stationary, exact": ring.stationary_currents,
        }
        rows = [
            [markup.particle(h, ring.model.n), *(_cell(it, h) for it in currents.values())]
            for h in shown_species(ring)
        ]
        self._table.object = markup.table(["current of", *currents], rows)


def _cell(currents: Floats | None, h: int) -> str:
    return "\N{EN DASH}" if currents is None else f"{currents[h]:.5g}"
