"""A gap at a wire's free end drives the wire against a stub, whose capacitance then sets the impedance."""

from collections.abc import Iterator

from nec_models.antennas.description import Gap
from nec_models.antennas.faults.fault import Fault
from nec_models.antennas.faults.wording import least_length_text
from nec_models.antennas.runs import Layout, Run, RunGap

# In wavelengths: a wire that only holds the end of a line, and a stub that is no counterpoise.
_TERMINAL, _STUB = 0.06, 0.02
# In lengths of the gap. A shorter wire has no place for its source but at its end, or one segment from it.
_WIRE_FED_AT_END, _WIRE_FED_NEAR_END = 3, 10
_ROUNDING_FACTOR = 1.001
_COUNTERPOISE = 0.05  # wavelengths


def missing_counterpoises(layout: Layout) -> Iterator[Fault]:
    antenna, fed = layout.antenna, _fed_gaps(layout)
    remedy = (
        "draw the counterpoise or feed line that carries the return current: "
        f"{least_length_text(_COUNTERPOISE * antenna.wavelength)} of wire or more, joined to that end"
    )
    for run, placed in layout.gaps:
        if placed.gap in fed and not run.is_buried and _is_at_free_end(layout, run, placed):
            wire = placed.gap.wire
            text = f"{antenna.wire_name(wire)} is fed at its free end, so the segments' length sets its impedance"
            yield Fault("no counterpoise", wire, text, remedy, fails_deck=True).at(antenna.centre(placed.gap))


def _fed_gaps(layout: Layout) -> set[Gap]:
    """Where the power enters the wires: at a source with no line or network, or where one leads from a terminal."""
    antenna = layout.antenna
    sources = {source.gap for source in antenna.sources}
    links = [{part.first, part.second} for part in antenna.two_ports if part.first != part.second]
    on_long_wires = {
        placed.gap
        for run, placed in layout.gaps
        if layout.element_lengths[run.element] > _TERMINAL * antenna.wavelength
    }
    fed = sources.difference(*links)
    for link in links:
        if link & (sources - on_long_wires):
            fed |= link & on_long_wires
    return fed


def _is_at_free_end(layout: Layout, run: Run, placed: RunGap) -> bool:
    gap = placed.high - placed.low
    wire_in_gaps = _ROUNDING_FACTOR * layout.element_lengths[run.element] / gap
    beyond = {run.start_node: placed.low, run.end_node: run.length - placed.high}
    stub = min((length for node, length in beyond.items() if layout.nodes[node].is_tip), default=None)
    if stub is None:
        return False
    if stub == 0:
        return wire_in_gaps >= _WIRE_FED_AT_END
    return stub <= min(_ROUNDING_FACTOR * gap, _STUB * layout.antenna.wavelength) and wire_in_gaps >= _WIRE_FED_NEAR_END
