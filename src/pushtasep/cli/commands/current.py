"""pushtasep current"""

from pushtasep.cli.options import ModelOptions
from pushtasep.cli.output import OutputOptions, say
from pushtasep.errors import TooLargeError


def current(options: ModelOptions, out: OutputOptions) -> None:
    """Each species' mean flux across one bond per unit time, in the stationary state."""
    from pushtasep.views.tables import Table

    out.require_text()
    model = options.model()
    try:
        rows = list(enumerate(model.current()))
    except TooLargeError:
        strongest = max(h for h, count in enumerate(model.m) if count)
        rows = [(strongest, model.strongest_current())]
        say(
            "This sector is past the limits (--limit), so here is the strongest species alone, by "
            "its closed form. For the others, run `pushtasep simulate --time T` on the same model."
        )
    out.write(Table("current", model.to_dict(), ("species", "current"), rows))
