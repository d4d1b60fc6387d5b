"""The scenario of any wire antenna: an `Antenna` with the criteria by which it is judged.

The antenna comes from a deck, from code, or from a scenario's keys. Keys without a spacing give a lone dipole or
monopole, and a pair's keys can be built as an `Antenna` too. Such radiators are parallel to z and fed at z = 0, and a
medium round them is scaled to vacuum, which keeps the wavelength.
"""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from comparisons.inputs.deck_keys import DeckFile
from comparisons.inputs.keys import check_key, read_value, with_radii
from comparisons.inputs.scenario import Scenario, generators, own_loads
from nec_models import Antenna, Gap, Ground, Load, Rlc, Source, StraightWire
from nec_models.decks.program import FieldRequest
from nec_models.errors import InputError, quoted_value

AS_WRITTEN = "as_written"  # The model that is NEC-2 on the deck's own segments.
ANTENNA_KEYS = ("name", "frequency", "conductivity", "tolerance", "expect")  # The keys that apply to any antenna.
LONE_KEYS = ("frequency", "conductivity", "tolerance", "arm", "radius", "feed_gap")  # A lone radiator's numbers.

_MAX_SEGMENTS_ON_AN_ARM = 100  # Unless the wavelength needs more.
_MIN_SEGMENTS_PER_WAVELENGTH = 20
_GROUND_DESCRIPTIONS = {
    "perfect": "perfect ground",
    "sommerfeld": "real ground by Sommerfeld's method",
    "reflection": "real ground by reflection coefficients",
    "mininec": "MININEC ground, which is perfect for the currents and real for the far field",
}


@dataclass(frozen=True, repr=False)
class AntennaScenario:
    """Any wire antenna that is no pair, with the criteria by which it is judged.

    `load` returns one for a deck, an `Antenna` or a lone radiator's keys. `replace` makes a changed copy.

    Attributes
    ----------
    antenna
        The wires, sources, loads and ground, at the frequency that is judged.
    name
        A label. By default it is the file's name, or "antenna".
    tolerance
        The relative error allowed, as a fraction. The default is 0.1.
    expect
        The verdict that pytest requires: "pass" (the default), "fail" or "inconclusive".
    frequencies
        All the frequencies of its deck, in hertz.
    notes
        Which reading was taken of its cards, wherever programs differ.
    not_a_pair
        Why the antenna is not the paper's pair. It is empty for a pair's deck that is judged as written.
    frequency
        The frequency that is judged, in hertz.
    wavelength
        The wavelength at that frequency, in metres.
    understood
        A sentence that says what the antenna was taken to be, and then the notes.

    Examples
    --------
    >>> import darkspot
    >>> yagi = darkspot.load("examples/yagi.nec")
    >>> print(yagi.understood[0])
    Understood: 60 segments in free space at 145 MHz, with 1 source.
    >>> print(f"{yagi.wavelength:.2f} m, tolerance {yagi.tolerance:.0%}")
    2.07 m, tolerance 10%
    """

    antenna: Antenna
    name: str = "antenna"
    tolerance: float = 0.1
    expect: str = "pass"
    frequencies: tuple[float, ...] = ()
    notes: tuple[str, ...] = field(default=(), compare=False)
    not_a_pair: str = field(default="", compare=False)
    # What it was made from, so that a sweep can make it again: a deck, or a lone radiator's keys.
    deck_file: DeckFile | None = field(default=None, compare=False)
    lone: Scenario | None = field(default=None, compare=False)
    field_requests: tuple[FieldRequest, ...] = field(default=(), compare=False)  # Its deck's NE and NH cards.

    def __repr__(self) -> str:
        return f"<AntennaScenario {self.name!r}: {_description(self.antenna)}>"

    @property
    def frequency(self) -> float:
        """The frequency that is judged, in hertz."""
        return self.antenna.frequency

    @property
    def wavelength(self) -> float:
        """The wavelength at the frequency that is judged, in metres."""
        return self.antenna.wavelength

    @property
    def default_model(self) -> str:
        """The name of the model that is judged unless another is chosen.

        That is the deck as written, but a lone radiator given by keys has no segments of its user's own to judge.
        """
        return "galerkin" if self.lone else AS_WRITTEN

    @property
    def understood(self) -> tuple[str, ...]:
        """A sentence that says what the antenna was taken to be, and then the notes."""
        band = band_notes(self.frequencies, self.frequency)
        return (f"Understood: {_description(self.antenna)}.", *band, *self.notes)

    def replace(self, **changes: object) -> "AntennaScenario":
        """Return a copy with some keys changed.

        Parameters
        ----------
        **changes
            Any of `name`, `frequency`, `conductivity` (of all wires), `tolerance` and `expect`, in the units of
            `Scenario`. A lone radiator also takes `kind`, `arm`, `radius` or `diameter`, and `feed_gap`.

        Returns
        -------
        AntennaScenario
            The changed copy. Its wires keep their size in metres when the frequency changes.

        Raises
        ------
        InputError
            If a key is unknown or describes a pair, or a value is out of range.
        """
        changes = with_radii(changes)
        if self.lone and is_lone(changes):
            return lone_scenario(self.lone.replace(**changes))
        values: dict[str, Any] = {}
        for key, value in changes.items():
            check_key(key)
            if key not in ANTENNA_KEYS:
                remedy = "" if self.lone else "; to change this antenna, edit its deck or --set a symbol"
                refusal = self.refusal(f"{key} describes a pair")
                raise InputError(f"{refusal}{remedy}")
            values[key] = read_value(key, value, self.wavelength)
        if not 0 < values.get("tolerance", self.tolerance) <= 10:
            raise InputError(f"tolerance = {quoted_value(changes['tolerance'])}: use more than 0 % and at most 1000 %")
        if values.get("conductivity", 1) < 1:
            raise InputError(f"conductivity = {quoted_value(changes['conductivity'])}: use 1 S/m or more, or 'perfect'")

        antenna = self.antenna
        if "frequency" in values:
            antenna = dataclasses.replace(antenna, frequency=values.pop("frequency"))
        if "conductivity" in values:
            conductivity = values.pop("conductivity")
            wires = [dataclasses.replace(wire, conductivity=conductivity) for wire in antenna.wires]
            antenna = dataclasses.replace(antenna, wires=wires)
            values["notes"] = (*self.notes, f"All wires are given a conductivity of {conductivity:.4g} S/m.")
        if self.deck_file:
            values["deck_file"] = dataclasses.replace(self.deck_file, overrides={**self.deck_file.overrides, **changes})
        return dataclasses.replace(self, antenna=antenna, **values)

    def refusal(self, need: str) -> InputError:
        """Return the error for something that only a pair can do. `need` is its first clause, which says what."""
        if self.lone:
            return InputError(f"{need}, and {self.not_a_pair}")
        if not self.not_a_pair:
            return InputError(f"{need}, and this deck is being judged as written")
        return InputError(f"{need}, and this antenna is not one ({self.not_a_pair})")


# What a file or its keys turn out to be. Both kinds have a name, frequency, wavelength, frequencies, tolerance,
# expect, default_model, understood, deck_file and replace.
Subject = Scenario | AntennaScenario


def band_notes(frequencies: tuple[float, ...], frequency: float) -> list[str]:
    """Return the note for a deck of several `frequencies` that is judged at its first, or else no note."""
    if len(frequencies) < 2 or frequency != frequencies[0]:
        return []
    band = f"The deck has {len(frequencies)} frequencies, up to {frequencies[-1] / 1e6:.6g} MHz"
    return [f"{band}; a single result is for the first, unless --frequency is given."]


def _description(antenna: Antenna) -> str:
    """Return an antenna's segments, ground, frequency and connected parts in words."""
    parts = {"source": antenna.sources, "load": antenna.loads, "line": antenna.lines, "network": antenna.networks}
    counts = ", ".join(_counted(len(members), noun) for noun, members in parts.items() if members)
    ground = antenna.ground
    where = f"over {_GROUND_DESCRIPTIONS[ground.kind]}" if ground else "in free space"
    if ground and ground.kind != "perfect":
        where += f" (permittivity {ground.permittivity:g}, {ground.conductivity:.4g} S/m)"
    return f"{_counted(antenna.segments, 'segment')} {where} at {antenna.frequency / 1e6:.7g} MHz, with {counts}"


def _counted(count: int, noun: str) -> str:
    """Return a count with its noun, in the singular or the plural."""
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


def is_lone(keys: Mapping[str, object]) -> bool:
    """Return whether these keys describe a lone radiator.

    Any key that speaks of an auxiliary or a generator means a pair, even if its spacing was forgotten.
    """
    return set(keys) <= {*LONE_KEYS, "kind", "name", "expect"}


def lone_scenario(pair: Scenario) -> AntennaScenario:
    """Return the scenario of a lone radiator, whose keys were read and checked as those of a pair."""
    note = f"With no spacing this is a lone {pair.kind}. As written, its segments are about as long as its feed gap."
    return AntennaScenario(
        _lone_antenna(pair),
        pair.name,
        pair.tolerance,
        pair.expect,
        notes=(note,),
        not_a_pair='spacing is missing; add spacing = "15 mm", or --spacing 15mm',
        lone=pair,
    )


def _lone_antenna(pair: Scenario) -> Antenna:
    """Return a pair's main radiator alone, fed with 1 V."""
    main = _radiator(pair, pair.arm, pair.radius, x=0.0, tag=1)
    return _antenna(pair, [main], emfs=[1.0])


def pair_antenna(pair: Scenario) -> Antenna:
    """Return a pair as an `Antenna`, with a source and its generator's impedance on each radiator."""
    main = _radiator(pair, pair.arm, pair.radius, x=0.0, tag=1)
    auxiliary = _radiator(pair, pair.aux_arm, pair.aux_radius, x=pair.spacing, tag=2)
    antenna = _antenna(pair, [main, auxiliary], [pair.emf, pair.aux_emf])
    impedances = math.sqrt(pair.permittivity) * generators(pair)
    loads = [
        Load(source.gap, Rlc(kind="fixed", resistance=ohms.real, reactance=ohms.imag))
        for source, ohms in zip(antenna.sources, impedances.tolist(), strict=True)
        if ohms
    ]
    return dataclasses.replace(antenna, loads=loads, has_generators=not any(own_loads(pair)))


class _Radiator(NamedTuple):
    """The wires of one dipole or monopole, from the bottom up."""

    lower: list[StraightWire]  # A monopole has none.
    fed: StraightWire
    upper: StraightWire


def _radiator(pair: Scenario, arm: float, radius: float, x: float, tag: int) -> _Radiator:
    """Return the wires of one radiator, with segments about as long as the feed gap. Lengths are in metres."""
    is_monopole = pair.kind == "monopole"
    gap_top = pair.feed_gap if is_monopole else pair.feed_gap / 2
    beyond_gap = arm - gap_top
    conductivity = pair.conductivity / math.sqrt(pair.permittivity)
    segments_for_gap = min(round(beyond_gap / pair.feed_gap), _MAX_SEGMENTS_ON_AN_ARM)
    segments_for_wavelength = math.ceil(_MIN_SEGMENTS_PER_WAVELENGTH * beyond_gap / pair.wavelength)
    segments = max(segments_for_gap, segments_for_wavelength)

    def wire(low: float, high: float, count: int) -> StraightWire:
        return StraightWire((x, 0, low), (x, 0, high), radius, count, conductivity=conductivity, tag=tag)

    lower = [] if is_monopole else [wire(-arm, -gap_top, segments)]
    return _Radiator(lower, fed=wire(gap_top - pair.feed_gap, gap_top, 1), upper=wire(gap_top, arm, segments))


def _antenna(pair: Scenario, radiators: list[_Radiator], emfs: list[complex]) -> Antenna:
    """Return the antenna of these radiators, each fed with its EMF in volts. Monopoles stand on perfect ground."""
    wires = []
    for radiator in radiators:
        wires += [*radiator.lower, radiator.fed, radiator.upper]
    feeds = [Gap(wires.index(radiator.fed) + 1, 1) for radiator in radiators]
    return Antenna(
        frequency=pair.frequency * math.sqrt(pair.permittivity),
        wires=wires,
        sources=[Source(gap, emf) for gap, emf in zip(feeds, emfs, strict=True)],
        ground=Ground() if pair.kind == "monopole" else None,
        extended_kernel=True,
    )
