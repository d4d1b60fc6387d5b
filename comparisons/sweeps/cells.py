"""One point of any sweep, and the cells of its rows."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from analytic.circuit import NoValue
from comparisons.judging.quantities import GAIN, NULL_DEPTH, in_dbi
from comparisons.judging.verdicts import Row, decibels, deciding_rows, depth_db, overall, worst, worst_share
from comparisons.results.solutions import Beam

FORMAT_VERSION = 1
INVALID = "invalid"
LEADING = ("point", "model", "verdict", "error", "uncertainty", "worst", "status", "reason", "name")
BEAM_COLUMNS = ("gain_nec_dbi", "front_to_back_nec_db", "gain_azimuth_nec_deg", "gain_elevation_nec_deg")
_PARTS = ("re", "im", "nec_re", "nec_im", "error", "uncertainty", "verdict")
_TEXT = ("model", "worst", "status", "reason", "name", "kind", "nec_engine", "nec_note")
_STATUSES = {NoValue.INAPPLICABLE: "inapplicable", NoValue.SINGULAR: "singular"}

Cells = dict[str, object]


class Absence(NamedTuple):
    """Of a model at a point where the others have values."""

    verdict: str
    reason: str


@dataclass(frozen=True)
class Point:
    """`shared` are the cells of all its rows, and `own` further ones of each model's.

    `fault` is why a model that is neither among the `rows` nor `absent` has no result.
    """

    shared: Cells
    rows: Mapping[str, Mapping[str, Row]] = field(default_factory=dict)
    doubts: tuple[str, ...] = ()
    own: Mapping[str, Cells] = field(default_factory=dict)
    absent: Mapping[str, Absence] = field(default_factory=dict)
    fault: str = ""

    def cells(self, model: str) -> Cells:
        if model in self.rows:
            results = _result_cells(self.rows[model], self.doubts) | self.own.get(model, {})
        elif model in self.absent and not self.fault:
            verdict, reason = self.absent[model]
            code = NoValue.INAPPLICABLE
            results = {"verdict": verdict, "status": _STATUSES[code], "reason": code.because(reason)}
        else:
            results = {"verdict": INVALID, "status": INVALID, "reason": self.fault}
        return {"model": model, **self.shared, **results}


def is_text(column: str) -> bool:
    return column in _TEXT or column.endswith("verdict")


def quantity_columns(quantities: Iterable[str]) -> list[str]:
    return [column for quantity in quantities for column in _columns_of(quantity)]


@cache
def _columns_of(quantity: str) -> tuple[str, ...]:
    return tuple(f"{quantity}_{part}" for part in _PARTS)


def beam_cells(converged: Beam) -> Cells:
    peak = converged.peak
    if not peak:
        return {}
    figures = (converged.gain_dbi, converged.front_to_back_db, peak.azimuth, peak.elevation)
    return dict(zip(BEAM_COLUMNS, figures, strict=True))


def _result_cells(rows: Mapping[str, Row], doubts: tuple[str, ...]) -> Cells:
    deciding = deciding_rows(rows)
    if reason := worst(deciding).reason:
        status = _STATUSES[NoValue.of(reason)]
    else:
        status, reason = ("doubtful", "; ".join(doubts)) if doubts else ("ok", "")
    largest = worst_share(deciding)
    cells: Cells = {"verdict": overall(deciding), "status": status, "reason": reason}
    cells |= {"error": largest.error, "uncertainty": largest.uncertainty, "worst": largest.quantity}
    for row in rows.values():
        value = ("", "") if row.reason else (row.value.real, row.value.imag)
        parts = (*value, row.nec.real, row.nec.imag, row.error, row.uncertainty, row.verdict)
        cells |= zip(_columns_of(row.quantity), parts, strict=True)
    if depth := rows.get(NULL_DEPTH):
        cells |= {"null_depth_db": depth_db(depth), "null_floor_db": float(decibels(depth.uncertainty))}
    if gain := rows.get(GAIN):
        cells["gain_dbi"] = in_dbi(gain.value.real)
    return cells
