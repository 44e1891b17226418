"""The kinds of dataset that runs give, and the file of each."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from pushtasep.errors import ModelError
from pushtasep.reading.text_files import PathLike

if TYPE_CHECKING:
    import xarray as xr

    from pushtasep.files.netcdf import Frames

_FORMAT_OF_OPEN_ENDS = 2  # a reader of format 1 would take the run for one on a ring


def result_name(dataset: xr.Dataset) -> str:
    """Say what made a dataset: "simulate", "sample", "sweep", "hydrodynamics" or "measure"."""
    attrs = dataset.attrs
    if attrs.get("result") in ("hydrodynamics", "measure"):
        return str(attrs["result"])
    if "cumulant" in dataset or {"law", "width"} <= attrs.keys():  # the statistics of heights
        return "measure"
    if "study" in attrs:
        return "sweep"
    if "model" in attrs and "seed" in attrs:
        return "simulate" if "duration" in attrs else "sample"
    raise ModelError(
        "this dataset has lost the attributes that record its model and seed: save it with its "
        "own `to_netcdf`"
    )


def write_result(
    dataset: xr.Dataset, path: PathLike, force: bool, frames: Frames | None = None
) -> None:
    """Write a dataset as netCDF, marked with what made it."""
    from pushtasep.files.netcdf import write_dataset

    marked = dataset.assign_attrs(result=result_name(dataset))
    if dataset.attrs.get("boundary") == "open":
        marked.attrs.setdefault("format_version", _FORMAT_OF_OPEN_ENDS)
    write_dataset(marked, path, force, frames)


@contextmanager
def whole_record() -> Iterator[None]:
    """Report a dataset that lacks what the block looks up in it."""
    try:
        yield
    except ModelError:
        raise
    except (KeyError, TypeError, ValueError) as error:
        raise ModelError(f"the record of this run is incomplete or damaged: {error!r}") from None
