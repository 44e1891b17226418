"""Hunt for counterexamples to two statements of the paper, and to a guess of your own.

The paper leaves equation (149) and Conjecture 39 open; docs/proofs.md has proofs of both.

Run: python examples/counterexample_search.py [SLOTS]
"""

import sys
from fractions import Fraction

from pushtasep import PushTASEP, State, show_progress, verify


def search_the_open_statements(slots):
    """Try both at a random point in every small sector; return the report."""
    with show_progress():
        return verify(up_to=slots, max_states=2000, only=["(149)", "Conjecture 39"])


def conjugate(state, n):
    return State([[n - h for h in site] for site in state])


def first_counterexample(m, capacity, partner):
    """Compare each probability with that of `partner(state)` in the conjugate sector at 1/t, 1/x.

    The arithmetic is exact, so a difference is a proof.
    """
    t, x = Fraction(2, 7), [Fraction(j + 2) for j in range(sum(m) // capacity)]
    law = PushTASEP(m, capacity, t=t, x=x).stationary()
    other = PushTASEP(m[::-1], capacity, t=1 / t, x=[1 / value for value in x]).stationary()
    for state, probability in law.items():
        if probability != other[partner(state)]:
            return f"{state} has probability {probability}, against {other[partner(state)]}"
    return None


def main(slots=5):
    report = search_the_open_statements(int(slots))
    print(report)

    m, n = (2, 3, 1), 2
    guesses = {
        "conjugation": lambda state: conjugate(state, n),
        "conjugation with reflection": lambda state: conjugate(state, n).sites[::-1],
    }
    for name, partner in guesses.items():
        print(f"{name}: {first_counterexample(m, 2, partner) or 'no counterexample'}")
    return 0 if report.passed else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:2]))
