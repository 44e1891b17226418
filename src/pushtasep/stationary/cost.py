"""The size of exact values, the time of arithmetic on them, and the cost of sums and queues.

Each engine's `cost` builds on these. The rates were measured on one core, and an estimate is
good to a factor of about five.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from pushtasep.algebra.kinds import Kind, as_fraction, as_function, bit_size, symbols_in
from pushtasep.algebra.rational_function import term_count
from pushtasep.dynamics.markov import moves_per_state
from pushtasep.dynamics.push_rule import move_cost
from pushtasep.lattice.counting import Counts, count_states, counting_seconds
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import Sector
from pushtasep.lattice.state_text import Sites
from pushtasep.limits import get_limits, require_memory, require_seconds
from pushtasep.stationary.closed_forms.rows import row_sizes

NUMPY_IMPORT_SECONDS = 0.1
NUMPY_CALL_SECONDS = 2e-6
_WORD_PRODUCT_SECONDS = 2e-9
_KARATSUBA_POWER = 0.585
_GCD_SECONDS, _GCD_POWER = 1e-6, 1.2
_LONGEST_GCD_WORDS = 3e5
_FLOAT_MOVE_SECONDS = 3e-8
_QUEUE_SLOT_SECONDS, _QUEUE_BYTES = 3e-7, 300
_LARGEST_LOGARITHM = 300  # an estimate beyond this is refused in any case, and must not overflow


class Cost(NamedTuple):
    """What a computation will take."""

    seconds: float
    memory: float  # bytes

    def is_allowed(self) -> bool:
        """Say whether this is within the limits."""
        limits = get_limits()
        return self.seconds <= limits["seconds"] and self.memory <= limits["memory"]

    def require(self, what: str, advice: str = "") -> None:
        """Refuse `what` if this is past the limits."""
        require_seconds(self.seconds, what, advice)
        require_memory(self.memory, what, advice)


def capped_exp(logarithm: float) -> float:
    """Return a count from its logarithm, or a huge number in place of an overflow."""
    return math.exp(min(logarithm, _LARGEST_LOGARITHM))


def product_seconds(long: float, short: float) -> float:
    """Estimate the time to multiply two values of so many machine words."""
    return _WORD_PRODUCT_SECONDS * long * min(short, 6 * math.pow(short, _KARATSUBA_POWER))


def _reducing_seconds(words: float) -> float:
    """Estimate the time to bring a quotient of two such integers to lowest terms.

    Ctrl-C has to wait for that one step. So from some seconds on, it is charged as hours.
    """
    words = min(words, 1e30)
    return _GCD_SECONDS * math.pow(words, _GCD_POWER) + 3600 * (words / _LONGEST_GCD_WORDS) ** 6


def quotient_seconds(parameters: Parameters, words: float) -> float:
    """Estimate the last division of a value of so many words, in the model's kind."""
    return _reducing_seconds(words) if parameters.kind is Kind.EXACT else _GCD_SECONDS * words


def t_bits(parameters: Parameters) -> float:
    """Estimate the bits that each factor t adds to the integers in a value."""
    if parameters.kind in (Kind.FLOAT, Kind.MODULAR):
        return 0
    if parameters.t in (0, 1):
        return 0
    if symbols_in([parameters.t]):
        return bit_size(parameters.t) - 1
    return bit_size(parameters.t)


def power_size(parameters: Parameters, degree: float) -> float:
    """Estimate the machine words in a t-integer of this degree."""
    words = 1 + degree * t_bits(parameters) / 64
    return words * (1 + degree * _t_spread(parameters))


def value_size(parameters: Parameters, rows: Sequence[int], pushes: float = 0) -> float:
    """Estimate the machine words in a product of the totals of these rows.

    `pushes` is a further degree in t, which lengthens the value's integers.
    """
    if parameters.kind in (Kind.FLOAT, Kind.MODULAR):
        return 1.0
    sector = parameters.sector
    l, length, slots = sector.capacity, sector.length, sector.slots
    t_degree = sum(min(k, slots - k) * (l - 1) for k in rows)
    bits = sum(rows) * (_x_bits(parameters) + 1) + (t_degree + pushes) * t_bits(parameters)
    if parameters.kind is Kind.EXACT:
        return 1 + bits / 64
    words = 1 + bits / 128  # a typical coefficient is shorter than the longest
    log_terms = math.log1p(t_degree * _t_spread(parameters))
    symbols = len(set(symbols_in(parameters.given_x or parameters.x)) - {"t"})
    if symbols:
        shapes = sum(_log_shapes(sector, k) for k in rows)
        degree = min(sum(rows), sum(slots - k for k in rows))
        free = symbols - 1 if symbols == length else symbols
        boxed = free * math.log1p(l * len(rows))
        log_terms += min(shapes, boxed, math.log(math.comb(degree + free, free)))
    return words * capped_exp(log_terms) * (1 + symbols / 8)


def currents_seconds(parameters: Parameters) -> float:
    """Estimate the sum of the flux over a sector that can be listed."""
    sector = parameters.sector
    moves = sector.size * moves_per_state(sector)
    if parameters.kind is Kind.FLOAT:
        return moves * _FLOAT_MOVE_SECONDS
    weight = value_size(parameters, row_sizes(sector), pushes=sector.slots**2 / 8)
    chance = power_size(parameters, sum(sector.weaker)) if parameters.kind is Kind.EXACT else 1
    return moves * (move_cost(parameters)[0] / 3 + product_seconds(weight, chance) / sector.length)


def queue_count(m: Counts, sites: Sites) -> float:
    """Count the queues over a state. Label h may queue from any w of a row's unchosen slots."""
    logarithm = sum(
        math.lgamma(len(site) + 1) - sum(math.lgamma(c + 1) for c in Counter(site).values())
        for site in sites
    )
    for row in range(1, len(m) - 1):
        holes = sum(m[:row])
        for count in m[row + 1 :]:
            waiting = range(min(count, holes, 200) + 1)  # a lower bound, where it is refused anyway
            logarithm += math.log(sum(math.comb(count, w) * math.perm(holes, w) for w in waiting))
            if capped_exp(logarithm) > 1e100:
                return capped_exp(logarithm)
    return capped_exp(logarithm)


def require_queues(sector: Sector, count: float) -> None:
    """Refuse a list of so many multiline queues if it is too costly."""
    slots = sector.n * sector.slots
    cost = Cost(count * slots * _QUEUE_SLOT_SECONDS, count * (_QUEUE_BYTES + 8 * slots))
    cost.require("the list of the queues over this state", "`sample_queue` draws one queue.")


def require_random_queue(parameters: Parameters) -> None:
    """Refuse a draw whose tables of exact elementary symmetric polynomials are too costly."""
    sector = parameters.sector
    entries = sector.slots * (sector.slots - sector.m[0] + 1)
    t_words = bit_size(parameters.t) / 64
    slot_words = max(map(bit_size, parameters.given_x or ())) / 64 + sector.capacity * t_words
    words = 1 + sector.slots * slot_words / 2
    step = 4 * _QUEUE_SLOT_SECONDS + product_seconds(words, words) / 4
    cost = Cost(sector.n * entries * step, entries * (40 + 4 * words))
    cost.require("a random multiline queue", "`sample` draws states alone.")


def _t_spread(parameters: Parameters) -> int:
    """Estimate the terms that each factor t adds to a polynomial."""
    return term_count(as_function(parameters.t)) - 1 if symbols_in([parameters.t]) else 0


def _x_bits(parameters: Parameters) -> int:
    """Bound the bits of the x, once they are over one denominator."""
    if parameters.given_x is None:
        return 1
    distinct = set(parameters.given_x)
    numbers = [as_fraction(x) for x in distinct if not symbols_in([x])]
    denominators = {number.denominator for number in numbers}
    common = sum((denominator - 1).bit_length() for denominator in denominators)
    if common < 10**5:
        common = math.lcm(*denominators).bit_length()
    own = min(denominators, default=1).bit_length()
    return max(map(bit_size, distinct)) + max(0, common - own)


def _log_shapes(sector: Sector, k: int) -> float:
    m = (sector.slots - k, k)
    if counting_seconds(m, sector.capacity) < 0.01:
        return math.log(count_states(m, sector.capacity))
    return math.lgamma(sector.slots + 1) - math.lgamma(m[0] + 1) - math.lgamma(k + 1)
