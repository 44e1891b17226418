"""Reading and writing the text form of a state."""

from __future__ import annotations

import re

from pushtasep.algebra.typography import plain_text
from pushtasep.errors import ModelError, excerpt

Sites = tuple[tuple[int, ...], ...]

_LATEX = re.compile(r"\\(?:left|right|big|Big)(?![a-z])|\\[,;:! ]|[$~]")
_KET = re.compile(r"(?:\||\\[lr]?vert|\u2223)(.*?)(?:>|\\rangle|[\u27e9\u232a\u3009])", re.S)
_KET_MACRO = re.compile(r"\\ket\s*\{(.*)\}", re.S)
_GROUP = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_EXAMPLE = 'write sites apart with commas, as in "12,00,01", or "3 10,0 0" with a species above 9'


def write_sites(sites: Sites) -> str:
    """Write sites in tableau form, so that `read_sites` reads them back."""
    if all(site[-1] < 10 for site in sites):
        return ",".join("".join(map(str, site)) for site in sites)
    if 1 in (len(sites), len(sites[0])) and all(site[0] for site in sites):
        # With no 0 to show the width of a species, "10,11" would be two sites of two.
        return "(" + ",".join(f"({' '.join(map(str, site))})" for site in sites) + ")"
    return ",".join(" ".join(map(str, site)) for site in sites)


def read_sites(text: str, capacity: int | None = None) -> Sites:
    """Read a state in tableau form, as typed or as pasted from a paper.

    `capacity`, where it is known, settles text that could also be in multiplicity form.
    """
    rows, bracketed = read_rows(text)
    sums = {sum(row) for row in rows}
    could_count = len(sums) == 1 and capacity in (None, *sums)
    if bracketed and could_count and len(rows) > 1 and len(rows[0]) > 1:
        raise ModelError(
            f"the state {excerpt(text)} could be in tableau or in multiplicity form: {_EXAMPLE}, "
            "or use State.from_multiplicities (--multiplicity-form on the command line)"
        )
    return rows


def read_rows(text: str) -> tuple[Sites, bool]:
    """Split text into rows of whole numbers, and say whether each row had its own brackets."""
    body = _LATEX.sub(" ", plain_text(text)).strip()
    if ket := _KET.fullmatch(body) or _KET_MACRO.fullmatch(body):
        body = ket[1].strip()
    groups = _GROUP.findall(body)
    frame = re.sub(r"\s", "", _GROUP.sub("#", body))
    if frame == "#":
        return _plain_rows(groups[0], text), False
    if not groups:
        return _plain_rows(body, text), False
    if not re.fullmatch(r"(#[,;]?)+|\((#[,;]?)+\)|\[(#[,;]?)+\]", frame):
        raise _unreadable(text, "its brackets do not enclose whole sites")
    words = [re.split(r"\s*,\s*|\s+", group.strip().removesuffix(",").strip()) for group in groups]
    return tuple(_numbers(row, text) for row in words), True


def _plain_rows(body: str, text: str) -> Sites:
    cells = [cell.split() for cell in re.split("[,;]", body)]
    if not all(cells):
        raise _unreadable(text, f"site {cells.index([]) + 1} is empty")
    if all(len(cell) == 1 for cell in cells):
        words = [cell[0] for cell in cells]
        if len(set(map(len, words))) == 1:
            return tuple(_numbers(list(word), text) for word in words)
        if min(map(len, words)) > 1 or any(len(word) > 1 and word[0] == "0" for word in words):
            raise _unreadable(text, "its sites hold different numbers of particles")
    elif len(cells) == 1 and not ("0" in cells[0] and max(map(len, cells[0])) > 1):
        raise _unreadable(text, "its spaces could part sites or the particles of one site")
    return tuple(_numbers(cell, text) for cell in cells)


def _numbers(words: list[str], text: str) -> tuple[int, ...]:
    for word in words:
        if not (word.isascii() and word.isdigit() and len(word) < 10 and str(int(word)) == word):
            raise _unreadable(text, f"{excerpt(word)} is not a species")
    return tuple(map(int, words))


def _unreadable(text: str, problem: str) -> ModelError:
    return ModelError(f"cannot read the state {excerpt(text)}: {problem}; {_EXAMPLE}")
