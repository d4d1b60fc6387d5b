"""Cut a wire array into segments: a fixed gap, grading towards the gap and the tips, and ends that face
each other. Only z ≥ 0 is meshed, since a dipole is solved as a monopole and its image."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from nec_models.pairs.wires import NecError, WireArray
from nec_models.solvers.pynec import MAX_SEGMENTS, Column, Real, Structure

# Sizes in wavelengths at refinement 1, the mesh whose values are reported.
LONGEST_SEGMENT = 0.03
TIP_SEGMENT = 0.001
GAP_SEGMENTS = 3
GROWTH = 0.3  # Each segment is about this much longer than the one before.
SHORTEST_IN_RADII = 2.0  # The extended kernel's limit (NEC-2 manual, part III).

_HALF = np.geomspace(1e-8, 0.5, 250)
_SAMPLES = np.concatenate([[0], _HALF, 1 - _HALF[-2::-1], [1]])


@dataclass(frozen=True, eq=False)
class Mesh:
    """Segment ends along each wire from z = 0 up, in wavelengths. The first `gap_segments` form the port."""

    array: WireArray
    nodes: tuple[Real, ...]
    gap_segments: int

    @cached_property
    def structure(self) -> Structure:
        """The mesh scaled to a wavelength of 1 m in vacuum, which is all that PyNEC can model."""
        array, columns, ports, first = self.array, [], [], 0
        # This conductivity keeps both the skin depth in radii and the loss in units of η.
        sigma = array.conductivity * array.wavelength / array.refractive_index
        for wire, nodes in zip(array.wires, self.nodes, strict=True):
            x, y, radius = (size / array.wavelength for size in (wire.x, wire.y, wire.radius))
            lossy = np.full(len(nodes) - 1, sigma) if math.isfinite(sigma) else None
            columns.append(Column(x, y, radius, nodes, lossy))
            ports.append(tuple(range(first, first + self.gap_segments)))
            first += len(nodes) - 1
        return Structure(tuple(columns), tuple(ports), ground=True)

    def resolves(self, points: Real) -> np.ndarray:
        """Whether NEC's field holds at each point (..., 3), in metres: it must be outside the wires, above
        any ground, and no nearer to a segment than that segment is long."""
        x, y, z = np.moveaxis(np.asarray(points, float) / self.array.wavelength, -1, 0)
        good = z >= 0 if self.array.monopole else np.ones(z.shape, bool)
        for column in self.structure.columns:
            low, high = column.nodes[:-1], column.nodes[1:]
            along = np.maximum(np.abs(np.abs(z)[..., None] - (low + high) / 2) - (high - low) / 2, 0)
            distance = np.hypot(along, np.hypot(x - column.x, y - column.y)[..., None])
            good = good & (distance >= np.maximum(high - low, column.radius)).all(axis=-1)
        return good


def graded_mesh(array: WireArray, refinement: float = 1.0, clearance: float = math.inf) -> Mesh:
    """Mesh `array`, with about `refinement` times the usual number of segments.

    `clearance` is the distance in metres from the wires to the nearest field point in the feed plane.
    """
    if not 0.1 <= refinement <= 100:
        raise NecError(f"refinement must be between 0.1 and 100, not {refinement}")
    wavelength = array.wavelength
    arms = [wire.arm / wavelength for wire in array.wires]
    gap = array.gap_top / wavelength
    spacing = min((distance for distance, _ in array.separations()), default=math.inf) / wavelength
    floor = SHORTEST_IN_RADII * max(wire.radius for wire in array.wires) / wavelength

    def size(nominal: float) -> float:
        # Coarse meshes scale the floor too, or a thick wire would get the same mesh three times.
        return max(nominal / max(refinement, 1), floor) / min(refinement, 1)

    longest = min(LONGEST_SEGMENT, max(arms) / 8, 100 * spacing)
    tip = min(TIP_SEGMENT, min(arms) / 100, spacing / 2)
    if not (min(gap, tip) > 1e-9 and sum(arms) / size(longest) <= MAX_SEGMENTS):
        raise NecError(f"these wires cannot be meshed in {MAX_SEGMENTS} segments")
    in_gap = min(gap / GAP_SEGMENTS, longest, max(clearance / wavelength / 2, gap / 40))
    gap_segments = max(1, min(_nearest(gap / size(in_gap)), int(gap / floor + 1e-6)))
    tips = _distinct(arms, max(tip / max(refinement, 1) / 2, floor))
    shared = np.array(
        _graded_nodes(gap, gap_segments, tuple(tips), size(tip), size(longest), floor, GROWTH / refinement)
    )
    last = [int(np.searchsorted(shared, arm, side="right")) - 1 for arm in arms]
    return Mesh(array, tuple(np.append(shared[:n], arm) for n, arm in zip(last, arms, strict=True)), gap_segments)


def uniform_mesh(array: WireArray, segments: Sequence[int], gap_segments: int) -> Mesh:
    """So many equal segments on each arm, as decks usually have. The gap is whatever `gap_segments` span."""
    arms = [wire.arm / array.wavelength for wire in array.wires]
    return Mesh(array, tuple(np.linspace(0, arm, n + 1) for arm, n in zip(arms, segments, strict=True)), gap_segments)


@lru_cache(maxsize=256)  # A sweep meets the same arms at every spacing.
def _graded_nodes(
    gap: float, gap_segments: int, tips: tuple[float, ...], at_tip: float, longest: float, floor: float, growth: float
) -> tuple[float, ...]:
    """The nodes that all wires share, up to the highest tip."""
    step = gap / gap_segments
    nodes = [step * i for i in range(gap_segments)] + [gap]
    if gap + 3 * step < tips[0]:
        nodes.append(gap + step)  # NEC's source needs equal segments on both sides of its edge.
    graded_from = nodes[-1]
    for end in tips:
        z = nodes[-1] + (end - nodes[-1]) * _SAMPLES
        wanted = np.minimum(longest, max(step, floor) + growth * (z - graded_from))
        for other in tips:
            wanted = np.minimum(wanted, at_tip + growth * np.abs(z - other))
        nodes += _divide(z, wanted, floor)
    return tuple(nodes)


def _nearest(value: float) -> int:
    """Round with the tie moved off one half, so that a change of units cannot flip a count."""
    return int(value + 0.5001)


def _distinct(arms: list[float], resolution: float) -> list[float]:
    """The tips that get a node of their own. A wire just past one of them stretches its last segment."""
    tips: list[float] = []
    for arm in sorted(arms):
        if not tips or arm - tips[-1] > resolution * 1.0001:
            tips.append(arm)
    return tips


def _divide(z: Real, wanted: Real, floor: float) -> list[float]:
    """Nodes after z[0] up to z[-1], with segments near the `wanted` length and none under `floor`."""
    count = np.concatenate([[0], np.cumsum(2 * np.diff(z) / (wanted[1:] + wanted[:-1]))])
    for segments in range(max(1, _nearest(count[-1])), 0, -1):
        nodes = np.interp(np.arange(segments + 1) * (count[-1] / segments), count, z)
        if np.diff(nodes).min() >= floor * (1 - 1e-6):
            break
    return [*nodes[1:-1].tolist(), float(z[-1])]
