"""Pictures. All but `tikz` need Matplotlib, which the extra ``plot`` installs.

Each takes ``ax=None`` and returns the axes, except `animation` and `tikz`. Given a selection from a
dataset, a picture shows that selection or refuses it. Without Matplotlib, it raises
`MissingDependencyError`.
"""

from pushtasep.views.charts.currents import current
from pushtasep.views.charts.densities import density
from pushtasep.views.charts.fundamental import fundamental_diagram, rate_function
from pushtasep.views.charts.heights import height, histogram, variance
from pushtasep.views.charts.profiles import limit_shape, profile
from pushtasep.views.charts.spacetime import spacetime
from pushtasep.views.charts.spectra import relaxation, spectrum
from pushtasep.views.charts.sweeps import sweep
from pushtasep.views.charts.trajectories import trajectory, two_point
from pushtasep.views.charts.waves import bethe_roots, gap
from pushtasep.views.diagrams.graph import graph
from pushtasep.views.diagrams.moves import path, queue
from pushtasep.views.diagrams.states import animation, state
from pushtasep.views.diagrams.tikz import tikz

__all__ = [
    "animation",
    "bethe_roots",
    "current",
    "density",
    "fundamental_diagram",
    "gap",
    "graph",
    "height",
    "histogram",
    "limit_shape",
    "path",
    "profile",
    "queue",
    "rate_function",
    "relaxation",
    "spacetime",
    "spectrum",
    "state",
    "sweep",
    "tikz",
    "trajectory",
    "two_point",
    "variance",
]
