"""The paper's medium-wave case: a broadcast mast, a house, and auxiliaries to shield it."""

from typing import NamedTuple

from comparisons.jobs import Progress
from comparisons.nulls.point_study import NullStudy, for_field, null
from nec_models import Antenna, Gap, Ground, Load, Rlc, Source, StraightWire

FREQUENCY, POWER = 1e6, 10e3
HOUSE, HOUSE_RADIUS = (70.0, 0.0, 6.0), 5.0  # metres
BASE_LOSS = 2.0  # ohms, of each mast's earth and tuning.


class Mast(NamedTuple):
    """In metres."""

    x: float
    y: float
    height: float
    radius: float
    segments: int


MAIN = Mast(0, 0, 70, 0.2, 20)
_BETWEEN, _LEFT, _RIGHT = (Mast(x, y, 18, 0.1, 10) for x, y in ((45, 0), (60, -20), (60, 20)))
ARRANGEMENTS = {
    "one of 18 m": (_BETWEEN,),
    "two of 18 m": (_LEFT, _RIGHT),
    "three of 18 m": (_BETWEEN, _LEFT, _RIGHT),
    "one of 70 m": (MAIN._replace(x=20),),
}


class Shielded(NamedTuple):
    """The drives that are best for E in the house, and those for H."""

    for_e: NullStudy
    for_h: NullStudy


def shielded_house(density: float, progress: Progress) -> dict[str, Shielded]:
    """By the auxiliaries. A `density` under 1 keeps only the first arrangement."""
    found = {}
    for name in list(ARRANGEMENTS)[: None if density >= 1 else 1]:
        for_e = null(_station(ARRANGEMENTS[name]), HOUSE, protect_radius=HOUSE_RADIUS, power=POWER, progress=progress)
        found[name] = Shielded(for_e, for_field(for_e, "h"))
    return found


def _station(auxiliaries: tuple[Mast, ...]) -> Antenna:
    masts = (MAIN, *auxiliaries)
    bases = [Gap(number, 1) for number in range(1, len(masts) + 1)]
    return Antenna(
        frequency=FREQUENCY,
        wires=[StraightWire((m.x, m.y, 0), (m.x, m.y, m.height), m.radius, m.segments) for m in masts],
        sources=[Source(base, 1 if base == bases[0] else 0) for base in bases],
        loads=[Load(base, Rlc(resistance=BASE_LOSS)) for base in bases],
        ground=Ground(),
    )
