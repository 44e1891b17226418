"""Names for the types of arrays. A module that must not load NumPy imports them for typing only."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Integers = NDArray[np.int64]
Booleans = NDArray[np.bool_]
Residues = NDArray[np.uint64]  # modulo `kinds.PRIME`
SpeciesArray = NDArray[np.signedinteger]  # in the smallest type that holds the strongest species
