"""One of each kind of object that a user can pickle, and what shows that it came back whole.

Run under a release, this writes the file that later versions must open:

    python tests/project/pickled.py tests/data/release-VERSION/objects.pickle
"""

import json
import pickle
import sys
from fractions import Fraction
from pathlib import Path

from interface import public_objects

import pushtasep
from pushtasep import PushTASEP, RationalFunction, Sector, State

FIRST_RELEASE = Path(__file__).parents[1] / "data" / "release-0.1.0" / "interface.json"
FIRST_NAMES = {
    name
    for name in json.loads(FIRST_RELEASE.read_text())["names"]
    if "." not in name.removeprefix("plot.")
}

SYMBOLIC = PushTASEP((1, 2, 1), capacity=2, x="symbolic")
EXACT = PushTASEP((2, 3, 1), capacity=2, t="1/2", x=(1, 2, 3))
FLOAT = PushTASEP((2, 3, 1), capacity=2, t=0.333, x=(1.5, 2, 3))


def error(call):
    try:
        call()
    except pushtasep.ModelError as raised:
        return raised


def itself(thing):
    return thing


def pairs(mapping):
    return mapping.name, [(str(state), value) for state, value in mapping.items()]


def elements(matrix):
    return matrix.shape, matrix.matrix()


CASES = {
    "symbolic model": (lambda: SYMBOLIC, lambda model: (model, model.partition_function())),
    "exact model": (lambda: EXACT, lambda model: (model, model.current())),
    "float model": (lambda: FLOAT, lambda model: (model, model.x, hash(model))),
    "state": (lambda: State("3 10,0 0"), itself),
    "sector": (lambda: EXACT.states, lambda sector: (sector, sector.size, sector[3])),
    "function": (lambda: RationalFunction("x1*(1 - t)/(3 + q)"), lambda f: (f, hash(f), str(f))),
    "long fraction": (lambda: RationalFunction("t").subs(t=Fraction(3**9000, 7)), str),
    "symbolic law": (SYMBOLIC.stationary, pairs),
    "exact weights": (EXACT.weights, pairs),
    "float law": (FLOAT.stationary, lambda law: (law.name, round(law["12,01,01"], 12))),
    "transitions": (lambda: EXACT.transitions("12,01,01"), pairs),
    "exact densities": (EXACT.density, itself),
    "matrix": (SYMBOLIC.markov_matrix, lambda matrix: (matrix, matrix @ matrix, matrix[0, 0])),
    "paths": (lambda: EXACT.paths("12,01,01"), lambda paths: [(p, p.site) for p in paths]),
    "operator": (lambda: pushtasep.corner_transfer_matrix("01", n=2), lambda a: (a, a * a, str(a))),
    "R-matrix": (lambda: pushtasep.r_matrix(n=1, k=1, capacity=2), elements),
    "S-matrix": (lambda: pushtasep.s_matrix(n=2, k=2, capacity=1), elements),
    "stochastic R-matrix": (lambda: pushtasep.stochastic_r_matrix(n=1, k=2, capacity=2), elements),
    "report": (
        lambda: pushtasep.verify((1, 1, 1), only="tpk", seed=1),
        lambda report: (report.passed, report.outcomes, report.counts(), bool(str(report))),
    ),
    "checks": (lambda: pushtasep.list_checks()[:3], lambda checks: checks[0].name),
    "witness": (lambda: pushtasep.Witness("tpk", Sector((1, 1)), {}, {"t": "5"}, "2", "3"), itself),
    "functions and classes": (
        lambda: {name: it for name, it in public_objects() if name in FIRST_NAMES},
        itself,
    ),
    "a method": (lambda: EXACT.probability, lambda method: method("12,01,01")),
    "too large": (lambda: error(PushTASEP((400, 300, 300)).stationary), type),
    "missing state": (lambda: error(lambda: EXACT.states.index("0,1")), type),
}

if __name__ == "__main__":
    pickles = {}
    for name, (make, _) in CASES.items():
        try:
            pickles[name] = pickle.dumps(make())
        except (pickle.PicklingError, AttributeError, TypeError) as refusal:
            print(f"{name} cannot be pickled: {refusal}")
    with open(sys.argv[1], "wb") as stream:
        pickle.dump(pickles, stream)
