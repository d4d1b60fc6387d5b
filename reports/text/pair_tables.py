"""One comparison as tables and sentences."""

import math
from typing import TYPE_CHECKING

from comparisons import Comparison
from comparisons.antennas.views import driven_pair, pair_efficiency
from comparisons.judging.matching import REFERENCE_OHMS
from comparisons.judging.verdicts import Row
from comparisons.pairs.diagnosis import CAUSE_LABELS
from comparisons.pairs.quantities import LABELS, QUANTITIES, VALUES, decibels
from nec_models import Check
from reports.text.driven_rows import beam_rows, match_rows
from reports.text.formats import NONE, Block, Table, on_two_lines, percent, prefix, rectangular
from reports.text.geometry import geometry_table

if TYPE_CHECKING:
    import pandas as pd

CAUSE_COLUMNS = {"total": "total", **CAUSE_LABELS, "half_gap": "feed gap halved", "double_gap": "feed gap doubled"}
DECK_TOLERANCE = 0.05  # Beyond this, in impedance or gain, a deck's owner is told to refine its mesh.
WITHOUT_HEAD = "NEC's figures and the models' are without the head; darkspot head gives those with it."
_AS_WRITTEN_HINT = "This deck is a pair, so the verdict is on a model of it; --model as_written judges the deck itself."


def brief(result: Comparison) -> list[Block]:
    """The verdict, and about one screen of what it rests on."""
    scenario = result.scenario
    return [
        scenario.name,
        result.summary,
        *[WITHOUT_HEAD] * scenario.has_head,
        *(["", *scenario.origin.understood, _AS_WRITTEN_HINT] if scenario.origin else []),
        geometry_table(scenario),
        judged_table(result),
        *audit_blocks(result),
    ]


def details(result: Comparison, z0: float = REFERENCE_OHMS) -> list[Block]:
    tables = [*values_tables(result), errors_table(result), causes_table(result)]
    return [driven_table(result, z0), *tables, checks_table(result)]


def judged_table(result: Comparison) -> Table:
    """The one model that the verdict is on."""
    rows = []
    for quantity, row in result.rows[result.model].items():
        if quantity == "null_depth":
            cells = [LABELS[quantity], "", _spread(row), ""]
        else:
            label, scale = _label_and_scale(result, quantity)
            cells = [label, rectangular(row.nec / scale), _spread(row), _value(row, scale)]
        rows.append([*cells, error_text(row), row.verdict])
    others = [f"{name} ({verdict})" for name, verdict in result.verdicts.items() if name != result.model]
    note = f"Impedances exclude the generators. Other models: {', '.join(others)}."
    header = ["", "NEC", "NEC ±", result.model, "error", "verdict"]
    return Table("The paper's circuit against NEC" if result.model == "folded" else "Against NEC", header, rows, note)


def driven_table(result: Comparison, z0: float) -> Table:
    driven, scenario = driven_pair(result), result.scenario
    rows = []
    for quantity, role, emf in (("zin1", "main", scenario.emf), ("zin2", "auxiliary", scenario.aux_emf)):
        rows += match_rows(f"Z Ω, {role}", [result.rows["galerkin"][quantity].nec], z0) if emf else []
    rows += beam_rows([driven], [pair_efficiency(driven)])
    note = "Impedances and input power are at the feeds, after the generators. Power that ends in a load "
    note += "on the other port counts as lost. Azimuth 0° is towards the auxiliary."
    return Table("With the scenario's own drive", ["", "NEC"], rows, note)


def values_tables(result: Comparison) -> list[Table]:
    """The built-in models beside NEC, and then a user's model, which would not fit the same 80 columns."""
    names, nec = list(result.rows), result.rows["galerkin"]
    tables: list[Table] = []
    for models in filter(None, (names[:3], names[3:])):
        rows = []
        for quantity in VALUES:
            label, scale = _label_and_scale(result, quantity)
            found = [result.rows[name].get(quantity) for name in models]
            cells = [_value(row, scale) if row else NONE for row in found]
            rows.append([label, rectangular(nec[quantity].nec / scale), *cells])
        rows.append(["null depth dB", "", *(_depth(result.rows[name].get("null_depth")) for name in models)])
        reasons = {name: next((row.reason for row in result.rows[name].values() if row.reason), "") for name in models}
        note = " ".join(f"{name} is {reason}." for name, reason in reasons.items() if reason)
        if any("≤" in cell for cell in rows[-1]):
            note += " ≤ marks the floor that NEC's uncertainty sets."
        tables.append(Table("Values of your model" if tables else "Values", ["", "NEC", *models], rows, note.strip()))
    return tables


def error_text(row: Row) -> str:
    return "no value" if row.reason else f"{_depth(row)} dB" if row.quantity == "null_depth" else percent(row.error)


def errors_table(result: Comparison) -> Table:
    def cell(row: Row | None) -> str:
        if not row:
            return NONE
        return f"{error_text(row)} {row.verdict}"

    rows = []
    for quantity in QUANTITIES:
        shown = _spread(result.rows["galerkin"][quantity])
        rows.append([LABELS[quantity], shown, *(cell(each.get(quantity)) for each in result.rows.values())])
    rows.append(["verdict", "", *result.verdicts.values()])
    s = result.scenario
    note = (
        f"Allowed: {100 * s.tolerance:g} %, and a null of {s.null_depth:g} dB. Errors are relative to NEC's value, "
        "and for the two modes to NEC's value plus the generator's impedance."
    )
    if result.doubts:
        note += " The reference fails its own checks, so it may be further off than NEC ± says."
    return Table("Errors against NEC", ["", "NEC ±", *result.rows], rows, note)


def cause_shares(result: Comparison) -> "pd.DataFrame":
    """The relative sizes of the `CAUSE_COLUMNS`, by quantity."""
    return result.causes[list(CAUSE_COLUMNS)].abs().div(result.causes["scale"], axis=0)


def causes_table(result: Comparison) -> Table:
    shares = cause_shares(result).to_numpy()
    return Table(
        "The paper's error by cause, and NEC's own move with the feed gap",
        ["", *map(on_two_lines, CAUSE_COLUMNS.values())],
        [[LABELS[quantity], *map(percent, row)] for quantity, row in zip(VALUES, shares, strict=False)],
        "The three parts are complex and add up to the total; their sizes need not.",
    )


def check_cells(check: Check) -> list[str]:
    needed = f"{'≥' if check.at_least else '≤'} {check.limit:g}"
    return [check.name, f"{round(check.value, 6):.3g}", needed, "pass" if check.passed else "fail"]


def checks_table(result: Comparison) -> Table:
    rows = [check_cells(check) for check in result.checks]
    return Table("Checks on the NEC reference", ["check", "measured", "needed", "verdict"], rows)


def audit_blocks(result: Comparison) -> list[Block]:
    audit = result.audit
    if audit is None or isinstance(audit, str):
        return [f"The deck cannot be solved as written: {audit}."] if audit else []
    rows = [
        ["Z at the source, generator included, Ω", rectangular(audit.port_zin), rectangular(audit.converged_zin)],
        ["average gain (1 is right)", f"{audit.average_gain:.3f}", f"{audit.converged_average_gain:.3f}"],
    ]
    spread = "unknown" if math.isnan(audit.converged_uncertainty) else percent(audit.converged_uncertainty)
    note = f"As written, its impedance is {percent(audit.error)} from the converged one (± {spread})."
    beyond = audit.error - (0 if math.isnan(audit.converged_uncertainty) else audit.converged_uncertainty)
    if beyond > DECK_TOLERANCE or abs(audit.average_gain - 1) > DECK_TOLERANCE:
        note = (
            f"Warning: the deck's own mesh is not converged. {note} Use more segments, with ends that face each other."
        )
    note += " Unlike Zin1, this impedance includes any load on the source's segment."
    return [Table("The deck's own mesh", ["", "as written", "converged"], rows, note)]


def _depth(row: Row | None) -> str:
    if not row or row.reason:
        return NONE
    return f"≤{decibels(row.uncertainty):z.0f}" if row.error <= row.uncertainty else f"{decibels(row.error):.1f}"


def _spread(row: Row) -> str:
    if math.isnan(row.uncertainty):
        return "unknown"
    return f"{decibels(row.uncertainty):.0f} dB" if row.quantity == "null_depth" else percent(row.uncertainty)


def _value(row: Row, scale: float) -> str:
    return rectangular(row.value / scale, beside=abs(row.nec) / scale)


def _label_and_scale(result: Comparison, quantity: str) -> tuple[str, float]:
    """With its unit, and that unit's size in SI."""
    if quantity in ("j1", "j2"):
        ampere, factor = prefix(max(abs(result.rows["galerkin"][name].nec) for name in ("j1", "j2")))
        return f"{LABELS[quantity]} {ampere}A", factor
    return LABELS[quantity] + " Ω" * quantity.startswith("z"), 1.0
