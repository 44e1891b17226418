"""The fluctuations of one species' net flux across a bond, on sectors that can be listed."""

from __future__ import annotations

from pushtasep.algebra.kinds import Kind, Number, Values, convert
from pushtasep.algebra.numbers import read_float, read_integer
from pushtasep.algebra.tabulated import tabulated
from pushtasep.errors import ModelError
from pushtasep.lattice.parameters import Parameters
from pushtasep.relaxation.cumulants import exact_cumulants, float_cumulants, generating_function
from pushtasep.relaxation.flux import net_flux

_HIGHEST_ORDER = 100


def species_net_cumulants(parameters: Parameters, species: int, order: int) -> Values:
    """Return the first `order` cumulants per unit time, in the model's kind."""
    order = read_integer(order, "order", 1)
    if order > _HIGHEST_ORDER:
        raise ModelError(f"order = {order} is too high for a species: ask for {_HIGHEST_ORDER}")
    what = f"the net cumulant of order {order}"
    flux = net_flux(parameters, species, what)
    if parameters.kind is Kind.FLOAT:
        return float_cumulants(flux, order, what)
    values = (convert(value, parameters.kind, what) for value in exact_cumulants(flux, order, what))
    return tabulated(values, "cumulant", "order")


def species_net_scgf(parameters: Parameters, species: int, s: Number) -> float:
    """Return the generating function of those cumulants; infinity where it diverges."""
    what = "the net generating function"
    tilt = read_float(s, "s")
    parameters.require_numbers(what)
    return generating_function(net_flux(parameters, species, what), tilt, what)
