"""The multispecies inhomogeneous t-PushTASEP with site capacity.

The names in ``__all__`` and the module `pushtasep.plot` are the public interface; everything
else is private. Each name is imported when it is first used, to keep start-up quick.

>>> PushTASEP = __getattr__("PushTASEP")
>>> PushTASEP((2, 3, 1), capacity=2, t=2, x=(1, 2, 3)).probability("12,01,01")
Fraction(87, 2110)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pushtasep._version import __version__ as __version__

if TYPE_CHECKING:
    from pushtasep.model import PushTASEP as PushTASEP

_HOMES = {
    "algebra.kinds": ["format_value"],
    "algebra.rational_function": ["RationalFunction"],
    "algebra.sparse": ["SparseMatrix"],
    "dynamics.paths": ["Path"],
    "dynamics.rates": ["is_admissible"],
    "errors": ["ConvergenceError", "ModelError", "TooLargeError"],
    "lattice.sector": ["Sector"],
    "lattice.state": ["State"],
    "lattice.state_map": ["StateMap"],
    "limits": ["get_limits", "set_limits"],
    "model": ["PushTASEP"],
    "runs.matrices": ["export_markov_matrix"],
    "progress": ["show_progress"],
}
_MODULES = {name: module for module, names in _HOMES.items() for name in names}

__all__ = sorted(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'pushtasep' has no attribute {name!r}")
    return getattr(import_module(f"pushtasep.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
