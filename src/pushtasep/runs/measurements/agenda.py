"""What an ensemble is to measure, as its arguments say it and as its file records it."""

from __future__ import annotations

from dataclasses import dataclass

from pushtasep.algebra.kinds import Number, Numbers
from pushtasep.errors import ModelError, excerpt
from pushtasep.reading.lists import read_list
from pushtasep.runs.measurements import plans
from pushtasep.runs.measurements.recordings import Setting


@dataclass(frozen=True)
class Agenda:
    """The arguments of `ensemble` that choose its measurements, under the same names."""

    profile: bool
    block: Number
    height: Number | None
    bond: Numbers | None
    speed: Number
    trajectory: Number | None
    two_point: Numbers | None
    connected: bool

    @property
    def level(self) -> Number | None:
        """The level of the height, for which True stands for 1, and False for none."""
        if isinstance(self.height, bool):
            return 1 if self.height else None
        return self.height

    @property
    def needs_flux(self) -> bool:
        """Whether anything is counted as it crosses the bonds."""
        return self.level is not None or self.trajectory is not None

    def planned(self, setting: Setting) -> list[plans.Plan]:
        """Check the arguments, and plan each measurement."""
        chosen = []
        if self.profile:
            chosen.append(plans.profile_plan(setting, self.block))
        if self.level is not None:
            chosen.append(plans.height_plan(setting, self.level, self.bond, self.speed))
        elif self.bond is not None or self.speed != 0:
            raise ModelError("bond and speed belong to a height: name its level, as in height=1")
        if self.trajectory is not None:
            chosen.append(plans.trajectory_plan(setting, self.trajectory))
        if self.two_point is not None:
            pair = read_list(self.two_point, "two_point")
            if len(pair) != 2:
                raise ModelError(
                    f"two_point = {excerpt(self.two_point)} must be two species, as in (1, 1)"
                )
            chosen.append(plans.two_point_plan(setting, pair[0], pair[1], self.connected))
        if not chosen:
            raise ModelError(
                "nothing is measured: ask for a profile, height, trajectory or two_point"
            )
        return chosen


def recorded_arguments(chosen: list[plans.Plan]) -> dict[str, object]:
    """Return the arguments of `ensemble` that make these plans again, as plain data."""
    arguments: dict[str, object] = {}
    for plan in chosen:
        facts = plan.attrs
        if plan.name == "density":
            arguments.update(profile=True, block=facts["block"])
        elif plan.name == "height":
            bonds = plan.labels["bond"].values.tolist()
            arguments.update(height=facts["level"], speed=facts["speed"])
            arguments["bond"] = bonds[0] if plan.dropped else bonds
        elif plan.name == "trajectory":
            arguments["trajectory"] = facts["species"]
        else:
            arguments["two_point"] = [facts["first"], facts["second"]]
            arguments["connected"] = bool(facts["connected"])
    return arguments
