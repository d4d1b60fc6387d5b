"""Resonances, bandwidth and gain along a sweep."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from comparisons.antennas.judging import SHIFT_SHARE
from comparisons.inputs.antenna_scenario import AS_WRITTEN
from comparisons.results.matching import USABLE_SWR, Interval, standing_wave_ratio
from comparisons.results.solutions import NO_BACK
from comparisons.sweeps.curves import Match
from nec_models.antennas.band import Resonance
from reports.text.formats import Table, direction, fixed, rectangular, significant
from reports.text.scales import Scale
from reports.text.solution_tables import HEADINGS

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
    if tuned := int(own["worst"].str.startswith(("resistance", "resonance")).sum()):
        yield (
            f"At {tuned} of the {len(own)} points, near a resonance of high Q, the deck is judged by its resistance at "
            f"resonance and by its resonant frequency within {SHIFT_SHARE:g} times the tolerance, and not by its "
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
