"""One plain description of any wire antenna: wires, sources, loads, lines, networks and ground, in SI units.

Wires are joined wherever their segment ends meet, as in NEC. Wires and segments count from 1. A value may be given
as text with a unit, such as "7.1 MHz", "33 ft", "#14", "copper" or "47 pF"; the attributes are always SI numbers.
Voltages and currents are peak phasors, with the time factor exp(+jωt).
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from numbers import Integral, Number
from typing import Any, Literal

from nec_models import units
from nec_models.conventions import MAX_SEGMENTS, VACUUM_IMPEDANCE, Point
from nec_models.errors import CardPlace, NecError, quoted_value
from nec_models.units import SPEED_OF_LIGHT

MAX_GAPS = 1000  # The most gaps in one antenna, and the most lines and networks.
_OPEN_CIRCUIT = 1e15  # ohms. It stands for the infinite impedance of a lossless parallel resonance.
_LARGEST_VALUE = 1e30  # In any SI unit. A value that reaches this is refused.
_PHASOR_READERS = (units.voltage, units.current, units.admittance)  # Only their quantities may be complex.

GroundKind = Literal["perfect", "sommerfeld", "reflection", "mininec"]


@dataclass(frozen=True)
class _Part:
    """A part of an antenna. If a deck's card made it, `written` is the place of that card."""

    written: CardPlace | None = field(default=None, compare=False, repr=False, kw_only=True)

    def refusal(self, cause: str) -> NecError:
        """Return the error that refuses this part for `cause`. It names the part's card, or else its class."""
        return self.written.refusal(cause) if self.written else NecError(f"{type(self).__name__}: {cause}")

    def _read(self, **readers: Callable[[object], complex]) -> None:
        """Turn each named field into an SI number, with the reader from `units` that is given for it."""
        for name, reader in readers.items():
            object.__setattr__(self, name, _in_si(name, getattr(self, name), reader, self.refusal))


@dataclass(frozen=True, kw_only=True)
class Rlc(_Part):
    """A lumped circuit of a resistor, a coil and a capacitor, or a fixed impedance.

    Call it with a frequency in hertz for its impedance in ohms. Each value is an SI number, or text with a unit.

    Parameters
    ----------
    kind
        "series" (the default) or "parallel" connects the three parts so, and a zero leaves that part out.
        "fixed" is `resistance` + j `reactance` at every frequency.
    resistance
        In ohms; 0 by default.
    inductance
        In henries; 0 by default. The kind "fixed" has none.
    capacitance
        In farads; 0 by default. The kind "fixed" has none.
    reactance
        In ohms; 0 by default. Only the kind "fixed" has one.
    written
        The place of the deck's card that made the circuit, for messages; None by default.

    Raises
    ------
    NecError
        If a value cannot be read, or does not belong to the kind.

    Examples
    --------
    >>> from darkspot import Rlc
    >>> coil = Rlc(resistance=1, inductance="6 uH")
    >>> print(f"{coil(7.1e6):.1f}")
    1.0+267.7j
    >>> Rlc(kind="fixed", resistance=50, reactance=10)(7.1e6)
    (50+10j)
    """

    kind: Literal["series", "parallel", "fixed"] = "series"
    resistance: float = 0.0
    inductance: float = 0.0
    capacitance: float = 0.0
    reactance: float = 0.0

    def __post_init__(self) -> None:
        self._read(resistance=units.resistance, reactance=units.resistance)
        self._read(inductance=units.inductance, capacitance=units.capacitance)
        if self.kind not in ("series", "parallel", "fixed"):
            raise self.refusal(f"kind must be 'series', 'parallel' or 'fixed', not {self.kind!r}")
        foreign_values = (self.inductance, self.capacitance) if self.kind == "fixed" else (self.reactance,)
        if any(foreign_values):
            raise self.refusal("a reactance needs kind='fixed', which has no inductance or capacitance")

    def __call__(self, frequency: float) -> complex:
        """Return the circuit's impedance in ohms at `frequency`, in hertz."""
        if self.kind == "fixed":
            return complex(self.resistance, self.reactance)
        jw = 2j * math.pi * frequency
        coil_impedance = jw * self.inductance
        capacitor_admittance = jw * self.capacitance
        if self.kind == "series":
            return self.resistance + coil_impedance + _reciprocal(capacitor_admittance)
        admittance = _reciprocal(self.resistance) + _reciprocal(coil_impedance) + capacitor_admittance
        return 1 / admittance if abs(admittance) > 1 / _OPEN_CIRCUIT else complex(_OPEN_CIRCUIT)


@dataclass(frozen=True)
class StraightWire(_Part):
    """A straight wire of equal segments, as a GW card makes it.

    Each value is an SI number, or text with a unit.

    Parameters
    ----------
    start, end
        The x, y and z of the two ends, in metres.
    radius
        In metres, or a wire gauge such as "#14".
    segments
        The number of segments, 1 or more.
    conductivity
        In siemens per metre, or a metal such as "copper". The default, infinity, is a perfect conductor.
    per_metre
        `Rlc` circuits whose impedances lie in series along each metre of the wire; none by default.
    tag
        NEC's tag number; 0 by default.
    written
        The place of the deck's card that made the wire, for messages; None by default.

    Raises
    ------
    NecError
        If a value cannot be read, or the wire has no length, radius, conductivity or segment.

    Examples
    --------
    >>> from darkspot import StraightWire
    >>> mast = StraightWire((0, 0, 0), (0, 0, "26 ft"), radius="5 mm", segments=16, conductivity="aluminium")
    >>> print(f"{mast.length:.3f} m long, {mast.radius:.3f} m in radius")
    7.925 m long, 0.005 m in radius
    """

    start: Point
    end: Point
    radius: float
    segments: int
    _: KW_ONLY
    conductivity: float = math.inf
    per_metre: tuple[Rlc, ...] = ()
    tag: int = 0

    def __post_init__(self) -> None:
        for name in ("start", "end"):
            object.__setattr__(self, name, self._read_point(name))
        object.__setattr__(self, "per_metre", tuple(self.per_metre))
        self._read(radius=units.wire_radius)
        if self.conductivity != math.inf:
            self._read(conductivity=units.conductivity)
        if not (isinstance(self.segments, Integral) and self.segments >= 1):
            raise self.refusal(f"a wire needs at least one segment, and a whole number of them, not {self.segments}")
        if not (self.radius > 0 and self.conductivity > 0):
            raise self.refusal("the radius and the conductivity must be positive")
        if not self.length > 1e-9 * max(map(abs, self.start + self.end)) + 1e-30:
            raise self.refusal("the wire has no length")

    def _read_point(self, name: str) -> Point:
        """Return the end called `name` as three numbers of metres."""
        given = getattr(self, name)
        is_list = isinstance(given, Iterable) and not isinstance(given, str)
        coordinates = list(given) if is_list else []
        if len(coordinates) != 3:
            raise self.refusal(f"{name} must be x, y and z, such as (0, 0, '33 ft'), not {quoted_value(given)}")
        x, y, z = (float(_in_si(name, coordinate, units.length, self.refusal)) for coordinate in coordinates)
        return x, y, z

    @property
    def length(self) -> float:
        """The distance between the wire's ends, in metres."""
        return math.dist(self.start, self.end)

    def point(self, segments: float) -> Point:
        """Return the point that lies so many `segments` from the wire's start, in metres."""
        if segments == self.segments:
            return self.end
        x, y, z = (a + (b - a) * segments / self.segments for a, b in zip(self.start, self.end, strict=True))
        return x, y, z


@dataclass(frozen=True)
class Gap:
    """The place on a wire where a source, load, line or network is connected.

    The gap's length is part of the antenna, and stays fixed when the mesh is refined. Voltage and current count
    towards the wire's end.

    Parameters
    ----------
    wire
        The wire's number among the antenna's wires, from 1. This is not NEC's tag.
    segment
        The number of the gap's first segment on that wire, from 1.
    segments
        How many segments the gap spans; 1 by default.

    Examples
    --------
    The centre of a first wire that has 11 segments:

    >>> from darkspot import Gap
    >>> Gap(wire=1, segment=6)
    Gap(wire=1, segment=6, segments=1)
    """

    wire: int
    segment: int
    segments: int = 1


@dataclass(frozen=True)
class Source(_Part):
    """A voltage or current generator in a gap.

    Parameters
    ----------
    gap
        Where the source is connected.
    value
        The peak phasor in volts, or in amperes if `current_fed`, as a number or as text with a unit; 1 by default.
    current_fed
        Whether the source sets the current instead of the voltage; False by default.
    written
        The place of the deck's card that made the source, for messages; None by default.

    Raises
    ------
    NecError
        If the value cannot be read.

    Examples
    --------
    >>> from darkspot import Gap, Source
    >>> source = Source(Gap(wire=1, segment=6), "500 mA", current_fed=True)
    >>> print(f"{abs(source.value):.1f} A")
    0.5 A
    """

    gap: Gap
    value: complex = 1.0
    current_fed: bool = False

    def __post_init__(self) -> None:
        self._read(value=units.current if self.current_fed else units.voltage)


@dataclass(frozen=True)
class Load(_Part):
    """A lumped impedance in series with the wire.

    A source, line or network in the same gap sees the load in series.

    Parameters
    ----------
    gap
        Where the load is connected.
    circuit
        The `Rlc` that gives its impedance.
    written
        The place of the deck's card that made the load, for messages; None by default.

    Raises
    ------
    NecError
        If the circuit is no `Rlc`.

    Examples
    --------
    >>> from darkspot import Gap, Load, Rlc
    >>> load = Load(Gap(wire=1, segment=8), Rlc(kind="fixed", resistance=50, reactance=10))
    >>> load.circuit(14e6)
    (50+10j)
    """

    gap: Gap
    circuit: Rlc

    def __post_init__(self) -> None:
        if not isinstance(self.circuit, Rlc):
            raise self.refusal("give an Rlc, such as Rlc(kind='fixed', resistance=50, reactance=10)")


@dataclass(frozen=True)
class Line(_Part):
    """A lossless transmission line between two gaps, as a TL card makes it. It does not radiate.

    Each value is an SI number, or text with a unit.

    Parameters
    ----------
    first, second
        The gaps at the line's two ends.
    impedance
        The characteristic impedance in ohms, above zero.
    length
        The electrical length in metres. The default, None, is the distance between the two gaps' centres.
    crossed
        Whether the conductors are swapped between the ends, which reverses the phase; False by default.
    first_shunt, second_shunt
        An admittance across each end, in siemens; 0 by default.
    written
        The place of the deck's card that made the line, for messages; None by default.

    Raises
    ------
    NecError
        If a value cannot be read, or the impedance is not above zero.

    Examples
    --------
    >>> from darkspot import Gap, Line
    >>> line = Line(Gap(1, 6), Gap(2, 6), impedance=300, length="10 ft", crossed=True)
    >>> print(f"{line.length:.3f} m")
    3.048 m
    """

    first: Gap
    second: Gap
    impedance: float
    length: float | None = None
    _: KW_ONLY
    crossed: bool = False
    first_shunt: complex = 0j  # siemens
    second_shunt: complex = 0j

    def __post_init__(self) -> None:
        self._read(impedance=units.resistance, first_shunt=units.admittance, second_shunt=units.admittance)
        if self.length is not None:
            self._read(length=units.length)
        if not self.impedance > 0:
            raise self.refusal("a line needs a characteristic impedance above zero")


@dataclass(frozen=True)
class Network(_Part):
    """A reciprocal two-port between two gaps, as an NT card makes it.

    Parameters
    ----------
    first, second
        The gaps at port 1 and port 2.
    y11, y12, y22
        The short-circuit admittances in siemens, as numbers or as text with a unit. Y21 equals Y12.
    written
        The place of the deck's card that made the network, for messages; None by default.

    Raises
    ------
    NecError
        If an admittance cannot be read.

    Examples
    --------
    A resistor of 50 Ω in series between two gaps:

    >>> from darkspot import Gap, Network
    >>> resistor = Network(Gap(1, 6), Gap(2, 6), y11=0.02, y12=-0.02, y22=0.02)
    >>> print(f"{-1 / resistor.y12:.0f} ohms")
    50 ohms
    """

    first: Gap
    second: Gap
    y11: complex
    y12: complex
    y22: complex

    def __post_init__(self) -> None:
        self._read(y11=units.admittance, y12=units.admittance, y22=units.admittance)


@dataclass(frozen=True, init=False)
class Ground(_Part):
    """The half-space under z = 0, and the method by which the currents above it are found.

    Each value is an SI number, or text with a unit.

    Parameters
    ----------
    kind
        "perfect" is GN 1. A real ground is "sommerfeld" (GN 2), "reflection" (GN 0), or "mininec" (GN 3: currents
        as over perfect ground, the far field over the real one). By default the ground is perfect, or "sommerfeld"
        if the soil's permittivity or conductivity is given.
    permittivity
        The soil's relative permittivity, 1 or more; 13 by default.
    conductivity
        The soil's conductivity in siemens per metre; 0.005 by default.
    written
        The place of the deck's card that made the ground, for messages; None by default.
    joined
        Whether wires that end on the ground are connected to it (GE 1); True by default.
    radials
        The number of wires in a screen of radials; 0 by default. Only "reflection" can have a screen.
    radial_length, radial_radius
        The length and the wire radius of each radial, in metres; 0 by default. A screen needs both.

    Raises
    ------
    NecError
        If a value cannot be read or is out of range, or a screen lacks its kind of ground or its sizes.

    Examples
    --------
    >>> from darkspot import Ground
    >>> Ground().kind
    'perfect'
    >>> soil = Ground("sommerfeld", 13, 0.005)
    >>> print(f"{soil.complex_permittivity(wavelength=40):.1f}")
    13.0-12.0j
    """

    kind: GroundKind
    permittivity: float
    conductivity: float
    joined: bool
    radials: int
    radial_length: float
    radial_radius: float

    def __init__(
        self,
        kind: GroundKind | None = None,
        permittivity: float | str | None = None,
        conductivity: float | str | None = None,
        *,
        written: CardPlace | None = None,
        joined: bool = True,
        radials: int = 0,
        radial_length: float | str = 0.0,
        radial_radius: float | str = 0.0,
    ) -> None:
        has_soil = permittivity is not None or conductivity is not None
        default_kind = "sommerfeld" if has_soil else "perfect"
        vars(self).update(  # The class is frozen, so its fields cannot be assigned.
            kind=kind or default_kind,
            permittivity=13.0 if permittivity is None else permittivity,
            conductivity=0.005 if conductivity is None else conductivity,
            written=written,
            joined=joined,
            radials=radials,
            radial_length=radial_length,
            radial_radius=radial_radius,
        )
        self._read(permittivity=units.plain, conductivity=units.medium)
        self._read(radials=units.plain, radial_length=units.length, radial_radius=units.wire_radius)
        if self.kind not in ("perfect", "sommerfeld", "reflection", "mininec"):
            raise self.refusal(f"kind must be 'perfect', 'sommerfeld', 'reflection' or 'mininec', not {self.kind!r}")
        if not (1 <= self.permittivity <= 1e6 and 0 <= self.conductivity <= 1e12):
            raise self.refusal("a real ground needs a permittivity of 1 or more and a conductivity, as in 13 0.005")
        if self.radials and not (self.kind == "reflection" and min(self.radial_length, self.radial_radius) > 0):
            raise self.refusal("a screen of radials needs the reflection ground (GN 0), a length and a wire radius")

    @property
    def is_lossy(self) -> bool:
        """Whether the currents feel a real ground."""
        return self.kind in ("sommerfeld", "reflection")

    def complex_permittivity(self, wavelength: float) -> complex:
        """Return the soil's relative permittivity, εr − jσ/ωε0, at this `wavelength` in air, in metres."""
        return complex(self.permittivity, -self.conductivity * wavelength * VACUUM_IMPEDANCE / (2 * math.pi))


class _CaselessSymbols(dict[str, float]):
    """A deck's SY values. They are stored under lower-case names, and found in any case."""

    def __missing__(self, name: str) -> float:
        if name.lower() == name:
            raise KeyError(f"the deck has no symbol {name}")
        return self[name.lower()]


@dataclass(frozen=True, kw_only=True)
class Antenna:
    """Any wire antenna at one frequency. Its ports are its sources, in their order.

    Parameters
    ----------
    frequency
        In hertz, or as text with a unit.
    wires
        One `StraightWire` or more, with at most 5,000 segments in all. They join wherever segments' ends meet.
    sources
        One `Source` or more, each in a gap of its own. At least one must have a value other than zero.
    loads
        Each `Load`; none by default.
    lines
        Each `Line`; none by default.
    networks
        Each `Network`; none by default.
    ground
        The `Ground` under z = 0. The default, None, is free space.
    extended_kernel
        Whether NEC-2 uses its extended thin-wire kernel (EK); False by default. It counts only for the solution as
        written.
    approximate_beyond
        The distance in wavelengths beyond which NEC-2 approximates the coupling of segments (KH); 1 by default. It
        counts only for the solution as written.
    symbols
        A deck's SY values by name, for a user's model; none by default. As in the deck, the names ignore case.
    has_generators
        Whether a load in a source's gap is that source's own impedance. By default it is part of the antenna.

    Raises
    ------
    NecError
        If a part is missing or of the wrong class, a gap is not on its wire or overlaps another, nothing is driven,
        or there are too many segments or gaps.

    Examples
    --------
    A half-wave dipole. An infinitely thin one has 73 + j42 Ω, and a real wire has a little more.

    >>> from darkspot import Antenna, Gap, Source, StraightWire, compare
    >>> wire = StraightWire((0, 0, -0.25), (0, 0, 0.25), radius="0.01 mm", segments=21)
    >>> dipole = Antenna(frequency="299.8 MHz", wires=[wire], sources=[Source(Gap(wire=1, segment=11))])
    >>> print(f"{dipole.wavelength:.2f} m, {dipole.segments} segments")
    1.00 m, 21 segments
    >>> print(f"{compare(dipole).ports[0].impedance:.0f}")
    78+45j
    """

    frequency: float
    wires: Sequence[StraightWire]
    sources: Sequence[Source]
    loads: Sequence[Load] = ()
    lines: Sequence[Line] = ()
    networks: Sequence[Network] = ()
    ground: Ground | None = None
    extended_kernel: bool = False
    approximate_beyond: float = 1.0
    symbols: Mapping[str, float] = field(default_factory=dict, compare=False)
    has_generators: bool = False

    def __post_init__(self) -> None:
        kinds = {"wires": StraightWire, "sources": Source, "loads": Load, "lines": Line, "networks": Network}
        for name, kind in kinds.items():
            parts = getattr(self, name)
            if not (isinstance(parts, Sequence) and all(isinstance(part, kind) for part in parts)):
                raise NecError(f"{name} must be a list of {kind.__name__}")
            object.__setattr__(self, name, tuple(parts))
        object.__setattr__(
            self, "symbols", _CaselessSymbols({name.lower(): value for name, value in self.symbols.items()})
        )
        object.__setattr__(self, "frequency", _in_si("frequency", self.frequency, units.frequency, NecError))
        if not 1e-6 < self.frequency < 1e18:
            raise NecError(f"frequency must be a positive number of hertz, not {self.frequency!r}")
        if not isinstance(self.ground, Ground | None):
            raise NecError("ground must be None or a Ground, such as Ground('sommerfeld', 13, 0.005)")
        if not (self.wires and self.sources):
            raise NecError("an antenna needs at least one wire and one source")
        if self.segments > MAX_SEGMENTS:
            raise NecError(f"{self.segments} segments exceed the limit of {MAX_SEGMENTS}")
        if not any(source.value for source in self.sources):
            raise self.sources[0].refusal("nothing is driven; give a source a voltage or a current")
        self._check_gaps()

    @property
    def wavelength(self) -> float:
        """The wavelength in free space, in metres."""
        return SPEED_OF_LIGHT / self.frequency

    @property
    def segments(self) -> int:
        """The number of segments on all wires."""
        return sum(wire.segments for wire in self.wires)

    @property
    def two_ports(self) -> tuple[Line | Network, ...]:
        """The lines, followed by the networks."""
        return (*self.lines, *self.networks)

    @cached_property
    def gaps(self) -> tuple[Gap, ...]:
        """Every gap that holds something, each once, with those of the sources first."""
        return tuple(dict.fromkeys(gap for _, gap in self._connections()))

    def generators(self) -> list[complex]:
        """Return each source's own impedance in ohms, which is zero unless the antenna `has_generators`.

        A load beside a line or network carries only a part of the source's current, so it does not count.
        """
        networked = {gap for part in self.two_ports for gap in (part.first, part.second)}
        impedances = dict.fromkeys((source.gap for source in self.sources), 0j)
        if self.has_generators:
            for load in self.loads:
                if load.gap in impedances and load.gap not in networked:
                    impedances[load.gap] += load.circuit(self.frequency)
        return list(impedances.values())

    def with_wires(self, wires: Sequence[StraightWire], moved: Mapping[Gap, Gap], **changes: Any) -> "Antenna":
        """Return this antenna on other `wires`. `moved` gives each gap's new place, and `changes` other fields."""
        return replace(
            self,
            wires=wires,
            sources=[replace(source, gap=moved[source.gap]) for source in self.sources],
            loads=[replace(load, gap=moved[load.gap]) for load in self.loads],
            lines=[replace(line, first=moved[line.first], second=moved[line.second]) for line in self.lines],
            networks=[
                replace(network, first=moved[network.first], second=moved[network.second]) for network in self.networks
            ],
            **changes,
        )

    def centre(self, gap: Gap) -> Point:
        """Return the centre of a gap, in metres."""
        return self.wires[gap.wire - 1].point(gap.segment - 1 + gap.segments / 2)

    def line_length(self, line: Line) -> float:
        """Return a line's electrical length in metres: its own, or else the distance between its gaps."""
        return math.dist(self.centre(line.first), self.centre(line.second)) if line.length is None else line.length

    def address(self, gap: Gap) -> tuple[int, int]:
        """Return NEC's tag and segment number for a gap.

        Wires with one tag count on from each other, and tag 0 counts them all.
        """
        tag = self.wires[gap.wire - 1].tag
        earlier_wires = self.wires[: gap.wire - 1]
        return tag, gap.segment + sum(wire.segments for wire in earlier_wires if tag in (0, wire.tag))

    def wire_name(self, number: int) -> str:
        """Return a wire's name as its owner knows it: by tag and line in a deck, and otherwise by its number."""
        wire = self.wires[number - 1]
        return f"tag {wire.tag} (line {wire.written.line})" if wire.written else f"wire {number}"

    def gap_name(self, gap: Gap) -> str:
        """Return a gap's name as its owner knows it: by tag and segment in a deck, or else by wire and segment."""
        if self.wires[gap.wire - 1].written:
            return "tag {}, segment {}".format(*self.address(gap))
        return f"wire {gap.wire}, segment {gap.segment}"

    def _connections(self) -> list[tuple[_Part, Gap]]:
        """Return each source, load and end of a two-port with its gap, in that order."""
        one_ports: list[Source | Load] = [*self.sources, *self.loads]
        ends = [(part, gap) for part in self.two_ports for gap in (part.first, part.second)]
        return [*((part, part.gap) for part in one_ports), *ends]

    def _check_gaps(self) -> None:
        """Raise `NecError` unless the gaps lie on their wires, do not overlap, and are few enough."""
        gap_at_segment: dict[tuple[int, int], Gap] = {}
        for part, gap in self._connections():
            if not (isinstance(gap, Gap) and all(isinstance(value, Integral) for value in vars(gap).values())):
                raise part.refusal(f"give its place as Gap(wire, segment) with whole numbers, not {gap!r}")
            if not 1 <= gap.wire <= len(self.wires):
                raise part.refusal(f"there is no wire {gap.wire}; wires count from 1 to {len(self.wires)}")
            wire_segments = self.wires[gap.wire - 1].segments
            if not 1 <= gap.segment < gap.segment + gap.segments <= wire_segments + 1:
                raise part.refusal(f"{gap} is not on that wire, whose segments count from 1 to {wire_segments}")
            for segment in range(gap.segment, gap.segment + gap.segments):
                if gap_at_segment.setdefault((gap.wire, segment), gap) != gap:
                    raise part.refusal(f"{gap} overlaps another gap")
        if len({source.gap for source in self.sources}) < len(self.sources):
            raise self.sources[-1].refusal("two sources share a segment")
        if max(len(self.gaps), len(self.two_ports)) > MAX_GAPS:
            raise NecError(
                f"sources, loads and networks are limited to {MAX_GAPS} segments; spread a load along a wire with LD 2"
            )


def _reciprocal(value: complex) -> complex:
    """Return 1/`value`, or 0 for the zero that leaves a part out of a circuit."""
    return 1 / value if value else 0


def _in_si(name: str, value: Any, reader: Callable[[object], complex], refusal: Callable[[str], NecError]) -> Any:
    """Return the `value` of the field `name` as an SI number, or raise the error that `refusal` makes.

    A number under `_LARGEST_VALUE` in size stays as it is. Anything else goes to the `reader`, which knows the units
    and what to advise.
    """
    is_number = isinstance(value, Number) and (reader in _PHASOR_READERS or not isinstance(value, complex))
    if is_number and abs(value) < _LARGEST_VALUE:
        return value
    try:
        number = reader(value)
    except ValueError as error:
        raise refusal(f"{name} = {quoted_value(value)}: {error}") from None
    if _LARGEST_VALUE <= abs(number) < math.inf:
        raise refusal(f"{name} = {quoted_value(value)}: out of range; check its unit")
    return number
