"""Reading a spectral parameter or a fugacity that goes with a model."""

from __future__ import annotations

import re

from pushtasep.algebra.arguments import read_argument
from pushtasep.algebra.kinds import Scalar, symbols_in
from pushtasep.errors import ModelError, excerpt
from pushtasep.lattice.parameters import Parameters


def read_extra(parameters: Parameters, value: object, name: str) -> Scalar:
    """Read z or q. It may use t and the x_j only where the model leaves them symbolic."""
    number = read_argument(value, name)
    for used in symbols_in([number]):
        if re.fullmatch("t|x[0-9]+", used) and used not in _own_symbols(parameters):
            raise ModelError(
                f"{name} = {excerpt(value)} uses {used}, which is no symbol of this model: "
                "put its value in"
            )
    return number


def _own_symbols(parameters: Parameters) -> tuple[str, ...]:
    return symbols_in([parameters.t, *(parameters.given_x or parameters.x)])
