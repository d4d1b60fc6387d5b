"""A sweep's match as tables and sentences.

The tables give the resonances, the bandwidth and the gain along the sweep. The sentences say how far a measurement lies
from our curve, and what was done to it first. A `place` is the swept key's value in SI, and is shown by its `Scale`.
"""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from comparisons.inputs.antenna_scenario import AS_WRITTEN
from comparisons.judging.quantities import GAIN, QUANTITIES, RESONANCE, Use, describe
from comparisons.results.matching import USABLE_SWR, Interval, standing_wave_ratio
from comparisons.results.result import REFERENCE
from comparisons.results.solutions import LEAST_FRONT_TO_BACK_DB
from comparisons.sweeps.curves import SourceMatch
from comparisons.sweeps.measurements import Cable, MeasuredSweep, Overlay, in_megahertz
from nec_models.antennas.band import Resonance
from reports.text.formats import Table, direction_text, fixed, percent, rectangular, significant
from reports.text.result_tables import HEADINGS
from reports.text.scales import Scale

_SAMPLES = 5  # Evenly spread points in a table along a sweep.
_MOST_IN_CELL = 6  # Resonances, or bands. Any more are only counted.


def matching_table(match: SourceMatch, scale: Scale, is_frequency: bool) -> Table:
    """Return the table of each curve's resonances, its bands of usable SWR, and its least SWR."""
    curves = match.with_measured
    rows = []
    for name, curve in curves.items():
        least_swr = significant(curve.least_swr, 3)
        resonances = [_resonance_text(resonance, scale) for resonance in curve.resonances]
        bands = [_band_text(band, scale, is_frequency) for band in curve.usable_intervals]
        rows.append([HEADINGS.get(name, name), _cell_of_lines(resonances), _cell_of_lines(bands), least_swr])
    notes = []
    if any(band.open_low or band.open_high for curve in curves.values() for band in curve.usable_intervals):
        notes.append("* is an end of the sweep.")
    if not all(resonance.is_series for curve in curves.values() for resonance in curve.resonances):
        notes.append("‖ is an antiresonance.")
    if any(curve.is_coarse for curve in curves.values()):
        notes.append(
            "Warning: the steps are coarse, and these figures are read between them; confirm with more points."
        )
    unit = f" ({scale.unit})" if scale.unit else ""
    z0 = next(iter(curves.values())).z0
    header = ["", f"resonance{unit}", f"SWR ≤ {USABLE_SWR:g}{unit}", "least SWR"]
    return Table(f"Resonance and match to {z0:g} Ω{_port_suffix(match)}", header, rows, " ".join(notes), left=3)


def _resonance_text(resonance: Resonance, scale: Scale) -> str:
    """Return where a resonance lies, with any uncertainty, and its resistance. ‖ marks an antiresonance."""
    mark = "" if resonance.is_series else "‖ "
    place = f"{resonance.place / scale.factor:.5g}"
    uncertainty = resonance.uncertainty / scale.factor
    if math.isfinite(uncertainty):
        place += f" ± {significant(uncertainty, 2)}"
    return f"{mark}{place}, {significant(resonance.resistance, 3)} Ω"


def _band_text(band: Interval, scale: Scale, is_frequency: bool) -> str:
    """Return a band's ends, with a star on one that is the sweep's own, and the width of a whole frequency band."""
    low, high = band.low / scale.factor, band.high / scale.factor
    text = f"{low:.5g}{'*' * band.open_low} to {high:.5g}{'*' * band.open_high}"
    is_whole = is_frequency and not (band.open_low or band.open_high)
    return f"{text}, {significant(high - low, 3)} wide" if is_whole else text


def _cell_of_lines(items: list[str]) -> str:
    """Return a cell with one item on each line, up to a limit beyond which they are only counted."""
    if len(items) > _MOST_IN_CELL:
        items = [*items[:_MOST_IN_CELL], f"and {len(items) - _MOST_IN_CELL} more"]
    return "\n".join(items) or "none"


def beam_table(match: SourceMatch, scale: Scale) -> Table:
    """Return the match and the beam at a few evenly spread points, and where front to back is best.

    The match must have `beams`.
    """
    name, beam = next(iter(match.beams.items()))
    curve = match.curves.get(name) or next(iter(match.curves.values()))
    indices = set(np.linspace(0, len(curve.swept_values) - 1, _SAMPLES).round().astype(int).tolist())
    front_to_back = beam["front_to_back_db"].reindex(curve.swept_values).fillna(0).to_numpy()
    if front_to_back.max() > LEAST_FRONT_TO_BACK_DB:
        indices.add(int(front_to_back.argmax()))
    gain = describe(GAIN)
    rows = []
    for index in sorted(indices):
        place = float(curve.swept_values[index])
        impedance = complex(curve.impedance[index])
        rows.append(
            [
                f"{place / scale.factor:.6g}",
                rectangular(impedance),
                significant(float(standing_wave_ratio(impedance, curve.z0)), 3),
                fixed(beam[gain.key][place], 2),
                fixed(beam["front_to_back_db"][place], 1),
                direction_text(beam["gain_azimuth_deg"][place], beam["gain_elevation_deg"][place]),
            ]
        )
    header = [scale.label, "Zin Ω", "SWR", f"{gain.symbol} {gain.unit}", "F/B dB", "azimuth, elevation"]
    return Table(f"Along the sweep, {HEADINGS[name]}{_port_suffix(match)}", header, rows)


def _port_suffix(match: SourceMatch) -> str:
    """Return the end of a title that names the port, or nothing if there is only one."""
    return f", port {match.source}" if match.source else ""


def reference_remarks(rows: pd.DataFrame) -> Iterator[str]:
    """Yield remarks on a deck's sweep: its notes on the converged value, and the criterion at high Q."""
    deck_rows = rows[rows["model"] == AS_WRITTEN]
    notes = deck_rows["nec_note"][deck_rows["nec_note"] != ""].tolist() if "nec_note" in deck_rows else []
    if len(set(notes)) == 1 and len(notes) == len(deck_rows):
        yield notes[0]
    elif notes:
        yield f"{len(notes)} of the {len(deck_rows)} points have a note in the column nec_note. The first: {notes[0]}"
    at_high_q = tuple(quantity.name for quantity in QUANTITIES if quantity.in_deck is Use.DECIDES_AT_HIGH_Q)
    tuned = int(deck_rows["worst"].str.startswith(at_high_q).sum())
    if tuned:
        share = describe(RESONANCE).tolerance_share
        yield (
            f"At {tuned} of the {len(deck_rows)} points, near a resonance of high Q, the deck is judged by its "
            f"resistance at resonance and by its resonant frequency within {share:g} times the tolerance, and not by "
            "its impedance."
        )


def measured_text(match: SourceMatch, measured: MeasuredSweep, scale: Scale) -> str:
    """Return a paragraph on how far a measurement lies from our curve, and on the cable before the antenna."""
    overlay = match.overlay
    ours = "the converged" if REFERENCE in match.curves else "the deck's own"
    if not overlay:
        return f"{measured.name} has no usable point within this sweep."
    distance = (
        f"At {len(overlay.curve.swept_values)} frequencies, the impedance in {measured.name} is "
        f"{percent(overlay.median)} from {ours} one in the median, and {percent(overlay.largest)} at most."
    )
    if left_out := len(measured.frequencies) - len(overlay.curve.swept_values):
        distance += f" {left_out} more are left out; --vary frequency can widen the sweep to them."
    shift = _shift_sentence(overlay, scale, ours)
    return " ".join([distance, shift, *_cable_sentences(overlay, measured), *measured.notes])


def _shift_sentence(overlay: Overlay, scale: Scale, ours: str) -> str:
    """Return how far the measured resonance lies from the computed one, which the words `ours` name."""
    if not (overlay.resonance and overlay.measured_resonance):
        return "The two have no resonance in common, so there is no shift to state."
    computed, measured = overlay.resonance.place, overlay.measured_resonance.place
    if math.isclose(measured, computed, rel_tol=1e-6):
        return "Its resonance is the same."
    distance = significant(abs(measured - computed) / scale.factor, 3)
    shift = f"{distance} {scale.unit} ({percent(abs(measured / computed - 1))})"
    side = "above" if measured > computed else "below"
    return f"Its resonance, at {measured / scale.factor:.5g} {scale.unit}, is {shift} {side} {ours} one."


def _cable_sentences(overlay: Overlay, measured: MeasuredSweep) -> Iterator[str]:
    """Yield what cable the trace suggests, what cable was taken out, and whether its loss can be right."""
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
    cable = _cable_text(overlay.cable, overlay.curve.z0)
    if measured.cable.length is None:
        yield (
            f"A fitted cable is taken out: {cable}. It was fitted to our own curve, so it can hide a real difference; "
            "for an independent check, give its length."
        )
    else:
        yield f"The cable is taken out: {cable}."
    active = overlay.curve.swept_values[overlay.curve.impedance.real < 0].tolist()
    if active and not any(impedance.real < 0 for impedance in measured.impedances):
        yield f"Without it |S11| is above 1 at {in_megahertz(active)}, so the cable loses less than that."


def _cable_text(cable: Cable, z0: float) -> str:
    loss = f"{cable.loss:.3g} dB/m at the middle of the file's band" if cable.loss else "no loss"
    return f"{cable.length:.4g} m of {z0:g} Ω, with a velocity factor of {cable.velocity_factor:g} and {loss}"
