"""The law of a row as an array of floats or residues: which engine makes which layer."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pushtasep.algebra.kinds import Kind
from pushtasep.lattice.parameters import Parameters
from pushtasep.stationary.normal_order.two_species import two_species_law
from pushtasep.stationary.recursion.cost import starts_with_two_species
from pushtasep.stationary.recursion.layers import layer_counts
from pushtasep.stationary.recursion.shapes import float_shape_law

if TYPE_CHECKING:
    from pushtasep.algebra.arithmetic_kernels import Elements


def array_law(parameters: Parameters, labels: int, threads: int) -> Elements:
    """Return the law of the row with so many `labels`, which are the strongest species.

    Floats of one or two species need no kernel.
    """
    rows = layer_counts(parameters.sector)[:labels]
    if labels == 1 and parameters.kind is Kind.FLOAT:
        return float_shape_law(parameters, rows[0][1])
    is_two = starts_with_two_species(parameters, labels)
    if labels == 2 and is_two:
        return two_species_law(parameters, rows[1], threads)
    from pushtasep.stationary.recursion.compiled import next_law, shape_law

    if labels == 1:
        return shape_law(parameters, rows[0][1])
    return next_law(parameters, array_law(parameters, labels - 1, threads), rows[-1], threads)
