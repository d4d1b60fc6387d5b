"""Any wire antenna with the criteria that it is judged by."""

import dataclasses
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from comparisons.inputs.keys import check_key, read_value, with_radii
from nec_models.errors import InputError, shown

if TYPE_CHECKING:
    from comparisons.inputs.deck_scenarios import DeckFile
    from comparisons.inputs.scenario import Scenario
    from nec_models import Antenna

AS_WRITTEN = "as_written"
ANTENNA_KEYS = ("name", "frequency", "conductivity", "tolerance", "expect")
LONE_KEYS = ("frequency", "conductivity", "tolerance", "arm", "radius", "feed_gap")
_EDIT = "; to change this antenna, edit its deck or --set a symbol"


@dataclass(frozen=True, repr=False)
class AntennaScenario:
    """What `load` gives for an antenna that is no pair. `frequencies` are its deck's."""

    antenna: "Antenna"
    name: str = "antenna"
    tolerance: float = 0.1
    expect: str = "pass"
    frequencies: tuple[float, ...] = ()
    notes: tuple[str, ...] = field(default=(), compare=False)  # Which reading was taken of its cards.
    not_a_pair: str = field(default="", compare=False)  # Why not.
    # What it was made from, so that a sweep can make it again: a deck, or a lone radiator's keys.
    deck_file: "DeckFile | None" = field(default=None, compare=False)
    lone: "Scenario | None" = field(default=None, compare=False)

    def __repr__(self) -> str:
        return f"<AntennaScenario {self.name!r}: {self.understood[0].removeprefix('Understood: ').removesuffix('.')}>"

    @property
    def default_model(self) -> str:
        """A lone radiator given by keys has no segments of its user's own to judge."""
        return "galerkin" if self.lone else AS_WRITTEN

    def replace(self, **changes: object) -> "AntennaScenario":
        """A copy with another name, frequency, conductivity of all wires, tolerance or expect."""
        from comparisons.inputs.lone_radiator import from_pair, is_lone

        changes = with_radii(changes)
        if self.lone and is_lone(changes):
            return from_pair(self.lone.replace(**changes))
        values: dict[str, Any] = {}
        if self.deck_file:
            values["deck_file"] = dataclasses.replace(self.deck_file, overrides={**self.deck_file.overrides, **changes})
        for key, value in changes.items():
            check_key(key)
            if key not in ANTENNA_KEYS:
                raise InputError(f"{self.refusal(f'{key} describes a pair')}{_EDIT * (not self.lone)}")
            values[key] = read_value(key, value, self.antenna.wavelength)
        if not 0 < values.get("tolerance", self.tolerance) <= 10:
            raise InputError(f"tolerance = {shown(changes['tolerance'])}: use more than 0 % and at most 1000 %")
        antenna = self.antenna
        if "frequency" in values:
            antenna = dataclasses.replace(antenna, frequency=values.pop("frequency"))
        if (metal := values.pop("conductivity", None)) is not None:
            if metal < 1:
                raise InputError(f"conductivity = {shown(changes['conductivity'])}: use 1 S/m or more, or 'perfect'")
            wires = [dataclasses.replace(wire, conductivity=metal) for wire in antenna.wires]
            antenna = dataclasses.replace(antenna, wires=wires)
            values["notes"] = (*self.notes, f"All wires are given a conductivity of {metal:.4g} S/m.")
        return dataclasses.replace(self, antenna=antenna, **values)

    def refusal(self, need: str) -> InputError:
        """For something that only a pair can do."""
        if self.lone:
            return InputError(f"{need}, and {self.not_a_pair}")
        if not self.not_a_pair:
            return InputError(f"{need}, and this deck is being judged as written")
        return InputError(f"{need}, and this antenna is not one ({self.not_a_pair})")

    @property
    def understood(self) -> tuple[str, ...]:
        """What the antenna was taken to be, and then the notes."""
        antenna, ground = self.antenna, self.antenna.ground
        parts = {"source": antenna.sources, "load": antenna.loads, "line": antenna.lines, "network": antenna.networks}
        counts = [_counted(len(each), noun) for noun, each in parts.items() if each]
        where = "in free space"
        if ground:
            soil = f" (permittivity {ground.permittivity:g}, {ground.conductivity:.4g} S/m)"
            where = f"over {_GROUNDS[ground.kind]}" + soil * (ground.kind != "perfect")
        sentences = [
            f"Understood: {_counted(antenna.segments, 'segment')} {where} at {antenna.frequency / 1e6:.7g} MHz, "
            f"with {', '.join(counts)}."
        ]
        if len(self.frequencies) > 1 and antenna.frequency == self.frequencies[0]:
            sentences.append(
                f"The deck has {len(self.frequencies)} frequencies, up to {self.frequencies[-1] / 1e6:.6g} MHz; "
                "a single result is for the first, unless --frequency is given."
            )
        return (*sentences, *self.notes)


_GROUNDS = {
    "perfect": "perfect ground",
    "sommerfeld": "real ground by Sommerfeld's method",
    "reflection": "real ground by reflection coefficients",
    "mininec": "MININEC ground, which is perfect for the currents and real for the far field",
}


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
