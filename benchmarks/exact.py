"""The symbolic and exact engines: python -m benchmarks.exact"""

import sympy
from flint import fmpq, fmpq_mat
from sympy.polys.matrices import DomainMatrix

from benchmarks import plain
from benchmarks.harness import Report, timed
from pushtasep import PushTASEP

SYMBOLIC = [((2, 2, 2, 2), 2, 5), ((1,) * 6, 1, 5), ((2, 2, 2, 2), 1, 5), ((3, 3, 3, 3), 3, 10)]


def fresh(model):
    """Return an equal model that has kept nothing yet."""
    x = model.to_dict()["x"]
    return PushTASEP(model.m, model.capacity, t=model.t, x=x)


def against_sympy(report):
    model = PushTASEP((2, 3, 1), 2, x=(1, 2, 3))
    matrix = DomainMatrix.from_Matrix(sympy.Matrix(model.markov_matrix().toarray())).to_field()
    theirs, _ = timed(matrix.nullspace)
    ours, _ = timed(lambda: fresh(model).stationary(), repeats=20)
    measured = f"{ours * 1e3:.2f} ms; SymPy's null space {theirs:.2f} s"
    report.row("(2,3,1), l = 2, symbolic t", measured, theirs / ours, at_least=500)


def against_plain_layers(report, m, capacity, target):
    model = PushTASEP(m, capacity, x="symbolic")
    theirs, _ = timed(lambda: plain.layer_weights(m, capacity))
    ours, _ = timed(lambda: fresh(model).weights())
    law, _ = timed(lambda: fresh(model).stationary())
    case = f"{m}, l = {capacity}, symbolic t and x".replace(", ", ",", len(m) - 1)
    report.row(case, f"weights {ours:.3g} s; plain {theirs:.3g} s", theirs / ours, at_least=target)
    report.row(
        case, f"normalising, over the weights: law {law:.3g} s", max(0, law / ours - 1), at_most=1
    )


def against_dense_solve(report):
    model = PushTASEP((3, 3, 3, 3), 3, t="1/2", x=(1, 2, 3, 4))
    size = len(model.states)
    matrix, unit = fmpq_mat(size, size), fmpq_mat(size, 1)
    for (i, j), rate in model.markov_matrix().items():
        matrix[i, j] = fmpq(rate.numerator, rate.denominator)
    for j in range(size):  # one equation is redundant: let it say that the law sums to 1
        matrix[0, j] = 1
    unit[0, 0] = 1
    theirs, solution = timed(lambda: matrix.solve(unit))
    ours, law = timed(lambda: fresh(model).stationary())
    assert list(map(str, solution.entries())) == list(map(str, law.values()))
    measured = f"{ours:.3g} s; FLINT's dense solve {theirs:.3g} s"
    report.row("(3,3,3,3), l = 3, exact, 2,008 states", measured, theirs / ours, at_least=20)
    seconds, _ = timed(lambda: PushTASEP((3, 3, 3, 3), 2, t="1/2", x=range(1, 7)).stationary())
    report.row("(3,3,3,3), l = 2, exact, 16,260 states", "seconds", seconds)


def main():
    report = Report()
    against_sympy(report)
    against_dense_solve(report)
    for case in SYMBOLIC:
        against_plain_layers(report, *case)
    report.finish()


if __name__ == "__main__":
    main()
