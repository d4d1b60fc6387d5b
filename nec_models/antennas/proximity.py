"""Which runs come near each other, where, and whether they lie side by side."""

import math
from typing import NamedTuple

import numpy as np

from nec_models.antennas.layout import linked_groups
from nec_models.antennas.runs import Layout, Run
from nec_models.conventions import Real

_NEAR = 0.05  # wavelengths; and no further than the longer run is long
_NEAR_IN_RADII = 4
_PARALLEL = 0.02  # The sine of the angle between two runs.


class Approach(NamedTuple):
    """The closest points of two runs' axes, in metres along each."""

    first: Run
    second: Run
    distance: float
    along_first: float
    along_second: float
    alongside: float  # The length over which they are parallel and face each other.
    joined: bool  # They meet at a node, or at a link no longer than they are thick.

    @property
    def radii(self) -> float:
        return self.first.radius + self.second.radius


def find_approaches(layout: Layout) -> list[Approach]:
    """Raises `NecError` for wires that overlap along their length."""
    runs = layout.runs
    origins, directions = np.array([run.origin for run in runs]), np.array([run.direction for run in runs])
    lengths, radii = np.array([run.length for run in runs]), np.array([run.radius for run in runs])
    reach = np.minimum(lengths, _NEAR * layout.antenna.wavelength) + 2 * _NEAR_IN_RADII * radii
    a, b = _candidates(origins + directions * lengths[:, None] / 2, lengths + reach)

    offset, cosine = origins[b] - origins[a], (directions[a] * directions[b]).sum(axis=1)
    b_start_on_a, a_start_on_b = (offset * directions[a]).sum(axis=1), -(offset * directions[b]).sum(axis=1)
    b_end_on_a = b_start_on_a + cosine * lengths[b]
    low = np.clip(np.minimum(b_start_on_a, b_end_on_a), 0, lengths[a])
    high = np.clip(np.maximum(b_start_on_a, b_end_on_a), 0, lengths[a])
    sine_squared = np.maximum(1 - cosine**2, 0)
    crossing = (b_start_on_a + cosine * a_start_on_b) / np.maximum(sine_squared, 1e-12)
    on_a = np.where(sine_squared > 1e-12, np.clip(crossing, 0, lengths[a]), (low + high) / 2)
    on_b = np.clip(a_start_on_b + cosine * on_a, 0, lengths[b])
    on_a = np.clip(b_start_on_a + cosine * on_b, 0, lengths[a])
    distance = np.linalg.norm(offset + directions[b] * on_b[:, None] - directions[a] * on_a[:, None], axis=1)
    # Wires that fan out from a point are not side by side, however small the angle.
    drift = np.sqrt(sine_squared) * (high - low)
    parallel = (sine_squared < _PARALLEL**2) & (drift <= distance / 2 + np.maximum(radii[a], radii[b]))
    alongside = np.where(parallel & (high - low > 1e-3 * np.minimum(lengths[a], lengths[b])), high - low, 0)

    joints = _joints(layout)
    approaches = []
    for n in np.flatnonzero(distance < np.maximum(reach[a], reach[b])).tolist():
        first, second = runs[a[n]], runs[b[n]]
        joined = not joints[first].isdisjoint(joints[second])
        approach = Approach(first, second, distance[n], on_a[n], on_b[n], alongside[n], joined)
        _refuse_overlap(layout, approach)
        approaches.append(approach)
    return approaches


def least_spacing(layout: Layout, approaches: list[Approach]) -> float:
    """In metres, between wires that run side by side, or between a level wire and its image in the ground."""
    spacings = [each.distance for each in approaches if each.alongside]
    level = [run for run in layout.runs if abs(run.direction[2]) < _PARALLEL and layout.antenna.ground]
    return min([*spacings, *(2 * abs(float(run.point(run.length / 2)[2])) for run in level)], default=math.inf)


def _candidates(centres: Real, reach: Real) -> Real:
    """Each pair of runs, once, of which one has the other's centre within its reach: (2, pair)."""
    from scipy.spatial import KDTree

    found = KDTree(centres).query_ball_point(centres, reach)
    own = np.repeat(np.arange(len(centres)), [len(near) for near in found])
    other = np.concatenate(list(found))
    codes = np.unique((np.minimum(own, other) * len(centres) + np.maximum(own, other))[own != other])
    return np.array(np.divmod(codes, len(centres)))


def _joints(layout: Layout) -> dict[Run, set[int]]:
    """The two ends of each run, with nodes counted as one where only a stub of wire parts them."""
    stubs = []
    for run in layout.runs:
        thickest = max(end.run.radius for node in (run.start_node, run.end_node) for end in layout.nodes[node].ends)
        if run.length <= 2 * thickest:
            stubs.append((run.start_node, run.end_node))
    joint = linked_groups(max(layout.nodes) + 1, stubs).tolist()
    return {run: {joint[run.start_node], joint[run.end_node]} for run in layout.runs}


def _refuse_overlap(layout: Layout, approach: Approach) -> None:
    first, second = approach.first, approach.second
    if approach.alongside and approach.distance < max(first.radius, second.radius):
        earlier, later = sorted((first.wire_at(approach.along_first), second.wire_at(approach.along_second)))
        raise layout.antenna.wires[later - 1].refusal(
            f"the wire overlaps {layout.antenna.wire_name(earlier)} along {approach.alongside:.4g} m, "
            "so NEC has no single answer; remove or move one of them"
        )
