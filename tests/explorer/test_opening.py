"""Opening the explorer: the command, and the function for notebooks."""

import signal
import socket
import subprocess
import sys
import time
from urllib.request import ProxyHandler, build_opener

import pytest
from browsing import explorer

from pushtasep import MissingDependencyError, ModelError, explore


def test_a_notebook_gets_the_page():
    from panel.pane import HTML

    page = explore("The law of 15 states", t=0.25, species=(2, 1))
    shown = "".join(pane.object for pane in page.select(HTML))
    assert "m = (3, 2, 1)" in shown
    assert "probability at t = 1/4" in shown
    assert page.get_root().children
    assert "is negative" in "".join(pane.object for pane in explore(t=-1).select(HTML))


@pytest.mark.parametrize("given", [{"preset": "none"}, {"lenght": 3}, {"start": "12,00"}])
def test_what_no_control_holds_is_refused(given):
    with pytest.raises(ModelError):
        explore(**given)


def test_a_missing_extra_is_named(monkeypatch, cli):
    monkeypatch.setitem(sys.modules, "panel", None)
    with pytest.raises(MissingDependencyError, match=r"\[explore\]"):
        explore()
    outcome = cli("explore")
    assert (outcome.status, "[explore]" in outcome.err) == (2, True)


def test_a_port_that_cannot_be_used_is_named(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        outcome = cli("explore --no-browser --port", taken.getsockname()[1])
    assert (outcome.status, "already in use" in outcome.err) == (2, True)
    assert "at most 65535" in cli("explore --port 70000").err


@pytest.mark.slow
def test_the_command_opens_a_browser_and_ends_at_ctrl_c(tmp_path, monkeypatch):
    opened = tmp_path / "opened"
    monkeypatch.setenv("BROWSER", f"sh -c 'echo %s > {opened}'")
    with explorer(subprocess.DEVNULL, "--browser") as process:
        assert b"t-PushTASEP" in build_opener(ProxyHandler({})).open(process.address).read()
        deadline = time.monotonic() + 60
        while not (opened.exists() and opened.read_text()) and time.monotonic() < deadline:
            time.sleep(0.1)
        assert opened.read_text().strip() == process.address
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
