"""The scenario of any wire antenna.

A scenario's keys as an `Antenna`: one dipole or monopole if they have no spacing, or the pair.

Any wire antenna with the criteria that it is judged by.
"""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from comparisons.inputs.deck_keys import DeckFile
from comparisons.inputs.keys import check_key, read_value, with_radii
from comparisons.inputs.scenario import Scenario, generators, own_loads
from nec_models import Antenna, Gap, Ground, Load, Rlc, Source, StraightWire
from nec_models.decks.program import FieldRequest
from nec_models.errors import InputError, shown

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


AS_WRITTEN = "as_written"
ANTENNA_KEYS = ("name", "frequency", "conductivity", "tolerance", "expect")
_GROUNDS = {
    "perfect": "perfect ground",
    "sommerfeld": "real ground by Sommerfeld's method",
    "reflection": "real ground by reflection coefficients",
    "mininec": "MININEC ground, which is perfect for the currents and real for the far field",
}


@dataclass(frozen=True, repr=False)
class AntennaScenario:
    """What `load` gives for an antenna that is no pair. `frequencies` are its deck's."""

    antenna: Antenna
    name: str = "antenna"
    tolerance: float = 0.1
    expect: str = "pass"
    frequencies: tuple[float, ...] = ()
    notes: tuple[str, ...] = field(default=(), compare=False)  # Which reading was taken of its cards.
    not_a_pair: str = field(default="", compare=False)  # Why not.
    # What it was made from, so that a sweep can make it again: a deck, or a lone radiator's keys.
    deck_file: DeckFile | None = field(default=None, compare=False)
    lone: Scenario | None = field(default=None, compare=False)
    field_requests: tuple[FieldRequest, ...] = field(default=(), compare=False)  # Its deck's NE and NH cards.

    def __repr__(self) -> str:
        return f"<AntennaScenario {self.name!r}: {_description(self.antenna)}>"

    @property
    def frequency(self) -> float:
        return self.antenna.frequency

    @property
    def wavelength(self) -> float:
        return self.antenna.wavelength

    @property
    def default_model(self) -> str:
        """A lone radiator given by keys has no segments of its user's own to judge."""
        return "galerkin" if self.lone else AS_WRITTEN

    @property
    def understood(self) -> tuple[str, ...]:
        """What the antenna was taken to be, and then the notes."""
        band = band_notes(self.frequencies, self.frequency)
        return (f"Understood: {_description(self.antenna)}.", *band, *self.notes)

    def replace(self, **changes: object) -> "AntennaScenario":
        """A copy with another name, frequency, conductivity of all wires, tolerance or expect."""
        changes = with_radii(changes)
        if self.lone and is_lone(changes):
            return lone_scenario(self.lone.replace(**changes))
        values: dict[str, Any] = {}
        for key, value in changes.items():
            check_key(key)
            if key not in ANTENNA_KEYS:
                remedy = "" if self.lone else "; to change this antenna, edit its deck or --set a symbol"
                raise InputError(f"{self.refusal(f'{key} describes a pair')}{remedy}")
            values[key] = read_value(key, value, self.wavelength)
        if not 0 < values.get("tolerance", self.tolerance) <= 10:
            raise InputError(f"tolerance = {shown(changes['tolerance'])}: use more than 0 % and at most 1000 %")
        if values.get("conductivity", 1) < 1:
            raise InputError(f"conductivity = {shown(changes['conductivity'])}: use 1 S/m or more, or 'perfect'")

        antenna = self.antenna
        if "frequency" in values:
            antenna = dataclasses.replace(antenna, frequency=values.pop("frequency"))
        if "conductivity" in values:
            metal = values.pop("conductivity")
            wires = [dataclasses.replace(wire, conductivity=metal) for wire in antenna.wires]
            antenna = dataclasses.replace(antenna, wires=wires)
            values["notes"] = (*self.notes, f"All wires are given a conductivity of {metal:.4g} S/m.")
        if self.deck_file:
            values["deck_file"] = dataclasses.replace(self.deck_file, overrides={**self.deck_file.overrides, **changes})
        return dataclasses.replace(self, antenna=antenna, **values)

    def refusal(self, need: str) -> InputError:
        """For something that only a pair can do."""
        if self.lone:
            return InputError(f"{need}, and {self.not_a_pair}")
        if not self.not_a_pair:
            return InputError(f"{need}, and this deck is being judged as written")
        return InputError(f"{need}, and this antenna is not one ({self.not_a_pair})")


# What a file or its keys turn out to be. Both kinds have a name, frequency, wavelength, frequencies, tolerance,
# expect, default_model, understood, deck_file and replace.
Subject = Scenario | AntennaScenario


def lone_scenario(keys: Scenario) -> AntennaScenario:
    """The keys are read and checked as a pair's, whose auxiliary is then left out."""
    note = f"With no spacing this is a lone {keys.kind}. As written, its segments are about as long as its feed gap."
    return AntennaScenario(
        main_radiator(keys),
        keys.name,
        keys.tolerance,
        keys.expect,
        notes=(note,),
        not_a_pair='spacing is missing; add spacing = "15 mm", or --spacing 15mm',
        lone=keys,
    )


def band_notes(frequencies: tuple[float, ...], frequency: float) -> list[str]:
    """For a deck of several `frequencies` that is taken at this one."""
    if len(frequencies) < 2 or frequency != frequencies[0]:
        return []
    band = f"The deck has {len(frequencies)} frequencies, up to {frequencies[-1] / 1e6:.6g} MHz"
    return [f"{band}; a single result is for the first, unless --frequency is given."]


def _description(antenna: Antenna) -> str:
    parts = {"source": antenna.sources, "load": antenna.loads, "line": antenna.lines, "network": antenna.networks}
    counts = ", ".join(_counted(len(each), noun) for noun, each in parts.items() if each)
    ground = antenna.ground
    where = f"over {_GROUNDS[ground.kind]}" if ground else "in free space"
    if ground and ground.kind != "perfect":
        where += f" (permittivity {ground.permittivity:g}, {ground.conductivity:.4g} S/m)"
    return f"{_counted(antenna.segments, 'segment')} {where} at {antenna.frequency / 1e6:.7g} MHz, with {counts}"


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"
