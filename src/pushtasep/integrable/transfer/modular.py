"""What the checks need of whole sectors in residues, on the compiled kernels."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pushtasep.algebra.arithmetic_kernels import as_array
from pushtasep.algebra.kinds import Scalar, lift
from pushtasep.integrable.labels import Tableau, tableaux
from pushtasep.integrable.r_matrices import vertices
from pushtasep.integrable.transfer.kernels import multiply
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.ranking import Contents, sector_tables
from pushtasep.lattice.ranking_kernels import list_states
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
    sector, (t, x, _) = parameters.sector, parameters.working()
    contents, ranks = sector_tables(sector.m, sector.capacity)
    sites = {site: i for i, site in enumerate(content_tableaux(contents, sector.capacity))}
    carriers = {a: i for i, a in enumerate(tableaux(sector.n, k, strict=True))}
    lists = [
        [element for element in vertices.vertices(a, site, t) if element[1] in sites]
        for site in sites
        for a in carriers
    ]
    elements = [element for found in lists for element in found]
    edges = (
        np.cumsum([0, *map(len, lists)]),
        np.array([carriers[element[0]] for element in elements]),
        np.array([sites[element[1]] for element in elements]),
        as_array(
            [[c + y * slope for _, _, c, slope in elements] for y in (z / v for v in x)], True
        ),
        *(np.array([sum(1 << h for h in set(a)) for a in each]) for each in (carriers, sites)),
    )
    states = list_states(contents, ranks)
    size = len(states)
    images = np.zeros(size, dtype=np.uint64), np.zeros(size, dtype=np.uint64)
    vectors = (as_array(vector, True), as_array(covector, True), *images)
    step = 1 + _PAIRS_PER_SLICE // size
    for first in range(0, size, step):
        multiply(contents, ranks, states, edges, vectors, first, min(first + step, size))
    image, coimage = (lift([t, *values.tolist()])[1:] for values in images)
    return image, coimage


def conjugate_positions(sector: Sector) -> NDArray[np.int64]:
    """For each state, give the position of its conjugate h -> n - h in the sector m reversed."""
    l, n = sector.capacity, sector.n
    contents, ranks = sector_tables(sector.m, l)
    states = list_states(contents, ranks)
    mirrored, ranks = sector_tables(sector.m[::-1], l)
    number = {site: i for i, site in enumerate(content_tableaux(mirrored, l))}
    # A content with more 0s than the sector has is numbered but never occurs.
    conjugates = [tuple(n - h for h in site[::-1]) for site in content_tableaux(contents, l)]
    image = np.array([number.get(site, -1) for site in conjugates])
    positions, left = np.zeros(len(states), dtype=np.int64), ranks.shape[1] - 1
    for j in range(sector.length):
        content = image[states[:, j]]
        positions += ranks[j, left, content]
        left = left - mirrored.code[content]
    return positions
