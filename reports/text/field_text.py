"""Near fields as sentences and tables.

A near field as sentences and a table.

What NEC-2 prints for a deck's NE and NH cards beside the converged near field, as a table.
"""

import numpy as np

from comparisons import AntennaComparison
from comparisons.fields.cautions import UNITS, figures, place
from comparisons.fields.far_zone import PolarisedGains
from comparisons.fields.near_field import NearField
from comparisons.judging.quantities import in_dbi
from comparisons.judging.verdicts import PASS
from nec_models.fields.converged_field import accepted_power
from reports.text.formats import NONE, Block, Table, direction, percent, significant

MOST_POINTS = 40  # In a table.
_SHARES = {"share_of_limit": "of limit", "formula_share": "formula"}


def brief(field: NearField) -> list[Block]:
    notes = " ".join([*field.notes, *_far_field(field)])
    opening = [field.scenario.name, field.summary, "", *field.scenario.understood]
    return [*opening, *points_tables(field), notes]


def points_tables(field: NearField) -> list[Table]:
    """None for a grid too large to list. Of the user's own points, the first are shown."""
    values, count = field.values, len(field.values.points)
    if field.places.grids and count > MOST_POINTS:
        return []
    rows = []
    for number, point in enumerate(values.points[:MOST_POINTS]):
        row = [figures(coordinate, 4) for coordinate in point]
        for strength in (values.e, values.h):
            row += [significant(strength.rms[number]), percent(strength.relative_uncertainty[number])]
        rows.append([*row, *(_share(shares[number]) for shares in field.shares.values())])
    reasons = dict.fromkeys(reason for number, reason in field.reasons.items() if number < MOST_POINTS)
    notes = [f"{NONE} marks a point {reason}." for reason in reasons]
    if count > MOST_POINTS:
        notes.append(f"These are the first {MOST_POINTS} of {count} points; --json and -o have all.")
    header = ["x m", "y m", "z m", "E V/m", "±", "H A/m", "±", *(_SHARES[name] for name in field.shares)]
    return [Table(f"Rms fields with {figures(field.power, 6)} W", header, rows, " ".join(notes), left=0)]


def _share(share: float) -> str:
    return NONE if np.isnan(share) else f"{figures(100 * share)} %"


def _far_field(field: NearField) -> list[str]:
    best = field.survey.best
    if not best.peak:
        return []
    gains = PolarisedGains.of(best.far_field, accepted_power(best), best.peak.direction[None])
    (total,), (ratio,), (sense,) = gains.total, gains.axial_ratio, gains.sense
    shape = "linear" if ratio < 0.0005 else f"{sense}-handed with an axial ratio of {ratio:.3f}"
    towards = direction(best.peak.azimuth, best.peak.elevation)
    return [f"Far out, the largest gain is {in_dbi(total):z.2f} dBi, {shape} (azimuth and elevation {towards})."]


def printed_tables(deck: AntennaComparison) -> list[Table]:
    """None if the deck has no such cards."""
    rows, notes = [], ["Each is rms for 1 W, at its worst point, and does not count in the overall verdict."]
    for field in deck.near_fields:
        label, verdict = f"{field.symbol} {UNITS[field.symbol]}", f"({field.verdict})"
        if field.reason:
            rows.append([label, NONE, NONE, NONE, NONE, verdict])
            notes.append(f"{field.symbol} is not judged: {field.reason}.")
            continue
        n, count = field.worst, len(field.points)
        converged = [
            significant(field.converged[n], beside=field.scale[n]),
            percent(field.uncertainty[n] / field.scale[n]),
        ]
        printed = [significant(field.printed[n], beside=field.scale[n]), percent(abs(field.errors[n]))]
        rows.append([label, *converged, *printed, verdict])
        of_all = f", out of {field.asked_for} on the cards" if count < field.asked_for else ""
        passed = f"{field.verdicts.count(PASS)} of {count} points{of_all}"
        notes.append(f"{field.symbol} passes at {passed}; the worst is {place(field.points[n])}.")
    header = ["", "converged", "±", "PyNEC prints", "error", "verdict"]
    return [Table("The deck's near fields", header, rows, " ".join(notes))] if rows else []
