"""The cells that the rows of every sweep have, for a pair and for any other antenna."""

from collections.abc import Iterable, Mapping, Sequence

from comparisons.judging.verdicts import Row, overall, worst

FORMAT_VERSION = 1
INVALID = "invalid"
LEADING = ("point", "model", "verdict", "error", "uncertainty", "worst", "status", "reason", "name")
PARTS = ("re", "im", "nec_re", "nec_im", "error", "uncertainty", "verdict")
_TEXT = ("model", "worst", "status", "reason", "name", "kind", "nec_engine", "nec_note")

Cells = dict[str, object]


def is_text(column: str) -> bool:
    return column in _TEXT or column.endswith("verdict")


def invalid(reason: str) -> Cells:
    return {"verdict": INVALID, "status": INVALID, "reason": reason}


def result_cells(
    rows: Mapping[str, Row], relative: Iterable[Row], doubts: Sequence[str], deciding: Sequence[Row] = ()
) -> Cells:
    """For one model. `relative` are those of its rows whose errors are shares of the reference. The largest error is
    sought among them, or among the `deciding` ones."""
    relative = list(relative)
    largest, reason = worst(deciding or relative), worst(rows.values()).reason
    status = ("inapplicable" if reason.startswith("not applicable") else "singular") if reason else "ok"
    if doubts and not reason:
        status, reason = "doubtful", "; ".join(doubts)
    cells: Cells = {"verdict": overall(rows.values()), "status": status, "reason": reason}
    cells |= {"error": largest.error, "uncertainty": largest.uncertainty, "worst": largest.quantity}
    for row in relative:
        value = (row.value.real, row.value.imag) if not row.reason else ("", "")
        parts = (*value, row.nec.real, row.nec.imag, row.error, row.uncertainty, row.verdict)
        cells |= {f"{row.quantity}_{name}": part for name, part in zip(PARTS, parts, strict=True)}
    return cells
