"""The list of checks."""

from __future__ import annotations

import difflib
from collections.abc import Iterable

from pushtasep.errors import ModelError, excerpt
from pushtasep.verification import costs
from pushtasep.verification.checks import operators as operator_checks
from pushtasep.verification.checks import process as process_checks
from pushtasep.verification.checks import transfer as transfer_checks
from pushtasep.verification.checks import vertices as vertex_checks
from pushtasep.verification.checks import weights as weight_checks
from pushtasep.verification.claims import Check

_CHECKS = (
    Check(
        "conservation",
        ("th:pc",),
        "The weights of the paths from a site sum to D_m",
        process_checks.conservation,
        costs.rates,
        _symbols="t",
    ),
    Check(
        "rates",
        ("Hdef", "wm2", "Co"),
        "The paper's rates equal those of the push rule",
        process_checks.transition_rates,
        costs.rates,
    ),
    Check(
        "irreducibility",
        ("pr:ir",),
        "Every state leads to every other for t > 0",
        process_checks.irreducibility,
        costs.rates,
    ),
    Check(
        "closed-form",
        ("pr:s0", "S2"),
        "S(z) by 3D L-operators equals its closed form",
        vertex_checks.closed_form,
        costs.r_matrices,
        is_local=True,
        _symbols="q z",
    ),
    Check(
        "yang-baxter",
        (),
        "Yang-Baxter on V^k x V_1 x V_l for every k, and on V_2 x V_1 x V_l",
        vertex_checks.yang_baxter,
        costs.yang_baxter,
        is_local=True,
        _symbols="t z w",
    ),
    Check(
        "sum-to-unity",
        ("stu", "stu2"),
        "Columns of the stochastic R-matrix sum to 1, for k <= 2",
        vertex_checks.sum_to_unity,
        costs.r_matrices,
        is_local=True,
        _symbols="t z",
    ),
    Check(
        "fusion",
        ("f32", "ss1l", "ssk1", "sss", "re:indep"),
        "The fused R-matrix equals its factorised forms, in any order of its lines",
        vertex_checks.fusion_formulas,
        costs.r_matrices,
        is_local=True,
        _symbols="t z",
    ),
    Check(
        "commuting",
        ("tcom",),
        "T^k(z) and T^k'(w) commute for all k and k'",
        transfer_checks.commuting,
        costs.commuting,
        _symbols="t x z w",
    ),
    Check(
        "special-values",
        ("t0f", "tnf", "tk0", "tdk0"),
        "T^0, T^(n+1), T^k(0) and the diagonal of its derivative have their closed forms",
        transfer_checks.special_values,
        costs.special_values,
        _symbols="t x z",
    ),
    Check(
        "main-theorem",
        ("th:main1", "Hc"),
        "The Markov matrix is the alternating sum of the transfer matrices' derivatives",
        transfer_checks.main_theorem,
        costs.derivatives,
    ),
    Check(
        "zamolodchikov-faddeev",
        ("zf1", "th:SAA"),
        "The corner transfer matrices exchange by the stochastic R-matrix, for k <= 2",
        operator_checks.zamolodchikov_faddeev,
        costs.exchange,
        is_local=True,
        _symbols="t z w u",
    ),
    Check(
        "splitting",
        ("le:SA",),
        "S(1) splits one particle off a fused corner transfer matrix",
        operator_checks.splitting,
        costs.one_site,
        is_local=True,
        _symbols="t z u",
    ),
    Check(
        "fusion-symmetry",
        ("Asym", "Abi"),
        "The sum over the orders of a site is symmetric in the spectral parameters",
        operator_checks.fusion_symmetry,
        costs.one_site,
        is_local=True,
        _symbols="t zs u",
    ),
    Check(
        "eigenvalues",
        ("Lam", "bx1"),
        "The two formulas for Lambda^k agree",
        transfer_checks.eigenvalues,
        costs.eigenvalues,
        _symbols="t x z",
    ),
    Check(
        "right-eigenvector",
        ("tpk", "tpL"),
        "T^k(z) multiplies the weights by Lambda^k(z)",
        transfer_checks.right_eigenvector,
        costs.right_eigenvector,
        standing="assumed for 2 <= k <= n",
        _symbols="t x z",
    ),
    Check(
        "left-eigenvector",
        ("omk", "omt"),
        "Every column of T^k(z) sums to Lambda^k(z)",
        transfer_checks.left_eigenvector,
        costs.left_eigenvector,
        standing="rests on tpk",
        _symbols="t x z",
    ),
    Check(
        "stationarity",
        ("HP0",),
        "The Markov matrix annihilates the weights",
        process_checks.stationarity,
        costs.stationarity,
        standing="rests on tpk",
    ),
    Check(
        "matrix-product",
        ("pA",),
        "The literal traces equal the weights of the layer recursion",
        weight_checks.matrix_product,
        costs.matrix_product,
        standing="not stated",
    ),
    Check(
        "plethysm",
        ("pA3", "th:z"),
        "Traces and their sum reduce to capacity 1 at x, tx, ...",
        weight_checks.plethysm,
        costs.plethysm,
    ),
    Check(
        "partition-function",
        ("ze", "zfac"),
        "The sum of the traces has the closed forms of Z",
        weight_checks.partition_function,
        costs.traces,
    ),
    Check(
        "conjugation",
        ("cor:ph",),
        "Z is symmetric under h -> n - h, t -> 1/t, x -> 1/x",
        weight_checks.conjugation,
        costs.traces,
    ),
    Check(
        "conjecture",
        ("conj:pp",),
        "Each weight is symmetric under h -> n - h, t -> 1/t, x -> 1/x",
        weight_checks.conjecture,
        costs.conjecture,
        standing="conjectured",
        _is_mirrored=True,
    ),
)


def list_checks() -> tuple[Check, ...]:
    """Return the checks that `verify` can run, in the order in which it runs them.

    Examples
    --------
    >>> [check.name for check in list_checks() if "tpk" in check.labels]
    ['right-eigenvector']
    """
    return _CHECKS


def chosen_checks(only: str | Iterable[str] | None) -> tuple[Check, ...]:
    """Return the checks with these names or labels, given in a list or apart with commas."""
    if only is None:
        return _CHECKS
    entries = only if isinstance(only, Iterable) and not isinstance(only, str) else [only]
    words = [
        w for entry in entries for w in str(getattr(entry, "name", entry)).replace(",", " ").split()
    ]
    known = {key.lower(): check for check in _CHECKS for key in (check.name, *check.labels)}
    chosen = set()
    for word in words or [""]:
        if (key := word.lower().replace("_", "-")) not in known:
            close = [known[name].name for name in difflib.get_close_matches(key, known, 1)]
            guess = f"; did you mean {close[0]}?" if close else "."
            raise ModelError(
                f"there is no check {excerpt(word)}{guess} `list_checks()` and "
                "`pushtasep verify --list` name them all"
            )
        chosen.add(known[key].name)
    return tuple(check for check in _CHECKS if check.name in chosen)
