"""The accuracy of float spectra and fluctuations: each is right to this, or it is refused."""

import sys

ACCURACY = 1e-9  # relative; for an eigenvalue, relative to its real part
ROUNDING = sys.float_info.epsilon
SMALLEST = 1e-280  # over the largest rate; a smaller result can have lost terms to underflow
