"""What the checks need of whole sectors in residues, on the compiled kernels."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from pushtasep.algebra.arithmetic_kernels import as_array
from pushtasep.algebra.kinds import Scalar, lift
from pushtasep.arrays import Integers, Residues
from pushtasep.integrable.labels import Tableau, tableaux
from pushtasep.integrable.r_matrices import vertices
from pushtasep.integrable.r_matrices.vertices import Vertex
from pushtasep.integrable.transfer.kernels import Edges, Products, empty_trail, multiply
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.ranking import Contents, list_states, sector_tables
from pushtasep.lattice.sector import Sector

_PAIRS_PER_SLICE = 10**7  # of states, between two looks at Ctrl-C


def content_tableaux(contents: Contents, capacity: int) -> list[Tableau]:
    """Return the numbered contents of a site in tableau form."""
    return [
        tuple(h for h, count in enumerate([capacity - held, *counts]) for _ in range(count))
        for held, *counts in contents.counts.tolist()
    ]


def modular_products(
    parameters: Parameters, k: int, z: Scalar, vector: Sequence[Scalar], covector: Sequence[Scalar]
) -> tuple[list[Scalar], list[Scalar]]:
    """Return T^k(z) times `vector`, and `covector` times T^k(z)."""
    sector = parameters.sector
    contents, ranks = sector_tables(sector.m, sector.capacity)
    states = list_states(contents, ranks)
    size = len(states)
    edges = _edges(parameters, contents, k, z)
    products = Products(
        vector=_residues(vector),
        covector=_residues(covector),
        image=np.zeros(size, dtype=np.uint64),
        coimage=np.zeros(size, dtype=np.uint64),
    )
    trail = empty_trail(sector.length)
    step = 1 + _PAIRS_PER_SLICE // size
    for first in range(0, size, step):
        multiply(contents, ranks, states, edges, products, trail, first, min(first + step, size))
    image = lift([parameters.t, *products.image.tolist()])[1:]
    coimage = lift([parameters.t, *products.coimage.tolist()])[1:]
    return image, coimage


def _edges(parameters: Parameters, contents: Contents, k: int, z: Scalar) -> Edges:
    sector = parameters.sector
    t, x, _ = parameters.working()
    sites = {site: i for i, site in enumerate(content_tableaux(contents, sector.capacity))}
    carriers = {a: i for i, a in enumerate(tableaux(sector.n, k, strict=True))}
    lists = [
        [Vertex(*found) for found in vertices.vertices(a, site, t) if found[1] in sites]
        for site in sites
        for a in carriers
    ]
    elements = [element for found in lists for element in found]
    weights = [[e.constant + y * e.slope for e in elements] for y in (z / value for value in x)]
    return Edges(
        starts=np.cumsum([0, *map(len, lists)]),
        next_carrier=np.array([carriers[element.carrier] for element in elements]),
        next_content=np.array([sites[element.site] for element in elements]),
        weights=_residues(weights),
        carried=_bit_sets(carriers),
        present=_bit_sets(sites),
    )


def _residues(values: Sequence[Scalar] | Sequence[Sequence[Scalar]]) -> Residues:
    return np.asarray(as_array(values, modular=True), np.uint64)


def _bit_sets(listed: Iterable[Tableau]) -> Integers:
    return np.array([sum(1 << h for h in set(tableau)) for tableau in listed])


def conjugate_positions(sector: Sector) -> Integers:
    """For each state, give the position of its conjugate h -> n - h in the sector m reversed."""
    l, n = sector.capacity, sector.n
    contents, ranks = sector_tables(sector.m, l)
    states = list_states(contents, ranks)
    mirrored, mirrored_ranks = sector_tables(sector.m[::-1], l)
    number = {site: i for i, site in enumerate(content_tableaux(mirrored, l))}
    # A content with more 0s than the sector has is numbered but never occurs.
    conjugates = [tuple(n - h for h in site[::-1]) for site in content_tableaux(contents, l)]
    image = np.array([number.get(site, -1) for site in conjugates])
    positions = np.zeros(len(states), dtype=np.int64)
    left = np.full(len(states), mirrored_ranks.shape[1] - 1)
    for j in range(sector.length):
        content = image[states[:, j]]
        positions += mirrored_ranks[j, left, content]
        left -= mirrored.code[content]
    return positions
