"""Parameters, states and sectors."""
