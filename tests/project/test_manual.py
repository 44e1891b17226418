"""The links, citations, commands and scripts of the manual. Its notebooks run in its build."""

import ast
import importlib
import re
import runpy
import shutil
from pathlib import Path

import pytest
from interface import public_objects

from pushtasep.cli.main import COMMANDS

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
MANUAL = sorted([*DOCS.glob("*.md"), *DOCS.glob("recipes/*.md")])
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *MANUAL]


@pytest.fixture
def site(monkeypatch):
    """Import a module of the site's extension."""
    monkeypatch.syspath_prepend(DOCS / "_site")
    return importlib.import_module


def test_every_public_name_is_in_the_reference(site):
    text = "".join(site("api_pages").api_pages().values())
    listed = set()
    for name, members in re.findall(r"^\.\. \S+:: ([\w.]+).*(?:\n +:members: (.*))?", text, re.M):
        listed |= {name, *(f"{name}.{member}" for member in members.split(", "))}
    # A field of a record is described in the docstring of its class.
    objects = dict(public_objects())
    missing = [
        name
        for name, thing in objects.items()
        if re.sub(r"^(plot|measure)\.", "", name) not in listed
        and (callable(thing) or not is_described_by_its_class(name, objects))
    ]
    assert missing == []


def is_described_by_its_class(name, objects):
    owner, _, member = name.rpartition(".")
    return owner in objects and re.search(rf"^ +(\w+, )*{member}\b", objects[owner].__doc__, re.M)


def test_a_public_name_of_no_known_subject_stops_the_build(site):
    with pytest.raises(LookupError, match="Path is on no page"):
        site("api_pages").subject_of("Path", Path)


def test_every_option_is_in_the_reference_under_its_command(site, cli):
    sections = site("command_pages").command_sections().split("\n## ")[1:]
    sections = dict(section.split("\n", 1) for section in sections)
    for name in COMMANDS:
        options = re.findall(r"^  (--?[a-z][a-z-]*)", cli(f"{name} --help").out, re.M)
        assert options
        missing = [it for it in options if not re.search(rf"`{it}[`, ]", sections[name])]
        assert missing == ["-h"], name


def test_every_page_is_listed_once(site):
    lists = "".join((DOCS / name).read_text() for name in ("index.md", "recipes.md"))
    listed = [DOCS / f"{page}.md" for page in ["index", *site("site_pages").listed_pages(lists)]]
    assert sorted(listed) == MANUAL


def test_links_between_pages_lead_somewhere():
    for page in PAGES:
        prose = re.sub(r"```.*?```|\$\$.*?\$\$|\$[^$\n]*\$", "", page.read_text(), flags=re.S)
        for target, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", prose):
            path = page.parent / target if target else page
            assert path.exists(), (page.name, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", path.read_text().lower(), re.M)
                anchors = [re.sub(r"[^\w -]", "", it).replace(" ", "-") for it in headings]
                assert anchor in anchors, (page.name, target, anchor)


LABELS = set((ROOT / "tests" / "data" / "paper-labels.txt").read_text().split())
# These labels are also words or symbols, so they count only after "equation", or as (`this`).
ALSO_WORDS = {label for label in LABELS if len(label) <= 2} | {"eta", "phi", "pid", "red", "sep"}


def cited_labels(text):
    """Find the labels of the paper's LaTeX source, except in a paragraph about --only."""
    text = "\n".join(part for part in text.split("\n\n") if "--only" not in part)
    anywhere = set(re.findall(r"\w+(?::\w+)?", text)) - ALSO_WORDS
    announced = re.findall(r"(?:\b[Ee]quation [(`]|\b[Ee]q\. \(?|\(`)(\w+)[`)]", text)
    return LABELS & {*anywhere, *announced}


def test_labels_are_told_from_words():
    text = "By `wm2` and th:main1, so equation (ze) holds for red phi.\n\nTry --only tpk."
    assert cited_labels(text) == {"wm2", "th:main1", "ze"}


def test_pages_cite_the_paper_by_its_numbers():
    found = {page.name: cited_labels(page.read_text()) for page in PAGES}
    assert {name: labels for name, labels in found.items() if labels} == {}


def prose_of(path):
    """Yield a module's comments, and its strings of several words without their examples."""
    source = path.read_text()
    yield from re.findall(r"# .*", source)
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Constant) and isinstance(node.value, str) and " " in node.value:
            yield node.value.partition(">>>")[0]


def test_docstrings_comments_and_messages_cite_the_paper_by_its_numbers():
    found = []
    for path in [*(ROOT / "src").rglob("*.py"), *(ROOT / "examples").glob("*.py")]:
        for text in prose_of(path):
            # In verification/, Check.standing and Witness.statement hold labels as data.
            is_data = "verification" in path.parts and re.match(r"rests on \w+$|[\w:]+, ", text)
            is_help_of_only = "by name, number or label" in text
            if cited_labels(text) and not is_data and not is_help_of_only:
                found.append((path.name, text))
    assert found == []


def test_the_report_of_verify_shows_no_label(cli):
    assert cited_labels(cli("verify -m 1,1 --only 150,153").out) == set()


@pytest.mark.slow
def test_the_pictures_of_the_model_can_be_drawn_again(tmp_path):
    runpy.run_path(str(DOCS / "model_figures.py"))["main"](tmp_path)
    shown = re.findall(r"\(images/(.*)\)", (DOCS / "model.md").read_text())
    assert {path.name for path in tmp_path.iterdir()} == set(shown)


def commands_of(page):
    """A block marked sh is run; one that needs a cluster, or hours, is marked text."""
    blocks = "".join(re.findall(r"```sh\n(.*?)```", page.read_text(), re.S))
    return re.findall(r"(?:^|&& )pushtasep ([^#\n]*)", blocks.replace("\\\n", " "), re.M)


@pytest.mark.slow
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
        pytest.param("gallery.py", "Wrote", marks=pytest.mark.slow),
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
