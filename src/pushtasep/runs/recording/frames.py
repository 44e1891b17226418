"""Recorded frames on the disk, so that memory does not grow with their number.

The file is bare records of state and fluxes, by replica and then by time. Writing a frame again
changes nothing, so frames that came after the last checkpoint do no harm when a run resumes.
"""

from __future__ import annotations

import os
import zlib
from collections.abc import Iterator, Sequence
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from pushtasep.lattice.starts import species_type
from pushtasep.montecarlo.datasets import DIMENSIONS
from pushtasep.montecarlo.simulator.request import Request
from pushtasep.montecarlo.simulator.sinks import Frames, MemorySink, recording_bytes

_BLOCK_BYTES = 2**20


class FrameFile:
    """A sink on an open file. `checksums` holds the CRC of each replica's frames so far."""

    def __init__(self, request: Request, stream: BinaryIO) -> None:
        sector = request.parameters.sector
        fields = [
            ("state", species_type(sector.n).str, (sector.length, sector.capacity)),
            ("flux", request.flux_type.str, (sector.n + 1,)),
        ]
        if request.net:
            fields.append(("net_flux", request.net_flux_type.str, (sector.n + 1,)))
        self.record: np.dtype[np.void] = np.dtype(fields).newbyteorder("<")
        self.dimensions = {name: DIMENSIONS[name] for name, _, _ in fields}
        self.times = request.frames
        self.size = recording_bytes(request)
        self.block = max(1, _BLOCK_BYTES // self.record.itemsize)
        self.checksums = np.zeros(request.replicas, np.uint32)
        self._request = request
        self._stream = stream

    def write(self, row: int, start: int, frames: Frames) -> None:
        """Store consecutive frames of one replica."""
        records = np.empty(len(frames.state), self.record)
        for name, array in frames.recorded().items():
            records[name] = array
        data = records.tobytes()
        self._seek(row, start)
        self._stream.write(data)
        self.checksums[row] = zlib.crc32(data, int(self.checksums[row]))

    def read(self) -> Frames:
        """Return all frames, in memory."""
        memory = MemorySink(self._request)
        for row, start, records in self.blocks():
            for name, array in memory.frames.recorded().items():
                array[row, start : start + len(records)] = records[name]
        return memory.frames

    def flush(self) -> None:
        """Wait until the frames are on the disk."""
        self._stream.flush()
        os.fsync(self._stream.fileno())

    def blocks(
        self, counts: Sequence[int] | None = None
    ) -> Iterator[tuple[int, int, NDArray[np.void]]]:
        """Yield replica, first time and records: all, or each replica's first `counts`."""
        for replica in range(len(self.checksums)):
            count = self.times if counts is None else counts[replica]
            for start in range(0, count, self.block):
                self._seek(replica, start)
                data = self._stream.read(min(self.block, count - start) * self.record.itemsize)
                whole = len(data) // self.record.itemsize
                yield replica, start, np.frombuffer(data, self.record, whole)

    def resume(self, counts: Sequence[int], checksums: NDArray[np.uint32]) -> bool:
        """Read what a checkpoint counts on, and say whether it is as the checkpoint left it."""
        for replica, _, records in self.blocks(counts):
            self.checksums[replica] = zlib.crc32(records.tobytes(), int(self.checksums[replica]))
        return np.array_equal(self.checksums, checksums)

    def _seek(self, replica: int, start: int) -> None:
        self._stream.seek((replica * self.times + start) * self.record.itemsize)
