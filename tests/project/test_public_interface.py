"""Every public name has real types, and a docstring that `help` can teach from."""

import doctest
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest
from interface import public_objects

OBJECTS = dict(public_objects())
FUNCTIONS = {
    name: it for name, it in OBJECTS.items() if inspect.isfunction(it) or inspect.ismethod(it)
}


def section(text, title):
    found = re.search(rf"^{title}\n-+\n(.*?)(?=^\w[\w ]*\n-+\n|\Z)", text, re.M | re.S)
    return found[1] if found else None


def faults(function):
    text = inspect.getdoc(function) or ""
    signature = inspect.signature(function)
    described = re.findall(r"^\S.*", section(text, "Parameters") or "", re.M)
    names = set(re.findall(r"\w+", " ".join(line.partition(":")[0] for line in described)))
    for name in signature.parameters.keys() - {"self"} - names:
        yield f"does not explain {name}"
    has_result = signature.return_annotation not in (None, "None")
    if has_result and not (section(text, "Returns") or section(text, "Yields")):
        yield "has no Returns"
    if not section(text, "See Also"):
        yield "has no See Also"
    if ">>>" not in (section(text, "Examples") or ""):
        yield "has no Examples"


def test_every_public_function_has_a_whole_docstring():
    found = {name: list(faults(function)) for name, function in FUNCTIONS.items()}
    assert {name: why for name, why in found.items() if why} == {}


def test_every_public_class_has_an_example():
    classes = {name: it for name, it in OBJECTS.items() if inspect.isclass(it)}
    assert [name for name, it in classes.items() if ">>>" not in it.__doc__] == []


def test_examples_use_public_names_only():
    private = [
        (name, example.source)
        for name, thing in OBJECTS.items()
        for example in doctest.DocTestParser().get_examples(inspect.getdoc(thing) or "")
        if re.search(r"from pushtasep\.(?!plot |measure )|\._[a-z]|Parameters", example.source)
    ]
    assert private == []


def annotations(thing):
    if isinstance(thing, property):
        return thing.fget.__annotations__
    if inspect.isclass(thing):
        return getattr(thing.__init__, "__annotations__", {})
    return getattr(thing, "__annotations__", {})


def test_no_public_signature_has_any_or_object():
    vague = [
        (name, argument)
        for name, thing in OBJECTS.items()
        for argument, annotation in annotations(thing).items()
        if re.search(r"\b(Any|object)\b", str(annotation)) and argument[0] != "_"
    ]
    assert vague == []


@pytest.mark.slow
def test_mypy_accepts_a_sound_script_and_rejects_each_wrong_line(tmp_path):
    scripts = Path(__file__).parents[1] / "data" / "typing"
    command = [sys.executable, "-m", "mypy", "--strict", "--follow-imports=silent"]
    done = subprocess.run([*command, *scripts.glob("*.py")], capture_output=True, text=True)
    found = set(re.findall(r"(\w+\.py):(\d+): error", done.stdout))
    lines = (scripts / "wrong.py").read_text().splitlines()
    wrong = {("wrong.py", str(n)) for n, line in enumerate(lines, 1) if "# wrong" in line}
    assert found == wrong, done.stdout
