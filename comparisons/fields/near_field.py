"""E and H of any antenna at a given power, and how they stand to a limit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from comparisons.comparing import as_antenna
from comparisons.fields import summary
from comparisons.fields.cautions import NOT_COMPLIANCE, field_warnings, method_notes, why_no_safe_power
from comparisons.fields.far_zone import FarFieldFormula, Underestimate, far_field_table
from comparisons.fields.limits import (
    Limit,
    LimitMargin,
    LimitShares,
    OnGrid,
    margin_at_points,
    read_limit,
    with_contours,
)
from comparisons.fields.mapping import SampledFields, map_plane
from comparisons.fields.people import HIGHEST, PeopleExposure, search_people
from comparisons.fields.places import Length, MapPlane, Place, Places, card_grids, given_points, level_map
from comparisons.inputs.antenna_scenario import AntennaScenario, Subject
from comparisons.inputs.keys import read_positive
from comparisons.inputs.loading import Loadable, load
from comparisons.inputs.scenario import Scenario
from comparisons.jobs import Progress, silent
from comparisons.results.result import Displayed
from nec_models.antennas.convergence import ConvergenceStudy, study_convergence
from nec_models.antennas.layout import lay_out
from nec_models.antennas.runs import Layout
from nec_models.errors import InputError, NecError
from nec_models.fields.converged_field import ConvergedField, FieldValues, accepted_power
from nec_models.fields.points import Clearance, distances_to_run

if TYPE_CHECKING:
    import pandas as pd

Value = str | float | None

_SITE = 50.0  # wavelengths. A dummy wire that is further from the antenna was only put out of the way.


@dataclass(frozen=True, eq=False, repr=False)
class NearField(Displayed):
    """Made by `field`. These are unperturbed fields at points, and not a compliance assessment."""

    scenario: AntennaScenario
    survey: ConvergenceStudy
    power: float  # Watts, from all sources together.
    limit: Limit | None
    formula: FarFieldFormula | None
    places: Places  # This and the rest are as in `SampledFields`.
    values: FieldValues
    searched: FieldValues
    close_up: OnGrid | None
    outside: FieldValues | None
    _people_search: PeopleExposure | str | None = None  # Or why it failed; None if there is no call for it.
    _no_power_reason: str = ""

    @property
    def people(self) -> LimitMargin | None:
        """As `margin`, but for the whole space in which people stand. Its contour is the line on the ground.

        It is there with a limit, over ground, and without `at` or `height`.
        """
        return self._people_search.margin if isinstance(self._people_search, PeopleExposure) else None

    @property
    def grids(self) -> list[OnGrid]:
        own = [
            OnGrid(grid, self.values.part(span))
            for grid, span in zip(self.places.grids, self.places.spans, strict=True)
        ]
        return [*own, self.close_up] if self.close_up else own

    @cached_property
    def margin(self) -> LimitMargin | None:
        """For the points or the map alone. None without a limit, or without any value."""
        if not (self.limit and self.searched.clearance.has_field.any()):
            return None
        at_points = margin_at_points(self.limit, self.power, self._no_power_reason, self.searched)
        found = with_contours(at_points, self.limit, self.survey.layout, self.grids, self.places.kind == "map")
        is_exceeded_outside = self.outside and (LimitShares.of(self.outside, self.limit).highest > 1).any()
        return found._replace(is_open=True) if is_exceeded_outside else found

    @cached_property
    def shortfall(self) -> Underestimate | None:
        """Of the far-field formula."""
        return self.formula.shortfall(self.values) if self.formula and self.values.clearance.has_field.any() else None

    @cached_property
    def summary(self) -> str:
        layout, search, paragraphs = self.survey.layout, self._people_search, []
        if self.limit and isinstance(search, PeopleExposure):
            paragraphs += [summary.where_people_stand(self.power, search, layout), self.limit.description]
        paragraphs += [summary.strongest(self.power, self.places, self.searched), *field_warnings(self.survey)]
        if isinstance(search, str):
            paragraphs.append(f"Warning: the space in which people stand could not be searched, because {search}.")
        if self.places.kind == "map":
            paragraphs += summary.beyond_the_map(self.searched, self.outside)
        if self.limit and self.margin and not self.people:
            paragraphs.append(f"{self.limit.description} {summary.against_limit(self.margin, self.places)}")
        if self.limit and self.limit.excludes_reactive_field:
            judged = [self.searched, search.searched] if isinstance(search, PeopleExposure) else [self.searched]
            paragraphs += summary.in_reactive_field(FieldValues.joined(judged), layout.antenna.wavelength)
        if self.formula and self.shortfall:
            paragraphs.append(summary.against_formula(self.formula, self.shortfall))
        if cautions := list(summary.cautions(layout, self.places, self.values, self.searched)):
            paragraphs.append(" ".join(cautions))
        return "\n".join([*paragraphs, NOT_COMPLIANCE] if self.limit else paragraphs)

    @property
    def notes(self) -> list[str]:
        return list(method_notes(self.survey))

    @cached_property
    def reasons(self) -> dict[int, str]:
        """By the number of each point that has no field, why."""
        clearance = self.values.clearance
        return {n: clearance.reason(self.survey.layout, n) for n in np.flatnonzero(~clearance.has_field).tolist()}

    @cached_property
    def shares(self) -> dict[str, np.ndarray]:
        """Of the limit at each point, converged and by the formula, as far as there are such."""
        shares = {"share_of_limit": LimitShares.of(self.values, self.limit).value} if self.limit else {}
        if self.formula:
            distances = np.where(self.values.clearance.has_field, self.values.clearance.distance, np.nan)
            shares["formula_share"] = self.formula.shares(distances)
        return shares

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each point: its place, rms E and H with their relative uncertainties, any shares of a limit, the
        components as complex rms phasors, and the reason for a point without a value."""
        import pandas as pd

        points, e, h = self.values.points, self.values.e, self.values.h
        columns = {f"{axis}_m": points[:, n] for n, axis in enumerate("xyz")}
        columns |= {"e_v_per_m": e.rms, "e_uncertainty": e.relative_uncertainty}
        columns |= {"h_a_per_m": h.rms, "h_uncertainty": h.relative_uncertainty, **self.shares}
        parts = {name + axis: each.vector[:, n] for name, each in (("e", e), ("h", h)) for n, axis in enumerate("xyz")}
        return pd.DataFrame({**columns, **parts, "reason": [self.reasons.get(n, "") for n in range(len(points))]})

    @property
    def far_field(self) -> "pd.DataFrame":
        """A row for each direction: the gain, whole and in each polarisation, the axial ratio and the sense."""
        return far_field_table(self.survey.best.far_field, accepted_power(self.survey.best))

    def _overview(self) -> "tuple[str, str, pd.DataFrame]":
        return self.scenario.name, self.summary, self.table.loc[:, :"ex"].drop(columns="ex")


class FieldOptions(NamedTuple):
    """The options of `field`, as the user gave them."""

    power: Value = None
    at: Place | Sequence[Place] | None = None
    height: Length | None = None
    size: Length | None = None
    grid: int | None = None
    limit: str | None = None
    e_limit: Value = None
    h_limit: Value = None
    duty: Value = None

    @property
    def is_given(self) -> bool:
        return any(each is not None for each in self)

    @property
    def watts(self) -> float:
        return 1.0 if self.power is None else read_positive("power", self.power, 1, "power")

    def limit_at(self, frequency: float) -> Limit | None:
        return read_limit(self.limit, self.e_limit, self.h_limit, self.duty, frequency)


def field(
    scenario: Loadable,
    *,
    power: Value = None,
    at: Place | Sequence[Place] | None = None,
    height: Length | None = None,
    size: Length | None = None,
    grid: int | None = None,
    limit: str | None = None,
    e_limit: Value = None,
    h_limit: Value = None,
    duty: Value = None,
    progress: Progress = silent,
) -> NearField:
    """E and H when all sources together put in this `power`, by default 1 W.

    They are given `at` one or more points, or on the deck's NE and NH grids, or else on a level map: at a `height`,
    `size` across, with `grid` points a side. `limit` names a set, such as "fcc-public"; `e_limit` and `h_limit` are
    your own; and `duty` is the share of the time that the transmitter is on. With a limit over ground, and neither
    `at` nor `height`, the whole space in which people stand is searched too.
    """
    wanted = FieldOptions(power, at, height, size, grid, limit, e_limit, h_limit, duty)
    return near_field(load(scenario), wanted, progress)


def near_field(
    subject: Subject, wanted: FieldOptions, progress: Progress, convergence: ConvergenceStudy | None = None
) -> NearField:
    """All input is checked before anything is solved. `convergence` is that of `as_antenna(subject)`, if it is at hand."""
    scenario = as_antenna(subject)
    layout = convergence.layout if convergence else lay_out(scenario.antenna)
    power, limit = wanted.watts, wanted.limit_at(subject.frequency)
    permittivity = subject.permittivity if isinstance(subject, Scenario) else 1.0
    if limit and permittivity != 1:
        raise InputError(f"a limit is for fields in air, and this pair is in a permittivity of {permittivity:g}")
    plane = MapPlane.read(wanted.height, wanted.size, wanted.grid, layout)
    if wanted.at is not None and plane.is_asked_for:
        raise InputError("--height, --size and --grid describe a map, and --at gives points; keep one or the other")
    if wanted.at is not None:
        places = given_points(wanted.at, layout)
    elif scenario.field_requests and not plane.is_asked_for:
        places = card_grids(scenario.field_requests, scenario.wavelength)
    else:
        places = level_map(plane, layout)

    has_people = bool(limit and layout.antenna.ground and wanted.at is None and wanted.height is None)
    if _is_dummy_wire_near(layout, places, has_people):
        convergence = study_convergence(scenario.antenna, with_dummies=False)
    convergence = convergence or study_convergence(scenario.antenna)
    formula = FarFieldFormula.of(convergence.best, power, limit) if limit else None
    if places.kind == "map":
        found = map_plane(convergence, power, plane, limit, progress)
    else:
        values = ConvergedField(convergence, power, places.points).at(places.points, partial(progress, "Field points"))
        found = SampledFields(places, values, searched=values)
    if permittivity != 1:
        values, searched = (_in_medium(each, permittivity) for each in (found.values, found.searched))
        found = SampledFields(
            found.places, values, searched, outside=found.outside and _in_medium(found.outside, permittivity)
        )
        scaled = f"The frequency above is scaled to vacuum; the fields are those in a permittivity of {permittivity:g}."
        scenario = replace(scenario, notes=(*scenario.notes, scaled))
    leaves_ground_out = bool(subject.deck_file and subject.deck_file.read().leaves_ground_out)
    no_power_reason = why_no_safe_power(convergence, leaves_ground_out)
    people: PeopleExposure | str | None = None
    if limit and has_people:
        try:
            people = search_people(convergence, power, limit, no_power_reason, progress)
        except NecError as error:
            people = str(error)
    return NearField(scenario, convergence, power, limit, formula, *found, people, no_power_reason)


def _is_dummy_wire_near(layout: Layout, places: Places, has_people: bool) -> bool:
    """A tiny, distant wire on a line is solved apart and has no field. Near the places asked for, it must have one."""
    points = places.points
    for run in layout.dummies:
        z = run.origin[2]
        heights = [*([points[0, 2]] if places.kind == "map" else []), *([min(z, HIGHEST)] if has_people else [])]
        is_on_site = Clearance.of(layout, run.origin[None]).distance[0] < _SITE * layout.antenna.wavelength
        if is_on_site and any(abs(z - height) < layout.antenna.wavelength for height in heights):
            return True
        if (distances_to_run(points, run) < Clearance.of(layout, points).distance).any():
            return True
    return False


def _in_medium(values: FieldValues, permittivity: float) -> FieldValues:
    """The wave impedance falls with the refractive index, so the same power gives less E and more H."""
    root = math.sqrt(math.sqrt(permittivity))
    return values._replace(e=values.e.times(1 / root), h=values.h.times(root))
