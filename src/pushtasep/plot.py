"""Pictures. All but `tikz` need Matplotlib, which the extra ``plot`` installs.

Each takes ``ax=None`` and returns the axes, except `animation` and `tikz`.
"""

from pushtasep.views.charts.currents import current
from pushtasep.views.charts.profiles import density
from pushtasep.views.charts.spacetime import spacetime
from pushtasep.views.charts.spectra import relaxation, spectrum
from pushtasep.views.diagrams.moves import graph, path, queue
from pushtasep.views.diagrams.states import animation, state
from pushtasep.views.diagrams.tikz import tikz

__all__ = [
    "animation",
    "current",
    "density",
    "graph",
    "path",
    "queue",
    "relaxation",
    "spacetime",
    "spectrum",
    "state",
    "tikz",
]
