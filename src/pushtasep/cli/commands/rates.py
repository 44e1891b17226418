"""pushtasep rates"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from pushtasep.cli.options import ModelOptions
from pushtasep.cli.output import OutputOptions, say
from pushtasep.errors import ModelError

if TYPE_CHECKING:
    from pushtasep.model import PushTASEP


def rates(
    options: ModelOptions,
    out: OutputOptions,
    transpose: Annotated[
        bool, Option("--transpose", help="With -o H.mtx or H.npz: write Q[from, to].")
    ] = False,
) -> None:
    """The rates out of --state, or of every state; -o H.mtx or H.npz exports the matrix."""
    from pushtasep.views.tables import Table

    model, state = options.model(), options.given_state()
    if out.output is not None and out.suffix in (".mtx", ".npz"):
        from pushtasep.files.matrix_export import export_markov_matrix

        export_markov_matrix(model, out.output, transpose=transpose, force=out.force)
        say(
            "Wrote Q[from, to]."
            if transpose
            else "Wrote H[to, from]; --transpose gives Q[from, to]."
        )
        return
    if transpose:
        raise ModelError("--transpose is for a matrix file: add -o H.mtx or -o H.npz")
    out.require_text()
    if state is not None:
        rows = model.transitions(state).items()
        details = {"from": str(state)}
        out.write(Table("transitions", model.to_dict(), ("state", "rate"), rows, details=details))
    else:
        rows = _off_diagonal(model, model.markov_matrix())
        out.write(Table("rates", model.to_dict(), ("from", "to", "rate"), rows))


def _off_diagonal(model: "PushTASEP", H: Any) -> Iterator[tuple[Any, ...]]:
    states = list(model.states)
    if model.kind == "float":
        H.sort_indices()
        entries = H.tocoo()
        items = zip(zip(entries.row, entries.col, strict=True), entries.data, strict=True)
    else:
        items = H.items()
    return ((states[j], states[i], rate) for (i, j), rate in items if i != j)
