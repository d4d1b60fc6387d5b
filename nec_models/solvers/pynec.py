"""The only module that touches PyNEC: validated segments in, copied arrays out.

PyNEC answers bad input with garbage, a hang or a crash, so everything is checked first, no context
outlives a call, and no context is used after an error. Lengths are in wavelengths, in vacuum.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations, groupby
from typing import Any

import numpy as np
import PyNEC
from numpy.typing import NDArray

from nec_models.pairs.wires import NecError

Real = NDArray[np.float64]
Complex = NDArray[np.inexact]  # complex128, which NumPy's stubs lose in arithmetic with reals.

MAX_SEGMENTS = 2000
MAX_EXTENT = 1e4
MIN_SIZE = 1e-9
MAX_FIELD_POINTS = 300_000
MAX_SCATTERED_POINTS = 30_000
MAX_DIRECTIONS = 300_000
_ONE_METRE_MHZ = 299.7956377  # PyNEC's own speed of light.


@dataclass(frozen=True, eq=False)
class Column:
    """A wire along z, cut at `nodes`. `conductivity` is per segment, in S per wavelength; inf is perfect."""

    x: float
    y: float
    radius: float
    nodes: Real
    conductivity: Real | None = None


@dataclass(frozen=True)
class Angles:
    """Equally spaced angles, in degrees."""

    start: float
    step: float
    count: int

    def radians(self) -> Real:
        return np.radians(self.start + self.step * np.arange(self.count))


@dataclass(frozen=True, eq=False)
class Structure:
    """Wires and ports. A port lists the segments, counted from 0 over all wires, that share its voltage."""

    columns: tuple[Column, ...]
    ports: tuple[tuple[int, ...], ...]
    ground: bool
    extended_kernel: bool = True


@dataclass(frozen=True, eq=False)
class Response:
    """Results for 1 V on each port with the others shorted. The last axis is that port."""

    admittance: Complex  # (port, port)
    currents: Complex  # (segment, port)
    near: Complex  # (point, xyz, port)
    far: Complex  # r·E_θ, (θ, φ, port)


def run(
    structure: Structure,
    points: Real | None = None,
    *,
    magnetic: bool = False,
    directions: tuple[Angles, Angles] | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Response:
    """Fill the matrix once, then excite each port and sample E (or H) at `points` and the far field."""
    points = np.empty((0, 3)) if points is None else points
    _check_structure(structure)
    _check_requests(points, directions)
    currents, near, far = [], [], []
    middle = _mirror_plane(structure)
    rows = _rows(points - [middle or 0, 0, 0])
    if len(rows) > MAX_SCATTERED_POINTS:
        raise NecError(f"field points that do not form a grid are limited to {MAX_SCATTERED_POINTS}")
    try:
        context = _context(structure, middle)
        for port, segments in enumerate(structure.ports):
            for segment in segments:
                context.ex_card(0, 0, int(segment) + 1, 0, 1 / len(segments), 0.0, 0.0, 0.0, 0.0, 0.0)
            context.xq_card(0)
            currents.append(np.array(context.get_structure_currents(port).get_current()))
            field, done = np.empty((len(points), 3), complex), 0
            for index, row in enumerate(rows, port * len(rows)):
                field[done : done + row[2]] = _near(context, row, magnetic, index)
                done += row[2]
                if progress:
                    progress(port * len(points) + done, len(points) * len(structure.ports))
            near.append(field)
            far.append(_far(context, directions, port, middle or 0) if directions else np.empty((0, 0), complex))
    except RuntimeError:
        raise NecError("NEC rejected the wires; look for segments shorter than the wire is thick") from None
    segment_currents = np.stack(currents, axis=-1)
    admittance = np.array([segment_currents[list(port)].mean(axis=0) for port in structure.ports])
    if not np.isfinite(segment_currents).all():
        raise NecError("NEC returned currents that are not finite")
    return Response(admittance, segment_currents, np.stack(near, axis=-1), np.stack(far, axis=-1))


def _check_structure(structure: Structure) -> None:
    count = sum(len(column.nodes) - 1 for column in structure.columns)
    if not 0 < count <= MAX_SEGMENTS:
        raise NecError(f"the mesh has {count} segments; it must have 1 to {MAX_SEGMENTS}")
    longest = 0.0
    for column in structure.columns:
        if not (abs(column.x) + abs(column.y) + np.abs(column.nodes).max(initial=0) < MAX_EXTENT):
            raise NecError(f"wires must lie within {MAX_EXTENT:g} wavelengths of the origin")
        lengths = np.diff(column.nodes)
        if not (len(lengths) and lengths.min() >= MIN_SIZE and lengths.max() < 0.5):
            raise NecError(f"segments must be between {MIN_SIZE:g} and 0.5 wavelengths long")
        if not MIN_SIZE <= column.radius <= 0.1:
            raise NecError(f"radii must be between {MIN_SIZE:g} and 0.1 wavelengths")
        if structure.ground and column.nodes[0] != 0:
            raise NecError("over ground, every wire must start at z = 0")
        sigma = column.conductivity
        if sigma is not None and not (sigma.shape == lengths.shape and (sigma > 1e-12).all()):
            raise NecError("every segment needs a positive conductivity")
        longest = max(longest, lengths.max())
    for a, b in combinations(structure.columns, 2):
        # NEC joins segment ends that lie within a thousandth of a segment of each other.
        if np.hypot(a.x - b.x, a.y - b.y) <= max(a.radius + b.radius, 2e-3 * longest):
            raise NecError("two wires touch, or are so close that NEC would join them")
    fed = [segment for port in structure.ports for segment in port]
    if not (fed and all(structure.ports) and len(set(fed)) == len(fed) and 0 <= min(fed) <= max(fed) < count):
        raise NecError("every port needs segments of its own, on the wires")


def _check_requests(points: Real, directions: tuple[Angles, Angles] | None) -> None:
    if points.ndim != 2 or points.shape[1] != 3 or not (np.abs(points) < MAX_EXTENT).all():
        raise NecError(f"field points must be x, y, z within {MAX_EXTENT:g} wavelengths of the origin")
    if len(points) > MAX_FIELD_POINTS:
        raise NecError(f"{len(points)} field points exceed the limit of {MAX_FIELD_POINTS}")
    if directions:
        theta, phi = directions
        if not all(angles.count > 0 and abs(angles.start) + abs(angles.step) <= 1e3 for angles in directions):
            raise NecError("far-field angles must be finite, and there must be some")
        if theta.count * phi.count > MAX_DIRECTIONS:
            raise NecError(f"the far field is limited to {MAX_DIRECTIONS} directions")


def _mirror_plane(structure: Structure) -> float | None:
    """The x midway between two wires that are mirror images in every respect, loss included.

    NEC then fills only half of the matrix. It would mirror unequal loads too, hence the strictness.
    """
    if len(structure.columns) != 2:
        return None
    a, b = structure.columns
    alike = (a.y, a.radius) == (b.y, b.radius) and np.array_equal(a.nodes, b.nodes)
    return (a.x + b.x) / 2 if alike and np.array_equal(a.conductivity, b.conductivity) else None  # type: ignore[arg-type]


def _context(structure: Structure, middle: float | None) -> Any:
    """The cards must come in this order: `geometry_complete` resets all that follows it."""
    context = PyNEC.nec_context()
    geometry = context.get_geometry()
    columns = structure.columns if middle is None else structure.columns[:1]
    for tag, column in enumerate(columns, 1):
        x, y, radius = float(column.x - (middle or 0)), float(column.y), float(column.radius)
        nodes, start = column.nodes.tolist(), 0
        for _, equal in groupby(np.diff(column.nodes).round(13).tolist()):
            count = len(list(equal))
            geometry.wire(tag, count, x, y, nodes[start], x, y, nodes[start + count], radius, 1.0, 1.0)
            start += count
    if middle is not None:
        geometry.gx_card(1, 100)
    context.geometry_complete(int(structure.ground))
    if structure.ground:
        context.gn_card(1, 0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    context.set_extended_thin_wire_kernel(bool(structure.extended_kernel))
    context.fr_card(0, 1, _ONE_METRE_MHZ, 0.0)
    context.kh_card(10 * MAX_EXTENT)  # Never switch to the cheap formula for distant segments.
    for tag, column in enumerate(columns, 1):
        if column.conductivity is not None:
            for segment, sigma in enumerate(column.conductivity.tolist(), 1):
                if sigma < 1e30:
                    context.ld_card(5, tag, segment, segment, sigma, 0.0, 0.0)
    return context


def _rows(points: Real) -> list[tuple[list[float], list[float], int]]:
    """The points as rows of equal steps along one axis: first point, step and count.

    PyNEC slows down with every result that a context holds, so a grid must not go point by point.
    """
    if len(points) < 3:  # The usual single probe, a thousand times a sweep.
        return [(point, [0.0] * 3, 1) for point in points.tolist()]
    steps = np.diff(points, axis=0)
    straight = (np.count_nonzero(steps, axis=1) == 1).tolist()
    as_before = np.append(False, (np.abs(np.diff(steps, axis=0)) < 1e-11).all(axis=1)).tolist()
    rows, first = [], 0
    while first < len(points):
        last = first
        while last < len(straight) and straight[last] and (last == first or as_before[last]):
            last += 1
        step = (points[last] - points[first]) / max(last - first, 1)
        rows.append((points[first].tolist(), step.tolist(), last - first + 1))
        first = last + 1
    return rows


def _near(context: Any, row: tuple[list[float], list[float], int], magnetic: bool, index: int) -> Complex:
    first, step, count = row
    counts = [count if along else 1 for along in step]
    (context.nh_card if magnetic else context.ne_card)(0, *counts, *first, *step)
    result = context.get_near_field_pattern(index)
    return np.array([result.get_field_x(), result.get_field_y(), result.get_field_z()]).T


def _far(context: Any, directions: tuple[Angles, Angles], port: int, origin_x: float) -> Complex:
    theta, phi = directions
    angles = (float(theta.start), float(phi.start), float(theta.step), float(phi.step))
    context.rp_card(0, int(theta.count), int(phi.count), 0, 0, 0, 0, *angles, 0.0, 0.0)
    field = np.array(context.get_radiation_pattern(port).get_e_theta()).reshape(phi.count, theta.count).T
    return field * np.exp(2j * np.pi * origin_x * np.outer(np.sin(theta.radians()), np.cos(phi.radians())))
