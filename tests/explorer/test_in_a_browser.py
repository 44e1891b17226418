"""The page, served by the command and used in Chromium."""

import runpy
import signal
import time

import psutil
import pytest
from browsing import CHROMIUM, PIXELS, chromium, explorer
from playwright.sync_api import expect

from pushtasep import PushTASEP, load

pytestmark = pytest.mark.skipif(
    CHROMIUM is None, reason="no browser: the explorer's page is tested if chromium is on the PATH"
)
PATIENCE = 90_000  # milliseconds; the first long ring may have to compile
LONG = "?species=0.2,0.2&length=2000&t=0.3&time=100&seed=5"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    log = tmp_path_factory.mktemp("explorer") / "log"
    with log.open("w") as stream, explorer(stream) as process:
        yield process
    assert process.returncode == 128 + signal.SIGTERM
    assert log.read_text().splitlines()[1:] == []


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=PATIENCE)
    with chromium() as launched:
        yield launched


@pytest.fixture
def visit(server, browser):
    """Open tabs. None may ask another host for anything, or meet an error in a script."""
    context = browser.new_context()
    context.set_default_timeout(PATIENCE)
    complaints = []
    local = (server.address, "data:", "blob:")
    context.on("request", lambda it: it.url.startswith(local) or complaints.append(it.url))
    context.on("weberror", lambda it: complaints.append(it.error))
    context.on("dialog", lambda it: complaints.append(it.message))

    def open_tab(query="", delay=0):
        tab = context.new_page()
        if delay:
            tab.route("**/bokeh.min.js*", lambda route: time.sleep(delay) or route.continue_())
        tab.goto(server.address + query)
        return tab

    yield open_tab
    context.close()
    assert complaints == []


def button(tab, name):
    return tab.get_by_role("button", name=name, exact=True)


def pane(tab, name):
    return tab.locator(f".{name} > div").first


def type_in(tab, label, text):
    box = tab.locator(f'label:text-is("{label}") ~ * input, label:text-is("{label}") ~ input')
    box.fill(text)
    box.press("Enter")


def download(tab, label, folder):
    with tab.expect_download() as started:
        button(tab, label).click()
    path = folder / started.value.suggested_filename
    started.value.save_as(path)
    return path


def play_to_the_end(tab):
    button(tab, "8").click()
    button(tab, "Play").click()
    expect(button(tab, "Play")).to_be_disabled()


def test_a_small_ring_is_stepped_beside_its_law(visit, tmp_path):
    tab = visit("?species=3,1&capacity=2&length=3&x=slow-site&law=t-and-x")
    expect(tab.locator(".law tbody tr")).to_have_count(15)
    model = PushTASEP((2, 3, 1), 2, t="1/2", x=(1, 3, 1))
    expect(tab.locator(".law tbody tr").first).to_contain_text(str(model.probability("00,11,12")))
    expect(tab.get_by_text(f"the rate {model.spectral_gap():.6g}")).to_be_visible()
    for _ in range(3):
        button(tab, "Next event").click()
    expect(tab.get_by_text("event 3", exact=True)).to_be_visible()
    expect(pane(tab, "story")).to_contain_text("1 goes from site 2 to site 3, and pushes out 0")
    button(tab, "Back").click()
    expect(tab.get_by_text("event 2", exact=True)).to_be_visible()
    assert len(download(tab, "Events", tmp_path).read_text().splitlines()) == 3
    tab.set_viewport_size({"width": 360, "height": 700})
    tab.wait_for_function("document.documentElement.scrollWidth <= 360")


@pytest.mark.slow
def test_a_browser_so_slow_that_it_seems_closed_gets_its_page_without_a_network(visit):
    tab = visit("?species=3,1&capacity=2&length=3", delay=3)
    expect(tab.locator(".law tbody tr")).to_have_count(15)


@pytest.mark.slow
def test_a_link_repeats_the_run_and_the_buttons_give_it(visit, server, tmp_path, monkeypatch):
    first = visit(LONG)
    expect(pane(first, "summary")).to_contain_text("the seed 5")
    type_in(first, "Seed", "7")
    first.wait_for_url("**seed=7**")
    expect(pane(first, "summary")).to_contain_text("the seed 7")
    second = visit(first.url.removeprefix(server.address))
    button(second, "Play").click()
    expect(pane(second, "clock")).not_to_have_text("time 0 of 100")
    button(second, "Pause").click()
    expect(pane(first, "clock")).to_have_text("time 0 of 100")  # tabs are apart
    for tab in (first, second):
        play_to_the_end(tab)
    assert pane(first, "currents").inner_text() == pane(second, "currents").inner_text()
    first.wait_for_function(f"{PIXELS}.every(pixel => pixel > 0)")

    saved = load(download(first, "Data", tmp_path))
    picture = download(first, "Picture", tmp_path).read_bytes()
    script = download(first, "Python", tmp_path)
    (tmp_path / "again").mkdir()
    monkeypatch.chdir(tmp_path / "again")
    run = runpy.run_path(str(script))["run"]
    assert saved["state"].equals(run["state"])
    assert saved.sizes["time"] == 401
    assert picture == (tmp_path / "again" / "run.png").read_bytes()


@pytest.mark.slow
def test_bad_settings_are_shown_as_text_and_leave_the_page_usable(visit):
    hostile = "<img src=x onerror=alert(1)>"
    tab = visit(f"?t={hostile}&x={hostile}&{hostile}=1")
    alert = tab.get_by_role("alert")
    expect(alert).to_contain_text([hostile, "is no setting"])
    expect(tab.locator("img")).to_have_count(0)
    type_in(tab, "t", "0.333")
    expect(button(tab, "Next event")).to_be_visible()
    expect(alert).to_have_count(0)
    type_in(tab, "Length", "1e9")
    expect(alert).to_contain_text("over the 100,000 that this page shows")
    button(tab, "Next event").click()
    expect(tab.get_by_text("event 1", exact=True)).to_be_visible()
    assert "length=5&t=0.333" in tab.url
    tab.get_by_label("Preset").select_option("The half-line")
    expect(button(tab, "Play")).to_be_visible()
    expect(alert).to_have_count(0)


@pytest.mark.slow
def test_a_closed_tab_stops_its_work(visit, server):
    def is_busy():
        before = sum(psutil.Process(server.pid).cpu_times()[:2])
        time.sleep(0.5)
        return sum(psutil.Process(server.pid).cpu_times()[:2]) > before + 0.04

    tab = visit("?species=0.4&length=10000&t=0.3&time=100000")
    button(tab, "¼").click()  # so the run takes over a minute
    button(tab, "Play").click()
    expect(pane(tab, "clock")).not_to_have_text("time 0 of 100,000")
    assert is_busy()
    tab.close()
    assert not all(is_busy() for _ in range(40))


def test_it_listens_on_this_machine_alone(server):
    sockets = psutil.Process(server.pid).net_connections()
    assert {it.laddr.ip for it in sockets if it.status == "LISTEN"} == {"127.0.0.1"}
