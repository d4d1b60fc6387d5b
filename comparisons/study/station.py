"""The paper's medium-wave case: a broadcast mast, a house, and auxiliary masts to shield the house.

The masts stand on perfect ground and are fed at their bases. A sphere stands for the house.
"""

from typing import NamedTuple

from comparisons.jobs import Progress
from comparisons.nulls.point_study import NullStudy, for_field, null
from nec_models import Antenna, Gap, Ground, Load, Rlc, Source, StraightWire

FREQUENCY = 1e6  # Hz
POWER = 10e3  # W
HOUSE = (70.0, 0.0, 6.0)  # metres: the sphere's centre.
HOUSE_RADIUS = 5.0  # metres
BASE_LOSS = 2.0  # ohms, of each mast's earth and tuning.


class Mast(NamedTuple):
    """A vertical mast that stands on the ground at (x, y). Lengths are in metres."""

    x: float
    y: float
    height: float
    radius: float
    segments: int


MAIN = Mast(x=0, y=0, height=70, radius=0.2, segments=20)
_BETWEEN = Mast(x=45, y=0, height=18, radius=0.1, segments=10)  # On the line from the main mast to the house.
_LEFT = _BETWEEN._replace(x=60, y=-20)
_RIGHT = _BETWEEN._replace(x=60, y=20)
# The auxiliary masts that are tried, by the words that the report has for them.
ARRANGEMENTS = {
    "one of 18 m": (_BETWEEN,),
    "two of 18 m": (_LEFT, _RIGHT),
    "three of 18 m": (_BETWEEN, _LEFT, _RIGHT),
    "one of 70 m": (MAIN._replace(x=20),),
}


class Shielded(NamedTuple):
    """The drives of one arrangement that are best for E in the house, and those that are best for H."""

    for_e: NullStudy
    for_h: NullStudy


def shielded_house(density: float, progress: Progress) -> dict[str, Shielded]:
    """Return the best drives for each of the `ARRANGEMENTS`, or with a `density` under 1 for the first alone."""
    names = list(ARRANGEMENTS)
    if density < 1:
        names = names[:1]
    shielded = {}
    for name in names:
        for_e = null(_station(ARRANGEMENTS[name]), HOUSE, protect_radius=HOUSE_RADIUS, power=POWER, progress=progress)
        shielded[name] = Shielded(for_e, for_field(for_e, "h"))
    return shielded


def _station(auxiliaries: tuple[Mast, ...]) -> Antenna:
    """Return the main mast and these auxiliaries as one antenna. Every base is a port; the main one is driven."""
    masts = (MAIN, *auxiliaries)
    bases = [Gap(number, 1) for number in range(1, len(masts) + 1)]
    return Antenna(
        frequency=FREQUENCY,
        wires=[
            StraightWire((mast.x, mast.y, 0), (mast.x, mast.y, mast.height), mast.radius, mast.segments)
            for mast in masts
        ],
        sources=[Source(base, 1 if base == bases[0] else 0) for base in bases],
        loads=[Load(base, Rlc(resistance=BASE_LOSS)) for base in bases],
        ground=Ground(),
    )
