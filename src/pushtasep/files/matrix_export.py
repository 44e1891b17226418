"""The former place of `export_markov_matrix`, until the command `rates` has switched."""

from importlib import import_module

export_markov_matrix = import_module("pushtasep.runs.exports").export_markov_matrix
