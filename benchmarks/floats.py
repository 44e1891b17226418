"""The compiled float engines, on one thread and with unequal x: python -m benchmarks.floats"""

import numpy as np
from scipy.sparse.linalg import LinearOperator, bicgstab

from benchmarks import plain
from benchmarks.harness import Report, peak_memory, timed
from pushtasep import PushTASEP


def uneven(m, capacity):
    return PushTASEP(m, capacity, t=0.5, x=np.linspace(1, 2, sum(m) // capacity))


def matrix_build(report, m, capacity):
    model = uneven(m, capacity)
    states = [state.sites for state in model.states]
    theirs, entries = timed(lambda: plain.markov_entries(states, model.t, model.x))
    ours, H = timed(model.markov_matrix, repeats=10)
    measured = f"{H.nnz / ours:.2g} entries/s; plain Python {len(entries) / theirs:.2g}"
    report.row(
        f"Markov matrix, {model.states.size:,} states", measured, theirs / ours, at_least=100
    )


def by_bicgstab(model):
    """Build H and solve H p = 0 from the uniform law, with Jacobi scaling."""
    H = model.markov_matrix()
    start, diagonal = np.full(H.shape[0], 1 / H.shape[0]), H.diagonal()
    scaling = LinearOperator(H.shape, lambda vector: vector / diagonal)
    correction, failed = bicgstab(H, -(H @ start), rtol=1e-10, M=scaling)
    assert not failed
    return (start + correction) / (start + correction).sum()


def against_bicgstab(report):
    model = uneven((7, 7, 7), 3)
    theirs, solution = timed(lambda: by_bicgstab(model))
    ours, law = timed(lambda: uneven((7, 7, 7), 3).stationary(threads=1))
    assert np.abs(solution - law.to_numpy()).sum() < 1e-6
    measured = f"{ours:.3g} s; matrix and BiCGSTAB {theirs:.3g} s"
    report.row("(7,7,7), l = 3, 248,137 states", measured, theirs / ours, at_least=52)


def large_sector(report, m, capacity):
    model = uneven(m, capacity)
    seconds, law = timed(lambda: uneven(m, capacity).stationary(threads=1))
    case = f"{m}, l = {capacity}, {len(law):,} states".replace(", ", ",", len(m) - 1)
    size = peak_memory(
        f"from benchmarks.floats import uneven; uneven({m}, {capacity}).stationary()"
    )
    report.row(case, f"{seconds:.3g} s; peak GiB", size / 2**30, at_most=4)
    # Each state's inflow against its outflow, by the matrix, which the engine does not use.
    H, p = model.markov_matrix(), law.to_numpy()
    imbalance = np.abs(H @ p / (H.diagonal() * p)).max()
    report.row(case, "largest relative imbalance of a state", imbalance, at_most=1e-12)


def main():
    report = Report()
    matrix_build(report, (3, 3, 3, 3), 2)
    against_bicgstab(report)
    large_sector(report, (4, 4, 4, 4), 2)
    large_sector(report, (8, 8, 8), 3)
    report.finish()


if __name__ == "__main__":
    main()
