"""pushtasep rates"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

from typer import Option

from pushtasep.cli.options import ModelOptions
from pushtasep.cli.output import OutputOptions, say
from pushtasep.cli.process_option import ProcessOption, process_details
from pushtasep.errors import ModelError

if TYPE_CHECKING:
    from pushtasep.algebra.kinds import Value
    from pushtasep.algebra.sparse import Matrix
    from pushtasep.lattice.sector import Sector
    from pushtasep.lattice.state import State


def rates(
    options: ModelOptions,
    out: OutputOptions,
    transpose: Annotated[
        bool, Option("--transpose", help="With -o H.mtx or H.npz: write Q[from, to].")
    ] = False,
    process: ProcessOption = "t-push",
) -> None:
    """The rates out of --state, or of every state; -o H.mtx or H.npz exports the matrix."""
    from pushtasep.dynamics.processes import read_process
    from pushtasep.files.table import Table
    from pushtasep.model import parameters_of

    model = options.model()
    state = options.given_state()
    name = read_process(parameters_of(model), process)
    if out.output is not None and out.suffix in (".mtx", ".npz"):
        from pushtasep.runs.exports import export_markov_matrix

        export_markov_matrix(model, out.output, transpose=transpose, force=out.force, process=name)
        if transpose:
            say("Wrote Q[from, to].")
        else:
            say("Wrote H[to, from]; --transpose gives Q[from, to].")
        return
    if transpose:
        raise ModelError("--transpose is for a matrix file: add -o H.mtx or -o H.npz")
    out.require_text()
    details = process_details(name)
    if state is not None:
        pairs = model.transitions(state, process=name).items()
        details = {"from": str(state), **details}
        out.write(Table("transitions", model.to_dict(), ("state", "rate"), pairs, details=details))
    else:
        rows = _off_diagonal(model.states, model.markov_matrix(process=name))
        out.write(Table("rates", model.to_dict(), ("from", "to", "rate"), rows, details=details))


def _off_diagonal(sector: "Sector", H: "Matrix") -> Iterator[tuple["State", "State", "Value"]]:
    from pushtasep.algebra.sparse import SparseMatrix

    states = list(sector)
    if isinstance(H, SparseMatrix):
        items = H.items()
    else:
        H.sort_indices()
        entries = H.tocoo()
        items = zip(zip(entries.row, entries.col, strict=True), entries.data, strict=True)
    return ((states[j], states[i], rate) for (i, j), rate in items if i != j)
