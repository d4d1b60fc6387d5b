"""How long a segment should be at each place on an antenna: short at gaps, tips and corners, and never too short."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from nec_models.antennas.description import Gap
from nec_models.antennas.proximity import Approach
from nec_models.antennas.runs import Layout, Node, Run
from nec_models.conventions import Real
from nec_models.grading import GAP_SEGMENTS, GROWTH, LONGEST_SEGMENT, SHORTEST_IN_RADII, TIP_SEGMENT

CORNER_ANGLE = 150  # Degrees between two runs; a gentler bend is no corner.
_CORNER_SHARE = 1 / 3  # Of the longest segment.
# NEC's extended kernel does not reach round a corner, and its plain one is within 1 % from 8 radii and
# reasonable from 2 (NEC-2 manual, part III).
_CORNER_RADII = 4.0
_LONGEST_IN_SPACINGS = 50


class Grading(NamedTuple):
    """How fine a solver needs its mesh. `longest` is in wavelengths, and `gap_pieces` for half a gap."""

    longest: float
    growth: float
    gap_pieces: int
    exact_kernel: bool


FOR_NEC = Grading(LONGEST_SEGMENT, GROWTH, GAP_SEGMENTS, exact_kernel=False)
# B-splines converge much faster, but a tube's rim needs segments well under its radius.
FOR_TUBES = Grading(0.05, 0.8, 2, exact_kernel=True)
FOR_SPLINES = FOR_TUBES._replace(exact_kernel=False)
_TUBE_TIP_IN_RADII = 0.1
_COARSER_IN_SOIL = 3  # For its wavelength. A wave dies away along a bare buried wire, and only B-splines solve those.


class Spots(NamedTuple):
    """Points (n, xyz) that each bound the segments' length: `sizes` there, and more freely further away."""

    points: Real
    sizes: Real

    @classmethod
    def of(cls, spots: list[tuple[Real, float]]) -> "Spots":
        return cls(np.array([point for point, _ in spots]).reshape(-1, 3), np.array([size for _, size in spots]))

    def near(self, run: Run, reach: Real) -> "Spots":
        kept = np.linalg.norm(self.points - run.point(run.length / 2), axis=1) < run.length / 2 + reach
        return Spots(self.points[kept], self.sizes[kept])

    def distances(self, points: Real) -> Real:
        return np.linalg.norm(points[:, None] - self.points, axis=2)


class Sizing(NamedTuple):
    """For one run, in metres."""

    run: Run
    longest: float
    shortest: float
    growth: float
    finer: Spots
    floors: Spots

    def wanted(self, positions: Real) -> Real:
        """The length of a segment at so many metres along, at refinement 1."""
        distances = self.finer.distances(self._points(positions))
        return (self.finer.sizes + self.growth * distances).min(axis=1, initial=self.longest)

    def least(self, positions: Real) -> Real:
        """The length that no segment there may go under."""
        distances = self.floors.distances(self._points(positions))
        return (self.floors.sizes - self.growth * distances).max(axis=1, initial=self.shortest)

    @property
    def floor_ratio(self) -> float:
        """The shortest segment allowed over the shortest wanted, at the run's ends and gaps."""
        places = [0, self.run.length, *(edge for gap in self.run.gaps for edge in (gap.low, gap.high))]
        return self.shortest / float(self.wanted(np.array(places)).min())

    def _points(self, positions: Real) -> Real:
        return self.run.origin + positions[:, None] * self.run.direction


def find_sizings(
    layout: Layout, approaches: list[Approach], grading: Grading, most_pieces: Mapping[Gap, int]
) -> dict[Run, Sizing]:
    longest = {run: longest_segment(layout, run) * grading.longest / LONGEST_SEGMENT for run in layout.runs}
    for each in approaches:
        for run in (each.first, each.second) if each.alongside else ():
            longest[run] = min(longest[run], _LONGEST_IN_SPACINGS * each.distance)
    at_gaps = []
    for run, placed in layout.gaps:
        pieces = min(2 * grading.gap_pieces, most_pieces.get(placed.gap, math.inf))
        at_gaps += [(run.point(edge), (placed.high - placed.low) / pieces) for edge in (placed.low, placed.high)]
    at_nodes = [(node.point, _size_at(layout, node, grading)) for node in layout.nodes.values()]
    finer = Spots.of([*at_nodes, *at_gaps, *_passing_spots(layout, approaches)])
    floors = Spots.of([(node.point, floor) for node in layout.nodes.values() if (floor := _floor_at(node, grading))])
    return {
        run: Sizing(
            run,
            longest[run],
            run.radius * (_TUBE_TIP_IN_RADII / 10 if grading.exact_kernel else SHORTEST_IN_RADII),
            grading.growth,
            finer.near(run, (longest[run] - finer.sizes) / grading.growth),
            floors.near(run, floors.sizes / grading.growth),
        )
        for run in layout.runs
    }


def longest_segment(layout: Layout, run: Run) -> float:
    """In NEC's mesh."""
    wavelength = layout.antenna.wavelength
    if run.is_buried:
        wavelength = min(_COARSER_IN_SOIL * layout.soil_wavelength, wavelength)
    return min(LONGEST_SEGMENT * wavelength, layout.element_lengths[run.element] / 16)


def is_corner(node: Node) -> bool:
    return node.sharpest_angle < CORNER_ANGLE and not node.on_ground


def _size_at(layout: Layout, node: Node, grading: Grading) -> float:
    run, shortest_run = node.ends[0].run, min(end.run.length for end in node.ends)
    if node.is_tip and run.is_buried:  # The soil takes the current that would pile up charge there.
        return _CORNER_SHARE * longest_segment(layout, run)
    if node.is_tip:
        size = min(TIP_SEGMENT * layout.antenna.wavelength, layout.element_lengths[run.element] / 200)
        # momwire's exact kernel fails on very thin wires with very short segments.
        return min(size, max(_TUBE_TIP_IN_RADII * run.radius, size / 10)) if grading.exact_kernel else size
    if is_corner(node) or node.radius_step > 1.001:
        return min(_CORNER_SHARE * longest_segment(layout, run), shortest_run / 2)
    return shortest_run


def _passing_spots(layout: Layout, approaches: list[Approach]) -> list[tuple[Real, float]]:
    """Where a wire passes another at an angle, and where two close parallel wires part."""
    spots = []
    for each in approaches:
        longest = longest_segment(layout, each.first)
        if each.distance < longest and each.alongside:
            ends = [run.point(at) for run in (each.first, each.second) for at in (0, run.length)]
            _, *inner, _ = sorted(ends, key=lambda point: point @ each.first.direction)
            spots += [(point, each.distance) for point in inner]
        elif each.distance < longest and not each.joined:
            between = (each.first.point(each.along_first) + each.second.point(each.along_second)) / 2
            spots.append((between, max(each.distance, longest / 6)))
    return spots


def _floor_at(node: Node, grading: Grading) -> float:
    """The least length of the segments at a node, where that is more than along a straight wire."""
    radius = max(end.run.radius for end in node.ends)
    if is_corner(node):  # At an acute angle a short segment's centre would lie inside the other wire.
        return _CORNER_RADII * radius / math.sin(math.radians(min(max(node.sharpest_angle, 5), 90)))
    # The exact kernel holds along one straight line, and neither round a bend nor for the ground's image.
    leaves_its_line = node.at_surface or node.sharpest_angle < 179.99
    return SHORTEST_IN_RADII * radius if grading.exact_kernel and leaves_its_line else 0.0
