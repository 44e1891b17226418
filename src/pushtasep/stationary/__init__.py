"""The stationary law, its means and its closed forms."""
