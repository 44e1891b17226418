import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pushtasep import ModelError, RationalFunction, TooLargeError, oscillator, set_limits
from pushtasep.algebra.normal_order import LOWER, RAISE, K, diagonal_form

T, Q = RationalFunction("t"), RationalFunction("q")
words = st.lists(st.sampled_from([RAISE, LOWER, K]), max_size=7)


def product_of(word, t="t"):
    generators = dict(zip([RAISE, LOWER, K], oscillator(t=t), strict=True))
    result = generators[K] ** 0
    for factor in word:
        result = result * generators[factor]
    return result


def on_fock_space(word, level, t):
    """Apply the generators one at a time, by `tom`."""
    value = 1
    for factor in reversed(word):
        value *= {RAISE: 1, LOWER: 1 - t**level, K: t**level}[factor]
        level += factor[0]
        if level < 0:
            return {}
    return {(level,): value} if value else {}


@pytest.mark.parametrize("t", [T, Fraction(2, 5), 1, Fraction(5, 2), 0.5])
def test_the_defining_relations(t):
    up, down, k = oscillator(t=t)
    assert k * up == t * up * k
    assert t * k * down == down * k
    assert up * down == 1 - k
    assert down * up == 1 - t * k
    assert up != down


@given(words, st.integers(0, 5))
def test_the_normal_form_acts_as_the_word_does(word, level):
    assert product_of(word).apply(level) == on_fock_space(word, level, T)


@given(words, st.integers(0, 4), st.sampled_from([Fraction(0), Fraction(1, 3), Fraction(3)]))
def test_the_diagonal_form_acts_as_the_word_does(word, m, t):
    shift, depth, p, coefficients = diagonal_form(word, t)
    value = sum(c * t ** ((p + s) * m) for s, c in enumerate(coefficients))
    assert on_fock_space(word, depth + m, t) == ({(depth + m + shift,): value} if value else {})
    assert not any(on_fock_space(word, level, t) for level in range(depth))


@given(words, words, words)
def test_products_are_associative_and_distributive(first, second, third):
    a, b, c = map(product_of, (first, second, third))
    assert (a * b) * c == a * (b * c)
    assert a * (b - c) == a * b - a * c


@given(words)
def test_the_trace_sums_the_diagonal(word):
    word = [*word, *[LOWER] * word.count(RAISE), *[RAISE] * word.count(LOWER)]
    series = sum(0.25**m * on_fock_space(word, m, 0.5).get((m,), 0) for m in range(60))
    assert float(product_of(word).trace("q").subs(q="1/4", t="1/2")) == pytest.approx(series)
    assert product_of(word, 0.5).trace(0.25) == pytest.approx(series)


def test_copies_commute_and_their_traces_multiply():
    up, _, k1 = oscillator(1, copies=2)
    _, down, k2 = oscillator(2, copies=2)
    assert up * down * k2 == down * k2 * up
    assert (k1 * k2**2).trace("q", 1) == 1 / ((1 - Q * T) * (1 - T**2))
    assert (up * k1 * k2).trace() == 0
    assert (up * down).apply(0, 2) == {(1, 1): 1 - T**2}


def test_the_kind_follows_the_numbers():
    k = oscillator(t="1/2")[2]
    assert [type(v) for v in (2 * k).terms().values()] == [Fraction]
    assert (np.float64(0.5) * k).terms() == {((0, 1),): 0.5}
    assert isinstance((k * 0.5).trace(), float)
    assert ("z" * oscillator(t=0.1)[2]).trace() == RationalFunction("10*z/9")
    assert (oscillator()[2] * T).subs(t="1/2") == k * Fraction(1, 2)


def test_printing():
    up, down, k = oscillator()
    assert str(k * 0) == "0"
    assert str(down * up + T - k**0 + 1 + T * k) == "1 + t"
    assert str(-up - (1 + T) * down**2 * k) == "-a+ - (1 + t) (a-)**2 k"
    assert (k * down).to_latex() == r"\frac{1}{t} \mathbf{a}^{-} \mathbf{k}"
    long = (1 + up + k) ** 9
    assert "(15 more terms)" in repr(long)
    assert "15 more terms" in long._repr_latex_()
    assert "more" not in str(long) + long.to_latex()


@pytest.mark.parametrize("t", ["t", "1/3", 0.3])
def test_pickling(t):
    up, down, _ = oscillator(t=t)
    assert pickle.loads(pickle.dumps(down * up)) == down * up


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: (oscillator()[2] + 1).trace(), "diverges"),
        (lambda: oscillator(t=2)[2].trace("1/2"), "diverges"),
        (lambda: oscillator()[2].trace(1, 1), "2 fugacities and 1 oscillators"),
        (lambda: oscillator()[0].apply(-1), "at least 0"),
        (lambda: oscillator()[0] * oscillator(t=2)[0], "does not combine"),
        (lambda: oscillator()[0] + oscillator(copies=2)[0], "does not combine"),
        (lambda: oscillator(t=0)[2] * oscillator(t=0)[1], "no normal form"),
        (lambda: oscillator(3, copies=2), "no oscillator 3"),
        (lambda: oscillator(t="half"), "no symbol"),
        (lambda: oscillator()[0] * None, "not a real number"),
        (lambda: oscillator()[0] ** -1, "at least 0"),
    ],
)
def test_bad_input(action, message):
    with pytest.raises(ModelError, match=message):
        action()


def test_a_huge_product_is_refused():
    up, _, k = oscillator()
    long = (1 + up + k) ** 9
    with set_limits(seconds=0.01), pytest.raises(TooLargeError):
        long * long


@pytest.mark.parametrize("t", [0.3, 1 - 2.0**-52, 1 + 2.0**-40, 1e8])
def test_floats_keep_their_digits_where_the_normal_form_cancels(t):
    up, down, k = oscillator(t=t)
    product = math.prod(1 - Fraction(t) ** level for level in range(1, 5))
    assert (down**4 * up**4).apply(0) == {(0,): pytest.approx(float(product), rel=1e-15, abs=0)}
    assert not up**3 * down**3 - up * up * (up * down) * down * down
    copy = pickle.loads(pickle.dumps(down**4 * up**4 * k))
    exact = oscillator(t=Fraction(t))
    expected = (exact[1] ** 4 * exact[0] ** 4 * exact[2]).trace("1/2")
    assert isinstance(copy.trace("1/2"), float)
    assert copy.trace("1/2") == pytest.approx(float(expected), rel=1e-15, abs=0)


def test_a_high_level_is_cheap_in_floats_and_refused_exactly():
    k = oscillator(t=1 - 2.0**-40)[2]
    assert k.apply(2**40) == {(2**40,): pytest.approx(1 / math.e, rel=1e-11)}
    with pytest.raises(ModelError, match="a power of t at the level"):
        oscillator(t="1/3")[2].apply(2**50)
