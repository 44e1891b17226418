"""ASEP and Macdonald polynomials, as traces with fugacities.

The oscillator in row r and column c has the fugacity q^(r-c), and the trace is multiplied by
the product over 1 <= i <= j <= n-1 of 1 - q^(j-i+1) t^(m_i + ... + m_j).
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from pushtasep.algebra.arguments import read_argument, says_symbolic
from pushtasep.algebra.kinds import Number, Numbers, Scalar, Value, export, lift
from pushtasep.algebra.numbers import read_integer
from pushtasep.algebra.rational_function import symbol
from pushtasep.algebra.removable_poles import evaluate_exactly
from pushtasep.errors import ModelError, excerpt
from pushtasep.integrable.cost import require_traceable
from pushtasep.integrable.matrix_product.corner import oscillator_places
from pushtasep.integrable.matrix_product.trace import traces
from pushtasep.integrable.spectral import read_extra
from pushtasep.lattice.counting import count_states
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import member, site_tuples
from pushtasep.lattice.state import StateLike
from pushtasep.lattice.state_text import Sites
from pushtasep.limits import require_memory
from pushtasep.progress import task
from pushtasep.reading.lists import read_list

_MOST_VARIABLES = 2000


def asep_polynomial(parameters: Parameters, state: StateLike, q: Number = "q") -> Value:
    """Return the ASEP polynomial F_state(x; q, t); at capacity l, its plethystic sum."""
    sector = parameters.sector
    sites = member(sector, state).sites
    given = read_extra(parameters, q, "q")
    scalars = [parameters.t, given, *(parameters.given_x or ())]
    require_traceable(sector.m, 1, scalars, parameters.given_x is None)
    t, x, (fugacity,) = parameters.working(given)
    return _sum_of_traces(sector.m, [sites], fugacity, t, x)


def macdonald_polynomial(
    partition: Numbers,
    variables: int | None = None,
    *,
    q: Number = "q",
    t: Number = "t",
    x: Numbers = "symbolic",
) -> Value:
    """Return the Macdonald polynomial P_partition(x; q, t), as a sum of ASEP polynomials.

    The cost grows exponentially with the number of variables and with the largest part.

    Parameters
    ----------
    partition
        Weakly decreasing parts, such as (3, 1) or "3,1,0". They may have gaps.
    variables
        The number of variables. Default: the number of values in `x`, or for symbolic `x` the
        number of parts, 0s included.
    q, t
        Numbers or symbols.
    x
        A value for each variable, or "symbolic" for x1, x2, ...

    Returns
    -------
    RationalFunction, Fraction or float
        The polynomial, in which x^partition has the coefficient 1. Where a denominator
        vanishes, it is the limit in t.

    Raises
    ------
    ModelError
        If there is no such limit, or the arguments do not fit each other.
    TooLargeError
        If the sum would pass a limit, or a part is above 30.

    See Also
    --------
    PushTASEP.asep_polynomial : Its terms.

    Examples
    --------
    >>> macdonald_polynomial((2, 1), 3, q="t")  # a Schur polynomial
    (x1 + x2)*(x1 + x3)*(x2 + x3)
    >>> macdonald_polynomial((2,), q=0, t="1/2", x=(1, 1))
    Fraction(5, 2)
    """
    parts = [read_integer(part, "a part", 0) for part in read_list(partition, "partition")]
    if parts != sorted(parts, reverse=True):
        raise ModelError(f"partition = {excerpt(partition)} must be weakly decreasing")
    given_x = _read_variables(x, variables, len(parts))
    scalars = lift([read_argument(q, "q"), read_argument(t, "t"), *given_x])
    positive = [part for part in parts if part]
    if len(positive) > len(given_x):
        return export(scalars[0] * 0)
    largest = max(positive, default=1)
    require_memory(100 * largest, "a partition with so long a part")
    occurs = Counter(positive)
    m = (len(given_x) - len(positive), *(occurs[h] for h in range(1, largest + 1)))
    require_traceable(m, count_states(m, 1), scalars, says_symbolic(x))
    return _sum_of_traces(m, list(site_tuples(m, 1)), scalars[0], scalars[1], scalars[2:])


def _read_variables(x: Numbers, variables: int | None, parts: int) -> list[Scalar]:
    given = None if says_symbolic(x) else read_list(x, "x")
    if variables is None:
        count = read_integer(parts if given is None else len(given), "variables", 1)
    else:
        count = read_integer(variables, "variables", 1)
    if count > _MOST_VARIABLES:
        raise ModelError(f"variables = {excerpt(count)} is more than {_MOST_VARIABLES}")
    if given is None:
        return [symbol(f"x{j + 1}") for j in range(count)]
    if len(given) != count:
        raise ModelError(f"x has {len(given)} values for {count} variables: give one for each")
    return [read_argument(value, f"x{j}") for j, value in enumerate(given, 1)]


def _sum_of_traces(
    m: Sequence[int], states: Sequence[Sites], q: Scalar, t: Scalar, x: Sequence[Scalar]
) -> Value:
    def formula(t: Scalar, rest: list[Scalar]) -> list[Scalar]:
        fugacities = [rest[0] ** (row - column) for row, column in oscillator_places(len(m) - 1)]
        above, below = traces(m, states, t, rest[1:], fugacities, normalised=True)
        while len(above) > 1:  # in pairs, so that long polynomials are copied few times
            above = [sum(above[i : i + 2]) for i in range(0, len(above), 2)]
        return [above[0] / below]

    pole = "the polynomial has a pole at these q and t, where some q^a t^b is 1: keep q symbolic"
    with task("polynomial", None):
        return export(evaluate_exactly(formula, t, [q, *x], pole)[0], "the polynomial")
