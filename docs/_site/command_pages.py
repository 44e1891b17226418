"""The reference of the commands, as Markdown made from the Typer application."""

import re
from collections import Counter

import typer

from pushtasep.cli.main import build_app

# An option that so many commands have, with the same help, is described only once.
SHARED_BY = 6


def command_sections():
    """Write a table of the commands, one of their shared options, and a section for each."""
    commands = typer.main.get_command(build_app()).commands
    helps = {name: help_of(command) for name, command in commands.items()}
    counts = Counter(record for records in helps.values() for record in records)
    shared = [record for record, count in counts.items() if count >= SHARED_BY]

    overview = [(f"[`{name}`](#{name})", summary(command)) for name, command in commands.items()]
    parts = ["## All commands", table("Command", overview)]
    parts += ["## Shared options", option_table(shared)]
    for name, command in commands.items():
        usage = " ".join(command.collect_usage_pieces(typer.Context(command)))
        parts += [f"## {name}", f"```text\npushtasep {name} {usage}\n```", as_text(command.help)]
        own = [record for record in helps[name] if record not in shared]
        if own:
            parts.append(option_table(own))
        names = [
            re.search(r"\S*[^\s,]", flags)[0]
            for flags, text in helps[name]
            if (flags, text) in shared
        ]
        if names:
            parts.append(f"[Shared options](#shared-options): `{'`, `'.join(names)}`.")
    return "\n" + "\n\n".join(parts) + "\n"


def help_of(command):
    """Return the flags and the text of each line of a command's --help."""
    context = typer.Context(command)
    records = [parameter.get_help_record(context) for parameter in command.params]
    return [record for record in records if record]


def summary(command):
    return as_text(command.help.split("\n\n")[0].replace("\n", " "))


def option_table(records):
    rows = []
    for flags, text in records:
        name, _, choices = flags.partition(" <")
        if "|" in choices:
            listed = ", ".join(f"`{choice}`" for choice in choices.rstrip(">").split("|"))
            rows.append((f"`{name}`", f"One of {listed}. {as_text(text)}"))
        else:
            rows.append((f"`{name}`".replace("|", r"\|"), as_text(text)))
    return table("Option", rows)


def table(heading, rows):
    lines = [f"| {name} | {meaning} |" for name, meaning in rows]
    return "\n".join([f"| {heading} | Meaning |", "|---|---|", *lines])


def as_text(text):
    """Keep help from being read as Markdown, and set its flags as code."""
    pieces = re.split(r"((?<![\w-])--?[a-z][a-z-]*)", text.replace("\b", ""))
    pieces[0::2] = [re.sub(r"[\\`*_\[\]<>|$'\"]", r"\\\g<0>", words) for words in pieces[0::2]]
    pieces[1::2] = [f"`{flag}`" for flag in pieces[1::2]]
    return "".join(pieces)
