"""Random draws. A generator is a pointer to the four words of SFC64, which NumPy also has."""

from __future__ import annotations

import math

from pushtasep.arrays import Floats, Integers
from pushtasep.jit import kernel, subroutine
from pushtasep.montecarlo.primitives.bit_kernels import (
    Words,
    address,
    advanced,
    high_product,
    keep_small,
    rotate,
    row_address,
    shift_down,
    sign_mask,
)


@subroutine
def draw_word(generator: Words) -> int:
    """Return 64 random bits."""
    b = generator[1]
    c = generator[2]
    word = generator[0] + b + generator[3]
    generator[0] = b ^ shift_down(b, 11)
    generator[1] = 9 * c
    generator[2] = rotate(c, 24) + word
    generator[3] += 1
    return word


@subroutine
def copy_generator(source: Words, target: Words) -> None:
    """Copy a generator. A hot loop draws from a copy in `four_words`."""
    target[0] = source[0]
    target[1] = source[1]
    target[2] = source[2]
    target[3] = source[3]


@subroutine
def draw_uniform(generator: Words) -> float:
    """Return a float in [0, 1)."""
    return shift_down(draw_word(generator), 11) * 2.0**-53


@subroutine
def split_mix(key: int, index: int) -> int:
    """Return word number `index` of SplitMix64; different indices give different words."""
    word = key + index * -0x61C8864680B583EB
    word = (word ^ shift_down(word, 30)) * -0x40A7B892E31B1A47
    word = (word ^ shift_down(word, 27)) * -0x6B2FB644ECCEEE15
    return word ^ shift_down(word, 31)


@kernel
def seed_generators(generators: Integers, keys: Integers, indices: Integers) -> None:
    """Start the streams of some replicas or samples.

    `keys` has rows of three words. Row r of `generators` gets four words for each key: that key's
    stream number ``indices[r]``.
    """
    for row in range(len(indices)):
        for k in range(len(keys)):
            generator = advanced(row_address(generators, row), 4 * k)
            for i in range(3):
                generator[i] = split_mix(row_address(keys, k)[i], address(indices)[row])
            generator[3] = 1
            for _ in range(12):
                draw_word(generator)


@kernel
def fill_alias_table(shares: Floats, table: Integers, stack: Integers) -> None:
    """Build Walker's table from `shares` of mean 1, which it uses up.

    `table` gets a bar and an alias for each outcome. `stack` is scratch space: it holds the
    outcomes with a small share at its front, and the others at its back.
    """
    size = len(shares)
    small = 0
    large = size
    for i in range(size):
        table[2 * i] = 0
        table[2 * i + 1] = i
        if shares[i] < 1:
            stack[small] = i
            small += 1
        else:
            large -= 1
            stack[large] = i
    while small > 0 and large < size:
        i = stack[small - 1]
        donor = stack[large]
        table[2 * i] = int(shares[i] * 2.0**63)
        table[2 * i + 1] = donor
        shares[donor] = (shares[donor] - 1) + shares[i]
        if shares[donor] < 1:
            stack[small - 1] = donor
            large += 1
        else:
            small -= 1


@subroutine
def draw_alias(generator: Words, table: Words, size: int) -> int:
    """Draw from a table of `fill_alias_table`, without a branch."""
    word = draw_word(generator)
    i = high_product(word, size)
    stay = sign_mask(shift_down(word * size, 1) - table[2 * i])
    return (i & stay) | (table[2 * i + 1] & ~stay)


@subroutine
def draw_skip(generator: Words, table: Words, size: int, log_q: float, count: int) -> int:
    """Draw i < count with probability q^i/[count], for q <= 1; see `draw_tables.skip_table`."""
    if size:
        skip = 0
        while True:  # the table's last outcome means "at least this many"
            part = draw_alias(generator, table, size)
            skip += part
            if part < size - 1:
                break
        # A geometric variable modulo count has the law wanted.
        return skip if skip < count else skip % count
    if log_q == 0:
        return high_product(draw_word(generator), count)
    skip = int(math.log1p(draw_uniform(generator) * math.expm1(count * log_q)) / log_q)
    return skip if skip < count else count - 1


@subroutine
def _draw_from_mode(generator: Words, mode: int, peak: float, a: float, b: float) -> int:
    """Invert a law with p(k+1)/p(k) = (a - bk)/(k+1), outwards from p(mode) = peak."""
    keep_small()
    while True:  # again only if rounding has left the probabilities short of the uniform
        rest = draw_uniform(generator) - peak
        if rest < 0:
            return mode
        low = high = mode
        below = above = peak
        while below + above > 1e-20:
            growth = a - b * high
            high += 1
            above = above * (growth / high) if growth > 0 else 0.0
            rest -= above
            if rest < 0:
                return high
            below = below * low / (a - b * (low - 1)) if low > 0 else 0.0
            low -= 1
            rest -= below
            if rest < 0:
                return low


@subroutine
def draw_poisson(generator: Words, mean: float) -> int:
    """Draw a Poisson number, in about sqrt(mean) steps."""
    mode = int(mean)
    log_peak = mode * math.log(mean) - math.lgamma(mode + 1.0) - mean if mode else -mean
    return _draw_from_mode(generator, mode, math.exp(log_peak), mean, 0.0)


@subroutine
def draw_binomial(generator: Words, trials: int, chance: float) -> int:
    """Draw a binomial number, in about sqrt(trials) steps."""
    p = chance if chance <= 0.5 else 1 - chance
    rarer = 0
    if trials and p > 0:
        mode = int((trials + 1) * p)
        odds = p / (1 - p)
        log_peak = mode * math.log(odds) + trials * math.log1p(-p) + math.lgamma(trials + 1.0)
        log_peak -= math.lgamma(mode + 1.0) + math.lgamma(trials - mode + 1.0)
        rarer = _draw_from_mode(generator, mode, math.exp(log_peak), trials * odds, odds)
    return rarer if chance <= 0.5 else trials - rarer
