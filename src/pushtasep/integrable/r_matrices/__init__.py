"""The paper's R-matrices."""
