"""The layout, the public interface, and the commands and scripts of the manual."""

import ast
import inspect
import re
import runpy
import shutil
from pathlib import Path

import pytest

import pushtasep
from pushtasep.cli.main import COMMANDS

ROOT = Path(__file__).parent.parent
SOURCE = ROOT / "src" / "pushtasep"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
LAYERS = [
    "__main__",
    "__init__",
    "cli",
    "plot",
    "views",
    "runs",
    "verification",
    "model",
    "montecarlo",
]
LAYERS += ["stationary", "integrable", "dynamics", "lattice", "algebra"]
LAYERS += ["jit", "progress", "limits", "errors", "_version"]


def imports(path):
    """Yield the module and the name of each import from the package."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("pushtasep"):
            yield from ((node.module, alias.name) for alias in node.names)


def test_imports_point_down_the_layout():
    upward = [
        (path.name, module)
        for path in SOURCE.rglob("*.py")
        for module, name in imports(path)
        if LAYERS.index(f"{module}.{name}".split(".")[1])
        < LAYERS.index(path.relative_to(SOURCE).parts[0].removesuffix(".py"))
    ]
    assert upward == []


def test_type_checkers_see_the_public_names():
    typed = {name: module for module, name in imports(SOURCE / "__init__.py")}
    public = {name: getattr(pushtasep, name).__module__ for name in pushtasep.__all__}
    assert typed == {**public, "plot": "pushtasep", "__version__": "pushtasep._version"}


def public_objects():
    for module in (pushtasep, pushtasep.plot):
        yield from ((name, getattr(module, name)) for name in module.__all__)
    yield from (item for item in inspect.getmembers(pushtasep.PushTASEP) if item[0][0] != "_")


def test_every_public_name_is_in_the_reference_and_has_an_example():
    reference = (ROOT / "docs" / "reference.md").read_text()
    assert [
        name for name, _ in public_objects() if not re.search(rf"[`.]{name}[`(]", reference)
    ] == []
    assert [name for name, it in public_objects() if callable(it) and ">>>" not in it.__doc__] == []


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
        ("paper_examples.py", "ex:pp0"),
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
