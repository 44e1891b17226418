"""The page: its controls, its address, and the view of the ring that they describe."""

from __future__ import annotations

import asyncio
import secrets
from collections.abc import Callable, Mapping
from dataclasses import asdict
from functools import partial

import panel as pn

from pushtasep.errors import ModelError
from pushtasep.explorer import layout, markup
from pushtasep.explorer.experiment import SMALL_SITES, SMALL_SLOTS, Experiment, read_experiment
from pushtasep.explorer.long_ring import LongRing
from pushtasep.explorer.long_view import LongView
from pushtasep.explorer.settings import CHOICES, PRESETS, Settings
from pushtasep.explorer.small_ring import SmallRing
from pushtasep.explorer.small_view import SmallView

View = SmallView | LongView

TITLE = "The t-PushTASEP"

_OWN = "Your own settings"
_NEW_SEEDS = 10**6
_WAITING = "Computing. The first long ring takes some seconds, while the simulator is compiled."
_HEADING = (
    f"<h1>{TITLE}</h1><p>Stronger particles push weaker ones around a ring. The species 0 are "
    "holes. Choose a preset, or change the settings.</p>"
)
# The label of each control, and the text behind its question mark.
_CONTROLS = {
    "species": (
        "Species",
        "An entry for each species 1, 2, ...: a number of particles, as in 3,1, or with a decimal "
        "point a density, as in 0.2,0.3. Holes fill the rest.",
    ),
    "capacity": ("Capacity", "The number of particles at a site, holes included."),
    "length": (
        "Length",
        f"The number of sites. Up to {SMALL_SITES} sites and {SMALL_SLOTS} particles, holes "
        "included, the ring is shown event by event.",
    ),
    "t": (
        "t",
        "Below 1, the chance that a pushed particle passes a weaker one, clockwise. Above 1 it "
        "goes anticlockwise, with the chance 1/t.",
    ),
    "x": ("x", "Site j has events at the rate 1/x_j."),
    "slowness": ("Slowness", "The largest x; the smallest is 1."),
    "start": ("Start", "A step has the species in falling order. Stationary is a perfect sample."),
    "seed": ("Seed", "The same seed gives the same run."),
    "law": ("Law", "Whether the stationary law is shown in numbers, or as formulas."),
    "boundary": ("Boundary", "What is pushed past an open end is lost. That needs t below 1."),
    "time": ("Time", "How long to run. If it is empty, until waves have crossed half the ring."),
}


class Page:
    """One tab, or one output of a notebook. Pages share nothing.

    A page that `is_served` takes its settings from its address, and writes them back there.
    """

    def __init__(self, given: Mapping[str, str], *, is_served: bool) -> None:
        self._message = layout.text("", "message")
        self._summary = layout.text("", "summary")
        self._stage = pn.Column(sizing_mode="stretch_width")
        self._view: View | None = None
        self._wanted = 0  # counts the requests, so that a slow one cannot replace a later one
        self._building = asyncio.Lock()
        self._is_setting = False
        self._presets = pn.widgets.Select(
            label="Preset", options=[*PRESETS, _OWN], **layout.wide(280)
        )
        self._controls = {name: _control(name) for name in _CONTROLS}
        self._controls["slowness"].visible = self._controls["x"].rx() != "equal"
        self._address = pn.widgets.TextInput(visible=False)
        if is_served:
            self._address.jscallback(value="history.replaceState(null, '', '?' + cb_obj.value)")
        self._problem = self._fill(given)
        self._presets.param.watch(self._choose_preset, "value")
        for control in self._controls.values():
            control.param.watch(self._change, "value")
        self.panel = self._arranged()

    def start(self) -> None:
        """Show the first ring at once, as a notebook needs."""
        try:
            settings = self._settings()
            experiment = read_experiment(settings)
            self._present(settings, experiment, self._prepare(experiment))
        except ModelError as error:
            self._report(str(error))

    async def load(self) -> None:
        """Show the first ring, and what was wrong with the address."""
        await self._apply()
        if self._problem:
            self._message.object += markup.error(f"{self._problem}. The link's value was left out.")

    def close(self) -> None:
        """Stop all work."""
        self._wanted += 1
        if self._view is not None:
            self._view.close()

    def _arranged(self) -> pn.Column:
        again = pn.widgets.Button(label="Start again", on_click=self._restart, **layout.wide(130))
        reseed = pn.widgets.Button(label="New seed", on_click=self._reseed, **layout.wide(130))
        controls = [layout.row(self._presets, *self._controls.values()), layout.row(again, reseed)]
        ring = [self._message, self._summary, self._stage]
        return pn.Column(
            layout.text(_HEADING),
            layout.columns(("1 1 300px", controls), ("999 1 600px", ring)),
            self._address,
            sizing_mode="stretch_width",
            max_width=1400,
            margin=(10, 6),
        )

    def _fill(self, given: Mapping[str, str]) -> str:
        """Put settings into the controls. Return what is wrong with one that none can hold."""
        settings = Settings()
        problem = ""
        for name, text in given.items():
            try:
                settings = settings.changed({name: text})
            except ModelError as error:
                problem = str(error)
        self._is_setting = True
        for name, text in asdict(settings).items():
            self._controls[name].value = text
        self._is_setting = False
        return problem

    def _settings(self) -> Settings:
        return Settings().changed({name: it.value for name, it in self._controls.items()})

    def _choose_preset(self, change: object) -> None:
        if not self._is_setting and self._presets.value in PRESETS:
            self._fill(asdict(PRESETS[self._presets.value]))
            pn.state.execute(self._apply)

    def _change(self, change: object) -> None:
        if not self._is_setting:
            pn.state.execute(self._apply)

    def _restart(self, click: object) -> None:
        pn.state.execute(self._apply)

    def _reseed(self, click: object) -> None:
        self._controls["seed"].value = str(secrets.randbelow(_NEW_SEEDS))

    async def _apply(self) -> None:
        """Build the ring of the controls in a thread. If that fails, the last good one stays."""
        self._wanted += 1
        request = self._wanted
        self._message.object = markup.note(_WAITING)
        async with self._building:
            if request != self._wanted:
                return
            try:
                settings = self._settings()
                experiment = await asyncio.to_thread(read_experiment, settings)
                self._show_controls(settings, experiment)
                make_view = await asyncio.to_thread(self._prepare, experiment)
            except ModelError as error:
                kept = " Below is the last ring that worked." if self._view else ""
                self._report(f"{str(error).rstrip('.')}.{kept}")
                return
            if request == self._wanted:
                self._present(settings, experiment, make_view)

    def _prepare(self, experiment: Experiment) -> Callable[[], View]:
        """Do the computing for a view, and return what then draws it."""
        if experiment.is_small:
            return partial(SmallView, SmallRing(experiment), self._report)
        ring = LongRing(experiment)
        return partial(LongView, ring, ring.compare(), self._report)

    def _present(
        self, settings: Settings, experiment: Experiment, make_view: Callable[[], View]
    ) -> None:
        if self._view is not None:
            self._view.close()
        self._view = make_view()
        self._show_controls(settings, experiment)
        self._stage[:] = [self._view.panel]
        self._summary.object = markup.note(
            f"m = {experiment.m}, on {len(experiment.x):,} sites of capacity "
            f"{experiment.capacity}, with t = {settings.t} and the seed {experiment.seed}"
        )
        self._address.value = settings.query()
        self._message.object = ""

    def _show_controls(self, settings: Settings, experiment: Experiment) -> None:
        """Show the controls that matter to this ring, and name its preset."""
        self._controls["law"].visible = experiment.is_small
        self._controls["boundary"].visible = not experiment.is_small
        self._controls["time"].visible = not experiment.is_small
        self._is_setting = True
        self._presets.value = next((k for k, it in PRESETS.items() if it == settings), _OWN)
        self._is_setting = False

    def _report(self, message: str) -> None:
        self._message.object = markup.error(message)


def _control(name: str) -> pn.widgets.Widget:
    label, description = _CONTROLS[name]
    if name in CHOICES:
        options = {shown: word for word, shown in CHOICES[name].items()}
        return pn.widgets.Select(
            label=label, description=description, options=options, **layout.wide(130)
        )
    return pn.widgets.TextInput(label=label, description=description, **layout.wide(130))
