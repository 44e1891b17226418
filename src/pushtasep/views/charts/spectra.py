"""The approach to stationarity, and the eigenvalues that govern it."""

from __future__ import annotations

from typing import TYPE_CHECKING, cast

import numpy as np

from pushtasep.algebra.kinds import Number
from pushtasep.errors import ConvergenceError, ModelError, TooLargeError
from pushtasep.lattice.sector import member, require_listable
from pushtasep.lattice.starts import is_named, start_array
from pushtasep.lattice.state import State, StateLike
from pushtasep.model import PushTASEP, parameters_of
from pushtasep.relaxation.initial_laws import LawLike
from pushtasep.views import arguments, sources
from pushtasep.views.drawing import canvas, captions
from pushtasep.views.drawing.curves import Chart, Look
from pushtasep.views.drawing.palette import FAINT, INK

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TIMES = 101
_RELAXATION_TIMES = 10
_ROUNDING = 1e-12  # smaller distances are lost in it
_WHOLE_SPECTRUM = 2600
_LEADING = 20


def relaxation(
    source: sources.Source,
    initial: LawLike | None = None,
    *,
    time: Number | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the total-variation distance from the stationary law against time.

    The scale is logarithmic and ends at 1e-12. A dashed line has the slope of the spectral gap.

    Parameters
    ----------
    source
        A model whose states can be listed, or a dataset or file that records one.
    initial
        A state or a law, as in `PushTASEP.evolve`, or the name of a start such as "flat".
        Default: "packed", the species in falling order from site 1.
    time
        The last time. Default: 10 over the spectral gap.
    ax
        The axes to draw on. Default: those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    ModelError
        If the law is stationary from the start.
    TooLargeError
        If the states are too many to list.

    See Also
    --------
    spectrum : The eigenvalues that govern the decay.
    pushtasep.PushTASEP.distance_to_stationarity : The distances, as numbers.

    Examples
    --------
    >>> from pushtasep import PushTASEP, plot
    >>> plot.relaxation(PushTASEP((2, 3, 1), capacity=2, t=0.5), "12,01,01").get_yscale()
    'log'
    """
    canvas.require_matplotlib(ax)
    model = sources.read_model(source)
    end = None if time is None else arguments.read_duration(time)
    require_listable(model.states, "`spacetime` shows a ring of any size.")
    if initial is None:
        initial = "packed"
    if isinstance(initial, str) and is_named(initial):
        initial = State(start_array(model.states, initial))
    model.distance_to_stationarity(initial, 0)  # refuses a wrong start before the gap is sought
    try:
        gap = model.spectral_gap()
    except (ConvergenceError, TooLargeError):
        if end is None:
            raise
        gap = 0.0  # the curve itself can do without it
    times = np.linspace(0, end or _RELAXATION_TIMES / gap, _TIMES)
    distances = model.distance_to_stationarity(initial, times)
    resolved = distances > _ROUNDING
    if not resolved[:2].all():
        raise ModelError(
            "there is no relaxation to draw: the law is stationary from the start, or by the "
            "first hundredth of the time. Give another state, or a shorter time"
        )
    chart = Chart(ax, _relaxation_title(model, initial))
    chart.curve(times[resolved], distances[resolved], Look())
    if gap:
        guide = np.array([0, min(times[-1], -np.log(_ROUNDING) / gap)])
        chart.curve(guide, np.exp(-gap * guide), Look(FAINT, "--"), f"slope of the\ngap, {gap:.4g}")
    lowest = min(0.05, distances[resolved].min() / 3)
    chart.ax.set(yscale="log", xlim=(0, times[-1]), ylim=(lowest, 1.5))
    return chart.finish("time", "total-variation distance")


def spectrum(source: sources.Source, count: int | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw the eigenvalues of the Markov matrix in the complex plane, and mark the gap.

    Parameters
    ----------
    source
        A model whose states can be listed, or a dataset or file that records one.
    count
        How many, by falling real part. A conjugate pair is kept whole. Default: all of up to
        2,600, else 20.
    ax
        The axes to draw on. Default: those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    TooLargeError
        If the states are too many to list.
    ConvergenceError
        If the eigenvalues cannot be found to the accuracy of `PushTASEP.eigenvalues`.

    See Also
    --------
    gap : The slowest decay against the length of the ring.
    pushtasep.PushTASEP.eigenvalues : The eigenvalues, as numbers.

    Examples
    --------
    >>> from pushtasep import PushTASEP, plot
    >>> plot.spectrum(PushTASEP((2, 1), t=0)).collections[0].get_offsets().data.round(3)
    array([[ 0.   ,  0.   ],
           [-1.5  ,  0.866],
           [-1.5  , -0.866]])
    """
    canvas.require_matplotlib(ax)
    model = sources.read_model(source)
    parameters_of(model).require_numbers("the spectrum")
    size = require_listable(model.states, "Use a shorter ring.")
    values = model.eigenvalues(_LEADING if count is None and size > _WHOLE_SPECTRUM else count)
    if np.count_nonzero(values.imag) % 2:  # the count cut a conjugate pair in two
        values = np.append(values, values[np.flatnonzero(values.imag)[-1]].conjugate())
    which = f"all {size:,}" if len(values) == size else f"the leading {len(values):,} of {size:,}"
    chart = Chart(ax, f"{captions.caption(model)}\n{which} eigenvalues")
    chart.ax.axhline(0, color=FAINT, linewidth=0.5)
    area = float(np.clip(3000 / len(values), 5, 25))
    dots = chart.ax.scatter(values.real, values.imag, area, INK, linewidths=0, zorder=3)
    chart.name("eigenvalue", dots)
    if len(moving := values[values != 0]):
        chart.upright(moving[0].real, Look(FAINT, "--"), f"gap, {-moving[0].real:.4g}")
    reach = max(1.15 * np.abs(values.imag).max(), 0.05 * np.abs(values).max()) or 1
    chart.ax.set_ylim(-reach, reach)
    return chart.finish(r"Re $\lambda$", r"Im $\lambda$")


def _relaxation_title(model: PushTASEP, initial: LawLike) -> str:
    lines = [captions.caption(model)]
    is_a_law = hasattr(initial, "keys") or hasattr(initial, "coords")
    if not is_a_law and initial in model.states:
        lines.append(
            f"from {captions.shortened(str(member(model.states, cast('StateLike', initial))), 60)}"
        )
    if not model.t and len(model.closed_classes()) > 1:
        lines.append("at t = 0 the stationary law is not unique; this is the limit t \u2192 0+")
    return "\n".join(lines)
