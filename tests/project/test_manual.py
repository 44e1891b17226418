"""The links, commands and scripts of the manual."""

import re
import runpy
import shutil
from pathlib import Path

import pytest

from pushtasep.cli.main import COMMANDS

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("**/*.md"))]


@pytest.mark.parametrize("name", COMMANDS)
def test_every_option_is_in_the_manual(name, cli):
    pages = ["reference.md", "pictures.md"] if name == "plot" else ["reference.md"]
    manual = "".join((ROOT / "docs" / page).read_text() for page in pages)
    options = set(re.findall(r"--[a-z][a-z-]+", cli(f"{name} --help").out)) - {"--help"}
    assert options
    assert {option for option in options if not re.search(rf"{option}[` ]", manual)} == set()


def test_links_between_pages_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([^)#:]+)#?([^):]*)\)", page.read_text()):
            assert (page.parent / target).exists(), (page.name, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text(), re.M)
                assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def commands_of(page):
    """A block marked sh is run; one that needs a cluster, or hours, is marked text."""
    blocks = "".join(re.findall(r"```sh\n(.*?)```", page.read_text(), re.S))
    return re.findall(r"(?:^|&& )pushtasep ([^#\n]*)", blocks.replace("\\\n", " "), re.M)


@pytest.mark.parametrize("page", [*filter(commands_of, PAGES)], ids=lambda page: page.name)
def test_the_commands_of_the_manual_run(page, cli, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for line in commands_of(page):
        outcome = cli(line)
        assert outcome.status == 0, (line, outcome.err)


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ("paper_examples.py", "Example 40"),
        ("counterexample_search.py", "passed"),
        ("gallery.py", "Wrote"),
    ],
)
def test_the_example_scripts_run(script, expected, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.argv", [script])
    try:
        runpy.run_path(str(ROOT / "examples" / script), run_name="__main__")
        status = 0
    except SystemExit as stop:
        status = stop.code
    assert status == 0
    assert expected in capsys.readouterr().out
