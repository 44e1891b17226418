"""Exact theory for rings too long to list."""
