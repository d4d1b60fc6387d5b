"""Find an antenna's straight elements of stepped radius, and give each one radius and another length."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from nec_models.antennas.description import Antenna, Rlc, StraightWire
from nec_models.antennas.layout import linked_groups
from nec_models.antennas.runs import STEPPED, Layout, Node, Run
from nec_models.conventions import VACUUM_IMPEDANCE, WAVENUMBER, Point, Real
from nec_models.units import SPEED_OF_LIGHT

_STRAIGHT_ON = math.cos(math.radians(1))
_SAMPLES = 200  # Along a span.


class SpanShape(NamedTuple):
    """What makes two spans alike, so that they stretch alike and a symmetric antenna stays so."""

    length: float
    radius: float
    first_stretch: float  # The share of its length that theory adds to it; nearly always negative.


class ElementSize(NamedTuple):
    """What makes two elements alike."""

    length: float
    radius: float


class Span(NamedTuple):
    """Bare tube whose length may change, in metres along its element. The `outer` end is the one towards the tip."""

    inner: float
    outer: float
    shape: SpanShape


@dataclass(frozen=True, eq=False)
class TaperedElement:
    """Runs in one line. `radius` is that of its uniform equivalent. One without a free tip has no `spans`."""

    runs: tuple[Run, ...]
    origin: Real
    axis: Real
    length: float
    radius: float
    spans: tuple[Span, ...] = ()

    @property
    def wire_numbers(self) -> list[int]:
        return sorted({number for run in self.runs for number in run.wire_numbers})

    @property
    def size(self) -> ElementSize:
        return ElementSize(float(f"{self.length:.4g}"), self.radius)

    @property
    def inductance(self) -> float:
        """Roughly, in henries per metre, of the element as a line."""
        logarithm = max(math.log(self.length / self.radius) - 1, 1)
        return VACUUM_IMPEDANCE / SPEED_OF_LIGHT / (2 * math.pi) * logarithm

    def position(self, point: Point | Real) -> float:
        return float((point - self.origin) @ self.axis)

    def holds(self, wire: StraightWire) -> bool:
        """Whether this wire, of any mesh, lies along its runs, which may be a little out of line."""
        origins, directions, lengths = self._lines
        for point in (wire.start, wire.end):
            offsets = point - origins
            along = np.clip((offsets * directions).sum(axis=1), 0, lengths)
            if np.linalg.norm(offsets - along[:, None] * directions, axis=1).min() > self.radius:
                return False
        return True

    @cached_property
    def _lines(self) -> tuple[Real, Real, Real]:
        origins = np.array([run.origin for run in self.runs])
        directions = np.array([run.direction for run in self.runs])
        return origins, directions, np.array([run.length for run in self.runs])

    def moved(self, point: Point, stretches: Mapping[SpanShape, float]) -> Point:
        """Each span between the point and the element's fixed part carries it along."""
        position, shift = self.position(point), 0.0
        for span in self.spans:
            low, high = sorted((span.inner, span.outer))
            shift += stretches[span.shape] * (min(max(position, low), high) - span.inner)
        x, y, z = (point + shift * self.axis).tolist()
        return x, y, z


def find_tapered_elements(layout: Layout) -> list[TaperedElement]:
    elements = []
    for runs in _collinear_runs(layout):
        radii = [run.radius for run in runs]
        if max(radii) / min(radii) <= STEPPED:
            continue
        nodes = [layout.nodes[number] for run in runs for number in (run.start_node, run.end_node)]
        element = _element(runs, _uniform_radius(runs, nodes))
        if element.length > _STRAIGHT_ON * sum(run.length for run in runs):  # Otherwise it is a gentle curve.
            elements.append(replace(element, spans=_spans(element, nodes, layout)))
    return elements


def with_uniform_radii(antenna: Antenna, elements: list[TaperedElement]) -> Antenna:
    radii = {number: element.radius for element in elements for number in element.wire_numbers}
    wires = [replace(wire, radius=radii.get(number, wire.radius)) for number, wire in enumerate(antenna.wires, 1)]
    return replace(antenna, wires=wires)


def stretched(antenna: Antenna, elements: list[TaperedElement], stretches: Mapping[SpanShape, float]) -> Antenna:
    """Each span grows by the share given for its shape. Every gap must be a wire of its own, and keeps its length."""
    wires = []
    for wire in antenna.wires:
        if element := next((each for each in elements if each.holds(wire)), None):
            wire = replace(wire, start=element.moved(wire.start, stretches), end=element.moved(wire.end, stretches))
        wires.append(wire)
    # A line that spans its two gaps keeps its length, although one of them may move.
    lines = [replace(line, length=antenna.line_length(line)) for line in antenna.lines]
    return replace(antenna, wires=wires, lines=lines)


def slowed(antenna: Antenna, elements: list[TaperedElement], shares: Mapping[ElementSize, float]) -> Antenna:
    """With the inductance along the elements of these sizes that slows a wave on them by about that share."""
    chosen = [element for element in elements if element.size in shares]
    wires = []
    for wire in antenna.wires:
        if element := next((each for each in chosen if each.holds(wire)), None):
            added = Rlc(inductance=2 * shares[element.size] * element.inductance)
            wire = replace(wire, per_metre=(*wire.per_metre, added))
        wires.append(wire)
    return replace(antenna, wires=wires)


def _collinear_runs(layout: Layout) -> list[list[Run]]:
    """Runs that go straight on from each other, also through a junction."""
    numbers = {run: number for number, run in enumerate(layout.runs)}
    links = [
        (numbers[one.run], numbers[other.run])
        for node in layout.nodes.values()
        for one, other in combinations(node.ends, 2)
        if one.outwards @ other.outwards < -_STRAIGHT_ON
    ]
    lines = defaultdict(list)
    for run, line in zip(layout.runs, linked_groups(len(numbers), links).tolist(), strict=True):
        lines[line].append(run)
    return list(lines.values())


def _uniform_radius(runs: list[Run], nodes: list[Node]) -> float:
    """The mean in the logarithm. But where other wires join it with no step, their radius avoids a new one."""
    joints = [node for node in nodes if _joins_others(node, runs) and not node.on_ground]
    radii = [end.run.radius for node in joints for end in node.ends]
    if radii and max(radii) / min(radii) <= STEPPED:
        return radii[0]
    mean_log = np.average([math.log(run.radius) for run in runs], weights=[run.length for run in runs])
    return float(f"{math.exp(mean_log):.4g}")


def _element(runs: list[Run], radius: float) -> TaperedElement:
    ends = [run.point(position) for run in runs for position in (0, run.length)]
    first, *_, last = sorted(ends, key=lambda point: point @ runs[0].direction)
    length = math.dist(first, last)
    return TaperedElement(tuple(runs), first, (last - first) / length, length, radius)


def _spans(element: TaperedElement, nodes: list[Node], layout: Layout) -> tuple[Span, ...]:
    """From the element's fixed part out to each free tip, leaving out the gaps."""
    gaps = [
        sorted(element.position(run.point(edge)) for edge in (gap.low, gap.high))
        for run in element.runs
        for gap in run.gaps
    ]
    # Where another wire or the ground holds it, it must stay. Otherwise its feed or its centre does.
    held = [element.position(node.point) for node in nodes if node.at_surface or _joins_others(node, element.runs)]
    fed = {source.gap for source in layout.antenna.sources}
    feeds = [element.position(run.point(gap.low)) for run in element.runs for gap in run.gaps if gap.gap in fed]
    fixed = held or feeds[:1] or [element.length / 2]
    tips = [element.position(node.point) for node in nodes if node.is_tip]
    spans = []
    for tip in tips:
        is_upper = tip > element.length / 2
        for low, high in _between_gaps(max(fixed), tip, gaps) if is_upper else _between_gaps(tip, min(fixed), gaps):
            if high - low > element.radius:
                stretch = _first_stretch(element, low, high, tips, layout.antenna.wavelength)
                shape = SpanShape(float(f"{high - low:.4g}"), element.radius, round(stretch, 4))
                spans.append(Span(low, high, shape) if is_upper else Span(high, low, shape))
    return tuple(spans)


def _joins_others(node: Node, runs: Sequence[Run]) -> bool:
    return any(end.run not in runs for end in node.ends)


def _between_gaps(low: float, high: float, gaps: list[list[float]]) -> Iterator[tuple[float, float]]:
    """Some of these may have no length, or less."""
    for gap_low, gap_high in sorted(gaps):
        yield low, min(gap_low, high)
        low = max(low, gap_high)
    yield low, high


def _first_stretch(element: TaperedElement, low: float, high: float, tips: list[float], wavelength: float) -> float:
    """To first order, with the element as an open line whose impedance goes as ln(length/radius) − 1.

    Tube of a higher impedance than the uniform one has less capacitance and more inductance. So at a distance d from
    the tip it counts as shorter by cos 2kd times that excess.
    """
    positions = low + (high - low) * (np.arange(_SAMPLES) + 0.5) / _SAMPLES
    radii = np.full(_SAMPLES, element.radius)
    for run in element.runs:
        start, end = sorted(element.position(run.point(at)) for at in (0, run.length))
        radii[(start <= positions) & (positions < end)] = run.radius
    tip_to_tip = element.length if len(tips) == 2 else 2 * element.length
    excess = np.log(element.radius / radii) / max(math.log(tip_to_tip / element.radius) - 1, 1)
    from_tip = np.abs(positions[:, None] - tips).min(axis=1)
    return -float(np.mean(excess * np.cos(2 * WAVENUMBER * from_tip / wavelength)))
