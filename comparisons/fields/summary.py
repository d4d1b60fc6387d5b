"""What a near field comes to, in sentences."""

import math
from collections.abc import Iterator

import numpy as np

from comparisons.fields.cautions import UNITS, figures, place, rounded_down, rounded_up, span
from comparisons.fields.far_zone import FarFieldFormula, Underestimate
from comparisons.fields.limits import LimitMargin
from comparisons.fields.people import HIGHEST, LOWEST, PeopleExposure
from comparisons.fields.places import Places
from comparisons.judging.quantities import in_dbi
from nec_models.antennas.runs import Layout
from nec_models.fields.converged_field import FieldValues
from nec_models.fields.points import LEAST_RADII, Clearance, is_beside_gap, run_name

_AT_THE_WIRE = 1.2 * LEAST_RADII


def where(places: Places) -> str:
    if places.kind == "map":
        x, _, z = places.grids[0].axes
        return f"on the plane z = {figures(z.first, 4)} m, {figures(x.step * (x.points - 1))} m square"
    count = len(places.points)
    if places.kind == "cards":
        return f"at the deck's {count} point{'s' * (count > 1)}"
    return f"at these {count} points" if count > 1 else "at this point"


def strongest(power: float, places: Places, searched: FieldValues) -> str:
    if not searched.clearance.has_field.any():
        return f"There is no field {where(places)}."
    parts = []
    for name, strength in (("E", searched.e), ("H", searched.h)):
        peak = strength.strongest
        share = strength.relative_uncertainty[peak]
        text = f"{figures(strength.rms[peak])} {UNITS[name]}" + (f" ± {100 * share:.1f} %" if share >= 0 else "")
        is_alone = len(searched.points) == 1
        parts.append(f"{name} is {text}" if is_alone else f"{name} reaches {text} at {place(searched.points[peak])}")
    return f"With {figures(power, 6)} W, {where(places)}, rms {', and '.join(parts)}."


def beyond_the_map(searched: FieldValues, outside: FieldValues | None) -> Iterator[str]:
    if outside is None:
        yield "Warning: the plane could not be searched beyond the map, where the fields may be stronger."
        return
    for name, on_map, beyond in (("E", searched.e, outside.e), ("H", searched.h, outside.h)):
        levels = np.nan_to_num(beyond.rms)
        if levels.max(initial=0.0) > np.nan_to_num(on_map.rms).max():
            yield (
                f"Warning: beyond the map {name} is stronger, with {figures(levels.max())} {UNITS[name]} at "
                f"{place(outside.points[beyond.strongest])}; widen it with --size."
            )


def where_people_stand(power: float, people: PeopleExposure, layout: Layout) -> str:
    margin = people.margin
    sentences = [
        f"With {figures(power, 6)} W at {figures(layout.antenna.frequency / 1e6, 6)} MHz, where people stand, from "
        f"{LOWEST:g} to {HIGHEST:g} m above the ground, the {_largest_share(margin)}."
    ]
    clearance = Clearance.of(layout, margin.position[None])
    if clearance.radii[0] < _AT_THE_WIRE:
        sentences.append(
            f"People can touch {run_name(layout, layout.runs[clearance.run[0]])}: that share is {LEAST_RADII:g} radii "
            "from its axis, and the field rises further in."
        )
    sentences += _safe_power(margin, "that whole space stays")
    if margin.is_open:
        sentences.append(
            f"The limit may be exceeded beyond {rounded_down(people.radius)} m, where the search ends, so no line is "
            "drawn round it."
        )
    elif margin.contour:
        (left, near, _), (right, far, _) = margin.contour[0].min(axis=0), margin.contour[0].max(axis=0)
        wire = "wire, buried ones included" if layout.has_buried_wires else "wire"
        sentences.append(
            f"The limit is exceeded up to {rounded_up(margin.reach)} m from the nearest {wire}, on the slant. A line "
            f"on the ground round all of it runs from {span(left, right)} m in x, and {span(near, far)} m in y."
        )
    if layout.feet:
        sentences.append(
            "The deck has no radials. Just above real ones H can exceed the limit much further out; to include that, "
            "draw them in the soil of GN 2."
        )
    return " ".join(sentences)


def against_limit(margin: LimitMargin, places: Places) -> str:
    if places.kind == "map":
        whole = "this plane alone stays"
    else:
        whole = "these points alone stay" if len(places.points) > 1 else "this point alone stays"
    sentences = [f"The {_largest_share(margin)}.", *_safe_power(margin, whole)]
    if margin.is_open:
        sentences.append("The limit is also exceeded at the map's edge or beyond it; widen it with --size.")
    elif margin.reach and places.kind == "map":
        sentences.append(f"The limit is exceeded up to {figures(margin.reach)} m from the nearest wire, on the slant.")
    return " ".join(sentences)


def in_reactive_field(judged: FieldValues, wavelength: float) -> Iterator[str]:
    """For a set of levels that does not hold there."""
    extent = wavelength / (2 * math.pi)
    if (judged.clearance.distance[~judged.clearance.is_underground] < extent).any():
        yield (
            f"Warning: some points are within λ/2π = {figures(extent)} m of a wire. Above 2 GHz, ICNIRP's reference "
            "levels cannot show compliance in that reactive near field; the absorption must be assessed instead."
        )


def _largest_share(margin: LimitMargin) -> str:
    share = figures(100 * margin.share)
    return f"largest share of the limit, in power, is {share} %, for {margin.field} at {place(margin.position)}"


def _safe_power(margin: LimitMargin, what_stays: str) -> list[str]:
    if margin.no_power_reason:
        return [f"No safe power is stated, because {margin.no_power_reason}; nor is any distance sure."]
    if math.isinf(margin.power_under_limit):
        return []
    return [
        f"Allowing for the uncertainty, {what_stays} under the limit up to {rounded_down(margin.power_under_limit)} W."
    ]


def against_formula(formula: FarFieldFormula, shortfall: Underestimate) -> str:
    opening = (
        f"The calculators' far-field formula, with {in_dbi(formula.gain):z.1f} dBi in free space"
        f"{' and its factor for the ground' * formula.is_over_ground}, meets the limit {figures(formula.reach)} m from "
        "the nearest wire."
    )
    if not shortfall.share_of_points:
        return f"{opening} At none of these points is it shown to be too low."
    missed = shortfall.missed_points
    passes = f" At {missed} of them it wrongly finds the field under the limit." if missed else ""
    return (
        f"{opening} It errs on the unsafe side at {figures(100 * shortfall.share_of_points, 2)} % of the points; at "
        f"worst the true share is {figures(shortfall.worst_factor)} times its own, at {place(shortfall.position)}."
        f"{passes}"
    )


def cautions(layout: Layout, places: Places, values: FieldValues, searched: FieldValues) -> Iterator[str]:
    """On the points that have no field, and on those whose field belongs to the model's wire or gap."""
    clearance = values.clearance
    if below := int(clearance.is_underground.sum()):
        yield f"Points under the ground have no value ({below})."
    if near := int((~clearance.has_field).sum()) - below:
        yield f"Points within {LEAST_RADII:g} radii of a wire's axis have no value ({near})."
    if not searched.clearance.has_field.any():
        return
    peaks = [searched.e.strongest, searched.h.strongest]
    touching = [peak for peak in peaks if searched.clearance.radii[peak] < _AT_THE_WIRE]
    if touching and places.kind == "map":
        wire = run_name(layout, layout.runs[searched.clearance.run[touching[0]]])
        yield (
            f"The plane meets {wire}, so the largest field is that {LEAST_RADII:g} radii from its axis, and rises "
            "further in. For places that people can reach, give --at or another --height."
        )
    quoted = searched.points[peaks] if places.grids else values.points[clearance.has_field]
    if is_beside_gap(layout, quoted).any():
        yield "Beside a source or load, E belongs to a gap as long as the deck's segment; a real one's will differ."
