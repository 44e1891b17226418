"""The approach to stationarity, and the eigenvalues that govern it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from pushtasep.errors import ConvergenceError, ModelError, TooLargeError
from pushtasep.lattice.sector import member, require_listable
from pushtasep.model import parameters_of
from pushtasep.views import sources
from pushtasep.views.drawing import canvas, captions
from pushtasep.views.drawing.palette import FAINT, INK
from pushtasep.views.recordings import read_duration

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TIMES, _RELAXATION_TIMES = 101, 10
_ROUNDING = 1e-12  # smaller distances are lost in it
_WHOLE_SPECTRUM, _LEADING = 2600, 20


def relaxation(
    source: Any, initial: Any = None, *, time: Any = None, ax: Axes | None = None
) -> Axes:
    """Draw the total-variation distance from the stationary law against time.

    The scale is logarithmic and ends at 1e-12. A dashed line has the slope of the spectral gap.

    Parameters
    ----------
    source
        A model whose states can be listed, or a dataset or file that records one.
    initial
        A state or a law, as in `PushTASEP.evolve`. Default: "packed", the species in falling
        order from site 1.
    time
        The last time. Default: 10 over the spectral gap.
    ax
        The axes to draw on. Default: those of a new figure.

    Examples
    --------
    >>> from pushtasep import PushTASEP
    >>> relaxation(PushTASEP((2, 3, 1), capacity=2, t=0.5), "12,01,01").get_yscale()
    'log'
    """
    canvas.require_matplotlib(ax)
    model, end = sources.read_model(source), None if time is None else read_duration(time)
    require_listable(model.states, "`spacetime` shows a ring of any size.")
    if initial is None or (isinstance(initial, str) and initial in ("packed", "step")):
        initial = np.repeat(np.arange(model.n + 1), model.m)[::-1].reshape(model.length, -1)
    model.distance_to_stationarity(initial, 0)  # refuses a wrong start before the gap is sought
    try:
        gap = model.spectral_gap()
    except (ConvergenceError, TooLargeError):
        if end is None:
            raise
        gap = 0.0  # the curve itself can do without it
    times = np.linspace(0, end or _RELAXATION_TIMES / gap, _TIMES)
    distances = model.distance_to_stationarity(initial, times)
    if not (resolved := distances > _ROUNDING)[:2].all():
        raise ModelError(
            "there is no relaxation to draw: the law is stationary from the start, or by the "
            "first hundredth of the time. Give another state, or a shorter time"
        )
    title = captions.caption(model)
    if not hasattr(initial, "keys") and initial in model.states:
        title += f"\nfrom {captions.shortened(str(member(model.states, initial)), 60)}"
    if not model.t and len(model.closed_classes()) > 1:
        title += "\nat t = 0 the stationary law is not unique; this is the limit t \u2192 0+"
    ax = canvas.axes(ax, title)
    curve = ax.semilogy(times[resolved], distances[resolved], color=INK, label="exact")
    if gap:
        guide = np.array([0, min(times[-1], -np.log(_ROUNDING) / gap)])
        label = f"slope of the\ngap, {gap:.4g}"
        curve += ax.semilogy(guide, np.exp(-gap * guide), "--", color=FAINT, label=label)
    ax.set(xlabel="time", ylabel="total-variation distance", xlim=(0, times[-1]))
    ax.set_ylim(min(0.05, distances[resolved].min() / 3), 1.5)
    ax.grid(alpha=0.25, linewidth=0.5)
    canvas.legend(ax, curve)
    return ax


def spectrum(source: Any, count: int | None = None, *, ax: Axes | None = None) -> Axes:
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

    Examples
    --------
    >>> from pushtasep import PushTASEP
    >>> spectrum(PushTASEP((2, 1), t=0)).collections[0].get_offsets().data.round(3)
    array([[ 0.   ,  0.   ],
           [-1.5  ,  0.866],
           [-1.5  , -0.866]])
    """
    canvas.require_matplotlib(ax)
    model = sources.read_model(source)
    parameters_of(model).floats("the spectrum")
    size = require_listable(model.states, "Use a shorter ring.")
    values = model.eigenvalues(_LEADING if count is None and size > _WHOLE_SPECTRUM else count)
    if np.count_nonzero(values.imag) % 2:  # the count cut a conjugate pair in two
        values = np.append(values, values[np.flatnonzero(values.imag)[-1]].conjugate())
    which = f"all {size:,}" if len(values) == size else f"the leading {len(values):,} of {size:,}"
    ax = canvas.axes(ax, f"{captions.caption(model)}\n{which} eigenvalues")
    ax.axhline(0, color=FAINT, linewidth=0.5)
    area = float(np.clip(3000 / len(values), 5, 25))
    dots = ax.scatter(
        values.real, values.imag, area, INK, linewidths=0, zorder=3, label="eigenvalue"
    )
    handles: list[Any] = [dots]
    if len(moving := values[values != 0]):
        edge = moving[0].real
        handles.append(ax.axvline(edge, color=FAINT, linestyle="--", label=f"gap, {-edge:.4g}"))
    reach = max(1.15 * np.abs(values.imag).max(), 0.05 * np.abs(values).max()) or 1
    ax.set(xlabel=r"Re $\lambda$", ylabel=r"Im $\lambda$", ylim=(-reach, reach))
    canvas.legend(ax, handles)
    return ax
