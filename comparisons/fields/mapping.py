"""A level map that holds what matters on its plane: the strongest fields, and all that exceeds a limit.

The beam of a high antenna meets the plane far from the mast, and a limit can be exceeded again beyond a null. So the
plane is first scouted, out to where even the main beam is too weak to matter.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from comparisons.fields.limits import Levels, Limit
from comparisons.fields.peaks import close_up, closer_look
from comparisons.fields.places import Places, Plane, level_map
from comparisons.fields.shares import OnGrid, Shares
from comparisons.jobs import Progress
from nec_models.antennas.convergence import Survey
from nec_models.conventions import VACUUM_IMPEDANCE, Real
from nec_models.errors import NecError
from nec_models.fields.converged_field import ConvergedField, FieldValues

_ROUGH_GRID = 12  # Points a side, for a first idea of the fields. An even number keeps them off a central mast.
_RAYS, _RINGS = 48, 50
_OVER_THE_BEAM = 3.0  # How far a field may exceed that of the largest gain, as a ground wave does.
_NEAR_ZONE, _FURTHEST = 0.5, 2000.0  # wavelengths
_UNKNOWN_GAIN = 100.0
_ROOM = 1.2  # Round what a map must hold.


class Found(NamedTuple):
    """The fields at some places. The last three are more than those only for a map."""

    places: Places
    values: FieldValues
    searched: FieldValues  # The same, and what was found between the points.
    close_up: OnGrid | None = None  # Where a limit is exceeded in too small a place for the map.
    outside: FieldValues | None = None  # Scouted points of the plane beyond the map; None if that could not be done.


def map_plane(survey: Survey, power: float, plane: Plane, limit: Limit | None, progress: Progress) -> Found:
    progress("Scouting the plane", 0, 0)
    rough = level_map(plane._replace(size=None, grid=_ROUGH_GRID), survey.layout)
    centre = rough.points.mean(axis=0)
    scouted = _scouted(survey, power, rough, limit)
    reach = _offsets(_notable(scouted, limit), centre).max(initial=0.0) if scouted else 0.0
    places = level_map(plane, survey.layout, least_side=2 * _ROOM * reach)
    (grid,) = places.grids
    field = ConvergedField(survey, power, places.points)
    values = field.at(places.points, partial(progress, "Field points"))
    outside = scouted and scouted.part(_offsets(scouted.points, centre) > _offsets(places.points, centre).max())
    if not values.clearance.has_field.any():
        return Found(places, values, values, outside=outside)
    searched = FieldValues.joined([values, closer_look(field, grid, values)])
    if limit and (finer := close_up(grid, searched, Shares.of(searched, limit).highest)):
        on_finer = OnGrid(finer, field.at(finer.points()))
        return Found(places, values, FieldValues.joined([searched, on_finer.values]), on_finer, outside)
    return Found(places, values, searched, outside=outside)


def bound_at_one_metre(survey: Survey, power: float) -> float:
    """In V/m. Away from the antenna, no field is stronger than this over the distance in metres."""
    gain = survey.best.gain if survey.best.gain > 0 else _UNKNOWN_GAIN
    return _OVER_THE_BEAM * math.sqrt(VACUUM_IMPEDANCE * power * gain / (4 * math.pi))


def too_weak_beyond(survey: Survey, power: float, near: FieldValues, limit: Limit | None) -> float:
    """The distance in metres at which even the main beam is under the limit, and under the strongest fields `near`."""
    strongest = Levels(*(float(np.nan_to_num(strength.rms).max()) for strength in (near.e, near.h)))
    weakest_that_matters = (strongest.tighter(limit.allowed) if limit else strongest).as_plane_wave
    distance = bound_at_one_metre(survey, power) / max(weakest_that_matters, 1e-300)
    return max(distance, _NEAR_ZONE * survey.layout.antenna.wavelength)


def _scouted(survey: Survey, power: float, rough: Places, limit: Limit | None) -> FieldValues | None:
    """The `rough` map's points, and rings round its centre. None if the ground's field cannot be had so far out."""
    near = ConvergedField(survey, power, rough.points).at(rough.points)
    centre, wavelength = rough.points.mean(axis=0), survey.layout.antenna.wavelength
    half_side = _offsets(rough.points, centre).max()
    furthest = 2 * half_side + min(too_weak_beyond(survey, power, near, limit), _FURTHEST * wavelength)
    rings = np.outer(
        np.geomspace(half_side / 4, furthest, _RINGS), np.exp(2j * np.pi * np.arange(_RAYS) / _RAYS)
    ).ravel()
    points = np.transpose([centre[0] + rings.real, centre[1] + rings.imag, np.full(len(rings), rough.points[0, 2])])
    try:
        return FieldValues.joined([near, ConvergedField(survey, power, points).at(points)])
    except NecError:
        return None


def _notable(values: FieldValues, limit: Limit | None) -> Real:
    """The points with the strongest E and H, and those over the limit."""
    strongest = [values.e.strongest, values.h.strongest]
    exceeding = values.points[Shares.of(values, limit).highest > 1] if limit else values.points[:0]
    return np.concatenate([values.points[strongest], exceeding])


def _offsets(points: Real, centre: Real) -> Real:
    """Half the side of the square that has each point on its edge."""
    return np.abs(points - centre)[:, :2].max(axis=1)
