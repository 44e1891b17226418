"""The `pushtasep` command: finds the subcommand, and turns errors into exit statuses."""

import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from pushtasep._version import __version__
from pushtasep.cli.options import command
from pushtasep.errors import ModelError

# Each is a function of that name, in the module of that name.
COMMANDS = (
    "rates",
    "stationary",
    "partition",
    "density",
    "current",
    "cumulants",
    "spectrum",
    "evolve",
    "hydrodynamics",
    "sample",
    "simulate",
    "measure",
    "verify",
    "sweep",
    "plot",
    "show",
    "explore",
    "warm",
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"pushtasep {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """The multispecies inhomogeneous t-PushTASEP with site capacity l.

    Try: pushtasep stationary -m 2,3,1 -l 2 -x symbolic
    """


def build_app(names: Sequence[str] = COMMANDS) -> typer.Typer:
    """Build the application with these commands."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_root)
    for name in names:
        app.command(name)(command(getattr(import_module(f"pushtasep.cli.commands.{name}"), name)))
    return app


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command; return 0, 1 for a failed check, 2 for bad input or 130 after Ctrl-C."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    try:
        app = build_app(arguments[:1] if arguments and arguments[0] in COMMANDS else COMMANDS)
        try:
            app(arguments, prog_name="pushtasep")
        finally:
            sys.stdout.flush()
    except SystemExit as stop:
        if not isinstance(stop.__context__, BrokenPipeError):
            return int(stop.code or 0)
        _ignore_closed_output()
    except BrokenPipeError:
        _ignore_closed_output()
    except (ModelError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except MemoryError:
        print("error: the machine ran out of memory: try a smaller problem", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0


def run() -> None:
    """Run as a process: the console script."""
    signal.signal(signal.SIGTERM, _terminate)
    sys.exit(main())


def _terminate(number: int, frame: object) -> None:
    """Unwind on SIGTERM, so that half-written files and worker processes are cleared away."""
    raise SystemExit(128 + number)


def _ignore_closed_output() -> None:
    """End quietly after a reader such as `head` has had enough."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
