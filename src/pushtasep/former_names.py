"""Where pickles of version 0.1 look for functions and classes that now live elsewhere."""

from __future__ import annotations

import sys
from collections.abc import Callable
from importlib import import_module
from types import ModuleType

# Modules that are gone, each with the one that has what pickles can name in it.
_SUCCESSORS = {
    "integrable.carriers": "integrable.transfer.carriers",
    "integrable.corner": "integrable.matrix_product.corner",
    "integrable.three_dimensional": "integrable.r_matrices.three_dimensional",
    "lattice.site_files": "reading.x_files",
    "montecarlo.estimates": "montecarlo.statistics.summaries",
    "runs.matrices": "runs.exports",
    "stationary.macdonald": "integrable.matrix_product.macdonald",
    "verification.operator_checks": "verification.checks.operators",
    "verification.process_checks": "verification.checks.process",
    "verification.run": "verification.verify",
    "verification.transfer_checks": "verification.checks.transfer",
    "verification.vertex_checks": "verification.checks.vertices",
    "verification.weight_checks": "verification.checks.weights",
    "views.currents": "plot",
    "views.moves": "plot",
    "views.profiles": "plot",
    "views.rings": "plot",
    "views.spacetime": "plot",
    "views.spectra": "plot",
    "views.tikz": "plot",
}


def register_former_modules() -> None:
    """Put a stand-in in the place of each module that is gone. It imports nothing until asked."""
    for former, successor in _SUCCESSORS.items():
        stand_in = ModuleType(f"pushtasep.{former}")
        vars(stand_in)["__getattr__"] = moved_to(successor)
        sys.modules[stand_in.__name__] = stand_in


def moved_to(successor: str, *names: str) -> Callable[[str], object]:
    """Return a module's ``__getattr__`` that finds `names`, or any name, in another module."""

    def find(name: str) -> object:
        if name.startswith("__") or (names and name not in names):
            raise AttributeError(name)
        return getattr(import_module(f"pushtasep.{successor}"), name)

    return find
