"""The layout of an antenna as its solvers see it: straight runs of wire, and the nodes between them.

A run is a straight stretch of one radius and material with no junction along it, however many of the antenna's wires
make it up. An element is a set of runs that are connected to each other. Lengths are in metres, and a position on a
run counts from its start. `layout.lay_out` makes these records.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from nec_models.antennas.description import Antenna, Gap, StraightWire
from nec_models.conventions import Real

STEPPED_RADIUS_RATIO = 1.005  # The ratio of two radii above which the radius steps. Less is taken for rounding.


class RunGap(NamedTuple):
    """A gap on a run, from the position `low` to `high`. `sense` is −1 if its wire points against the run."""

    gap: Gap
    low: float
    high: float
    sense: int


@dataclass(frozen=True, eq=False)
class Run:
    """A straight stretch of one radius and material, with no junction along it."""

    start_node: int
    end_node: int
    origin: Real  # The start, (xyz) in metres.
    direction: Real  # The unit vector from the start to the end.
    cuts: Real  # The segment ends as written, in metres from `origin`.
    wire_numbers: tuple[int, ...]  # The wire of each of those segments, from 1.
    material: StraightWire  # One of its wires, for the radius, conductivity and loading.
    gaps: tuple[RunGap, ...]
    element: int  # Runs that are connected share this number.
    is_buried: bool

    @property
    def length(self) -> float:
        return float(self.cuts[-1])

    @property
    def radius(self) -> float:
        return self.material.radius

    def point(self, position: float) -> Real:
        """Return the point (xyz) that lies `position` metres along the run."""
        return self.origin + position * self.direction

    def wire_at(self, position: float) -> int:
        """Return the number of the wire that lies `position` metres along the run."""
        return self.wire_numbers[int(np.searchsorted(self.cuts[1:-1], position))]


class RunEnd(NamedTuple):
    """One end of a run, as it meets a node."""

    run: Run
    side: Literal["start", "end"]

    @property
    def position(self) -> float:
        """The distance of this end from the run's start, in metres."""
        return 0.0 if self.side == "start" else self.run.length

    @property
    def wire(self) -> int:
        """The number of the wire at this end."""
        return self.run.wire_at(self.position)

    @property
    def outwards(self) -> Real:
        """The unit vector from the node into the run."""
        return self.run.direction if self.side == "start" else -self.run.direction

    @property
    def written_length(self) -> float:
        """The length in metres of the segment at this end, as written."""
        return float(np.diff(self.run.cuts)[0 if self.side == "start" else -1])


@dataclass(frozen=True, eq=False)
class Node:
    """A place where runs end: a tip, a bend, a junction or a foot on the ground."""

    point: Real  # (xyz) in metres
    ends: tuple[RunEnd, ...]
    at_surface: bool  # Whether the node lies in the surface of a ground.

    @property
    def on_ground(self) -> bool:
        """Whether wires end on the ground here, with none that goes on into the soil."""
        return self.at_surface and not any(end.run.is_buried for end in self.ends)

    @property
    def is_tip(self) -> bool:
        """Whether the node is a wire's free end."""
        return len(self.ends) == 1 and not self.on_ground

    @property
    def radius_step(self) -> float:
        """The largest radius here over the smallest. Wires on the ground are joined to it, not to each other."""
        radii = [end.run.radius for end in self.ends]
        return 1.0 if self.on_ground else max(radii) / min(radii)

    @property
    def is_stepped(self) -> bool:
        """Whether wires of different radii are joined here."""
        return self.radius_step > STEPPED_RADIUS_RATIO

    @cached_property
    def sharpest_angle(self) -> float:
        """The least angle between two runs here, in degrees: 180 for a tip, or for a wire that goes straight on."""
        directions = np.array([end.outwards for end in self.ends])
        cosines = directions @ directions.T - 2 * np.eye(len(directions))  # A run with itself counts as 180°.
        return math.degrees(math.acos(np.clip(cosines.max(), -1, 1)))


@dataclass(frozen=True, eq=False)
class Layout:
    """An antenna's runs and nodes, which do not depend on any mesh."""

    antenna: Antenna
    runs: tuple[Run, ...]
    dummies: tuple[Run, ...]  # The runs of tiny, distant wires that only carry a network's end. Each is solved alone.
    nodes: dict[int, Node]  # The nodes of `runs`, by number.
    longest_wavelength: float  # In metres, at the lowest frequency at which the antenna will be solved.

    @cached_property
    def element_lengths(self) -> dict[int, float]:
        """The length of wire in each element, in metres, by the element's number."""
        return element_lengths(self.runs)

    @property
    def gaps(self) -> list[tuple[Run, RunGap]]:
        """Each gap on the `runs` with its run, in the order of a structure's ports."""
        return [(run, placed) for run in self.runs for placed in run.gaps]

    @cached_property
    def has_buried_wires(self) -> bool:
        return any(run.is_buried for run in self.runs)

    @cached_property
    def feet(self) -> list[Node]:
        """The nodes at which wires end on the ground."""
        return [node for node in self.nodes.values() if node.on_ground]

    @cached_property
    def lowest(self) -> Node:
        """The node with the least z."""
        return min(self.nodes.values(), key=lambda node: node.point[2])

    @property
    def height(self) -> float:
        """The height of the lowest node, in units of the longest wavelength."""
        return float(self.lowest.point[2]) / self.longest_wavelength

    @property
    def soil_wavelength(self) -> float:
        """The wavelength in the soil in metres, or that in air if there is no ground."""
        wavelength = self.antenna.wavelength
        ground = self.antenna.ground
        return wavelength / math.sqrt(abs(ground.complex_permittivity(wavelength))) if ground else wavelength

    def at(self, frequency: float) -> "Layout":
        """Return the same runs and nodes at another `frequency`, in hertz."""
        return replace(self, antenna=replace(self.antenna, frequency=frequency))


def element_lengths(runs: Iterable[Run]) -> dict[int, float]:
    """Return the length of wire in each element of these `runs`, in metres, by the element's number."""
    lengths: dict[int, float] = defaultdict(float)
    for run in runs:
        lengths[run.element] += run.length
    return dict(lengths)
