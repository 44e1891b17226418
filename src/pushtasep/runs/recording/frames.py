"""Recorded frames on the disk, so that memory does not grow with their number.

The file is bare records of state and flux, by replica and then by time. Writing a frame again
changes nothing, so frames that came after the last checkpoint do no harm when a run resumes.
"""

from __future__ import annotations

import os
import zlib
from collections.abc import Iterator, Sequence
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from pushtasep.montecarlo.primitives.seeds import Species, species_type
from pushtasep.montecarlo.simulator.request import Request
from pushtasep.montecarlo.simulator.sinks import MemorySink

_BLOCK_BYTES = 2**20


class FrameFile:
    """A sink on an open file. `checksums` holds the CRC of each replica's frames so far."""

    def __init__(self, request: Request, stream: BinaryIO) -> None:
        sector = request.parameters.sector
        state = (
            "state",
            species_type(sector.n).newbyteorder("<"),
            (sector.length, sector.capacity),
        )
        self.record = np.dtype(
            [state, ("flux", request.flux_type.newbyteorder("<"), (sector.n + 1,))]
        )
        self.times, self.size = len(request.times), MemorySink.size(request)
        self.block = max(1, _BLOCK_BYTES // self.record.itemsize)
        self.checksums = np.zeros(request.replicas, np.uint32)
        self._stream = stream

    def write(self, replica: int, start: int, states: Species, flux: NDArray[Any]) -> None:
        """Store consecutive frames of one replica."""
        records = np.empty(len(states), self.record)
        records["state"], records["flux"] = states, flux
        data = records.tobytes()
        self._seek(replica, start)
        self._stream.write(data)
        self.checksums[replica] = zlib.crc32(data, int(self.checksums[replica]))

    def flush(self) -> None:
        """Wait until the frames are on the disk."""
        self._stream.flush()
        os.fsync(self._stream.fileno())

    def blocks(
        self, counts: Sequence[int] | None = None
    ) -> Iterator[tuple[int, int, NDArray[Any]]]:
        """Yield replica, first time and records: all, or each replica's first `counts`."""
        for replica in range(len(self.checksums)):
            count = self.times if counts is None else counts[replica]
            for start in range(0, count, self.block):
                self._seek(replica, start)
                data = self._stream.read(min(self.block, count - start) * self.record.itemsize)
                whole = len(data) // self.record.itemsize
                yield replica, start, np.frombuffer(data, self.record, whole)

    def resume(self, counts: Sequence[int], checksums: NDArray[Any]) -> bool:
        """Read what a checkpoint counts on, and say whether it is as the checkpoint left it."""
        for replica, _, records in self.blocks(counts):
            self.checksums[replica] = zlib.crc32(records.tobytes(), int(self.checksums[replica]))
        return np.array_equal(self.checksums, checksums)

    def _seek(self, replica: int, start: int) -> None:
        self._stream.seek((replica * self.times + start) * self.record.itemsize)
