"""A run that goes on only as far as its frames are read."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from pushtasep.montecarlo.datasets import DIMENSIONS
from pushtasep.montecarlo.simulator.cost import require_room
from pushtasep.montecarlo.simulator.request import Request
from pushtasep.montecarlo.simulator.simulator import Simulator
from pushtasep.montecarlo.simulator.sinks import Frames

if TYPE_CHECKING:
    import xarray as xr

_ROUND_SECONDS = 0.01  # how far the run gets ahead of its reader


class _Waiting:
    """A sink that holds the frames which have not been read, one to an entry."""

    def __init__(self) -> None:
        self.frames: deque[Frames] = deque()

    def write(self, row: int, start: int, frames: Frames) -> None:
        self.frames.extend(frames.part(slice(i, i + 1)) for i in range(len(frames.state)))


def stream(request: Request) -> Iterator[xr.Dataset]:
    """Check that a request for one replica fits, and return its frames, each as a dataset."""
    require_room(request, threads=1)
    return _frames(request)


def _frames(request: Request) -> Iterator[xr.Dataset]:
    run = Simulator(request).start(request.indices)
    record = request.to_dataset()
    waiting = _Waiting()
    for number in range(request.frames):
        while not waiting.frames:
            run.advance(waiting, between=lambda _: True, seconds=_ROUND_SECONDS)
        arrays = waiting.frames.popleft().recorded()
        variables = {name: (DIMENSIONS[name], array[np.newaxis]) for name, array in arrays.items()}
        yield record.isel(time=[number]).assign(variables)
