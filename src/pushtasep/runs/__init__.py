"""Saved results, checkpoints and sweeps."""
