"""Checks of the paper's statements, and of the manual's proofs."""
