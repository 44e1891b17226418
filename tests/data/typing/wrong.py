"""A user's script in which mypy must reject each marked line, and no other."""

import pushtasep
from pushtasep import PushTASEP, measure


def study() -> None:
    model = PushTASEP((2, 3, 1), capacity=2, t=0.5)
    PushTASEP((2, 3, 1), t=[0.5])  # wrong: t is one number
    PushTASEP(None)  # wrong: m is needed
    model.probability(3.5)  # wrong: no state
    model.stationary().total()  # wrong: no such method
    model.spectral_gap().upper()  # wrong: a float
    model.density().to_csv()  # wrong: an array or tuples
    model.simulate(time=[10])  # wrong: one time
    model.kpz().velocity()  # wrong: it is called speed
    measure.profile(model)  # wrong: it takes a run
    pushtasep.stationary_law(model)  # wrong: no such name
