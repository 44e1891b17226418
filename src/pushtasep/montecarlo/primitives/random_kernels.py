"""Random draws. A generator is a pointer to the four words of SFC64, which NumPy also has."""

import math
from typing import Any

import numpy as np

from pushtasep.jit import inline, kernel
from pushtasep.montecarlo.primitives.bit_kernels import (
    address,
    high_product,
    rotate,
    shift_down,
    sign_mask,
)


@inline
def draw_word(generator: Any) -> Any:
    """Return 64 random bits."""
    a, b, c, counter = generator[0], generator[1], generator[2], generator[3]
    word = a + b + counter
    generator[0] = b ^ shift_down(b, 11)
    generator[1] = c + (c << 3)
    generator[2] = rotate(c, 24) + word
    generator[3] = counter + 1
    return word


@inline
def copy_generator(source: Any, target: Any) -> Any:
    """Copy a generator and return the copy. A hot loop draws from one in `four_words`."""
    target[0], target[1], target[2], target[3] = source[0], source[1], source[2], source[3]
    return target


@inline
def draw_uniform(generator: Any) -> Any:
    """Return a float in [0, 1)."""
    return shift_down(draw_word(generator), 11) * 2.0**-53


@kernel
def seed_generator(generator: Any, key: Any, index: int) -> None:
    """Start stream number `index` of a key of three words; different indices never coincide."""
    for i in range(3):
        word = key[i] + index * -0x61C8864680B583EB  # SplitMix64, a bijection
        word = (word ^ shift_down(word, 30)) * -0x40A7B892E31B1A47
        word = (word ^ shift_down(word, 27)) * -0x6B2FB644ECCEEE15
        generator[i] = word ^ shift_down(word, 31)
    generator[3] = 1
    for _ in range(12):
        draw_word(generator)


@kernel
def seed_replicas(generators: Any, keys: Any) -> None:
    """Give each replica one generator for each key."""
    for replica in range(len(generators)):
        for k in range(len(keys)):
            seed_generator(address(generators[replica, 4 * k :]), address(keys[k]), replica)


@kernel
def fill_alias_table(shares: Any, table: Any, stack: Any) -> None:
    """Build Walker's table, a bar and an alias for each outcome, using up `shares` of mean 1."""
    size = len(shares)
    small, large = 0, size  # `stack` holds the small shares at its front, the others at its back
    for i in range(size):
        table[2 * i], table[2 * i + 1] = 0, i
        if shares[i] < 1:
            stack[small] = i
            small += 1
        else:
            large -= 1
            stack[large] = i
    while small > 0 and large < size:
        i, donor = stack[small - 1], stack[large]
        table[2 * i], table[2 * i + 1] = np.int64(shares[i] * 2.0**63), donor
        shares[donor] = (shares[donor] - 1) + shares[i]
        if shares[donor] < 1:
            stack[small - 1] = donor
            large += 1
        else:
            small -= 1


@inline
def draw_alias(generator: Any, table: Any, size: int) -> Any:
    """Draw from a table of `fill_alias_table`, without a branch."""
    word = draw_word(generator)
    i = high_product(word, size)
    stay = sign_mask(shift_down(word * size, 1) - table[2 * i])
    return (i & stay) | (table[2 * i + 1] & ~stay)


@inline
def draw_skip(generator: Any, table: Any, size: int, log_q: float, count: int) -> Any:
    """Draw i < count with probability q^i/[count], for q <= 1; see `streams.skip_table`."""
    if size:
        skip = 0
        while True:  # the table's last outcome means "at least this many"
            part = draw_alias(generator, table, size)
            skip += part
            if part < size - 1:
                break
        if skip >= count:  # a geometric variable modulo count has the law wanted
            skip %= count
    elif log_q == 0:
        skip = high_product(draw_word(generator), count)
    else:
        share = draw_uniform(generator) * math.expm1(count * log_q)
        skip = min(int(math.log1p(share) / log_q), count - 1)
    return skip


@kernel
def _from_mode(generator: Any, mode: int, peak: float, a: float, b: float) -> int:
    """Invert a law with p(k+1)/p(k) = (a - bk)/(k+1), outwards from p(mode) = peak."""
    while True:  # again only if rounding has left the probabilities short of the uniform
        rest = draw_uniform(generator) - peak
        low, high, below, above = mode, mode, peak, peak
        if rest < 0:
            return mode
        while below + above > 1e-20:
            above *= max(a - b * high, 0.0) / (high + 1)
            high += 1
            rest -= above
            if rest < 0:
                return high
            below = below * low / (a - b * (low - 1)) if low > 0 else 0.0
            low -= 1
            rest -= below
            if rest < 0:
                return low


@kernel
def draw_poisson(generator: Any, mean: float) -> int:
    """Draw a Poisson number, in about sqrt(mean) steps."""
    mode = int(mean)
    log_peak = mode * math.log(mean) - math.lgamma(mode + 1.0) - mean if mode else -mean
    return _from_mode(generator, mode, math.exp(log_peak), mean, 0.0)


@kernel
def draw_binomial(generator: Any, trials: int, chance: float) -> int:
    """Draw a binomial number, in about sqrt(trials) steps."""
    p = min(chance, 1 - chance)
    rarer = 0
    if trials and p > 0:
        mode, odds = int((trials + 1) * p), p / (1 - p)
        log_peak = mode * math.log(odds) + trials * math.log1p(-p) + math.lgamma(trials + 1.0)
        log_peak -= math.lgamma(mode + 1.0) + math.lgamma(trials - mode + 1.0)
        rarer = _from_mode(generator, mode, math.exp(log_peak), trials * odds, odds)
    return rarer if p == chance else trials - rarer
