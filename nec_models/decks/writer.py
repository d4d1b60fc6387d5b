"""From an antenna to a standard NEC-2 deck.

Write an antenna as a deck within NEC-2's 80 columns.

A deck in the cards that every NEC-2 knows: voltages for 4nec2's current sources, and a cliff for its GN 3.
"""

import math
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

from nec_models.antennas.circuit import Operation
from nec_models.antennas.description import Antenna, Gap, Ground, Rlc, StraightWire
from nec_models.decks.comments import GENERATORS, MININEC_GROUND
from nec_models.decks.program import CIRCULAR_CLIFF, SURFACE_WAVE, FieldRequest, PatternRequest, Request, SecondGround
from nec_models.decks.reader import GROUND_KINDS

COLUMNS = 80  # NEC-2 cuts a longer line without a word.
MOST_SOURCES = 30  # And it stops at more EX cards than this.
NO_VOLTAGE = 1e-15  # NEC reads 0 V as 1 V, so a deck can say "no voltage" only with a tiny one.

_Card = tuple[str, Sequence[int], Sequence[float]]  # Its name, its whole numbers and its real ones.


def write_antenna(
    antenna: Antenna,
    comments: Iterable[str] = (),
    *,
    frequencies: Sequence[float] = (),
    requests: Sequence[Request] = (),
    second_ground: SecondGround | None = None,
) -> str:
    """The deck's text. Comments say which segments form one gap, so that it reads back whole.

    `frequencies`, in hertz, replace the antenna's own. Lines and networks need gaps of one segment. Current sources
    and the MININEC ground get 4nec2's cards, which NEC-2 does not know: see `standard`.

    Sweep folders hold a hash of the text that the antenna alone gives, so that text must never change.
    """
    bands = _bands(frequencies or [antenna.frequency])
    marks = [_gap_mark(antenna, gap) for gap in antenna.gaps if gap.segments > 1]
    if antenna.has_generators:
        marks.append(GENERATORS)
    lines = [f"CM {line}" for comment in (*comments, *marks) for line in _comment_lines(comment)] + ["CE"]
    # Every wire gets the same number of digits, so that ends which meet are rounded alike.
    lines += _fitted([("GW", (wire.tag, wire.segments), _wire_fields(wire)) for wire in antenna.wires])
    controls = [
        *_settings(antenna),
        *_cliff(second_ground),  # Before FR, since NEC passes over an XQ card that follows GD.
        bands[0],
        *_wire_loads(antenna),
        *_lumped_loads(antenna),
        *_two_ports(antenna),
        *_sources(antenna),
        *_runs(bands, requests),
    ]
    return "\n".join([*lines, *(line for card in controls for line in _fitted([card])), "EN", ""])


def load_fields(circuit: Rlc) -> tuple[int, tuple[float, float, float]]:
    """The kind of LD card for a lumped load, and its three values."""
    if circuit.kind == "fixed":
        return 4, (circuit.resistance, circuit.reactance, 0.0)
    return int(circuit.kind == "parallel"), (circuit.resistance, circuit.inductance, circuit.capacitance)


def _fitted(cards: Sequence[_Card]) -> list[str]:
    """With as many digits, up to ten, as let all these cards fit."""
    for digits in range(10, 1, -1):
        lines = [" ".join([name, *map(str, whole), *(_number(x, digits) for x in real)]) for name, whole, real in cards]
        if max(map(len, lines)) <= COLUMNS:
            break
    return lines


def _number(value: float, digits: int) -> str:
    usual = f"{value + 0:.{digits}g}".replace("e-0", "e-").replace("e+0", "e").replace("e+", "e")
    return usual if digits == 10 or not usual.startswith(("0.", "-0.")) else usual.replace("0.", ".", 1)


def _comment_lines(comment: str) -> Iterator[str]:
    """A column is a byte, and a letter outside ASCII takes up to four.

    No line is broken before the word "darkspot", since a comment that starts with it is read as a key.
    """
    for line in comment.splitlines():
        if len(line.encode()) <= COLUMNS - 3:
            yield line
        else:
            width = (COLUMNS - 3) // (1 if line.isascii() else 4)
            for part in textwrap.wrap(line.replace(" darkspot", "\N{NO-BREAK SPACE}darkspot"), width):
                yield part.replace("\N{NO-BREAK SPACE}darkspot", " darkspot")


def _gap_mark(antenna: Antenna, gap: Gap) -> str:
    tag, first = antenna.address(gap)
    return f"darkspot gap = tag {tag}, segments {first} to {first + gap.segments - 1}"


def _wire_fields(wire: StraightWire) -> list[float]:
    """Without the dust that rounding leaves in place of a zero."""
    return [value if abs(value) > 1e-9 * wire.length else 0 for value in wire.start + wire.end] + [wire.radius]


def _settings(antenna: Antenna) -> Iterator[_Card]:
    yield "GE", (int(bool(antenna.ground and antenna.ground.joined)),), ()
    if antenna.ground:
        yield _ground(antenna.ground)
    if antenna.extended_kernel:
        yield "EK", (0,), ()
    if antenna.approximate_beyond != 1:
        yield "KH", (0, 0, 0, 0), (antenna.approximate_beyond,)


def _bands(frequencies: Sequence[float]) -> list[_Card]:
    """One FR card if the steps are equal or in one ratio, and otherwise one for each frequency."""
    megahertz = [frequency / 1e6 for frequency in frequencies]
    first, last, count = megahertz[0], megahertz[-1], len(megahertz)
    if count > 1:
        step, ratio = (last - first) / (count - 1), (last / first) ** (1 / (count - 1))
        if all(math.isclose(after, before + step, rel_tol=1e-11) for before, after in pairwise(megahertz)):
            return [("FR", (0, count, 0, 0), (first, step))]
        if all(math.isclose(after, before * ratio, rel_tol=1e-11) for before, after in pairwise(megahertz)):
            return [("FR", (1, count, 0, 0), (first, ratio))]
    return [("FR", (0, 1, 0, 0), (each, 0)) for each in megahertz]


def _runs(bands: list[_Card], requests: Sequence[Request]) -> list[_Card]:
    """The cards that make NEC answer every request at every frequency. The first FR card is already written.

    NEC sweeps a band for one request, and answers any further one at the last frequency alone. In a band it only
    stores a request for a near field, until an XQ card.
    """
    execute: _Card = ("XQ", (), ())
    cards: list[_Card] = []
    for band in bands:
        _, (_, count, _, _), _ = band
        if count == 1 or not requests:
            cards += [band, execute, *map(_request, requests)]
            continue
        for request in requests:
            cards += [band, _request(request)]
            if isinstance(request, FieldRequest):
                cards.append(execute)
    return cards[1:]


def _request(request: Request) -> _Card:
    if isinstance(request, FieldRequest):
        name, axes = "NE" if request.field == "electric" else "NH", request.axes
        whole = [int(request.is_spherical), *(axis.points for axis in axes)]
        return name, whole, [*(axis.first for axis in axes), *(axis.step for axis in axes)]
    theta, phi = request.theta, request.phi
    values = [theta.first, phi.first, theta.step, phi.step]
    if request.distance or request.normalisation:
        values += [request.distance, request.normalisation]
    return "RP", (request.mode, theta.points, phi.points, request.options), values


def _cliff(ground: SecondGround | None) -> Iterator[_Card]:
    if ground:
        yield "GD", (0, 0, 0, 0), (ground.permittivity, ground.conductivity, ground.distance, ground.depth)


def _ground(ground: Ground) -> _Card:
    number = next(number for number, kind in GROUND_KINDS.items() if kind == ground.kind)
    if ground.kind == "perfect":
        return "GN", (number,), ()
    screen = (ground.radial_length, ground.radial_radius) if ground.radials else ()
    return "GN", (number, ground.radials, 0, 0), (ground.permittivity, ground.conductivity, *screen)


def _wire_loads(antenna: Antenna) -> Iterator[_Card]:
    """One card for each load and each stretch of segments that has it, numbered over the whole deck."""
    loaded: dict[tuple[int, tuple[float, ...]], list[int]] = defaultdict(list)
    first = 1
    for wire in antenna.wires:
        loads = [_per_metre_fields(circuit, wire, antenna.frequency) for circuit in wire.per_metre]
        if math.isfinite(wire.conductivity):
            loads.insert(0, (5, (wire.conductivity,)))
        for load in loads:
            loaded[load] += range(first, first + wire.segments)
        first += wire.segments
    for (kind, values), segments in loaded.items():
        for _, stretch in groupby(enumerate(segments), key=lambda counted: counted[1] - counted[0]):
            numbers = [segment for _, segment in stretch]
            span = (0, 0) if len(numbers) == antenna.segments else (numbers[0], numbers[-1])
            yield "LD", (kind, 0, *span), values


def _per_metre_fields(circuit: Rlc, wire: StraightWire, frequency: float) -> tuple[int, tuple[float, ...]]:
    """NEC multiplies all three values by the segment's length, the capacitance too."""
    if circuit.kind == "fixed":
        return 2, (circuit.resistance, circuit.reactance / (2 * math.pi * frequency), 0.0)
    capacitance = circuit.capacitance * (wire.segments / wire.length) ** 2
    return 2 + (circuit.kind == "parallel"), (circuit.resistance, circuit.inductance, capacitance)


def _lumped_loads(antenna: Antenna) -> Iterator[_Card]:
    """Each segment of a gap takes an equal share of the impedance."""
    for load in antenna.loads:
        tag, first = antenna.address(load.gap)
        kind, (resistance, second, capacitance) = load_fields(load.circuit)
        pieces = load.gap.segments
        yield "LD", (kind, tag, first, first + pieces - 1), (resistance / pieces, second / pieces, capacitance * pieces)


def _two_ports(antenna: Antenna) -> Iterator[_Card]:
    for line in antenna.lines:
        impedance = -line.impedance if line.crossed else line.impedance
        # On a card, a length of 0 would span the two segments.
        length = 0 if line.length is None else line.length or 1e-9 * antenna.wavelength
        ends = (*antenna.address(line.first), *antenna.address(line.second))
        yield "TL", ends, (impedance, length, *_parts(line.first_shunt, line.second_shunt))
    for network in antenna.networks:
        ends = (*antenna.address(network.first), *antenna.address(network.second))
        yield "NT", ends, _parts(network.y11, network.y12, network.y22)


def _sources(antenna: Antenna) -> Iterator[_Card]:
    for source in antenna.sources:
        tag, first = antenna.address(source.gap)
        pieces = source.gap.segments
        each = source.value if source.current_fed else (source.value or NO_VOLTAGE) / pieces
        for segment in range(first, first + pieces):
            yield "EX", (6 if source.current_fed else 0, tag, segment, 0), _parts(each)


def _parts(*values: complex) -> list[float]:
    return [part for value in values for part in (value.real, value.imag)]


SPLIT_FEED = (
    "a feed that is cut into several sources in series has the impedance of their total voltage over their mean "
    "current, which is not the sum of their impedances"
)


@dataclass(frozen=True)
class OutputCards:
    """What NEC is to print. Without `frequencies`, in hertz, it is for the antenna's own."""

    frequencies: tuple[float, ...] = ()
    requests: tuple[Request, ...] = ()
    second_ground: SecondGround | None = None


def voltage_fed(antenna: Antenna, operation: Operation) -> Antenna:
    """Each current source becomes the voltage that it has in this operation, so only at that frequency."""
    sources = [
        replace(source, value=emf, current_fed=False) if source.current_fed else source
        for source, emf in zip(antenna.sources, operation.emfs.tolist(), strict=True)
    ]
    return replace(antenna, sources=sources)


def write_standard(antenna: Antenna, comments: list[str], output: OutputCards) -> str:
    """The text for an antenna that is `voltage_fed`.

    NEC-2 finds the currents over the first ground alone. So a perfect one that ends at a circular cliff of no radius
    and no depth, with the soil beyond it, is the MININEC ground.
    """
    ground, second_ground = antenna.ground, output.second_ground
    requests = [_for_ground(request, ground) for request in output.requests]
    if ground and ground.kind == "mininec":
        antenna = replace(antenna, ground=replace(ground, kind="perfect"))
        second_ground = SecondGround(ground.permittivity, ground.conductivity)
        comments = [*comments, MININEC_GROUND]
    return write_antenna(
        antenna, comments, frequencies=output.frequencies, requests=requests, second_ground=second_ground
    )


def _for_ground(request: Request, ground: Ground | None) -> Request:
    if not (ground and isinstance(request, PatternRequest)) or request.mode == SURFACE_WAVE:
        return request
    if ground.kind == "mininec":
        return replace(request, mode=CIRCULAR_CLIFF)
    return request if ground.radials else replace(request, mode=request.mode_without_screen)
