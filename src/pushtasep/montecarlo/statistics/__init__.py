"""Averages of a run, and their error bars."""
