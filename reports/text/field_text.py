"""The result of `darkspot field` as sentences and tables, for the terminal and the PDF."""

import numpy as np

from comparisons.fields.cautions import rounded
from comparisons.fields.far_zone import PolarisedGains
from comparisons.fields.near_field import NearField
from comparisons.judging.quantities import in_dbi
from nec_models.fields.converged_field import accepted_power
from reports.text.formats import NONE, Block, Table, direction_text, percent, significant

MOST_POINTS = 40  # In a table.
_LINEAR_AXIAL_RATIO = 0.0005  # A smaller one would be printed as 0.000.
_SHARE_HEADINGS = {"share_of_limit": "of limit", "formula_share": "formula"}


def brief(field: NearField) -> list[Block]:
    """Return all that `darkspot field` prints: the summary, any table of the points, and the notes on the method."""
    notes = " ".join([*field.notes, *_peak_gain_sentences(field)])
    opening = [field.scenario.name, field.summary, "", *field.scenario.understood]
    return [*opening, *points_tables(field), notes]


def points_tables(field: NearField) -> list[Table]:
    """Return the table of the fields at each point, or an empty list for a grid that is too large to list.

    Of the user's own points, the first `MOST_POINTS` are shown.
    """
    values = field.values
    count = len(values.points)
    if field.places.grids and count > MOST_POINTS:
        return []
    rows = []
    for index, point in enumerate(values.points[:MOST_POINTS]):
        row = [rounded(coordinate, 4) for coordinate in point]
        for strength in (values.e, values.h):
            row += [significant(strength.rms[index]), percent(strength.relative_uncertainty[index])]
        row += [_share_cell(shares[index]) for shares in field.shares.values()]
        rows.append(row)
    reasons = dict.fromkeys(reason for index, reason in field.reasons.items() if index < MOST_POINTS)
    notes = [f"{NONE} marks a point {reason}." for reason in reasons]
    if count > MOST_POINTS:
        notes.append(f"These are the first {MOST_POINTS} of {count} points; --json and -o have all.")
    header = ["x m", "y m", "z m", "E V/m", "±", "H A/m", "±", *(_SHARE_HEADINGS[name] for name in field.shares)]
    return [Table(f"Rms fields with {rounded(field.power, 6)} W", header, rows, " ".join(notes), left=0)]


def _share_cell(share: float) -> str:
    """Write a share of the limit as a percentage, or the mark for a point that has no value."""
    return NONE if np.isnan(share) else f"{rounded(100 * share)} %"


def _peak_gain_sentences(field: NearField) -> list[str]:
    """Return the sentence on the largest gain and its polarisation, or no sentence if that gain is not known."""
    best = field.survey.best
    if not best.peak:
        return []
    gains = PolarisedGains.of(best.far_field, accepted_power(best), best.peak.direction[None])
    gain_dbi = in_dbi(gains.total[0])
    ratio = gains.axial_ratio[0]
    polarisation = (
        "linear" if ratio < _LINEAR_AXIAL_RATIO else f"{gains.sense[0]}-handed with an axial ratio of {ratio:.3f}"
    )
    towards = direction_text(best.peak.azimuth, best.peak.elevation)
    return [f"Far out, the largest gain is {gain_dbi:z.2f} dBi, {polarisation} (azimuth and elevation {towards})."]
