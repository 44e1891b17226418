"""Studies over a grid of models, on local processes or a Dask cluster."""

from pushtasep.former_names import moved_to

__getattr__ = moved_to("runs.sweeps.sweeping", "sweep")
