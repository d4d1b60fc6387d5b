"""The families of antennas that have an analytic model: parallel centre-fed elements, and the folded dipole.

Each function recognises its family in a layout and returns the dimensions that a model needs. For any other antenna
it raises `NecError` with the reason.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nec_models.antennas.runs import Layout, Run
from nec_models.conventions import Real
from nec_models.errors import NecError

_SLACK = 1e-3  # The allowance for rounding: a share of an element's length, or an angle in radians.


class ParallelElements(NamedTuple):
    """Parallel dipoles side by side, or monopoles on perfect ground, in metres.

    The arrays have one entry for each element. Elements with a gap come first, in the order of the layout's gaps.
    """

    arms: Real  # Half a dipole's length, or a monopole's height.
    radii: Real
    x: Real
    y: Real
    gaps: Real  # The length of each gap; NaN for an element that has none.
    conductivities: Real  # S/m
    monopole: bool
    axes: Real  # The elements' own x, y and z in the antenna's frame, as rows. The elements lie along that z.
    level: float  # The position of the feeds along that z.

    def in_own_frame(self, points: Real) -> Real:
        """Return `points` (..., xyz) of the antenna's frame in the elements' frame, whose feeds lie at z = 0."""
        return points @ self.axes.T - [0, 0, self.level]


def parallel_elements(layout: Layout) -> ParallelElements:
    """Return the antenna as parallel centre-fed elements, or raise `NecError` with the reason why it is not."""
    for node in layout.nodes.values():
        if len(node.ends) > 1:
            name = layout.antenna.wire_name(node.ends[0].wire)
            raise NecError(f"{name} is bent, branched or stepped")
    return _side_by_side(layout, layout.runs)


def folded_elements(layout: Layout) -> ParallelElements:
    """Return the two long wires of a folded dipole or monopole, the fed one first.

    Raises `NecError` with the reason if the antenna is neither.
    """
    monopole = any(node.on_ground for node in layout.nodes.values())
    corners = [node for node in layout.nodes.values() if not node.on_ground]
    is_rectangle = all(len(node.ends) == 2 and abs(node.sharpest_angle - 90) < 2 for node in corners)
    run_count = 3 if monopole else 4
    if not (is_rectangle and len(layout.runs) == run_count and len(layout.gaps) == 1):
        raise NecError("this is not one narrow rectangle of wire with one feed")
    fed, _ = layout.gaps[0]
    sides = [run for run in layout.runs if abs(run.direction @ fed.direction) > 0.5]
    elements = _side_by_side(layout, sides)
    if len(sides) != 2 or np.hypot(np.ptp(elements.x), np.ptp(elements.y)) >= elements.arms[0]:
        raise NecError("this loop is too wide for a two-wire line")
    return elements


def _side_by_side(layout: Layout, unordered: Sequence[Run]) -> ParallelElements:
    """Return these runs as parallel elements, or raise `NecError` for the first that is no such element."""
    runs = sorted(unordered, key=lambda run: not run.gaps)
    ground = layout.antenna.ground
    if ground and (ground.is_lossy or not ground.joined):
        raise NecError("it is over real ground" if ground.is_lossy else "it does not stand on its ground")
    axis = np.array([0.0, 0.0, 1.0]) if ground else runs[0].direction
    feeds = np.array([run.origin if ground else run.point(run.length / 2) for run in runs])
    level = 0.0 if ground else feeds[0] @ axis
    for run, feed in zip(runs, feeds, strict=True):
        reason = _why_no_element(run, axis, feed @ axis - level, monopole=bool(ground))
        if reason:
            raise NecError(f"{layout.antenna.wire_name(run.wire_numbers[0])} {reason}")
    across = np.linalg.svd(axis[None])[2][1:]  # Two unit vectors at right angles to the axis and to each other.
    x, y = across @ feeds.T
    return ParallelElements(
        arms=np.array([run.length / (1 if ground else 2) for run in runs]),
        radii=np.array([run.radius for run in runs]),
        x=x,
        y=y,
        gaps=np.array([run.gaps[0].high - run.gaps[0].low if run.gaps else np.nan for run in runs]),
        conductivities=np.array([run.material.conductivity for run in runs]),
        monopole=bool(ground),
        axes=np.array([*across, axis]),
        level=float(level),
    )


def _why_no_element(run: Run, axis: Real, stagger: float, monopole: bool) -> str:
    """Return why a run is no element along `axis`, or "" if it is one. Its feed is `stagger` metres out of level."""
    if np.linalg.norm(run.direction - axis) > _SLACK or abs(stagger) > _SLACK * run.length:
        return "is no monopole on the ground" if monopole else "is not parallel to the others and level with them"
    if run.material.per_metre:
        return "is insulated or loaded along its length"
    if len(run.gaps) > 1:
        return "is fed or loaded in more than one place"
    for gap in run.gaps:
        off_centre = gap.low if monopole else abs(gap.low + gap.high - run.length) / 2
        if off_centre > _SLACK * run.length:
            return f"is fed or loaded away from its {'base' if monopole else 'centre'}"
        if gap.high - gap.low > 0.9 * run.length:
            return "is all gap"
    return ""
