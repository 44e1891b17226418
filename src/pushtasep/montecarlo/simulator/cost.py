"""The memory that a simulation needs, known before any of it is taken."""

from __future__ import annotations

from pushtasep.limits import require_memory
from pushtasep.montecarlo.sampler.sample import sampling_bytes
from pushtasep.montecarlo.simulator.buffers import PROBES
from pushtasep.montecarlo.simulator.request import Request
from pushtasep.montecarlo.simulator.tables import can_pack

_BYTES_A_TIME = 24  # the list of times, the marks of the plan, and the dataset's index
_MOST_LEVELS = 50


def require_room(request: Request, threads: int, frame_bytes: int = 0) -> None:
    """Refuse a run that does not fit in memory beside `frame_bytes` of recorded frames."""
    sector = request.parameters.sector
    species = sector.n + 1
    densities = 8 * sector.length * species if request.density else 0
    replica = sector.slots * (4 if can_pack(sector) else 12) + 56 * species + 512
    if request.errors:
        densities *= 3
        replica += 16 * PROBES * (species + min(sector.n, _MOST_LEVELS))
    shared = 32 * sector.length + 12 * sector.slots * min(threads, request.replicas)
    if request.start_name == "stationary":
        shared += sampling_bytes(request.parameters, 1)
    parts = {
        "Record fewer times.": frame_bytes + _BYTES_A_TIME * request.frames,
        "Turn densities off with density=False (--no-density).": request.replicas * densities,
        "Use fewer replicas or a shorter ring.": request.replicas * replica + shared,
    }
    require_memory(sum(parts.values()), "the simulation", max(parts, key=parts.__getitem__))
