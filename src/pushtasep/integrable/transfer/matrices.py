"""The commuting transfer matrices T^k(z), their eigenvalues, and the Markov matrix from them."""

from __future__ import annotations

import math
from collections.abc import Sequence

from pushtasep.algebra.kinds import Number, Scalar, Value, export, kind_of, lift, quick, wide_floats
from pushtasep.algebra.removable_poles import evaluate_exactly
from pushtasep.algebra.sparse import Matrix, export_matrix
from pushtasep.algebra.t_analogues import elementary, power
from pushtasep.integrable import cost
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

_UNCOUNTED_NANOSECONDS = 10**8  # work that is surely less than this needs no count of paths


@wide_floats
def transfer_matrix(parameters: Parameters, k: int, z: Number | Scalar = "z") -> Matrix:
    """Return T^k(z) of equation (77b), as T[to, from]."""
    sector = parameters.sector
    size = read_k(k, sector.n)
    cost.require_carriers(sector, size, require_listable(sector, cost.ONE_STATE))
    t, x, (spectral,) = parameters.working(read_extra(parameters, z, "z"))
    return export_matrix(_columns(sector, size, t, x, spectral), power(t, 0))


@wide_floats
def transfer_derivative(parameters: Parameters, k: int) -> Matrix:
    """Return the derivative of T^k(z) at z = 0."""
    sector = parameters.sector
    size = read_k(k, sector.n)
    cost.require_carriers(sector, size, require_listable(sector, cost.ONE_STATE))
    t, x, _ = parameters.working()
    return export_matrix(_columns(sector, size, t, x, None), power(t, 0))


@wide_floats
def transfer_action(parameters: Parameters, k: int, z: Number, state: StateLike) -> StateMap:
    """Return the nonzero coefficients of T^k(z)|state>, without listing the sector."""
    sector = parameters.sector
    size = read_k(k, sector.n)
    sites = member(sector, state).sites
    t, x, (spectral,) = parameters.working(read_extra(parameters, z, "z"))
    paths = _affordable_paths(sector, size, t, x, spectral, [sites], 1)
    with task("carriers' paths", None):
        image = paths.column(sites)
    return state_map(sector, {trusted(s): export(v) for s, v in image.items()}, "coefficient")


@wide_floats
def transfer_eigenvalue(parameters: Parameters, k: int, z: Number | Scalar = "z") -> Value:
    """Return Lambda^k(z) of equation (138)."""
    sector = parameters.sector
    size = read_k(k, sector.n)
    distinct = parameters.given_x or parameters.x
    t, spectral, *x = map(quick, lift([parameters.t, read_extra(parameters, z, "z"), *distinct]))
    cost.require_eigenvalue(len(x), kind_of([t]), cost.entry_words(sector, size, t, x, spectral))
    one = power(t, 0)

    def vacuum(y: Scalar) -> Scalar:
        return math.prod(1 - y / value for value in x) ** (sector.length // len(x))

    with task("eigenvalue", None):
        powers = [t**count for count in sector.weaker[1:]]
        with_hole = elementary(size - 1, powers, one) * vacuum(spectral * t**sector.capacity)
        without_hole = elementary(size, powers, one) * vacuum(spectral)
        return export(with_hole + without_hole, "the eigenvalue")


@wide_floats
def markov_from_transfer(parameters: Parameters) -> Matrix:
    """Return the alternating sum (88); at t = 1, where D_m vanishes, its limit."""
    sector = parameters.sector
    size = require_listable(sector)
    cost.require_carriers(sector, (sector.n + 1) // 2, size)
    t, x, _ = parameters.working()
    places: list[tuple[int, int]] = []

    def entries(t: Scalar, x: list[Scalar]) -> list[Scalar]:
        scale = 1 / math.prod(1 - t**count for count in (sector.capacity, *sector.weaker[1:]))
        diagonal = -sum(1 / value for value in x) / scale
        sums: dict[tuple[int, int], Scalar] = {}
        # The costliest k comes first, so that a refusal comes at once.
        for k in sorted(range(sector.n + 2), key=lambda k: abs(2 * k - sector.n - 1)):
            for j, column in enumerate(_columns(sector, k, t, x, None, sector.n + 2)):
                for i, value in column.items():
                    sums[i, j] = sums.get((i, j), 0) + (value if k % 2 else -value)
        for j in range(size):
            sums[j, j] = sums.get((j, j), 0) + diagonal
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
    """Return T^k(z), or its derivative, if `repeats` such matrices are within the limits."""
    size = sector.size
    sampled = [sector[size * seventh // 7].sites for seventh in (1, 3, 5)]
    paths = _affordable_paths(sector, k, t, x, z, sampled, size * repeats)
    position = {sites: i for i, sites in enumerate(site_tuples(sector.m, sector.capacity))}
    columns = []
    with task(f"transfer matrix {k}", size) as advance:
        for sites in position:
            columns.append({position[image]: v for image, v in paths.column(sites).items()})
            advance(1)
    return columns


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
    cost.require_carriers(sector, k, columns)
    what = f"the derivative of T^{k} on {sector}" if z is None else f"T^{k} on {sector}"
    advice = cost.ONE_STATE if columns > 1 else ""
    words = cost.entry_words(sector, k, t, x, z)
    nanoseconds = cost.product_nanoseconds(kind_of([t]), words)
    require_memory(8 * words, what)
    require_seconds(sector.length * nanoseconds // 10**9, what)  # counting makes the weights too
    paths = CarrierPaths(sector.n, k, t, x, z)
    # No state has more paths than the sector has states, times the carriers.
    ends = columns * columns * dimension(sector.n, k, strict=True)
    products = ends * sector.length
    if columns == 1 or products * nanoseconds > _UNCOUNTED_NANOSECONDS:
        with task("counting paths", None):
            counts = [paths.count(sites) for sites in sampled]
        ends = columns * sum(count.paths for count in counts) // len(counts)
        products = columns * sum(count.products for count in counts) // len(counts)
    require_seconds(products * nanoseconds // 10**9, what, advice)
    state_bytes = 8 * sector.length if columns == 1 else 0  # a matrix keeps positions instead
    require_memory(ends * (cost.path_bytes(words) + state_bytes), what, advice)
    return paths
