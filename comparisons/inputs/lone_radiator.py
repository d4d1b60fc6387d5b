"""One dipole or monopole, from a scenario's keys without a spacing."""

import math
from collections.abc import Mapping

from comparisons.inputs.antenna_scenario import LONE_KEYS, AntennaScenario
from comparisons.inputs.scenario import Scenario

_MOST_ON_AN_ARM = 100


def is_lone(keys: Mapping[str, object]) -> bool:
    """Any key that speaks of an auxiliary or a generator means a pair whose spacing was forgotten."""
    return set(keys) <= {*LONE_KEYS, "kind", "name", "expect"}


def lone_scenario(keys: Mapping[str, object]) -> AntennaScenario:
    """The keys are read and checked as a pair's, whose auxiliary is then left out."""
    return from_pair(Scenario(**{"tolerance": AntennaScenario.tolerance, **keys}, spacing="10 wl"))


def from_pair(keys: Scenario) -> AntennaScenario:
    from nec_models import Antenna, Gap, Ground, Source, StraightWire

    is_monopole = keys.kind == "monopole"
    gap_top = keys.feed_gap if is_monopole else keys.feed_gap / 2
    rest = keys.arm - gap_top
    segments = max(min(round(rest / keys.feed_gap), _MOST_ON_AN_ARM), math.ceil(20 * rest / keys.wavelength))

    def wire(low: float, high: float, count: int) -> StraightWire:
        return StraightWire((0, 0, low), (0, 0, high), keys.radius, count, conductivity=keys.conductivity, tag=1)

    fed, upper = wire(gap_top - keys.feed_gap, gap_top, 1), wire(gap_top, keys.arm, segments)
    wires = [fed, upper] if is_monopole else [wire(-keys.arm, -gap_top, segments), fed, upper]
    antenna = Antenna(
        frequency=keys.frequency,
        wires=wires,
        sources=[Source(Gap(wires.index(fed) + 1, 1))],
        ground=Ground() if is_monopole else None,
        extended_kernel=True,
    )
    note = f"With no spacing this is a lone {keys.kind}. As written, its segments are about as long as its feed gap."
    not_a_pair = 'spacing is missing; add spacing = "15 mm", or --spacing 15mm'
    return AntennaScenario(antenna, keys.name, keys.tolerance, keys.expect, (), (note,), not_a_pair, lone=keys)
