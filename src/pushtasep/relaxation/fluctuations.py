"""The fluctuations of a species' clockwise flux across one bond, in floats."""

from __future__ import annotations

from pushtasep.algebra.kinds import Number
from pushtasep.algebra.numbers import read_float
from pushtasep.lattice.parameters import Parameters
from pushtasep.relaxation.cumulants import float_cumulants, generating_function
from pushtasep.relaxation.flux import clockwise_flux


def flux_scgf(parameters: Parameters, species: int, s: Number) -> float:
    """Return the largest eigenvalue of H with each rate multiplied by exp(s flux)."""
    what = "the cumulant generating function"
    tilt = read_float(s, "s")
    parameters.require_numbers(what)
    return generating_function(clockwise_flux(parameters, species, what), tilt, what)


def diffusion_constant(parameters: Parameters, species: int) -> float:
    """Return the second derivative of `flux_scgf` at 0."""
    what = "the diffusion constant"
    parameters.require_numbers(what)
    return float(float_cumulants(clockwise_flux(parameters, species, what), 2, what)[1])
