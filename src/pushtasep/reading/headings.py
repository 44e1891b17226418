"""What the words above or beside a list of values say: that they are the x_j, or the rates 1/x_j.

Taking one for the other turns a fast site into a slow one, so an unknown word is an error.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from typing import Literal, TypeAlias

from pushtasep.errors import ModelError, excerpt

Meaning: TypeAlias = Literal["x", "rates"]

_SUBSCRIPT = r"(?: ?[ij]| ?[0-9]+)?"
_X = rf"(?!xi\b)x{_SUBSCRIPT}"  # xi is a usual name for the speed of a site
_LAMBDA = "(?:lambda|\N{GREEK SMALL LETTER LAMDA})"
_RATE_WORD = (
    rf"(?:rates?|speeds?|velocit(?:y|ies)|freq|frequenc(?:y|ies)|intensit(?:y|ies)|{_LAMBDA})"
)
_OF_WHAT = (
    r"(?:(?:ring|ringing|clock|site|local|jump|hop|hopping|push|event|firing|poisson) ?){0,2}"
)
_RATE = rf"{_OF_WHAT}{_RATE_WORD}{_SUBSCRIPT}(?: {_LAMBDA}{_SUBSCRIPT})?"
_NAMES: dict[Meaning, re.Pattern[str]] = {
    "x": re.compile(
        rf"(?:inhomogeneity )?{_X}(?: values?| ?=.*)?|inhomogeneit(?:y|ies)"
        rf"|(?:mean )?waiting ?times?|1 ?/ ?{_RATE}"
    ),
    "rates": re.compile(
        rf"{_RATE}(?: values?| ?= ?1 ?/ ?{_X})?"
        rf"|1 ?/ ?{_X}|{_X} ?(?:\^|\*\*) ?-1|{_X} inverse|inverse {_X}"
    ),
}
_SITE = re.compile(r"sites?(?: ?(?:index|number|no\.?|id|[ij]))?|index|[ij]|unnamed: 0|")
_NAMELESS = re.compile(r"(?:site ?)?[0-9]+|")  # pandas heads a Series with 0
_UNITS = re.compile(r"\s?[(\[](.*)[)\]]$")
_CONTRARY_UNITS = {
    "x": re.compile(rf"(?:log|ln).*|inverse|{_RATE}|hz|1 ?/ ?(?:x|s|sec|time)|s\^-1"),
    "rates": re.compile(r"(?:log|ln).*|inverse"),
}
_DOUBTFUL = re.compile(
    rf"(?<![a-z])(?:{_RATE_WORD}|hz|inv|inverse|reciprocal|log|ln|1 ?/ ?x)(?![a-z])|\^ ?-1"
)
# A title ends in one of these nouns, holds a number such as a year, or is a sentence.
_TITLE_NOUN = re.compile(
    r"(?:ring|run|site|defect|disorder|model|sample|test|example|experiment|simulation|study"
    r"|export|report|file|table|data|comment|note)s?"
)
# A comment such as seed=3, run_2 or ring.csv is one word, but heads no column.
_NOTE = re.compile(rf".+[=:][-+]?[0-9.].*|{_TITLE_NOUN.pattern} ?[0-9]+|[\w -]+\.[a-z]{{2,4}}")
_SENTENCE_WORDS = 5
_ADVICE = "head them 'x', or 'rate' if they are the 1/x_j"


def meaning_of(heading: str) -> Meaning | None:
    """Say what a heading such as "x_j" or "Speed (1/s)" names, if it is known."""
    name = _plain(heading)
    units = ""
    if found := _UNITS.search(name):
        name, units = name[: found.start()], found[1]
    for meaning, pattern in _NAMES.items():
        if pattern.fullmatch(name) and not _CONTRARY_UNITS[meaning].fullmatch(units):
            return meaning
    return None


def names_sites(heading: str) -> bool:
    """Say whether a heading is that of an index, which may be blank."""
    return bool(_SITE.fullmatch(_plain(heading)))


def require_nameless(heading: str) -> None:
    """Refuse the heading of a column unless it says nothing, as a blank or a number does."""
    if not _NAMELESS.fullmatch(_plain(heading)):
        raise unknown_heading(heading)


def unknown_heading(heading: str) -> ModelError:
    """Build the error for a heading that names neither x nor the rates."""
    return ModelError(
        f"the header {excerpt(heading)} is not known to mean x or 1/x, so the values could be "
        f"either: {_ADVICE}"
    )


def meaning_above(
    titles: Sequence[str], comments: Sequence[str], is_headed: bool = False
) -> Meaning:
    """Decide what values mean from the lines and comments above them.

    Unless the values are under a header that says nothing, the last of these may be their header.
    """
    # Under a line such as "site rate" the values are the last column.
    texts = [_without_index(text) for text in (*comments, *titles)]
    meanings = {meaning for text in texts if (meaning := meaning_of(text))}
    if len(meanings) > 1:
        raise ModelError("it names both x and rates: keep one")
    if meanings:
        return meanings.pop()
    if titles and not (is_headed or _is_title(texts[-1])):
        require_nameless(titles[-1])
    for text in texts:
        if _DOUBTFUL.search(_plain(text)):
            raise ModelError(f"after {excerpt(text)} the values could be x or 1/x: {_ADVICE}")
    if comments and not (titles or is_headed) and _is_header_in_comment(texts[-1]):
        raise unknown_heading(comments[-1])
    return "x"


def _plain(text: str) -> str:
    """Drop case, quotes, underscores and the marks of LaTeX, and spell a power -1 one way."""
    text = re.sub("\\^\\(-1\\)|\N{SUPERSCRIPT MINUS}\N{SUPERSCRIPT ONE}", "^-1", text)
    text = unicodedata.normalize("NFKC", text.replace("\N{LATIN SUBSCRIPT SMALL LETTER I}", "_i"))
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|_", " ", text)
    return " ".join(re.sub(r"""["'${}\\]""", "", text).lower().split()).removesuffix(":")


def _without_index(text: str) -> str:
    return re.sub(r"^\s*(site|index|[ij])[,;\s]+", "", text, flags=re.I)


def _is_title(text: str) -> bool:
    words = re.findall(r"\w+", _UNITS.sub("", _plain(text)))
    if len(words) < 2:
        return False
    if len(words) >= _SENTENCE_WORDS or any(re.fullmatch(r"(19|20)\d\d", w) for w in words):
        return True
    last = next((word for word in reversed(words) if not word.isdigit()), "")
    return bool(_TITLE_NOUN.fullmatch(last)) and "per" not in words


def _is_header_in_comment(text: str) -> bool:
    """Say whether a comment is one name, as ``numpy.savetxt`` writes a header."""
    if _NOTE.fullmatch(_plain(text)):
        return False
    name = _UNITS.sub("", _plain(text))
    is_one_word = len(_UNITS.sub("", text).split()) == 1 and any(map(str.isalpha, name))
    return is_one_word and not _TITLE_NOUN.fullmatch(name)
