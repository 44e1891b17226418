"""The options that commands share, and the wrapper that gives them to a command.

A command's parameter whose type is a dataclass stands for all the fields of that dataclass.
"""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from pushtasep.errors import ModelError, excerpt
from pushtasep.limits import get_limits, set_limits
from pushtasep.progress import show_progress

if TYPE_CHECKING:
    from pushtasep.lattice.state import State
    from pushtasep.model import PushTASEP


def text_option(*names: str, metavar: str, help: str) -> object:
    """Declare an option that arrives as text, for the library's own readers."""
    return Option(*names, metavar=metavar, help=help, show_default=False)


@dataclasses.dataclass(frozen=True)
class ModelOptions:
    """The options that name a model, and perhaps one of its states."""

    m: Annotated[
        str | None, text_option("-m", metavar="LIST", help="Numbers of 0s, 1s, ...: 2,3,1.")
    ] = None
    capacity: Annotated[
        str | None,
        text_option("-l", "--capacity", metavar="L", help="Particles at a site. [default: 1]"),
    ] = None
    t: Annotated[
        str | None,
        text_option("-t", metavar="T", help="1/2 is exact, 0.5 a float. [default: the symbol t]"),
    ] = None
    x: Annotated[
        str | None,
        text_option(
            "-x",
            metavar="LIST",
            help="One x, one for each site (1*999,5), or 'symbolic'. [default: 1]",
        ),
    ] = None
    rates: Annotated[
        str | None,
        text_option("--rates", metavar="LIST", help="The event rates 1/x, in place of x."),
    ] = None
    x_file: Annotated[
        Path | None,
        text_option(
            "--x-file", metavar="FILE", help="Read x from a CSV, text, .xlsx or .npy file."
        ),
    ] = None
    state: Annotated[
        str | None,
        text_option("--state", metavar="STATE", help="A state, 12,00,01; stands in for -m and -l."),
    ] = None
    multiplicity_form: Annotated[
        bool, Option("--multiplicity-form", help="States are given as (0,1,1),(2,0,0),(1,1,0).")
    ] = False

    def read_state(self, text: str | None) -> "State | None":
        """Read a state given to any option, in the form that the user chose."""
        from pushtasep.algebra.numbers import read_integer
        from pushtasep.lattice.state import State, read_state

        if text is None:
            return None
        if self.multiplicity_form:
            return State.from_multiplicities(text)
        capacity = None if self.capacity is None else read_integer(self.capacity, "capacity", 1)
        return read_state(text, capacity)

    def given_state(self) -> "State | None":
        """Return the state of --state, if there is one."""
        return self.read_state(self.state)

    def read_start(self, initial: str | None) -> "State | str | None":
        """Return the start of --initial, which may be a name, or else the state of --state."""
        if initial is None:
            return self.given_state()
        is_named = initial.strip()[:1].isalpha()
        return self.read_state(initial) if self.multiplicity_form and not is_named else initial

    def required_state(self) -> "State":
        """Return the state of --state, which this command cannot do without."""
        if (state := self.given_state()) is None:
            raise ModelError("this needs a state: give one, as in --state 12,00,01")
        return state

    def model(self) -> "PushTASEP":
        """Build the model."""
        from pushtasep.lattice.sector import member
        from pushtasep.model import PushTASEP
        from pushtasep.reading.x_files import read_x_file

        state = self.given_state()
        if state is None and self.m is None:
            raise ModelError(
                "give a sector, as in -m 2,3,1 -l 2, or a state, as in --state 12,00,01"
            )
        if sum(given is not None for given in (self.x, self.rates, self.x_file)) > 1:
            raise ModelError("give only one of -x, --rates and --x-file")
        m = state.m if self.m is None and state is not None else self.m or ""
        usual_capacity = 1 if state is None else state.capacity
        capacity = usual_capacity if self.capacity is None else self.capacity
        if self.x_file is None:
            model = PushTASEP(m, capacity, t=self.t, x=self.x, rates=self.rates)
        else:
            model = PushTASEP(m, capacity, t=self.t, **read_x_file(self.x_file))
        if state is not None:
            member(model.states, state)
        return model


_Limits = Annotated[
    list[str] | None,
    text_option("--limit", metavar="NAME=N", help="Change a limit: states, memory or seconds."),
]


def command(function: Callable[..., None]) -> Callable[..., None]:
    """Spread a command's option groups into options, and add --limit and the progress bars."""
    groups: dict[str, type] = {}
    parameters: list[inspect.Parameter] = []
    for parameter in inspect.signature(function, eval_str=True).parameters.values():
        if isinstance(parameter.annotation, type) and dataclasses.is_dataclass(
            parameter.annotation
        ):
            groups[parameter.name] = parameter.annotation
            parameters += inspect.signature(parameter.annotation, eval_str=True).parameters.values()
        else:
            parameters.append(parameter)
    keyword = inspect.Parameter.KEYWORD_ONLY
    parameters.append(inspect.Parameter("limit", keyword, default=None, annotation=_Limits))

    @functools.wraps(function)
    def run(limit: list[str] | None = None, **given: object) -> None:
        for name, group in groups.items():
            fields = {field.name: given.pop(field.name) for field in dataclasses.fields(group)}
            given[name] = group(**fields)
        with set_limits(**_read_limits(limit or [])), show_progress():
            function(**given)

    run.__signature__ = inspect.Signature([p.replace(kind=keyword) for p in parameters])  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in parameters}
    return run


def _read_limits(settings: list[str]) -> dict[str, float]:
    limits = {}
    for setting in settings:
        from pushtasep.algebra.numbers import read_float

        name, _, value = (part.strip() for part in setting.partition("="))
        if name not in get_limits() or not value:
            raise ModelError(
                f"cannot read --limit {excerpt(setting)}: write NAME=N, as in states=1e8, with "
                f"NAME one of {', '.join(get_limits())}"
            )
        limits[name] = float("inf") if value == "inf" else read_float(value, f"the limit {name}")
    return limits
