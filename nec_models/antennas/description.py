"""One plain description of any wire antenna: wires, sources, loads, lines, networks and ground, in SI units.

Wires are joined wherever their segment ends meet, as in NEC. Wires and segments count from 1. A value may be given
as text with a unit, such as "7.1 MHz", "33 ft", "#14", "copper" or "47 pF"; the attributes are always SI numbers.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from numbers import Integral, Number
from typing import Any, Literal

from nec_models import units
from nec_models.conventions import MAX_SEGMENTS, VACUUM_IMPEDANCE, Point
from nec_models.errors import CardPlace, NecError, shown
from nec_models.units import SPEED_OF_LIGHT

MAX_GAPS = 1000
_OPEN_CIRCUIT = 1e15  # ohms
_LARGEST = 1e30  # Of any value.
_OF_PHASORS = (units.voltage, units.current, units.admittance)


@dataclass(frozen=True)
class _Part:
    """Something that a deck's card may have made."""

    written: CardPlace | None = field(default=None, compare=False, repr=False, kw_only=True)

    def refusal(self, cause: str) -> NecError:
        return self.written.refusal(cause) if self.written else NecError(f"{type(self).__name__}: {cause}")

    def _read(self, **readers: Callable[[object], complex]) -> None:
        """Turn each of these fields into an SI number."""
        for name, reader in readers.items():
            object.__setattr__(self, name, _in_si(name, getattr(self, name), reader, self.refusal))


@dataclass(frozen=True, kw_only=True)
class Rlc(_Part):
    """A resistor, coil and capacitor in "series" or in "parallel"; a zero leaves that part out.

    The kind "fixed" is `resistance` + j·`reactance` at every frequency.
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
        if (self.inductance or self.capacitance) if self.kind == "fixed" else self.reactance:
            raise self.refusal("a reactance needs kind='fixed', which has no inductance or capacitance")

    def __call__(self, frequency: float) -> complex:
        """The impedance in ohms."""
        if self.kind == "fixed":
            return complex(self.resistance, self.reactance)
        jw = 2j * math.pi * frequency
        coil, capacitor = jw * self.inductance, jw * self.capacitance
        if self.kind == "series":
            return self.resistance + coil + (1 / capacitor if capacitor else 0)
        admittance = (1 / self.resistance if self.resistance else 0) + (1 / coil if coil else 0) + capacitor
        return 1 / admittance if abs(admittance) > 1 / _OPEN_CIRCUIT else complex(_OPEN_CIRCUIT)


@dataclass(frozen=True)
class StraightWire(_Part):
    """A wire of equal segments. `per_metre` holds impedances that lie in series along each metre of it."""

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
            object.__setattr__(self, name, self._point(name))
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

    def _point(self, name: str) -> Point:
        given = getattr(self, name)
        if isinstance(given, str) or not isinstance(given, Iterable) or len(lengths := list(given)) != 3:
            raise self.refusal(f"{name} must be x, y and z, such as (0, 0, '33 ft'), not {shown(given)}")
        x, y, z = (float(_in_si(name, each, units.length, self.refusal)) for each in lengths)
        return x, y, z

    @property
    def length(self) -> float:
        return math.dist(self.start, self.end)

    def point(self, segments: float) -> Point:
        """So many segments from the start."""
        if segments == self.segments:
            return self.end
        x, y, z = (a + (b - a) * segments / self.segments for a, b in zip(self.start, self.end, strict=True))
        return x, y, z


@dataclass(frozen=True)
class Gap:
    """Where a source, load, line or network is connected: `segments` segments of a wire, from `segment` on.

    Its length is part of the antenna, and stays fixed when the mesh is refined. Voltage and current count
    towards the wire's end.
    """

    wire: int
    segment: int
    segments: int = 1


@dataclass(frozen=True)
class Source(_Part):
    """A generator of `value` volts, or of so many amperes if it is `current_fed`. Peak values."""

    gap: Gap
    value: complex = 1.0
    current_fed: bool = False

    def __post_init__(self) -> None:
        self._read(value=units.current if self.current_fed else units.voltage)


@dataclass(frozen=True)
class Load(_Part):
    """An impedance in series with the wire. A source, line or network in the same gap sees it in series."""

    gap: Gap
    circuit: Rlc

    def __post_init__(self) -> None:
        if not isinstance(self.circuit, Rlc):
            raise self.refusal("give an Rlc, such as Rlc(kind='fixed', resistance=50, reactance=10)")


@dataclass(frozen=True)
class Line(_Part):
    """A lossless line that does not radiate. `length` is electrical, in metres; None spans the two gaps."""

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
    """A reciprocal two-port, by its short-circuit admittances in siemens."""

    first: Gap
    second: Gap
    y11: complex
    y12: complex
    y22: complex

    def __post_init__(self) -> None:
        self._read(y11=units.admittance, y12=units.admittance, y22=units.admittance)


GroundKind = Literal["perfect", "sommerfeld", "reflection", "mininec"]


@dataclass(frozen=True, init=False)
class Ground(_Part):
    """The half-space under z = 0, and how the currents above it are found.

    "perfect" is GN 1. A real ground is "sommerfeld" (GN 2), "reflection" (GN 0), or "mininec" (GN 3: currents
    as over perfect ground, the far field over the real one). Only "reflection" can have a screen of radials.
    Without a `kind` it is perfect, or "sommerfeld" if the soil's permittivity or conductivity is given.
    """

    kind: GroundKind
    permittivity: float
    conductivity: float
    joined: bool  # Whether wires that end on it are connected to it (GE 1).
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
        vars(self).update(  # As the class is frozen.
            kind=kind or ("sommerfeld" if has_soil else "perfect"),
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
        """Relative, at this wavelength in air."""
        return complex(self.permittivity, -self.conductivity * wavelength * VACUUM_IMPEDANCE / (2 * math.pi))


class _Symbols(dict[str, float]):
    def __missing__(self, name: str) -> float:
        if name.lower() == name:
            raise KeyError(f"the deck has no symbol {name}")
        return self[name.lower()]


@dataclass(frozen=True, kw_only=True)
class Antenna:
    """Any wire antenna at one frequency in hertz. Its ports are its sources, in their order.

    `extended_kernel` (EK) and `approximate_beyond` (KH, in wavelengths) count only for the solution as written.
    `symbols` are a deck's SY values, for a user's model; as in the deck, their names ignore case.
    A load in a source's gap is part of the antenna, unless it `has_generators`: it is then that source's own impedance.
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
        object.__setattr__(self, "symbols", _Symbols({name.lower(): value for name, value in self.symbols.items()}))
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
        return SPEED_OF_LIGHT / self.frequency

    @property
    def segments(self) -> int:
        return sum(wire.segments for wire in self.wires)

    @property
    def two_ports(self) -> tuple[Line | Network, ...]:
        return (*self.lines, *self.networks)

    @cached_property
    def gaps(self) -> tuple[Gap, ...]:
        """Each gap once, those of the sources first."""
        return tuple(dict.fromkeys(gap for _, gap in self._connections()))

    def generators(self) -> list[complex]:
        """Each source's own impedance in ohms. A load beside a line or network carries only a part of the source's
        current, so it is none."""
        networked = {gap for part in self.two_ports for gap in (part.first, part.second)}
        impedances = dict.fromkeys((source.gap for source in self.sources), 0j)
        for load in self.loads if self.has_generators else ():
            if load.gap in impedances and load.gap not in networked:
                impedances[load.gap] += load.circuit(self.frequency)
        return list(impedances.values())

    def with_wires(self, wires: Sequence[StraightWire], moved: Mapping[Gap, Gap], **changes: Any) -> "Antenna":
        """On other wires, where each of its gaps has `moved` to another."""
        return replace(
            self,
            wires=wires,
            sources=[replace(source, gap=moved[source.gap]) for source in self.sources],
            loads=[replace(load, gap=moved[load.gap]) for load in self.loads],
            lines=[replace(line, first=moved[line.first], second=moved[line.second]) for line in self.lines],
            networks=[replace(each, first=moved[each.first], second=moved[each.second]) for each in self.networks],
            **changes,
        )

    def centre(self, gap: Gap) -> Point:
        return self.wires[gap.wire - 1].point(gap.segment - 1 + gap.segments / 2)

    def line_length(self, line: Line) -> float:
        return math.dist(self.centre(line.first), self.centre(line.second)) if line.length is None else line.length

    def address(self, gap: Gap) -> tuple[int, int]:
        """NEC's tag and segment number. Wires with one tag count on from each other, and tag 0 counts them all."""
        tag = self.wires[gap.wire - 1].tag
        return tag, gap.segment + sum(wire.segments for wire in self.wires[: gap.wire - 1] if tag in (0, wire.tag))

    def wire_name(self, number: int) -> str:
        """As its owner knows it: by line and tag in a deck, and otherwise by its number."""
        wire = self.wires[number - 1]
        return f"tag {wire.tag} (line {wire.written.line})" if wire.written else f"wire {number}"

    def gap_name(self, gap: Gap) -> str:
        if self.wires[gap.wire - 1].written:
            return "tag {}, segment {}".format(*self.address(gap))
        return f"wire {gap.wire}, segment {gap.segment}"

    def _connections(self) -> list[tuple[_Part, Gap]]:
        single: list[Source | Load] = [*self.sources, *self.loads]
        ends = [(part, gap) for part in self.two_ports for gap in (part.first, part.second)]
        return [*((part, part.gap) for part in single), *ends]

    def _check_gaps(self) -> None:
        taken: dict[tuple[int, int], Gap] = {}
        for part, gap in self._connections():
            if not (isinstance(gap, Gap) and all(isinstance(value, Integral) for value in vars(gap).values())):
                raise part.refusal(f"give its place as Gap(wire, segment) with whole numbers, not {gap!r}")
            if not 1 <= gap.wire <= len(self.wires):
                raise part.refusal(f"there is no wire {gap.wire}; wires count from 1 to {len(self.wires)}")
            there = self.wires[gap.wire - 1].segments
            if not 1 <= gap.segment < gap.segment + gap.segments <= there + 1:
                raise part.refusal(f"{gap} is not on that wire, whose segments count from 1 to {there}")
            for segment in range(gap.segment, gap.segment + gap.segments):
                if taken.setdefault((gap.wire, segment), gap) != gap:
                    raise part.refusal(f"{gap} overlaps another gap")
        if len({source.gap for source in self.sources}) < len(self.sources):
            raise self.sources[-1].refusal("two sources share a segment")
        if max(len(self.gaps), len(self.two_ports)) > MAX_GAPS:
            raise NecError(
                f"sources, loads and networks are limited to {MAX_GAPS} segments; spread a load along a wire with LD 2"
            )


def _in_si(name: str, value: Any, reader: Callable[[object], complex], refusal: Callable[[str], NecError]) -> Any:
    """A finite number stays as it is. Anything else goes to the reader, which knows the units and what to advise."""
    is_number = isinstance(value, Number) and (reader in _OF_PHASORS or not isinstance(value, complex))
    if is_number and abs(value) < _LARGEST:
        return value
    try:
        number = reader(value)
    except ValueError as error:
        raise refusal(f"{name} = {shown(value)}: {error}") from None
    if _LARGEST <= abs(number) < math.inf:
        raise refusal(f"{name} = {shown(value)}: out of range; check its unit")
    return number
