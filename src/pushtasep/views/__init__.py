"""Plots, TikZ and tables."""
