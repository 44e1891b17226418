"""The commuting transfer matrices."""
