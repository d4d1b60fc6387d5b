"""An `Antenna` written as a deck, within NEC-2's 80 columns.

`write_antenna` writes any antenna, and uses 4nec2's cards for current sources (EX 6) and the MININEC ground (GN 3).
`write_standard` keeps to the cards that every NEC-2 knows: `voltage_fed` first turns the current sources into
voltages, and a cliff stands for the MININEC ground. Cards are in free format, in metres and megahertz.
"""

import math
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from nec_models.antennas.circuit import Operation
from nec_models.antennas.description import Antenna, Gap, Ground, Rlc, StraightWire
from nec_models.decks.comments import GENERATORS, MININEC_GROUND
from nec_models.decks.program import CIRCULAR_CLIFF, SURFACE_WAVE, FieldRequest, PatternRequest, Request, SecondGround
from nec_models.decks.reader import GROUND_KINDS

COLUMNS = 80  # NEC-2 cuts a longer line without a word.
MAX_SOURCES = 30  # NEC-2 stops at more EX cards than this.
NO_VOLTAGE = 1e-15  # NEC reads 0 V as 1 V, so a deck can say "no voltage" only with a tiny one.
# A caution for the user of a deck whose gap has several segments.
SPLIT_FEED = (
    "a feed that is cut into several sources in series has the impedance of their total voltage over their mean "
    "current, which is not the sum of their impedances"
)


class _NumericCard(NamedTuple):
    """A card before it is formatted: its name, its integer fields and its real ones."""

    name: str
    integers: Sequence[int]
    reals: Sequence[float] = ()


@dataclass(frozen=True)
class OutputCards:
    """What a deck asks NEC to print. Without `frequencies`, in hertz, it asks at the antenna's own."""

    frequencies: tuple[float, ...] = ()
    requests: tuple[Request, ...] = ()
    second_ground: SecondGround | None = None


def write_antenna(
    antenna: Antenna,
    comments: Iterable[str] = (),
    *,
    frequencies: Sequence[float] = (),
    requests: Sequence[Request] = (),
    second_ground: SecondGround | None = None,
) -> str:
    """Return the text of an antenna's deck. Comments say which segments form one gap, so that it reads back whole.

    `frequencies`, in hertz, replace the antenna's own. Lines and networks need gaps of one segment. Current sources
    and the MININEC ground get 4nec2's cards, which NEC-2 does not know: see `write_standard`.

    Sweep folders hold a hash of the text that the antenna alone gives, so that text must never change.
    """
    bands = _frequency_cards(frequencies or [antenna.frequency])
    marks = [_gap_mark(antenna, gap) for gap in antenna.gaps if gap.segments > 1]
    if antenna.has_generators:
        marks.append(GENERATORS)
    lines = []
    for comment in (*comments, *marks):
        lines += [f"CM {line}" for line in _comment_lines(comment)]
    lines.append("CE")
    # Every wire gets the same number of digits, so that ends which meet are rounded alike.
    lines += _format_cards([_wire_card(wire) for wire in antenna.wires])
    controls = [
        *_setting_cards(antenna),
        *_cliff_cards(second_ground),  # Before FR, since NEC passes over an XQ card that follows GD.
        bands[0],
        *_distributed_load_cards(antenna),
        *_lumped_load_cards(antenna),
        *_two_port_cards(antenna),
        *_source_cards(antenna),
        *_run_cards(bands, requests),
    ]
    for card in controls:
        lines += _format_cards([card])
    return "\n".join([*lines, "EN", ""])


def write_standard(antenna: Antenna, comments: list[str], output: OutputCards) -> str:
    """Return the text of a deck in standard NEC-2 cards, for an antenna that is already `voltage_fed`.

    NEC-2 finds the currents over the first ground alone. So a perfect ground that ends at a circular cliff of no radius
    and no depth, with the soil beyond it, is the MININEC ground.
    """
    ground = antenna.ground
    second_ground = output.second_ground
    requests = [_request_over_ground(request, ground) for request in output.requests]
    if ground and ground.kind == "mininec":
        antenna = replace(antenna, ground=replace(ground, kind="perfect"))
        second_ground = SecondGround(ground.permittivity, ground.conductivity)
        comments = [*comments, MININEC_GROUND]
    return write_antenna(
        antenna, comments, frequencies=output.frequencies, requests=requests, second_ground=second_ground
    )


def voltage_fed(antenna: Antenna, operation: Operation) -> Antenna:
    """Return the antenna with each current source replaced by the voltage that it has in this operation.

    The result holds at that frequency only.
    """
    sources = [
        replace(source, value=emf, current_fed=False) if source.current_fed else source
        for source, emf in zip(antenna.sources, operation.emfs.tolist(), strict=True)
    ]
    return replace(antenna, sources=sources)


def load_fields(circuit: Rlc) -> tuple[int, tuple[float, float, float]]:
    """Return the kind of LD card for a lumped load, and its three values."""
    if circuit.kind == "fixed":
        return 4, (circuit.resistance, circuit.reactance, 0.0)
    return int(circuit.kind == "parallel"), (circuit.resistance, circuit.inductance, circuit.capacitance)


def _request_over_ground(request: Request, ground: Ground | None) -> Request:
    """Return a request whose pattern mode suits the ground: a cliff for MININEC's, and no screen without radials."""
    if not (ground and isinstance(request, PatternRequest)) or request.mode == SURFACE_WAVE:
        return request
    if ground.kind == "mininec":
        return replace(request, mode=CIRCULAR_CLIFF)
    return request if ground.radials else replace(request, mode=request.mode_without_screen)


def _format_cards(cards: Sequence[_NumericCard]) -> list[str]:
    """Return the cards' lines, with as many significant digits, up to ten, as let them all fit."""
    for digits in range(10, 1, -1):
        lines = [_format_card(card, digits) for card in cards]
        if max(map(len, lines)) <= COLUMNS:
            break
    return lines


def _format_card(card: _NumericCard, digits: int) -> str:
    """Return a card's line, with so many significant digits in its real fields."""
    reals = [_format_number(value, digits) for value in card.reals]
    return " ".join([card.name, *map(str, card.integers), *reals])


def _format_number(value: float, digits: int) -> str:
    """Return a number with a short exponent. Below ten digits, where room is scarce, 0.5 also becomes .5."""
    text = f"{value + 0:.{digits}g}"  # Adding 0 turns −0.0 into 0.0.
    text = text.replace("e-0", "e-").replace("e+0", "e").replace("e+", "e")
    if digits < 10 and text.startswith(("0.", "-0.")):
        return text.replace("0.", ".", 1)
    return text


def _comment_lines(comment: str) -> Iterator[str]:
    """Yield a comment in lines that each fit on a CM card.

    A column is a byte, and a letter outside ASCII takes up to four. No line is broken before the word "darkspot",
    since a comment that starts with it is read as a key.
    """
    for line in comment.splitlines():
        if len(line.encode()) <= COLUMNS - 3:
            yield line
        else:
            width = (COLUMNS - 3) // (1 if line.isascii() else 4)
            for piece in textwrap.wrap(line.replace(" darkspot", "\N{NO-BREAK SPACE}darkspot"), width):
                yield piece.replace("\N{NO-BREAK SPACE}darkspot", " darkspot")


def _gap_mark(antenna: Antenna, gap: Gap) -> str:
    """Return the comment that says which segments form this gap."""
    tag, first = antenna.address(gap)
    return f"darkspot gap = tag {tag}, segments {first} to {first + gap.segments - 1}"


def _wire_card(wire: StraightWire) -> _NumericCard:
    """Return a wire's GW card, with 0 for any coordinate that is only rounding error."""
    coordinates = [value if abs(value) > 1e-9 * wire.length else 0 for value in wire.start + wire.end]
    return _NumericCard("GW", (wire.tag, wire.segments), [*coordinates, wire.radius])


def _setting_cards(antenna: Antenna) -> Iterator[_NumericCard]:
    """Yield the GE card, and the GN, EK and KH cards where NEC's defaults do not serve."""
    is_joined_to_ground = antenna.ground is not None and antenna.ground.joined
    yield _NumericCard("GE", (1 if is_joined_to_ground else 0,))
    if antenna.ground:
        yield _ground_card(antenna.ground)
    if antenna.extended_kernel:
        yield _NumericCard("EK", (0,))
    if antenna.approximate_beyond != 1:
        yield _NumericCard("KH", (0, 0, 0, 0), (antenna.approximate_beyond,))


def _ground_card(ground: Ground) -> _NumericCard:
    """Return a ground's GN card, with its soil and any screen of radials."""
    number = next(number for number, kind in GROUND_KINDS.items() if kind == ground.kind)
    if ground.kind == "perfect":
        return _NumericCard("GN", (number,))
    screen = (ground.radial_length, ground.radial_radius) if ground.radials else ()
    return _NumericCard("GN", (number, ground.radials, 0, 0), (ground.permittivity, ground.conductivity, *screen))


def _cliff_cards(ground: SecondGround | None) -> Iterator[_NumericCard]:
    """Yield the GD card, if there is a second ground."""
    if ground:
        values = (ground.permittivity, ground.conductivity, ground.distance, ground.depth)
        yield _NumericCard("GD", (0, 0, 0, 0), values)


def _frequency_cards(frequencies: Sequence[float]) -> list[_NumericCard]:
    """Return one FR card if the frequencies have equal steps or one ratio, and otherwise a card for each."""
    megahertz = [frequency / 1e6 for frequency in frequencies]
    first, last = megahertz[0], megahertz[-1]
    count = len(megahertz)
    if count > 1:
        step = (last - first) / (count - 1)
        ratio = (last / first) ** (1 / (count - 1))
        if all(math.isclose(after, before + step, rel_tol=1e-11) for before, after in pairwise(megahertz)):
            return [_NumericCard("FR", (0, count, 0, 0), (first, step))]
        if all(math.isclose(after, before * ratio, rel_tol=1e-11) for before, after in pairwise(megahertz)):
            return [_NumericCard("FR", (1, count, 0, 0), (first, ratio))]
    return [_NumericCard("FR", (0, 1, 0, 0), (frequency, 0)) for frequency in megahertz]


def _distributed_load_cards(antenna: Antenna) -> Iterator[_NumericCard]:
    """Yield an LD card for each conductivity or load per metre, and each unbroken range of segments that has it.

    The segments are numbered over the whole deck, under tag 0.
    """
    segments_by_load: dict[tuple[int, tuple[float, ...]], list[int]] = defaultdict(list)
    first = 1
    for wire in antenna.wires:
        loads = [_per_metre_fields(circuit, wire, antenna.frequency) for circuit in wire.per_metre]
        if math.isfinite(wire.conductivity):
            loads.insert(0, (5, (wire.conductivity,)))
        for load in loads:
            segments_by_load[load] += range(first, first + wire.segments)
        first += wire.segments
    for (kind, values), segments in segments_by_load.items():
        for numbers in _consecutive(segments):
            span = (0, 0) if len(numbers) == antenna.segments else (numbers[0], numbers[-1])
            yield _NumericCard("LD", (kind, 0, *span), values)


def _consecutive(numbers: list[int]) -> list[list[int]]:
    """Split numbers into the groups within which each is one more than the one before."""
    groups: list[list[int]] = []
    for number in numbers:
        if groups and number == groups[-1][-1] + 1:
            groups[-1].append(number)
        else:
            groups.append([number])
    return groups


def _per_metre_fields(circuit: Rlc, wire: StraightWire, frequency: float) -> tuple[int, tuple[float, ...]]:
    """Return the kind of LD card for a load per metre on this wire, and its three values.

    NEC multiplies all three values by the segment's length, the capacitance too. A fixed reactance becomes the
    inductance that has it at the `frequency`, in hertz.
    """
    if circuit.kind == "fixed":
        return 2, (circuit.resistance, circuit.reactance / (2 * math.pi * frequency), 0.0)
    capacitance = circuit.capacitance * (wire.segments / wire.length) ** 2
    kind = 3 if circuit.kind == "parallel" else 2
    return kind, (circuit.resistance, circuit.inductance, capacitance)


def _lumped_load_cards(antenna: Antenna) -> Iterator[_NumericCard]:
    """Yield an LD card for each lumped load. Each segment of its gap takes an equal share of the impedance."""
    for load in antenna.loads:
        tag, first = antenna.address(load.gap)
        kind, values = load_fields(load.circuit)
        resistance, inductance_or_reactance, capacitance = values
        pieces = load.gap.segments
        per_segment = (resistance / pieces, inductance_or_reactance / pieces, capacitance * pieces)
        yield _NumericCard("LD", (kind, tag, first, first + pieces - 1), per_segment)


def _two_port_cards(antenna: Antenna) -> Iterator[_NumericCard]:
    """Yield a TL card for each line, and an NT card for each network."""
    for line in antenna.lines:
        impedance = -line.impedance if line.crossed else line.impedance
        # On a card, a length of 0 spans the two segments, so a line of no length gets a tiny one.
        length = 0 if line.length is None else (line.length or 1e-9 * antenna.wavelength)
        ends = (*antenna.address(line.first), *antenna.address(line.second))
        yield _NumericCard("TL", ends, (impedance, length, *_real_and_imaginary(line.first_shunt, line.second_shunt)))
    for network in antenna.networks:
        ends = (*antenna.address(network.first), *antenna.address(network.second))
        yield _NumericCard("NT", ends, _real_and_imaginary(network.y11, network.y12, network.y22))


def _source_cards(antenna: Antenna) -> Iterator[_NumericCard]:
    """Yield an EX card for each fed segment, with its gap's whole current or an equal share of its voltage."""
    for source in antenna.sources:
        tag, first = antenna.address(source.gap)
        pieces = source.gap.segments
        kind = 6 if source.current_fed else 0
        per_segment = source.value if source.current_fed else (source.value or NO_VOLTAGE) / pieces
        for segment in range(first, first + pieces):
            yield _NumericCard("EX", (kind, tag, segment, 0), _real_and_imaginary(per_segment))


def _real_and_imaginary(*values: complex) -> list[float]:
    """Return the real and the imaginary part of each value in turn."""
    parts = []
    for value in values:
        parts += [value.real, value.imag]
    return parts


def _run_cards(bands: list[_NumericCard], requests: Sequence[Request]) -> list[_NumericCard]:
    """Return the cards that make NEC answer every request at every frequency, after the first FR card.

    `bands` are the FR cards. NEC sweeps a band for one request, and answers any further one at the last frequency
    alone. In a band it only stores a request for a near field, until an XQ card.
    """
    execute = _NumericCard("XQ", ())
    cards: list[_NumericCard] = []
    for band in bands:
        _, frequency_count, _, _ = band.integers
        if frequency_count == 1 or not requests:
            cards += [band, execute, *map(_request_card, requests)]
            continue
        for request in requests:
            cards += [band, _request_card(request)]
            if isinstance(request, FieldRequest):
                cards.append(execute)
    return cards[1:]


def _request_card(request: Request) -> _NumericCard:
    """Return the NE, NH or RP card of a request."""
    if isinstance(request, FieldRequest):
        name = "NE" if request.field == "electric" else "NH"
        counts = [axis.points for axis in request.axes]
        starts = [axis.first for axis in request.axes]
        steps = [axis.step for axis in request.axes]
        return _NumericCard(name, [int(request.is_spherical), *counts], [*starts, *steps])
    theta, phi = request.theta, request.phi
    values = [theta.first, phi.first, theta.step, phi.step]
    if request.distance or request.normalisation:
        values += [request.distance, request.normalisation]
    return _NumericCard("RP", (request.mode, theta.points, phi.points, request.options), values)
