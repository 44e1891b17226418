"""Reading a spectral parameter or a fugacity that goes with a model."""

from __future__ import annotations

import re

from pushtasep.algebra.arguments import read_argument
from pushtasep.algebra.kinds import Scalar
from pushtasep.errors import ModelError, excerpt
from pushtasep.lattice.parameters import Parameters


def read_extra(parameters: Parameters, value: object, name: str) -> Scalar:
    """Read z or q. It may use t and the x_j only where the model leaves them symbolic."""
    number = read_argument(value, name)
    for used in getattr(number, "symbols", ()):
        if re.fullmatch("t|x[0-9]+", used):
            own = [parameters.t, *(parameters.given_x or parameters.x)]
            if not any(used in getattr(parameter, "symbols", ()) for parameter in own):
                raise ModelError(
                    f"{name} = {excerpt(value)} uses {used}, which is no symbol of this model: "
                    "put its value in"
                )
    return number
