"""Describe the public interface of whichever pushtasep is imported.

Run under a release, this writes the file against which later versions are held:

    python tests/project/interface.py > tests/data/release-VERSION/interface.json
"""

import dataclasses
import inspect
import json

import typer

import pushtasep
from pushtasep.cli.main import build_app


def public_objects():
    """Yield the dotted name and the object of every public name and member."""
    faces = [("", pushtasep), ("plot.", pushtasep.plot)]
    if hasattr(pushtasep, "measure"):
        faces.append(("measure.", pushtasep.measure))
    for prefix, module in faces:
        for name in module.__all__:
            thing = getattr(module, name)
            yield prefix + name, thing
            if inspect.isclass(thing):
                yield from ((f"{name}.{member}", it) for member, it in members(thing))


def members(cls):
    ours = [base for base in cls.__mro__ if base.__module__.startswith("pushtasep")]
    for name in sorted({name for base in ours for name in vars(base) if name[0] != "_"}):
        yield name, getattr(cls, name)


def arguments(thing):
    """List name, kind and default of each argument."""
    is_function = inspect.isfunction(thing) or inspect.ismethod(thing)
    if not (is_function or (inspect.isclass(thing) and not issubclass(thing, Exception))):
        return []
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(thing).parameters.values()
    ]


def commands():
    """For each flag of each command, say whether it is required and whether it is a switch."""
    described = {}
    for name, command in typer.main.get_command(build_app()).commands.items():
        described[name] = {
            flag: {"required": option.required, "is_flag": getattr(option, "is_flag", False)}
            for option in command.params
            for flag in (*option.opts, *option.secondary_opts)
        }
    return described


def interface():
    objects = dict(public_objects())
    fields = [
        f"{name}.{field.name}"
        for name, thing in objects.items()
        if dataclasses.is_dataclass(thing)
        for field in dataclasses.fields(thing)
        if field.name[0] != "_"
    ]
    names = {name: [] for name in fields} | {name: arguments(it) for name, it in objects.items()}
    return {"names": names, "commands": commands()}


if __name__ == "__main__":
    sections = [
        f'"{title}": {{\n'
        + ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in section.items())
        + "\n}"
        for title, section in interface().items()
    ]
    print("{" + ",\n".join(sections) + "}")
