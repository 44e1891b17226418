"""What the controls hold and a link carries: text, which `experiment` reads."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from urllib.parse import urlencode

from pushtasep.errors import ModelError, excerpt

LONGEST_SETTING = 80  # characters

# For each setting that is chosen from a list: the word of a link, and what the list shows.
CHOICES = {
    "x": {
        "equal": "equal",
        "slow-site": "one slow site",
        "two-speeds": "two speeds",
        "random": "random",
    },
    "start": {
        "step": "step",
        "flat": "flat",
        "stationary": "stationary",
        "rise": "low, then high",
        "fall": "high, then low",
    },
    "boundary": {"periodic": "a ring", "open": "an open end"},
    "law": {"numbers": "in numbers", "t": "in t", "t-and-x": "in t and x"},
}


@dataclass(frozen=True)
class Settings:
    """The settings, by the names that they have in a link. docs/explorer.md describes them."""

    species: str = "1,1,1"
    capacity: str = "1"
    length: str = "5"
    t: str = "1/2"
    x: str = "equal"
    slowness: str = "3"
    start: str = "step"
    seed: str = "1"
    law: str = "t"
    boundary: str = "periodic"
    time: str = ""

    def changed(self, changes: Mapping[str, str]) -> Settings:
        """Return these settings with some replaced. Refuse what no control could hold."""
        names = asdict(self)
        for name, text in changes.items():
            if name not in names:
                raise ModelError(f"{excerpt(name)} is no setting: they are {', '.join(names)}")
            if len(text) > LONGEST_SETTING:
                raise ModelError(
                    f"{name} = {excerpt(text)} is longer than {LONGEST_SETTING} characters"
                )
            if name in CHOICES and text not in CHOICES[name]:
                choices = ", ".join(CHOICES[name])
                raise ModelError(f"{name} = {excerpt(text)} must be one of {choices}")
        return replace(self, **changes)

    def query(self) -> str:
        """Return the part of an address that follows the question mark."""
        return urlencode(asdict(self), safe=",/")


_LONG = Settings(species="0.4", length="10000", t="0.3")

PRESETS = {
    "One push at a time": Settings(),
    "The law of 15 states": Settings(
        species="3,1", capacity="2", length="3", x="slow-site", law="t-and-x"
    ),
    "A fan and a shock": replace(_LONG, start="rise", time="1500"),
    "The half-line": replace(_LONG, species="9999", t="0", boundary="open", time="2000"),
    "A second-class particle on a shock": replace(
        _LONG, species="1,0.4", start="fall", time="1000"
    ),
    "Three species, backwards": replace(
        _LONG, species="0.25,0.25,0.25", capacity="2", t="2", time="4000"
    ),
    "Two speeds": replace(_LONG, x="two-speeds", start="flat", time="4000"),
    "Disorder": replace(_LONG, species="0.2,0.2", x="random", slowness="10", time="8000"),
}
