"""Statements of docs/proofs.md that no check of `verify` makes in the same words."""

import math
from collections import Counter
from fractions import Fraction
from itertools import combinations, product

import pytest

from pushtasep import PushTASEP, RationalFunction, Sector, State
from pushtasep.algebra.t_analogues import elementary
from pushtasep.integrable.labels import tableaux
from pushtasep.integrable.r_matrices import three_dimensional
from pushtasep.integrable.r_matrices.vertices import column_at
from pushtasep.verification.checks.one_site import defined_element
from pushtasep.verification.motion import mean_motion
from pushtasep.verification.point import Point

T = Fraction(2, 5)


def bracket(k, t):
    return sum(t**i for i in range(k))


def ratio(k, y):
    return elementary(k - 1, y, 1) / elementary(k, y, Fraction(1))


def rows_below(above, size, labels, y, t, step):
    """One row of a queue, slot by slot: the chance of each, with None in the slots not chosen.

    `labels` are in the order of service, and the last is the new one. `step` is 1 for clockwise.
    """
    slots, found = range(len(y)), Counter()
    for chosen in combinations(slots, size):
        rows = {(None,) * len(y): math.prod(y[s] for s in chosen) / elementary(size, y, 1)}
        for h in labels[:-1]:
            rows = served(rows, h, [s for s in slots if above[s] == h], chosen, t, step)
        for row, chance in rows.items():
            found[
                tuple(labels[-1] if s in chosen and row[s] is None else row[s] for s in slots)
            ] += chance
    return found


def served(rows, h, waiting, chosen, t, step):
    found = Counter()
    for row, chance in rows.items():
        staying = [s for s in waiting if s in chosen and row[s] is None]
        ways = [([h if s in staying else label for s, label in enumerate(row)], chance)]
        for start in set(waiting) - set(staying):
            order = [(start + step * d) % len(row) for d in range(1, len(row))]
            ways = [
                ([*way[:s], h, *way[s + 1 :]], weight * t**i / bracket(len(free), t))
                for way, weight in ways
                for free in [[s for s in order if s in chosen and way[s] is None]]
                for i, s in enumerate(free)
            ]
        for way, weight in ways:
            found[tuple(way)] += weight
    return found


def queue_law(m, order, y, t, step):
    """The law of the last row, when the species are served in this order."""
    law = {(None,) * len(y): 1}
    for r in range(1, len(m)):
        above, law = law, Counter()
        size = sum(m[h] for h in order[:r])
        for row, chance in above.items():
            for below, share in rows_below(row, size, order[:r], y, t, step).items():
                law[below] += chance * share
    return {tuple(order[-1] if h is None else h for h in row): p for row, p in law.items()}


def by_sites(row, l):
    return State([[h or 0 for h in row[i : i + l]] for i in range(0, len(row), l)])


def test_free_symbols_give_the_librarys_r_matrix():
    q, z, n = Fraction(2, 3), Fraction(5, 7), 3
    for k, site in product(range(n + 2), [*tableaux(n, 1), *tableaux(n, 3)]):
        w = [(-q) ** site.count(h) for h in range(n + 1)]
        for i in tableaux(n, k, strict=True):
            column = column_at(three_dimensional.s_vertices(i, site, q), z)
            by_carrier = {a: element for (a, _), element in column.items()}
            for a in tableaux(n, k, strict=True):
                assert defined_element(a, i, w, q, z) == by_carrier.get(a, 0)


@pytest.mark.parametrize("m", [(2, 2, 1), (1, 2, 1, 1)])
def test_the_trace_is_the_weakest_first_queue(m):
    x = [Fraction(value) for value in (1, 2, 3, 5, 7)]
    model = PushTASEP(m, t=T, x=x)
    law = queue_law(m, range(len(m)), [1 / value for value in x], T, step=-1)
    assert len(law) == model.states.size
    for row, chance in law.items():
        assert model.trace(by_sites(row, 1)) == chance * model.partition_function()


@pytest.mark.parametrize("t", [T, 1 / T, Fraction(1)])
def test_the_recursion_by_slots_has_the_stationary_law(t):
    m, x = (2, 1, 2, 1), (1, 2, 3)
    y = [value * t**i for value in x for i in (1, 0)]
    law = Counter()
    for row, chance in queue_law(m, [3, 2, 1, 0], y, t, step=1).items():
        law[by_sites(row, 2)] += chance
    assert law == dict(PushTASEP(m, 2, t=t, x=x).stationary().items())


@pytest.mark.parametrize(("powers", "merges"), [((1, 0), True), ((0, 1), False)])
def test_merging_needs_falling_powers(powers, merges):
    y = [value * T**i for value in (1, 2, 3) for i in powers]
    laws = [Counter(), Counter()]
    for law, above in zip(
        laws, [(3, 2, None, None, 2, None), (2, 3, None, None, None, 2)], strict=True
    ):
        for row, chance in rows_below(above, 4, [3, 2, 1], y, T, step=1).items():
            law[by_sites(row, 2)] += chance
    assert (laws[0] == laws[1]) == merges


@pytest.mark.parametrize("m", [(2, 2, 2), (1, 3, 1, 1)])
def test_the_rate_at_which_a_species_moves(m):
    point = Point(Sector(m), symbolic=False)
    t, x, _ = point.parameters.working()
    moves = mean_motion(point.parameters, point.states, point.weights).moves
    for h in range(1, len(m)):
        a, b, c = sum(m[:h]), m[h], sum(m[h + 1 :])
        blocked = a + (b + 1) * t**b * bracket(a, t) / (bracket(a + b, t) * bracket(b + 1, t))
        r = [elementary(k - 1, x, t**0) / elementary(k, x, t**0) for k in (b + c, c)]
        assert moves[h] == (a + 1) * r[0] - blocked * r[1]


@pytest.mark.parametrize("t", [T, 1 / T])
def test_the_clockwise_current_of_one_species(t):
    (holes, k), l, x = (4, 5), 3, (1, 2, 5)
    fewer = PushTASEP((holes + 1, k - 1), l, t=t, x=x)
    mean = fewer.expectation(lambda state: sum(t ** -site.count(0) - 1 for site in state))
    y = [value * t**i for value in x for i in range(l)]
    factor = t ** (l - 1) * ratio(k, y) / ((1 - t**l) * (1 - t**holes))
    expected = factor * (1 - t ** (holes + 1) * (1 + mean))
    assert PushTASEP((holes, k), l, t=t, x=x).current()[1] == expected


def test_the_asep_is_the_logarithmic_derivative_of_the_transfer_matrix():
    model = PushTASEP((1, 2, 1))
    t, z = RationalFunction("t"), RationalFunction("z")
    tau = model.transfer_matrix(1, "z") * (1 / (1 - t * z) ** 4)
    turned = tau.subs(z=1) @ model.markov_matrix(process="asep")
    slopes = {place: -(1 - t) * entry.diff("z").subs(z=1) for place, entry in tau.items()}
    assert {place: slope for place, slope in slopes.items() if slope} == dict(turned.items())
