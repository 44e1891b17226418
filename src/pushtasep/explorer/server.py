"""Panel's server, set up to show the page on this machine alone."""

from __future__ import annotations

import asyncio
import signal
import socket
from types import FrameType

import panel as pn
from panel.io.resources import LOCAL_DIST
from tornado.websocket import WebSocketClosedError

from pushtasep.errors import ModelError
from pushtasep.explorer.page import TITLE, Page

HOST = "127.0.0.1"

_USUAL_PORT = 5006
_CLOSED_TAB_MILLISECONDS = 1000  # how soon a closed tab's work stops


def free_port(wanted: int | None) -> int:
    """Return `wanted`, if it is free. Without one, return the usual port or else any."""
    for port in [_USUAL_PORT, 0] if wanted is None else [wanted]:
        try:
            with socket.create_server((HOST, port)) as listener:
                return int(listener.getsockname()[1])
        except OSError as error:
            reason = error.strerror.partition(" (")[0] if error.strerror else error
    raise ModelError(f"cannot use port {port}: {reason}. Give another, or leave out --port")


def make_server(port: int) -> pn.io.server.Server:
    """Return a server that listens, for `answer_until_signal`."""
    server = pn.serve(
        _tab,
        port=port,
        address=HOST,
        websocket_origin=[f"{HOST}:{port}", f"localhost:{port}"],
        title=TITLE,
        location=False,  # Panel would evaluate the address; the page parses it
        show=False,
        start=False,
        verbose=False,
        check_unused_sessions_milliseconds=_CLOSED_TAB_MILLISECONDS,
        unused_session_lifetime_milliseconds=_CLOSED_TAB_MILLISECONDS,
    )
    server.io_loop.asyncio_loop.set_exception_handler(_ignore_closed_tabs)
    server.start()
    return server


def _ignore_closed_tabs(loop: asyncio.AbstractEventLoop, context: dict[str, object]) -> None:
    """A tab may close while a picture is on its way to it, which is no error."""
    if not isinstance(context.get("exception"), WebSocketClosedError):
        loop.default_exception_handler(context)


def answer_until_signal(server: pn.io.server.Server) -> int:
    """Answer until Ctrl-C or SIGTERM, and return that signal's number.

    The handler only stops the loop: an exception raised inside a callback could be swallowed.
    """
    received: list[int] = []

    def stop(number: int, frame: FrameType | None) -> None:
        received.append(number)
        server.io_loop.asyncio_loop.call_soon_threadsafe(server.io_loop.stop)

    handlers = {number: signal.signal(number, stop) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        server.io_loop.start()
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    return received[0]


def _tab() -> pn.viewable.Viewable:
    """Make the page of a new tab, from the settings in its address."""
    # A browser that is slow to connect seems closed, and its page is made a second time. Panel
    # would take the style sheets of that one from the internet.
    pn.state.curdoc.template_variables["dist_url"] = LOCAL_DIST
    given = {
        name: values[-1].decode(errors="replace") for name, values in pn.state.session_args.items()
    }
    page = Page(given, is_served=True)
    pn.state.onload(page.load)
    pn.state.on_session_destroyed(lambda session_context: page.close())
    return page.panel
