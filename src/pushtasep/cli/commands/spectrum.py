"""pushtasep spectrum"""

from typing import TYPE_CHECKING, Annotated, NamedTuple

from typer import Option

from pushtasep.cli.options import ModelOptions, text_option
from pushtasep.cli.output import OutputOptions, say
from pushtasep.cli.process_option import ProcessOption, process_details
from pushtasep.errors import ModelError, TooLargeError

if TYPE_CHECKING:
    from pushtasep.dynamics.processes import Process
    from pushtasep.model import PushTASEP

_USUAL_COUNT = 6


class _Row(NamedTuple):
    quantity: str
    level: int | None
    momentum: int | None
    real: float
    imaginary: float | None


def spectrum(
    options: ModelOptions,
    out: OutputOptions,
    count: Annotated[
        str | None,
        text_option("--count", metavar="N", help="So many leading eigenvalues, or 'all'."),
    ] = None,
    gap: Annotated[bool, Option("--gap", help="The spectral gap.")] = False,
    sound: Annotated[
        bool, Option("--sound", help="The slowest wave of each level, on a ring of any length.")
    ] = False,
    momentum: Annotated[
        str | None,
        text_option("--momentum", metavar="K", help="With equal x, only modes of this momentum."),
    ] = None,
    process: ProcessOption = "t-push",
) -> None:
    """Leading eigenvalues, the gap and the sound modes; without a choice, all that apply."""
    from pushtasep.algebra.numbers import read_integer
    from pushtasep.dynamics.processes import read_process
    from pushtasep.files.table import Table
    from pushtasep.model import parameters_of

    out.require_text()
    model = options.model()
    parameters_of(model).require_numbers("the spectrum")
    name = read_process(parameters_of(model), process)
    k = None if momentum is None else read_integer(momentum, "momentum") % model.length
    has_waves = name == "t-push" and k is None
    if sound and not has_waves:
        raise ModelError("--sound takes neither --process nor --momentum: leave them out")
    rows: list[_Row] = []
    if count is None and not gap and not sound:
        rows = _overview(model, k, name, has_waves)
    if count is not None:
        wanted = None if count.strip().lower() == "all" else read_integer(count, "count", 1)
        rows += _eigenvalues(model, wanted, k, name)
    if gap:
        rows.append(_gap(model, k, name, rows))
    if sound:
        rows += _sound_modes(model)
    out.write(Table("spectrum", model.to_dict(), _Row._fields, rows, details=process_details(name)))


def _overview(model: "PushTASEP", k: int | None, process: "Process", has_waves: bool) -> list[_Row]:
    try:
        rows = _eigenvalues(model, _USUAL_COUNT, k, process)
    except TooLargeError as error:
        if not has_waves or model.t == 1:
            raise
        say(f"Only the sound modes are shown, because {error}")
        return _sound_modes(model)
    if len(rows) == _USUAL_COUNT or any(row.real for row in rows):  # else nothing moves
        rows.append(_gap(model, k, process, rows))
    if has_waves:
        try:
            rows += _sound_modes(model)
        except ModelError as error:
            say(f"No sound modes are shown: {error}")
    return rows


def _eigenvalues(
    model: "PushTASEP", count: int | None, k: int | None, process: "Process"
) -> list[_Row]:
    from pushtasep.model import parameters_of
    from pushtasep.relaxation.spectrum import eigenvalues_and_momenta

    parameters = parameters_of(model)
    values, momenta = eigenvalues_and_momenta(parameters, count, k, process)
    labels = momenta.tolist() if parameters.is_homogeneous else [None] * len(values)
    return [
        _Row("eigenvalue", None, label, value.real, value.imag)
        for value, label in zip(values.tolist(), labels, strict=True)
    ]


def _gap(model: "PushTASEP", k: int | None, process: "Process", listed: list[_Row]) -> _Row:
    """Take the gap from the eigenvalues that are listed, if one of them is not 0."""
    gap = next((-row.real for row in listed if row.real), None)
    return _Row("gap", None, k, gap or model.spectral_gap(momentum=k, process=process), None)


def _sound_modes(model: "PushTASEP") -> list[_Row]:
    levels = [level for level in range(1, model.n + 1) if model.m[level]]
    modes = map(model.sound_mode, levels)
    return [
        _Row("sound mode", level, None, mode.real, mode.imag)
        for level, mode in zip(levels, modes, strict=True)
    ]
