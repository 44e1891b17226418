"""Checks of the paper's statements, and of the manual's proofs."""

import sys
from importlib import import_module

# A pickled check names its functions. These are the modules that version 0.1.0 wrote there.
_PICKLED_MODULES = {
    "operator_checks": "checks.operators",
    "process_checks": "checks.process",
    "transfer_checks": "checks.transfer",
    "vertex_checks": "checks.vertices",
    "weight_checks": "checks.weights",
    "run": "verify",
}
sys.modules.update(
    (f"{__name__}.{pickled}", import_module(f"{__name__}.{actual}"))
    for pickled, actual in _PICKLED_MODULES.items()
)
