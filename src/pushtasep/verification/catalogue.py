"""The list of checks."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable
from functools import partial

from pushtasep.errors import ModelError, excerpt
from pushtasep.verification import costs, paper
from pushtasep.verification.checks import (
    currents,
    layers,
    one_site,
    operators,
    process,
    transfer,
    vertices,
    weights,
)
from pushtasep.verification.claims import Check
from pushtasep.verification.conditions import CAPACITY_ONE, FEW_ORDERS, SMALL_LEVELS, TWO_SPECIES

# Statements of docs/proofs.md, and those of them that are about one site of any capacity.
_ours = partial(Check, standing="not stated", here="proved")
_for_every_capacity = partial(_ours, is_local=True, _is_for_every_capacity=True)

_CHECKS = (
    Check(
        "conservation",
        ("th:pc",),
        "The weights of the paths from a site sum to D_m",
        process.conservation,
        costs.rates,
        _symbols="t",
    ),
    Check(
        "rates",
        ("Hdef", "wm2", "Co"),
        "The paper's rates equal those of the push rule",
        process.transition_rates,
        costs.rates,
    ),
    Check(
        "irreducibility",
        ("pr:ir",),
        "Every state leads to every other for t > 0",
        process.irreducibility,
        costs.rates,
    ),
    Check(
        "closed-form",
        ("pr:s0", "S2"),
        "S(z) by 3D L-operators equals its closed form",
        vertices.closed_form,
        costs.r_matrices,
        is_local=True,
        _symbols="q z",
    ),
    Check(
        "yang-baxter",
        (),
        "Yang-Baxter on V^k x V_1 x V_l for every k, and on V_2 x V_1 x V_l",
        vertices.yang_baxter,
        costs.yang_baxter,
        is_local=True,
        _symbols="t z w",
    ),
    Check(
        "sum-to-unity",
        ("stu", "stu2"),
        "Columns of the stochastic R-matrix sum to 1, for k <= 2",
        vertices.sum_to_unity,
        costs.r_matrices,
        is_local=True,
        _symbols="t z",
    ),
    Check(
        "fusion",
        ("f32", "ss1l", "ssk1", "sss", "re:indep"),
        "The fused R-matrix equals its factorised forms, in any order of its lines",
        vertices.fusion_formulas,
        costs.r_matrices,
        is_local=True,
        _symbols="t z",
    ),
    Check(
        "commuting",
        ("tcom",),
        "T^k(z) and T^k'(w) commute for all k and k'",
        transfer.commuting,
        costs.commuting,
        _symbols="t x z w",
    ),
    Check(
        "special-values",
        ("t0f", "tnf", "tk0", "tdk0"),
        "T^0, T^(n+1), T^k(0) and the diagonal of its derivative have their closed forms",
        transfer.special_values,
        costs.special_values,
        _symbols="t x z",
    ),
    Check(
        "main-theorem",
        ("th:main1", "Hc"),
        "The Markov matrix is the alternating sum of the transfer matrices' derivatives",
        transfer.main_theorem,
        costs.derivatives,
    ),
    Check(
        "zamolodchikov-faddeev",
        ("zf1", "th:SAA"),
        "The corner transfer matrices exchange by the stochastic R-matrix, for k <= 2",
        operators.zamolodchikov_faddeev,
        costs.exchange,
        is_local=True,
        _symbols="t z w u",
    ),
    Check(
        "splitting",
        ("le:SA",),
        "S(1) splits one particle off a fused corner transfer matrix",
        operators.splitting,
        costs.one_site,
        is_local=True,
        _symbols="t z u",
    ),
    Check(
        "fusion-symmetry",
        ("Asym", "Abi"),
        "The sum over the orders of a site is symmetric in the spectral parameters",
        operators.fusion_symmetry,
        costs.one_site,
        is_local=True,
        _symbols="t zs u",
    ),
    Check(
        "eigenvalues",
        ("Lam", "bx1"),
        "The two formulas for Lambda^k agree",
        transfer.eigenvalues,
        costs.eigenvalues,
        _symbols="t x z",
    ),
    Check(
        "right-eigenvector",
        ("tpk", "tpL"),
        "T^k(z) multiplies the weights by Lambda^k(z)",
        transfer.right_eigenvector,
        costs.right_eigenvector,
        standing="assumed for 2 <= k <= n",
        here="proved",
        _symbols="t x z",
    ),
    Check(
        "left-eigenvector",
        ("omk", "omt"),
        "Every column of T^k(z) sums to Lambda^k(z)",
        transfer.left_eigenvector,
        costs.left_eigenvector,
        standing="rests on tpk",
        here="proved",
        _symbols="t x z",
    ),
    Check(
        "stationarity",
        ("HP0",),
        "The Markov matrix annihilates the weights",
        process.stationarity,
        costs.stationarity,
        standing="rests on tpk",
        here="proved",
    ),
    Check(
        "matrix-product",
        ("pA",),
        "The literal traces equal the weights of the layer recursion",
        weights.matrix_product,
        costs.matrix_product,
        standing="not stated",
        here="proved",
    ),
    Check(
        "plethysm",
        ("pA3", "th:z"),
        "Traces and their sum reduce to capacity 1 at x, tx, ...",
        weights.plethysm,
        costs.plethysm,
    ),
    Check(
        "partition-function",
        ("ze", "zfac"),
        "The sum of the traces has the closed forms of Z",
        weights.partition_function,
        costs.traces,
    ),
    Check(
        "conjugation",
        ("cor:ph",),
        "Z is symmetric under h -> n - h, t -> 1/t, x -> 1/x",
        weights.conjugation,
        costs.traces,
    ),
    Check(
        "conjecture",
        ("conj:pp",),
        "Each weight is symmetric under h -> n - h, t -> 1/t, x -> 1/x",
        weights.conjecture,
        costs.conjecture,
        standing="conjectured",
        here="proved",
        _is_mirrored=True,
    ),
    _ours(
        "carrier-matrix",
        (),
        "S(z) with a carrier of one particle is the matrix M(z) of the proofs",
        one_site.one_carried,
        costs.r_matrices,
        is_local=True,
        _symbols="t z",
    ),
    _for_every_capacity(
        "minors",
        (),
        "Lemma P1: the elements of S(z) are the minors of M(z)",
        one_site.minors,
        costs.minors,
        _symbols="q z ws",
    ),
    _for_every_capacity(
        "triangular-form",
        (),
        "Lemma P2: one basis makes M(z) triangular at every site",
        one_site.triangular_form,
        costs.carrier_matrix,
        _symbols="q z ws",
    ),
    _ours(
        "simplicity",
        (),
        "Lemma P4: T^1(z) is irreducible, and Lambda^1(z) is a simple eigenvalue",
        one_site.simplicity,
        costs.simplicity,
        _symbols="t x z",
    ),
    _for_every_capacity(
        "local-conjugation",
        (),
        "Lemma P6: h -> n - h, t -> 1/t, z -> 1/z multiplies M(z) by a scalar",
        one_site.local_conjugation,
        costs.carrier_matrix,
        _symbols="q z ws",
    ),
    _for_every_capacity(
        "columns",
        (),
        "Lemma P9: a corner transfer matrix is a column times a smaller one",
        layers.columns,
        costs.columns,
        _symbols="",
    ),
    _for_every_capacity(
        "pairing",
        (),
        "Lemma P10: the trace of a word in one oscillator is a sum over pairings",
        layers.pairing,
        costs.words,
        _symbols="t",
    ),
    _ours(
        "multiline-queues",
        (),
        "Theorem P12: the weights of the multiline queues over a state add up to its trace",
        weights.multiline_queues,
        costs.queues,
        _needs=FEW_ORDERS,
    ),
    _for_every_capacity(
        "merging",
        (),
        "Lemma P13: the order within a site of the row above does not matter",
        layers.merging,
        costs.merging,
        _symbols="t z",
        _needs=TWO_SPECIES,
    ),
    _ours(
        "lumping",
        (),
        "Lemma P14: merging two neighbouring species gives the smaller process",
        currents.lumping,
        costs.rates,
        _needs=TWO_SPECIES,
    ),
    _for_every_capacity(
        "displacing",
        (),
        "Lemma P16: the sum that gives the rate at which a species is displaced",
        layers.displacing,
        costs.displacing,
        _symbols="t",
    ),
    _ours(
        "net-current",
        (),
        "Theorem P15: the net currents have their closed form",
        currents.net_current,
        costs.motion,
    ),
    _ours(
        "clockwise-current",
        (),
        "Theorem P17: the clockwise currents have their closed forms",
        currents.clockwise_current,
        costs.motion,
    ),
    _ours(
        "cumulants",
        (),
        "The net cumulants by the Bethe ansatz are those of the tilted generator",
        currents.net_cumulants,
        costs.cumulants,
        here="checked",
        _needs=SMALL_LEVELS,
    ),
    _ours(
        "q-push",
        (),
        "Theorem P18: the q-PushTASEP commutes with H and has its stationary law",
        process.q_push,
        costs.q_push,
    ),
    _ours(
        "asep",
        (),
        "Theorem P19: at capacity 1 and equal x, so does the ASEP",
        process.asep,
        costs.asep,
        _symbols="t x1",
        _needs=CAPACITY_ONE,
    ),
)


_BY_WORD = {word.lower(): check for check in _CHECKS for word in (check.name, *check.labels)}
_WORD = re.compile(rf"{paper.REFERENCE.pattern}|[^\s,]+", re.IGNORECASE)
_HOW_TO_LIST = "`list_checks()` and `pushtasep verify --list` name them all"

Names = str | int | Check | Iterable[str | int | Check]


def list_checks() -> tuple[Check, ...]:
    """Return the checks that `verify` can run.

    Returns
    -------
    tuple of Check
        In the order in which they run: those of the paper's statements, then those of the
        manual's page of proofs.

    See Also
    --------
    verify : Run them.

    Examples
    --------
    >>> from pushtasep import list_checks
    >>> [check.name for check in list_checks() if "(149)" in check.references]
    ['right-eigenvector']
    """
    return _CHECKS


def chosen_checks(only: Names | None) -> tuple[Check, ...]:
    """Return the checks with these names, numbers or labels, in a list or apart with commas."""
    if only is None:
        return _CHECKS
    entries = only if isinstance(only, Iterable) and not isinstance(only, str) else [only]
    text = ",".join(entry.name if isinstance(entry, Check) else str(entry) for entry in entries)
    chosen = {
        _numbered(word) if word["number"] else _named(word[0]) for word in _WORD.finditer(text)
    }
    if not chosen:
        raise ModelError(f"only (--only) names no check. {_HOW_TO_LIST}")
    return tuple(check for check in _CHECKS if check.name in chosen)


def _named(word: str) -> str:
    key = word.lower().replace("_", "-")
    if key in _BY_WORD:
        return _BY_WORD[key].name
    problem = f"there is no check {excerpt(word)}"
    if re.search(r"\d\.\d", word):
        advice = ": the paper numbers its statements right through, as in 149 or Theorem 11."
    elif close := difflib.get_close_matches(key, _BY_WORD, 1):
        advice = f"; did you mean {_BY_WORD[close[0]].name}?"
    else:
        advice = "."
    raise ModelError(f"{problem}{advice} {_HOW_TO_LIST}")


def _numbered(reference: re.Match[str]) -> str:
    labels = paper.labels_referred_to(reference)
    meanings = {_BY_WORD[label.lower()].name: paper.cited(label) for label in labels}
    if not meanings:
        raise ModelError(f"there is no check of {excerpt(reference[0])}. {_HOW_TO_LIST}")
    if len(meanings) > 1:
        choices = " or ".join(f'"{printed}" for {name}' for name, printed in meanings.items())
        raise ModelError(f"{excerpt(reference[0])} numbers two statements: write {choices}")
    return next(iter(meanings))
