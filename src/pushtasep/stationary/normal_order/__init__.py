"""The stationary law as a product of operators in normal order, one slot or site at a time."""
