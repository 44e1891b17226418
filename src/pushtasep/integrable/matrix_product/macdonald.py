"""ASEP and Macdonald polynomials, as traces with fugacities.

The oscillator in row r and column c has the fugacity q^(r-c), and the trace is multiplied by
the product over 1 <= i <= j <= n-1 of 1 - q^(j-i+1) t^(m_i + ... + m_j).
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from pushtasep.algebra.arguments import evaluate_exactly, read_argument
from pushtasep.algebra.kinds import Scalar, Value, export, kind_of, lift
from pushtasep.algebra.numbers import read_integer
from pushtasep.errors import ModelError, excerpt
from pushtasep.integrable.matrix_product.corner import oscillator_places
from pushtasep.integrable.matrix_product.trace import require_traceable, traces
from pushtasep.integrable.spectral import read_extra
from pushtasep.lattice.counting import count_states
from pushtasep.lattice.parameters import Parameters
from pushtasep.lattice.sector import member, site_tuples
from pushtasep.lattice.state import StateLike
from pushtasep.lattice.state_text import Sites
from pushtasep.limits import require_memory
from pushtasep.reading.lists import read_list

_MOST_VARIABLES = 2000


def asep_polynomial(parameters: Parameters, state: StateLike, q: object = "q") -> Value:
    """Return the ASEP polynomial F_state(x; q, t); the species may have gaps.

    For a weakly decreasing state it is the nonsymmetric Macdonald polynomial E. At capacity l
    it is the sum of the ASEP polynomials of all orders within the sites, in the variables
    x_1, t x_1, ..., t^(l-1) x_1, x_2, and so on.

    >>> from pushtasep.lattice.sector import Sector
    >>> asep_polynomial(Parameters.read(Sector((1, 0, 1)), x="symbolic"), "2,0")
    x1*((1 - q*t)*x1 + (q - q*t)*x2)/(1 - q*t)
    """
    sector = parameters.sector
    sites = member(sector, state).sites
    q = read_extra(parameters, q, "q")
    require_traceable(sector.m, 1, kind_of([parameters.t, q]), parameters.given_x is None)
    t, x, (q,) = parameters.working(q)
    return _sum_of_traces(sector.m, [sites], q, t, x)


def macdonald_polynomial(
    partition: object,
    variables: int | None = None,
    *,
    q: object = "q",
    t: object = "t",
    x: object = "symbolic",
) -> Value:
    """Return the Macdonald polynomial P_partition(x; q, t), as a sum of ASEP polynomials.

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
    symbolic = isinstance(x, str) and x.strip().lower() == "symbolic"
    given = [] if symbolic else read_list(x, "x")
    default = len(parts if symbolic else given)
    count = read_integer(default if variables is None else variables, "variables", 1)
    if count > _MOST_VARIABLES:
        raise ModelError(f"variables = {excerpt(count)} is more than {_MOST_VARIABLES}")
    if not symbolic and len(given) != count:
        raise ModelError(f"x has {len(given)} values for {count} variables: give one for each")
    values = [read_argument(v, f"x{j}") for j, v in enumerate(given or [None] * count, 1)]
    q, t, *values = lift([read_argument(q, "q"), read_argument(t, "t"), *values])
    positive = [part for part in parts if part]
    if len(positive) > count:
        return export(t * 0)
    require_memory(100 * max(positive, default=1), "a partition with so long a part")
    occurs = Counter(positive + [0] * (count - len(positive)))
    m = tuple(occurs[h] for h in range(max(positive, default=1) + 1))
    size = count_states(m, 1)
    require_traceable(m, size, kind_of([t]), symbolic)
    return _sum_of_traces(m, list(site_tuples(m, 1)), q, t, values)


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
    return export(evaluate_exactly(formula, t, [q, *x], pole)[0], "the polynomial")
