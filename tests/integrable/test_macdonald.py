import math
from fractions import Fraction
from itertools import combinations_with_replacement, product

import pytest
import symfn

from pushtasep import ModelError, PushTASEP, RationalFunction, TooLargeError
from pushtasep.integrable.labels import orders
from pushtasep.integrable.matrix_product.macdonald import macdonald_polynomial

q, t = RationalFunction("q"), RationalFunction("t")
PARTITIONS = [
    parts
    for length in range(1, 7)
    for parts in combinations_with_replacement(range(6, 0, -1), length)
    if sum(parts) <= 6
]


def xs(count):
    return [RationalFunction(f"x{j + 1}") for j in range(count)]


def outside_macdonald(partition, x):
    """P_partition by symfn, from its expansion in monomial symmetric functions."""
    total = 0
    for mu, above, below in symfn.macdonald_p(list(partition)):
        if len(mu) <= len(x):
            coefficient = sum(c * q**a * t**b for a, b, c in above)
            coefficient /= math.prod((1 - q**a * t**b) ** m for a, b, m in below)
            exponents = orders((0,) * (len(x) - len(mu)) + mu[::-1])
            total += coefficient * sum(math.prod(map(pow, x, e)) for e in exponents)
    return total


def F(word, q="q", **parameters):
    return PushTASEP.from_state(word, **{"x": "symbolic", **parameters}).asep_polynomial(word, q)


@pytest.mark.parametrize("partition", PARTITIONS, ids=str)
def test_every_partition_of_size_up_to_six_against_symfn(partition):
    # With as many variables as boxes, no monomial symmetric function vanishes.
    count = sum(partition)
    assert macdonald_polynomial(partition, count) == outside_macdonald(partition, xs(count))


@pytest.mark.parametrize(("partition", "count"), [((4, 3, 2, 1), 4), ((5, 2), 3), ((2, 1, 1), 2)])
def test_few_variables_against_symfn(partition, count):
    assert macdonald_polynomial(partition, count) == outside_macdonald(partition, xs(count))


@pytest.mark.parametrize(
    "m", [(1, 1, 1, 1), (2, 1, 1), (1, 1, 0, 1), (2, 0, 0, 1), (1, 0, 1, 0, 1)]
)
def test_the_relations_that_define_the_asep_polynomials(m):
    """They are monic, the Hecke operators exchange neighbours, and rotation costs a power of q."""
    model = PushTASEP(m, x="symbolic")
    x, length = xs(sum(m)), sum(m)
    f = {sum(state, ()): model.asep_polynomial(state, "q") for state in model.states}
    for word, value in f.items():
        rotated = {f"x{j + 1}": x[j - 1] if j else q * x[-1] for j in range(length)}
        assert f[word[-1:] + word[:-1]].subs(rotated) == q ** word[-1] * value
        for i in range(length - 1):
            swapped = value.subs({f"x{i + 1}": x[i + 1], f"x{i + 2}": x[i]})
            hecke = t * value - (t * x[i] - x[i + 1]) * (value - swapped) / (x[i] - x[i + 1])
            if word[i] >= word[i + 1]:
                exchanged = f[(*word[:i], word[i + 1], word[i], *word[i + 2 :])]
                assert hecke == (t * value if word[i] == word[i + 1] else exchanged)
    leading = f[max(f)]
    for j, exponent in enumerate(max(f), 1):
        for _ in range(exponent):
            leading = leading.diff(f"x{j}")
    assert leading == math.prod(map(math.factorial, max(f)))


def test_gaps_matter_and_an_absent_strongest_species_does_not():
    assert F("3,1,0") != F("2,1,0")
    assert PushTASEP((1, 1, 1, 0), x="symbolic").asep_polynomial("2,0,1", "q") == F("2,0,1")


def test_higher_capacity_is_plethystic():
    state, x = ((0, 3), (1, 2)), xs(2)
    slots = {"x1": x[0], "x2": t * x[0], "x3": x[1], "x4": t * x[1]}
    words = product(*map(orders, state))
    assert F(state) == sum(F(a + b).subs(slots) for a, b in words)


@pytest.mark.parametrize("value", [0, Fraction(2, 5), 1, 3])
@pytest.mark.parametrize("state", ["2,0,3,1", "3,1,0,1"])
def test_at_q_one_they_give_the_stationary_law(state, value):
    model = PushTASEP.from_state(state, t=value, x=(1, 2, 3, 5))
    polynomials = [model.asep_polynomial(s, 1) for s in model.states]
    assert [f / sum(polynomials) for f in polynomials] == model.stationary().values()


@pytest.mark.parametrize(("q", "t"), [(0, 0), (0, 1), (1, 0), (1, 1), (3, 1), ("1/3", 2), (-2, -3)])
def test_numbers_agree_with_substitution(q, t):
    expected = macdonald_polynomial((3, 1), 3).subs(q=q).subs(t=t, x1=2, x2=-3, x3="1/2")
    assert macdonald_polynomial((3, 1), q=q, t=t, x=(2, -3, "1/2")) == expected
    assert macdonald_polynomial((3, 1), q=q, t=t, x=(2, -3, 0.5)) == pytest.approx(float(expected))


def test_edges():
    assert macdonald_polynomial((), 2) == macdonald_polynomial((0, 0)) == 1
    assert macdonald_polynomial("1,0,0") == sum(xs(3))
    assert macdonald_polynomial((7,)) == xs(1)[0] ** 7


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: macdonald_polynomial((1, 2)), "weakly decreasing"),
        (lambda: macdonald_polynomial((1, -1)), "at least 0"),
        (lambda: macdonald_polynomial((2,), 3, x=(1, 2)), "2 values for 3 variables"),
        (lambda: macdonald_polynomial((2,), 2, q=2, t="1/2"), "pole"),
        (lambda: F("2,0", "1/t"), "pole"),
    ],
)
def test_bad_input(action, message):
    with pytest.raises(ModelError, match=message):
        action()


@pytest.mark.parametrize(("partition", "count"), [((9, 7, 5, 3, 1), 25), ((10**6,), 2)])
def test_large_work_is_refused(partition, count):
    with pytest.raises(TooLargeError):
        macdonald_polynomial(partition, count)
