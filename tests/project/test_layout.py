"""Imports point down the layout, make no circles, and wait only where that spares start-up."""

import ast
import re
import subprocess
import sys
from collections import Counter
from functools import cache
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import pushtasep

SOURCE = Path(pushtasep.__file__).parent
LAYERS = [
    "__main__",
    "__init__",
    "cli",
    "explorer",
    "plot",
    "views",
    "measure",
    "runs",
    "files",
    "warming",
    "verification",
    "model",
    "methods",
    "montecarlo",
    "long_rings",
    "relaxation",
    "stationary",
    "integrable",
    "dynamics",
    "lattice",
    "reading",
    "algebra",
    "jit",
    "kernel_cache",
    "subroutines",
    "progress",
    "threads",
    "blas",
    "limits",
    "machine",
    "arrays",
    "former_names",
    "errors",
    "_version",
]
HEAVY = {"flint", "matplotlib", "numba", "numpy", "panel", "scipy", "xarray", "h5py", "pandas"}


def module_name(path):
    return ".".join(path.relative_to(SOURCE.parent).with_suffix("").parts)


MODULES = {module_name(path): path for path in SOURCE.rglob("*.py")}


@cache
def imports(module):
    """List (imported module, when), where `when` is "start", "call" or "typing"."""

    def walk(node, when):
        if isinstance(node, ast.Import):
            yield from ((alias.name, when) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                inner = f"{node.module}.{alias.name}"
                yield inner if inner in MODULES else node.module, when
        elif isinstance(node, ast.FunctionDef):
            when = "call"
        elif isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
            when = "typing"
        for child in ast.iter_child_nodes(node):
            yield from walk(child, when)

    return list(walk(ast.parse(MODULES[module].read_text()), "start"))


def layer(module):
    return LAYERS.index(module.split(".")[1])


def find_circle(graph):
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1]
    return None


def test_imports_point_down_the_layout():
    upward = [
        (module, other)
        for module in MODULES
        for other, _ in imports(module)
        if other.startswith("pushtasep.") and layer(other) < layer(module)
    ]
    assert upward == []


def test_no_modules_import_each_other_in_a_circle():
    graph = {module: {other for other, _ in imports(module)} for module in MODULES}
    assert find_circle(graph) is None
    graph["pushtasep.errors"].add("pushtasep.model")
    assert "pushtasep.errors" in find_circle(graph)


@cache
def heavy_libraries(module):
    """Name the heavy libraries that importing a module loads."""
    if module not in MODULES:
        return {module.split(".")[0]} & HEAVY
    return set().union(*(heavy_libraries(m) for m, when in imports(module) if when == "start"))


def test_an_import_inside_a_function_spares_a_heavy_library():
    needless = [
        (module, other)
        for module in MODULES
        for other, when in imports(module)
        if when == "call" and other in MODULES and heavy_libraries(other) <= heavy_libraries(module)
    ]
    assert needless == []


def test_any_is_rare():
    text = "".join(path.read_text() for path in MODULES.values())
    names = Counter(re.findall(r"[\[ ,:>](Any)[\],:) \n]", text))
    assert names["Any"] < 10 * text.count("\n") / 1000


@pytest.mark.parametrize(
    ("arguments", "absent"),
    [
        ("--help", HEAVY),
        ("stationary -m 2,3,1 -l 2 -t 0.333 -x symbolic", HEAVY - {"flint"}),
    ],
)
def test_start_up_loads_no_heavy_library(arguments, absent):
    script = (
        "import sys; from pushtasep.cli.main import main; "
        f"status = main({arguments.split()}); print(status, *sys.modules)"
    )
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    status, *loaded = output.splitlines()[-1].split()
    assert status == "0"
    assert absent & set(loaded) == set()
