"""NEC-2 through PyNEC: a validated structure in, copied arrays out.

This is the only module that touches PyNEC. PyNEC answers bad input with garbage, a hang or a crash, so everything is
checked first, no context outlives a call, and no context is used after an error.

Lengths are in wavelengths, which PyNEC is given as metres at the frequency whose wavelength is 1 m. Segments and ports
count from 0 here, but segments and tags from 1 on NEC's cards. Fields are complex peak values.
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
    PERFECT_CONDUCTIVITY,
    CutWire,
    Earth,
    SolverResponse,
    Structure,
    check_structure,
    find_image,
    find_twins,
    mirror_plane,
)

# The limits on one call's field points and directions.
MAX_FIELD_DISTANCE = 1e4  # wavelengths from the origin, along each axis
MAX_FIELD_POINTS = 300_000
MAX_SCATTERED_POINTS = 30_000  # Each needs a card of its own, as does each row of a grid.
MAX_DIRECTIONS = 300_000

_ONE_METRE_MHZ = 299.7956377  # The frequency whose wavelength is 1 m, by PyNEC's own speed of light.
_SHORTEST_IN_RADII = 0.03  # With a shorter segment NEC might never finish.
_LEAST_VOLTS = 1e-15  # NEC would read a source of no volts as one of 1 V, so a smaller one is left out.
_REJECTED = "NEC rejected the wires; look for segments shorter than the wire is thick"
_GROUND_TYPES = {"reflection": 0, "perfect": 1, "sommerfeld": 2}  # The first number of the GN card.


class WiresRefusedError(NecError):
    """The error raised for wires that PyNEC will not take, although NEC-2 would."""


@dataclass(frozen=True)
class Angles:
    """Equally spaced angles, in degrees."""

    start: float
    step: float
    count: int

    @property
    def middle(self) -> float:
        """The angle midway between the first and the last, in degrees, rounded so that it can be compared."""
        return round(self.start + self.step * (self.count - 1) / 2, 9)

    def radians(self) -> Real:
        """Return all the angles in radians, (count,)."""
        return np.radians(self.start + self.step * np.arange(self.count))


class _PointRow(NamedTuple):
    """Field points at equal steps along one axis, which one NE or NH card can ask for."""

    first: list[float]  # x, y, z
    step: list[float]  # x, y, z, of which at most one is not 0.
    size: int  # The number of points.


@run_in_subprocess("PyNEC")
def run(
    structure: Structure,
    points: Real | None = None,
    *,
    magnetic: bool = False,
    directions: tuple[Angles, Angles] | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> SolverResponse:
    """Fill the matrix once, then excite each port in turn with 1 V and sample its fields.

    E, or H if `magnetic`, is sampled at the `points`, (n, 3) in wavelengths, and the far field in the `directions`,
    which are θ and φ. `progress` is called with the number of near-field samples done and their total. Symmetries are
    used wherever they give the same result.
    """
    points = np.empty((0, 3)) if points is None else points
    _check_requests(points, directions)

    image = find_image(structure)
    has_fields = len(points) > 0 or directions is not None
    # The half over ground gives the whole's fields only if it was not moved, and only above z = 0.
    if image and has_fields and not (image.in_place and _all_above_ground(points, directions)):
        image = None
    if image:
        structure = image.half

    twins = find_twins(structure) if structure.ports and _suits_twins(points, magnetic, directions) else None
    if twins:
        first_driven = _solve(twins.first_driven, twins.with_images(points), magnetic, directions, progress)
        if directions:
            thetas, phis = (angles.radians() for angles in directions)
        else:
            thetas = phis = np.empty(0)
        response = twins.whole_response(first_driven, thetas, phis)
    else:
        response = _solve(structure, points, magnetic, directions, progress)
    return image.whole_response(response) if image else response


@run_in_subprocess("PyNEC")
def run_driven(structure: Structure, voltages: Complex, points: Real, *, magnetic: bool) -> tuple[Complex, float]:
    """Return the near field with the `voltages`, (port,), on all ports at once, and the watts that they put in.

    The field is E, or H if `magnetic`, at the `points` in wavelengths: (point, xyz).
    """
    _check_requests(points, None)
    _check_wires(structure)
    segment_volts = {}
    for port, volts in zip(structure.ports, voltages.tolist(), strict=True):
        if abs(volts) > _LEAST_VOLTS:
            gap = structure.segments_of(port)
            for segment in gap:
                segment_volts[segment] = volts / len(gap)
    try:
        context = _new_context(structure, None)
        for segment, volts in segment_volts.items():
            context.ex_card(0, 0, segment + 1, 0, volts.real, volts.imag, 0.0, 0.0, 0.0, 0.0)
        context.xq_card(0)
        currents = np.array(context.get_structure_currents(0).get_current())
        rows = _point_rows(points)
        field = np.concatenate([_near_field(context, row, magnetic, index) for index, row in enumerate(rows)])
    except RuntimeError:
        raise WiresRefusedError(_REJECTED) from None
    source_currents = currents[list(segment_volts)]
    input_power = float(np.vdot(source_currents, list(segment_volts.values())).real / 2)
    return field, input_power


def _solve(
    structure: Structure,
    points: Real,
    magnetic: bool,
    directions: tuple[Angles, Angles] | None,
    progress: Callable[[int, int], None] | None,
) -> SolverResponse:
    """Excite each port of this very structure in one context, and sample the fields as `run` describes."""
    _check_wires(structure)
    # NEC can mirror only in x = 0, so a symmetric structure and its field points are moved there.
    mirror_x = mirror_plane(structure)
    origin_x = mirror_x or 0
    rows = _point_rows(points - [origin_x, 0, 0])
    if len(rows) > MAX_SCATTERED_POINTS:
        raise NecError(f"field points that do not form a grid are limited to {MAX_SCATTERED_POINTS}")
    gaps = [structure.segments_of(port) for port in structure.ports]
    currents, near, far = [], [], []  # Each gains one array for each port.
    try:
        context = _new_context(structure, mirror_x)
        for port, gap in enumerate(gaps):
            # New EX cards replace the old, and XQ then reuses the factored matrix.
            for segment in gap:
                context.ex_card(0, 0, segment + 1, 0, 1 / len(gap), 0.0, 0.0, 0.0, 0.0, 0.0)
            context.xq_card(0)
            currents.append(np.array(context.get_structure_currents(port).get_current()))
            field = np.empty((len(points), 3), complex)
            done = 0
            for result_index, row in enumerate(rows, port * len(rows)):
                field[done : done + row.size] = _near_field(context, row, magnetic, result_index)
                done += row.size
                if progress:
                    progress(port * len(points) + done, len(points) * len(gaps))
            near.append(field)
            far.append(_far_field(context, directions, port, origin_x) if directions else np.empty((0, 0), complex))
    except RuntimeError:
        raise WiresRefusedError(_REJECTED) from None
    segment_currents = np.array(currents).T
    if not np.isfinite(segment_currents).all():
        raise WiresRefusedError("NEC returned currents that are not finite")
    admittance = np.array([segment_currents[gap.start : gap.stop].sum(axis=0) / len(gap) for gap in gaps])
    return SolverResponse(
        admittance, segment_currents, np.array(near).transpose(1, 2, 0), np.array(far).transpose(1, 2, 0)
    )


# Checks on the wires and on the requests for fields


def _check_wires(structure: Structure) -> None:
    """Raise `NecError` for wires that NEC-2 cannot model, or `WiresRefusedError` if only PyNEC cannot."""
    check_structure(structure)
    if structure.has_buried_wires:
        raise NecError("NEC-2 cannot model a wire below the ground")
    if any(wire.shortest < _SHORTEST_IN_RADII * wire.radius for wire in structure.wires):
        raise WiresRefusedError("a segment is so much shorter than it is thick that NEC might never finish")


def _check_requests(points: Real, directions: tuple[Angles, Angles] | None) -> None:
    """Raise `NecError` if the field points or the directions are malformed, too far out or too many."""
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


def _all_above_ground(points: Real, directions: tuple[Angles, Angles] | None) -> bool:
    """Return whether every field point and direction lies on or above z = 0."""
    if directions:
        theta, _ = directions
        last_theta = theta.start + theta.step * (theta.count - 1)
        if max(abs(theta.start), abs(last_theta)) > 90 + 1e-9:
            return False
    return bool((points[:, 2] >= 0).all())


def _suits_twins(points: Real, magnetic: bool, directions: tuple[Angles, Angles] | None) -> bool:
    """Return whether the fields are the routine ones, which `Twins` can mirror from one wire's to the other's.

    Those are E at one point at most, and the far field at azimuths that lie alike on both sides of the y axis.
    """
    if len(points) > 1 or magnetic:
        return False
    if not directions:
        return True
    _, phi = directions
    return phi.middle == 90


# NEC's cards


def _new_context(structure: Structure, mirror_x: float | None) -> Any:
    """Return a PyNEC context with the structure's wires, ground, frequency and wire losses, but no sources.

    With a `mirror_x`, that plane is moved to x = 0, and NEC makes the second wire by reflecting the first. The cards
    must come in this order, since `geometry_complete` resets the kernel, the frequency, the ground and the loads.
    """
    context = PyNEC.nec_context()
    geometry = context.get_geometry()
    wires = structure.wires if mirror_x is None else structure.wires[:1]
    for tag, wire in enumerate(wires, 1):
        _add_wire(geometry, tag, wire, mirror_x or 0.0)
    if mirror_x is not None:
        geometry.gx_card(1, 100)  # Add 1 to the tag, and reflect along x.
    earth = structure.earth
    context.geometry_complete(1 if earth and earth.joined else 0)
    if earth:
        _set_ground(context, earth)
    context.set_extended_thin_wire_kernel(bool(structure.extended_kernel))
    context.fr_card(0, 1, _ONE_METRE_MHZ, 0.0)
    context.kh_card(float(structure.approximate_beyond))
    for tag, wire in enumerate(wires, 1):
        if wire.conductivity < PERFECT_CONDUCTIVITY:  # LD 5 gives a conductivity.
            context.ld_card(5, tag, 1, wire.segments, float(wire.conductivity), 0.0, 0.0)
        if wire.loading:  # LD 4 gives a fixed impedance.
            for segment, ohms in enumerate((wire.loading * wire.lengths).tolist(), 1):
                context.ld_card(4, tag, segment, segment, ohms.real, ohms.imag, 0.0)
    return context


def _add_wire(geometry: Any, tag: int, wire: CutWire, origin_x: float) -> None:
    """Add a wire to NEC's geometry, whose origin is at `origin_x`, with one call for each stretch of equal segments."""
    nodes = (wire.nodes - [origin_x, 0, 0]).tolist()
    start = 0
    for _, equal_segments in groupby(wire.lengths.round(13).tolist()):
        count = len(list(equal_segments))
        geometry.wire(tag, count, *nodes[start], *nodes[start + count], float(wire.radius), 1.0, 1.0)
        start += count


def _set_ground(context: Any, earth: Earth) -> None:
    """Give NEC the GN card of a ground, with its screen of radials if it has one."""
    radials, length, wire_radius = earth.screen or (0, 0.0, 0.0)
    soil = (0.0, 0.0) if earth.model == "perfect" else (float(earth.permittivity), float(earth.conductivity))
    context.gn_card(_GROUND_TYPES[earth.model], int(radials), *soil, float(length), float(wire_radius), 0.0, 0.0)


def _point_rows(points: Real) -> list[_PointRow]:
    """Return the points, (n, 3), in their own order as rows of equal steps along one axis.

    PyNEC slows down with every result that a context holds, so a grid must not go point by point.
    """
    if len(points) < 3:  # The usual single probe, a thousand times a sweep.
        return [_PointRow(point, [0.0] * 3, 1) for point in points.tolist()]
    steps = np.diff(points, axis=0)  # Step i leads from point i to the next.
    is_along_axis = (np.count_nonzero(steps, axis=1) == 1).tolist()
    repeats_previous = np.append(False, (np.abs(np.diff(steps, axis=0)) < 1e-11).all(axis=1)).tolist()
    rows = []
    first = 0
    while first < len(points):
        last = first
        while last < len(is_along_axis) and is_along_axis[last]:
            if last > first and not repeats_previous[last]:
                break
            last += 1
        step = (points[last] - points[first]) / max(last - first, 1)
        rows.append(_PointRow(points[first].tolist(), step.tolist(), last - first + 1))
        first = last + 1
    return rows


def _near_field(context: Any, row: _PointRow, magnetic: bool, result_index: int) -> Complex:
    """Return E, or H if `magnetic`, along one row of points: (point, xyz).

    `result_index` is the number of near-field results that the context holds already.
    """
    counts = [row.size if step else 1 for step in row.step]
    field_card = context.nh_card if magnetic else context.ne_card
    field_card(0, *counts, *row.first, *row.step)
    result = context.get_near_field_pattern(result_index)
    return np.array([result.get_field_x(), result.get_field_y(), result.get_field_z()]).T


def _far_field(context: Any, directions: tuple[Angles, Angles], port: int, origin_x: float) -> Complex:
    """Return r·E_θ of the port that is being excited, (θ, φ).

    NEC's origin lies at `origin_x`, so the phase is moved back to the structure's own.
    """
    theta, phi = directions
    angles = (float(theta.start), float(phi.start), float(theta.step), float(phi.step))
    context.rp_card(0, int(theta.count), int(phi.count), 0, 0, 0, 0, *angles, 0.0, 0.0)
    field = np.array(context.get_radiation_pattern(port).get_e_theta()).reshape(phi.count, theta.count).T
    return field * np.exp(2j * np.pi * origin_x * np.outer(np.sin(theta.radians()), np.cos(phi.radians())))
