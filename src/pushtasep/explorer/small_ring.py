"""A small ring: its events one at a time, its exact law and its spectrum."""

from __future__ import annotations

import random
from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple, cast

from matplotlib.axes import Axes

from pushtasep import plot
from pushtasep.algebra.kinds import Value
from pushtasep.algebra.rational_function import RationalFunction
from pushtasep.arrays import Complexes
from pushtasep.dynamics.paths import Path
from pushtasep.errors import ConvergenceError, TooLargeError
from pushtasep.explorer import files
from pushtasep.explorer.experiment import Experiment
from pushtasep.explorer.files import File
from pushtasep.lattice.starts import start_array
from pushtasep.lattice.state import State
from pushtasep.lattice.state_map import StateMap
from pushtasep.limits import limited
from pushtasep.model import PushTASEP

_MOST_STATES = 500  # whose law and spectrum are shown
_MOST_STATES_IN_X = 120  # whose law is shown in the symbols x
_LIMITS = {"seconds": 10}


class Move(NamedTuple):
    """One particle's part in an event. Sites count from 0."""

    species: int
    departure: int
    arrival: int


class Event(NamedTuple):
    """An outcome, and for one that changes the state its probability as a function of t."""

    path: Path
    formula: Value | None

    @property
    def moves(self) -> list[Move]:
        """The particles that change their site, in the order in which they are pushed."""
        columns = self.path.columns
        length = len(self.path.state)
        strongest_first = range(len(columns) - 2, -1, -1)
        return [
            Move(h, enter % length, leave % length)
            for h, (enter, leave) in zip(strongest_first, pairwise(columns), strict=True)
            if enter % length != leave % length
        ]


class SmallRing:
    """Events are drawn from the model's own `paths`. `notes` say what is not shown, and why."""

    def __init__(self, experiment: Experiment) -> None:
        self.experiment = experiment
        self.model = PushTASEP(experiment.m, experiment.capacity, t=experiment.t, x=experiment.x)
        self.start = self._start()
        self.notes: list[str] = []
        self.law: StateMap | None = None
        self.formulas: StateMap | None = None
        self.denominator: RationalFunction | None = None  # the least that all formulas share
        self.numerators: list[RationalFunction] = []
        self.eigenvalues: Complexes | None = None
        self._symbols = "numbers"  # what `formulas` are in, as the setting `law` names it
        self._drawn: list[Event] = []  # those that were taken back too
        self._taken = 0
        self._chance = random.Random(experiment.seed)
        with limited(_LIMITS):
            self._solve()

    @property
    def events(self) -> list[Event]:
        """The events so far."""
        return self._drawn[: self._taken]

    @property
    def state(self) -> State:
        """The present state."""
        return self.events[-1].path.target if self._taken else self.start

    def site_probability(self, site: int) -> Fraction:
        """Return the chance that the next event is at this site."""
        x = self.experiment.x
        return 1 / x[site] / sum(1 / value for value in x)

    def step(self) -> None:
        """Take the next event: a site by its rate, and then one of its outcomes."""
        if self._taken == len(self._drawn):
            rates = [1 / value for value in self.experiment.x]
            [site] = self._chance.choices(range(self.model.length), rates)
            with limited(_LIMITS):
                paths = self.model.paths(self.state, site)
            chances = cast("list[Fraction]", [path.probability for path in paths])
            [path] = self._chance.choices(paths, chances)
            formula = None
            if path.target != path.state:
                formula = PushTASEP.from_state(path.state).path(path.state, path.target).probability
            self._drawn.append(Event(path, formula))
        self._taken += 1

    def step_back(self) -> None:
        """Take back the last event. The next step repeats it."""
        self._taken = max(0, self._taken - 1)

    def files(self) -> list[File]:
        """List what can be saved."""
        offered = [
            File("Picture", "ring.png", self._picture),
            File("Events", "events.csv", self._events_table),
        ]
        if self.law is not None:
            offered.append(File("Law", "law.csv", self._law_table))
        return [*offered, File("Python", "ring.py", lambda: self.script().encode())]

    def script(self) -> str:
        """Return Python that writes the files of the ring as it stands."""
        experiment = self.experiment
        sector = f"{experiment.m}, capacity={experiment.capacity}"
        model = [experiment.x_code, f'model = PushTASEP({sector}, t="{experiment.t}", x=x)']
        events = [
            f"chance = random.Random({experiment.seed})",
            f'state = "{self.start}"',
            'rows = [["site", "before", "after", "probability"]]',
            f"for _ in range({self._taken}):",
            "    [site] = chance.choices(range(model.length), [1 / value for value in model.x])",
            "    paths = model.paths(state, site)",
            "    [path] = chance.choices(paths, [path.probability for path in paths])",
            "    rows.append([site + 1, path.state, path.target, path.probability])",
            "    state = path.target",
            *_table_code("events.csv", "rows"),
        ]
        law = []
        if self.law is not None:
            source, options = {
                "numbers": ("model", f" -t {experiment.t}{experiment.x_option}"),
                "t": (f"PushTASEP({sector}, x=x)", f"{experiment.x_option}"),
                "t-and-x": (f'PushTASEP({sector}, x="symbolic")', " -x symbolic"),
            }[self._symbols]
            law = [
                files.command("stationary", experiment, options),
                f"law = {source}.stationary()",
                *_table_code("law.csv", '[["state", "probability"], *law.items()]'),
            ]
        calls = ["plot.state(state"]
        if self.eigenvalues is not None:
            calls.append("plot.spectrum(model")
        parts = [model, events, law, files.picture_code(calls, "ring.png")]
        return files.script(["csv", "random"], "PushTASEP, plot", parts)

    def _start(self) -> State:
        if self.experiment.start == "stationary":
            return State(self.model.sample(1, self.experiment.seed)[0])
        return State(start_array(self.model.states, self.experiment.start))

    def _solve(self) -> None:
        model = self.model
        size = model.states.size
        if size > _MOST_STATES:
            self.notes.append(
                f"This ring has {size:,} states. The law and the spectrum are shown up to "
                f"{_MOST_STATES}: take fewer sites or particles."
            )
            return
        self.law = model.stationary()
        if not model.t and model.capacity > 1:
            self.notes.append("At t = 0 the law need not be unique; this is the limit t → 0.")
        try:
            self._find_formulas()
        except TooLargeError:
            self.notes.append("The formulas would take too long, so the law is in numbers.")
        try:
            self.eigenvalues = model.eigenvalues(None)
        except (ConvergenceError, TooLargeError):
            self.notes.append("At these rates the spectrum would take too long to get right.")

    def _find_formulas(self) -> None:
        experiment = self.experiment
        symbols = experiment.law
        if symbols == "t-and-x" and self.model.states.size > _MOST_STATES_IN_X:
            self.notes.append(f"Formulas in x are shown up to {_MOST_STATES_IN_X} states.")
            symbols = "t"
        if symbols != "numbers":
            x = experiment.x if symbols == "t" else "symbolic"
            self.formulas = PushTASEP(experiment.m, experiment.capacity, x=x).stationary()
            self._symbols = symbols
            formulas = cast("list[RationalFunction]", self.formulas.values())
            common = formulas[0].denominator
            for formula in formulas:
                common *= (formula * common).denominator
            self.denominator = common.factor()
            self.numerators = [formula * common for formula in formulas]

    def _picture(self) -> bytes:
        painters: list[Callable[[Axes], object]] = [lambda ax: plot.state(self.state, ax=ax)]
        if self.eigenvalues is not None:
            painters.append(lambda ax: plot.spectrum(self.model, ax=ax))
        return files.picture(painters)

    def _events_table(self) -> bytes:
        paths = [event.path for event in self.events]
        rows = [(path.site + 1, path.state, path.target, path.probability) for path in paths]
        return files.table([("site", "before", "after", "probability"), *rows])

    def _law_table(self) -> bytes:
        law = cast("StateMap", self.formulas or self.law)
        return files.table([("state", "probability"), *law.items()])


def _table_code(name: str, rows: str) -> list[str]:
    return [
        f'with open("{name}", "w", newline="") as file:',
        f"    csv.writer(file).writerows({rows})",
    ]
