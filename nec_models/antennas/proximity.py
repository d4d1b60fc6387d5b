"""Which runs come near each other, where, and whether they lie side by side.

The mesh is finer at such places, and the modelling guidelines are checked there. Lengths are in metres.
"""

import math
from typing import NamedTuple

import numpy as np

from nec_models.antennas.layout import linked_groups
from nec_models.antennas.runs import Layout, Run
from nec_models.conventions import Indices, Real

_NEAR = 0.05  # wavelengths. Two runs are near within this distance, but no further than the longer is long.
_NEAR_IN_DIAMETERS = 4  # So many wire diameters are added to that distance.
_PARALLEL_SINE = 0.02  # Two runs are parallel if the sine of the angle between them is less.


class Approach(NamedTuple):
    """The closest points of two runs' axes, as positions along each, and the `distance` between those points."""

    first: Run
    second: Run
    distance: float
    along_first: float
    along_second: float
    alongside: float  # The length over which they are parallel and face each other.
    joined: bool  # Whether they meet at a node, or at a link no longer than they are thick.

    @property
    def radii(self) -> float:
        """The sum of the two radii: the distance at which the wires touch."""
        return self.first.radius + self.second.radius


def find_approaches(layout: Layout) -> list[Approach]:
    """Return an approach for each pair of runs that come near each other.

    Raises `NecError` for wires that overlap along their length.
    """
    runs = layout.runs
    origins = np.array([run.origin for run in runs])
    directions = np.array([run.direction for run in runs])
    lengths = np.array([run.length for run in runs])
    radii = np.array([run.radius for run in runs])
    reach = np.minimum(lengths, _NEAR * layout.antenna.wavelength) + 2 * _NEAR_IN_DIAMETERS * radii
    centres = origins + directions * lengths[:, None] / 2
    a, b = _pairs_within_reach(centres, lengths + reach)  # From here on, each array has one entry for each pair.

    # Project each run on the other's axis. Run b faces the part of run a from `low` to `high`.
    offset = origins[b] - origins[a]
    cosine = (directions[a] * directions[b]).sum(axis=1)
    b_start_on_a = (offset * directions[a]).sum(axis=1)
    a_start_on_b = -(offset * directions[b]).sum(axis=1)
    b_end_on_a = b_start_on_a + cosine * lengths[b]
    low = np.clip(np.minimum(b_start_on_a, b_end_on_a), 0, lengths[a])
    high = np.clip(np.maximum(b_start_on_a, b_end_on_a), 0, lengths[a])

    # Start from the closest point of the endless axes, or from the middle of the facing part if they are parallel.
    # Then go to the nearest point of run b, and back to the nearest point of run a.
    sine_squared = np.maximum(1 - cosine**2, 0)
    crossing = (b_start_on_a + cosine * a_start_on_b) / np.maximum(sine_squared, 1e-12)
    on_a = np.where(sine_squared > 1e-12, np.clip(crossing, 0, lengths[a]), (low + high) / 2)
    on_b = np.clip(a_start_on_b + cosine * on_a, 0, lengths[b])
    on_a = np.clip(b_start_on_a + cosine * on_b, 0, lengths[a])
    distance = np.linalg.norm(offset + directions[b] * on_b[:, None] - directions[a] * on_a[:, None], axis=1)

    # Wires that fan out from a point are not side by side, however small the angle.
    drift = np.sqrt(sine_squared) * (high - low)
    parallel = (sine_squared < _PARALLEL_SINE**2) & (drift <= distance / 2 + np.maximum(radii[a], radii[b]))
    facing = high - low > 1e-3 * np.minimum(lengths[a], lengths[b])
    alongside = np.where(parallel & facing, high - low, 0)

    joints = _joints(layout)
    approaches = []
    for pair in np.flatnonzero(distance < np.maximum(reach[a], reach[b])).tolist():
        first, second = runs[a[pair]], runs[b[pair]]
        joined = not joints[first].isdisjoint(joints[second])
        approach = Approach(first, second, distance[pair], on_a[pair], on_b[pair], alongside[pair], joined)
        _refuse_overlap(layout, approach)
        approaches.append(approach)
    return approaches


def least_spacing(layout: Layout, approaches: list[Approach]) -> float:
    """Return the least distance between wires that run side by side, in metres; infinity if there are none.

    A level wire runs side by side with its image in the ground.
    """
    spacings = [approach.distance for approach in approaches if approach.alongside]
    if layout.antenna.ground:
        level_runs = [run for run in layout.runs if abs(run.direction[2]) < _PARALLEL_SINE]
        spacings += [2 * abs(float(run.point(run.length / 2)[2])) for run in level_runs]
    return min(spacings, default=math.inf)


def _pairs_within_reach(centres: Real, reach: Real) -> Indices:
    """Return each pair of runs, once, of which one has the other's centre within its reach: (2, pair)."""
    from scipy.spatial import KDTree

    count = len(centres)
    neighbours = KDTree(centres).query_ball_point(centres, reach)
    own = np.repeat(np.arange(count), [len(near) for near in neighbours])
    other = np.concatenate(list(neighbours))
    codes = np.minimum(own, other) * count + np.maximum(own, other)  # One number for a pair, in either order.
    return np.array(np.divmod(np.unique(codes[own != other]), count))


def _joints(layout: Layout) -> dict[Run, set[int]]:
    """Return the two ends of each run, with nodes counted as one where only a stub of wire parts them."""
    stubs = []
    for run in layout.runs:
        thickest = max(end.run.radius for node in (run.start_node, run.end_node) for end in layout.nodes[node].ends)
        if run.length <= 2 * thickest:
            stubs.append((run.start_node, run.end_node))
    joint = linked_groups(max(layout.nodes) + 1, stubs).tolist()
    return {run: {joint[run.start_node], joint[run.end_node]} for run in layout.runs}


def _refuse_overlap(layout: Layout, approach: Approach) -> None:
    """Raise `NecError` if the two runs lie side by side with the axis of one inside the other."""
    first, second = approach.first, approach.second
    if approach.alongside and approach.distance < max(first.radius, second.radius):
        earlier, later = sorted((first.wire_at(approach.along_first), second.wire_at(approach.along_second)))
        raise layout.antenna.wires[later - 1].refusal(
            f"the wire overlaps {layout.antenna.wire_name(earlier)} along {approach.alongside:.4g} m, "
            "so NEC has no single answer; remove or move one of them"
        )
