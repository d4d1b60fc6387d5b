"""An antenna as its solvers see it: straight runs of wire, and the nodes between them."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from nec_models.antennas.description import Antenna, Gap, StraightWire
from nec_models.conventions import Real

STEPPED = 1.005  # A ratio of radii. Less is taken for rounding.


class RunGap(NamedTuple):
    """A gap on a run, in metres from the run's start. `sense` is −1 if its wire points against the run."""

    gap: Gap
    low: float
    high: float
    sense: int


@dataclass(frozen=True, eq=False)
class Run:
    """A straight stretch of one radius and material, with no junction along it."""

    start_node: int
    end_node: int
    origin: Real
    direction: Real
    cuts: Real  # The segment ends as written, in metres from `origin`.
    wire_numbers: tuple[int, ...]  # For each of those segments.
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
        return self.origin + position * self.direction

    def wire_at(self, position: float) -> int:
        """The number of the wire at so many metres along."""
        return self.wire_numbers[int(np.searchsorted(self.cuts[1:-1], position))]


class RunEnd(NamedTuple):
    run: Run
    side: Literal["start", "end"]

    @property
    def position(self) -> float:
        return 0.0 if self.side == "start" else self.run.length

    @property
    def wire(self) -> int:
        """The number of the wire at this end."""
        return self.run.wire_at(self.position)

    @property
    def outwards(self) -> Real:
        """From the node into the run."""
        return self.run.direction if self.side == "start" else -self.run.direction

    @property
    def written_length(self) -> float:
        """Of the segment at this end."""
        return float(np.diff(self.run.cuts)[0 if self.side == "start" else -1])


@dataclass(frozen=True, eq=False)
class Node:
    """A tip, a bend, a junction or a foot on the ground."""

    point: Real
    ends: tuple[RunEnd, ...]
    at_surface: bool  # Of a ground.

    @property
    def on_ground(self) -> bool:
        """Whether wires end on the ground here, with none that goes on into the soil."""
        return self.at_surface and not any(end.run.is_buried for end in self.ends)

    @property
    def is_tip(self) -> bool:
        return len(self.ends) == 1 and not self.on_ground

    @property
    def radius_step(self) -> float:
        """The largest radius here over the smallest. Wires on the ground are joined to it, not to each other."""
        radii = [end.run.radius for end in self.ends]
        return 1.0 if self.on_ground else max(radii) / min(radii)

    @property
    def is_stepped(self) -> bool:
        return self.radius_step > STEPPED

    @cached_property
    def sharpest_angle(self) -> float:
        """Between two of its runs, in degrees: 180 for a tip, or for a wire that goes straight on."""
        directions = np.array([end.outwards for end in self.ends])
        cosines = directions @ directions.T - 2 * np.eye(len(directions))
        return math.degrees(math.acos(np.clip(cosines.max(), -1, 1)))


@dataclass(frozen=True, eq=False)
class Layout:
    """`dummies` are the runs of tiny, distant wires that only carry a network's end. They are solved apart."""

    antenna: Antenna
    runs: tuple[Run, ...]
    dummies: tuple[Run, ...]
    nodes: dict[int, Node]  # Those of `runs`.
    longest_wavelength: float  # That it will be solved at.

    @cached_property
    def element_lengths(self) -> dict[int, float]:
        return element_lengths(self.runs)

    @property
    def gaps(self) -> list[tuple[Run, RunGap]]:
        """Those of `runs`, in the order of a structure's ports."""
        return [(run, placed) for run in self.runs for placed in run.gaps]

    @cached_property
    def has_buried_wires(self) -> bool:
        return any(run.is_buried for run in self.runs)

    @cached_property
    def feet(self) -> list[Node]:
        return [node for node in self.nodes.values() if node.on_ground]

    @cached_property
    def lowest(self) -> Node:
        return min(self.nodes.values(), key=lambda node: node.point[2])

    @property
    def height(self) -> float:
        """Of the lowest node, in the longest wavelength."""
        return float(self.lowest.point[2]) / self.longest_wavelength

    @property
    def soil_wavelength(self) -> float:
        """In metres; that in air if there is no ground."""
        wavelength, ground = self.antenna.wavelength, self.antenna.ground
        return wavelength / math.sqrt(abs(ground.complex_permittivity(wavelength))) if ground else wavelength

    def at(self, frequency: float) -> "Layout":
        return replace(self, antenna=replace(self.antenna, frequency=frequency))


def element_lengths(runs: Iterable[Run]) -> dict[int, float]:
    lengths: dict[int, float] = defaultdict(float)
    for run in runs:
        lengths[run.element] += run.length
    return dict(lengths)
