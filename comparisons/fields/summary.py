"""What a near field comes to, in sentences."""

import math
from collections.abc import Iterator

import numpy as np

from comparisons.fields.formula import Formula, Shortfall
from comparisons.fields.places import Places
from comparisons.fields.shares import Margin
from comparisons.fields.wording import UNITS, figures, place, rounded_down
from comparisons.judging.names import in_dbi
from nec_models.antennas.runs import Layout
from nec_models.fields.clearance import LEAST_RADII, is_beside_gap, run_name
from nec_models.fields.converged import FieldValues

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


def against_limit(margin: Margin, places: Places, is_converged: bool) -> str:
    whole = {"map": "the map", "cards": "every point", "points": "every point" if len(places.points) > 1 else "it"}
    sentences = [
        f"The largest share of the limit, in power, is {figures(100 * margin.share)} %, for {margin.field} at "
        f"{place(margin.position)}."
    ]
    if math.isfinite(margin.power_under_limit):
        power = rounded_down(margin.power_under_limit)
        allowing = "Allowing for the uncertainty" if is_converged else "With no allowance for the segments' error"
        sentences.append(f"{allowing}, {whole[places.kind]} stays under the limit up to {power} W.")
    if margin.is_open:
        sentences.append("The limit is also exceeded at the map's edge or beyond it; widen it with --size.")
    elif margin.reach and places.kind == "map":
        sentences.append(f"The limit is exceeded up to {figures(margin.reach)} m from the nearest wire, on the slant.")
    return " ".join(sentences)


def against_formula(formula: Formula, shortfall: Shortfall) -> str:
    opening = (
        f"The calculators' far-field formula, with {in_dbi(formula.gain):z.1f} dBi in free space"
        f"{' and its factor for the ground' * formula.is_over_ground}, meets the limit {figures(formula.reach)} m from "
        "the nearest wire."
    )
    if not shortfall.share_of_points:
        return f"{opening} At none of these points is it too low by more than the uncertainty."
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
