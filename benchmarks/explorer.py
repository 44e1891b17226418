"""Pictures a second that Chromium paints of a ring of 10,000 sites, on the server's own machine."""

import subprocess

from benchmarks.harness import Report
from pushtasep.explorer.settings import PRESETS
from tests.explorer.browsing import PIXELS, chromium, explorer

SECONDS = 8

# Counts the repaints of the browser at which the diagram has more rows than at the one before.
COUNT = f"""async seconds => {{
    const pixels = {PIXELS};
    const end = performance.now() + 1000 * seconds;
    let pictures = 0, drawn = pixels.indexOf(0);
    while (performance.now() < end) {{
        await new Promise(requestAnimationFrame);
        const now = pixels.indexOf(0, drawn);
        if (now != drawn) pictures++;
        drawn = now;
    }}
    return pictures;
}}"""


def main():
    report = Report()
    with explorer(subprocess.DEVNULL) as server, chromium() as browser:
        for name, settings in PRESETS.items():
            if settings.length != "10000":
                continue
            tab = browser.new_page(viewport={"width": 1400, "height": 1000})
            tab.goto(f"{server.address}?{settings.query()}")
            tab.get_by_role("button", name="Play").click(timeout=60_000)
            pictures = tab.evaluate(COUNT, SECONDS)
            report.row(name, "pictures a second", pictures / SECONDS, at_least=10)
            tab.close()
    report.finish()


if __name__ == "__main__":
    main()
