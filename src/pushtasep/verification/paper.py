"""The printed numbers of the paper's statements, by their labels in its LaTeX source."""

from __future__ import annotations

import re

# A label's first entry is how it is cited. The others are the equations that a theorem displays.
_NUMBERS = {
    "Hdef": ("(17a)",),
    "Co": ("(17b)",),
    "wm2": ("(29)",),
    "th:pc": ("Theorem 5",),
    "S2": ("(53b)",),
    "pr:s0": ("Proposition 9", "(57)", "(61)"),
    "tcom": ("(79)",),
    "t0f": ("(81)",),
    "tnf": ("(82)",),
    "tk0": ("(83)",),
    "tdk0": ("(86)",),
    "Hc": ("(88)",),
    "th:main1": ("Theorem 11", "(89)"),
    "stu": ("(116)",),
    "zf1": ("Proposition 20", "(118)"),
    "Abi": ("(120)",),
    "Asym": ("Remark 23", "(123)"),
    "th:SAA": ("Theorem 24", "(124)"),
    "le:SA": ("Lemma 26", "(133)"),
    "pr:ir": ("Proposition 28",),
    "pA": ("(137b)",),
    "Lam": ("(138)",),
    "bx1": ("(139a)",),
    "tpL": ("Proposition 29", "(141)"),
    "omt": ("(142)",),
    "tpk": ("(149)",),
    "omk": ("(150)",),
    "HP0": ("(153)",),
    "pA3": ("(160)",),
    "th:z": ("Theorem 35", "(162)"),
    "ze": ("(163a)",),
    "zfac": ("(164)",),
    "cor:ph": ("Corollary 38", "(165)"),
    "conj:pp": ("Conjecture 39", "(166)"),
    "f32": ("(172)",),
    "stu2": ("(173)",),
    "ss1l": ("(174)",),
    "ssk1": ("(175)",),
    "sss": ("(176)",),
    "re:indep": ("Remark 42",),
}

# What may stand before a number, as in "Thm. 11" or "eq149", and the kind that it means.
_KINDS = {
    "equation": ("equation", "eq", "eqn"),
    "Theorem": ("theorem", "thm", "th"),
    "Proposition": ("proposition", "prop"),
    "Lemma": ("lemma", "lem"),
    "Corollary": ("corollary", "cor"),
    "Conjecture": ("conjecture", "conj"),
    "Remark": ("remark", "rem"),
}
_KIND_OF = {word: kind for kind, words in _KINDS.items() for word in words}

# A reference as people type it, up to the end of a word.
REFERENCE = re.compile(
    rf"(?:(?P<kind>{'|'.join(_KIND_OF)})[-_.:\s]*)?(?P<bracket>\()?(?P<number>\d+[ab]?)\)?(?![^\s,])",
    re.IGNORECASE,
)


def cited(label: str) -> str:
    """Return "(149)" or "Theorem 11" for a label, and "" for any other text."""
    return _NUMBERS.get(label, ("",))[0]


def labels_referred_to(reference: re.Match[str]) -> list[str]:
    """Return the labels that a match of `REFERENCE` can mean.

    Equations and theorems are numbered apart, so a bare number can mean one of each. The number
    of a group of equations, such as 17, means all of them.
    """
    number = reference["number"].lower()
    kind = "equation" if reference["bracket"] else _KIND_OF.get((reference["kind"] or "").lower())
    meant: set[str] = set()
    if kind in (None, "equation"):
        meant |= {f"({number})", f"({number}a)", f"({number}b)"}
    meant |= {f"{other} {number}" for other in _KINDS if kind in (None, other)}
    return [label for label, printed in _NUMBERS.items() if meant.intersection(printed)]
