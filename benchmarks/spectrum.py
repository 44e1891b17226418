"""The spectral gap against plain SciPy on our own matrix: python -m benchmarks.spectrum"""

import numpy as np
from scipy.sparse.linalg import eigs

from benchmarks.harness import Report, in_turns
from pushtasep import PushTASEP


def plain_gap(H):
    """The least that finds the gap: 0 and one conjugate pair, with no check of the result."""
    start = np.random.default_rng(0).standard_normal(H.shape[0])
    values = eigs(H, k=3, which="LR", v0=start, return_eigenvectors=False)
    return -np.sort(values.real)[-2]


def against_scipy(report, case, build, **target):
    """SciPy gets the matrix for nothing, while our time includes building it."""
    H = build().markov_matrix()
    assert abs(build().spectral_gap() / plain_gap(H) - 1) < 1e-8
    theirs, ours = in_turns(lambda: plain_gap(H), lambda: build().spectral_gap())
    measured = f"{ours:.3g} s; plain eigs {theirs:.3g} s"
    report.row(f"Gap, {case}, {H.shape[0]:,} states", measured, theirs / ours, **target)


def main():
    report = Report()
    against_scipy(report, "(10,9), equal x", lambda: PushTASEP((10, 9), t=0.5), at_least=3)
    x = np.linspace(1, 2, 16)
    against_scipy(report, "(8,8), unequal x", lambda: PushTASEP((8, 8), t=0.5, x=x))
    report.finish()


if __name__ == "__main__":
    main()
