"""A scenario's keys as an `Antenna`: one dipole or monopole if they have no spacing, or the pair."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from comparisons.inputs.building import generators
from comparisons.inputs.scenario import Scenario, own_loads
from nec_models import Antenna, Gap, Ground, Load, Rlc, Source, StraightWire

LONE_KEYS = ("frequency", "conductivity", "tolerance", "arm", "radius", "feed_gap")
_MOST_ON_AN_ARM = 100


def is_lone(keys: Mapping[str, object]) -> bool:
    """Any key that speaks of an auxiliary or a generator means a pair whose spacing was forgotten."""
    return set(keys) <= {*LONE_KEYS, "kind", "name", "expect"}


def main_radiator(keys: Scenario) -> Antenna:
    return _antenna(keys, [_wires(keys, keys.arm, keys.radius, x=0.0, tag=1)], [1.0])


def pair_antenna(pair: Scenario) -> Antenna:
    """With a source and its generator on each radiator. A medium is scaled to vacuum, which keeps the wavelength."""
    main = _wires(pair, pair.arm, pair.radius, x=0.0, tag=1)
    auxiliary = _wires(pair, pair.aux_arm, pair.aux_radius, x=pair.spacing, tag=2)
    antenna = _antenna(pair, [main, auxiliary], [pair.emf, pair.aux_emf])
    impedances = math.sqrt(pair.permittivity) * generators(pair)
    loads = [
        Load(source.gap, Rlc(kind="fixed", resistance=ohms.real, reactance=ohms.imag))
        for source, ohms in zip(antenna.sources, impedances.tolist(), strict=True)
        if ohms
    ]
    return replace(antenna, loads=loads, has_generators=not any(own_loads(pair)))


class _Radiator(NamedTuple):
    """Its wires from the bottom up."""

    lower: list[StraightWire]  # A monopole has none.
    fed: StraightWire
    upper: StraightWire


def _wires(keys: Scenario, arm: float, radius: float, x: float, tag: int) -> _Radiator:
    """With segments about as long as the feed gap."""
    is_monopole = keys.kind == "monopole"
    gap_top = keys.feed_gap if is_monopole else keys.feed_gap / 2
    rest, metal = arm - gap_top, keys.conductivity / math.sqrt(keys.permittivity)
    segments = max(min(round(rest / keys.feed_gap), _MOST_ON_AN_ARM), math.ceil(20 * rest / keys.wavelength))

    def wire(low: float, high: float, count: int) -> StraightWire:
        return StraightWire((x, 0, low), (x, 0, high), radius, count, conductivity=metal, tag=tag)

    lower = [] if is_monopole else [wire(-arm, -gap_top, segments)]
    return _Radiator(lower, wire(gap_top - keys.feed_gap, gap_top, 1), wire(gap_top, arm, segments))


def _antenna(keys: Scenario, radiators: list[_Radiator], emfs: list[complex]) -> Antenna:
    wires = [wire for each in radiators for wire in (*each.lower, each.fed, each.upper)]
    return Antenna(
        frequency=keys.frequency * math.sqrt(keys.permittivity),
        wires=wires,
        sources=[Source(Gap(wires.index(each.fed) + 1, 1), emf) for each, emf in zip(radiators, emfs, strict=True)],
        ground=Ground() if keys.kind == "monopole" else None,
        extended_kernel=True,
    )
