"""The weights of one row of the multiline queue, and the partition function in closed form.

A row occupies k slots, c_j of them at site j, with a weight that is a product over sites
(`Asn1`). Their sum is e_k(Y), Y being the slot weights t^i x_j. The lowest power of t is taken
out of every row's weight, so that what remains gives the limit t -> 0+ at t = 0.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import accumulate

from flint import fmpz_poly

from pushtasep.algebra.cleared import Ring
from pushtasep.algebra.kinds import Kind, Scalar, Value, export, wide_floats
from pushtasep.algebra.t_analogues import power
from pushtasep.errors import ModelError
from pushtasep.lattice.counting import count_states, counting_seconds
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import Sector
from pushtasep.limits import require_memory, require_seconds


def row_sizes(sector: Sector) -> list[int]:
    """Return the number of slots that each row occupies, from the top; absent species have none."""
    return list(accumulate(count for count in reversed(sector.m[1:]) if count))


def crowding(ring: Ring, sector: Sector, k: int, c: int) -> Scalar:
    """Return t^(c(c-1)/2) for a site that holds c of k particles, rescaled to be 1 at k/L."""
    excess = c - k // sector.length
    return power(ring.p * ring.q, excess * (excess - 1) // 2)


def site_factors(ring: Ring, sector: Sector, k: int) -> list[Scalar]:
    """Return the weight of a site with x = 1 that holds c = 0..l particles of a row of k.

    A count that no row of k - 1, k or k + 1 particles can have gets 0, and costs nothing.
    """
    l, possible = sector.capacity, _possible_counts(sector, k)
    return [
        crowding(ring, sector, k, c) * ring.binomial(l, c) if c in possible else ring.one * 0
        for c in range(l + 1)
    ]


def _possible_counts(sector: Sector, k: int) -> range:
    return range(max(0, sector.capacity - sector.slots + k - 1), min(sector.capacity, k + 1) + 1)


def row_total(ring: Ring, sector: Sector, k: int) -> Scalar:
    """Sum the rescaled weights of all rows of k particles; `row_unit` leads back to e_k(Y)."""
    factors = site_factors(ring, sector, k)
    sites = [[f and f * power(x, c) for c, f in enumerate(factors)] for x in ring.x]
    if ring.kind is Kind.EXACT:
        return _integer_coefficient(sites, k)
    l, partial = sector.capacity, {0: ring.one}
    for j, site in enumerate(sites, 1):
        reachable = range(max(0, k - l * (len(sites) - j)), min(k, l * j) + 1)
        partial = {
            held: sum(partial[held - c] * site[c] for c in range(l + 1) if held - c in partial)
            for held in reachable
        }
    return partial[k]


def row_unit(ring: Ring, sector: Sector, k: int) -> tuple[Scalar, Scalar]:
    """Return e_k(Y)/`row_total`, as a numerator and a denominator."""
    level = k // sector.length
    lowest = level * k - sector.length * level * (level + 1) // 2
    return power(ring.p * ring.q, lowest), power(ring.q, (sector.capacity - 1) * k) * ring.scale**k


def weight_unit(ring: Ring, sector: Sector) -> tuple[Scalar, list[Scalar]]:
    """Return Z over the product of the rows' totals: a numerator, and factors that divide it."""
    top, bottom = ring.one, []
    for k in row_sizes(sector):
        above, below = row_unit(ring, sector, k)
        top *= above
        bottom.append(below)
    for i in range(1, sector.n):  # Delta_m of `amt`
        for a in accumulate(sector.m[i : sector.n]):
            top *= ring.q**a
            bottom += [ring.q - ring.p, ring.integer(a)]
    return top, bottom


def require_convergent(parameters: Parameters) -> None:
    """Refuse a model whose traces, and so its weights and Z, are infinite."""
    sector = parameters.sector
    if 0 in sector.m[1:-1]:
        raise ModelError(
            f"m_{sector.m.index(0)} = 0 makes the trace diverge, so weights and the partition "
            "function are infinite: use `probability` or `stationary`, or relabel the species"
        )
    if sector.n >= 2 and parameters.t == 1:
        raise ModelError(
            "weights and the partition function have a pole at t = 1 when n >= 2, and "
            "probabilities do not: use `probability` or `stationary`"
        )


def value_size(parameters: Parameters, rows: Sequence[int]) -> float:
    """Estimate the machine words in a product of the totals of these rows."""
    if parameters.kind in (Kind.FLOAT, Kind.MODULAR):
        return 1.0
    sector, (t, x, _) = parameters.sector, parameters.working()
    l, length, slots = sector.capacity, sector.length, sector.slots
    t_degree = sum(min(k, slots - k) * (l - 1) for k in rows)
    if parameters.kind is Kind.EXACT:
        ring = Ring(t, x[:1] if parameters.is_homogeneous else x)
        x_bits, t_bits = max(ring.x).bit_length() + 1, max(ring.p, ring.q).bit_length()
        return 1.0 + int(sum(rows) * x_bits + t_degree * t_bits) / 64
    logarithm = math.log1p(t_degree * bool(t.symbols)) + math.log1p(sum(rows) / 30)
    symbols = len({name for value in set(x) for name in value.symbols} - {"t"})
    if symbols:
        shapes = sum(_log_shapes(sector, k) for k in rows)
        degree = min(sum(rows), sum(slots - k for k in rows))
        free = symbols - (symbols == length)
        boxed = free * math.log1p(l * len(rows))
        logarithm += min(shapes, boxed, math.log(math.comb(degree + free, free)))
    return math.exp(min(logarithm, 600)) * (1 + symbols / 8)


def totals_seconds(parameters: Parameters) -> float:
    """Estimate the time to compute the rows' totals."""
    sector, seconds = parameters.sector, 0.0
    for k in row_sizes(sector):
        size = value_size(parameters, [k])
        steps = sector.slots * (1 + min(k, sector.slots - k))
        seconds += (
            1e-6 * k * size if parameters.kind is Kind.EXACT else steps * (3e-7 + 1e-8 * size)
        )
        counts = _possible_counts(sector, k)
        widest = min(counts[-1], sector.capacity - counts[0], sector.capacity / 4)
        seconds += 1e-6 * len(counts) * widest * sector.capacity * (parameters.t != 1)
    return seconds


def require_totals(parameters: Parameters, what: str) -> None:
    """Refuse a model whose rows' totals are too costly to compute and multiply."""
    sector, rows = parameters.sector, row_sizes(parameters.sector)
    advice = "`log_partition_function` and `density` work on long rings in floats."
    require_seconds(2e-6 * sector.slots * len(rows), what, advice)
    size = value_size(parameters, rows)
    require_memory(16 * size, what, advice)
    require_seconds(totals_seconds(parameters) + 1e-6 * size, what, advice)


@wide_floats
def partition_function(parameters: Parameters) -> Value:
    """Return Z, the product of the e_k(Y) over Delta_m(t) (`ze` with `zpr`)."""
    require_convergent(parameters)
    require_totals(parameters, "the partition function")
    sector, ring = parameters.sector, parameters.ring()
    top, bottom = weight_unit(ring, sector)
    for k in row_sizes(sector):
        top *= row_total(ring, sector, k)
    return export(ring.divide(top, math.prod(bottom, start=ring.one)), "the partition function")


def _log_shapes(sector: Sector, k: int) -> float:
    m = (sector.slots - k, k)
    if counting_seconds(m, sector.capacity) < 0.01:
        return math.log(count_states(m, sector.capacity))
    return math.lgamma(sector.slots + 1) - math.lgamma(m[0] + 1) - math.lgamma(k + 1)


def _integer_coefficient(factors: list[list[int]], k: int) -> int:
    """Return the coefficient of z^k in a product, multiplying in pairs."""
    level = [fmpz_poly(factor) for factor in factors]
    while len(level) > 1:
        pairs = zip(level[::2], level[1::2], strict=False)
        level = [a.mul_low(b, k + 1) for a, b in pairs] + level[len(level) & ~1 :]
    return int(level[0][k])
