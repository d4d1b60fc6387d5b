"""The point or the sphere to be kept dark, and the field that counts there."""

from typing import NamedTuple

import numpy as np

from comparisons.fields.cautions import figures, place
from comparisons.fields.places import Length, Place, read_point
from comparisons.inputs.keys import read_number
from comparisons.nulls.ball import check_radius, whole_ball
from nec_models.antennas.runs import Layout
from nec_models.conventions import VACUUM_IMPEDANCE, Complex, Real
from nec_models.errors import InputError, shown
from nec_models.fields.points import LEAST_RADII, Clearance, distances_to_run, run_name
from nec_models.fields.summation import Fields

FIELD_NAMES = {"e": "E", "h": "H", "both": "E and H"}


class Region(NamedTuple):
    """The first of the `points` is the centre. In a sphere it has no weight."""

    points: Real
    weights: Real
    radius: float  # 0 for a point.
    field: str  # "e", "h" or "both"

    @classmethod
    def read(cls, at: Place, protect_radius: Length | None, field: str, layout: Layout) -> "Region":
        wavelength, field = layout.antenna.wavelength, str(field).strip().lower()
        if field not in FIELD_NAMES:
            raise InputError(f"field = {shown(field)}: use e, h or both")
        centre = read_point(at, wavelength)[None]
        clearance = Clearance.of(layout, centre)
        if reason := clearance.reason(layout, 0):
            raise InputError(f"at = {shown(at)}: the point is {reason}; move it")
        if protect_radius is None:
            return cls(centre, np.ones(1), 0.0, field)
        radius = read_number("protect_radius", protect_radius, wavelength, "length")
        _check_room(centre, radius, layout)
        check_radius(radius, wavelength)
        offsets, weights = whole_ball(radius, wavelength, float(clearance.distance[0]))
        return cls(np.concatenate([centre, centre + offsets]), np.append(0, weights), radius, field)

    @property
    def centre(self) -> Real:
        return self.points[0]

    @property
    def words(self) -> str:
        at = f"at {place(self.centre)}"
        return f"over the sphere of radius {figures(self.radius, 4)} m {at}" if self.radius else at

    def counted(self, fields: Fields) -> Complex:
        """(point, component, port). Together, H counts as the E of a plane wave, so the sum is the energy density."""
        if self.field == "both":
            return np.concatenate([fields.e, VACUUM_IMPEDANCE * fields.h], axis=1)
        return fields.e if self.field == "e" else fields.h


def _check_room(centre: Real, radius: float, layout: Layout) -> None:
    refused = f"protect_radius = {radius:.6g} m: the sphere cuts"
    rooms = {run: float(distances_to_run(centre, run)[0]) - LEAST_RADII * run.radius for run in layout.runs}
    nearest, height = min(rooms, key=rooms.__getitem__), centre[0, 2] if layout.antenna.ground else np.inf
    if radius > height and height < rooms[nearest]:
        raise InputError(f"{refused} the ground; raise it, or keep it within {height:.4g} m")
    if radius > rooms[nearest]:
        raise InputError(
            f"{refused} a wire, {run_name(layout, nearest)}, or comes within {LEAST_RADII:g} radii of its axis; "
            f"keep it under {rooms[nearest]:.4g} m"
        )
