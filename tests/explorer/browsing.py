"""Starting the explorer and a browser for it, for the tests and for the benchmark."""

import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
# JavaScript for the pixels of the space-time diagram; those that are not yet drawn are 0.
PIXELS = (
    "[...Bokeh.index.all_views()].find(view => view.model.name == 'spacetime')"
    ".model.renderers[0].data_source.data.image[0]"
)
_QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@contextmanager
def explorer(log, *options):
    """Yield the process of `pushtasep explore`, with its `address`."""
    command = [sys.executable, "-m", "pushtasep", "explore", *(options or ["--no-browser"])]
    with subprocess.Popen(
        [*command, "--port", "0"],
        stdout=subprocess.PIPE,
        stderr=log,
        text=True,
    ) as process:
        try:
            process.address = process.stdout.readline().strip()
            yield process
        finally:
            process.send_signal(signal.SIGTERM)


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=_QUIET)
