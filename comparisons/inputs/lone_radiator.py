"""One dipole or monopole, from a scenario's keys without a spacing."""

import math
from collections.abc import Mapping

from comparisons.inputs.scenario import Scenario
from nec_models import Antenna, Gap, Ground, Source, StraightWire

LONE_KEYS = ("frequency", "conductivity", "tolerance", "arm", "radius", "feed_gap")
_MOST_ON_AN_ARM = 100


def is_lone(keys: Mapping[str, object]) -> bool:
    """Any key that speaks of an auxiliary or a generator means a pair whose spacing was forgotten."""
    return set(keys) <= {*LONE_KEYS, "kind", "name", "expect"}


def main_radiator(keys: Scenario) -> Antenna:
    """With segments about as long as its feed gap."""
    is_monopole = keys.kind == "monopole"
    gap_top = keys.feed_gap if is_monopole else keys.feed_gap / 2
    rest = keys.arm - gap_top
    segments = max(min(round(rest / keys.feed_gap), _MOST_ON_AN_ARM), math.ceil(20 * rest / keys.wavelength))

    def wire(low: float, high: float, count: int) -> StraightWire:
        return StraightWire((0, 0, low), (0, 0, high), keys.radius, count, conductivity=keys.conductivity, tag=1)

    fed, upper = wire(gap_top - keys.feed_gap, gap_top, 1), wire(gap_top, keys.arm, segments)
    wires = [fed, upper] if is_monopole else [wire(-keys.arm, -gap_top, segments), fed, upper]
    return Antenna(
        frequency=keys.frequency,
        wires=wires,
        sources=[Source(Gap(wires.index(fed) + 1, 1))],
        ground=Ground() if is_monopole else None,
        extended_kernel=True,
    )
