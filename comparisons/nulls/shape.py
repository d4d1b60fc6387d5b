"""Where a dark spot's minimum really falls, and how far the spot reaches along each axis.

Both use the local depth: |E| of the pair, currents imposed, over |E| of the main radiator alone at the
same point. Plain |E| would not do, since it falls to zero far away in every direction.
"""

import math
from typing import Literal, NamedTuple

import numpy as np

from comparisons.nulls.drives import Bench, Depth
from nec_models.conventions import Complex, Real

LEVELS = (-10, -20)
_RAYS = np.array([[-1, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]])

# These codes are released in JSON.
ExtentState = Literal["bounded", "unbounded", "reaches a wire", "absent", "unresolved"]


class Minimum(NamedTuple):
    """In the feed plane, metres. One off the x axis has a twin at −y.

    `found` is false if the field was still falling at a wire or at the edge of the search.
    """

    x: float
    y: float
    offset: float
    depth: Depth
    found: bool


class Extent(NamedTuple):
    """The stretch of one axis through the compensation point that stays below a level, in metres from it.

    `state` is "bounded", "unbounded", "reaches a wire", "absent" if the point itself is above the level,
    or "unresolved" if NEC's floor is.
    """

    state: ExtentState
    low: float = math.nan
    high: float = math.nan

    @property
    def is_bounded(self) -> bool:
        return self.state == "bounded"

    @property
    def reaches_wire(self) -> bool:
        return self.state == "reaches a wire"


def local_fields(bench: Bench, points: Real) -> Complex:
    """E per ampere at each port over |E| of the main radiator alone: (..., xyz, port), NaN near a wire."""
    alone = np.linalg.norm(bench.alone.near_field(points), axis=-2, keepdims=True)
    return bench.pair.near_field(points) * (1 / alone)


def find_minimum(bench: Bench, currents: Complex) -> Minimum:
    """Walk downhill from the compensation point, no further than three null distances."""
    target = np.array(bench.scenario.compensation_point)
    reach = 3 * bench.scenario.null_distance
    stencil = np.array([(i, j, 0) for i in range(-2, 3) for j in range(-2, 3)])
    centre, step, blocked = target, reach / 32, False
    for _ in range(60):
        points = centre + step * stencil
        level = np.linalg.norm(local_fields(bench, points) @ currents, axis=-1)
        level[np.linalg.norm(points - target, axis=-1) > reach] = np.nan
        best = int(np.argmin(np.nan_to_num(level, nan=np.inf) + 1e-12 * np.abs(stencil).sum(axis=1)))
        centre, blocked = np.abs(points[best] * [0, 1, 0]) + points[best] * [1, 0, 0], bool(np.isnan(level).any())
        if step < reach / 3000:
            break
        if blocked or np.abs(stencil[best]).max() < 2:
            step /= 2.5
    alone = np.linalg.norm(bench.alone.near_field(centre))
    depth = Depth.of(bench.yardstick.at([centre]), lambda solution: solution.probe_field[0] @ currents / alone)
    return Minimum(float(centre[0]), float(centre[1]), math.dist(centre, target), depth, not blocked)


class Rays:
    """NEC's field along −x, +x, y and z from the compensation point, out into the far field."""

    def __init__(self, bench: Bench) -> None:
        s = bench.scenario
        far = max(100 * s.wavelength, 20 * s.compensation_point[0], 16 * max(s.arm, s.aux_arm) ** 2 / s.wavelength)
        near = 1e-3 * min(s.null_distance, s.wavelength)
        outward = np.append(0, np.geomspace(near, far, 220))
        inward = np.append(0, np.geomspace(near, s.null_distance, 220))  # Ends on the auxiliary.
        self._distances = np.array([inward, outward, outward, outward])
        self._fields = local_fields(bench, s.compensation_point + self._distances[..., None] * _RAYS[:, None])
        self._monopole = s.kind == "monopole"

    def extents(self, currents: Complex, depth: Depth) -> dict[int, dict[str, Extent]]:
        """By level and axis. Over ground, z starts at the ground."""
        profiles = np.linalg.norm(self._fields @ currents, axis=-1)
        found = {}
        for level in LEVELS:
            if depth.db > level:
                found[level] = dict.fromkeys("xyz", Extent("unresolved" if depth.at_floor else "absent"))
                continue
            back, ahead, side, up = (
                _reach(distances, profile, 10 ** (level / 20))
                for distances, profile in zip(self._distances, profiles, strict=True)
            )
            x_state = ahead[1] if back[1] == "bounded" or ahead[1] == "unbounded" else back[1]
            found[level] = {
                "x": Extent(x_state, -back[0], ahead[0]),
                "y": Extent(side[1], -side[0], side[0]),
                "z": Extent(up[1], 0.0 if self._monopole else -up[0], up[0]),
            }
        return found


def _reach(distances: Real, profile: Real, level: float) -> tuple[float, ExtentState]:
    outside = np.flatnonzero(~(profile <= level))
    if not outside.size:
        return math.inf, "unbounded"
    end = int(outside[0])
    if end == 0 or np.isnan(profile[end]):
        return float(distances[max(end - 1, 0)]), "reaches a wire"
    return float(np.interp(level, profile[end - 1 : end + 1], distances[end - 1 : end + 1])), "bounded"
