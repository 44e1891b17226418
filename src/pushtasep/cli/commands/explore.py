"""pushtasep explore"""

import webbrowser
from typing import Annotated

from typer import Exit, Option

from pushtasep.cli.options import text_option
from pushtasep.cli.output import say
from pushtasep.errors import ModelError
from pushtasep.explorer.app import require_panel

_LAST_PORT = 65535


def explore(
    port: Annotated[
        str | None,
        text_option("--port", metavar="N", help="[default: 5006, or any that is free]"),
    ] = None,
    browser: Annotated[
        bool, Option("--browser/--no-browser", help="Open the page in a browser.")
    ] = True,
) -> None:
    """Open an interactive page, on this machine alone; Ctrl-C ends it."""
    from pushtasep.algebra.numbers import read_integer

    wanted = None if port is None else read_integer(port, "--port", 0)
    if wanted is not None and wanted > _LAST_PORT:
        raise ModelError(f"--port {wanted} must be at most {_LAST_PORT}")
    require_panel()
    from pushtasep.explorer.server import HOST, answer_until_signal, free_port, make_server

    chosen = free_port(wanted)
    server = make_server(chosen)
    address = f"http://{HOST}:{chosen}/"
    print(address, flush=True)
    say("The explorer is at that address. Press Ctrl-C to end it.")
    if browser:
        server.io_loop.run_in_executor(None, webbrowser.open, address)
    raise Exit(128 + answer_until_signal(server))
