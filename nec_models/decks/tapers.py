"""An antenna's straight elements of stepped radius, and the uniform elements that can stand in for them.

NEC-2 is wrong where a wire's radius steps. So a tapered element is given one radius, and is then tuned in two ways:
its spans of bare tube are stretched, and inductance along it slows the wave. This module finds the elements, estimates
each stretch to first order, and applies both changes; `equivalents` fits them to the converged solution.

Lengths are in metres. A position is the distance along an element from its `origin`, which is one of its ends.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, combinations
from typing import NamedTuple

import numpy as np

from nec_models.antennas.description import Antenna, Rlc, StraightWire
from nec_models.antennas.layout import linked_groups
from nec_models.antennas.runs import STEPPED_RADIUS_RATIO, Layout, Node, Run
from nec_models.conventions import VACUUM_IMPEDANCE, WAVENUMBER, Point, Real
from nec_models.units import SPEED_OF_LIGHT

_COLLINEAR_COSINE = math.cos(math.radians(1))  # Runs that bend by less than a degree go straight on.
_SPAN_SAMPLES = 200  # Points along a span, for the mean that estimates its stretch.


class SpanShape(NamedTuple):
    """The rounded dimensions of a span. Spans of one shape stretch alike, so that a symmetric antenna stays so."""

    length: float
    radius: float
    first_stretch: float  # The fraction of its length that theory adds to it; nearly always negative.


class ElementSize(NamedTuple):
    """The rounded dimensions of an element. Elements of one size are slowed alike."""

    length: float
    radius: float


class Span(NamedTuple):
    """A piece of bare tube whose length may change, between two positions. The `outer` one is towards the tip."""

    inner: float
    outer: float
    shape: SpanShape


@dataclass(frozen=True, eq=False)
class TaperedElement:
    """A straight element that is made of runs of several radii. One without a free tip has no `spans`."""

    runs: tuple[Run, ...]
    origin: Real  # One end, shape (3,).
    axis: Real  # The unit vector towards the other end, shape (3,).
    length: float
    radius: float  # That of its uniform equivalent.
    spans: tuple[Span, ...] = ()

    @property
    def wire_numbers(self) -> list[int]:
        """The numbers, from 1, of the antenna's wires that make up the element."""
        return sorted(set(chain.from_iterable(run.wire_numbers for run in self.runs)))

    @property
    def size(self) -> ElementSize:
        """The element's length, to four digits, and its uniform radius."""
        return ElementSize(float(f"{self.length:.4g}"), self.radius)

    @property
    def inductance(self) -> float:
        """The rough inductance of the element as a transmission line, in henries per metre."""
        logarithm = max(math.log(self.length / self.radius) - 1, 1)
        return VACUUM_IMPEDANCE / SPEED_OF_LIGHT / (2 * math.pi) * logarithm

    def position(self, point: Point | Real) -> float:
        """Return how far along the element a point lies."""
        return float((point - self.origin) @ self.axis)

    def holds(self, wire: StraightWire) -> bool:
        """Return whether a wire, of any mesh, lies along the element's runs, which may be a little out of line."""
        origins, directions, lengths = self._run_axes
        for point in (wire.start, wire.end):
            offsets = point - origins
            along = np.clip((offsets * directions).sum(axis=1), 0, lengths)
            if np.linalg.norm(offsets - along[:, None] * directions, axis=1).min() > self.radius:
                return False
        return True

    @cached_property
    def _run_axes(self) -> tuple[Real, Real, Real]:
        """The runs' origins and directions, each of shape (run, 3), and their lengths."""
        origins = np.array([run.origin for run in self.runs])
        directions = np.array([run.direction for run in self.runs])
        return origins, directions, np.array([run.length for run in self.runs])

    def moved(self, point: Point, stretches: Mapping[SpanShape, float]) -> Point:
        """Return where a point of the element goes when each span grows by the fraction given for its shape.

        Each span between the point and the element's fixed part carries the point along.
        """
        position = self.position(point)
        shift = 0.0
        for span in self.spans:
            low, high = sorted((span.inner, span.outer))
            nearest_in_span = min(max(position, low), high)
            shift += stretches[span.shape] * (nearest_in_span - span.inner)
        x, y, z = (point + shift * self.axis).tolist()
        return x, y, z


def find_tapered_elements(layout: Layout) -> list[TaperedElement]:
    """Return the straight elements whose radius steps, each with its uniform radius and its spans."""
    elements = []
    for runs in _collinear_runs(layout):
        radii = [run.radius for run in runs]
        if max(radii) / min(radii) <= STEPPED_RADIUS_RATIO:
            continue
        nodes = []
        for run in runs:
            nodes += [layout.nodes[run.start_node], layout.nodes[run.end_node]]
        element = _straight_element(runs, _uniform_radius(runs, nodes))
        if element.length > _COLLINEAR_COSINE * sum(run.length for run in runs):  # Otherwise it is a gentle curve.
            elements.append(replace(element, spans=_spans(element, nodes, layout)))
    return elements


def with_uniform_radii(antenna: Antenna, elements: list[TaperedElement]) -> Antenna:
    """Return the antenna with every wire of these elements at its element's uniform radius."""
    radii: dict[int, float] = {}
    for element in elements:
        radii |= dict.fromkeys(element.wire_numbers, element.radius)
    wires = [replace(wire, radius=radii.get(number, wire.radius)) for number, wire in enumerate(antenna.wires, 1)]
    return replace(antenna, wires=wires)


def stretched(antenna: Antenna, elements: list[TaperedElement], stretches: Mapping[SpanShape, float]) -> Antenna:
    """Return the antenna with each span longer by the fraction that is given for its shape.

    Every gap must be a wire of its own, and keeps its length.
    """
    wires = []
    for wire in antenna.wires:
        if element := _element_holding(wire, elements):
            wire = replace(wire, start=element.moved(wire.start, stretches), end=element.moved(wire.end, stretches))
        wires.append(wire)
    # A line that spans its two gaps keeps its length, although one of them may move.
    lines = [replace(line, length=antenna.line_length(line)) for line in antenna.lines]
    return replace(antenna, wires=wires, lines=lines)


def slowed(antenna: Antenna, elements: list[TaperedElement], slowings: Mapping[ElementSize, float]) -> Antenna:
    """Return the antenna with inductance along the elements of these sizes, to slow a wave by about these fractions."""
    chosen = [element for element in elements if element.size in slowings]
    wires = []
    for wire in antenna.wires:
        if element := _element_holding(wire, chosen):
            # A wave's speed goes as 1/√L, so the inductance must grow by twice the fraction.
            added = Rlc(inductance=2 * slowings[element.size] * element.inductance)
            wire = replace(wire, per_metre=(*wire.per_metre, added))
        wires.append(wire)
    return replace(antenna, wires=wires)


def _element_holding(wire: StraightWire, elements: list[TaperedElement]) -> TaperedElement | None:
    """Return the first of the elements along which a wire lies, if there is one."""
    return next((element for element in elements if element.holds(wire)), None)


def _collinear_runs(layout: Layout) -> list[list[Run]]:
    """Return the runs in groups that go straight on from each other, also through a junction."""
    numbers = {run: number for number, run in enumerate(layout.runs)}
    links = []
    for node in layout.nodes.values():
        for one, other in combinations(node.ends, 2):
            if one.outwards @ other.outwards < -_COLLINEAR_COSINE:
                links.append((numbers[one.run], numbers[other.run]))
    groups = defaultdict(list)
    for run, group in zip(layout.runs, linked_groups(len(numbers), links).tolist(), strict=True):
        groups[group].append(run)
    return list(groups.values())


def _uniform_radius(runs: list[Run], nodes: list[Node]) -> float:
    """Return the one radius for an element: the geometric mean of its radii, weighted by length.

    But where other wires join the element with no step, their radius is taken, which avoids a new step.
    """
    joints = [node for node in nodes if _joins_others(node, runs) and not node.on_ground]
    radii = []
    for joint in joints:
        radii += [end.run.radius for end in joint.ends]
    if radii and max(radii) / min(radii) <= STEPPED_RADIUS_RATIO:
        return radii[0]
    mean_log = np.average([math.log(run.radius) for run in runs], weights=[run.length for run in runs])
    return float(f"{math.exp(mean_log):.4g}")


def _straight_element(runs: list[Run], radius: float) -> TaperedElement:
    """Return the element that reaches between the outermost ends of these runs, as yet without spans."""
    ends = []
    for run in runs:
        ends += [run.point(0), run.point(run.length)]
    first, *_, last = sorted(ends, key=lambda point: point @ runs[0].direction)
    length = math.dist(first, last)
    return TaperedElement(tuple(runs), first, (last - first) / length, length, radius)


def _spans(element: TaperedElement, nodes: list[Node], layout: Layout) -> tuple[Span, ...]:
    """Return the spans from the element's fixed part out to each free tip, leaving out the gaps."""
    fed = {source.gap for source in layout.antenna.sources}
    gaps = []
    feeds = []
    for run in element.runs:
        for gap in run.gaps:
            edges = [element.position(run.point(edge)) for edge in (gap.low, gap.high)]
            gaps.append(sorted(edges))
            if gap.gap in fed:
                feeds.append(edges[0])
    # Where another wire or the ground holds the element, it must stay. Otherwise its feed or its centre does.
    held = [element.position(node.point) for node in nodes if node.at_surface or _joins_others(node, element.runs)]
    fixed = held or feeds[:1] or [element.length / 2]
    tips = [element.position(node.point) for node in nodes if node.is_tip]
    spans = []
    for tip in tips:
        is_upper = tip > element.length / 2
        start, end = (max(fixed), tip) if is_upper else (tip, min(fixed))
        for low, high in _between_gaps(start, end, gaps):
            if high - low > element.radius:
                stretch = _first_stretch(element, low, high, tips, layout.antenna.wavelength)
                shape = SpanShape(float(f"{high - low:.4g}"), element.radius, round(stretch, 4))
                spans.append(Span(low, high, shape) if is_upper else Span(high, low, shape))
    return tuple(spans)


def _joins_others(node: Node, runs: Sequence[Run]) -> bool:
    """Return whether a run other than these ends at the node."""
    return any(end.run not in runs for end in node.ends)


def _between_gaps(low: float, high: float, gaps: list[list[float]]) -> Iterator[tuple[float, float]]:
    """Yield the intervals from `low` to `high` that lie outside the gaps. Some may have a length of zero or less."""
    for gap_low, gap_high in sorted(gaps):
        yield low, min(gap_low, high)
        low = max(low, gap_high)
    yield low, high


def _first_stretch(element: TaperedElement, low: float, high: float, tips: list[float], wavelength: float) -> float:
    """Return, to first order, the fraction by which the span from `low` to `high` must grow at the uniform radius.

    The element is taken as an open line whose impedance goes as ln(length/radius) − 1. Tube of a higher impedance than
    the uniform one has less capacitance and more inductance. So at a distance d from the tip it counts as shorter by
    cos 2kd times that excess.
    """
    positions = low + (high - low) * (np.arange(_SPAN_SAMPLES) + 0.5) / _SPAN_SAMPLES
    radii = np.full(_SPAN_SAMPLES, element.radius)
    for run in element.runs:
        start, end = sorted(element.position(run.point(at)) for at in (0, run.length))
        radii[(start <= positions) & (positions < end)] = run.radius
    tip_to_tip = element.length if len(tips) == 2 else 2 * element.length
    excess = np.log(element.radius / radii) / max(math.log(tip_to_tip / element.radius) - 1, 1)
    from_tip = np.abs(positions[:, None] - tips).min(axis=1)
    return -float(np.mean(excess * np.cos(2 * WAVENUMBER * from_tip / wavelength)))
