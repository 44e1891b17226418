"""Studies over a grid of models, on local processes or a Dask cluster."""
