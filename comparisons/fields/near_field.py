"""The near E and H of any antenna at a given power, and how they stand to an exposure limit.

`field` is the way in, and `NearField` is its result. The fields are summed from the currents of the converged solution,
scaled so that all sources together put in the power. They are rms values in V/m and A/m, at points in metres in the
deck's frame. They are unperturbed fields, with no body present, and not a compliance assessment.
"""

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

Value = str | float | None  # Text with a unit, a number in SI units, or None for the default.

_SITE_RADIUS = 50.0  # Wavelengths. A dummy wire that is further from the antenna was only put out of the way.


@dataclass(frozen=True, eq=False, repr=False)
class NearField(Displayed):
    """The near E and H of an antenna, as `field` returns them.

    These are unperturbed fields at points, and not a compliance assessment. The result prints as its summary and the
    main columns of its table. A share of a limit is in power: the larger of (E/limit)² and (H/limit)².

    Attributes
    ----------
    summary
        The strongest fields, how they stand to any limit, and the warnings, in sentences.
    table
        A DataFrame with a row for each point: `x_m`, `y_m` and `z_m`; the rms `e_v_per_m` and `h_a_per_m`, with their
        relative `e_uncertainty` and `h_uncertainty`; with a limit, `share_of_limit` and the calculators'
        `formula_share`; the components `ex` to `hz` as complex rms phasors; and the `reason` why a point has no value.
    far_field
        A DataFrame with a row for each direction, every 1°, 2° or 5°: `theta_deg` and `phi_deg`; `gain_dbi`, and the
        gain in the θ, φ, right and left polarisations; the `axial_ratio`, minor over major; and the `sense`.
    margin
        How the fields at the points or on the map alone stand to the limit; None without a limit, or if no point has
        a value. `margin.power_under_limit` is the power in watts up to which they stay under the limit, allowing for
        the uncertainty. It is NaN if no power is safe to state, and `margin.no_power_reason` then says why.
        `margin.share` is the largest share of the limit, and `margin.position` is where it lies, in metres.
    people
        The same as `margin`, with `people.power_under_limit`, for the whole space in which people stand, from 0.1 to
        2 m above the ground. It is None unless there is a limit and a ground, and neither `at` nor `height` is given.
    power
        The power in watts that all sources put in together.
    notes
        Sentences on whose currents the fields are summed from, and on how the ground is modelled.
    scenario
        The antenna that was solved.

    Examples
    --------
    >>> import darkspot
    >>> result = darkspot.field("examples/paper_1ghz_quarter_wave.toml", at=["1m,0m,0m", "2m,0m,0m"], e_limit="3 V/m")
    >>> near, far = result.table["e_v_per_m"]
    >>> print(f"{near / far:.1f}")  # So many wavelengths away, the field falls as 1/r.
    2.0
    >>> print(result.margin.field, result.margin.position.tolist(), result.people)
    E [1.0, 0.0, 0.0] None
    """

    scenario: AntennaScenario
    survey: ConvergenceStudy
    power: float
    limit: Limit | None
    formula: FarFieldFormula | None
    # The next five are the fields of `SampledFields`.
    places: Places
    values: FieldValues
    searched: FieldValues
    close_up: OnGrid | None
    outside: FieldValues | None
    _people_search: PeopleExposure | str | None = None  # Text says why it failed; None is for no search.
    _no_power_reason: str = ""

    @property
    def people(self) -> LimitMargin | None:
        """The margin to the limit in the whole space in which people stand. Its contour is the line on the ground.

        It is there with a limit, over ground, and without `at` or `height`, unless the search failed.
        """
        return self._people_search.margin if isinstance(self._people_search, PeopleExposure) else None

    @property
    def grids(self) -> list[OnGrid]:
        """Each grid with its fields, and last any close-up of a map. Single points have no grid."""
        grids = [
            OnGrid(grid, self.values.subset(span))
            for grid, span in zip(self.places.grids, self.places.spans, strict=True)
        ]
        return [*grids, self.close_up] if self.close_up else grids

    @cached_property
    def margin(self) -> LimitMargin | None:
        """The margin to the limit at the points or on the map alone; None without a limit, or without any value."""
        if not (self.limit and self.searched.clearance.has_field.any()):
            return None
        at_points = margin_at_points(self.limit, self.power, self._no_power_reason, self.searched)
        margin = with_contours(at_points, self.limit, self.survey.layout, self.grids, self.places.kind == "map")
        if self.outside and (LimitShares.of(self.outside, self.limit).highest > 1).any():
            return margin._replace(is_open=True)
        return margin

    @cached_property
    def shortfall(self) -> Underestimate | None:
        """How far the calculators' far-field formula falls short at the points; None without it, or without values."""
        if not (self.formula and self.values.clearance.has_field.any()):
            return None
        return self.formula.shortfall(self.values)

    @cached_property
    def summary(self) -> str:
        """The strongest fields, how they stand to any limit, and the warnings, with one paragraph on each line."""
        layout = self.survey.layout
        search = self._people_search
        paragraphs = []
        if self.limit and isinstance(search, PeopleExposure):
            paragraphs += [summary.where_people_stand(self.power, search, layout), self.limit.description]
        paragraphs.append(summary.strongest_fields(self.power, self.places, self.searched))
        paragraphs += field_warnings(self.survey)
        if isinstance(search, str):
            paragraphs.append(f"Warning: the space in which people stand could not be searched, because {search}.")
        if self.places.kind == "map":
            paragraphs += summary.warnings_beyond_map(self.searched, self.outside)
        if self.limit and self.margin and not self.people:
            paragraphs.append(f"{self.limit.description} {summary.against_limit(self.margin, self.places)}")
        if self.limit and self.limit.excludes_reactive_field:
            judged = [self.searched, search.searched] if isinstance(search, PeopleExposure) else [self.searched]
            paragraphs += summary.reactive_field_warnings(FieldValues.joined(judged), layout.antenna.wavelength)
        if self.formula and self.shortfall:
            paragraphs.append(summary.against_formula(self.formula, self.shortfall))
        if cautions := list(summary.cautions_on_points(layout, self.places, self.values, self.searched)):
            paragraphs.append(" ".join(cautions))
        if self.limit:
            paragraphs.append(NOT_COMPLIANCE)
        return "\n".join(paragraphs)

    @property
    def notes(self) -> list[str]:
        """Sentences on whose currents the fields are summed from, and on how the ground is modelled."""
        return list(method_notes(self.survey))

    @cached_property
    def reasons(self) -> dict[int, str]:
        """Why a point has no field, by the index of each such point."""
        clearance = self.values.clearance
        without_field = np.flatnonzero(~clearance.has_field).tolist()
        return {index: clearance.reason(self.survey.layout, index) for index in without_field}

    @cached_property
    def shares(self) -> dict[str, np.ndarray]:
        """The share of the limit at each point, by its column's name: converged, and by the formula if there is one.

        Without a limit the dictionary is empty.
        """
        shares = {"share_of_limit": LimitShares.of(self.values, self.limit).value} if self.limit else {}
        if self.formula:
            distances = np.where(self.values.clearance.has_field, self.values.clearance.distance, np.nan)
            shares["formula_share"] = self.formula.shares(distances)
        return shares

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each point, with its position, its fields and their uncertainties, and any shares of a limit."""
        import pandas as pd

        points = self.values.points
        e, h = self.values.e, self.values.h
        columns: dict[str, np.ndarray] = {f"{axis}_m": points[:, index] for index, axis in enumerate("xyz")}
        columns |= {"e_v_per_m": e.rms, "e_uncertainty": e.relative_uncertainty}
        columns |= {"h_a_per_m": h.rms, "h_uncertainty": h.relative_uncertainty}
        columns |= self.shares
        for symbol, strength in (("e", e), ("h", h)):
            columns |= {symbol + axis: strength.vector[:, index] for index, axis in enumerate("xyz")}
        reasons = [self.reasons.get(index, "") for index in range(len(points))]
        return pd.DataFrame({**columns, "reason": reasons})

    @property
    def far_field(self) -> "pd.DataFrame":
        """A row for each direction: the gain in dBi, whole and in each polarisation, the axial ratio and the sense."""
        return far_field_table(self.survey.best.far_field, accepted_power(self.survey.best))

    def _overview(self) -> "tuple[str, str, pd.DataFrame]":
        """Return what the result prints as: the name, the summary, and the table's columns before the phasors."""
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
        """Whether the user gave any of the options."""
        return any(option is not None for option in self)

    @property
    def watts(self) -> float:
        """The power in watts, which is 1 if none is given."""
        return 1.0 if self.power is None else read_positive("power", self.power, 1, "power")

    def limit_at(self, frequency: float) -> Limit | None:
        """Return the limit that the options give at a frequency in hertz, or None if they give none."""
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
    """Compute the near E and H of any antenna, and their share of an exposure limit.

    The fields are given `at` one or more points; or else on the deck's NE and NH grids, if it has such cards and no
    option describes a map; or else on a level map. With a limit over ground, and neither `at` nor `height`, the whole
    space in which people stand is searched too. These are unperturbed fields at points, with no body present, and not
    a compliance assessment.

    A bare number is in SI units, and text takes a unit, as in "100 W" or "6 ft".

    Parameters
    ----------
    scenario
        A scenario, an `Antenna`, or the path of a .toml scenario or a .nec deck.
    power
        What all sources put in together, in watts, shared in the deck's own proportions. The default is 1 W.
    at
        One point or a sequence of up to 500,000, in the deck's frame. Each is text such as "2m,-3m,1.8m", or three
        lengths in metres. By default there are none. It cannot be given with `height`, `size` or `grid`.
    height
        The height of a level map, in metres. The default is 1.8 m over ground, and else that of the first source.
    size
        The side of the map, in metres. By default the map grows to hold the plane's strongest fields and all that
        exceeds the limit.
    grid
        The number of points along the map's side, from 2 to 707. The default is 101.
    limit
        A set of reference levels: "fcc-public" or "fcc-occupational"; "icnirp-public" or "icnirp-occupational", of
        2020; or "icnirp-1998-public". By default there is none.
    e_limit
        Your own limit on rms E, in V/m. With `limit`, the tighter of the two holds. By default there is none.
    h_limit
        Your own limit on rms H, in A/m. With `limit`, the tighter of the two holds. By default there is none.
    duty
        The share of the averaging time that the transmitter is on, such as "40 %". It relaxes the averaged levels and
        your own limits too. The default is 100 %.
    progress
        A function that is called with the stage, the work done and its total. By default nothing is reported.

    Returns
    -------
    NearField
        The fields, with their `summary` and `table`, and with a limit the power that stays under it.

    Raises
    ------
    InputError
        If the file or an option cannot be used, if a point of `at` is inside a wire or under the ground, or if the
        antenna cannot be solved.

    Examples
    --------
    A half-wave dipole has a gain of 1.64, so with 1 W its far field is √(30·1.64)/r, or 0.70 V/m at 10 m.

    >>> from pathlib import Path
    >>> import darkspot
    >>> cards = ["GW 1 11 0 0 -0.24 0 0 0.24 0.001", "GE 0", "FR 0 1 0 0 300 0", "EX 0 1 6 0 1 0", "EN"]
    >>> _ = Path("dipole.nec").write_text("\\n".join(cards))
    >>> point = darkspot.field("dipole.nec", power="1 W", at="10m,0m,0m").table.iloc[0]
    >>> print(f"{point.e_v_per_m:.2f} V/m, and E/H = {point.e_v_per_m / point.h_a_per_m:.0f} ohms")
    0.70 V/m, and E/H = 377 ohms
    """
    options = FieldOptions(power, at, height, size, grid, limit, e_limit, h_limit, duty)
    return near_field(load(scenario), options, progress)


def near_field(
    subject: Subject, options: FieldOptions, progress: Progress, convergence: ConvergenceStudy | None = None
) -> NearField:
    """Do the work of `field` for a scenario that is already loaded. All input is checked before anything is solved.

    `convergence` is the convergence study of `as_antenna(subject)`, if that is at hand.
    """
    scenario = as_antenna(subject)
    layout = convergence.layout if convergence else lay_out(scenario.antenna)
    power = options.watts
    limit = options.limit_at(subject.frequency)
    permittivity = subject.permittivity if isinstance(subject, Scenario) else 1.0
    if limit and permittivity != 1:
        raise InputError(f"a limit is for fields in air, and this pair is in a permittivity of {permittivity:g}")
    plane = MapPlane.read(options.height, options.size, options.grid, layout)
    places = _choose_places(scenario, layout, options.at, plane)
    are_places_fixed = options.at is not None or options.height is not None
    has_people = bool(limit and layout.antenna.ground and not are_places_fixed)

    if _is_dummy_wire_near(layout, places, has_people):
        convergence = study_convergence(scenario.antenna, with_dummies=False)
    convergence = convergence or study_convergence(scenario.antenna)
    formula = FarFieldFormula.of(convergence.best, power, limit) if limit else None
    if places.kind == "map":
        sampled = map_plane(convergence, power, plane, limit, progress)
    else:
        values = ConvergedField(convergence, power, places.points).at(places.points, partial(progress, "Field points"))
        sampled = SampledFields(places, values, searched=values)
    if permittivity != 1:
        sampled = _in_medium(sampled, permittivity)
        note = f"The frequency above is scaled to vacuum; the fields are those in a permittivity of {permittivity:g}."
        scenario = replace(scenario, notes=(*scenario.notes, note))

    deck_file = subject.deck_file  # That of an `Antenna` built in code has keys, but no text.
    leaves_ground_out = bool(deck_file and deck_file.text and deck_file.read().leaves_ground_out)
    no_power_reason = why_no_safe_power(convergence, leaves_ground_out)
    people_search: PeopleExposure | str | None = None
    if limit and has_people:
        try:
            people_search = search_people(convergence, power, limit, no_power_reason, progress)
        except NecError as error:
            people_search = str(error)
    return NearField(scenario, convergence, power, limit, formula, *sampled, people_search, no_power_reason)


def _choose_places(
    scenario: AntennaScenario, layout: Layout, at: Place | Sequence[Place] | None, plane: MapPlane
) -> Places:
    """Return the user's points; or else the deck's grids, unless an option describes a map; or else a level map."""
    if at is not None:
        if plane.is_given:
            raise InputError("--height, --size and --grid describe a map, and --at gives points; keep one or the other")
        return given_points(at, layout)
    if scenario.field_requests and not plane.is_given:
        return card_grids(scenario.field_requests, scenario.wavelength)
    return level_map(plane, layout)


def _is_dummy_wire_near(layout: Layout, places: Places, has_people: bool) -> bool:
    """Return whether a dummy wire lies so near the places, or the people, that it must be solved as a real wire.

    A dummy wire is a tiny, distant one on a line. It is otherwise solved separately, and has no field.
    """
    points = places.points
    wavelength = layout.antenna.wavelength
    for dummy in layout.dummies:
        dummy_height = dummy.origin[2]
        heights_searched = []
        if places.kind == "map":
            heights_searched.append(points[0, 2])
        if has_people:
            heights_searched.append(min(dummy_height, HIGHEST))
        is_on_site = Clearance.of(layout, dummy.origin[None]).distance[0] < _SITE_RADIUS * wavelength
        if is_on_site and any(abs(dummy_height - height) < wavelength for height in heights_searched):
            return True
        is_nearer_than_antenna = distances_to_run(points, dummy) < Clearance.of(layout, points).distance
        if is_nearer_than_antenna.any():
            return True
    return False


def _in_medium(sampled: SampledFields, permittivity: float) -> SampledFields:
    """Scale fields in vacuum to those of the same power in a medium of this relative permittivity.

    The wave impedance falls with the refractive index, so the same power gives less E and more H. A medium has no
    limit, and so no close-up.
    """
    root_of_index = math.sqrt(math.sqrt(permittivity))

    def scaled(values: FieldValues) -> FieldValues:
        return values._replace(e=values.e.times(1 / root_of_index), h=values.h.times(root_of_index))

    outside = scaled(sampled.outside) if sampled.outside else None
    return SampledFields(sampled.places, scaled(sampled.values), scaled(sampled.searched), outside=outside)
