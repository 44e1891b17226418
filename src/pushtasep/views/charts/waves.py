"""What the Bethe ansatz gives: the gap against the length of the ring, and the roots."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from pushtasep import progress
from pushtasep.algebra.kinds import Numbers
from pushtasep.algebra.numbers import read_integer
from pushtasep.arrays import Floats
from pushtasep.errors import ModelError, excerpt
from pushtasep.long_rings.levels import read_level
from pushtasep.model import PushTASEP, parameters_of
from pushtasep.reading.lists import read_list
from pushtasep.runs.sweeps.points import axes_of, each_model
from pushtasep.views import arguments, selections, sources
from pushtasep.views.drawing import canvas, captions
from pushtasep.views.drawing.curves import Chart, Look, level_colours, level_name
from pushtasep.views.drawing.palette import FAINT, INK, strokes
from pushtasep.views.drawing.shapes import require_legible

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LENGTHS = 12
_MOST_LENGTHS = 100
_SHORTEST = 4
_LONG_ENOUGH = 2000  # sites; the default lengths reach this, or the model's own
_DIAGONALISED_STATES = 1000
_KPZ = "KPZ, $\\propto L^{-3/2}$"


def gap(
    source: sources.Source,
    lengths: Numbers | None = None,
    *,
    level: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the decay rate of the slowest sound wave against L, with the KPZ line L^(-3/2).

    The densities stay those of the model, and its x are repeated around the ring. The line has no
    fitted constant. Crosses are the spectral gap itself, on rings of up to 1,000 states.

    Parameters
    ----------
    source
        A model with t other than 1, or a dataset or file that records one; or a sweep that varies
        only the length, and computes ``sound_mode`` or ``spectral_gap``.
    lengths
        For a model: the values of L, at which the densities must give whole numbers of particles.
        Default: up to 12, from the shortest such ring to 2,000 sites or the model's own length.
    level
        The level h: the species h and stronger. Default: each level.
    ax
        The axes to draw on. Default: those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    ModelError
        At t = 1, for a symbolic model, and for a length that does not fit the densities or x.

    See Also
    --------
    spectrum : All eigenvalues of one small ring.
    pushtasep.PushTASEP.sound_mode : The wave's eigenvalue, as a number.

    Examples
    --------
    >>> from pushtasep import PushTASEP, plot
    >>> plot.gap(PushTASEP((1, 1), t=0.3), [8, 100, 400]).get_xscale()
    'log'
    """
    canvas.require_matplotlib(ax)
    found = sources.read_source(source)
    if not isinstance(found, PushTASEP) and sources.is_sweep(found) and found["length"].size > 1:
        arguments.refuse_unused("a sweep has its own lengths", lengths=lengths)
        models, table = _swept(found)
        levels = _read_levels(level, models[-1], table)
        title = captions.caption(found)
    else:
        model = sources.read_model(found)
        models = _rings(sources.in_floats(model, "the gap"), lengths)
        levels = _read_levels(level, model, None)
        table = _computed(models, levels)
        densities = ", ".join(f"{count / model.length:.4g}" for count in model.m[1:])
        noun = "density" if model.n == 1 else "densities"
        title = f"{noun} {densities}; {captions.caption(model, without=['m'])}"
    sizes = [model.length for model in models]
    chart = Chart(ax, title)
    [looks] = chart.looks(level_colours(models[-1].n, levels))
    for h, look in zip(levels, looks, strict=True):
        chart.curve(sizes, _kpz_line(models, h), look._replace(dashes="--"), _KPZ)
        if "sound_mode_real" in table:
            rates = -table["sound_mode_real"].sel(level=h).values
            chart.crosses(sizes, rates, look, "slowest wave,\nBethe ansatz", marker="o")
    if "spectral_gap" in table:
        chart.crosses(sizes, table["spectral_gap"].values, Look(), "spectral gap")
    chart.ax.set(xscale="log", yscale="log")
    return chart.finish("length $L$", "decay rate")


def bethe_roots(
    source: sources.Source, level: int = 1, *, index: int = 1, ax: Axes | None = None
) -> Axes:
    """Draw the Bethe roots of one eigenstate of a level in the complex plane.

    Crosses mark the x_j, which are poles of the Bethe equations.

    Parameters
    ----------
    source
        A model, or a dataset or file that records one. The level's states must be listable.
    level
        The level h: the species h and stronger, which move as one species.
    index
        Which eigenstate, counted from 0 by falling real part. Default: the slowest to decay.
    ax
        The axes to draw on. Default: those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    ModelError
        At t = 1, for a symbolic model, and for the stationary state, which has no finite root.

    See Also
    --------
    spectrum : The eigenvalues.
    pushtasep.PushTASEP.bethe_roots : The roots, as numbers.

    Examples
    --------
    >>> from pushtasep import PushTASEP, plot
    >>> len(plot.bethe_roots(PushTASEP((4, 4), t=0.3)).collections[0].get_offsets())
    4
    """
    canvas.require_matplotlib(ax)
    model = sources.read_model(source)
    h = read_level(model.states, level)
    eigenvalue, roots = model.bethe_roots(h, index)
    if not len(roots):
        raise ModelError(f"the eigenstate {index} has no finite Bethe root: choose another index")
    title = (
        f"{captions.caption(model)}\n{level_name(model.n, h)}, eigenvalue {_complex(eigenvalue)}"
    )
    ax = canvas.axes(ax, title, (6.4, 5.0))
    ax.axhline(0, color=FAINT, linewidth=0.5)
    ax.axvline(0, color=FAINT, linewidth=0.5)
    dots = ax.scatter(roots.real, roots.imag, 30, strokes(model.n)[h], linewidths=0, zorder=3)
    x = np.unique(parameters_of(model).given_floats("Bethe roots")[1])
    poles = ax.scatter(x, np.zeros(len(x)), 30, INK, marker="x", linewidths=1, zorder=2)
    ax.set(xlabel="Re $u$", ylabel="Im $u$")
    ax.set_aspect("equal", adjustable="datalim")
    ax.grid(alpha=0.25, linewidth=0.5)
    canvas.legend(ax, [(dots, "Bethe root"), (poles, "$x_j$")])
    return ax


def _complex(value: complex) -> str:
    if not value.imag:
        return f"{value.real:.6g}"
    return f"{value.real:.6g} {'+' if value.imag > 0 else '-'} {abs(value.imag):.6g}i"


def _read_levels(level: int | None, model: PushTASEP, table: xr.Dataset | None) -> list[int]:
    held = [h for h in selections.present(model) if h]
    if table is not None and "level" in table.dims:
        held = [h for h in held if h in table["level"].values]
    if level is None:
        return arguments.read_shown_species(None, model.n, held)
    h = read_level(model.states, level)
    if table is not None and h not in held:
        raise ModelError(f"this sweep has only the levels {excerpt(held)}")
    return [h]


def _rings(model: PushTASEP, lengths: Numbers | None) -> list[PushTASEP]:
    """Return rings of the model's densities, and of its pattern of x, by rising length."""
    t, x = parameters_of(model).given_floats("the gap")
    copies = _copies(model, x)
    unit = model.length // copies
    if lengths is None:
        most = max(copies, _LONG_ENOUGH // unit, 8)
        counts = np.geomspace(-(-_SHORTEST // unit), most, _LENGTHS).round().astype(int).tolist()
    else:
        sizes = [read_integer(size, "a length", 1) for size in read_list(lengths, "lengths")]
        require_legible(len(sizes), _MOST_LENGTHS, "lengths", "Give fewer.")
        if not sizes or any(size % unit for size in sizes):
            raise ModelError(
                f"lengths = {excerpt(lengths)} must be multiples of {unit:,}, the shortest ring "
                "that has this model's densities and its pattern of x"
            )
        counts = [size // unit for size in sizes]
    return [
        PushTASEP(
            [particles // copies * count for particles in model.m],
            model.capacity,
            t=t,
            x=x if len(x) == 1 else np.tile(x[:unit], count),
        )
        for count in sorted(set(counts))
    ]


def _copies(model: PushTASEP, x: Floats) -> int:
    """Return the most copies of a shorter ring that the model consists of."""
    common = math.gcd(model.length, *model.m)
    for copies in range(common, 1, -1):
        if common % copies == 0 and (x == np.roll(x, model.length // copies)).all():
            return copies
    return 1


def _computed(models: list[PushTASEP], levels: list[int]) -> xr.Dataset:
    """Return the waves and the gaps of these rings, named as in a sweep."""
    waves = np.empty((len(models), len(levels)))
    gaps = np.full(len(models), np.nan)
    with progress.task("Sound waves", len(models)) as advance:
        for row, model in enumerate(models):
            waves[row] = [model.sound_mode(h).real for h in levels]
            if model.length <= _DIAGONALISED_STATES >= model.states.size:
                gaps[row] = model.spectral_gap()
            advance(1)
    variables = {"sound_mode_real": (("ring", "level"), waves), "spectral_gap": ("ring", gaps)}
    return xr.Dataset(variables, {"level": levels})


def _swept(sweep: xr.Dataset) -> tuple[list[PushTASEP], xr.Dataset]:
    """Return a sweep's models by rising length, and its waves and gaps in that order."""
    names = [name for name in ("sound_mode_real", "spectral_gap") if name in sweep]
    if not names:
        raise ModelError("this sweep has no gap: add sound_mode or spectral_gap to its compute")
    along = str(sweep["length"].dims[0])
    sources.one_point(sweep.isel({along: 0}))  # refuses any other axis
    sweep = sweep.sortby("length")
    points = [(index[along], model) for index, model in each_model(sweep)]
    known = {row: model for row, model in points if isinstance(model, PushTASEP)}
    table = sweep[names].squeeze([name for name in axes_of(sweep) if name != along])
    return list(known.values()), selections.with_dimensions(
        table.isel({along: list(known)}), "level"
    )


def _kpz_line(models: list[PushTASEP], level: int) -> Floats:
    """Return the asymptotic rate of each ring; NaN at t = 1, or where the level is at a halt."""
    line = np.full(len(models), np.nan)
    for row, model in enumerate(models):
        with suppress(ModelError):
            line[row] = model.kpz(level).gap
    return line
