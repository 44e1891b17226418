"""The commuting transfer matrices T^k(z), their eigenvalues, and the Markov matrix from them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from pushtasep.algebra.arguments import evaluate_exactly
from pushtasep.algebra.kinds import Kind, Scalar, Value, export, kind_of, lift, wide_floats
from pushtasep.algebra.sparse import export_matrix
from pushtasep.algebra.t_analogues import elementary, power
from pushtasep.integrable.labels import dimension, read_k
from pushtasep.integrable.spectral import read_extra
from pushtasep.integrable.transfer.carrier_paths import CarrierPaths
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import Sector, member, require_listable, site_tuples
from pushtasep.lattice.state import StateLike, trusted
from pushtasep.lattice.state_map import StateMap, state_map
from pushtasep.lattice.state_text import Sites
from pushtasep.limits import require_memory, require_seconds
from pushtasep.progress import task

Columns = list[dict[int, Scalar]]

_ONE_STATE = "`transfer_action` gives the image of one state."
_SAMPLED_STATES = 3


@wide_floats
def transfer_matrix(parameters: Parameters, k: object, z: object = "z") -> Any:
    """Return T^k(z) of `tke`, as T[to, from]."""
    sector, k = parameters.sector, read_k(k, parameters.sector.n)
    _require_carriers(sector, k, require_listable(sector, _ONE_STATE))
    t, x, (z,) = parameters.working(read_extra(parameters, z, "z"))
    return export_matrix(_columns(sector, k, t, x, z), power(t, 0))


@wide_floats
def transfer_derivative(parameters: Parameters, k: object) -> Any:
    """Return the derivative of T^k(z) at z = 0."""
    sector, k = parameters.sector, read_k(k, parameters.sector.n)
    _require_carriers(sector, k, require_listable(sector, _ONE_STATE))
    t, x, _ = parameters.working()
    return export_matrix(_columns(sector, k, t, x, None), power(t, 0))


@wide_floats
def transfer_action(parameters: Parameters, k: object, z: object, state: StateLike) -> StateMap:
    """Return the nonzero coefficients of T^k(z)|state>, without listing the sector."""
    sector, k = parameters.sector, read_k(k, parameters.sector.n)
    sites = member(sector, state).sites
    t, x, (z,) = parameters.working(read_extra(parameters, z, "z"))
    image = _affordable_paths(sector, k, t, x, z, [sites], 1).column(sites)
    return state_map(sector, {trusted(s): export(v) for s, v in image.items()}, "coefficient")


@wide_floats
def transfer_eigenvalue(parameters: Parameters, k: object, z: object = "z") -> Value:
    """Return Lambda^k(z) of `Lam`."""
    sector, k = parameters.sector, read_k(k, parameters.sector.n)
    distinct = parameters.given_x or parameters.x
    t, z, *x = lift([parameters.t, read_extra(parameters, z, "z"), *distinct])
    words = _words(sector, k, t, x, z)
    require_memory(32 * words, "the eigenvalue")
    require_seconds((len(x) + 100) * (2e-6 + 1e-8 * words), "the eigenvalue")
    one, powers = power(t, 0), [t**count for count in sector.weaker[1:]]

    def vacuum(y: Scalar) -> Scalar:
        return math.prod(1 - y / value for value in x) ** (sector.length // len(x))

    return export(
        elementary(k - 1, powers, one) * vacuum(z * t**sector.capacity)
        + elementary(k, powers, one) * vacuum(z),
        "the eigenvalue",
    )


@wide_floats
def markov_from_transfer(parameters: Parameters) -> Any:
    """Return the alternating sum `Hc`; at t = 1, where D_m vanishes, its limit."""
    sector = parameters.sector
    size = require_listable(sector)
    _require_carriers(sector, (sector.n + 1) // 2, size)
    t, x, _ = parameters.working()
    places: list[tuple[int, int]] = []

    def entries(t: Scalar, x: list[Scalar]) -> list[Scalar]:
        scale = 1 / math.prod(1 - t**count for count in (sector.capacity, *sector.weaker[1:]))
        rings = -sum(1 / value for value in x) / scale
        sums: dict[tuple[int, int], Scalar] = {}
        # The costliest k comes first, so that a refusal comes at once.
        for k in sorted(range(sector.n + 2), key=lambda k: abs(2 * k - sector.n - 1)):
            for j, column in enumerate(_columns(sector, k, t, x, None, sector.n + 2)):
                for i, value in column.items():
                    sums[i, j] = sums.get((i, j), 0) + (value if k % 2 else -value)
        for j in range(size):
            sums[j, j] = sums.get((j, j), 0) + rings
        places[:] = sums
        return [value * scale for value in sums.values()]

    values = evaluate_exactly(entries, t, x, "the alternating sum has no limit at this t")
    columns: Columns = [{} for _ in range(size)]
    for (i, j), value in zip(places, values, strict=True):
        columns[j][i] = value
    return export_matrix(columns, power(t, 0))


def _columns(
    sector: Sector, k: int, t: Scalar, x: Sequence[Scalar], z: Scalar | None, repeats: int = 1
) -> Columns:
    size = sector.size
    sampled = [sector[size * i // 7].sites for i in range(1, 2 * _SAMPLED_STATES, 2)]
    paths = _affordable_paths(sector, k, t, x, z, sampled, size * repeats)
    position = {sites: i for i, sites in enumerate(site_tuples(sector.m, sector.capacity))}
    columns = []
    with task(f"transfer matrix {k}", size) as advance:
        for sites in position:
            columns.append({position[image]: v for image, v in paths.column(sites).items()})
            advance(1)
    return columns


def _require_carriers(sector: Sector, k: int, columns: int) -> None:
    """Refuse a sum with so many carriers that even counting its paths would be slow."""
    carriers = dimension(sector.n, k, strict=True)
    steps = carriers * sector.length * min(2**k, (k + 1) ** min(sector.capacity, k))
    what = f"T^{k} with its {carriers:,} carriers" if carriers < 1e15 else f"T^{k}"
    require_memory(sector.length * carriers**2 // 8 + 200 * steps, what)
    require_seconds(steps * (columns + 200 + carriers // 10) // 10**7, what, _ONE_STATE)


def _affordable_paths(
    sector: Sector,
    k: int,
    t: Scalar,
    x: Sequence[Scalar],
    z: Scalar | None,
    sampled: Sequence[Sites],
    columns: int,
) -> CarrierPaths:
    """Prepare the sum, unless `columns` columns like those of `sampled` pass a limit."""
    _require_carriers(sector, k, columns)
    what = f"{'the derivative of ' * (z is None)}T^{k} on {sector}"
    advice = _ONE_STATE if columns > 1 else ""
    words, kind = math.ceil(_words(sector, k, t, x, z)), kind_of([t])
    require_memory(8 * words, what)
    paths = CarrierPaths(sector.n, k, t, x, z)
    nanoseconds = {Kind.SYMBOLIC: 6000 + 30 * words, Kind.EXACT: 2000 + 30 * words}.get(kind, 700)
    # No state has more paths than the sector has states, times the carriers.
    ends = columns * columns * dimension(sector.n, k, strict=True)
    products = ends * sector.length
    if columns == 1 or products * nanoseconds > 10**8:
        counts = [paths.count(sites) for sites in sampled]
        ends, products = (columns * sum(each) // len(counts) for each in zip(*counts, strict=True))
    require_seconds(products * nanoseconds // 10**9, what, advice)
    require_memory(ends * (200 + 8 * words + 8 * sector.length * (columns == 1)), what, advice)
    return paths


def _words(sector: Sector, k: int, t: Scalar, x: Sequence[Scalar], z: Scalar | None) -> float:
    """Estimate the machine words in one entry."""
    kind, degree = kind_of([t]), k * sector.slots
    if kind is Kind.EXACT:
        heights = (max(abs(v.numerator), v.denominator) for v in (t, z or Fraction(1), *x[:99]))
        t_bits, z_bits, *x_bits = (height.bit_length() - 1 for height in heights)
        return 1 + (degree * t_bits + sector.length * (1 + z_bits + max(x_bits))) / 32
    if kind is not Kind.SYMBOLIC:
        return 1.0
    symbols = len({name for value in set(x) for name in value.symbols})
    if z is None or not z:
        return (1 + symbols) * (1 + k * k * bool(t.symbols))
    in_z = (
        2.0 ** min(symbols, 500) if symbols > 1 else 1 + sector.length * bool(z.symbols or symbols)
    )
    return in_z * (1 + degree * bool(t.symbols) / 8) * (1 + sector.length / 50)
