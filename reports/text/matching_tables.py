"""Resonances and bandwidth along a sweep, and how far a measurement lies from it."""

import math
from collections.abc import Iterator, Mapping

import pandas as pd

from comparisons.antennas.tuning import SHIFT_SHARE
from comparisons.inputs.antenna_scenario import AS_WRITTEN
from comparisons.sweeps.limits import Interval
from comparisons.sweeps.matching import USABLE_SWR, Curve, Resonance, distance_from
from reports.figures.axes import Scale
from reports.text.formats import Table, percent, significant

_LABELS = {"nec": "converged", "as_written": "as written"}
_MOST = 6  # Resonances, or bands, in a cell.


def matching_table(curves: Mapping[str, Curve], scale: Scale, is_frequency: bool, source: str = "") -> Table:
    rows = []
    for name, curve in curves.items():
        least = significant(curve.least_swr, 3)
        resonances = [_resonance(each, scale) for each in curve.resonances]
        bands = [_band(each, scale, is_frequency) for each in curve.usable]
        rows.append([_LABELS.get(name, name), _lines(resonances), _lines(bands), least])
    unit, z0 = f" ({scale.unit})" * bool(scale.unit), next(iter(curves.values())).z0
    notes = ["* is an end of the sweep."] * any("*" in row[2] for row in rows)
    notes += ["‖ is an antiresonance."] * any("‖" in row[1] for row in rows)
    if any(curve.is_coarse for curve in curves.values()):
        notes.append(
            "Warning: the steps are coarse, and these figures are read between them; confirm with more points."
        )
    header = ["", f"resonance{unit}", f"SWR ≤ {USABLE_SWR:g}{unit}", "least SWR"]
    return Table(f"Resonance and match to {z0:g} Ω{source}", header, rows, " ".join(notes), left=3)


def reference_remarks(rows: pd.DataFrame) -> Iterator[str]:
    """On a deck's sweep: its notes on the converged value, and the criterion at high Q."""
    own = rows[rows["model"] == AS_WRITTEN]
    notes = own["nec_note"][own["nec_note"] != ""].tolist() if "nec_note" in own else []
    if len(set(notes)) == 1 and len(notes) == len(own):
        yield notes[0]
    elif notes:
        yield f"{len(notes)} of the {len(own)} points have a note in the column nec_note. The first: {notes[0]}"
    if tuned := int(own["worst"].str.startswith(("resistance", "resonance")).sum()):
        yield (
            f"At {tuned} points near a resonance of high Q, the deck is judged by its resistance at resonance, and by "
            f"its resonant frequency within {SHIFT_SHARE:g} times the tolerance, and not by its impedance."
        )


def measured_sentence(curves: Mapping[str, Curve], scale: Scale, file_name: str) -> str:
    name, curve = next(iter(curves.items()))
    ours = "the converged" if name == "nec" else "the deck's own"
    distance = distance_from(curve, curves["measured"]) if "measured" in curves else None
    if not distance:
        return f"{file_name} has no usable point within this sweep."
    text = (
        f"At {distance.points} frequencies, the impedance in {file_name} is {percent(distance.median)} from {ours} "
        f"one in the median, and {percent(distance.largest)} at most."
    )
    if not (distance.resonance and distance.measured_resonance):
        return f"{text} The two have no resonance in common, so there is no shift to state."
    own, measured = distance.resonance.place, distance.measured_resonance.place
    if math.isclose(measured, own, rel_tol=1e-6):
        return f"{text} Its resonance is the same."
    shift = f"{significant(abs(measured - own) / scale.factor, 3)} {scale.unit} ({percent(abs(measured / own - 1))})"
    return (
        f"{text} Its resonance, at {measured / scale.factor:.5g} {scale.unit}, is {shift} "
        f"{'above' if measured > own else 'below'} {ours} one. Any cable before the feed counts as part of the antenna."
    )


def _resonance(resonance: Resonance, scale: Scale) -> str:
    spread = resonance.uncertainty / scale.factor
    place = f"{resonance.place / scale.factor:.5g}" + (f" ± {significant(spread, 2)}" if math.isfinite(spread) else "")
    return f"{'' if resonance.is_series else '‖ '}{place}, {significant(resonance.resistance, 3)} Ω"


def _band(band: Interval, scale: Scale, is_frequency: bool) -> str:
    low, high = band.low / scale.factor, band.high / scale.factor
    text = f"{low:.5g}{'*' * band.open_low} to {high:.5g}{'*' * band.open_high}"
    is_whole = is_frequency and not (band.open_low or band.open_high)
    return f"{text}, {significant(high - low, 3)} wide" if is_whole else text


def _lines(items: list[str]) -> str:
    more = [f"and {len(items) - _MOST} more"] * (len(items) > _MOST)
    return "\n".join([*items[:_MOST], *more]) or "none"
