"""The only module that touches PyNEC: a validated structure in, copied arrays out.

PyNEC answers bad input with garbage, a hang or a crash, so everything is checked first, no context
outlives a call, and no context is used after an error.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import PyNEC

from nec_models.conventions import Complex, Real
from nec_models.errors import NecError
from nec_models.solvers.helper_process import run_in_subprocess
from nec_models.solvers.structure import (
    CutWire,
    Earth,
    SolverResponse,
    Structure,
    check_structure,
    find_image,
    find_twins,
    mirror_plane,
)

MAX_FIELD_DISTANCE = 1e4
MAX_FIELD_POINTS = 300_000
MAX_SCATTERED_POINTS = 30_000
MAX_DIRECTIONS = 300_000
_ONE_METRE_MHZ = 299.7956377  # PyNEC's own speed of light.
_SHORTEST_IN_RADII = 0.03
_REJECTED = "NEC rejected the wires; look for segments shorter than the wire is thick"
_GROUND_TYPES = {"reflection": 0, "perfect": 1, "sommerfeld": 2}


class WiresRefusedError(NecError):
    """PyNEC will not take these wires, although NEC-2 would."""


@dataclass(frozen=True)
class Angles:
    """Equally spaced angles, in degrees."""

    start: float
    step: float
    count: int

    @property
    def middle(self) -> float:
        return round(self.start + self.step * (self.count - 1) / 2, 9)

    def radians(self) -> Real:
        return np.radians(self.start + self.step * np.arange(self.count))


class _PointRow(NamedTuple):
    """Field points at equal steps along one axis."""

    first: list[float]
    step: list[float]
    size: int


@run_in_subprocess("PyNEC")
def run(
    structure: Structure,
    points: Real | None = None,
    *,
    magnetic: bool = False,
    directions: tuple[Angles, Angles] | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> SolverResponse:
    """Fill the matrix once, then excite each port and sample E (or H) at `points` and the far field."""
    points = np.empty((0, 3)) if points is None else points
    _check_requests(points, directions)
    image = find_image(structure)
    if image and (len(points) or directions) and not (image.in_place and _all_above(points, directions)):
        image = None
    structure = image.half if image else structure
    is_routine = len(points) <= 1 and not magnetic and (not directions or directions[1].middle == 90)
    if is_routine and structure.ports and (twins := find_twins(structure)):
        first = _solve(twins.first_driven, twins.with_images(points), magnetic, directions, progress)
        thetas, phis = (angles.radians() for angles in directions) if directions else np.empty((2, 0))
        response = twins.whole_response(first, thetas, phis)
    else:
        response = _solve(structure, points, magnetic, directions, progress)
    return image.whole_response(response) if image else response


@run_in_subprocess("PyNEC")
def run_driven(structure: Structure, voltages: Complex, points: Real, *, magnetic: bool) -> tuple[Complex, float]:
    """E (or H) at the `points`, (point, xyz), with these `voltages` on all ports at once; and the watts they put in."""
    _check_requests(points, None)
    _check_wires(structure)
    gaps = [structure.segments_of(port) for port in structure.ports]
    # NEC would read a source of no volts as one of 1 V.
    sources = {
        n: volts / len(gap)
        for gap, volts in zip(gaps, voltages.tolist(), strict=True)
        for n in gap
        if abs(volts) > 1e-15
    }
    try:
        context = _context(structure, None)
        for segment, volts in sources.items():
            context.ex_card(0, 0, segment + 1, 0, volts.real, volts.imag, 0.0, 0.0, 0.0, 0.0)
        context.xq_card(0)
        currents = np.array(context.get_structure_currents(0).get_current())
        field = np.concatenate([_near(context, row, magnetic, index) for index, row in enumerate(_rows(points))])
    except RuntimeError:
        raise WiresRefusedError(_REJECTED) from None
    return field, float(np.vdot(currents[list(sources)], list(sources.values())).real / 2)


def _solve(
    structure: Structure,
    points: Real,
    magnetic: bool,
    directions: tuple[Angles, Angles] | None,
    progress: Callable[[int, int], None] | None,
) -> SolverResponse:
    _check_wires(structure)
    currents, near, far = [], [], []
    middle = mirror_plane(structure)
    rows = _rows(points - [middle or 0, 0, 0])
    if len(rows) > MAX_SCATTERED_POINTS:
        raise NecError(f"field points that do not form a grid are limited to {MAX_SCATTERED_POINTS}")
    gaps = [structure.segments_of(port) for port in structure.ports]
    try:
        context = _context(structure, middle)
        for port, segments in enumerate(gaps):
            for segment in segments:
                context.ex_card(0, 0, segment + 1, 0, 1 / len(segments), 0.0, 0.0, 0.0, 0.0, 0.0)
            context.xq_card(0)
            currents.append(np.array(context.get_structure_currents(port).get_current()))
            field, done = np.empty((len(points), 3), complex), 0
            for index, row in enumerate(rows, port * len(rows)):
                field[done : done + row.size] = _near(context, row, magnetic, index)
                done += row.size
                if progress:
                    progress(port * len(points) + done, len(points) * len(gaps))
            near.append(field)
            far.append(_far(context, directions, port, middle or 0) if directions else np.empty((0, 0), complex))
    except RuntimeError:
        raise WiresRefusedError(_REJECTED) from None
    segment_currents = np.array(currents).T
    if not np.isfinite(segment_currents).all():
        raise WiresRefusedError("NEC returned currents that are not finite")
    admittance = np.array([segment_currents[gap.start : gap.stop].sum(axis=0) / len(gap) for gap in gaps])
    return SolverResponse(
        admittance, segment_currents, np.array(near).transpose(1, 2, 0), np.array(far).transpose(1, 2, 0)
    )


def _check_wires(structure: Structure) -> None:
    check_structure(structure)
    if structure.has_buried_wires:
        raise NecError("NEC-2 cannot model a wire below the ground")
    if any(wire.shortest < _SHORTEST_IN_RADII * wire.radius for wire in structure.wires):
        raise WiresRefusedError("a segment is so much shorter than it is thick that NEC might never finish")


def _check_requests(points: Real, directions: tuple[Angles, Angles] | None) -> None:
    if points.ndim != 2 or points.shape[1] != 3 or not (np.abs(points) < MAX_FIELD_DISTANCE).all():
        raise NecError(f"field points must be x, y, z within {MAX_FIELD_DISTANCE:g} wavelengths of the origin")
    if len(points) > MAX_FIELD_POINTS:
        raise NecError(f"{len(points)} field points exceed the limit of {MAX_FIELD_POINTS}")
    if directions:
        theta, phi = directions
        if not all(angles.count > 0 and abs(angles.start) + abs(angles.step) <= 1e3 for angles in directions):
            raise NecError("far-field angles must be finite, and there must be some")
        if theta.count * phi.count > MAX_DIRECTIONS:
            raise NecError(f"the far field is limited to {MAX_DIRECTIONS} directions")


def _all_above(points: Real, directions: tuple[Angles, Angles] | None) -> bool:
    """Whether every requested field lies on or above z = 0."""
    if directions:
        theta, _ = directions
        if max(abs(theta.start), abs(theta.start + theta.step * (theta.count - 1))) > 90 + 1e-9:
            return False
    return bool((points[:, 2] >= 0).all())


def _context(structure: Structure, middle: float | None) -> Any:
    """The cards must come in this order: `geometry_complete` resets all that follows it."""
    context = PyNEC.nec_context()
    geometry = context.get_geometry()
    wires = structure.wires if middle is None else structure.wires[:1]
    for tag, wire in enumerate(wires, 1):
        _add_wire(geometry, tag, wire, middle or 0.0)
    if middle is not None:
        geometry.gx_card(1, 100)
    context.geometry_complete(int(bool(structure.earth and structure.earth.joined)))
    if structure.earth:
        _set_ground(context, structure.earth)
    context.set_extended_thin_wire_kernel(bool(structure.extended_kernel))
    context.fr_card(0, 1, _ONE_METRE_MHZ, 0.0)
    context.kh_card(float(structure.approximate_beyond))
    for tag, wire in enumerate(wires, 1):
        if wire.conductivity < 1e30:
            context.ld_card(5, tag, 1, wire.segments, float(wire.conductivity), 0.0, 0.0)
        if wire.loading:
            for segment, ohms in enumerate((wire.loading * wire.lengths).tolist(), 1):
                context.ld_card(4, tag, segment, segment, ohms.real, ohms.imag, 0.0)
    return context


def _add_wire(geometry: Any, tag: int, wire: CutWire, origin_x: float) -> None:
    """One call for each stretch of equal segments."""
    nodes, start = (wire.nodes - [origin_x, 0, 0]).tolist(), 0
    for _, equal in groupby(wire.lengths.round(13).tolist()):
        count = len(list(equal))
        geometry.wire(tag, count, *nodes[start], *nodes[start + count], float(wire.radius), 1.0, 1.0)
        start += count


def _set_ground(context: Any, earth: Earth) -> None:
    radials, length, wire_radius = earth.screen or (0, 0.0, 0.0)
    medium = (0.0, 0.0) if earth.model == "perfect" else (float(earth.permittivity), float(earth.conductivity))
    context.gn_card(_GROUND_TYPES[earth.model], int(radials), *medium, float(length), float(wire_radius), 0.0, 0.0)


def _rows(points: Real) -> list[_PointRow]:
    """PyNEC slows down with every result that a context holds, so a grid must not go point by point."""
    if len(points) < 3:  # The usual single probe, a thousand times a sweep.
        return [_PointRow(point, [0.0] * 3, 1) for point in points.tolist()]
    steps = np.diff(points, axis=0)
    straight = (np.count_nonzero(steps, axis=1) == 1).tolist()
    as_before = np.append(False, (np.abs(np.diff(steps, axis=0)) < 1e-11).all(axis=1)).tolist()
    rows, first = [], 0
    while first < len(points):
        last = first
        while last < len(straight) and straight[last] and (last == first or as_before[last]):
            last += 1
        step = (points[last] - points[first]) / max(last - first, 1)
        rows.append(_PointRow(points[first].tolist(), step.tolist(), last - first + 1))
        first = last + 1
    return rows


def _near(context: Any, row: _PointRow, magnetic: bool, index: int) -> Complex:
    counts = [row.size if along else 1 for along in row.step]
    (context.nh_card if magnetic else context.ne_card)(0, *counts, *row.first, *row.step)
    result = context.get_near_field_pattern(index)
    return np.array([result.get_field_x(), result.get_field_y(), result.get_field_z()]).T


def _far(context: Any, directions: tuple[Angles, Angles], port: int, origin_x: float) -> Complex:
    theta, phi = directions
    angles = (float(theta.start), float(phi.start), float(theta.step), float(phi.step))
    context.rp_card(0, int(theta.count), int(phi.count), 0, 0, 0, 0, *angles, 0.0, 0.0)
    field = np.array(context.get_radiation_pattern(port).get_e_theta()).reshape(phi.count, theta.count).T
    return field * np.exp(2j * np.pi * origin_x * np.outer(np.sin(theta.radians()), np.cos(phi.radians())))
