"""Reading a list of numbers as people type it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Set
from itertools import chain, repeat, starmap
from typing import cast

from pushtasep.algebra.kinds import Number
from pushtasep.algebra.typography import plain_text
from pushtasep.errors import ModelError, TooLargeError, excerpt

_MOST_ENTRIES = 10**8
_PAIRS = {"()", "[]", "{}"}
_REPEAT = re.compile(r"([^*]+)\*([0-9]+)")


def read_list(given: object, what: str) -> list[Number]:
    """Split `given` into its entries, which are left for `read_number`.

    Text may part them with commas, semicolons or spaces, inside brackets or not. Between
    semicolons a comma is a decimal comma. ``1*999`` repeats 1. A scalar is a list of one.
    """
    if isinstance(given, str):
        repeats = read_repeats(given, what)
        return list(chain.from_iterable(starmap(repeat, repeats)))
    if isinstance(given, Mapping | Set | bytes):
        raise ModelError(f"{what} = {excerpt(given)} has no order: give a list or a tuple")
    if isinstance(given, range) and given[_MOST_ENTRIES:]:
        raise TooLargeError(f"{what} = {excerpt(given)} has more than {_MOST_ENTRIES:,} entries")
    plain = unboxed(given)
    return list(plain) if isinstance(plain, Iterable) else [cast(Number, plain)]


def unboxed(given: object) -> object:
    """Turn an array of NumPy, pandas or xarray into nested lists, and leave all else as it is."""
    if hasattr(given, "to_numpy") and not isinstance(given, Mapping):
        given = given.to_numpy()  # iterating a DataFrame would give the names of its columns
    return given.tolist() if hasattr(given, "tolist") else given


def read_repeats(text: str, what: str) -> list[tuple[str, int]]:
    """Split text into its entries, each with the number of times that it stands in a row."""
    repeats: list[tuple[str, int]] = []
    total = 0
    for word in _words(text, what):
        found = _REPEAT.fullmatch(word)
        if not found:
            if "*" in word.replace("**", "") and not re.search("[a-df-zA-DF-Z]", word):
                raise ModelError(
                    f"cannot read {excerpt(word)} in {what}: a repeat is VALUE*COUNT with a whole "
                    "COUNT, as in 1*999,5"
                )
            repeats.append((word, 1))
        elif len(found[2]) > 9 or total + int(found[2]) > _MOST_ENTRIES:
            raise TooLargeError(
                f"{excerpt(word)} gives {what} more than {_MOST_ENTRIES:,} entries: check the count"
            )
        else:
            repeats.append((found[1], int(found[2])))
        total += repeats[-1][1]
    return [(word, count) for word, count in repeats if count]


def _words(text: str, what: str) -> list[str]:
    body = plain_text(text).strip()
    if body[:1] + body[-1:] in _PAIRS and not re.search(r"^[^(]*\)", body[1:-1]):
        body = body[1:-1].strip()
    body = re.sub(r"\s*([*/^])\s*", r"\1", body)
    if ";" in body:
        cells = body.removesuffix(";").split(";")
    elif "," in body:
        cells = body.removesuffix(",").split(",")
    else:
        cells = body.split() or [""]
    words = [cell.strip() for cell in cells]
    for position, word in enumerate(words, 1):
        if not word:
            raise ModelError(f"entry {position} of {what} = {excerpt(text)} is empty")
        if re.search(r"[0-9.]\s+[-+]?[0-9.]", word):
            raise ModelError(
                f"{what} = {excerpt(text)} mixes separators: part the numbers with commas, or "
                "with semicolons if they have decimal commas"
            )
    return words
