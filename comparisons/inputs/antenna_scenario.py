"""Any wire antenna with the criteria that it is judged by."""

import dataclasses
from dataclasses import dataclass, field
from typing import Any

from comparisons.inputs.deck_file import DeckFile
from comparisons.inputs.keyed_antennas import is_lone, main_radiator
from comparisons.inputs.keys import check_key, read_value, with_radii
from comparisons.inputs.scenario import Scenario
from nec_models import Antenna
from nec_models.decks.program import FieldRequest
from nec_models.errors import InputError, shown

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
