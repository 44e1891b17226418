"""The multispecies inhomogeneous t-PushTASEP with site capacity.

The names in ``__all__`` and those of `pushtasep.plot` are the public interface; every other
module is private. Each name is imported when it is first used, to keep start-up quick.

>>> from pushtasep import PushTASEP
>>> PushTASEP((2, 3, 1), capacity=2, t=2, x=(1, 2, 3)).probability("12,01,01")
Fraction(87, 2110)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pushtasep._version import __version__ as __version__

if TYPE_CHECKING:
    from pushtasep import plot as plot
    from pushtasep.algebra.kinds import format_value as format_value
    from pushtasep.algebra.oscillators import OscillatorOperator as OscillatorOperator
    from pushtasep.algebra.oscillators import oscillator as oscillator
    from pushtasep.algebra.rational_function import RationalFunction as RationalFunction
    from pushtasep.algebra.sparse import SparseMatrix as SparseMatrix
    from pushtasep.dynamics.paths import Path as Path
    from pushtasep.dynamics.rates import is_admissible as is_admissible
    from pushtasep.errors import ConvergenceError as ConvergenceError
    from pushtasep.errors import ModelError as ModelError
    from pushtasep.errors import TooLargeError as TooLargeError
    from pushtasep.integrable.carriers import depth as depth
    from pushtasep.integrable.carriers import minimal_carriers as minimal_carriers
    from pushtasep.integrable.corner import corner_transfer_matrix as corner_transfer_matrix
    from pushtasep.integrable.r_matrices import RMatrix as RMatrix
    from pushtasep.integrable.r_matrices import r_matrix as r_matrix
    from pushtasep.integrable.r_matrices import s_matrix as s_matrix
    from pushtasep.integrable.r_matrices import stochastic_r_matrix as stochastic_r_matrix
    from pushtasep.integrable.three_dimensional import l_operator as l_operator
    from pushtasep.lattice.sector import Sector as Sector
    from pushtasep.lattice.site_files import read_x_file as read_x_file
    from pushtasep.lattice.state import State as State
    from pushtasep.lattice.state_map import StateMap as StateMap
    from pushtasep.limits import get_limits as get_limits
    from pushtasep.limits import set_limits as set_limits
    from pushtasep.model import PushTASEP as PushTASEP
    from pushtasep.montecarlo.estimates import summarize as summarize
    from pushtasep.progress import show_progress as show_progress
    from pushtasep.runs.matrices import export_markov_matrix as export_markov_matrix
    from pushtasep.runs.recording import record as record
    from pushtasep.runs.samples import sample_dataset as sample_dataset
    from pushtasep.runs.saved import load as load
    from pushtasep.runs.saved import model_of as model_of
    from pushtasep.runs.saved import replay as replay
    from pushtasep.runs.saved import save as save
    from pushtasep.runs.sweeps import sweep as sweep
    from pushtasep.stationary.macdonald import macdonald_polynomial as macdonald_polynomial
    from pushtasep.verification.catalogue import list_checks as list_checks
    from pushtasep.verification.claims import Check as Check
    from pushtasep.verification.report import Outcome as Outcome
    from pushtasep.verification.report import VerificationReport as VerificationReport
    from pushtasep.verification.report import Witness as Witness
    from pushtasep.verification.run import verify as verify

_HOMES = {
    "algebra.kinds": ["format_value"],
    "algebra.oscillators": ["OscillatorOperator", "oscillator"],
    "algebra.rational_function": ["RationalFunction"],
    "algebra.sparse": ["SparseMatrix"],
    "dynamics.paths": ["Path"],
    "dynamics.rates": ["is_admissible"],
    "errors": ["ConvergenceError", "ModelError", "TooLargeError"],
    "integrable.carriers": ["depth", "minimal_carriers"],
    "integrable.corner": ["corner_transfer_matrix"],
    "integrable.r_matrices": ["RMatrix", "r_matrix", "s_matrix", "stochastic_r_matrix"],
    "integrable.three_dimensional": ["l_operator"],
    "lattice.sector": ["Sector"],
    "lattice.site_files": ["read_x_file"],
    "lattice.state": ["State"],
    "lattice.state_map": ["StateMap"],
    "limits": ["get_limits", "set_limits"],
    "model": ["PushTASEP"],
    "montecarlo.estimates": ["summarize"],
    "progress": ["show_progress"],
    "runs.matrices": ["export_markov_matrix"],
    "runs.recording": ["record"],
    "runs.samples": ["sample_dataset"],
    "runs.saved": ["load", "model_of", "replay", "save"],
    "runs.sweeps": ["sweep"],
    "stationary.macdonald": ["macdonald_polynomial"],
    "verification.catalogue": ["list_checks"],
    "verification.claims": ["Check"],
    "verification.report": ["Outcome", "VerificationReport", "Witness"],
    "verification.run": ["verify"],
}
_MODULES = {name: module for module, names in _HOMES.items() for name in names}

__all__ = sorted(_MODULES)


def __getattr__(name: str) -> Any:
    if name == "plot":
        return import_module("pushtasep.plot")
    if name not in _MODULES:
        raise AttributeError(f"module 'pushtasep' has no attribute {name!r}")
    return getattr(import_module(f"pushtasep.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "plot"]
