"""The multispecies inhomogeneous t-PushTASEP with site capacity.

The names in ``__all__`` and those of `plot` and `measure` are the public interface; every other
module is private. Each name is imported when it is first used, to keep start-up quick.

>>> from pushtasep import PushTASEP
>>> PushTASEP((2, 3, 1), capacity=2, t=2, x=(1, 2, 3)).probability("12,01,01")
Fraction(87, 2110)
"""

import lazy_loader

from pushtasep.former_names import register_former_modules

register_former_modules()

__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)

# A star import brings neither the version nor the modules `plot` and `measure`.
__all__ = [name for name in _names if name not in ("__version__", "measure", "plot")]
