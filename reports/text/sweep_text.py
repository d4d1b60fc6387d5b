"""A sweep's match as tables and sentences.

Resonances, bandwidth and gain along a sweep.

How far a measurement lies from our curve, and what was done to it first, in sentences.
"""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from comparisons.inputs.antenna_scenario import AS_WRITTEN
from comparisons.judging.quantities import QUANTITIES, RESONANCE, Use, describe
from comparisons.results.matching import USABLE_SWR, Interval, standing_wave_ratio
from comparisons.results.result import REFERENCE
from comparisons.results.solutions import NO_BACK
from comparisons.sweeps.curves import Match
from comparisons.sweeps.measurements import Cable, Measured, Overlay, in_megahertz
from nec_models.antennas.band import Resonance
from reports.text.formats import Scale, Table, direction, fixed, percent, rectangular, significant
from reports.text.result_tables import HEADINGS

_SAMPLES = 5  # Points in a table along a sweep.
_MOST = 6  # Resonances, or bands, in a cell.


def matching_table(match: Match, scale: Scale, is_frequency: bool) -> Table:
    curves, rows = match.with_measured, []
    for name, curve in curves.items():
        least = significant(curve.least_swr, 3)
        resonances = [_resonance(each, scale) for each in curve.resonances]
        bands = [_band(each, scale, is_frequency) for each in curve.usable]
        rows.append([HEADINGS.get(name, name), _lines(resonances), _lines(bands), least])
    notes = []
    if any(band.open_low or band.open_high for curve in curves.values() for band in curve.usable):
        notes.append("* is an end of the sweep.")
    if not all(each.is_series for curve in curves.values() for each in curve.resonances):
        notes.append("‖ is an antiresonance.")
    if any(curve.is_coarse for curve in curves.values()):
        notes.append(
            "Warning: the steps are coarse, and these figures are read between them; confirm with more points."
        )
    unit, z0 = f" ({scale.unit})" if scale.unit else "", next(iter(curves.values())).z0
    header = ["", f"resonance{unit}", f"SWR ≤ {USABLE_SWR:g}{unit}", "least SWR"]
    return Table(f"Resonance and match to {z0:g} Ω{_of_source(match)}", header, rows, " ".join(notes), left=3)


def beam_table(match: Match, scale: Scale) -> Table:
    """At a few evenly spread points, and where front to back is best. The match must have `beams`."""
    name, beam = next(iter(match.beams.items()))
    curve = match.curves.get(name) or next(iter(match.curves.values()))
    rows = []
    evenly = np.linspace(0, len(curve.places) - 1, _SAMPLES).round().astype(int).tolist()
    backs = beam["front_to_back_db"].reindex(curve.places).fillna(0).to_numpy()
    for index in sorted({*evenly, int(backs.argmax()) if backs.max() > NO_BACK else 0}):
        place, impedance = float(curve.places[index]), complex(curve.impedance[index])
        ratio = significant(float(standing_wave_ratio(impedance, curve.z0)), 3)
        gain, back = fixed(beam["gain_dbi"][place], 2), fixed(beam["front_to_back_db"][place], 1)
        towards = direction(beam["gain_azimuth_deg"][place], beam["gain_elevation_deg"][place])
        rows.append([f"{place / scale.factor:.6g}", rectangular(impedance), ratio, gain, back, towards])
    header = [scale.label, "Zin Ω", "SWR", "gain dBi", "F/B dB", "azimuth, elevation"]
    return Table(f"Along the sweep, {HEADINGS[name]}{_of_source(match)}", header, rows)


def _of_source(match: Match) -> str:
    return f", port {match.source}" if match.source else ""


def reference_remarks(rows: pd.DataFrame) -> Iterator[str]:
    """On a deck's sweep: its notes on the converged value, and the criterion at high Q."""
    own = rows[rows["model"] == AS_WRITTEN]
    notes = own["nec_note"][own["nec_note"] != ""].tolist() if "nec_note" in own else []
    if len(set(notes)) == 1 and len(notes) == len(own):
        yield notes[0]
    elif notes:
        yield f"{len(notes)} of the {len(own)} points have a note in the column nec_note. The first: {notes[0]}"
    at_high_q = tuple(quantity.name for quantity in QUANTITIES if quantity.in_deck is Use.DECIDES_AT_HIGH_Q)
    if tuned := int(own["worst"].str.startswith(at_high_q).sum()):
        share = describe(RESONANCE).tolerance_share
        yield (
            f"At {tuned} of the {len(own)} points, near a resonance of high Q, the deck is judged by its resistance at "
            f"resonance and by its resonant frequency within {share:g} times the tolerance, and not by its "
            "impedance."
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
    if len(items) > _MOST:
        items = [*items[:_MOST], f"and {len(items) - _MOST} more"]
    return "\n".join(items) or "none"


def measured_text(match: Match, measured: Measured, scale: Scale) -> str:
    overlay, ours = match.overlay, "the converged" if REFERENCE in match.curves else "the deck's own"
    if not overlay:
        return f"{measured.name} has no usable point within this sweep."
    distance = (
        f"At {len(overlay.curve.places)} frequencies, the impedance in {measured.name} is {percent(overlay.median)} "
        f"from {ours} one in the median, and {percent(overlay.largest)} at most."
    )
    if left_out := len(measured.frequencies) - len(overlay.curve.places):
        distance += f" {left_out} more are left out; --vary frequency can widen the sweep to them."
    return " ".join([distance, _shift(overlay, scale, ours), *_on_the_cable(overlay, measured), *measured.notes])


def _shift(overlay: Overlay, scale: Scale, ours: str) -> str:
    if not (overlay.resonance and overlay.measured_resonance):
        return "The two have no resonance in common, so there is no shift to state."
    own, measured = overlay.resonance.place, overlay.measured_resonance.place
    if math.isclose(measured, own, rel_tol=1e-6):
        return "Its resonance is the same."
    shift = f"{significant(abs(measured - own) / scale.factor, 3)} {scale.unit} ({percent(abs(measured / own - 1))})"
    side = "above" if measured > own else "below"
    return f"Its resonance, at {measured / scale.factor:.5g} {scale.unit}, is {shift} {side} {ours} one."


def _on_the_cable(overlay: Overlay, measured: Measured) -> Iterator[str]:
    if overlay.suspected and overlay.cable:
        yield f"The trace looks like that through {overlay.suspected.length:.3g} m of this cable; check its length."
    elif overlay.suspected:
        yield (
            f"The trace circles the Smith chart, as it does through about {overlay.suspected.length:.2g} m of cable. "
            "Take the cable out with --cable-length and --velocity-factor, or with --cable-length fit."
        )
    if not (overlay.cable and measured.cable):
        yield "Any cable before the feed counts as part of the antenna."
        return
    cable = _in_words(overlay.cable, overlay.curve.z0)
    if measured.cable.length is None:
        yield (
            f"A fitted cable is taken out: {cable}. It was fitted to our own curve, so it can hide a real difference; "
            "for an independent check, give its length."
        )
    else:
        yield f"The cable is taken out: {cable}."
    active = overlay.curve.places[overlay.curve.impedance.real < 0].tolist()
    if active and not any(impedance.real < 0 for impedance in measured.impedances):
        yield f"Without it |S11| is above 1 at {in_megahertz(active)}, so the cable loses less than that."


def _in_words(cable: Cable, z0: float) -> str:
    loss = f"{cable.loss:.3g} dB/m at the middle of the file's band" if cable.loss else "no loss"
    return f"{cable.length:.4g} m of {z0:g} Ω, with a velocity factor of {cable.velocity_factor:g} and {loss}"
