"""Pictures. All but `tikz` need Matplotlib, which the extra ``plot`` installs.

Each takes ``ax=None`` and returns the axes, except `animation` and `tikz`.
"""

from pushtasep.views.currents import current
from pushtasep.views.moves import graph, path, queue
from pushtasep.views.profiles import density
from pushtasep.views.rings import animation, state
from pushtasep.views.spacetime import spacetime
from pushtasep.views.spectra import relaxation, spectrum
from pushtasep.views.tikz import tikz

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
