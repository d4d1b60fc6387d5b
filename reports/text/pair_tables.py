"""One comparison as tables and sentences."""

import math
from typing import TYPE_CHECKING

from comparisons import Comparison, Scenario
from comparisons.antennas.views import driven_pair, pair_efficiency
from comparisons.judging.matching import REFERENCE_OHMS
from comparisons.judging.verdicts import Row
from comparisons.pairs.diagnosis import CAUSES
from comparisons.pairs.quantities import LABELS, QUANTITIES, VALUES, decibels
from nec_models import Check
from reports.text.driven_rows import beam_rows, match_rows
from reports.text.formats import NONE, Table, percent, prefix, rectangular, si

if TYPE_CHECKING:
    import pandas as pd

CAUSE_COLUMNS = {name: name for name in ("total", *CAUSES)} | {"half_gap": "gap/2", "double_gap": "gap×2"}
DECK_TOLERANCE = 0.05  # Beyond this, in impedance or gain, a deck's owner is told to refine its mesh.
_AS_WRITTEN_HINT = (
    "\nThis deck is a pair, so that verdict is on a model of it. To judge the deck itself, with "
    "a second solver, add --model as_written."
)


def all_of(result: Comparison, z0: float = REFERENCE_OHMS) -> list[Table | str]:
    scenario = result.scenario
    return [
        scenario.name,
        *(scenario.origin.understood if scenario.origin else ()),
        geometry_line(scenario),
        *audit_blocks(result),
        driven_table(result, z0),
        *values_tables(result),
        errors_table(result),
        causes_table(result),
        *([checks_table(result)] if result.doubts else []),
        result.summary,
        *([_AS_WRITTEN_HINT] if scenario.origin else []),
    ]


def geometry_line(s: Scenario) -> str:
    def sizes(*metres: float) -> str:
        values = list(dict.fromkeys(f"{si(each, 'm')} ({each / s.wavelength:.3g} λ)" for each in metres))
        return " and ".join(values)

    medium = f", permittivity {s.permittivity:g}" * (s.permittivity != 1)
    loss = f", conductivity {si(s.conductivity, 'S/m')}" * math.isfinite(s.conductivity)
    return (
        f"{s.kind.capitalize()}s at {si(s.frequency, 'Hz', 7)}{medium}: arms {sizes(s.arm, s.aux_arm)}, "
        f"radius {sizes(s.radius, s.aux_radius)}, spacing {sizes(s.spacing)}, feed gap {sizes(s.feed_gap)}, "
        f"null distance {sizes(s.null_distance)}{loss}. Generators {_short(s.emf)} V behind "
        f"{_short(s.source_impedance)} Ω, and {_short(s.aux_emf)} V behind {_short(s.aux_source_impedance)} Ω."
    )


def driven_table(result: Comparison, z0: float) -> Table:
    driven, scenario = driven_pair(result), result.scenario
    rows = []
    for quantity, role, emf in (("zin1", "main", scenario.emf), ("zin2", "auxiliary", scenario.aux_emf)):
        rows += match_rows(f"Z Ω, {role}", [result.rows["galerkin"][quantity].nec], z0) if emf else []
    rows += beam_rows([driven], [pair_efficiency(driven)])
    note = "Impedances and input power are at the feeds, after the generators. Azimuth 0° is towards the auxiliary."
    return Table("With the scenario's own drive", ["", "NEC"], rows, note)


def values_tables(result: Comparison) -> list[Table]:
    """The built-in models beside NEC, and then a user's model, which would not fit the same 80 columns."""
    names, nec = list(result.rows), result.rows["galerkin"]
    ampere, factor = prefix(max(abs(nec["j1"].nec), abs(nec["j2"].nec)))
    tables: list[Table] = []
    for models in filter(None, (names[:3], names[3:])):
        rows = []
        for quantity in VALUES:
            unit, scale = {"z": (" Ω", 1.0), "j": (f" {ampere}A", factor), "n": ("", 1.0)}[quantity[0]]
            found = [result.rows[name].get(quantity) for name in models]
            cells = [rectangular(row.value / scale) if row else NONE for row in found]
            rows.append([LABELS[quantity] + unit, rectangular(nec[quantity].nec / scale), *cells])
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
        return f"{error_text(row)} {row.verdict[:4].replace('inco', 'inc.')}"

    rows = []
    for quantity in QUANTITIES:
        spread = result.rows["galerkin"][quantity].uncertainty
        shown = f"{decibels(spread):.0f} dB" if quantity == "null_depth" else percent(spread)
        shown = "unknown" if math.isnan(spread) else shown  # The wires are too thick for three different meshes.
        rows.append([LABELS[quantity], shown, *(cell(each.get(quantity)) for each in result.rows.values())])
    rows.append(["verdict", "", *result.verdicts.values()])
    s = result.scenario
    note = (
        f"Allowed: {100 * s.tolerance:g} %, and a null of {s.null_depth:g} dB. Errors are relative to NEC's value, "
        "and for the two modes to NEC's value plus the generator's impedance."
    )
    if result.doubts:
        note += " The reference fails its own checks, so it may be further off than NEC ± says."
    if any(text.endswith("inc.") for row in rows for text in row):
        note += " inc. is inconclusive."
    return Table("Errors against NEC", ["", "NEC ±", *result.rows], rows, note)


def cause_shares(result: Comparison) -> "pd.DataFrame":
    """The relative sizes of the `CAUSE_COLUMNS`, by quantity."""
    return result.causes[list(CAUSE_COLUMNS)].abs().div(result.causes["scale"], axis=0)


def causes_table(result: Comparison) -> Table:
    shares = cause_shares(result).to_numpy()
    return Table(
        "The paper's error by cause, and NEC's own move with the feed gap",
        ["", *CAUSE_COLUMNS.values()],
        [[LABELS[quantity], *map(percent, row)] for quantity, row in zip(VALUES, shares, strict=False)],
        "The three parts are complex and add up to the total; their sizes need not.",
    )


def check_cells(check: Check) -> list[str]:
    needed = f"{'≥' if check.at_least else '≤'} {check.limit:g}"
    return [check.name, f"{round(check.value, 6):.3g}", needed, "pass" if check.passed else "fail"]


def checks_table(result: Comparison) -> Table:
    rows = [check_cells(check) for check in result.checks]
    return Table("Checks on the NEC reference", ["check", "measured", "needed", "verdict"], rows)


def audit_blocks(result: Comparison) -> list[Table | str]:
    audit = result.audit
    if audit is None or isinstance(audit, str):
        return [f"The deck cannot be solved as written: {audit}."] if audit else []
    rows = [
        ["input impedance Ω", rectangular(audit.port_zin), rectangular(audit.converged_zin)],
        ["average gain (1 is right)", f"{audit.average_gain:.3f}", f"{audit.converged_average_gain:.3f}"],
    ]
    spread = "unknown" if math.isnan(audit.converged_uncertainty) else percent(audit.converged_uncertainty)
    note = f"As written, its impedance is {percent(audit.error)} from the converged one (± {spread})."
    beyond = audit.error - (0 if math.isnan(audit.converged_uncertainty) else audit.converged_uncertainty)
    if beyond > DECK_TOLERANCE or abs(audit.average_gain - 1) > DECK_TOLERANCE:
        note = (
            f"Warning: the deck's own mesh is not converged. {note} Use more segments, with ends that face each other."
        )
    return [Table("The deck's own mesh", ["", "as written", "converged"], rows, note)]


def _depth(row: Row | None) -> str:
    if not row or row.reason:
        return NONE
    return f"≤{decibels(row.uncertainty):z.0f}" if row.error <= row.uncertainty else f"{decibels(row.error):.1f}"


def _short(value: complex) -> str:
    return rectangular(value) if abs(value.imag) > 1e-9 * abs(value) else f"{value.real:.4g}"
