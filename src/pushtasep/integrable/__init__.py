"""R-matrices, transfer matrices and corner transfer matrices."""
