"""The sentences of a near field's summary.

`NearField.summary` puts them in order. The safe power is rounded down, and the line on the ground and its distance
from the wires are rounded outwards, so that their rounding errs on the safe side.
"""

import math
from collections.abc import Iterator

import numpy as np

from comparisons.fields.cautions import FIELD_UNITS, position_text, rounded
from comparisons.fields.far_zone import FarFieldFormula, Underestimate
from comparisons.fields.limits import LimitMargin
from comparisons.fields.people import HIGHEST, LOWEST, PeopleExposure
from comparisons.fields.places import Places
from comparisons.judging.quantities import in_dbi
from nec_models.antennas.runs import Layout
from nec_models.fields.converged_field import FieldValues
from nec_models.fields.points import LEAST_RADII, Clearance, is_beside_gap, run_name

_TOUCHING_RADII = 1.2 * LEAST_RADII  # A peak within so many radii of a wire's axis counts as lying on the wire.


def where_people_stand(power: float, people: PeopleExposure, layout: Layout) -> str:
    """Describe the search where people stand: the largest share, the safe power and the line on the ground."""
    margin = people.margin
    sentences = [
        f"With {rounded(power, 6)} W at {rounded(layout.antenna.frequency / 1e6, 6)} MHz, where people stand, from "
        f"{LOWEST:g} to {HIGHEST:g} m above the ground, the {_largest_share(margin)}."
    ]
    clearance = Clearance.of(layout, margin.position[None])
    if clearance.radii[0] < _TOUCHING_RADII:
        sentences.append(
            f"People can touch {run_name(layout, layout.runs[clearance.run[0]])}: that share is {LEAST_RADII:g} radii "
            "from its axis, and the field rises further in."
        )
    sentences += _safe_power(margin, "that whole space stays")
    if margin.is_open:
        sentences.append(
            f"The limit may be exceeded beyond {_rounded_down(people.radius)} m, where the search ends, so no line is "
            "drawn round it."
        )
    elif margin.contour:
        x, y, _ = margin.contour[0].T
        wire = "wire, buried ones included" if layout.has_buried_wires else "wire"
        sentences.append(
            f"The limit is exceeded up to {_rounded_up(margin.reach)} m from the nearest {wire}, on the slant. A line "
            f"on the ground round all of it runs from {_range_rounded_outwards(x.min(), x.max())} m in x, "
            f"and {_range_rounded_outwards(y.min(), y.max())} m in y."
        )
    if layout.feet:
        sentences.append(
            "The deck has no radials. Just above real ones H can exceed the limit much further out; to include that, "
            "draw them in the soil of GN 2."
        )
    return " ".join(sentences)


def strongest_fields(power: float, places: Places, searched: FieldValues) -> str:
    """State the strongest E and H, with their uncertainties and positions."""
    if not searched.clearance.has_field.any():
        return f"There is no field {_where(places)}."
    clauses = []
    for symbol, strength in (("E", searched.e), ("H", searched.h)):
        peak = strength.strongest
        level = f"{rounded(strength.rms[peak])} {FIELD_UNITS[symbol]}"
        uncertainty = strength.relative_uncertainty[peak]
        if uncertainty >= 0:  # An unknown one is NaN.
            level += f" ± {100 * uncertainty:.1f} %"
        if len(searched.points) == 1:
            clauses.append(f"{symbol} is {level}")
        else:
            clauses.append(f"{symbol} reaches {level} at {position_text(searched.points[peak])}")
    return f"With {rounded(power, 6)} W, {_where(places)}, rms {', and '.join(clauses)}."


def _where(places: Places) -> str:
    """Name the places in a phrase, such as "at these 3 points"."""
    if places.kind == "map":
        x, _, z = places.grids[0].axes
        return f"on the plane z = {rounded(z.first, 4)} m, {rounded(x.step * (x.points - 1))} m square"
    count = len(places.points)
    if places.kind == "cards":
        plural = "s" if count > 1 else ""
        return f"at the deck's {count} point{plural}"
    return f"at these {count} points" if count > 1 else "at this point"


def warnings_beyond_map(searched: FieldValues, outside: FieldValues | None) -> Iterator[str]:
    """Warn of a field that is stronger `outside` a map than on it, or that the plane could not be scouted there."""
    if outside is None:
        yield "Warning: the plane could not be searched beyond the map, where the fields may be stronger."
        return
    for symbol, on_map, beyond in (("E", searched.e, outside.e), ("H", searched.h, outside.h)):
        levels = np.nan_to_num(beyond.rms)
        if levels.max(initial=0.0) > np.nan_to_num(on_map.rms).max():
            yield (
                f"Warning: beyond the map {symbol} is stronger, with {rounded(levels.max())} {FIELD_UNITS[symbol]} at "
                f"{position_text(outside.points[beyond.strongest])}; widen it with --size."
            )


def against_limit(margin: LimitMargin, places: Places) -> str:
    """Say how the fields at the `places` alone stand to the limit."""
    if places.kind == "map":
        what_stays = "this plane alone stays"
    elif len(places.points) > 1:
        what_stays = "these points alone stay"
    else:
        what_stays = "this point alone stays"
    sentences = [f"The {_largest_share(margin)}.", *_safe_power(margin, what_stays)]
    if margin.is_open:
        sentences.append("The limit is also exceeded at the map's edge or beyond it; widen it with --size.")
    elif margin.reach and places.kind == "map":
        sentences.append(f"The limit is exceeded up to {rounded(margin.reach)} m from the nearest wire, on the slant.")
    return " ".join(sentences)


def _largest_share(margin: LimitMargin) -> str:
    """Give the largest share of the limit and its position, in a clause that lacks its opening "the"."""
    percentage = rounded(100 * margin.share)
    position = position_text(margin.position)
    return f"largest share of the limit, in power, is {percentage} %, for {margin.field} at {position}"


def _safe_power(margin: LimitMargin, what_stays: str) -> list[str]:
    """Return the sentence on the safe power or on why none is stated; or no sentence, if any power is safe."""
    if margin.no_power_reason:
        return [f"No safe power is stated, because {margin.no_power_reason}; nor is any distance sure."]
    if math.isinf(margin.power_under_limit):
        return []
    watts = _rounded_down(margin.power_under_limit)
    return [f"Allowing for the uncertainty, {what_stays} under the limit up to {watts} W."]


def reactive_field_warnings(judged: FieldValues, wavelength: float) -> Iterator[str]:
    """Warn if any point is within λ/2π of a wire. This is for a set of levels that does not hold there."""
    extent = wavelength / (2 * math.pi)
    distances_above_ground = judged.clearance.distance[~judged.clearance.is_underground]
    if (distances_above_ground < extent).any():
        yield (
            f"Warning: some points are within λ/2π = {rounded(extent)} m of a wire. Above 2 GHz, ICNIRP's reference "
            "levels cannot show compliance in that reactive near field; the absorption must be assessed instead."
        )


def against_formula(formula: FarFieldFormula, shortfall: Underestimate) -> str:
    """Say where the calculators' formula meets the limit, and where it errs on the unsafe side."""
    ground = " and its factor for the ground" if formula.is_over_ground else ""
    opening = (
        f"The calculators' far-field formula, with {in_dbi(formula.gain):z.1f} dBi in free space{ground}, "
        f"meets the limit {rounded(formula.reach)} m from the nearest wire."
    )
    if not shortfall.share_of_points:
        return f"{opening} At none of these points is it shown to be too low."
    missed = shortfall.missed_points
    wrong_passes = f" At {missed} of them it wrongly finds the field under the limit." if missed else ""
    return (
        f"{opening} It errs on the unsafe side at {rounded(100 * shortfall.share_of_points, 2)} % of the points; at "
        f"worst the true share is {rounded(shortfall.worst_factor)} times its own, "
        f"at {position_text(shortfall.position)}.{wrong_passes}"
    )


def cautions_on_points(layout: Layout, places: Places, values: FieldValues, searched: FieldValues) -> Iterator[str]:
    """Yield the cautions on points that have no field, and on those whose field belongs to the model's wire or gap."""
    clearance = values.clearance
    underground = int(clearance.is_underground.sum())
    if underground:
        yield f"Points under the ground have no value ({underground})."
    too_near = int((~clearance.has_field).sum()) - underground
    if too_near:
        yield f"Points within {LEAST_RADII:g} radii of a wire's axis have no value ({too_near})."
    if not searched.clearance.has_field.any():
        return
    peaks = [searched.e.strongest, searched.h.strongest]
    touching = [peak for peak in peaks if searched.clearance.radii[peak] < _TOUCHING_RADII]
    if touching and places.kind == "map":
        wire = run_name(layout, layout.runs[searched.clearance.run[touching[0]]])
        yield (
            f"The plane meets {wire}, so the largest field is that {LEAST_RADII:g} radii from its axis, and rises "
            "further in. For places that people can reach, give --at or another --height."
        )
    quoted_points = searched.points[peaks] if places.grids else values.points[clearance.has_field]
    if is_beside_gap(layout, quoted_points).any():
        yield "Beside a source or load, E belongs to a gap as long as the deck's segment; a real one's will differ."


def _rounded_down(value: float) -> str:
    """Write a positive value that must not be overstated, to three significant figures."""
    unit = _unit_of_third_figure(value)
    return rounded(math.floor(value / unit) * unit)


def _rounded_up(value: float) -> str:
    """Write a positive value that must not be understated, to three significant figures."""
    unit = _unit_of_third_figure(value)
    return rounded(math.ceil(value / unit) * unit)


def _range_rounded_outwards(low: float, high: float) -> str:
    """Write a range, with its ends rounded outwards to the third significant figure of its length."""
    unit = _unit_of_third_figure(high - low)
    return f"{rounded(math.floor(low / unit) * unit, 9)} to {rounded(math.ceil(high / unit) * unit, 9)}"


def _unit_of_third_figure(value: float) -> float:
    """Return the place value of a positive number's third significant figure."""
    return 10.0 ** (math.floor(math.log10(value)) - 2)
