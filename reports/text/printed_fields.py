"""What NEC-2 prints for a deck's NE and NH cards beside the converged near field, as a table."""

from comparisons import AntennaComparison
from comparisons.fields.cautions import UNITS, place
from comparisons.judging.verdicts import PASS
from reports.text.formats import NONE, Table, percent, significant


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
